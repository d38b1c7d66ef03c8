//! Reads users in the order of an index. Text sorts by its bytes on both engines, so a prefix is a range.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::User;
use crate::base::users::identifiers::fold;
use crate::base::users::{USER_COLUMNS, VISIBLE, read_account};
use crate::db::{Db, DbResult, Row, ToParam};

#[derive(Clone, Copy)]
pub(in crate::admin) enum Index {
    Id,
    Email,
    Username,
    Name,
    /// The usernames of users who have no email address.
    UsernameAlone,
}

/// The keys of an index from `from` (inclusive) to `to` (exclusive).
pub(in crate::admin) struct Range {
    index: Index,
    pub(in crate::admin) from: String,
    to: String,
}

impl Range {
    pub(in crate::admin) fn prefix(index: Index, prefix: &str) -> Self {
        Self { index, from: prefix.to_owned(), to: format!("{prefix}{}", char::MAX) }
    }

    pub(in crate::admin) fn exact(index: Index, key: &str) -> Self {
        Self { index, from: key.to_owned(), to: format!("{key}\u{1}") }
    }

    pub(in crate::admin) fn holds(&self, user: &User) -> bool {
        let key = match self.index {
            Index::Id => Some(user.id.clone()),
            Index::Email => user.email.clone(),
            Index::Username => user.username.as_deref().map(fold),
            Index::Name => user.name.as_deref().map(fold),
            Index::UsernameAlone => {
                user.username.as_deref().filter(|_| user.email.is_none()).map(fold)
            }
        };
        key.is_some_and(|key| (&self.from..&self.to).contains(&&key))
    }
}

impl Db {
    /// The users in `range`, each with their key, starting at this key and id.
    pub(in crate::admin) async fn users_in(
        &mut self,
        realm: &str,
        range: &Range,
        (key, id): (&str, &str),
        limit: usize,
    ) -> DbResult<Vec<(String, User)>> {
        let mut params =
            vec![realm.to_param(), limit.to_param(), range.to.to_param(), key.to_param()];
        let (column, start, order) = match range.index {
            Index::Id => ("id", "id >= $4", "id"),
            Index::Email => ("email", "email >= $4", "email"),
            Index::Username => ("username_key", "username_key >= $4", "username_key"),
            Index::UsernameAlone => {
                ("username_key", "email IS NULL AND username_key >= $4", "username_key")
            }
            Index::Name => {
                params.push(id.to_param());
                ("name_key", "(name_key, id) >= ($4, $5)", "name_key, id")
            }
        };
        let sql = format!(
            "SELECT {column} AS sort_key, {USER_COLUMNS} FROM wk_users
             WHERE realm = $1 AND {start} AND {column} < $3 AND {VISIBLE} ORDER BY {order} LIMIT $2"
        );
        let entry = |mut row: Row| Ok((row.take("sort_key")?, read_account(row)?.user));
        self.scan(&sql, &params).await?.into_iter().map(entry).collect()
    }

    /// The email address or username of each of these users, by id.
    pub(in crate::admin) async fn logins_of(
        &mut self,
        realm: &str,
        ids: &BTreeSet<&str>,
    ) -> DbResult<BTreeMap<String, String>> {
        if ids.is_empty() {
            return Ok(BTreeMap::new());
        }
        let slots: Vec<_> = (0..ids.len()).map(|number| format!("${}", number + 2)).collect();
        let sql = format!(
            "SELECT id, COALESCE(email, username, id) AS login FROM wk_users WHERE realm = $1 AND id IN ({}) AND {VISIBLE}",
            slots.join(", ")
        );
        let mut params = vec![realm.to_param()];
        params.extend(ids.iter().map(|id| id.to_param()));
        let rows = self.scan(&sql, &params).await?;
        rows.into_iter().map(|mut row| Ok((row.take("id")?, row.take("login")?))).collect()
    }
}
