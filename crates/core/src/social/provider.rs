//! The authorization code flow with one provider (RFC 6749, section 4.1), up to reading the user's
//! profile.

use std::sync::Arc;
use std::time::Duration;

use arc_swap::ArcSwapOption;
use base64::Engine as _;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use reqwest::Method;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use url::Url;
use wardkey_token::{Timestamp, VerifyingKey, signed_payload};

use super::fetch::{self, Failed, Fetcher, Page, ProviderFault, form_encode, unusable};
use super::openid::{Endpoints, Issuer, read_keys};
use super::queries::qualified_subject;
use super::settings::{Settings, TokenAuth, endpoint};
use crate::base::users::identifiers;
use crate::support::digest::sha256;

/// How long a discovery document and its keys are cached.
const CACHE_LIFE: Duration = Duration::from_secs(3600);
const MAX_ADDRESS_PAGES: usize = 10;
const MAX_SUBJECT_BYTES: usize = 255;

pub(crate) struct Provider {
    pub(super) settings: Settings,
    fetcher: Arc<Fetcher>,
    discovered: ArcSwapOption<(Timestamp, Arc<Endpoints>)>,
    keys: ArcSwapOption<(Timestamp, Vec<VerifyingKey>)>,
}

/// The PKCE verifier and the nonce, which bind a code to the request that asked for it.
pub(super) struct Proofs {
    pub(super) verifier: String,
    pub(super) nonce: String,
}

/// A person, as a provider describes them.
#[derive(Serialize, Deserialize)]
pub(super) struct Person {
    /// The subject under which a link to them is stored.
    pub(super) subject: String,
    /// The subject under which an older link to them may still be stored.
    pub(super) former_subject: Option<String>,
    pub(super) name: Option<String>,
    pub(super) email: Option<String>,
    /// Whether the provider says that the email address is verified, and is trusted to say so.
    pub(super) email_verified: bool,
}

impl Provider {
    pub(crate) fn all(settings: Vec<Settings>) -> Vec<Self> {
        let fetcher = Arc::<Fetcher>::default();
        let provider = |settings| Self {
            settings,
            fetcher: fetcher.clone(),
            discovered: ArcSwapOption::empty(),
            keys: ArcSwapOption::empty(),
        };
        settings.into_iter().map(provider).collect()
    }

    pub(super) async fn endpoints(&self, now: Timestamp) -> Result<Arc<Endpoints>, ProviderFault> {
        let settings = &self.settings;
        if let (Some(authorization), Some(token)) =
            (&settings.authorization_url, &settings.token_url)
        {
            return Ok(Arc::new(Endpoints {
                authorization: authorization.clone(),
                token: token.clone(),
                userinfo: settings.userinfo_url.clone(),
                token_auth: TokenAuth::Basic,
                issuer: None,
            }));
        }
        if let Some(held) = self.discovered.load_full().filter(|held| is_fresh(held.0, now)) {
            return Ok(held.1.clone());
        }
        let issuer = settings.issuer.as_deref().unwrap_or_default();
        let url = format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'));
        let document = self.get("discovery", &endpoint(&url).map_err(unusable)?, None).await?;
        let endpoints = Arc::new(Endpoints::discovered(issuer, &document)?);
        self.discovered.store(Some(Arc::new((now + CACHE_LIFE, endpoints.clone()))));
        Ok(endpoints)
    }

    pub(super) fn authorization_url(
        &self,
        endpoints: &Endpoints,
        redirect_uri: &str,
        state: &str,
        proofs: &Proofs,
    ) -> Url {
        let (settings, mut url) = (&self.settings, endpoints.authorization.clone());
        let mut query = url.query_pairs_mut();
        query.extend_pairs(&settings.params).extend_pairs([
            ("response_type", "code"),
            ("client_id", &settings.client_id),
            ("redirect_uri", redirect_uri),
            ("state", state),
        ]);
        if !settings.scopes.is_empty() {
            query.append_pair("scope", &settings.scopes.join(" "));
        }
        if settings.pkce {
            let challenge = URL_SAFE_NO_PAD.encode(sha256(proofs.verifier.as_bytes()));
            query
                .extend_pairs([("code_challenge", &*challenge), ("code_challenge_method", "S256")]);
        }
        if endpoints.issuer.is_some() {
            query.append_pair("nonce", &proofs.nonce);
        }
        drop(query);
        url
    }

