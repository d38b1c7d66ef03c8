//! Signing in with an account at an OpenID Connect or OAuth 2 provider.
//!
//! [`flow`] takes a browser to the provider and back, and ends in a [`Vouched`] person.
//! [`identities`] decides which account that is.

mod credential;
mod fetch;
mod flow;
mod identities;
mod openid;
mod provider;
mod queries;
mod settings;

use serde::Serialize;

use crate::accounts::Accounts;
use crate::base::error::SocialFault;
use crate::base::{Error, Realm, RealmConfig, Result};
use crate::factors::SecondFactors;
use crate::message;
use fetch::ProviderFault;
use provider::Provider;

pub(crate) use credential::{SocialCredential, users_linked_to};
pub use flow::{Callback, Outcome, Returned};
pub use identities::{Identity, Vouched};
pub use settings::Providers;

/// A provider that people can sign in with.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ProviderInfo<'a> {
    /// Its name in settings and routes.
    pub name: &'a str,
    /// Its display name.
    pub label: &'a str,
}

/// A realm's providers, with their cached discovery documents and keys.
pub(crate) struct LoginProviders(Vec<Provider>);

impl LoginProviders {
    /// The engine has checked the settings, with [`Providers::resolve`].
    pub(crate) fn new(config: &RealmConfig) -> Self {
        Self(Provider::all(Providers::of(config).resolve().unwrap_or_default()))
    }
}

/// Social login in one realm.
#[derive(Clone, Copy)]
pub struct Social<'a> {
    realm: &'a Realm,
    accounts: Accounts<'a>,
    factors: SecondFactors<'a>,
}

impl<'a> Social<'a> {
    /// Fails if the realm's users belong to the application, so that it has no built-in accounts.
    pub fn of(realm: &'a Realm) -> Result<Self> {
        Ok(Self { realm, accounts: Accounts::of(realm)?, factors: SecondFactors::of(realm)? })
    }

    /// The providers that people can sign in with.
    pub fn providers(realm: &Realm) -> Vec<ProviderInfo<'_>> {
        let usable = realm.state::<LoginProviders>().0.iter().filter(|_| realm.has_accounts());
        usable
            .map(|it| ProviderInfo { name: &it.settings.name, label: &it.settings.label })
            .collect()
    }

    fn provider(self, name: &str) -> Result<&'a Provider> {
        let found =
            self.realm.state::<LoginProviders>().0.iter().find(|it| it.settings.name == name);
        found.ok_or_else(|| Error::NotFound(message!("provider-not-found")))
    }
}

impl Provider {
    /// Logs the cause for the operator, and returns an error for the user.
    fn explain(&self, problem: ProviderFault) -> Error {
        let label = &self.settings.label;
        let (fault, cause, message) = match problem {
            ProviderFault::Denied => {
                let message = message!("provider-denied", provider = label);
                return Error::Social(SocialFault::Denied, message);
            }
            ProviderFault::Slow => (
                SocialFault::Unavailable,
                "it timed out".to_owned(),
                message!("provider-slow", provider = label),
            ),
            ProviderFault::Down(cause) => {
                (SocialFault::Unavailable, cause, message!("provider-down", provider = label))
            }
            ProviderFault::Unusable(cause) => {
                (SocialFault::Failed, cause, message!("provider-failed", provider = label))
            }
        };
        tracing::warn!(provider = self.settings.name, cause, "a social login failed");
        Error::Social(fault, message)
    }
}

fn expired() -> Error {
    let message = message!("social-flow-expired");
    Error::Social(SocialFault::Expired, message)
}
