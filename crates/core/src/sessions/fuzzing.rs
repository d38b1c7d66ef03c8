//! Refresh tokens, with no session behind them.

use secrecy::ExposeSecret;

use super::Sessions;
use crate::base::Realm;

/// A new token for a session whose id is 32 hex digits.
pub fn mint_refresh_token(realm: &Realm, session_id: &str, generation: i64) -> String {
    Sessions::of(realm).mint_refresh_token(session_id, generation).expose_secret().to_owned()
}

/// The session's id and the generation, if `realm` minted the token.
pub fn read_refresh_token<'a>(realm: &Realm, token: &'a str) -> Option<(&'a str, i64)> {
    Sessions::of(realm).read_refresh_token(token).map(|(id, presented)| (id, presented.generation))
}
