//! The keys and revocations that one process knows, and how recent they are.

use std::{
    fmt,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicI64, Ordering},
    },
    time::Duration,
};

use arc_swap::ArcSwap;

use crate::{Revocation, Timestamp, VerifyingKey, revocation::RevocationSet};

const NEVER_READ: i64 = i64::MIN;

/// The keys and revocations that a process checks tokens against, shared by the verifiers of all
/// its realms.
///
/// Reads take no lock. A change applies to every check that starts after the call has returned.
pub struct Trust {
    pub(crate) keys: ArcSwap<Vec<VerifyingKey>>,
    retired: ArcSwap<Vec<String>>,
    pub(crate) revocations: ArcSwap<RevocationSet>,
    /// Held by writers, so that no entry is added to a set that a snapshot is about to replace.
    writer: Mutex<()>,
    last_read_millis: AtomicI64,
    max_staleness: Duration,
}

impl Trust {
    /// Starts with no keys and no revocations, and stale until the first call of [`Self::heard`].
    pub fn new(max_staleness: Duration) -> Self {
        Self {
            keys: ArcSwap::default(),
            retired: ArcSwap::default(),
            revocations: ArcSwap::default(),
            writer: Mutex::new(()),
            last_read_millis: AtomicI64::new(NEVER_READ),
            max_staleness,
        }
    }

    /// Replaces the keys. The tokens of a key left out are refused at once, cached ones too.
    pub fn set_keys(&self, keys: Vec<VerifyingKey>) {
        self.keys.store(Arc::new(keys));
    }

    /// Replaces the ids of the retired keys. The key for foreign tokens comes from the settings and
    /// not from [`Self::set_keys`], so listing it here is the only way to stop trusting it while
    /// running.
    pub fn set_retired_keys(&self, ids: Vec<String>) {
        self.retired.store(Arc::new(ids));
    }

    /// Whether the key with this id was retired.
    pub fn is_retired(&self, id: &str) -> bool {
        self.retired.load().iter().any(|retired| retired == id)
    }

    /// The trusted keys, in the order in which they were set.
    pub fn keys(&self) -> Vec<VerifyingKey> {
        self.keys.load().to_vec()
    }

    /// Adds an entry, which applies until [`Self::forget_lapsed`] or a snapshot removes it.
    pub fn revoke(&self, revocation: Revocation) {
        let _writing = self.write();
        self.revocations.load().add(&revocation);
    }

    /// Replaces all entries with a snapshot. A check sees the whole old set or the whole new one.
    ///
    /// A [`Self::revoke`] during this call waits, and is added to the new set. An earlier one is
    /// lost unless the snapshot has it, so the caller must not revoke anything between reading the
    /// snapshot and making this call.
    pub fn replace_revocations(&self, snapshot: impl IntoIterator<Item = Revocation>) {
        let _writing = self.write();
        let snapshot = snapshot.into_iter();
        let set = RevocationSet::with_capacity(snapshot.size_hint().0);
        for revocation in snapshot {
            set.add(&revocation);
        }
        self.revocations.store(Arc::new(set));
    }

    /// Removes the entries whose `until` has passed. It visits every entry.
    pub fn forget_lapsed(&self, now: Timestamp) {
        let _writing = self.write();
        self.revocations.load().forget_lapsed(now);
    }

    /// The number of sessions, tokens and users that have an entry.
    pub fn revocation_count(&self) -> usize {
        self.revocations.load().len()
    }

    /// Records that the revocation log was read to its end at this time. Apply its entries first,
    /// because tokens are accepted again as soon as this returns.
    ///
    /// The time from the last call is kept even if it is earlier than the one before. Otherwise the
    /// revocations would stay out of date after the clock is set back.
    pub fn heard(&self, now: Timestamp) {
        self.last_read_millis.store(now.as_millis(), Ordering::Release);
    }

    /// The time given to the last call of [`Self::heard`].
    pub fn last_heard(&self) -> Option<Timestamp> {
        let millis = self.last_read_millis.load(Ordering::Acquire);
        (millis != NEVER_READ).then_some(Timestamp::from_millis(millis))
    }

    /// Whether the revocation log was last read within `max_staleness` of `now`. A reading that far
    /// in the future does not count either, because after the clock has jumped back, the age of the
    /// entries is unknown.
    pub fn is_fresh(&self, now: Timestamp) -> bool {
        self.last_heard()
            .is_some_and(|heard| now.max(heard).since(now.min(heard)) <= self.max_staleness)
    }

    fn write(&self) -> MutexGuard<'_, ()> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Trust {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trust")
            .field("keys", &self.keys())
            .field("revocations", &self.revocation_count())
            .field("last_heard", &self.last_heard())
            .field("max_staleness", &self.max_staleness)
            .finish()
    }
}
