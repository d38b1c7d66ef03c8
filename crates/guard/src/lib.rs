//! Protects axum routes with Wardkey's tokens. Checking a request needs no database query and no
//! network call, yet a token is refused once its user has logged out.
//!
//! A [`Guard`] makes layers, which check the token; the [`Auth`] extractor hands the result to a
//! handler. An app that embeds Wardkey gets its guard from `Wardkey::guard`, and a separate
//! service from `Guard::follow`.
//!
//! ```
//! use axum::{Router, routing::get};
//! use wardkey_guard::{Auth, Guard};
//!
//! fn routes(guard: &Guard) -> Router {
//!     Router::new()
//!         .route("/me", get(me).layer(guard.require_token()))
//!         .route("/hello", get(hello).layer(guard.accept_token()))
//!         .route("/audit", get(me).layer(guard.require_role("admin")))
//! }
//!
//! async fn me(auth: Auth) -> String {
//!     auth.subject().to_owned()
//! }
//!
//! async fn hello(auth: Option<Auth>) -> String {
//!     format!("Hello, {}", auth.as_ref().and_then(|auth| auth.name()).unwrap_or("stranger"))
//! }
//! ```

mod check;
mod cookies;
mod csrf;
mod extract;
#[cfg(feature = "follow")]
mod follow;
mod guard;
#[doc(hidden)]
pub mod internal;
mod issuer;
mod layer;
mod marker;
mod policy;
mod rejection;
mod source;

pub use extract::Auth;
#[cfg(feature = "follow")]
pub use follow::FollowError;
#[cfg(all(fuzzing, feature = "follow"))]
pub use follow::fuzzing;
pub use guard::Guard;
pub use layer::{GuardLayer, GuardService};
pub use rejection::Rejection;
pub use source::TokenSource;
pub use wardkey_token::{Claims, Timestamp};
