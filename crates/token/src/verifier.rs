//! Runs the checks of an access token, in order.

use std::{fmt, slice, sync::Arc, time::Duration};

use crate::{
    Claims, ForeignTokens, MAX_TOKEN_LEN, Refusal, Timestamp, Trust,
    cache::{TokenCache, TokenDigest},
    fingerprint::Fingerprint,
    jws, revocation,
};

/// Checks the access tokens of one issuer for one audience.
///
/// Create one and share it, because it caches up to 16 MB of tokens with a valid signature.
/// Checking one of those takes a digest and a few lookups, with no allocation. The time, the
/// revocations and the list of keys are checked on every call, so the cache never changes the
/// result.
pub struct Verifier {
    trust: Arc<Trust>,
    issuer: String,
    audience: String,
    all_users: Fingerprint,
    leeway: Duration,
    foreign: Option<ForeignTokens>,
    cache: TokenCache,
}

impl Verifier {
    /// `leeway` is how far the issuer's clock may be from ours. It applies to `exp`, `nbf` and `iat`.
    pub fn new(
        trust: Arc<Trust>,
        issuer: impl Into<String>,
        audience: impl Into<String>,
        leeway: Duration,
    ) -> Self {
        let (issuer, audience) = (issuer.into(), audience.into());
        let (all_users, cache) = (revocation::all_users_key(&issuer), TokenCache::default());
        Self { trust, issuer, audience, all_users, leeway, foreign: None, cache }
    }

    /// A verifier that also accepts these tokens of the system that Wardkey replaced. Wardkey's own
    /// tokens are checked as before.
    #[must_use]
    pub fn with_foreign(self, foreign: Option<ForeignTokens>) -> Self {
        Self { foreign, cache: TokenCache::default(), ..self }
    }

    /// What a token's `iss` must be.
    pub fn issuer(&self) -> &str {
        &self.issuer
    }

    /// What a token's `aud` must be or contain.
    pub fn audience(&self) -> &str {
        &self.audience
    }

    /// The keys and revocations that this verifier checks tokens against.
    pub fn trust(&self) -> &Arc<Trust> {
        &self.trust
    }

    /// Decides whether a token grants access at `now`.
    ///
    /// The refusal is the first that applies of: [`Refusal::Stale`], whatever the token; its length,
    /// form and signature; its type and claims; [`Refusal::Revoked`]; [`Refusal::Outdated`]; its
    /// times. A token passes while `now < exp + leeway`.
    pub fn verify(&self, token: &str, now: Timestamp) -> Result<Claims, Refusal> {
        if !self.trust.is_fresh(now) {
            return Err(Refusal::Stale);
        }
        let claims = self.authenticate(token)?;
        self.check_revocations(&claims, now)?;
        claims.check_lifetime(now, self.leeway)?;
        claims.check_issued(now, self.leeway)?;
        Ok(claims)
    }

    /// Says whose token this is, and **not** whether it grants access.
    ///
    /// It makes the checks of [`Self::verify`] except for `exp`, `nbf`, revocation and staleness.
    /// It is for logout and refresh, which then look the session up in the database.
    pub fn identify(&self, token: &str, now: Timestamp) -> Result<Claims, Refusal> {
        let claims = self.authenticate(token)?;
        claims.check_issued(now, self.leeway)?;
        Ok(claims)
    }

    /// Like [`Self::identify`], but accepts any `iat`, `iss` and `aud`. It is for a token that was
    /// issued before the clock or the settings were changed.
    ///
    /// All realms share the same keys, so the token may be another realm's. The caller must check
    /// that the token's session belongs to its own realm.
    pub fn identify_loosely(&self, token: &str) -> Result<Claims, Refusal> {
        match self.authenticate(token) {
            Err(Refusal::WrongIssuer { .. } | Refusal::WrongAudience { .. }) => {
                Claims::read(jws::verify(token, &self.trust.keys.load())?, None)
            }
            result => result,
        }
    }

    /// Checks only the revocations, for claims that [`Self::verify`] has accepted before.
    pub fn check_revocations(&self, claims: &Claims, now: Timestamp) -> Result<(), Refusal> {
        self.trust.revocations.load().check(claims.revocation_keys(), &self.all_users, now)
    }

    /// Whether this session is revoked. `false` can be relied on only while [`Trust::is_fresh`].
    pub fn is_session_revoked(&self, sid: &str) -> bool {
        self.trust.revocations.load().has_session(sid)
    }

    /// The checks that depend on nothing but the token and the keys. Only these are cached.
    fn authenticate(&self, token: &str) -> Result<Claims, Refusal> {
        if token.len() > MAX_TOKEN_LEN {
            return Err(Refusal::TooLong { length: token.len() });
        }
        let digest = TokenDigest::of(token);
        let keys = self.trust.keys.load();
        if let Some(claims) = self.cache.get(&digest, &keys) {
            return Ok(claims);
        }
        if let Some(foreign) =
            self.foreign.as_ref().filter(|_| !jws::looks_like_access_token(token))
        {
            return self.authenticate_foreign(token, digest, foreign);
        }
        let signed = jws::verify(token, &keys)?;
        let key = signed.key;
        let claims = Claims::read(signed, Some((&self.issuer, &self.audience)))?;
        self.cache.insert(digest, key, claims.clone());
        Ok(claims)
    }

    fn authenticate_foreign(
        &self,
        token: &str,
        digest: TokenDigest,
        foreign: &ForeignTokens,
    ) -> Result<Claims, Refusal> {
        if self.trust.is_retired(foreign.key.id()) {
            return Err(Refusal::UnknownKey(foreign.key.id().to_owned()));
        }
        let keys = slice::from_ref(&foreign.key);
        if let Some(claims) = self.cache.get(&digest, keys) {
            return Ok(claims);
        }
        let signed = jws::verify(token, keys).map_err(|refusal| match refusal {
            Refusal::BadSignature if jws::has_hex_signature(token) => Refusal::HexSignature,
            refusal => refusal,
        })?;
        let claims = Claims::read_foreign(signed, &self.issuer, foreign)?;
        self.cache.insert(digest, &foreign.key, claims.clone());
        Ok(claims)
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Verifier")
            .field("issuer", &self.issuer)
            .field("audience", &self.audience)
            .field("leeway", &self.leeway)
            .field("trust", &self.trust)
            .finish_non_exhaustive()
    }
}