    /// Exchanges a code for the person's profile. The provider's tokens are then discarded.
    pub(super) async fn identify(
        &self,
        code: &str,
        redirect_uri: &str,
        proofs: Option<&Proofs>,
        now: Timestamp,
    ) -> Result<Person, ProviderFault> {
        let (settings, endpoints) = (&self.settings, self.endpoints(now).await?);
        let tokens = self.exchange(&endpoints, code, redirect_uri, proofs).await?;
        let access_token =
            Some(tokens["access_token"].as_str().ok_or_else(|| unusable("no access token came"))?);

        let mut profile = Value::Null;
        if let Some(issuer) = &endpoints.issuer {
            let id_token =
                tokens["id_token"].as_str().ok_or_else(|| unusable("no ID token came"))?;
            profile = self.open_id_token(issuer, id_token, now).await?;
            issuer.check_claims(settings, &profile, proofs.map(|proofs| &*proofs.nonce), now)?;
        }
        let lacks = |path| field(&profile, path).is_null();
        let is_partial = lacks(&settings.email_field)
            || settings.trust_email && lacks(&settings.email_verified_field);
        let mut userinfo = Value::Null;
        if let Some(url) = endpoints.userinfo.as_ref().filter(|_| is_partial) {
            userinfo = self.get("userinfo", url, access_token).await?;
            if endpoints.issuer.is_some() && userinfo["sub"] != profile["sub"] {
                return Err(unusable("userinfo describes another person than the ID token"));
            }
        }
        // An email address and its verified flag must come from the same document.
        let documents = [&userinfo, &profile];
        let having = |path| documents.into_iter().find(|it| !field(it, path).is_null());
        let value = |path| having(path).map(|document| field(document, path));
        let in_profile = having(&settings.email_field).and_then(|it| self.read_email(it));
        let address = match &settings.emails_url {
            None => in_profile,
            Some(url) => match self.primary_email(url, access_token).await {
                Ok(entry) => entry.and_then(|it| self.read_email(&it)),
                // As for a GitHub App without the permission to read email addresses.
                Err(Failed { is_withheld: true, problem: ProviderFault::Unusable(cause) }) => {
                    tracing::warn!(
                        provider = settings.name,
                        cause,
                        "a social login goes on without a verified email address; let the app read addresses at the provider"
                    );
                    in_profile.map(|(email, _)| (email, false))
                }
                Err(failed) => return Err(failed.problem),
            },
        };

        let current = value(&settings.subject_field).and_then(subject);
        let former = settings.former_subject_field.as_deref().and_then(value).and_then(subject);
        let (subject, former_subject) = self.stored_subjects(current, former)?;
        let name = value(&settings.name_field).and_then(Value::as_str);
        let (email, email_verified) = address.unzip();
        Ok(Person {
            subject,
            former_subject,
            name: name.and_then(|name| identifiers::name(name).ok()).filter(|it| !it.is_empty()),
            email,
            email_verified: email_verified == Some(true),
        })
    }

    /// The subject to store for the person, and the one that an older link may have.
    fn stored_subjects(
        &self,
        current: Option<String>,
        former: Option<String>,
    ) -> Result<(String, Option<String>), ProviderFault> {
        let field = &self.settings.subject_field;
        let Some(current) = current else {
            let missing = || unusable(format!("the profile has no usable `{field}`"));
            return former.map(|former| (former, None)).ok_or_else(missing);
        };
        let qualified = qualified_subject(field, &current);
        Ok(match self.settings.former_subject_field {
            Some(_) => (qualified, former),
            // The link may have been stored when the settings had a `former_subject_field`.
            None => (current, Some(qualified)),
        })
    }

    /// The primary entry in the list of email addresses, on whichever page it is.
    async fn primary_email(&self, url: &Url, token: Option<&str>) -> Result<Option<Value>, Failed> {
        let mut url = url.clone();
        for _ in 0..MAX_ADDRESS_PAGES {
            let Page { body, next } = self.page("emails_url", &url, token).await?;
            let entry = primary(&body);
            let (None, Some(next)) = (&entry, next) else { return Ok(entry) };
            // The request carries the access token, which no other origin may see.
            let next = url.join(&next).ok().filter(|next| next.origin() == url.origin());
            url =
                next.ok_or_else(|| unusable("the next page of emails_url is at another origin"))?;
        }
        let cause =
            format!("the first {MAX_ADDRESS_PAGES} pages of emails_url have no primary address");
        Err(unusable(cause).into())
    }

