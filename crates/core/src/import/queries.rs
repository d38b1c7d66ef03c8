//! Queries for imports. Imported users stay invisible while their import has a row in
//! `wk_pending_imports`.
//!
//! An import whose `touched_at` is 0 is abandoned: it can neither write nor finish, so anyone may
//! delete its users. That makes it safe to mistake a slow import for a dead one.

use std::time::Duration;

use futures_util::{Stream, StreamExt};
use wardkey_token::Timestamp;

use crate::base::ADMIN;
use crate::base::users::identifiers::fold;
use crate::base::users::{Account, VISIBLE};
use crate::db::{Db, DbResult, Param, ToParam, json, params};
use crate::support::time::CLOCK_MARGIN;

/// For PostgreSQL only. SQLite inserts one row at a time, because for a multi-row statement it
/// would copy each page that it changes.
const ROWS_PER_INSERT: usize = 100;
const ROWS_PER_DELETE: usize = 1000;
/// Long enough for a writer in another process, which retries SQLite's lock every millisecond, to
/// get it.
const PAUSE: Duration = Duration::from_millis(5);

/// A unique column of `wk_users`.
#[derive(Clone, Copy)]
pub(super) enum Unique {
    Id,
    Email,
    Username,
}

impl Db {
    /// Those of `keys` that a user has in `column`, each with that user's id.
    pub(super) async fn holders(
        &mut self,
        realm: &str,
        column: Unique,
        keys: &[&str],
    ) -> DbResult<Vec<(String, String)>> {
        if keys.is_empty() {
            return Ok(Vec::new());
        }
        let column = match column {
            Unique::Id => "id",
            Unique::Email => "email",
            Unique::Username => "username_key",
        };
        // Given a long IN list, SQLite may scan the realm instead; CROSS JOIN fixes the order.
        let sql = format!(
            "WITH wanted (sought) AS (VALUES {}) SELECT {column} AS held, id FROM wanted CROSS JOIN wk_users
             WHERE realm = $1 AND {column} = sought AND {VISIBLE}",
            placeholders(2, keys.len(), 1)
        );
        let params: Vec<_> = [&realm].into_iter().chain(keys).map(ToParam::to_param).collect();
        let rows = self.scan(&sql, &params).await?;
        rows.into_iter().map(|mut row| Ok((row.take("held")?, row.take("id")?))).collect()
    }

    pub(super) async fn start_import(&mut self, id: &str, now: Timestamp) -> DbResult<()> {
        let sql = "INSERT INTO wk_pending_imports (id, touched_at) VALUES ($1, $2)";
        self.execute(sql, params![id, now]).await.map(drop)
    }

    /// Adds `chunks` of invisible users in this transaction, and returns how many users that was.
    /// `None` if the import has been abandoned.
    pub(super) async fn add_to_import(
        &mut self,
        id: &str,
        realm: &str,
        mut chunks: impl Stream<Item = Vec<Account>> + Unpin,
        now: Timestamp,
    ) -> DbResult<Option<usize>> {
        let sql = "UPDATE wk_pending_imports SET touched_at = CASE WHEN touched_at < $2 THEN $2 ELSE touched_at + 1 END
                   WHERE id = $1 AND touched_at > 0";
        if self.execute(sql, params![id, now]).await? == 0 {
            return Ok(None);
        }
        // Enlarge the cache, because a page that is evicted during the transaction is written twice.
        self.pragma("PRAGMA cache_size = -32000")?;
        let inserted = async {
            let mut users = 0;
            while let Some(accounts) = chunks.next().await {
                self.insert_pending(id, realm, &accounts).await?;
                users += accounts.len();
            }
            Ok(users)
        }
        .await;
        let restored = self.pragma("PRAGMA cache_size = -2000");
        inserted.and_then(|users| restored.map(|()| Some(users)))
    }

    /// Makes its users visible. False if the import has been abandoned.
    pub(super) async fn finish_import(&mut self, id: &str) -> DbResult<bool> {
        let sql = "DELETE FROM wk_pending_imports WHERE id = $1 AND touched_at > 0";
        Ok(self.execute(sql, params![id]).await? == 1)
    }

    pub(super) async fn abandon_import(&mut self, id: &str) -> DbResult<()> {
        let sql = "UPDATE wk_pending_imports SET touched_at = 0 WHERE id = $1";
        self.execute(sql, params![id]).await.map(drop)
    }

