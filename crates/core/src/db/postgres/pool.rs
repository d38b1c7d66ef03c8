//! Makes the connections of the pool.

use std::sync::Arc;

use deadpool::managed::{self, Metrics, RecycleError, RecycleResult};
use tokio::task::JoinHandle;
use tokio_postgres::Client;

use super::connect::{Connector, Order};
use super::describe;
use crate::db::{DbError, DbResult};

pub(super) type Pool = managed::Pool<Manager>;
pub(super) type Object = managed::Object<Manager>;

pub(super) struct Manager(pub(super) Arc<Connector>);

pub(super) struct Pooled {
    pub(super) client: Client,
    task: JoinHandle<()>,
}

impl managed::Manager for Manager {
    type Type = Pooled;
    type Error = DbError;

    async fn create(&self) -> DbResult<Pooled> {
        let (client, connection) = self.0.connect(Order::SilentLast).await?;
        let task = tokio::spawn(async {
            if let Err(error) = connection.await {
                tracing::warn!(cause = describe(&error), "a connection to PostgreSQL was lost");
            }
        });
        Ok(Pooled { client, task })
    }

    async fn recycle(&self, pooled: &mut Pooled, _: &Metrics) -> RecycleResult<DbError> {
        if pooled.client.is_closed() { Err(RecycleError::message("it is closed")) } else { Ok(()) }
    }
}

impl Drop for Pooled {
    /// Aborts the connection's task, which would otherwise wait forever for responses from a server
    /// that has stopped responding.
    fn drop(&mut self) {
        self.task.abort();
    }
}
