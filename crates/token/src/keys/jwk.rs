//! Public keys as JWKs (RFC 7517, RFC 7518 section 6, RFC 8037).

use aws_lc_rs::signature::{ED25519_PUBLIC_KEY_LEN, RsaPublicKeyComponents};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde_json::{Value, json};

use super::{
    KeyError, VerifyingKey,
    scheme::{Scheme, check_length, check_modulus, without_leading_zeros, wrong_kind},
    verifying::Public,
};
use crate::Algorithm;

const PRIVATE_MEMBERS: [&str; 8] = ["k", "d", "p", "q", "dp", "dq", "qi", "oth"];
const MAX_ID_LEN: usize = 256;
/// The first byte of a SEC1 point that has both coordinates.
const UNCOMPRESSED: u8 = 4;

pub(super) fn write(id: &str, algorithm: Algorithm, public: &Public) -> Value {
    let encode = |bytes: &[u8]| BASE64_URL_SAFE_NO_PAD.encode(bytes);
    let mut jwk = match (public, Scheme::of(algorithm)) {
        (Public::Rsa(key), _) => json!({ "kty": "RSA", "n": encode(&key.n), "e": encode(&key.e) }),
        (Public::Point(point), Scheme::Ecdsa(curve)) => {
            let (x, y) = point[1..].split_at(curve.coordinate_len);
            json!({ "kty": "EC", "crv": curve.name, "x": encode(x), "y": encode(y) })
        }
        (Public::Point(point), _) => json!({ "kty": "OKP", "crv": "Ed25519", "x": encode(point) }),
    };
    jwk["kid"] = id.into();
    jwk["alg"] = algorithm.name().into();
    jwk["use"] = "sig".into();
    jwk
}

pub(super) fn read(jwk: &Value) -> Result<VerifyingKey, KeyError> {
    if !jwk.is_object() {
        return Err(KeyError::Unreadable("a JWK is a JSON object"));
    }
    if jwk["kty"] == "oct" || PRIVATE_MEMBERS.iter().any(|member| jwk.get(member).is_some()) {
        return Err(KeyError::NotPublic);
    }
    check_purpose(jwk)?;
    let algorithm = algorithm(jwk)?;
    let public = match Scheme::of(algorithm) {
        Scheme::Hmac(_) => return Err(KeyError::NotPublic),
        Scheme::Rsa(..) => {
            let number = |member| Ok(without_leading_zeros(&bytes(jwk, member)?).to_vec());
            let (n, e) = (number("n")?, number("e")?);
            check_modulus(&n)?;
            Public::Rsa(RsaPublicKeyComponents { n, e })
        }
        Scheme::Ecdsa(curve) => {
            let x = coordinate(jwk, "x", curve.coordinate_len)?;
            let y = coordinate(jwk, "y", curve.coordinate_len)?;
            Public::Point([vec![UNCOMPRESSED], x, y].concat())
        }
        Scheme::Ed25519 => Public::Point(coordinate(jwk, "x", ED25519_PUBLIC_KEY_LEN)?),
    };
    let id = jwk.get("kid").map(|id| {
        let usable = id.as_str().filter(|id| (1..=MAX_ID_LEN).contains(&id.len()));
        usable.ok_or(invalid("kid", "a string of 1 to 256 bytes"))
    });
    VerifyingKey::from_public(algorithm, public, id.transpose()?)
}

fn check_purpose(jwk: &Value) -> Result<(), KeyError> {
    if jwk.get("use").is_some_and(|purpose| purpose != "sig") {
        return Err(invalid("use", "\"sig\""));
    }
    let verifies = |ops: &Value| ops.as_array().is_some_and(|ops| ops.contains(&"verify".into()));
    if !jwk.get("key_ops").is_none_or(verifies) {
        return Err(invalid("key_ops", "an array with \"verify\""));
    }
    Ok(())
}

/// The JWK's `alg`, which must suit the key. Without one, the usual algorithm for that type of key.
fn algorithm(jwk: &Value) -> Result<Algorithm, KeyError> {
    let usual = match (jwk["kty"].as_str(), jwk["crv"].as_str()) {
        (Some("RSA"), _) => Algorithm::Rs256,
        (Some("EC"), Some("P-256")) => Algorithm::Es256,
        (Some("EC"), Some("P-384")) => Algorithm::Es384,
        (Some("EC"), Some("P-521")) => Algorithm::Es512,
        (Some("EC"), _) => return Err(invalid("crv", "P-256, P-384 or P-521")),
        (Some("OKP"), Some("Ed25519")) => Algorithm::EdDsa,
        (Some("OKP"), _) => return Err(invalid("crv", "Ed25519")),
        _ => return Err(invalid("kty", "RSA, EC or OKP")),
    };
    let Some(stated) = jwk.get("alg") else { return Ok(usual) };
    let stated = stated.as_str().and_then(Algorithm::from_exact_name);
    let stated = stated.ok_or(invalid("alg", "a supported signature algorithm"))?;
    let kind = Scheme::of(usual).key_kind();
    if Scheme::of(stated).key_kind() == kind { Ok(stated) } else { Err(wrong_kind(stated, kind)) }
}

fn coordinate(jwk: &Value, member: &'static str, length: usize) -> Result<Vec<u8>, KeyError> {
    let bytes = bytes(jwk, member)?;
    if bytes.len() == length { Ok(bytes) } else { Err(invalid(member, "of its curve's size")) }
}

fn bytes(jwk: &Value, member: &'static str) -> Result<Vec<u8>, KeyError> {
    let unreadable = || invalid(member, "a base64url string");
    let text = jwk[member].as_str().ok_or_else(unreadable)?;
    check_length(text.as_bytes())?;
    BASE64_URL_SAFE_NO_PAD.decode(text).map_err(|_| unreadable())
}

fn invalid(member: &'static str, expected: &'static str) -> KeyError {
    KeyError::InvalidJwk { member, expected }
}
