//! Reads and checks the claims of an access token whose signature is valid.

use std::{fmt, sync::Arc, time::Duration};

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{
    ForeignTokens, Part, Refusal, Timestamp, foreign, json,
    jws::{self, VerifiedJws},
    refusal::excerpt,
    revocation::RevocationKeys,
};

/// The claims of a verified token. Only a [`Verifier`](crate::Verifier) can make this value.
///
/// A clone shares the original's memory. `Debug` leaves out personal details.
#[derive(Clone)]
pub struct Claims(Arc<Inner>);

/// The fields that every check reads are stored close together. A cached token is seldom in the
/// CPU's cache, so each separate allocation would cost another read from main memory.
struct Inner {
    revocation_keys: RevocationKeys,
    issued_at: Timestamp,
    not_before: Timestamp,
    expires_at: Timestamp,
    roles: Box<[String]>,
    email_verified: bool,
    has_email: bool,
    has_name: bool,
    strings: PackedStrings,
}

/// A token's strings in one allocation, in the order of [`StringField`].
struct PackedStrings {
    block: Box<str>,
    ends: [u32; 7],
}

#[derive(Clone, Copy)]
enum StringField {
    Subject,
    Email,
    Name,
    SessionId,
    TokenId,
    Issuer,
    Json,
}

impl PackedStrings {
    fn new(strings: [&str; 7]) -> Self {
        let mut end = 0;
        let ends = strings.map(|text| {
            end += text.len() as u32;
            end
        });
        Self { block: strings.concat().into(), ends }
    }

    fn get(&self, text: StringField) -> &str {
        let start = (text as usize).checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.block[start as usize..self.ends[text as usize] as usize]
    }
}

impl Claims {
    /// The user's id: `sub`.
    pub fn subject(&self) -> &str {
        self.0.strings.get(StringField::Subject)
    }

    /// The session's id: `sid`.
    pub fn session_id(&self) -> &str {
        self.0.strings.get(StringField::SessionId)
    }

    /// The token's id: `jti`.
    ///
    /// Recognise a token by this, not by its text: anyone can turn an ECDSA signature into a second
    /// valid one for the same claims.
    pub fn token_id(&self) -> &str {
        self.0.strings.get(StringField::TokenId)
    }

    /// The server and realm that issued the token: `iss`.
    pub fn issuer(&self) -> &str {
        self.0.strings.get(StringField::Issuer)
    }

    /// When the token was issued: `iat`.
    pub fn issued_at(&self) -> Timestamp {
        self.0.issued_at
    }

    /// When the token becomes valid: `nbf`.
    pub fn not_before(&self) -> Timestamp {
        self.0.not_before
    }

    /// When the token expires: `exp`.
    pub fn expires_at(&self) -> Timestamp {
        self.0.expires_at
    }

    /// The email address that the user gave. It may be someone else's unless
    /// [`Self::email_verified`].
    pub fn email(&self) -> Option<&str> {
        self.0.has_email.then(|| self.0.strings.get(StringField::Email))
    }

    /// Whether the user has proved that the email address is theirs. False if the token does not
    /// say.
    pub fn email_verified(&self) -> bool {
        self.0.email_verified
    }

    /// The user's display name.
    pub fn name(&self) -> Option<&str> {
        self.0.has_name.then(|| self.0.strings.get(StringField::Name))
    }

    /// The user's roles when the token was issued.
    pub fn roles(&self) -> &[String] {
        &self.0.roles
    }

    /// Whether the user has exactly this role. Case matters.
    pub fn has_role(&self, role: &str) -> bool {
        self.0.roles.iter().any(|held| held == role)
    }

    /// Whether the token was issued by a system that Wardkey replaced. If so, [`Self::session_id`]
    /// and [`Self::token_id`] are derived from its payload, [`Self::issuer`] is the realm that
    /// accepts it, and it has no roles.
    pub fn is_foreign(&self) -> bool {
        self.0.revocation_keys.is_foreign()
    }

    /// The whole payload as it was signed: a JSON object.
    pub fn json(&self) -> &str {
        self.0.strings.get(StringField::Json)
    }

