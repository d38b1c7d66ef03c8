//! Responses that never end by themselves, such as event streams.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore, watch};

/// Limits how many streams all realms serve together, and tells them when to end.
pub(crate) struct Streams {
    slots: Arc<Semaphore>,
    /// True once the server is shutting down.
    pub(crate) closing: watch::Sender<bool>,
}

impl Streams {
    pub(crate) const MAX: usize = 512;

    pub(super) fn new() -> Self {
        Self { slots: Arc::new(Semaphore::new(Self::MAX)), closing: watch::Sender::new(false) }
    }

    /// A permit to hold for as long as a stream is open, or `None` if all are taken.
    pub(crate) fn take_slot(&self) -> Option<OwnedSemaphorePermit> {
        self.slots.clone().try_acquire_owned().ok()
    }
}
