//! The refresh token: `wkr_`, the session's id in hex, then a generation, a nonce and a MAC in base64url.

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use secrecy::SecretString;

use super::Sessions;
use super::table::Presented;
use crate::support::digest::{same, sha256};
use crate::support::random;

pub(super) const PREFIX: &str = "wkr_";
const ID_LENGTH: usize = 32;
/// Eight bytes of generation and sixteen of nonce.
const BODY: usize = 24;
const MAC: usize = 24;

pub(super) fn new_session_id() -> String {
    random::hex::<{ ID_LENGTH / 2 }>()
}

impl Sessions<'_> {
    pub(super) fn mint_refresh_token(self, session_id: &str, generation: i64) -> SecretString {
        let body = [&generation.to_be_bytes()[..], &random::bytes::<16>()].concat();
        let mac = self.refresh_mac(session_id, &body);
        format!("{PREFIX}{session_id}{}", URL_SAFE_NO_PAD.encode([&body, &mac[..MAC]].concat()))
            .into()
    }

    /// The session's id and the token, if this realm minted it.
    pub(super) fn read_refresh_token(self, token: &str) -> Option<(&str, Presented)> {
        let (session_id, rest) = token.strip_prefix(PREFIX)?.split_at_checked(ID_LENGTH)?;
        let mut bytes = [0; BODY + MAC];
        if rest.len() != bytes.len() / 3 * 4
            || URL_SAFE_NO_PAD.decode_slice(rest, &mut bytes).ok()? != bytes.len()
        {
            return None;
        }
        let (body, mac) = bytes.split_at(BODY);
        let generation = i64::from_be_bytes(*body.first_chunk()?);
        same(mac, &self.refresh_mac(session_id, body)[..MAC])
            .then(|| (session_id, Presented { generation, digest: sha256(&bytes) }))
    }

    fn refresh_mac(self, session_id: &str, body: &[u8]) -> [u8; 32] {
        self.realm
            .installation()
            .secrets
            .mac("refresh token", &[self.realm.name().as_bytes(), session_id.as_bytes(), body])
    }
}
