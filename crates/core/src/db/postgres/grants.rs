//! Keeps other roles out of the tables.
//!
//! `ALTER DEFAULT PRIVILEGES` can open each new table to roles that Wardkey never heard of. Supabase
//! does that for the roles of its HTTP API, so anyone could read the password hashes. The same command
//! also gives a runtime role or a backup role its access, and the catalog does not tell the two apart.
//! So only the roles below are shut out, and a warning names any other.

use std::collections::{BTreeMap, BTreeSet};

use super::{TIMEOUT, Transaction, quote};
use crate::db::{DbResult, migrate, params};

/// The roles that Supabase, Neon and PostgREST's tutorial use for requests to their public HTTP
/// APIs.
const HTTP_API_ROLES: &[&str] = &["anon", "anonymous", "authenticated", "web_anon"];
/// Supabase's role for an app's server, which may have come to rely on tables that already exist.
const APP_SERVER: &str = "service_role";

/// What a role other than the owner may do with one table.
pub(super) struct Grant {
    /// `None` is `PUBLIC`, which means every role.
    pub(super) role: Option<String>,
    pub(super) table: String,
    pub(super) writes: bool,
    /// Whether the connected role is this one, or works with its rights without owning the table.
    pub(super) is_ours: bool,
    may_revoke: bool,
    /// Row security policies show that somebody meant to share the table.
    has_policies: bool,
}

impl Transaction {
    /// The tables to which another role has any access.
    pub(in crate::db) async fn shared_tables(&mut self) -> DbResult<Vec<String>> {
        Ok(self.grants().await?.into_iter().map(|grant| grant.table).collect())
    }

    /// Revokes broad access to the tables that this transaction created. Nothing can depend on
    /// their grants yet.
    pub(in crate::db) async fn close_new_tables(
        &mut self,
        shared_before: &[String],
    ) -> DbResult<()> {
        let unwanted = |grant: &Grant| {
            let is_broad = grant.role.as_deref().is_none_or(|role| role == APP_SERVER);
            (is_broad || grant.is_for_http_api()) && !shared_before.contains(&grant.table)
        };
        self.revoke(unwanted).await.map(drop)
    }

    /// Revokes the access of public HTTP APIs to existing tables. A failure does not stop the
    /// server from starting, because the warnings name whatever is still open.
    pub(in crate::db) async fn close_existing_tables(&mut self) -> DbResult<()> {
        self.script("SAVEPOINT closing", TIMEOUT).await?;
        let revoked = self.revoke(|grant| grant.is_for_http_api() && !grant.has_policies).await;
        if let Err(error) = &revoked {
            tracing::warn!(%error, "cannot close Wardkey's tables to other roles");
            self.script("ROLLBACK TO closing", TIMEOUT).await?;
            self.failed = false;
        }
        for role in revoked.unwrap_or_default() {
            tracing::warn!(
                "the PostgreSQL role {role} had access to Wardkey's tables, which is now revoked; if an HTTP API served them, check who is an admin and treat the password hashes as leaked"
            );
        }
        Ok(())
    }

    /// Returns the roles that lost something.
    async fn revoke(&mut self, unwanted: impl Fn(&Grant) -> bool) -> DbResult<Vec<String>> {
        let mut grants = self.grants().await?;
        grants.retain(|grant| grant.may_revoke && !grant.is_ours && unwanted(grant));
        let mut roles = Vec::new();
        for (role, statement) in revocations(&self.schema()?, &grants) {
            self.script(&statement, TIMEOUT).await?;
            roles.push(role);
        }
        Ok(roles)
    }

    /// A grant on one column counts as a grant on its table, and a `REVOKE` on the table ends both.
    pub(super) async fn grants(&mut self) -> DbResult<Vec<Grant>> {
        let sql = "SELECT rolname::text AS role, relname::text AS table, bool_or(privilege_type <> 'SELECT')::int AS writes,
                          COALESCE(rolname = current_user OR pg_has_role(r.oid, 'USAGE') AND NOT pg_has_role(relowner, 'USAGE'), false)::int AS is_ours,
                          (pg_has_role(relowner, 'USAGE') AND bool_or(grantor = relowner))::int AS may_revoke,
                          EXISTS (SELECT FROM pg_policy WHERE polrelid = c.oid)::int AS has_policies
                   FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
                        CROSS JOIN LATERAL (SELECT relacl UNION ALL SELECT attacl FROM pg_attribute
                                            WHERE attrelid = c.oid AND NOT attisdropped) AS lists (acl)
                        CROSS JOIN aclexplode(acl) LEFT JOIN pg_roles r ON r.oid = grantee
                   WHERE nspname = $1 AND relname = ANY(string_to_array($2, ',')) AND relkind = 'r'
                         AND grantee <> relowner AND privilege_type NOT IN ('REFERENCES', 'MAINTAIN') AND rolsuper IS NOT TRUE
                   GROUP BY r.oid, rolname, c.oid, relname, relowner";
        let mut grants = Vec::new();
        for mut row in self.query(sql, params![self.schema()?, migrate::names().join(",")]).await? {
            grants.push(Grant {
                role: row.take("role")?,
                table: row.take("table")?,
                writes: row.take("writes")?,
                is_ours: row.take("is_ours")?,
                may_revoke: row.take("may_revoke")?,
                has_policies: row.take("has_policies")?,
            });
        }
        Ok(grants)
    }
}

impl Grant {
    pub(super) fn is_for_http_api(&self) -> bool {
        self.role.as_deref().is_some_and(|role| HTTP_API_ROLES.contains(&role))
    }

    /// The role as SQL spells it.
    pub(super) fn grantee(&self) -> String {
        self.role.as_deref().map_or_else(|| "PUBLIC".to_owned(), quote)
    }
}

/// For each grantee, the statement that takes these grants away. It lists the tables, because the
/// schema may hold an app's own too.
pub(super) fn revocations(schema: &str, grants: &[Grant]) -> BTreeMap<String, String> {
    let mut tables = BTreeMap::<_, BTreeSet<_>>::new();
    for grant in grants {
        let table = format!("{}.{}", quote(schema), grant.table);
        tables.entry(grant.grantee()).or_default().insert(table);
    }
    let statement = |(role, tables): (String, BTreeSet<String>)| {
        let sql =
            format!("REVOKE ALL ON {} FROM {role} CASCADE", Vec::from_iter(tables).join(", "));
        (role, sql)
    };
    tables.into_iter().map(statement).collect()
}
