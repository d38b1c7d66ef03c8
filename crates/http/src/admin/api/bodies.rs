//! Describes core's types for the OpenAPI document. A test compares real responses with these.

#![expect(dead_code, reason = "they only describe what core reads and writes")]

use std::collections::BTreeMap;

use serde_json::Value;
use utoipa::{IntoParams, ToSchema};

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct InRealm {
    /// The realm to work in, if not the caller's own. It needs the role `admin:NAME`.
    realm: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct Paging {
    /// The `next` of the page before.
    cursor: Option<String>,
    /// 50 unless given.
    #[param(minimum = 1, maximum = 200)]
    limit: Option<u32>,
}

#[derive(ToSchema)]
pub(super) struct Realms {
    realms: Vec<String>,
}

/// A user, as an admin sees them.
#[derive(ToSchema)]
pub(super) struct AdminUser {
    id: String,
    email: Option<String>,
    username: Option<String>,
    name: Option<String>,
    email_verified: bool,
    roles: Vec<String>,
    /// Further claims for their tokens.
    claims: BTreeMap<String, Value>,
    disabled: bool,
    #[schema(format = DateTime)]
    created_at: Option<String>,
    #[schema(format = DateTime)]
    last_login_at: Option<String>,
}

#[derive(ToSchema, serde::Serialize)]
pub(super) struct UserDetails {
    #[serde(flatten)]
    #[schema(value_type = AdminUser)]
    user: Value,
    /// `null` for an application's own user.
    #[schema(value_type = Option<AdminFactors>)]
    factors: Value,
    /// False if they govern a realm that the caller does not, who can then only look.
    within_reach: bool,
}

#[derive(ToSchema)]
pub(super) struct AdminFactors {
    /// Whether the account has a password.
    password: bool,
    /// Whether signing in needs a second factor.
    second_factor: bool,
    totp: bool,
    /// How many are unused.
    recovery_codes: u32,
    passkeys: u32,
    /// How many social login providers are linked.
    providers: u32,
}

#[derive(ToSchema)]
pub(super) struct UserPage {
    /// A page can be short, or empty, without being the last.
    users: Vec<AdminUser>,
    /// The cursor of the next page; `null` on the last.
    next: Option<String>,
    /// Whether the users are the application's own, of whom only a whole id finds one.
    app_owns_users: bool,
}

/// It needs an address or a username. An invitation needs an address, and takes no password.
#[derive(ToSchema, serde::Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NewUser {
    email: Option<String>,
    username: Option<String>,
    name: Option<String>,
    #[schema(format = Password)]
    password: Option<String>,
    email_verified: Option<bool>,
    roles: Option<Vec<String>>,
    claims: Option<BTreeMap<String, Value>>,
}

/// An absent field stays as it is, and empty text clears one.
#[derive(ToSchema, serde::Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct UserUpdate {
    /// A new address is unverified unless `email_verified` says otherwise.
    email: Option<String>,
    username: Option<String>,
    name: Option<String>,
    /// Ends all their sessions.
    #[schema(format = Password)]
    password: Option<String>,
    email_verified: Option<bool>,
    /// Replaces their roles.
    roles: Option<Vec<String>>,
    /// Roles to add.
    grant: Option<Vec<String>>,
    /// Roles to take away.
    ungrant: Option<Vec<String>>,
    /// Replaces their further claims.
    claims: Option<BTreeMap<String, Value>>,
    /// Disabling ends all their sessions.
    disabled: Option<bool>,
}

#[derive(ToSchema)]
pub(super) struct AuditPage {
    events: Vec<AuditEvent>,
    /// The address or username of each of this realm's accounts that the events mention, by id.
    names: BTreeMap<String, String>,
    /// The cursor of the next page; `null` on the last.
    next: Option<String>,
    /// How long events are kept.
    retention_seconds: u64,
}

#[derive(ToSchema)]
pub(super) struct AuditEvent {
    id: String,
    #[schema(format = DateTime)]
    at: String,
    realm: String,
    /// Such as `login`, `login_failed` or `roles_changed`.
    kind: String,
    user_id: Option<String>,
    session_id: Option<String>,
    /// Who did it, if not the user: `operator`, or an admin as `REALM/ID`.
    actor: Option<String>,
    /// The IP address that the request came from.
    address: Option<String>,
    detail: Option<String>,
}

#[derive(ToSchema)]
pub(super) struct Overview {
    /// The length of each period: an hour, six hours or a day, aligned to UTC.
    step_seconds: u64,
    /// Oldest first. The last is still running.
    periods: Vec<Activity>,
    /// The latest count of live sessions.
    active_sessions: Option<u64>,
    /// When that count was made.
    #[schema(format = DateTime)]
    counted_at: Option<String>,
}

#[derive(ToSchema)]
pub(super) struct Activity {
    #[schema(format = DateTime)]
    start: String,
    sign_ins: u64,
    failures: u64,
    /// The period's last count; `null` if no server ran in it.
    active_sessions: Option<u64>,
}

#[derive(ToSchema)]
#[schema(as = SigningKeys)]
pub(super) struct Keys {
    keys: Vec<Key>,
}

#[derive(ToSchema)]
#[schema(as = SigningKey)]
pub(super) struct Key {
    /// Its `kid`.
    id: String,
    algorithm: String,
    /// `pending`, `signing`, `verifying` or `retired`.
    state: String,
    /// An imported key is not rotated on a schedule.
    imported: bool,
    #[schema(format = DateTime)]
    created_at: String,
    #[schema(format = DateTime)]
    signs_from: String,
    #[schema(format = DateTime)]
    signs_until: Option<String>,
}
