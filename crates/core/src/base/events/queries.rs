//! The audit trail.

use wardkey_token::Timestamp;

use super::{AuditFilter, Event};
use crate::db::{Db, DbResult, Param, Row, ToParam, params};

const SELECT: &str =
    "SELECT id, at, realm, kind, user_id, session_id, actor, address, detail FROM wk_audit";

impl Db {
    pub(crate) async fn insert_event(&mut self, event: &Event) -> DbResult<()> {
        let sql = "INSERT INTO wk_audit (id, at, realm, kind, user_id, session_id, actor, address, detail)
                   VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)";
        let Event { id, at, realm, kind, user_id, session_id, actor, address, detail } = event;
        self.execute(sql, params![id, at, realm, kind, user_id, session_id, actor, address, detail])
            .await
            .map(drop)
    }

    pub(crate) async fn event(&mut self, id: &str) -> DbResult<Option<Event>> {
        let sql = format!("{SELECT} WHERE id = $1");
        self.row(&sql, params![id]).await?.map(event).transpose()
    }

    /// Newest first.
    pub(crate) async fn events(
        &mut self,
        realm: &str,
        filter: &AuditFilter,
        limit: usize,
    ) -> DbResult<Vec<Event>> {
        let (since, until) = (filter.since.map(id_prefix), filter.until.map(id_prefix));
        let mut sql = format!("{SELECT} WHERE realm = $1");
        let mut params: Vec<Param<'_>> = vec![realm.to_param(), limit.to_param()];
        // When filtering by user, the index on `user_id` is the selective one. `kind || ''` stops
        // the query planner from choosing the index on `kind`.
        let kind = if filter.user_id.is_some() { "kind || '' =" } else { "kind =" };
        for (test, value) in [
            (kind, &filter.kind),
            ("user_id =", &filter.user_id),
            ("id <", &filter.before),
            ("id >=", &since),
            ("id <", &until),
        ] {
            if value.is_some() {
                params.push(value.to_param());
                sql += &format!(" AND {test} ${}", params.len());
            }
        }
        self.scan(&(sql + " ORDER BY id DESC LIMIT $2"), &params)
            .await?
            .into_iter()
            .map(event)
            .collect()
    }

    pub(in crate::base) async fn sweep_events(&mut self, before: Timestamp) -> DbResult<()> {
        self.purge("wk_audit", "id", "id < $1", params![id_prefix(before)]).await
    }

    pub(super) async fn trim_events(
        &mut self,
        realm: &str,
        user_id: &str,
        kind: &str,
        keep: usize,
    ) -> DbResult<()> {
        // `kind || ''` makes the query planner use the index on `user_id`, and not the one on
        // `kind`.
        let own = "realm = $1 AND user_id = $2 AND kind || '' = $3 AND actor IS NULL";
        let sql = format!("SELECT id FROM wk_audit WHERE {own} ORDER BY id DESC LIMIT 1 OFFSET $4");
        let Some(last) =
            self.scan_values::<String>(&sql, params![realm, user_id, kind, keep]).await?.pop()
        else {
            return Ok(());
        };
        let old = format!("{own} AND id <= $4");
        self.purge("wk_audit", "id", &old, params![realm, user_id, kind, last]).await
    }

    pub(super) async fn trim_events_without_user(
        &mut self,
        realm: &str,
        keep: usize,
    ) -> DbResult<()> {
        let own = "realm = $1 AND user_id IS NULL AND actor IS NULL";
        let sql = format!("SELECT id FROM wk_audit WHERE {own} ORDER BY id DESC LIMIT 1 OFFSET $2");
        let Some(last) = self.scan_values::<String>(&sql, params![realm, keep]).await?.pop() else {
            return Ok(());
        };
        self.purge("wk_audit", "id", &format!("{own} AND id <= $2"), params![realm, last]).await
    }
}

/// What the id of every event at `time` begins with.
pub(crate) fn id_prefix(time: Timestamp) -> String {
    format!("{:012x}", time.as_millis().max(0))
}

fn event(mut row: Row) -> DbResult<Event> {
    Ok(Event {
        id: row.take("id")?,
        at: row.take("at")?,
        realm: row.take("realm")?,
        kind: row.take("kind")?,
        user_id: row.take("user_id")?,
        session_id: row.take("session_id")?,
        actor: row.take("actor")?,
        address: row.take("address")?,
        detail: row.take("detail")?,
    })
}
