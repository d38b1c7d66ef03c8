//! The cache changes the speed of a check, and never its result.

use serde_json::json;
use wardkey_token::{Algorithm, Claims, Refusal, Revocation, Verifier, VerifyingKey};

use crate::fixture::*;

#[test]
fn a_cached_token_still_expires() {
    let (f, token) = cached();
    assert!(matches!(f.verify_at(&token, EXPIRY + LEEWAY), Err(Refusal::Expired { .. })));
}

#[test]
fn a_cached_token_is_still_revoked() {
    let (issuer, subject, until) = (ISSUER.into(), "user-1".into(), EXPIRY);
    for (entry, expected) in [
        (Revocation::Session { id: "session-1".into(), until }, Refusal::Revoked),
        (Revocation::Token { id: "token-1".into(), from: NOW, until }, Refusal::Revoked),
        (Revocation::User { issuer, subject, version: 1, until }, Refusal::Outdated),
    ] {
        let (f, token) = cached();
        f.trust.revoke(entry);
        assert_eq!(f.refusal(&token), expected);
    }
}

#[test]
fn a_cached_token_outlives_a_rotation_but_not_its_key() {
    let (f, token) = cached();
    let before = f.verify(&token).unwrap();
    let next = key(Algorithm::Es256).verifying_key();
    let reloaded = VerifyingKey::from_jwk(&f.key.verifying_key().to_jwk().unwrap()).unwrap();
    f.trust.set_keys(vec![next.clone(), reloaded]);
    assert!(is_same(&before, &f.verify(&token).unwrap()));
    assert_eq!(f.trust.keys().len(), 2);

    f.trust.set_keys(vec![next]);
    let retired = Refusal::UnknownKey(f.key.id().into());
    assert_eq!(f.refusal(&token), retired);
    assert_eq!(f.verifier.identify(&token, NOW).unwrap_err(), retired);
}

#[test]
fn another_key_with_the_same_id_does_not_verify_a_cached_token() {
    let (f, token) = cached();
    let mut jwk = key(Algorithm::Es256).verifying_key().to_jwk().unwrap();
    jwk["kid"] = f.key.id().into();
    f.trust.set_keys(vec![VerifyingKey::from_jwk(&jwk).unwrap()]);
    assert_eq!(f.refusal(&token), Refusal::BadSignature);
}

#[test]
fn a_token_cached_for_one_realm_does_not_pass_in_another() {
    let (f, token) = cached();
    let other = Verifier::new(f.trust.clone(), "elsewhere", AUDIENCE, LEEWAY);
    assert!(matches!(other.verify(&token, NOW), Err(Refusal::WrongIssuer { .. })));
}

#[test]
fn identifying_a_token_does_not_get_it_past_verify() {
    let f = Fixture::new();
    f.trust.revoke(Revocation::Session { id: "ended".into(), until: EXPIRY });
    for changes in
        [json!({ "exp": 0 }), json!({ "nbf": EXPIRY.as_secs() }), json!({ "sid": "ended" })]
    {
        let token = f.token_with(changes);
        assert!(f.verifier.identify(&token, NOW).is_ok());
        assert!(f.verify(&token).is_err());
    }
}

#[test]
fn ten_thousand_ordinary_tokens_fit() {
    let f = Fixture::new();
    let tokens = (0..10_000).map(|number| {
        let id = format!("{number:022}");
        f.token_with(json!({
            "sub": id, "sid": id, "jti": id, "ver": 1, "roles": ["editor"],
            "email": "someone@example.com", "email_verified": true, "name": "Some One",
        }))
    });
    assert_eq!(count_remembered(&f, &tokens.collect::<Vec<_>>()), 10_000);
}

#[test]
fn a_full_cache_stays_bounded_and_costs_only_speed() {
    // The name is held twice, so each of these takes over 10,000 bytes.
    let (f, name) = (Fixture::new(), "a".repeat(5000));
    let tokens: Vec<_> =
        (0..1800).map(|id| f.token_with(json!({ "jti": id.to_string(), "name": name }))).collect();
    let remembered = count_remembered(&f, &tokens);
    assert!((1..1600).contains(&remembered), "{remembered}");

    f.trust.revoke(Revocation::Session { id: "session-1".into(), until: EXPIRY });
    assert!(tokens.iter().step_by(10).all(|token| f.refusal(token) == Refusal::Revoked));
}

fn cached() -> (Fixture, String) {
    let f = Fixture::with(Algorithm::Es256);
    let token = f.token();
    assert!(is_same(&f.verify(&token).unwrap(), &f.verify(&token).unwrap()));
    (f, token)
}

/// Verifies all the tokens twice, and counts how many came from the cache the second time.
fn count_remembered(f: &Fixture, tokens: &[String]) -> usize {
    let first: Vec<_> = tokens.iter().map(|token| f.verify(token).unwrap()).collect();
    let remembered = |(token, first): &(&String, Claims)| {
        let second = f.verify(token).unwrap();
        assert_eq!(second.json(), first.json());
        is_same(first, &second)
    };
    tokens.iter().zip(first).filter(remembered).count()
}

/// Claims from the cache share their memory with the first result.
fn is_same(one: &Claims, other: &Claims) -> bool {
    std::ptr::eq(one.json(), other.json())
}
