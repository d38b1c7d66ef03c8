//! Caches the claims of tokens with a valid signature, so that each signature is checked only once.

use std::sync::OnceLock;

use aws_lc_rs::digest::{SHA256, digest};
use quick_cache::{Weighter, sync::Cache};

use crate::{Claims, VerifyingKey, fingerprint::Fingerprint};

const MAX_BYTES: u64 = 16_000_000;
/// About how many ordinary tokens fit in [`MAX_BYTES`].
const EXPECTED_TOKENS: usize = 14_000;
/// The memory that an entry takes in the cache's own tables, allowing for their growth by doubling.
const SLOT_BYTES: usize = 192;

/// A bounded map from tokens to their claims. It takes no memory before its first entry.
#[derive(Default)]
pub(crate) struct TokenCache(OnceLock<Cache<TokenDigest, Entry, WeighByBytes>>);

/// The SHA-256 digest of a whole token, signature included. It is the cache's key, so that the
/// cache holds nothing that could be used as a credential.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct TokenDigest([u8; 32]);

impl TokenDigest {
    pub(crate) fn of(token: &str) -> Self {
        let mut bytes = [0; 32];
        bytes.copy_from_slice(digest(&SHA256, token.as_bytes()).as_ref());
        Self(bytes)
    }
}

impl TokenCache {
    /// The token's claims, provided that the key which verified them is still among `keys`.
    pub(crate) fn get(&self, token: &TokenDigest, keys: &[VerifyingKey]) -> Option<Claims> {
        let entry = self.0.get()?.get(token)?;
        keys.iter().any(|key| key.fingerprint() == entry.key).then_some(entry.claims)
    }

    pub(crate) fn insert(&self, token: TokenDigest, key: &VerifyingKey, claims: Claims) {
        let cache =
            self.0.get_or_init(|| Cache::with_weighter(EXPECTED_TOKENS, MAX_BYTES, WeighByBytes));
        cache.insert(token, Entry { key: key.fingerprint(), claims });
    }
}

#[derive(Clone)]
struct Entry {
    key: Fingerprint,
    claims: Claims,
}

#[derive(Clone)]
struct WeighByBytes;

impl Weighter<TokenDigest, Entry> for WeighByBytes {
    fn weight(&self, _: &TokenDigest, entry: &Entry) -> u64 {
        (SLOT_BYTES + entry.claims.weight()) as u64
    }
}
