//! Redirects a browser to a provider, and handles the callback.
//!
//! A flow's `state` is a ticket that is bound to a secret in the browser that started it. A hosted
//! page acts on the outcome as soon as the browser returns. A script instead holds a *key*, under
//! which the outcome is stored until the script collects it, so that nothing has to pass between
//! windows or through a URL.

use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use url::Url;

use super::fetch::{ProviderFault, quote, unusable};
use super::identities::Vouched;
use super::provider::{Person, Proofs, Provider};
use super::settings::TokenAuth;
use super::{Social, expired};
use crate::access::Recent;
use crate::base::error::SocialFault;
use crate::base::throttle::Limit;
use crate::base::tickets::Purpose;
use crate::base::{Error, Message, Requester, Result};
use crate::message;
use crate::support::digest::same;
use crate::support::random;

const STATE: Purpose = Purpose::new("social state", 15);
const KEY: Purpose = Purpose::new("social key", 15);
const OUTCOME: Purpose = Purpose::new("social outcome", 5);

const STARTS: Limit = Limit { name: "social", burst: 60, interval: Duration::from_secs(2) };

/// The query with which a provider sends the browser back.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Callback {
    state: SecretString,
    code: SecretString,
    error: Option<String>,
    error_description: String,
    iss: Option<String>,
}

/// A browser that is back from its provider.
#[non_exhaustive]
pub struct Returned {
    /// Where it wanted to go afterwards.
    pub next: Option<String>,
    /// What is left to do.
    pub outcome: Outcome,
}

/// What is left to do for a browser that is back.
#[non_exhaustive]
pub enum Outcome {
    /// Pass it to [`Social::prove`].
    Login(Result<Vouched>),
    /// Pass it to [`Social::link`].
    Link(Result<Vouched>),
    /// Nothing. The outcome is stored for the script that holds the key.
    Kept,
}

/// What a flow was started for.
#[derive(Serialize, Deserialize)]
struct Intent {
    provider: String,
    /// The session that asked to link.
    session: Option<String>,
    next: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct State {
    intent: Intent,
    /// A MAC of the browser's secret.
    browser: String,
    /// The ticket of the script's key.
    key_id: Option<String>,
}

type Kept = Result<Person, (SocialFault, String)>;

impl Social<'_> {
    /// How long a browser may stay at the provider.
    pub const FLOW_LIFE: Duration = STATE.life;

    /// A new secret for a browser to keep in a cookie. It can be reused for any number of flows.
    pub fn browser_secret() -> SecretString {
        random::hex::<16>().into()
    }

    /// Starts a hosted page's flow, and gives the URL to send the browser to. With `link`, the
    /// flow adds the provider to that session's account, which needs a recent sign-in.
    pub async fn start(
        self,
        provider: &str,
        link: Option<Recent<'_>>,
        next: Option<String>,
        browser: &SecretString,
        requester: &Requester,
    ) -> Result<Url> {
        let intent = self.intent(provider, link, next, requester).await?;
        self.depart(intent, browser, None).await
    }

    /// Prepares a script's flow, and gives its key.
    pub async fn prepare(
        self,
        provider: &str,
        link: Option<Recent<'_>>,
        next: Option<String>,
        requester: &Requester,
    ) -> Result<SecretString> {
        let intent = self.intent(provider, link, next, requester).await?;
        let provider = self.provider(provider)?;
        provider.endpoints(self.realm.now()).await.map_err(|problem| provider.explain(problem))?;
        self.realm.tickets().mint(&mut self.realm.db(), KEY, None, &intent).await
    }

    /// Starts a prepared flow. Whoever holds `key` gets the outcome, so the caller must check that
    /// it came from one of the app's pages and not from an attacker's.
    pub async fn launch(
        self,
        key: &SecretString,
        browser: &SecretString,
        requester: &Requester,
    ) -> Result<Url> {
        self.realm.throttle().charge_ip(STARTS, requester)?;
        let ticket = self.realm.tickets().find(key, &[KEY]).await?.ok_or_else(expired)?;
        self.depart(ticket.data()?, browser, Some(ticket.id)).await
    }

    /// Handles the provider's callback. It works once, and only if `browser` includes the secret
    /// that the flow was started with.
    pub async fn arrive(
        self,
        provider: &str,
        callback: &Callback,
        browser: &[SecretString],
    ) -> Result<Returned> {
        let (realm, provider) = (self.realm, self.provider(provider)?);
        let ticket = realm.tickets().find(&callback.state, &[STATE]).await?.ok_or_else(expired)?;
        let State { intent, browser: expected, key_id } = ticket.data()?;
        if intent.provider != provider.settings.name
            || !browser.iter().any(|secret| same(self.browser_mac(secret), &expected))
            || !realm.db().take_ticket(&ticket.id).await?
        {
            return Err(expired());
        }
        let person =
            self.read_callback(provider, callback).await.map_err(|it| provider.explain(it));
        let next = intent.next.clone();
        let outcome = match key_id {
            Some(id) => self.keep(&id, intent, person).await.map(|()| Outcome::Kept)?,
            None if intent.session.is_some() => Outcome::Link(person.map(|it| intent.of(it))),
            None => Outcome::Login(person.map(|it| intent.of(it))),
        };
        Ok(Returned { next, outcome })
    }

    /// Whether the browser of a script's flow is back, so that there is something to collect.
    pub async fn is_back(self, key: &SecretString) -> Result<bool> {
        let ticket = self.realm.tickets().find(key, &[KEY, OUTCOME]).await?.ok_or_else(expired)?;
        Ok(ticket.purpose == OUTCOME)
    }

