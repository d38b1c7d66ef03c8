//! The signed-in user behind a request to the API.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use wardkey_core::SignedIn;

use super::input::RecheckWith;
use crate::web::context::Context;
use crate::web::error::{ApiError, Result};

/// The signed-in user behind a request to the API.
pub(crate) struct Caller(pub(crate) SignedIn);

impl FromRequestParts<Context> for Caller {
    type Rejection = ApiError;

    async fn from_request_parts(request: &mut Parts, context: &Context) -> Result<Self> {
        let who = context.caller(request).await?;
        request.extensions.insert(RecheckWith(context.guard.clone()));
        Ok(Self(who))
    }
}
