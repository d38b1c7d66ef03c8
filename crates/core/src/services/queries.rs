//! Digests of the credentials of API servers.

use super::Service;
use crate::db::{Db, DbResult, params};

impl Db {
    pub(super) async fn insert_service(
        &mut self,
        service: &Service,
        digest: [u8; 32],
    ) -> DbResult<()> {
        let sql = "INSERT INTO wk_services (name, digest, created_at) VALUES ($1, $2, $3)";
        self.execute(sql, params![service.name, digest, service.created_at]).await.map(drop)
    }

    pub(super) async fn services(&mut self) -> DbResult<Vec<Service>> {
        let rows =
            self.scan("SELECT name, created_at FROM wk_services ORDER BY name", params![]).await?;
        rows.into_iter()
            .map(|mut row| {
                Ok(Service { name: row.take("name")?, created_at: row.take("created_at")? })
            })
            .collect()
    }

    pub(super) async fn service_name(&mut self, digest: [u8; 32]) -> DbResult<Option<String>> {
        self.value("SELECT name FROM wk_services WHERE digest = $1", params![digest]).await
    }

    pub(super) async fn delete_service(&mut self, name: &str) -> DbResult<bool> {
        Ok(self.execute("DELETE FROM wk_services WHERE name = $1", params![name]).await? == 1)
    }
}
