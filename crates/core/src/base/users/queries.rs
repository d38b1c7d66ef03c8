//! Reads the built-in accounts, which sessions need too. The feature `accounts` writes them.

use super::User;
use crate::db::{Db, DbResult, Lookup, Row, params};

/// A built-in user, with their password hash.
#[derive(Clone)]
pub(crate) struct Account {
    pub(crate) user: User,
    pub(crate) password_hash: Option<String>,
}

/// The columns of a user. Names that `wk_sessions` also has are qualified, so that a query can join
/// the two tables.
pub(crate) const USER_COLUMNS: &str = "
    wk_users.id AS id, email, username, name, email_verified, roles, wk_users.claims AS claims, disabled,
    wk_users.created_at AS created_at, last_login_at, credentials_version, password_hash";

/// Hides the rows of an import that has not finished.
pub(crate) const VISIBLE: &str =
    "(import_id IS NULL OR import_id NOT IN (SELECT id FROM wk_pending_imports))";

impl Db {
    pub(crate) async fn account(&mut self, realm: &str, id: &str) -> DbResult<Option<Account>> {
        static BY_ID: Lookup = Lookup::new(|p| {
            format!(
                "SELECT {USER_COLUMNS} FROM wk_users WHERE realm = {p}1 AND id = {p}2 AND {VISIBLE}"
            )
        });
        self.lookup(&BY_ID, params![realm, id]).await?.map(read_account).transpose()
    }

    /// `key` is a normalised email address or username. If it matches one account's email address
    /// and another's username, the email address wins.
    pub(crate) async fn account_by_login(
        &mut self,
        realm: &str,
        key: &str,
    ) -> DbResult<Option<Account>> {
        let sql = format!(
            "SELECT {USER_COLUMNS}, 1 AS rank FROM wk_users WHERE realm = $1 AND email = $2 AND {VISIBLE} UNION ALL
             SELECT {USER_COLUMNS}, 2 AS rank FROM wk_users WHERE realm = $1 AND username_key = $2 AND {VISIBLE} ORDER BY rank"
        );
        self.row(&sql, params![realm, key]).await?.map(read_account).transpose()
    }

    /// Reads an account, and keeps others from changing it until the transaction ends.
    pub(crate) async fn lock_account(
        &mut self,
        realm: &str,
        id: &str,
    ) -> DbResult<Option<Account>> {
        let sql = format!(
            "UPDATE wk_users SET disabled = disabled WHERE realm = $1 AND id = $2 AND {VISIBLE} RETURNING {USER_COLUMNS}"
        );
        self.row(&sql, params![realm, id]).await?.map(read_account).transpose()
    }

    /// A page of accounts in the order of their ids.
    pub(crate) async fn accounts_after(
        &mut self,
        realm: &str,
        after: &str,
        limit: usize,
    ) -> DbResult<Vec<Account>> {
        let sql = format!(
            "SELECT {USER_COLUMNS} FROM wk_users WHERE realm = $1 AND id > $2 AND {VISIBLE} ORDER BY id LIMIT $3"
        );
        self.scan(&sql, params![realm, after, limit]).await?.into_iter().map(read_account).collect()
    }

    pub(crate) async fn users_in_realm(&mut self, realm: &str) -> DbResult<u64> {
        let sql = "SELECT COUNT(*) FROM wk_users WHERE realm = $1";
        Ok(self.scan_values(sql, params![realm]).await?.pop().unwrap_or(0))
    }
}

pub(crate) fn read_account(mut row: Row) -> DbResult<Account> {
    let user = User {
        id: row.take("id")?,
        email: row.take("email")?,
        username: row.take("username")?,
        name: row.take("name")?,
        email_verified: row.take("email_verified")?,
        roles: row.take_json("roles")?,
        claims: row.take_json("claims")?,
        disabled: row.take("disabled")?,
        created_at: row.take("created_at")?,
        last_login_at: row.take("last_login_at")?,
        credentials_version: row.take("credentials_version")?,
    };
    Ok(Account { user, password_hash: row.take("password_hash")? })
}
