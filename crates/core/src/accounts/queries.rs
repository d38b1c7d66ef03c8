//! Writes the built-in accounts.

use crate::base::users::identifiers::fold;
use crate::base::users::{Account, VISIBLE};
use crate::base::{ADMIN, User};
use crate::db::{Db, DbResult, json, params};

impl Db {
    pub(super) async fn insert_account(&mut self, realm: &str, account: &Account) -> DbResult<()> {
        let sql = "INSERT INTO wk_users (realm, id, email, username, username_key, name, name_key, email_verified, roles, admin, claims,
                                         disabled, created_at, credentials_version, password_hash)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15)";
        self.write_account(sql, realm, account).await
    }

    /// Writes back an account that [`Db::lock_account`] read in this transaction.
    pub(super) async fn update_account(&mut self, realm: &str, account: &Account) -> DbResult<()> {
        let sql = "UPDATE wk_users
                   SET email = $3, username = $4, username_key = $5, name = $6, name_key = $7, email_verified = $8, roles = $9, admin = $10,
                       claims = $11, disabled = $12, created_at = $13, credentials_version = $14, password_hash = $15
                   WHERE realm = $1 AND id = $2";
        self.write_account(sql, realm, account).await
    }

    async fn write_account(&mut self, sql: &str, realm: &str, account: &Account) -> DbResult<()> {
        let Account { user, password_hash } = account;
        self.take_from_imports(realm, user).await?;
        let User {
            id,
            email,
            username,
            name,
            email_verified,
            disabled,
            created_at,
            credentials_version,
            ..
        } = user;
        let (username_key, name_key) = (username.as_deref().map(fold), name.as_deref().map(fold));
        let (roles, admin, claims) =
            (json(&user.roles)?, user.has_role(ADMIN), json(&user.claims)?);
        self.execute(
            sql,
            params![
                realm,
                id,
                email,
                username,
                username_key,
                name,
                name_key,
                email_verified,
                roles,
                admin,
                claims,
                disabled,
                created_at,
                credentials_version,
                password_hash
            ],
        )
        .await
        .map(drop)
    }

    pub(super) async fn delete_account(&mut self, realm: &str, id: &str) -> DbResult<()> {
        self.execute("DELETE FROM wk_users WHERE realm = $1 AND id = $2", params![realm, id])
            .await
            .map(drop)
    }

    /// Whether the realm has an admin who is not disabled, other than `except`.
    pub(super) async fn has_admin(&mut self, realm: &str, except: &str) -> DbResult<bool> {
        let sql = format!(
            "SELECT 1 FROM wk_users WHERE realm = $1 AND admin = 1 AND disabled = 0 AND id <> $2 AND {VISIBLE} LIMIT 1"
        );
        Ok(self.row(&sql, params![realm, except]).await?.is_some())
    }

    /// Frees `user`'s email address and username if an unfinished import holds them, and marks that
    /// import as abandoned.
    async fn take_from_imports(&mut self, realm: &str, user: &User) -> DbResult<()> {
        for (column, key) in
            [("email", user.email.clone()), ("username_key", user.username.as_deref().map(fold))]
        {
            let Some(key) = key else { continue };
            let sql = format!(
                "UPDATE wk_pending_imports SET touched_at = 0
                 WHERE id = (SELECT import_id FROM wk_users WHERE realm = $1 AND {column} = $2)"
            );
            if self.execute(&sql, params![realm, key]).await? == 1 {
                let sql = format!(
                    "DELETE FROM wk_users WHERE realm = $1 AND {column} = $2 AND NOT {VISIBLE}"
                );
                self.execute(&sql, params![realm, key]).await?;
            }
        }
        Ok(())
    }
}
