//! What a guard can ask of the server when both run in one process.

use axum::http::HeaderMap;
use axum::http::request::Parts;
use futures_util::future::BoxFuture;
use secrecy::SecretString;
use wardkey_token::Claims;

use crate::Rejection;

/// `None` means that the session cannot get a new token. An error means that the server cannot tell
/// at the moment, as when the database is down.
type NewTokenFuture<'a> = BoxFuture<'a, Result<Option<Fresh>, Rejection>>;

/// The server's side of a realm, which issues tokens and ends sessions.
pub trait Issuer: Send + Sync + 'static {
    /// Whether the realm is in single-token mode.
    fn replaces_tokens(&self) -> bool;

    /// Whether the request comes from the browser and network that the token's session is bound to,
    /// if it is bound.
    fn fits_binding(&self, claims: &Claims, request: &Parts) -> bool;

    /// Whether the token was issued here under an earlier `public_url` or `audience`.
    fn is_former(&self, token: &str) -> bool;

    /// Issues a new access cookie, if the request's cookies belong to a live session.
    fn renew<'a>(&'a self, request: &'a Parts) -> NewTokenFuture<'a>;

    /// Issues the token that replaces `token`, in single-token mode.
    fn replace<'a>(&'a self, token: &'a SecretString, request: &'a Parts) -> NewTokenFuture<'a>;

    /// Ends the session of a browser that logged out while offline. Returns the headers that clear
    /// its cookies, or `None` if the request's logout markers are for another session than the one
    /// in its cookies.
    fn finish_logout<'a>(
        &'a self,
        request: &'a Parts,
    ) -> BoxFuture<'a, Result<Option<HeaderMap>, Rejection>>;
}

/// A new access token, and the headers that deliver it.
pub struct Fresh {
    /// The token.
    pub token: SecretString,
    /// `Set-Cookie`, `Authorization` or both.
    pub headers: HeaderMap,
}
