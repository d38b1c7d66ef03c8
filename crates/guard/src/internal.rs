//! What `wardkey-http` needs to apply the guard's rules in its own routes. This is not public API,
//! and may change in any release.

use std::ops::Deref;
use std::sync::Arc;

use axum::body::Body;
use axum::http::request::Parts;
use secrecy::SecretString;
use wardkey_token::{Clock, Verifier};

pub use crate::check::{Checked, Renewal, is_page_load};
pub use crate::cookies::{CookieNames, XSRF_COOKIE, cookie};
pub use crate::csrf::{Origins, xsrf_token};
#[cfg(feature = "follow")]
pub use crate::follow::follow_with_clock;
pub use crate::issuer::{Fresh, Issuer};
pub use crate::marker::{logout_marker, names_another};
pub use crate::policy::Policy;
pub use crate::source::bearer;

use crate::source::BodyAndPathTokens;
use crate::{Guard, Rejection, TokenSource};

/// The guard of a realm in this process, for routes that make their own checks.
#[derive(Clone)]
pub struct Checker(Guard);

impl Checker {
    /// A checker that looks for the token in the default sources.
    pub fn new(
        verifier: Arc<Verifier>,
        clock: Clock,
        issuer: Arc<dyn Issuer>,
        allowed_origins: &[String],
    ) -> Self {
        let guard = Guard::new(verifier, clock).with_allowed_origins(allowed_origins);
        Self(guard.with_changes(|settings| settings.issuer = Some(issuer)))
    }

    /// As [`Guard::with_sources`].
    #[must_use]
    pub fn with_sources(&self, sources: impl IntoIterator<Item = TokenSource>) -> Self {
        Self(self.0.with_sources(sources))
    }

    /// The origins whose pages may send requests with a user's cookies.
    pub fn origins(&self) -> &Origins {
        &self.0.0.origins
    }

    /// Checks a request without looking for a token in its body or its path.
    pub async fn check(&self, request: &Parts, renewal: Renewal) -> Checked {
        self.check_with(request, &BodyAndPathTokens::default(), renewal).await
    }

    /// The first token found in the sources, not yet verified, and whether it came in a cookie.
    pub async fn token(
        &self,
        request: &mut Parts,
        body: &mut Body,
    ) -> Result<Option<(SecretString, bool)>, Rejection> {
        let body_and_path = BodyAndPathTokens::from(&self.0.0.sources, request, body).await?;
        Ok(self
            .find(request, &body_and_path)
            .map(|(source, token)| (token.as_ref().into(), source.is_cookie())))
    }
}

impl Deref for Checker {
    type Target = Guard;

    fn deref(&self) -> &Guard {
        &self.0
    }
}
