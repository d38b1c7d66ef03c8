//! Wardkey as a role that does not own its tables.

use super::{Cluster, Database, PgBouncer, register_refresh_and_log_out};

/// The statements of `docs/guides/postgresql.md`.
const GRANTS: &str = "
    GRANT USAGE ON SCHEMA wardkey TO runtime;
    GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA wardkey TO runtime;
    ALTER DEFAULT PRIVILEGES IN SCHEMA wardkey GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO runtime;";
const SCHEMA: &str = "schema=wardkey";

/// The superuser, who owns the tables, and a role that may only use them.
async fn installed(cluster: &Cluster) -> (Database, Database) {
    let owner = Database::on(cluster).await;
    owner.with(SCHEMA).install();
    owner.sql(&format!("CREATE ROLE runtime LOGIN; {GRANTS}"));
    let runtime = owner.as_role("runtime").with(SCHEMA);
    (owner, runtime)
}

#[tokio::test]
async fn a_role_with_no_right_to_create_runs_the_server_and_the_commands() {
    let cluster = Cluster::new();
    let (owner, runtime) = installed(&cluster).await;
    assert!(owner.as_role("runtime").psql("CREATE TABLE wardkey.t ()").is_err());
    let pgbouncer = PgBouncer::before(&owner.as_role("runtime"));

    register_refresh_and_log_out(&*pgbouncer.database.with(SCHEMA).wardkey().serve().await).await;
    runtime.wardkey().serve().await.login().await;
    runtime.wardkey().run(&["key", "rotate"]).ok();
    assert_eq!(runtime.warnings().await, [""; 0]);
}

#[tokio::test]
async fn a_role_that_cannot_make_the_tables_is_told_what_to_run() {
    let cluster = Cluster::new();
    let admin = Database::on(&cluster).await;
    admin.sql("CREATE ROLE app LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC");
    for app in [admin.as_role("app"), admin.as_role("app").with(SCHEMA)] {
        let said = app.refused(&["may not create", "wardkey check"]);
        admin.sql(said.rsplit('`').nth(1).unwrap());
        app.install();
    }
    assert_eq!(admin.schemas(), "public,wardkey");
}

#[tokio::test]
async fn only_the_owner_brings_older_tables_up_to_date() {
    let cluster = Cluster::new();
    let owner = Database::on(&cluster).await;
    // The format before the first migration.
    owner.sql(&format!(
        "CREATE SCHEMA wardkey; CREATE TABLE wardkey.wk_schema (version BIGINT PRIMARY KEY);
         CREATE ROLE runtime LOGIN; {GRANTS}"
    ));
    let runtime = owner.as_role("runtime").with(SCHEMA);
    runtime.refused(&["older release", "wardkey check"]);
    owner.with(SCHEMA).install();
    register_refresh_and_log_out(&*runtime.wardkey().serve().await).await;
}

#[tokio::test]
async fn a_missing_right_row_security_and_a_low_connection_limit_are_named() {
    let cluster = Cluster::new();
    let (owner, runtime) = installed(&cluster).await;
    owner.sql("REVOKE DELETE ON wardkey.wk_passkeys FROM runtime");
    runtime.follow_advice(&["lacks rights", "wk_passkeys"], &owner).await;

    owner.sql("ALTER ROLE runtime CONNECTION LIMIT 16");
    runtime.warning(&["CONNECTION LIMIT of 16", "17"]).await;
    owner.sql("ALTER ROLE runtime CONNECTION LIMIT 17");

    owner.sql("ALTER TABLE wardkey.wk_users ENABLE ROW LEVEL SECURITY");
    runtime.warning(&["Row security", "wk_users"]).await;
    owner.sql("ALTER TABLE wardkey.wk_schema ENABLE ROW LEVEL SECURITY");
    runtime.refused(&["row security", "BYPASSRLS"]);

    owner.sql("REVOKE USAGE ON SCHEMA wardkey FROM runtime");
    runtime.refused(&["permission denied", "needs USAGE"]);
}
