//! OpenID Connect's part: the discovery document, the keys, and the claims of an ID token.

use std::time::Duration;

use serde_json::Value;
use url::Url;
use wardkey_token::{Algorithm, Timestamp, VerifyingKey};

use super::fetch::{ProviderFault, excerpt, unusable};
use super::settings::{Settings, TokenAuth, endpoint, is_loopback};

/// The clock skew that is allowed, since the operator cannot correct a provider's clock.
const LEEWAY: Duration = Duration::from_secs(60);
const MAX_KEYS: usize = 100;
/// Stands for the tenant in the issuer of Microsoft's shared endpoints.
const ANY_TENANT: &str = "{tenantid}";

/// Where a provider is reached, from its settings or its discovery document.
pub(super) struct Endpoints {
    pub(super) authorization: Url,
    pub(super) token: Url,
    pub(super) userinfo: Option<Url>,
    pub(super) token_auth: TokenAuth,
    pub(super) issuer: Option<Issuer>,
}

pub(super) struct Issuer {
    name: String,
    pub(super) keys: Url,
    /// Whether the provider advertises that every authorization response has `iss` (RFC 9207).
    names_itself: bool,
}

impl Endpoints {
    /// Reads the document that was fetched from under `issuer` (Discovery 1.0, section 4.3).
    pub(super) fn discovered(issuer: &str, document: &Value) -> Result<Self, ProviderFault> {
        let name = document["issuer"].as_str().unwrap_or_default();
        let (named, asked) = (name.trim_end_matches('/'), issuer.trim_end_matches('/'));
        if !names(named, asked) && !resolves_tenant(named, asked) {
            let name = excerpt(name);
            return Err(unusable(format!("its discovery document names the issuer \"{name}\"")));
        }
        let is_local = endpoint(issuer).is_ok_and(|url| is_loopback(&url));
        let url = |member: &str| {
            let url = document[member].as_str().and_then(|url| endpoint(url).ok());
            url.filter(|url| is_local || !is_loopback(url)).ok_or_else(|| {
                unusable(format!("its discovery document has no https:// URL in {member}"))
            })
        };
        let takes = |method: &str| {
            let methods = document["token_endpoint_auth_methods_supported"].as_array();
            methods.is_some_and(|methods| methods.iter().any(|known| known == method))
        };
        let only_post = takes("client_secret_post") && !takes("client_secret_basic");
        Ok(Self {
            authorization: url("authorization_endpoint")?,
            token: url("token_endpoint")?,
            userinfo: url("userinfo_endpoint").ok(),
            token_auth: if only_post { TokenAuth::Post } else { TokenAuth::Basic },
            issuer: Some(Issuer {
                name: name.to_owned(),
                keys: url("jwks_uri")?,
                names_itself: document["authorization_response_iss_parameter_supported"] == true,
            }),
        })
    }
}

impl Issuer {
    /// Checks the `iss` of an authorization response (RFC 9207, section 2.4).
    pub(super) fn check_response(&self, iss: Option<&str>) -> Result<(), ProviderFault> {
        match iss.map_or(!self.names_itself, |iss| names(&self.name, iss)) {
            true => Ok(()),
            false => Err(unusable("the response's `iss` is missing or names another issuer")),
        }
    }

    /// Checks the claims of an ID token whose signature is valid (Core 1.0, section 3.1.3.7). If no
    /// nonce was sent, a token that has one belongs to another flow and is rejected.
    pub(super) fn check_claims(
        &self,
        settings: &Settings,
        claims: &Value,
        nonce: Option<&str>,
        now: Timestamp,
    ) -> Result<(), ProviderFault> {
        let client = settings.client_id.as_str();
        let issuer = self.name.replace(ANY_TENANT, claims["tid"].as_str().unwrap_or("?"));
        let is_issuer = |iss| iss == issuer || Some(iss) == settings.issuer_alias.as_deref();
        let audiences = match &claims["aud"] {
            Value::Array(audiences) => audiences.as_slice(),
            audience => std::slice::from_ref(audience),
        };
        let (earliest, latest) = (now.as_secs() - LEEWAY.as_secs() as i64, now + LEEWAY);
        let time = |name: &str| claims[name].as_f64().map(|seconds| seconds as i64);
        let checks = [
            ("iss", claims["iss"].as_str().is_some_and(is_issuer)),
            ("aud", audiences.iter().any(|audience| audience == client)),
            ("azp", claims.get("azp").map_or(audiences.len() == 1, |party| party == client)),
            ("exp", time("exp").is_some_and(|expiry| expiry > earliest)),
            ("nbf", time("nbf").is_none_or(|start| start <= latest.as_secs())),
            ("nonce", claims["nonce"].as_str().filter(|sent| !sent.is_empty()) == nonce),
            ("sub", claims["sub"].is_string()),
        ];
        match checks.iter().find(|(_, holds)| !holds) {
            Some((claim, _)) => Err(unusable(format!("the ID token's `{claim}` is wrong"))),
            None => Ok(()),
        }
    }
}

/// Whether the configured issuer and the one in the discovery document differ only in how they name
/// a Microsoft tenant. Microsoft accepts `consumers` or a domain name, but always responds with the
/// tenant's GUID.
fn resolves_tenant(named: &str, asked: &str) -> bool {
    let [named, asked] = [named, asked].map(|url| url.strip_suffix("/v2.0")?.rsplit_once('/'));
    let (Some((named_base, guid)), Some((base, tenant))) = (named, asked) else { return false };
    let is_guid = guid.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && guid.bytes().all(|byte| byte == b'-' || byte.is_ascii_hexdigit());
    let is_alias = tenant.contains('.')
        || ["consumers", guid].iter().any(|alias| tenant.eq_ignore_ascii_case(alias));
    // With fewer slashes, what looks like a tenant is the host.
    named_base == base && base.matches('/').count() == 2 && is_guid && is_alias
}

/// The keys in a JWK set that can check a signature.
pub(super) fn read_keys(set: &Value) -> Vec<VerifyingKey> {
    let mut keys = Vec::new();
    for jwk in set["keys"].as_array().into_iter().flatten().take(MAX_KEYS) {
        if jwk["kty"] != "RSA" || jwk.get("alg").is_some() {
            keys.extend(VerifyingKey::from_jwk(jwk));
            continue;
        }
        // `alg` is optional (RFC 7517, section 4.4), and only an RSA key does not imply one. Such a
        // key is added once for each RSA algorithm; `from_jwk` fails for the other algorithms.
        let mut jwk = jwk.clone();
        for algorithm in Algorithm::ALL {
            jwk["alg"] = algorithm.name().into();
            keys.extend(VerifyingKey::from_jwk(&jwk));
        }
    }
    keys
}

/// Whether `issuer` is `pattern`, in which one segment may stand for any tenant.
fn names(pattern: &str, issuer: &str) -> bool {
    let Some((before, after)) = pattern.split_once(ANY_TENANT) else { return pattern == issuer };
    let tenant = issuer.strip_prefix(before).and_then(|rest| rest.strip_suffix(after));
    before.matches('/').count() > 2 && tenant.is_some_and(|tenant| !tenant.contains('/'))
}
