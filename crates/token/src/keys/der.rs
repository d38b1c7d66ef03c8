//! Explains why aws-lc refused a DER key, which it does not say itself.
//!
//! What is parsed here only chooses the error message. It is never used as a key, and cannot cause
//! one to be accepted.

use super::{
    KeyError,
    scheme::{ED25519_KEY, P256, P384, P521, RSA_KEY, Scheme, check_modulus, wrong_kind},
};
use crate::Algorithm;

const INTEGER: u8 = 0x02;
const BIT_STRING: u8 = 0x03;
const OCTET_STRING: u8 = 0x04;
const OID: u8 = 0x06;
const SEQUENCE: u8 = 0x30;
const EXPLICIT_0: u8 = 0xa0;

pub(super) fn diagnose(algorithm: Algorithm, der: &[u8]) -> KeyError {
    let expect = |kind| {
        let suits = kind == Scheme::of(algorithm).key_kind();
        if suits { Ok(()) } else { Err(wrong_kind(algorithm, kind)) }
    };
    let cause = match recognise(der) {
        Some(Found::Public) => Err(KeyError::NotPrivate),
        Some(Found::Encrypted) => Err(KeyError::Encrypted),
        Some(Found::Rsa { modulus }) => expect(RSA_KEY).and_then(|()| check_modulus(modulus)),
        Some(Found::Other(kind)) => expect(kind),
        None => Ok(()),
    };
    cause.err().unwrap_or(KeyError::Unreadable("it is damaged, or is not in PKCS#8 form"))
}

enum Found<'a> {
    Public,
    Encrypted,
    Rsa { modulus: &'a [u8] },
    Other(&'static str),
}

/// Tells the formats apart by the types of their first fields.
fn recognise(der: &[u8]) -> Option<Found<'_>> {
    let (SEQUENCE, body) = elements(der).next()? else { return None };
    let mut fields = elements(body);
    Some(match (fields.next()?, fields.next()?, fields.next()) {
        // PKCS#8 (RFC 5958), plain and encrypted.
        ((INTEGER, _), (SEQUENCE, algorithm), Some((OCTET_STRING, key))) => pkcs8(algorithm, key)?,
        ((SEQUENCE, _), (OCTET_STRING, _), None) => Found::Encrypted,
        // PKCS#1 (RFC 8017) and SEC1 (RFC 5915).
        ((INTEGER, _), (INTEGER, modulus), Some(_)) => Found::Rsa { modulus },
        ((INTEGER, _), (OCTET_STRING, _), Some((EXPLICIT_0, named))) => {
            curve(elements(named).next()?)?
        }
        // A public key in X.509 or PKCS#1 form, or a certificate.
        ((SEQUENCE, _), (BIT_STRING | SEQUENCE, _), _) | ((INTEGER, _), (INTEGER, _), None) => {
            Found::Public
        }
        _ => return None,
    })
}

fn pkcs8<'a>(algorithm: &[u8], key: &'a [u8]) -> Option<Found<'a>> {
    let mut fields = elements(algorithm);
    Some(match fields.next()?.1 {
        b"\x2a\x86\x48\x86\xf7\x0d\x01\x01\x01" => {
            Found::Rsa { modulus: elements(elements(key).next()?.1).nth(1)?.1 }
        }
        b"\x2a\x86\x48\x86\xf7\x0d\x01\x01\x0a" => {
            Found::Other("a key of the special type RSA-PSS")
        }
        b"\x2a\x86\x48\xce\x3d\x02\x01" => curve(fields.next()?)?,
        b"\x2b\x65\x6e" => Found::Other("an X25519 key"),
        b"\x2b\x65\x70" => Found::Other(ED25519_KEY),
        b"\x2b\x65\x71" => Found::Other("an Ed448 key"),
        _ => Found::Other("a key of an unsupported kind"),
    })
}

fn curve(parameters: (u8, &[u8])) -> Option<Found<'static>> {
    let (OID, oid) = parameters else { return None };
    Some(Found::Other(match oid {
        b"\x2a\x86\x48\xce\x3d\x03\x01\x07" => P256.key_kind,
        b"\x2b\x81\x04\x00\x22" => P384.key_kind,
        b"\x2b\x81\x04\x00\x23" => P521.key_kind,
        b"\x2b\x81\x04\x00\x0a" => "a secp256k1 key",
        _ => "a key on an unsupported curve",
    }))
}

/// The tag and contents of each DER element in turn, up to the first that is malformed.
fn elements(mut der: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let (tag, length, rest) = match der {
            [tag, length @ ..=0x7f, rest @ ..] | [tag, 0x81, length, rest @ ..] => {
                (*tag, u16::from(*length), rest)
            }
            [tag, 0x82, high, low, rest @ ..] => (*tag, u16::from_be_bytes([*high, *low]), rest),
            _ => return None,
        };
        let (contents, rest) = rest.split_at_checked(length.into())?;
        der = rest;
        Some((tag, contents))
    })
}
