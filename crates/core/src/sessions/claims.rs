//! The claims of an access token.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::base::{Message, Result, User};
use crate::message;

/// The claims that Wardkey sets, and that an application's may not replace.
#[rustfmt::skip]
pub(super) const RESERVED: &[&str] = &[
    "iss", "aud", "sub", "iat", "nbf", "exp", "jti", "sid", "ver", "bnd", "amr", "auth_time",
    "email", "email_verified", "name", "username", "roles",
];

#[derive(Serialize)]
pub(super) struct Payload<'a> {
    pub(super) iss: &'a str,
    pub(super) aud: &'a str,
    pub(super) sub: &'a str,
    pub(super) iat: i64,
    pub(super) nbf: i64,
    pub(super) exp: i64,
    pub(super) jti: String,
    pub(super) sid: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub(super) amr: &'a [String],
    pub(super) auth_time: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) ver: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) bnd: Option<String>,
    #[serde(flatten)]
    pub(super) user: UserClaims<'a>,
}

/// What a token says about its user.
#[derive(Serialize)]
pub(crate) struct UserClaims<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    email: Option<&'a str>,
    email_verified: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    username: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    roles: &'a [String],
    #[serde(flatten)]
    custom: &'a Map<String, Value>,
}

impl<'a> UserClaims<'a> {
    pub(crate) fn new(user: &'a User, custom: &'a Map<String, Value>) -> Self {
        Self {
            email: user.email.as_deref(),
            email_verified: user.email_verified,
            username: user.username.as_deref(),
            name: user.name.as_deref(),
            roles: &user.roles,
            custom,
        }
    }
}

pub(crate) fn check_custom_claims(claims: &Map<String, Value>) -> Result<(), Message> {
    match RESERVED.iter().find(|name| claims.contains_key(**name)) {
        Some(name) => Err(message!("claim-reserved", name = *name)),
        None => Ok(()),
    }
}