    /// Takes the outcome of a script's flow, once.
    pub async fn collect(self, key: &SecretString) -> Result<Vouched> {
        let ticket = self.realm.tickets().find(key, &[OUTCOME]).await?.ok_or_else(expired)?;
        if !self.realm.db().take_ticket(&ticket.id).await? {
            return Err(expired());
        }
        let (intent, kept): (Intent, Kept) = ticket.data()?;
        kept.map(|person| intent.of(person))
            .map_err(|(fault, text)| Error::Social(fault, Message::verbatim(text)))
    }

    /// Redeems a code that a client fetched by itself, with no PKCE and no nonce. The caller must
    /// have checked that `redirect_uri` is the app's.
    pub async fn redeem(
        self,
        provider: &str,
        code: &SecretString,
        client_id: &str,
        redirect_uri: &str,
        link: Option<Recent<'_>>,
        requester: &Requester,
    ) -> Result<Vouched> {
        let intent = self.intent(provider, link, None, requester).await?;
        let provider = self.provider(provider)?;
        if provider.settings.token_auth == Some(TokenAuth::None) {
            let message = message!("provider-needs-pkce");
            return Err(Error::Forbidden(message));
        }
        if client_id != provider.settings.client_id {
            return Err(Error::invalid("clientId", message!("provider-client-id-wrong")));
        }
        let person = provider.identify(code.expose_secret(), redirect_uri, None, self.realm.now());
        Ok(intent.of(person.await.map_err(|problem| provider.explain(problem))?))
    }

    async fn intent(
        self,
        provider: &str,
        link: Option<Recent<'_>>,
        next: Option<String>,
        requester: &Requester,
    ) -> Result<Intent> {
        let provider = self.provider(provider)?.settings.name.clone();
        self.realm.throttle().charge_ip(STARTS, requester)?;
        if let Some(recent) = link {
            // This is checked again at the end. Checking now saves the user a trip to the provider
            // that could only fail.
            self.factors.change_factors(recent).await?;
        }
        let session = link.map(|recent| recent.who().session_id().to_owned());
        Ok(Intent { provider, session, next })
    }

    async fn depart(
        self,
        intent: Intent,
        browser: &SecretString,
        key_id: Option<String>,
    ) -> Result<Url> {
        let (realm, provider) = (self.realm, self.provider(&intent.provider)?);
        let endpoints = provider.endpoints(realm.now()).await.map_err(|it| provider.explain(it))?;
        let data = State { intent, browser: self.browser_mac(browser), key_id };
        let state = realm.tickets().mint(&mut realm.db(), STATE, None, &data).await?;
        let (back, proofs) = (self.redirect_uri(provider), self.proofs(&state));
        Ok(provider.authorization_url(&endpoints, &back, state.expose_secret(), &proofs))
    }

    async fn read_callback(
        self,
        provider: &Provider,
        callback: &Callback,
    ) -> Result<Person, ProviderFault> {
        match callback.error.as_deref() {
            None => {}
            Some("access_denied" | "user_cancelled_login" | "user_cancelled_authorize") => {
                return Err(ProviderFault::Denied);
            }
            Some(error @ ("server_error" | "temporarily_unavailable")) => {
                return Err(ProviderFault::Down(format!("it sent back {error}")));
            }
            Some(error) => {
                let secrets = [&callback.state, &callback.code].map(ExposeSecret::expose_secret);
                let text = quote(&[error, &callback.error_description], &secrets);
                return Err(unusable(format!("it sent back {text}")));
            }
        }
        let (now, code) = (self.realm.now(), callback.code.expose_secret());
        if code.is_empty() {
            return Err(unusable("it sent back no code"));
        }
        if let Some(issuer) = &provider.endpoints(now).await?.issuer {
            issuer.check_response(callback.iss.as_deref())?;
        }
        let proofs = self.proofs(&callback.state);
        provider.identify(code, &self.redirect_uri(provider), Some(&proofs), now).await
    }

    /// Replaces the key's ticket with one that holds the outcome.
    async fn keep(self, id: &str, intent: Intent, person: Result<Person>) -> Result<()> {
        let kept: Kept = match person {
            Ok(person) => Ok(person),
            Err(Error::Social(fault, message)) => Err((fault, message.english())),
            Err(error) => return Err(error),
        };
        let (realm, mut db) = (self.realm, self.realm.installation().store.begin().await?);
        if !db.take_ticket(id).await? {
            return Err(expired());
        }
        let expiry = realm.now() + OUTCOME.life;
        db.insert_ticket(id, realm.name(), OUTCOME, None, &(intent, kept), expiry).await?;
        Ok(db.commit().await?)
    }

    /// Each provider has its own redirect URI, to prevent mix-up attacks, in which one provider
    /// responds in place of another (RFC 9700, section 4.4.2).
    fn redirect_uri(self, provider: &Provider) -> String {
        let (url, base) = (&self.realm.installation().config.public_url, self.realm.base_path());
        format!("{url}{base}/social/callback/{}", provider.settings.name)
    }

    /// The PKCE verifier and the nonce. They are derived from `state`, so neither is stored in the
    /// database.
    fn proofs(self, state: &SecretString) -> Proofs {
        let (secrets, state) = (&self.realm.installation().secrets, state.expose_secret());
        Proofs {
            verifier: random::to_hex(&secrets.mac("social verifier", &[state.as_bytes()])),
            nonce: secrets.tag("social nonce", &[state]),
        }
    }

    fn browser_mac(self, secret: &SecretString) -> String {
        self.realm.installation().secrets.tag("social browser", &[secret.expose_secret()])
    }
}

impl Intent {
    fn of(self, person: Person) -> Vouched {
        Vouched { provider: self.provider, session: self.session, person }
    }
}
