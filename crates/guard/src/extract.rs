//! The [`Auth`] extractor, which gives a handler the signed-in user.

use std::any::Any;
use std::ops::Deref;

use axum::extract::{FromRequestParts, OptionalFromRequestParts};
use axum::http::StatusCode;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use wardkey_token::Claims;

use crate::Rejection;
use crate::layer::Authentication;

/// The signed-in user, for a handler behind a [`GuardLayer`](crate::GuardLayer). It dereferences
/// to the token's [`Claims`], and `C` holds your own claims.
///
/// | Argument | No token | Bad token |
/// |---|---|---|
/// | `Auth` | 401 | 401 |
/// | `Option<Auth>` | `None` | 401, so that the client refreshes |
/// | `Result<Auth, Rejection>` | `Err` with [`is_token_absent`](Rejection::is_token_absent) | `Err` |
///
/// A token whose claims do not fit `C` gets 403.
///
/// ```
/// # use wardkey_guard::Auth;
/// #[derive(serde::Deserialize)]
/// struct Plan {
///     seats: u32,
/// }
///
/// async fn seats(auth: Auth<Plan>) -> String {
///     format!("{} has {} seats", auth.subject(), auth.custom.seats)
/// }
/// # let _: axum::routing::MethodRouter = axum::routing::get(seats);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Auth<C = ()> {
    /// The verified claims.
    pub claims: Claims,
    /// The token's payload, read as `C`.
    pub custom: C,
}

impl<C> Deref for Auth<C> {
    type Target = Claims;

    fn deref(&self) -> &Claims {
        &self.claims
    }
}

impl<S: Sync, C: DeserializeOwned + 'static> FromRequestParts<S> for Auth<C> {
    type Rejection = Rejection;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self, Rejection> {
        let Some(authentication) = request.extensions.get::<Authentication>() else {
            tracing::error!(
                "a handler takes Auth, but its route has no guard layer; add guard.require_token() or guard.accept_token()"
            );
            return Err(Rejection::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                "internal_error",
                "This route has no guard layer.",
            ));
        };
        let claims = authentication.result.clone()?;
        // `C` is `()` when the handler wants no custom claims, and then parsing the payload is
        // skipped.
        let custom = match (Box::new(()) as Box<dyn Any>).downcast::<C>() {
            Ok(unit) => *unit,
            Err(_) => claims.parse().map_err(|error| {
                tracing::info!(reason = ?error.to_string(), "the token's claims do not fit the handler's type");
                Rejection::forbidden("The token lacks a claim that this route needs.")
            })?,
        };
        Ok(Self { claims, custom })
    }
}

impl<S: Sync, C: DeserializeOwned + 'static> OptionalFromRequestParts<S> for Auth<C> {
    type Rejection = Rejection;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Option<Self>, Rejection> {
        match <Self as FromRequestParts<S>>::from_request_parts(request, state).await {
            Err(rejection) if rejection.is_token_absent() => Ok(None),
            result => result.map(Some),
        }
    }
}
