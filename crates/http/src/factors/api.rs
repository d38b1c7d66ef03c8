//! The routes and bodies that all second factors share.

use axum::Json;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use wardkey_core::{Enrolling, ExposeSecret, Factors, SecondFactors, SecretString, SignedIn};

use crate::sessions::bodies::GrantBody;
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::{Caller, code, flag};

#[derive(Deserialize, ToSchema)]
pub(crate) struct Code {
    #[serde(default, deserialize_with = "code")]
    #[schema(value_type = String, required)]
    pub(crate) code: SecretString,
    /// From `factor_required` or `enrolment_required`.
    #[schema(value_type = Option<String>)]
    pub(crate) challenge: Option<SecretString>,
    /// Keep the session in HttpOnly cookies.
    #[serde(default, deserialize_with = "flag")]
    pub(crate) cookie: bool,
}

/// Each code works once, and they cannot be shown again.
#[derive(Serialize, ToSchema)]
pub(crate) struct RecoveryCodes<'a> {
    recovery_codes: Vec<&'a str>,
    /// Where an enrolment finishes a sign-in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) grant: Option<GrantBody<'a>>,
}

impl<'a> RecoveryCodes<'a> {
    pub(crate) fn new(codes: &'a [SecretString]) -> Self {
        Self {
            recovery_codes: codes.iter().map(ExposeSecret::expose_secret).collect(),
            grant: None,
        }
    }
}

/// Show what the user has to sign in with
#[utoipa::path(get, path = "/auth/factors", tag = "Second factors", operation_id = "show_factors", security(("bearer" = [])),
    responses((status = 200, description = "`password`, `totp`, `second_factor`, and the numbers of `passkeys`, `providers` and `recovery_codes`", body = Object)))]
pub(super) async fn show(Caller(who): Caller) -> Result<Json<Factors>> {
    Ok(Json(who.factors().await?))
}

/// Replace the recovery codes
#[utoipa::path(post, path = "/auth/recovery-codes", tag = "Second factors", security(("bearer" = [])),
    responses((status = 200, description = "The old ones no longer work", body = RecoveryCodes)))]
pub(super) async fn renew_recovery_codes(
    context: Context,
    Caller(who): Caller,
) -> Result<Response> {
    let codes =
        SecondFactors::of(&context.realm)?.renew_recovery_codes(who.recent().await?).await?;
    Ok(Json(RecoveryCodes::new(&codes)).into_response())
}

pub(crate) enum Enrollee {
    Session(Box<SignedIn>),
    Challenge(SecretString),
}

impl Enrollee {
    pub(crate) async fn of(
        context: &Context,
        request: &Parts,
        challenge: Option<SecretString>,
    ) -> Result<Self> {
        Ok(match challenge {
            Some(challenge) => Self::Challenge(challenge),
            None => Self::Session(context.caller(request).await?.into()),
        })
    }

    pub(crate) fn borrow(&self) -> Enrolling<'_> {
        match self {
            Self::Session(who) => Enrolling::Session(who),
            Self::Challenge(challenge) => Enrolling::Challenge(challenge),
        }
    }
}
