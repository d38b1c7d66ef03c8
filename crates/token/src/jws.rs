//! Decodes a compact JWS (RFC 7515) and checks its signature. The claims are checked elsewhere.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde_json::Value;

use crate::{Algorithm, Part, Refusal, VerifyingKey, json, refusal::excerpt};

/// The contents of a token whose signature is valid.
pub(crate) struct VerifiedJws<'k> {
    pub(crate) key: &'k VerifyingKey,
    /// The header's `typ`.
    pub(crate) media_type: Option<String>,
    pub(crate) payload: String,
}

/// Checks that one of `keys` signed the token, and returns its contents. The payload is decoded
/// only after that, so that a forged one never reaches a parser.
pub(crate) fn verify<'k>(
    token: &str,
    keys: &'k [VerifyingKey],
) -> Result<VerifiedJws<'k>, Refusal> {
    let (message, signature) = token.rsplit_once('.').ok_or(Refusal::Malformed)?;
    let (header, payload) = message.split_once('.').ok_or(Refusal::Malformed)?;
    if payload.contains('.') {
        return Err(Refusal::Malformed);
    }
    let header = Header::read(&decode_text(Part::Header, header)?)?;
    if signature.is_empty() {
        return Err(Refusal::Unsigned);
    }
    let key = header.find_signer(keys, message, &decode(Part::Signature, signature)?)?;
    Ok(VerifiedJws {
        key,
        media_type: header.media_type,
        payload: decode_text(Part::Payload, payload)?,
    })
}

/// Whether the token's unverified header has the type of Wardkey's tokens, or cannot be read. Such
/// a token is never tried as a foreign one.
pub(crate) fn looks_like_access_token(token: &str) -> bool {
    let header = decode_text(Part::Header, token.split('.').next().unwrap_or_default());
    header
        .and_then(|header| Header::read(&header))
        .ok()
        .is_none_or(|header| header.media_type.as_deref().is_some_and(is_access_type))
}

/// Whether `typ` is an access token's (RFC 9068 section 4).
pub(crate) fn is_access_type(typ: &str) -> bool {
    typ.eq_ignore_ascii_case("at+jwt") || typ.eq_ignore_ascii_case("application/at+jwt")
}

/// Whether the signature is a MAC written in hex digits, as jwt-auth did before 0.5.4.
pub(crate) fn has_hex_signature(token: &str) -> bool {
    decode(Part::Signature, token.rsplit('.').next().unwrap_or_default())
        .is_ok_and(|text| text.len() >= 64 && text.iter().all(u8::is_ascii_hexdigit))
}

struct Header {
    algorithm: Algorithm,
    key_id: Option<String>,
    media_type: Option<String>,
}

impl Header {
    fn read(text: &str) -> Result<Self, Refusal> {
        const NAMES: [&str; 8] = ["alg", "kid", "typ", "crit", "jku", "jwk", "x5u", "x5c"];
        let [alg, kid, typ, crit, own_keys @ ..] = json::members(Part::Header, text, &NAMES)?;

        let alg = string("alg", alg)?.ok_or(Refusal::InvalidHeader("alg"))?;
        if alg.eq_ignore_ascii_case("none") {
            return Err(Refusal::Unsigned);
        }
        let algorithm = Algorithm::from_exact_name(&alg)
            .ok_or_else(|| Refusal::UnsupportedAlgorithm(excerpt(&alg)))?;
        if crit.is_some() {
            return Err(Refusal::CriticalExtension);
        }
        if let Some(index) = own_keys.iter().position(Option::is_some) {
            return Err(Refusal::EmbeddedKey(NAMES[NAMES.len() - own_keys.len() + index]));
        }
        Ok(Self { algorithm, key_id: string("kid", kid)?, media_type: string("typ", typ)? })
    }

    /// Finds the key that made the signature. The header only narrows the choice of keys: each key
    /// verifies with its own algorithm, so a token cannot choose another (RFC 8725 section 3.1).
    fn find_signer<'k>(
        &self,
        keys: &'k [VerifyingKey],
        message: &str,
        signature: &[u8],
    ) -> Result<&'k VerifyingKey, Refusal> {
        let mut named =
            keys.iter().filter(|key| self.key_id.as_ref().is_none_or(|id| id == key.id()));
        let mut usable = named.clone().filter(|key| key.algorithm() == self.algorithm).peekable();
        if usable.peek().is_some() {
            return usable
                .find(|key| key.verifies(message.as_bytes(), signature))
                .ok_or(Refusal::BadSignature);
        }
        Err(match (&self.key_id, named.next()) {
            (None, _) => Refusal::NoKeyForAlgorithm(self.algorithm),
            (Some(id), None) => Refusal::UnknownKey(excerpt(id)),
            (Some(_), Some(key)) => {
                Refusal::WrongAlgorithm { expected: key.algorithm(), found: self.algorithm }
            }
        })
    }
}

fn string(name: &'static str, value: Option<Value>) -> Result<Option<String>, Refusal> {
    match value {
        None => Ok(None),
        Some(Value::String(text)) => Ok(Some(text)),
        Some(_) => Err(Refusal::InvalidHeader(name)),
    }
}

/// Decodes base64url strictly (RFC 7515 section 2). Padding, white space and stray trailing bits
/// are refused, so that the same bytes cannot be encoded in two ways.
fn decode(part: Part, encoded: &str) -> Result<Vec<u8>, Refusal> {
    BASE64_URL_SAFE_NO_PAD.decode(encoded).map_err(|_| Refusal::BadEncoding(part))
}

fn decode_text(part: Part, encoded: &str) -> Result<String, Refusal> {
    String::from_utf8(decode(part, encoded)?).map_err(|_| Refusal::BadJson(part))
}