    /// Reads the payload into a type of your own, to reach the application's claims.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, serde_json::Error> {
        serde_json::from_str(self.json())
    }

    /// Parses the claims, and makes every check whose result cannot change with time, so that the
    /// value can be cached. `expected` is the issuer and the audience; with `None`, any are
    /// accepted.
    pub(crate) fn read(
        signed: VerifiedJws<'_>,
        expected: Option<(&str, &str)>,
    ) -> Result<Self, Refusal> {
        #[rustfmt::skip]
        const NAMES: [&str; 13] = [
            "iss", "aud", "sub", "iat", "nbf", "exp", "jti", "sid",
            "ver", "email", "email_verified", "name", "roles",
        ];
        check_type(signed.media_type.as_deref())?;
        let [iss, aud, sub, iat, nbf, exp, jti, sid, ver, email, email_verified, name, roles] =
            json::members(Part::Payload, &signed.payload, &NAMES)?;

        let iss = ID.required("iss", iss)?;
        if let Some((issuer, _)) = expected.filter(|(issuer, _)| *iss != **issuer) {
            return Err(Refusal::WrongIssuer { expected: issuer.into(), found: excerpt(&iss) });
        }
        let aud = AUDIENCE.required("aud", aud)?;
        if let Some((_, audience)) = expected.filter(|(_, ours)| !aud.iter().any(|it| it == ours)) {
            let found = excerpt(&aud.join(", "));
            return Err(Refusal::WrongAudience { expected: audience.into(), found });
        }
        let subject = ID.required("sub", sub)?;
        let session_id = ID.required("sid", sid)?;
        let token_id = ID.required("jti", jti)?;
        let version = INTEGER.optional("ver", ver)?.unwrap_or(0);
        let issued_at = DATE.required("iat", iat)?;
        let (not_before, expires_at) = (DATE.required("nbf", nbf)?, DATE.required("exp", exp)?);
        let email = STRING.optional("email", email)?;
        let email_verified = BOOLEAN.optional("email_verified", email_verified)?.unwrap_or(false);
        let name = STRING.optional("name", name)?;
        let (has_email, has_name) = (email.is_some(), name.is_some());
        let (email, name) = (email.unwrap_or_default(), name.unwrap_or_default());
        let strings = [&*subject, &email, &name, &session_id, &token_id, &iss, &signed.payload];
        Ok(Self(Arc::new(Inner {
            revocation_keys: RevocationKeys::new(&session_id, &token_id, &iss, &subject, version),
            issued_at,
            not_before,
            expires_at,
            roles: STRINGS.optional("roles", roles)?.unwrap_or_default(),
            email_verified,
            has_email,
            has_name,
            strings: PackedStrings::new(strings),
        })))
    }

    /// Like [`Self::read`], for a token of the system that Wardkey replaced.
    pub(crate) fn read_foreign(
        signed: VerifiedJws<'_>,
        issuer: &str,
        rules: &ForeignTokens,
    ) -> Result<Self, Refusal> {
        const NAMES: [&str; 7] = ["iat", "nbf", "exp", "email", "name", "sub", "prv"];
        let [iat, nbf, exp, email, name, ..] =
            json::members(Part::Payload, &signed.payload, &NAMES)?;
        let issued_at = DATE.required("iat", iat)?;
        let not_before = DATE.optional("nbf", nbf)?.unwrap_or(issued_at);
        // jwt-auth keeps the old `iat` when it refreshes a token, so only `nbf` says when this one
        // was issued.
        let subject = rules.check(&signed.payload, issued_at.max(not_before))?;
        let id = foreign::derive_id(&signed.payload);
        let (email, name) = (email.and_then(STRING.read), name.and_then(STRING.read));
        let (has_email, has_name) = (email.is_some(), name.is_some());
        let (email, name) = (email.unwrap_or_default(), name.unwrap_or_default());
        Ok(Self(Arc::new(Inner {
            revocation_keys: RevocationKeys::foreign(&id, issuer, &rules.realm, &subject),
            issued_at,
            not_before,
            expires_at: DATE.optional("exp", exp)?.unwrap_or(Timestamp::NEVER),
            roles: Box::default(),
            email_verified: false,
            has_email,
            has_name,
            strings: PackedStrings::new([
                &subject,
                &email,
                &name,
                &id,
                &id,
                issuer,
                &signed.payload,
            ]),
        })))
    }

    /// Checks `exp` and `nbf`.
    pub(crate) fn check_lifetime(&self, now: Timestamp, leeway: Duration) -> Result<(), Refusal> {
        if now >= self.expires_at() + leeway {
            return Err(Refusal::Expired { ago: now.since(self.expires_at()) });
        }
        if now + leeway < self.not_before() {
            return Err(Refusal::NotYetValid { wait: self.not_before().since(now) });
        }
        Ok(())
    }

    /// Checks `iat`.
    pub(crate) fn check_issued(&self, now: Timestamp, leeway: Duration) -> Result<(), Refusal> {
        if now + leeway < self.issued_at() {
            return Err(Refusal::IssuedInFuture { ahead: self.issued_at().since(now) });
        }
        Ok(())
    }

    pub(crate) fn revocation_keys(&self) -> &RevocationKeys {
        &self.0.revocation_keys
    }

    /// Roughly the bytes of heap that this value holds.
    pub(crate) fn weight(&self) -> usize {
        const ALLOCATOR_OVERHEAD: usize = 24;
        let strings = self.roles().iter().map(String::as_str).chain([&*self.0.strings.block]);
        let blocks = strings.map(str::len).chain([size_of::<Inner>(), size_of_val(self.roles())]);
        blocks.map(|bytes| bytes + ALLOCATOR_OVERHEAD).sum()
    }
}

