//! Finds the schema that holds the tables, and writes its name into each statement.
//!
//! `search_path` cannot be relied on for that. PgBouncer does not carry it from one transaction to
//! the next, setting it for each statement would cost a round trip, and what it finds changes when
//! someone creates a schema.

use super::{Transaction, encoding, quote};
use crate::db::{DbError, DbResult, damaged, params};

/// A schema that has Wardkey's tables.
pub(super) struct Installation {
    pub(super) schema: String,
    pub(super) on_path: bool,
    /// Whether the connected role owns the tables, or was granted them by name.
    own: bool,
    /// Whether the connected role may alter the tables.
    may_alter: bool,
}

impl Transaction {
    /// Chooses the schema for all later statements, and returns whether the tables exist. It also
    /// makes that schema the search path for the rest of this transaction, which migrations need.
    pub(in crate::db) async fn choose_schema(&mut self) -> DbResult<bool> {
        let exists = self.find_schema().await?;
        if !exists {
            let schema = self.prepare_schema().await?;
            self.shared.schema.get_or_init(|| schema);
        }
        let path = format!("SET LOCAL search_path = {}", quote(&self.schema()?));
        self.script(&path, super::TIMEOUT).await?;
        Ok(exists)
    }

    /// Returns whether the tables exist, and if so uses their schema from now on. It changes no
    /// data.
    pub(in crate::db) async fn find_schema(&mut self) -> DbResult<bool> {
        let installations = self.installations().await?;
        let existing = installations.iter().find(|found| match &self.options().schema {
            Some(chosen) => found.schema == *chosen,
            None => found.on_path,
        });
        if let Some(found) = existing {
            self.shared.schema.get_or_init(|| found.schema.clone());
            return Ok(true);
        }
        match installations.iter().find(|other| other.own) {
            // Creating new, empty tables would make it look as if every user had been lost.
            Some(Installation { schema, .. }) if !self.options().chooses_schema() => {
                Err(DbError::fault(format!(
                    "Wardkey's tables are in the schema {schema}, which is not on this role's search path; add schema={schema} to database_url, or name another schema there for a second installation"
                )))
            }
            _ => Ok(false),
        }
    }

    /// Fails with advice if the role cannot alter the tables. PostgreSQL itself would only refuse
    /// the first statement of a migration.
    pub(in crate::db) async fn require_owner(&mut self) -> DbResult<()> {
        let schema = self.schema()?;
        if self.installations().await?.iter().any(|found| found.schema == schema && found.may_alter)
        {
            return Ok(());
        }
        // Row security with no policy makes the table of versions look empty.
        let table = format!("{}.wk_schema", quote(&schema));
        if self.text("SELECT row_security_active($1)::text", params![table]).await? == "true" {
            return Err(DbError::fault(
                "row security hides Wardkey's rows from the role in database_url; turn it off on the wk_ tables, or give the role BYPASSRLS",
            ));
        }
        Err(DbError::fault(
            "its tables are from an older release, and the role in database_url does not own them; run `wardkey check` once as their owner to bring them up to date",
        ))
    }

    /// The schemas that have Wardkey's tables. Those on the search path come first, in its order.
    pub(super) async fn installations(&mut self) -> DbResult<Vec<Installation>> {
        let sql = "SELECT nspname::text AS schema, (nspname = ANY(current_schemas(false)))::int AS on_path,
                          (relowner = me.oid OR me.oid IN (SELECT grantee FROM aclexplode(relacl)))::int AS own,
                          pg_has_role(relowner, 'USAGE')::int AS may_alter
                   FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace, pg_roles me
                   WHERE relname = 'wk_schema' AND relkind = 'r' AND me.rolname = current_user
                   ORDER BY array_position(current_schemas(false), nspname), nspname";
        let mut found = Vec::new();
        for mut row in self.query(sql, params![]).await? {
            found.push(Installation {
                schema: row.take("schema")?,
                on_path: row.take("on_path")?,
                own: row.take("own")?,
                may_alter: row.take("may_alter")?,
            });
        }
        Ok(found)
    }

