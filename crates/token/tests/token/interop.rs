//! Our tokens verify in other libraries, and theirs in ours.
//!
//! A script reads `{claims, cases: [{alg, token, jwk, secret}]}`, where a case has a JWK or else a
//! secret in base64. For each case it prints `{claims, token, jwk}`: what it found in our token, a
//! token of its own, and the key that it made for that. With a secret it signs with the secret.

use base64::prelude::*;
use jsonwebtoken::{DecodingKey, EncodingKey, Header, Validation};
use serde_json::{Map, Value, json};
use wardkey_token::{Algorithm, VerifyingKey};

use crate::{fixture::*, tools};

const NAME: &str = "Zoë 李 🙂 <a?>~";

#[test]
fn pyjwt_agrees_on_every_algorithm() {
    exchange(|batch| tools::python("with_pyjwt.py", batch));
}

#[test]
fn jose_agrees_on_every_algorithm_and_so_does_atob() {
    for result in exchange(|batch| tools::node("with_jose.mjs", batch)) {
        assert_eq!(result["claims_by_atob"], Value::from(claims()));
    }
}

#[test]
fn jsonwebtoken_agrees_on_every_algorithm_that_it_has() {
    for &algorithm in Algorithm::ALL.iter().filter(|algorithm| **algorithm != Algorithm::Es512) {
        let ours = key(algorithm);
        let (decoding, encoding) = match ours.verifying_key().to_jwk() {
            None => {
                let secret = ours.to_bytes();
                (DecodingKey::from_secret(&secret), EncodingKey::from_secret(&secret))
            }
            Some(jwk) => {
                let body = BASE64_STANDARD.encode(ours.to_bytes());
                let pem = format!("-----BEGIN PRIVATE KEY-----\n{body}\n-----END PRIVATE KEY-----");
                let encoding = match jwk["kty"].as_str().unwrap() {
                    "RSA" => EncodingKey::from_rsa_pem(pem.as_bytes()),
                    "EC" => EncodingKey::from_ec_pem(pem.as_bytes()),
                    _ => EncodingKey::from_ed_pem(pem.as_bytes()),
                };
                let decoding = DecodingKey::from_jwk(&serde_json::from_value(jwk).unwrap());
                (decoding, encoding)
            }
        };

        let mut validation = Validation::new(algorithm.name().parse().unwrap());
        validation.set_issuer(&[ISSUER]);
        validation.set_audience(&[AUDIENCE]);
        let token = ours.sign(&claims()).unwrap();
        let read = jsonwebtoken::decode::<Value>(&token, &decoding.unwrap(), &validation).unwrap();
        assert_eq!(read.claims, Value::from(claims()), "{algorithm}");

        let mut header = Header::new(algorithm.name().parse().unwrap());
        header.typ = Some("at+jwt".into());
        let theirs = jsonwebtoken::encode(&header, &claims(), &encoding.unwrap()).unwrap();
        assert_accepted(&theirs, ours.verifying_key());
    }
}

/// The other libraries read the real clock, so these last until the year 2200.
fn claims() -> Map<String, Value> {
    claims_with(json!({ "exp": 7_258_118_400_i64, "name": NAME, "roles": ["editor"] }))
}

fn exchange(script: impl Fn(&Value) -> Vec<Value>) -> Vec<Value> {
    let keys: Vec<_> = Algorithm::ALL.iter().copied().map(key).collect();
    let cases = keys.iter().map(|key| {
        json!({
            "alg": key.algorithm().name(),
            "token": key.sign(&claims()).unwrap(),
            "jwk": key.verifying_key().to_jwk(),
            "secret": key.algorithm().is_symmetric().then(|| BASE64_STANDARD.encode(key.to_bytes())),
        })
    });
    let results = script(&json!({ "claims": claims(), "cases": cases.collect::<Vec<_>>() }));
    assert_eq!(results.len(), keys.len());
    for (ours, result) in keys.iter().zip(&results) {
        assert_eq!(result["claims"], Value::from(claims()), "{ours:?}");
        let theirs = if ours.algorithm().is_symmetric() {
            ours.verifying_key()
        } else {
            VerifyingKey::from_jwk(&result["jwk"]).unwrap()
        };
        assert_eq!(theirs.algorithm(), ours.algorithm());
        assert_accepted(result["token"].as_str().unwrap(), theirs);
    }
    results
}

fn assert_accepted(token: &str, key: VerifyingKey) {
    let algorithm = key.algorithm();
    let read =
        verifier_of(key).verify(token, NOW).unwrap_or_else(|why| panic!("{algorithm}: {why}"));
    assert_eq!(read.name(), Some(NAME));
    assert_eq!(read.parse::<Map<String, Value>>().unwrap(), claims());
}
