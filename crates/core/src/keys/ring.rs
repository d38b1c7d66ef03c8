//! The unsealed keys that this process holds in memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use arc_swap::ArcSwap;
use async_trait::async_trait;
use serde::Serialize;
use wardkey_token::SigningKey;

use super::queries::KeyRow;
use super::{label, will_sign};
use crate::base::{Error, Installation, Listener, Result};

/// The keys that are not retired, unsealed.
#[derive(Default)]
pub(crate) struct KeyRing(ArcSwap<Vec<Arc<Held>>>);

struct Held {
    row: KeyRow,
    key: SigningKey,
    /// The stored `token_life` in seconds, as far as this process knows.
    covers: AtomicU64,
}

async fn load_keys(installation: &Installation) -> Result<()> {
    let (mut ring, mut retired) = (Vec::new(), Vec::new());
    for row in installation.store.db().keys().await? {
        let Some(sealed) = &row.sealed else {
            retired.push(row.id);
            continue;
        };
        let key = SigningKey::from_bytes(
            row.algorithm,
            &installation.secrets.unseal(&label(&row.id), sealed)?,
        )
        .map_err(Error::unavailable)?;
        ring.push(Arc::new(Held { covers: row.token_life.as_secs().into(), key, row }));
    }
    installation.trust.set_retired_keys(retired);
    installation.trust.set_keys(ring.iter().map(|held| held.key.verifying_key()).collect());
    installation.state::<KeyRing>().0.store(Arc::new(ring));
    Ok(())
}

/// Signs a token, and makes sure that its key is kept for at least `life`, so that the token can
/// still be verified.
pub(crate) async fn sign_token(
    installation: &Installation,
    claims: &impl Serialize,
    life: Duration,
) -> Result<String> {
    let now = installation.now();
    let held = installation
        .state::<KeyRing>()
        .0
        .load()
        .iter()
        .find(|held| will_sign(&held.row, now))
        .cloned();
    let held = held.ok_or_else(|| Error::unavailable("there is no key to sign with"))?;
    if held.covers.load(Ordering::Relaxed) < life.as_secs() {
        installation.store.db().raise_token_life(&held.row.id, life).await?;
        held.covers.fetch_max(life.as_secs(), Ordering::Relaxed);
    }
    held.key.sign(claims).map_err(Error::unavailable)
}

impl KeyRing {
    pub(super) fn is_empty(&self) -> bool {
        self.0.load().is_empty()
    }
}

/// Reads the keys again whenever any node has changed them.
pub(crate) struct KeyLoader;

#[async_trait]
impl Listener for KeyLoader {
    async fn keys_changed(&self, installation: &Installation) -> Result<()> {
        load_keys(installation).await
    }
}
