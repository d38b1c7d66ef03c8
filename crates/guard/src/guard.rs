//! [`Guard`], which holds the settings for checking the requests of one realm.

use std::sync::Arc;

use wardkey_token::{Clock, Verifier};

use crate::cookies::CookieNames;
use crate::csrf::Origins;
use crate::issuer::Issuer;
use crate::{GuardLayer, TokenSource};

/// Makes the layers that protect routes with the tokens of one realm. Clones are cheap.
#[derive(Clone)]
pub struct Guard(pub(crate) Arc<Settings>);

#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) verifier: Arc<Verifier>,
    pub(crate) clock: Clock,
    pub(crate) sources: Vec<TokenSource>,
    pub(crate) cookies: CookieNames,
    pub(crate) origins: Origins,
    pub(crate) issuer: Option<Arc<dyn Issuer>>,
    /// Set for a guard that follows a server. The verifier, cookie names and origins then come from
    /// that server's revocation stream.
    #[cfg(feature = "follow")]
    pub(crate) following: Option<crate::follow::Following>,
}

impl Guard {
    /// A layer that responds with 401 unless the request has a valid token. It corresponds to
    /// jwt-auth's `jwt.auth`.
    pub fn require_token(&self) -> GuardLayer {
        GuardLayer::new(self.clone(), true)
    }

    /// A layer that checks a token if there is one, and always runs the handler. The handler's
    /// [`Auth`](crate::Auth) argument decides what a missing or invalid token means. It corresponds
    /// to jwt-auth's `jwt.check`.
    pub fn accept_token(&self) -> GuardLayer {
        GuardLayer::new(self.clone(), false)
    }

    /// A layer that responds with 401 without a valid token, and with 403 if its user lacks `role`.
    pub fn require_role(&self, role: impl Into<String>) -> GuardLayer {
        self.require_token().require_role(role)
    }

    /// A layer that requires a token, and refreshes an expired one before the handler runs. It
    /// corresponds to jwt-auth's `jwt.refresh`. See [`GuardLayer::refresh_expired`].
    pub fn refresh_expired(&self) -> GuardLayer {
        self.require_token().refresh_expired()
    }

    /// A layer that requires a token, and replaces it on every request. It corresponds to
    /// jwt-auth's `jwt.renew`. See [`GuardLayer::replace_token`].
    pub fn replace_token(&self) -> GuardLayer {
        self.require_token().replace_token()
    }

    /// A guard that looks for the token in these places, in this order.
    ///
    /// ```
    /// # use wardkey_guard::{Guard, TokenSource};
    /// # fn feed(guard: Guard) -> Guard {
    /// guard.with_sources([TokenSource::Authorization, TokenSource::Query("token".into())])
    /// # }
    /// ```
    #[must_use]
    pub fn with_sources(&self, sources: impl IntoIterator<Item = TokenSource>) -> Self {
        self.with_changes(|settings| settings.sources = sources.into_iter().collect())
    }

    /// A guard that also lets pages of these origins, such as `https://app.example.com`, send
    /// requests that change something, such as POST, with the user's cookies.
    #[must_use]
    pub fn with_allowed_origins(
        &self,
        origins: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.with_changes(|settings| {
            settings.origins.allowed.extend(origins.into_iter().map(Into::into))
        })
    }

    /// Whether the guard's keys and revocations are recent enough to check a token. While they are
    /// not, a request with a token gets 503.
    pub fn is_ready(&self) -> bool {
        #[cfg(feature = "follow")]
        if let Some(following) = &self.0.following {
            return following.resolve(self).is_some_and(|guard| guard.is_ready());
        }
        self.0.verifier.trust().is_fresh(self.0.clock.now())
    }

    pub(crate) fn new(verifier: Arc<Verifier>, clock: Clock) -> Self {
        Self(Arc::new(Settings {
            sources: vec![TokenSource::Authorization, TokenSource::SessionCookie],
            cookies: CookieNames::of_issuer(verifier.issuer()),
            origins: Origins::of_issuer(verifier.issuer()),
            issuer: None,
            #[cfg(feature = "follow")]
            following: None,
            verifier,
            clock,
        }))
    }

    pub(crate) fn with_changes(&self, change: impl FnOnce(&mut Settings)) -> Self {
        let mut settings = Settings::clone(&self.0);
        change(&mut settings);
        Self(Arc::new(settings))
    }
}
