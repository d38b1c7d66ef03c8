//! Signing keys: which one signs, and which ones verify.
//!
//! Each key has a period in which it signs. It is published before that period, and kept after it
//! until its last token has expired, so a rotation signs nobody out.

mod queries;
mod ring;
mod rotation;
mod settings;

use std::borrow::Cow;
use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};
use wardkey_token::Timestamp;

use crate::base::secret::Secrets;
use crate::base::{Realm, Realms, Result};
use crate::db::Db;
use queries::KeyRow;

pub(crate) use ring::{KeyLoader, KeyRing, sign_token};
pub use settings::KeySettings;

/// How long a new key is published before it signs: twice as long as JWKS may be cached.
pub const PUBLISH_AHEAD: Duration = Duration::from_secs(600);

/// The public facts about a signing key.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct KeyInfo {
    /// Its `kid`.
    pub id: String,
    /// Its algorithm, such as `ES256`.
    pub algorithm: &'static str,
    /// What it does now.
    pub state: KeyState,
    /// Whether it was imported. Other systems rely on such a key, so it is not rotated on a
    /// schedule.
    pub imported: bool,
    /// When it was made or imported.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub created_at: Timestamp,
    /// When it starts to sign.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub signs_from: Timestamp,
    /// When its successor takes over.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub signs_until: Option<Timestamp>,
}

/// What a key does now.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum KeyState {
    /// It is published, and will sign later.
    Pending,
    /// It signs new tokens.
    Signing,
    /// It no longer signs, but its tokens are still accepted.
    Verifying,
    /// Its tokens are refused.
    Retired,
}

/// The signing keys. They serve every realm, and the default realm's audit trail records their changes.
#[derive(Clone, Copy)]
pub struct Keys<'a> {
    realm: &'a Realm,
}

impl<'a> Keys<'a> {
    /// The signing keys of the installation that has these realms.
    pub fn of(realms: &'a Realms) -> Self {
        Self { realm: realms.default_realm() }
    }

    pub(crate) fn settings(self) -> Cow<'a, KeySettings> {
        KeySettings::of(&self.realm.installation().config)
    }

    /// The longest life of any token that a key has signed.
    pub(crate) async fn longest_token_life(self) -> Result<Duration> {
        Ok(self.realm.db().keys().await?.iter().map(|key| key.token_life).max().unwrap_or_default())
    }

    /// Seals every key with the `new` master secret in place of the present one, and returns their ids.
    pub(crate) async fn reseal(self, db: &mut Db, new: &Secrets) -> Result<Vec<String>> {
        let mut ids = Vec::new();
        for key in db.keys().await? {
            let Some(sealed) = &key.sealed else { continue };
            let plain = self.realm.installation().secrets.unseal(&label(&key.id), sealed)?;
            db.set_sealed_key(&key.id, &new.seal(&label(&key.id), &plain)?).await?;
            ids.push(key.id);
        }
        Ok(ids)
    }

    /// Every key, in the order in which they sign.
    pub async fn list(self) -> Result<Vec<KeyInfo>> {
        let (rows, now) = (self.realm.db().keys().await?, self.realm.now());
        let signing = upcoming(&rows, now).next().map(|row| &row.id);
        let info = |row: &KeyRow| KeyInfo {
            id: row.id.clone(),
            algorithm: row.algorithm.name(),
            state: match row {
                KeyRow { sealed: None, .. } => KeyState::Retired,
                _ if signing == Some(&row.id) => KeyState::Signing,
                _ if will_sign(row, now) => KeyState::Pending,
                _ => KeyState::Verifying,
            },
            imported: row.imported,
            created_at: row.created_at,
            signs_from: row.signs_from,
            signs_until: row.signs_until,
        };
        Ok(rows.iter().map(info).collect())
    }

    /// The public keys, as a JWK set (RFC 7517, section 5). HMAC keys are never in it.
    pub fn jwks(self) -> Value {
        json!({ "keys": self.realm.installation().trust.keys().iter().filter_map(|key| key.to_jwk()).collect::<Vec<_>>() })
    }
}

/// The key that signs now, then those that will.
fn upcoming(rows: &[KeyRow], now: Timestamp) -> impl Iterator<Item = &KeyRow> {
    rows.iter().filter(move |row| will_sign(row, now))
}

fn will_sign(row: &KeyRow, now: Timestamp) -> bool {
    row.sealed.is_some() && row.signs_until.is_none_or(|until| until > now.max(row.signs_from))
}

fn label(id: &str) -> String {
    format!("key {id}")
}