    /// The schema for a new installation, which is created if the URL names it.
    async fn prepare_schema(&mut self) -> DbResult<String> {
        encoding::require_unicode(&self.setting("server_encoding").await?)?;
        if let Some(Installation { schema, .. }) =
            self.installations().await?.iter().find(|other| other.own)
        {
            tracing::warn!(
                "starting a new installation with no users, though the schema {schema} has Wardkey's tables; to use those, put schema={schema} in database_url"
            );
        }

        let chosen = self.options().schema.clone();
        let sql = "SELECT current_user::text AS role, name, has_schema_privilege(n.oid, 'CREATE')::int AS may_create_tables,
                          has_database_privilege(current_database(), 'CREATE')::int AS may_create_schema
                   FROM COALESCE($1, current_schema()::text) AS name LEFT JOIN pg_namespace n ON nspname = name";
        let mut row = self.query(sql, params![chosen]).await?.pop().ok_or_else(damaged)?;
        let (role, schema): (String, Option<String>) = (row.take("role")?, row.take("name")?);
        let (may_create_tables, may_create_schema): (Option<bool>, bool) =
            (row.take("may_create_tables")?, row.take("may_create_schema")?);
        let schema = schema.ok_or_else(|| {
            DbError::fault(format!(
                "no schema on the search path exists and is open to the role {role}; name one with schema=NAME in database_url"
            ))
        })?;
        let (name, role) = (quote(&schema), quote(&role));
        let remedy = match may_create_tables {
            Some(true) => return Ok(schema),
            None if may_create_schema => {
                self.script(&format!("CREATE SCHEMA {name}"), super::TIMEOUT).await?;
                return Ok(schema);
            }
            Some(false) => format!("GRANT USAGE, CREATE ON SCHEMA {name} TO {role}"),
            None => format!("CREATE SCHEMA {name} AUTHORIZATION {role}"),
        };
        Err(DbError::fault(format!(
            "Wardkey has no tables in the schema {name} yet, and the role {role} may not create them; run `wardkey check` once as a role that may, or run `{remedy}`"
        )))
    }

    pub(super) fn schema(&self) -> DbResult<String> {
        self.shared.schema.get().cloned().ok_or_else(|| DbError::fault("no schema was chosen"))
    }
}

/// Puts the schema before each table's name, which is any bare word that begins with `wk_`.
///
/// A word in quotes is left alone, and so is one beside a dot, as in `wk_users.id`.
pub(super) fn qualify(sql: &str, schema: &str) -> String {
    let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let schema = quote(schema);
    let mut qualified = String::with_capacity(sql.len() + 4 * schema.len());
    let (mut copied, mut open_quote) = (0, None);
    for (at, byte) in sql.bytes().enumerate() {
        match (open_quote, byte) {
            (None, b'\'' | b'"') => open_quote = Some(byte),
            (Some(open), _) if open == byte => open_quote = None,
            (None, b'w')
                if sql[at..].starts_with("wk_")
                    && !sql[..at].ends_with(|c| in_word(c) || c == '.')
                    && !sql[at..].trim_start_matches(in_word).starts_with('.') =>
            {
                qualified.extend([&sql[copied..at], &schema, "."]);
                copied = at;
            }
            _ => {}
        }
    }
    qualified + &sql[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_of_tables_are_qualified() {
        assert_eq!(
            qualify(
                "UPDATE wk_a SET hawk_b = wk_a.c, d = 'é wk_''e' FROM (wk_f), \"wk_g\", s.wk_h",
                "x\"y"
            ),
            "UPDATE \"x\"\"y\".wk_a SET hawk_b = wk_a.c, d = 'é wk_''e' FROM (\"x\"\"y\".wk_f), \"wk_g\", s.wk_h"
        );
    }
}
