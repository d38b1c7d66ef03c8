//! What is unsafe or troublesome about a database that Wardkey can nevertheless open.

use super::{CONNECTIONS, Postgres, Transaction, encoding, grants, quote};
use crate::db::{DbResult, migrate, params};

impl Postgres {
    pub(in crate::db) async fn warnings(&self) -> DbResult<Vec<String>> {
        let mut db = self.connection().await?;
        let role = quote(&db.text("SELECT current_user::text", params![]).await?);
        let mut warnings = open_tables(&mut db).await?;
        warnings.extend(missing_rights(&mut db, &role).await?);
        warnings.extend(connection_limit(&mut db).await?);
        warnings.extend(hidden_installations(&mut db).await?);
        warnings.extend(settings(&mut db, &role).await?);
        Ok(warnings)
    }
}

async fn open_tables(db: &mut Transaction) -> DbResult<Vec<String>> {
    let mut grants = db.grants().await?;
    grants.retain(|grant| !grant.is_ours || grant.is_for_http_api());
    let warning = |(grantee, statement): (String, String)| {
        let writes = grants.iter().any(|grant| grant.writes && grant.grantee() == grantee);
        let who = match grantee.as_str() {
            "PUBLIC" => "Every PostgreSQL role".to_owned(),
            role => format!("The PostgreSQL role {role}"),
        };
        let (verb, alternative) = if writes {
            ("change", "")
        } else {
            ("read", " A backup role can be a member of pg_read_all_data instead.")
        };
        format!(
            "{who} can {verb} Wardkey's tables, which hold password hashes and say who is an admin.{alternative} Unless that access is intended, run this as their owner: {statement};"
        )
    };
    Ok(grants::revocations(&db.schema()?, &grants).into_iter().map(warning).collect())
}

async fn missing_rights(db: &mut Transaction, role: &str) -> DbResult<Vec<String>> {
    let lacks_a_right =
        "relname <> 'wk_schema' AND NOT (SELECT bool_and(has_table_privilege(c.oid, needed))
                                         FROM unnest(ARRAY['SELECT', 'INSERT', 'UPDATE', 'DELETE']) AS needed)";
    let lacking = tables_where(db, lacks_a_right).await?;
    let filtered = tables_where(db, "row_security_active(c.oid)").await?;

    let mut warnings = Vec::new();
    if !lacking.is_empty() {
        warnings.push(format!(
            "The PostgreSQL role {role} lacks rights on some of Wardkey's tables, so the requests that use them will fail. Run this as their owner: GRANT SELECT, INSERT, UPDATE, DELETE ON {lacking} TO {role};"
        ));
    }
    if !filtered.is_empty() {
        warnings.push(format!(
            "Row security applies to the PostgreSQL role {role} on {filtered}, so Wardkey may miss users, sessions or logouts. Run ALTER TABLE ... DISABLE ROW LEVEL SECURITY on each, or give the role BYPASSRLS."
        ));
    }
    Ok(warnings)
}

/// Those of Wardkey's tables whose row `c` of `pg_class` meets the condition, as a list for SQL.
async fn tables_where(db: &mut Transaction, condition: &str) -> DbResult<String> {
    let sql = format!(
        "SELECT COALESCE(string_agg(format('%I.%I', nspname, relname), ', ' ORDER BY relname), '')
         FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
         WHERE nspname = $1 AND relname = ANY(string_to_array($2, ',')) AND relkind = 'r' AND {condition}"
    );
    db.text(&sql, params![db.schema()?, migrate::names().join(",")]).await
}

async fn connection_limit(db: &mut Transaction) -> DbResult<Option<String>> {
    // -1 means no limit, and neither limit binds a superuser.
    let sql = "SELECT LEAST(NULLIF(rolconnlimit, -1), NULLIF(datconnlimit, -1)) FROM pg_roles, pg_database
               WHERE rolname = session_user AND datname = current_database() AND NOT rolsuper";
    let Some(row) = db.query(sql, params![]).await?.pop() else { return Ok(None) };
    // One extra connection listens for notifications.
    let needed = CONNECTIONS as u64 + 1;
    Ok(row.only::<Option<u64>>()?.filter(|limit| *limit < needed).map(|limit| {
        format!(
            "The role or the database has a CONNECTION LIMIT of {limit}, and each node opens up to {needed}, so requests may fail under load. Raise the limit, or connect through a PgBouncer whose pool is smaller."
        )
    }))
}

async fn hidden_installations(db: &mut Transaction) -> DbResult<Vec<String>> {
    if db.options().schema.is_some() {
        return Ok(Vec::new());
    }
    let used = db.schema()?;
    let others = db.installations().await?.into_iter().filter(|found| found.on_path);
    let others = others.map(|found| found.schema).filter(|schema| *schema != used);
    let warning = |other| {
        format!(
            "The schemas {used} and {other} are both on the search path, and both have Wardkey's tables. Those in {used} are in use. Put schema={used} or schema={other} in database_url, whichever has your users."
        )
    };
    Ok(others.map(warning).collect())
}

async fn settings(db: &mut Transaction, role: &str) -> DbResult<Vec<String>> {
    let mut warnings = Vec::new();
    let encoding = db.setting("server_encoding").await?;
    if !encoding::holds_unicode(&encoding) {
        warnings.push(format!(
            "The database's encoding is {encoding}, so a name or an email address with any other character is refused. Copy it with pg_dump and pg_restore into a database made with `createdb --encoding UTF8 --locale C --template template0 NAME`."
        ));
    }
    let isolation = db.setting("default_transaction_isolation").await?;
    if matches!(isolation.as_str(), "repeatable read" | "serializable") {
        warnings.push(format!(
            "The database's default isolation is {isolation}, so Wardkey must repeat statements that run at the same moment, and PostgreSQL logs an error for each. To avoid that, run: ALTER ROLE {role} SET default_transaction_isolation = 'read committed';"
        ));
    }
    if db.setting("synchronous_commit").await? == "off" {
        warnings.push(format!(
            "synchronous_commit is off, so a crash of PostgreSQL can undo a logout or a password change that was acknowledged. Run: ALTER ROLE {role} SET synchronous_commit = on;"
        ));
    }
    Ok(warnings)
}
