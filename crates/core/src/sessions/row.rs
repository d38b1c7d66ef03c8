//! A session as it is stored.

use std::time::Duration;

use serde_json::{Map, Value};
use wardkey_token::Timestamp;

use super::table::Rotation;
use crate::base::{EndReason, Requester};

#[derive(Clone)]
pub(crate) struct SessionRow {
    pub(crate) id: String,
    pub(crate) user_id: String,
    pub(crate) single_token: bool,
    pub(crate) rotation: Rotation,
    pub(crate) created_at: Timestamp,
    pub(crate) used_at: Timestamp,
    pub(crate) expires_at: Timestamp,
    pub(crate) ends_at: Timestamp,
    pub(crate) token_ttl: Duration,
    pub(crate) end_reason: Option<EndReason>,
    /// The IP address and user agent at sign-in.
    pub(crate) requester: Requester,
    pub(crate) claims: Map<String, Value>,
    pub(crate) amr: Vec<String>,
    pub(crate) auth_time: Timestamp,
    /// The version of the user's claims when this row was read; not a column.
    pub(crate) user_version: i64,
}

impl SessionRow {
    /// Why it is over, if it is.
    pub(crate) fn ended(&self, now: Timestamp) -> Option<EndReason> {
        self.end_reason.or((self.expires_at <= now).then_some(EndReason::Expired))
    }

    /// Whether the user signed in with only one factor. False for a session that the application
    /// issued: it has no methods, and the application is trusted to have checked the user.
    pub(crate) fn had_one_factor(&self) -> bool {
        !self.amr.is_empty() && !self.passed_second_factor()
    }

    pub(crate) fn passed_second_factor(&self) -> bool {
        self.amr.iter().any(|method| method == "mfa")
    }
}
