//! Stands in for the PostgreSQL driver in a build with `--cfg wardkey_without="postgres"`.
//!
//! Opening fails, so no value of these types exists, and no other method can be called.

use std::borrow::Cow;
use std::time::Duration;

use tokio::sync::Notify;

use super::{DbError, DbResult, Lookup, Param, Row, UpdateById};

pub(crate) enum Postgres {}

pub(super) enum Transaction {}

macro_rules! never_called {
    ($(async fn $name:ident(&self $(, $argument:ty)*) -> $result:ty;)*) => {
        $(pub(super) async fn $name(&self $(, _: $argument)*) -> $result {
            match *self {}
        })*
    };
}

impl Postgres {
    pub(super) async fn open(_url: &str) -> DbResult<Self> {
        Err(DbError::fault(
            "this program was built without PostgreSQL; leave `database_url` unset, or build it without --cfg wardkey_without=\"postgres\"",
        ))
    }

    never_called! {
        async fn adapt_to_encoding(&self) -> DbResult<()>;
        async fn warnings(&self) -> DbResult<Vec<String>>;
        async fn begin(&self) -> DbResult<Transaction>;
        async fn listen(&self, &Notify) -> ();
        async fn query(&self, &str, &[Param<'_>]) -> DbResult<Vec<Row>>;
        async fn execute(&self, &str, &[Param<'_>]) -> DbResult<u64>;
        async fn lookup(&self, &Lookup, &[Param<'_>]) -> DbResult<Option<Row>>;
        async fn update_by_id(&self, &UpdateById, &[Param<'_>]) -> DbResult<bool>;
    }
}

impl Transaction {
    pub(super) fn qualify<'a>(&self, _sql: &'a str) -> Cow<'a, str> {
        match *self {}
    }

    never_called! {
        async fn commit(&self) -> DbResult<()>;
        async fn query(&self, &str, &[Param<'_>]) -> DbResult<Vec<Row>>;
        async fn execute(&self, &str, &[Param<'_>]) -> DbResult<u64>;
        async fn script(&self, &str, Duration) -> DbResult<()>;
        async fn find_schema(&self) -> DbResult<bool>;
        async fn choose_schema(&self) -> DbResult<bool>;
        async fn require_owner(&self) -> DbResult<()>;
        async fn shared_tables(&self) -> DbResult<Vec<String>>;
        async fn close_existing_tables(&self) -> DbResult<()>;
        async fn close_new_tables(&self, &[String]) -> DbResult<()>;
    }
}
