//! Entries of the revocation log, and the set that holds them in memory.

use quick_cache::DefaultHashBuilder;
use serde::{Deserialize, Serialize};

use crate::{ForeignOrder, Refusal, Timestamp, fingerprint::Fingerprint};

/// An instruction to refuse some tokens before they expire.
///
/// Adding entries is idempotent, and their order does not matter: two entries for one target are
/// merged into one with the stricter condition and the later `until`.
///
/// Followers receive it as `{"type": "session" | "token" | "user", ...}`, with the variant's fields
/// and times in Unix milliseconds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Revocation {
    /// Every token of a session is [`Refusal::Revoked`].
    Session {
        /// The tokens' `sid`.
        id: String,
        /// When the entry may be forgotten.
        until: Timestamp,
    },
    /// One token is [`Refusal::Revoked`] from a given moment on.
    Token {
        /// The token's `jti`.
        id: String,
        /// The first moment at which it is refused. Leeway does not apply.
        from: Timestamp,
        /// When the entry may be forgotten.
        until: Timestamp,
    },
    /// A user's older tokens are [`Refusal::Outdated`].
    User {
        /// The tokens' `iss`.
        issuer: String,
        /// The tokens' `sub`. No user has an empty one, so that stands for every user of the
        /// issuer.
        subject: String,
        /// The lowest `ver` claim that is still accepted. A token without one has version 0.
        version: i64,
        /// When the entry may be forgotten.
        until: Timestamp,
    },
}

impl Revocation {
    /// When the entry may be forgotten, because every token it covers has expired, leeway included.
    pub fn until(&self) -> Timestamp {
        match self {
            Self::Session { until, .. } | Self::Token { until, .. } | Self::User { until, .. } => {
                *until
            }
        }
    }
}

/// The keys under which a revocation of one token would be stored. They are computed once, when its
/// claims are read, so that checking a cached token needs no further hashing.
pub(crate) struct RevocationKeys {
    session: Fingerprint,
    token: Fingerprint,
    user: Fingerprint,
    version: i64,
    /// For a foreign token, the keys of the entries that revoke and that outdate all of its user's
    /// foreign tokens.
    foreign_keys: Option<Box<[Fingerprint; 2]>>,
}

impl RevocationKeys {
    pub(crate) fn new(sid: &str, jti: &str, issuer: &str, subject: &str, version: i64) -> Self {
        Self {
            session: session(sid),
            token: token(jti),
            user: user(issuer, subject),
            version,
            foreign_keys: None,
        }
    }

    pub(crate) fn foreign(id: &str, issuer: &str, realm: &str, subject: &str) -> Self {
        let foreign_keys = [ForeignOrder::Revoke, ForeignOrder::Outdate]
            .map(|order| session(&order.session_id(realm, subject)));
        Self { foreign_keys: Some(foreign_keys.into()), ..Self::new(id, id, issuer, subject, 0) }
    }

    pub(crate) fn is_foreign(&self) -> bool {
        self.foreign_keys.is_some()
    }
}

/// The revocations in force. Reads take no lock, and no entry is ever evicted to save memory,
/// because its tokens would become valid again.
///
/// An entry takes 32 bytes however long its ids are, because its key is their fingerprint. If two
/// fingerprints collided, a valid token could be refused, but a revoked one never accepted.
#[derive(Default)]
pub(crate) struct RevocationSet(papaya::HashMap<Fingerprint, Entry, DefaultHashBuilder>);

#[derive(Clone, Copy)]
struct Entry {
    /// A token's `from` in milliseconds, or a user's `version`. A session has none.
    threshold: i64,
    until: Timestamp,
}

impl RevocationSet {
    pub(crate) fn with_capacity(entries: usize) -> Self {
        Self(papaya::HashMap::with_capacity_and_hasher(entries, DefaultHashBuilder::default()))
    }

    pub(crate) fn add(&self, revocation: &Revocation) {
        let (target, threshold, stricter): (_, _, fn(i64, i64) -> i64) = match revocation {
            Revocation::Session { id, .. } => (session(id), 0, i64::min),
            Revocation::Token { id, from, .. } => (token(id), from.as_millis(), i64::min),
            Revocation::User { issuer, subject, version, .. } => {
                (user(issuer, subject), *version, i64::max)
            }
        };
        let until = revocation.until();
        let merge = |old: &Entry| Entry {
            threshold: stricter(old.threshold, threshold),
            until: old.until.max(until),
        };
        self.0.pin().update_or_insert(target, merge, Entry { threshold, until });
    }

    /// `all_users` is [`all_users_key`] for the token's issuer.
    pub(crate) fn check(
        &self,
        keys: &RevocationKeys,
        all_users: &Fingerprint,
        now: Timestamp,
    ) -> Result<(), Refusal> {
        let entries = self.0.pin();
        if entries.contains_key(&keys.session)
            || entries.get(&keys.token).is_some_and(|entry| now.as_millis() >= entry.threshold)
        {
            return Err(Refusal::Revoked);
        }
        match keys.foreign_keys.as_deref() {
            Some([revoke, _]) if entries.contains_key(revoke) => return Err(Refusal::Revoked),
            Some([_, outdate]) if entries.contains_key(outdate) => return Err(Refusal::Outdated),
            _ => {}
        }
        let outdates = |id| entries.get(id).is_some_and(|entry| keys.version < entry.threshold);
        if outdates(&keys.user) || outdates(all_users) {
            return Err(Refusal::Outdated);
        }
        Ok(())
    }

    pub(crate) fn has_session(&self, id: &str) -> bool {
        self.0.pin().contains_key(&session(id))
    }

    pub(crate) fn forget_lapsed(&self, now: Timestamp) {
        self.0.pin().retain(|_, entry| now < entry.until);
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }
}

/// The key of the entry that covers all users of an issuer.
pub(crate) fn all_users_key(issuer: &str) -> Fingerprint {
    user(issuer, "")
}

fn session(id: &str) -> Fingerprint {
    Fingerprint::of(&[b"session", id.as_bytes()])
}

fn token(id: &str) -> Fingerprint {
    Fingerprint::of(&[b"token", id.as_bytes()])
}

fn user(issuer: &str, subject: &str) -> Fingerprint {
    Fingerprint::of(&[b"user", issuer.as_bytes(), subject.as_bytes()])
}
