//! Links, codes and challenges that work once.

use serde::Serialize;
use serde::de::DeserializeOwned;
use wardkey_token::Timestamp;

use super::{Purpose, Ticket};
use crate::db::{Db, DbResult, json, params};
use crate::support::time::CLOCK_MARGIN;

impl Db {
    pub(crate) async fn insert_ticket(
        &mut self,
        id: &str,
        realm: &str,
        purpose: Purpose,
        user_id: Option<&str>,
        data: &(impl Serialize + Sync),
        expires_at: Timestamp,
    ) -> DbResult<()> {
        let sql = "INSERT INTO wk_tickets (id, realm, purpose, user_id, data, expires_at) VALUES ($1, $2, $3, $4, $5, $6)";
        self.execute(sql, params![id, realm, purpose.name, user_id, json(data)?, expires_at])
            .await
            .map(drop)
    }

    pub(crate) async fn ticket(
        &mut self,
        id: &str,
        purposes: &[Purpose],
        now: Timestamp,
    ) -> DbResult<Option<Ticket>> {
        let sql = "SELECT purpose, user_id, data, expires_at FROM wk_tickets WHERE id = $1 AND expires_at > $2";
        let Some(mut row) = self.row(sql, params![id, now]).await? else { return Ok(None) };
        let (name, user_id, data): (String, Option<String>, _) =
            (row.take("purpose")?, row.take("user_id")?, row.take_json("data")?);
        // Refuse a ticket that has more time left than its purpose allows. It was created by a
        // clock that was ahead.
        let left = row.take::<Timestamp>("expires_at")?.since(now);
        let fits = |purpose: &&Purpose| purpose.name == name && left <= purpose.life + CLOCK_MARGIN;
        let purpose = purposes.iter().find(fits);
        Ok(purpose.map(|purpose| Ticket {
            id: id.to_owned(),
            purpose: *purpose,
            user_id: user_id.unwrap_or_default(),
            data,
        }))
    }

    /// The id and data of up to `limit` tickets that are stored under this realm and user id, in
    /// the order of their ids.
    pub(crate) async fn tickets_of<T: DeserializeOwned>(
        &mut self,
        realm: &str,
        user_id: &str,
        limit: usize,
    ) -> DbResult<Vec<(String, T)>> {
        let sql = "SELECT id, data FROM wk_tickets WHERE realm = $1 AND user_id = $2 ORDER BY id || '' LIMIT $3";
        let rows = self.query(sql, params![realm, user_id, limit]).await?;
        rows.into_iter().map(|mut row| Ok((row.take("id")?, row.take_json("data")?))).collect()
    }

    /// Uses up a ticket. If requests race, only one gets true.
    pub(crate) async fn take_ticket(&mut self, id: &str) -> DbResult<bool> {
        Ok(self.execute("DELETE FROM wk_tickets WHERE id = $1", params![id]).await? == 1)
    }

    pub(crate) async fn void_tickets(
        &mut self,
        realm: &str,
        user_id: &str,
        purpose: Purpose,
    ) -> DbResult<()> {
        self.execute(
            "DELETE FROM wk_tickets WHERE realm = $1 AND user_id = $2 AND purpose = $3",
            params![realm, user_id, purpose.name],
        )
        .await
        .map(drop)
    }

    pub(crate) async fn void_all_tickets(
        &mut self,
        realm: &str,
        user_id: &str,
        except: Option<Purpose>,
    ) -> DbResult<()> {
        let except = except.map_or("", |purpose| purpose.name);
        self.execute(
            "DELETE FROM wk_tickets WHERE realm = $1 AND user_id = $2 AND purpose <> $3",
            params![realm, user_id, except],
        )
        .await
        .map(drop)
    }

    pub(in crate::base) async fn sweep_tickets(&mut self, now: Timestamp) -> DbResult<()> {
        self.purge("wk_tickets", "id", "expires_at < $1", params![now]).await
    }
}
