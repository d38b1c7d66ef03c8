//! Single values that describe the installation.

use super::Db;
use super::error::DbResult;
use super::value::params;

impl Db {
    pub(crate) async fn meta(&mut self, name: &str) -> DbResult<Option<String>> {
        self.value("SELECT value FROM wk_meta WHERE name = $1", params![name]).await
    }

    pub(crate) async fn set_meta(&mut self, name: &str, value: &str) -> DbResult<()> {
        let sql = "INSERT INTO wk_meta (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
        self.execute(sql, params![name, value]).await.map(drop)
    }
}

/// When expired rows were last deleted. A database that has it has been served before.
pub(crate) const SWEPT_AT: &str = "swept_at";
