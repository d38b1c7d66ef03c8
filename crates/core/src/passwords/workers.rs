//! Runs hashes off the async threads: one at a time for each core, behind a queue of fixed length.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use argon2::Block;
use tokio::runtime::Handle;
use tokio::sync::{Semaphore, oneshot};
use tokio::time::Instant;

use super::hash::MEMORY;
use crate::base::{Error, Result};

/// Caps the memory for our own hashes at 16 × 19 MiB, however many cores there are. Checking an
/// imported hash can allocate more.
const MAX_WORKERS: usize = 16;
const QUEUE: usize = 64;
const QUEUE_PER_WORKER: usize = 16;
/// glibc keeps freed allocations of up to 32 MiB for reuse. Reserving more than that makes it
/// return the memory to the system, and the part that is never touched costs nothing.
const RESERVED_BLOCKS: usize = 33 * 1024;
/// Mapping fresh working memory makes a hash a quarter slower, so it is kept this long for the next
/// hash.
const KEEP_MEMORY: Duration = Duration::from_secs(1);

pub(crate) struct Workers(Arc<Pool>);

struct Pool {
    capacity: usize,
    admitted: Arc<Semaphore>,
    running: Arc<Semaphore>,
    /// Working memory, each with the moment of its last use.
    spare: Mutex<Vec<(Vec<Block>, Instant)>>,
}

impl Workers {
    pub(crate) fn new() -> Self {
        let workers = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_WORKERS);
        let capacity = QUEUE + QUEUE_PER_WORKER * workers;
        let (admitted, running) =
            (Arc::new(Semaphore::new(capacity)), Arc::new(Semaphore::new(workers)));
        Self(Arc::new(Pool { capacity, admitted, running, spare: Mutex::default() }))
    }

    /// The jobs that are running or waiting.
    pub(crate) fn load(&self) -> usize {
        self.0.load()
    }

    /// Fails at once when the queue is full. Dropping the future removes a waiting job from the
    /// queue, but a job that has started keeps its slot until it ends.
    pub(super) async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut [Block]) -> T + Send + 'static,
    ) -> Result<T> {
        let pool = self.0.clone();
        let admitted = pool
            .admitted
            .clone()
            .try_acquire_owned()
            .map_err(|_| Error::unavailable("too many passwords are waiting to be hashed"))?;
        let running = pool.running.clone().acquire_owned().await.map_err(Error::unavailable)?;
        let ((sender, result), runtime) = (oneshot::channel(), Handle::current());
        let work = move || {
            lower_priority();
            let spare = pool.spare().pop().map(|(memory, _)| memory);
            let mut memory = spare.unwrap_or_else(|| Vec::with_capacity(RESERVED_BLOCKS));
            memory.resize(MEMORY, Block::default());
            let outcome = job(&mut memory);
            pool.spare().push((memory, Instant::now()));
            drop((admitted, running));
            let _ = sender.send(outcome);
            runtime.spawn(pool.free_memory_later());
        };
        std::thread::Builder::new()
            .name("wardkey-hash".to_owned())
            .spawn(work)
            .map_err(Error::unavailable)?;
        result.await.map_err(|_| Error::unavailable("hashing a password failed"))
    }
}

impl Pool {
    fn load(&self) -> usize {
        self.capacity - self.admitted.available_permits()
    }

    fn spare(&self) -> MutexGuard<'_, Vec<(Vec<Block>, Instant)>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn free_memory_later(self: Arc<Self>) {
        tokio::time::sleep(KEEP_MEMORY).await;
        self.spare().retain(|(_, used)| used.elapsed() < KEEP_MEMORY);
    }
}

/// Lowers this thread's priority, so that the threads that check tokens run first. A hash still
/// gets a tenth of a busy core, so sign-ins slow down but do not stop. Only Linux has a separate
/// priority for each thread.
fn lower_priority() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
