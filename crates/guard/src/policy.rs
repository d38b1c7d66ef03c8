//! What a route requires beyond a valid token.

use std::time::Duration;

use axum::http::StatusCode;
use serde::Deserialize;
use wardkey_token::{Claims, Timestamp};

use crate::{Guard, Rejection};

/// The requirements of one route.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Policy {
    /// The user must have all of these roles.
    pub roles: Vec<String>,
    /// The user must have signed in with two factors.
    pub second_factor: bool,
    /// The user must have signed in no longer ago than this.
    pub recent: Option<Duration>,
}

/// How and when the user signed in (RFC 9068, section 2.2.1).
#[derive(Default, Deserialize)]
#[serde(default)]
struct SignIn {
    amr: Vec<String>,
    auth_time: i64,
}

impl Policy {
    /// Whether anybody with a valid token passes.
    pub fn is_empty(&self) -> bool {
        self.roles.is_empty() && !self.second_factor && self.recent.is_none()
    }

    /// Fails with 403 unless the claims meet every requirement. The current time comes from the
    /// guard's clock.
    pub fn check(&self, claims: &Claims, guard: &Guard) -> Result<(), Rejection> {
        if let Some(role) = self.roles.iter().find(|role| !claims.has_role(role)) {
            return Err(Rejection::forbidden(format!("This needs the role {role}.")));
        }
        if !self.second_factor && self.recent.is_none() {
            return Ok(());
        }
        let sign_in: SignIn = claims.parse().unwrap_or_default();
        if self.second_factor && !sign_in.amr.iter().any(|method| method == "mfa") {
            return Err(Rejection::new(
                StatusCode::FORBIDDEN,
                "factor_required",
                "Sign in with a second factor to do this.",
            ));
        }
        let (signed_in_at, now) = (Timestamp::from_secs(sign_in.auth_time), guard.0.clock.now());
        if self.recent.is_some_and(|recent| !signed_in_at.is_within(recent, now)) {
            return Err(Rejection::new(
                StatusCode::FORBIDDEN,
                "reauthentication_required",
                "Sign in again to do this.",
            ));
        }
        Ok(())
    }
}