    async fn exchange(
        &self,
        endpoints: &Endpoints,
        code: &str,
        redirect_uri: &str,
        proofs: Option<&Proofs>,
    ) -> Result<Value, ProviderFault> {
        let settings = &self.settings;
        let (id, secret) = (settings.client_id.as_str(), settings.client_secret.expose_secret());
        let mut request = self.fetcher.request(Method::POST, &endpoints.token)?;
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", redirect_uri),
        ];
        form.extend(proofs.filter(|_| settings.pkce).map(|it| ("code_verifier", &*it.verifier)));
        let (user, password) = (form_encode(id), form_encode(secret));
        let basic = STANDARD.encode(format!("{user}:{password}"));
        match settings.token_auth.unwrap_or(endpoints.token_auth) {
            TokenAuth::Basic => request = request.basic_auth(user, Some(password)),
            TokenAuth::Post => form.extend([("client_id", id), ("client_secret", secret)]),
            TokenAuth::None => form.push(("client_id", id)),
        }
        let secrets = [secret, &basic, code, proofs.map_or("", |it| &it.verifier)];
        let request = request.form(&form);
        Ok(fetch::json("the token endpoint", request, settings.timeout, &secrets).await?.body)
    }

    /// Verifies an ID token, and returns its claims. If the cached keys fail, they are fetched
    /// again. That needs no rate limit, because only the provider can send a token here.
    async fn open_id_token(
        &self,
        issuer: &Issuer,
        token: &str,
        now: Timestamp,
    ) -> Result<Value, ProviderFault> {
        let held = self.keys.load_full().filter(|held| is_fresh(held.0, now));
        let payload = match held.and_then(|held| signed_payload(token, &held.1).ok()) {
            Some(payload) => payload,
            None => {
                let keys = read_keys(&self.get("jwks_uri", &issuer.keys, None).await?);
                let payload = signed_payload(token, &keys);
                self.keys.store(Some(Arc::new((now + CACHE_LIFE, keys))));
                payload
                    .map_err(|refusal| unusable(format!("the ID token is refused: {refusal}")))?
            }
        };
        serde_json::from_str(&payload).map_err(|_| unusable("the ID token is not JSON"))
    }

    /// The email address in `document`, and whether it counts as verified.
    fn read_email(&self, document: &Value) -> Option<(String, bool)> {
        let settings = &self.settings;
        let given = field(document, &settings.email_field).as_str()?;
        let email = identifiers::email(given).ok()?;
        let (_, domain) = email.rsplit_once('@')?;
        let flag = field(document, &settings.email_verified_field);
        let is_hosted = |path: &String| field(document, path).is_string();
        let verified = settings.trust_email
            && (flag == true || flag == "true")
            // The provider verified `given`. Normalising could turn a Unicode look-alike into
            // someone else's email address.
            && email.eq_ignore_ascii_case(given)
            && (settings.trusted_domains.is_empty()
                || settings.trusted_domains.iter().any(|trusted| trusted == domain)
                || settings.hosted_domain_field.as_ref().is_some_and(is_hosted));
        Some((email, verified))
    }

    async fn get(
        &self,
        what: &str,
        url: &Url,
        token: Option<&str>,
    ) -> Result<Value, ProviderFault> {
        Ok(self.page(what, url, token).await?.body)
    }

    async fn page(&self, what: &str, url: &Url, token: Option<&str>) -> Result<Page, Failed> {
        let mut request = self.fetcher.request(Method::GET, url)?;
        if let Some(token) = token {
            request = request.bearer_auth(token);
        }
        fetch::json(what, request, self.settings.timeout, token.as_slice()).await
    }
}

/// Whether a cached document may still be used. An expiry more than [`CACHE_LIFE`] ahead was set
/// while the clock was wrong.
fn is_fresh(expiry: Timestamp, now: Timestamp) -> bool {
    now < expiry && expiry <= now + CACHE_LIFE
}

/// The member named `path` or, if there is none, the nested member at that dotted path.
fn field<'a>(document: &'a Value, path: &str) -> &'a Value {
    document.get(path).unwrap_or_else(|| path.split('.').fold(document, |value, key| &value[key]))
}

fn subject(value: &Value) -> Option<String> {
    let text = value.as_str().map(str::to_owned).or(value.as_u64().map(|id| id.to_string()))?;
    ((1..=MAX_SUBJECT_BYTES).contains(&text.len()) && !text.contains(char::is_control))
        .then_some(text)
}

/// The primary entry in a list of email addresses, in GitHub's or Bitbucket's format.
fn primary(list: &Value) -> Option<Value> {
    let entries = list.as_array().or(list["values"].as_array())?;
    entries.iter().find(|entry| entry["primary"] == true || entry["is_primary"] == true).cloned()
}