impl PartialEq for Claims {
    fn eq(&self, other: &Self) -> bool {
        (self.issuer(), self.json()) == (other.issuer(), other.json())
    }
}

impl Eq for Claims {}

impl fmt::Debug for Claims {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Claims")
            .field("issuer", &self.issuer())
            .field("subject", &self.subject())
            .field("session_id", &self.session_id())
            .field("token_id", &self.token_id())
            .field("expires_at", &self.expires_at())
            .field("roles", &self.roles())
            .finish_non_exhaustive()
    }
}

/// Checks the `typ` header, so that another kind of JWT from the same issuer cannot be used as an
/// access token (RFC 9068 section 4).
fn check_type(media_type: Option<&str>) -> Result<(), Refusal> {
    let found = media_type.ok_or(Refusal::MissingType)?;
    if jws::is_access_type(found) { Ok(()) } else { Err(Refusal::WrongType(excerpt(found))) }
}

/// The JSON type that a claim must have, and how to read it. A claim that is `null` counts as
/// absent.
struct ClaimType<T> {
    expected: &'static str,
    read: fn(Value) -> Option<T>,
}

impl<T> ClaimType<T> {
    fn required(&self, name: &'static str, value: Option<Value>) -> Result<T, Refusal> {
        self.optional(name, value)?.ok_or(Refusal::MissingClaim(name))
    }

    fn optional(&self, name: &'static str, value: Option<Value>) -> Result<Option<T>, Refusal> {
        let invalid = Refusal::InvalidClaim { name, expected: self.expected };
        let present = value.filter(|value| !value.is_null());
        present.map(|value| (self.read)(value).ok_or(invalid)).transpose()
    }
}

const STRING: ClaimType<Box<str>> =
    ClaimType { expected: "a string", read: |value| string(value).map(Into::into) };
const ID: ClaimType<Box<str>> = ClaimType {
    expected: "a string that is not empty",
    read: |value| string(value).filter(|id| !id.is_empty()).map(Into::into),
};
const BOOLEAN: ClaimType<bool> =
    ClaimType { expected: "true or false", read: |value| value.as_bool() };
const INTEGER: ClaimType<i64> = ClaimType { expected: "an integer", read: |value| value.as_i64() };
const DATE: ClaimType<Timestamp> =
    ClaimType { expected: "a number of seconds", read: numeric_date };
const STRINGS: ClaimType<Box<[String]>> =
    ClaimType { expected: "an array of strings", read: string_array };
const AUDIENCE: ClaimType<Box<[String]>> = ClaimType {
    expected: "a string or an array of strings",
    read: |value| match value {
        Value::String(one) => Some([one].into()),
        many => string_array(many),
    },
};

fn string(value: Value) -> Option<String> {
    if let Value::String(text) = value { Some(text) } else { None }
}

fn string_array(value: Value) -> Option<Box<[String]>> {
    if let Value::Array(items) = value { items.into_iter().map(string).collect() } else { None }
}

/// Reads seconds since the epoch, which may have a fraction (RFC 7519 section 2). An `f64` is
/// precise to the millisecond up to [`Timestamp::NEVER`], and the cast cannot overflow because it
/// saturates.
fn numeric_date(value: Value) -> Option<Timestamp> {
    Some(Timestamp::clamped((value.as_f64()? * 1000.0).round() as i64))
}