    /// The imports that may be running, each with a number that changes whenever it writes.
    pub(super) async fn running_imports(&mut self) -> DbResult<Vec<(String, i64)>> {
        let sql = "SELECT id, touched_at FROM wk_pending_imports WHERE touched_at > 0 ORDER BY id";
        let rows = self.query(sql, params![]).await?;
        rows.into_iter().map(|mut row| Ok((row.take("id")?, row.take("touched_at")?))).collect()
    }

    /// Deletes the rows of imports that were abandoned or have not written for a long time. Do not
    /// call it in a transaction.
    pub(super) async fn sweep_imports(&mut self, now: Timestamp) -> DbResult<()> {
        let sql = "SELECT id FROM wk_pending_imports WHERE touched_at < $1";
        for row in self.query(sql, params![now - CLOCK_MARGIN]).await? {
            let id: String = row.only()?;
            let sql =
                "UPDATE wk_pending_imports SET touched_at = 0 WHERE id = $1 AND touched_at < $2";
            if self.execute(sql, params![id, now - CLOCK_MARGIN]).await? == 1 {
                self.delete_import(&id).await?;
            }
        }
        Ok(())
    }

    async fn insert_pending(
        &mut self,
        id: &str,
        realm: &str,
        accounts: &[Account],
    ) -> DbResult<()> {
        let statement = |rows| {
            format!(
                "INSERT INTO wk_users (realm, import_id, id, email, username, username_key, name, name_key, email_verified, roles,
                                       admin, claims, disabled, created_at, last_login_at, credentials_version, password_hash)
                 VALUES {}",
                placeholders(1, rows, 17)
            )
        };
        let most = if self.is_postgres() { ROWS_PER_INSERT } else { 1 };
        let full = statement(most);
        for accounts in accounts.chunks(most) {
            let mut params = Vec::with_capacity(17 * accounts.len());
            for Account { user, password_hash } in accounts {
                let made = |text: Option<String>| Param::Text(text.map(Into::into));
                params.extend([
                    realm.to_param(),
                    id.to_param(),
                    user.id.to_param(),
                    user.email.to_param(),
                    user.username.to_param(),
                    made(user.username.as_deref().map(fold)),
                    user.name.to_param(),
                    made(user.name.as_deref().map(fold)),
                    user.email_verified.to_param(),
                    made(Some(json(&user.roles)?)),
                    Param::Int(Some(user.has_role(ADMIN).into())),
                    made(Some(json(&user.claims)?)),
                    user.disabled.to_param(),
                    user.created_at.to_param(),
                    user.last_login_at.to_param(),
                    user.credentials_version.to_param(),
                    password_hash.to_param(),
                ]);
            }
            match accounts.len() {
                rows if rows == most => self.execute(&full, &params).await?,
                rows => self.execute(&statement(rows), &params).await?,
            };
            tokio::task::consume_budget().await;
        }
        Ok(())
    }

    /// There is no index on `import_id`, so this walks the primary key, a short range at a time.
    async fn delete_import(&mut self, id: &str) -> DbResult<()> {
        let next = "SELECT realm, id, import_id FROM wk_users WHERE (realm, id) > ($1, $2) ORDER BY realm, id LIMIT $3";
        let delete = "DELETE FROM wk_users WHERE (realm, id) > ($1, $2) AND (realm, id) <= ($3, $4) AND import_id = $5";
        let mut from = (String::new(), String::new());
        loop {
            let (mut to, mut found) = (None, false);
            for mut row in self.scan(next, params![from.0, from.1, ROWS_PER_DELETE]).await? {
                to = Some((row.take::<String>("realm")?, row.take::<String>("id")?));
                found |= row.take::<Option<String>>("import_id")?.as_deref() == Some(id);
            }
            let Some(to) = to else { break };
            if found {
                self.execute(delete, params![from.0, from.1, to.0, to.1, id]).await?;
                tokio::time::sleep(PAUSE).await;
            }
            from = to;
        }
        self.execute("DELETE FROM wk_pending_imports WHERE id = $1", params![id]).await.map(drop)
    }

    pub(super) async fn disabled_in_import(
        &mut self,
        realm: &str,
        import: &str,
    ) -> DbResult<Vec<String>> {
        let sql = "SELECT id FROM wk_users WHERE realm = $1 AND disabled = 1 AND import_id = $2";
        self.scan_values(sql, params![realm, import]).await
    }
}

/// `($1,$2),($3,$4)`, counting from `first`.
fn placeholders(first: usize, rows: usize, width: usize) -> String {
    let row = |row| {
        let cells: Vec<_> =
            (0..width).map(|cell| format!("${}", first + row * width + cell)).collect();
        format!("({})", cells.join(","))
    };
    (0..rows).map(row).collect::<Vec<_>>().join(",")
}
