//! The signed-in user behind a request to the API.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use wardkey_core::SignedIn;
use wardkey_guard::Rejection;

use super::input::RecheckWith;
use crate::web::context::Context;

/// The signed-in user behind a request to the API.
pub(crate) struct Caller(pub(crate) SignedIn);

impl FromRequestParts<Context> for Caller {
    type Rejection = Rejection;

    async fn from_request_parts(request: &mut Parts, context: &Context) -> Result<Self, Rejection> {
        let who = context.caller(request).await?;
        request.extensions.insert(RecheckWith(context.guard.clone()));
        Ok(Self(who))
    }
}
