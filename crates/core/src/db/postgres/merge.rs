//! Sends concurrent runs of one statement to PostgreSQL as a single statement.
//!
//! Without prepared statements, parsing and planning cost the server far more than finding a row.
//! Callers that arrive while a statement is running form the next batch, so there is no delay to
//! let a batch fill up. A caller's statement always starts after its call, so it sees the same data
//! as it would if it ran alone.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;
use tokio_postgres::types::{ToSql, Type};

use super::{Postgres, TIMEOUT, silent};
use crate::db::{DbError, DbResult, Lookup, Param, Row, UpdateById, damaged};

const MAX_MEMBERS: usize = 256;

/// The waiting callers ("members") of each statement. A statement has an entry for as long as a
/// task is running its batches.
#[derive(Default)]
pub(super) struct Queues(Mutex<HashMap<&'static str, Vec<Member>>>);

struct Member {
    params: Vec<Param<'static>>,
    reply: oneshot::Sender<DbResult<Option<Row>>>,
}

#[derive(Clone, Copy)]
enum Statement {
    Lookup(&'static Lookup),
    Update(&'static UpdateById),
}

impl Statement {
    fn alone(self) -> &'static str {
        match self {
            Self::Lookup(lookup) => lookup.alone(),
            Self::Update(update) => update.alone(),
        }
    }

    /// The statement for all members at once. `batch` is their table, with a column for each
    /// parameter. Each row of the result names its member in the column `place`.
    fn merged(self, batch: &str) -> String {
        match self {
            Self::Lookup(lookup) => {
                let select = (lookup.select)("p");
                format!("SELECT place, found.* FROM {batch}, LATERAL ({select} LIMIT 1) AS found")
            }
            Self::Update(UpdateById { table, assignments, condition, .. }) => {
                let (assignments, condition) = (assignments("p"), condition("p"));
                format!(
                    "UPDATE {table} SET {assignments} FROM {batch}
                     WHERE id = p1 AND ({condition})
                       AND p1 = ANY(ARRAY(SELECT id FROM {table} WHERE id = ANY($1) FOR NO KEY UPDATE SKIP LOCKED))
                     RETURNING place"
                )
            }
        }
    }
}

impl Postgres {
    pub(in crate::db) async fn lookup(
        self: &Arc<Self>,
        lookup: &'static Lookup,
        params: &[Param<'_>],
    ) -> DbResult<Option<Row>> {
        self.join(Statement::Lookup(lookup), params).await
    }

    /// Says whether it changed the row.
    ///
    /// The merged statement skips locked rows, so it cannot deadlock, and one locked row cannot
    /// delay the whole batch. It also changes each row for one member at most. A member whose row
    /// it did not change runs its statement again alone, which gives the real result.
    pub(in crate::db) async fn update_by_id(
        self: &Arc<Self>,
        update: &'static UpdateById,
        params: &[Param<'_>],
    ) -> DbResult<bool> {
        let merged = self.join(Statement::Update(update), params).await?;
        Ok(merged.is_some() || self.execute(update.alone(), params).await? == 1)
    }

    async fn join(
        self: &Arc<Self>,
        statement: Statement,
        params: &[Param<'_>],
    ) -> DbResult<Option<Row>> {
        let (reply, replied) = oneshot::channel();
        let member = Member { params: params.iter().map(Param::to_static).collect(), reply };
        if self.queues.push(statement.alone(), member) {
            tokio::spawn(self.clone().serve(statement));
        }
        let reply = tokio::time::timeout(TIMEOUT, replied).await.map_err(|_| silent())?;
        reply.map_err(|_| DbError::fault("the process is stopping"))?
    }

    async fn serve(self: Arc<Self>, statement: Statement) {
        while let Some(members) = self.queues.take(statement.alone()) {
            match self.run(statement, &members).await {
                Ok(rows) => {
                    for (member, row) in members.into_iter().zip(rows) {
                        let _ = member.reply.send(Ok(row));
                    }
                }
                // One member's text cannot be stored. Run each member alone, so that the others do
                // not fail with it.
                Err(DbError::Unstorable) => {
                    for member in members {
                        let rows = self.run(statement, std::slice::from_ref(&member)).await;
                        let _ = member.reply.send(rows.map(|mut rows| rows.pop().flatten()));
                    }
                }
                Err(error) => {
                    for member in members {
                        let _ = member.reply.send(Err(error.clone()));
                    }
                }
            }
        }
    }

    /// The row of each member, in their order.
    async fn run(&self, statement: Statement, members: &[Member]) -> DbResult<Vec<Option<Row>>> {
        let arrays: Vec<_> = (0..members[0].params.len()).map(|at| array(members, at)).collect();
        let list = |prefix| (1..=arrays.len()).map(|n| format!("{prefix}{n}")).collect::<Vec<_>>();
        let batch = format!(
            "unnest({}) WITH ORDINALITY AS batch ({}, place)",
            list("$").join(", "),
            list("p").join(", ")
        );
        let sql = statement.merged(&batch);
        let params: Vec<_> =
            arrays.iter().map(|(values, kind)| (&**values as _, kind.clone())).collect();

        let mut rows: Vec<_> = members.iter().map(|_| None).collect();
        for mut row in self.connection().await?.query_typed(&sql, &params).await? {
            let index = usize::try_from(row.take::<i64>("place")? - 1).map_err(|_| damaged())?;
            *rows.get_mut(index).ok_or_else(damaged)? = Some(row);
        }
        Ok(rows)
    }
}

impl Queues {
    /// True if no task serves this statement yet.
    fn push(&self, sql: &'static str, member: Member) -> bool {
        let mut queues = self.lock();
        match queues.get_mut(sql) {
            Some(queue) => {
                queue.push(member);
                false
            }
            None => queues.insert(sql, vec![member]).is_none(),
        }
    }

    /// The next batch of members that are still waiting. If there are none, the statement's entry
    /// is removed.
    fn take(&self, sql: &str) -> Option<Vec<Member>> {
        let mut queues = self.lock();
        let queue = queues.get_mut(sql)?;
        queue.retain(|member| !member.reply.is_closed());
        if queue.is_empty() {
            queues.remove(sql);
            return None;
        }
        Some(queue.drain(..queue.len().min(MAX_MEMBERS)).collect())
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<&'static str, Vec<Member>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One parameter of every member. A statement gives each of its parameters one type.
fn array(members: &[Member], at: usize) -> (Box<dyn ToSql + Send + Sync + '_>, Type) {
    macro_rules! gather {
        ($variant:path, $type:expr) => {{
            let values = members.iter().map(|member| match &member.params[at] {
                $variant(value) => value.as_ref(),
                _ => None,
            });
            (Box::new(values.collect::<Vec<_>>()), $type)
        }};
    }
    match members[0].params[at] {
        Param::Int(_) => gather!(Param::Int, Type::INT8_ARRAY),
        Param::Text(_) => gather!(Param::Text, Type::TEXT_ARRAY),
        Param::Bytes(_) => gather!(Param::Bytes, Type::BYTEA_ARRAY),
    }
}
