//! A guard for a service that runs apart from Wardkey, and follows its stream of revocations.

mod connection;
mod events;
#[cfg(fuzzing)]
pub mod fuzzing;
mod replica;

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use arc_swap::ArcSwapOption;
use secrecy::SecretString;
use tokio::sync::watch;
use tokio::task::AbortHandle;
use wardkey_token::{Clock, Trust, Verifier};

use crate::Guard;
use connection::Server;
use replica::Replica;

const MIN_RETRY_DELAY: Duration = Duration::from_millis(100);
const MAX_RETRY_DELAY: Duration = Duration::from_secs(5);

impl Guard {
    /// A guard that gets its keys and revocations from the server at `url`, with a credential from
    /// `wardkey service add`. For a named realm, `url` ends in `/auth/realms/NAME`.
    ///
    /// This returns at once, and the guard responds with 503 until it has received the server's
    /// current revocations. It reconnects by itself, and stops when it and all its clones and
    /// layers are dropped. The call fails if the URL or the credential is malformed, or if it is
    /// made outside a Tokio runtime.
    ///
    /// ```no_run
    /// # async fn start(credential: String) -> Result<(), wardkey_guard::FollowError> {
    /// let guard = wardkey_guard::Guard::follow("https://auth.example.com", credential)?;
    /// guard.ready().await?;
    /// # Ok(())
    /// # }
    /// ```
    pub fn follow(url: &str, credential: impl Into<SecretString>) -> Result<Self, FollowError> {
        follow_with_clock(url, credential, Clock::new(system_time))
    }

    /// Waits until [`Guard::is_ready`], and keeps waiting while the server cannot be reached. It
    /// fails with [`FollowError::Refused`] when waiting would not help, as with an unknown
    /// credential. The guard keeps trying to connect even then.
    pub async fn ready(&self) -> Result<(), FollowError> {
        let Some(following) = &self.0.following else { return Ok(()) };
        let mut last_error = following.shared.last_error.clone();
        loop {
            let latest = last_error.borrow_and_update().clone();
            match latest {
                _ if self.is_ready() => return Ok(()),
                Some(refusal @ FollowError::Refused(_)) => return Err(refusal),
                _ => last_error
                    .changed()
                    .await
                    .map_err(|_| setup("its Tokio runtime has stopped"))?,
            }
        }
    }
}

/// Why a guard cannot follow its server. The message never holds the credential.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FollowError {
    /// The URL or the credential is malformed, or there is no runtime.
    #[error("cannot follow Wardkey: {0}")]
    Setup(String),
    /// The credential is unknown, the URL is not Wardkey's, or tokens are signed with HMAC.
    #[error("the server refuses to be followed: {0}")]
    Refused(String),
    /// The server cannot be reached, or its stream broke.
    #[error("the stream of revocations broke: {0}")]
    Interrupted(String),
}

/// As [`Guard::follow`], for a test that moves the time.
pub fn follow_with_clock(
    url: &str,
    credential: impl Into<SecretString>,
    clock: Clock,
) -> Result<Guard, FollowError> {
    let runtime = tokio::runtime::Handle::try_current()
        .map_err(|_| setup("call Guard::follow inside a Tokio runtime"))?;
    let server = Server::new(url, &credential.into())?;
    let (server_guard, (error_sender, last_error)) = (Arc::default(), watch::channel(None));
    let replica = Replica::new(Arc::clone(&server_guard), clock.clone());
    let task = runtime.spawn(follow_forever(server, replica, error_sender)).abort_handle();

    let shared = Arc::new(Shared { server_guard, last_error, task });
    let placeholder = Verifier::new(Arc::new(Trust::new(Duration::ZERO)), "", "", Duration::ZERO);
    Ok(Guard::new(Arc::new(placeholder), clock).with_changes(|settings| {
        settings.following = Some(Following { shared, resolved: ArcSwapOption::empty() });
    }))
}

/// One guard's view of the server that it follows.
pub(crate) struct Following {
    shared: Arc<Shared>,
    /// The guard's own settings merged with the server's. They are cached so that they are not
    /// merged again for each request.
    resolved: ArcSwapOption<Guard>,
}

impl Following {
    /// `guard` with the server's current settings, or `None` before the first snapshot has arrived.
    pub(crate) fn resolve(&self, guard: &Guard) -> Option<Guard> {
        let server_guard = self.shared.server_guard.load();
        let server_guard = &server_guard.as_ref()?.0;
        if let Some(resolved) = &*self.resolved.load()
            && Arc::ptr_eq(&resolved.0.verifier, &server_guard.verifier)
        {
            return Some(Guard::clone(resolved));
        }
        let resolved = guard.with_changes(|settings| {
            settings.following = None;
            settings.verifier = server_guard.verifier.clone();
            settings.cookies = server_guard.cookies.clone();
            settings.origins.own.clone_from(&server_guard.origins.own);
            settings.origins.allowed.extend_from_slice(&server_guard.origins.allowed);
        });
        self.resolved.store(Some(Arc::new(resolved.clone())));
        Some(resolved)
    }
}

/// It is cloned only to make a guard with other settings, so the clone starts with an empty cache.
impl Clone for Following {
    fn clone(&self) -> Self {
        Self { shared: self.shared.clone(), resolved: ArcSwapOption::empty() }
    }
}

/// What all clones of a guard share with the task that reads the stream. Dropping it stops the
/// task.
struct Shared {
    server_guard: Arc<ArcSwapOption<Guard>>,
    /// Set to `None` at every heartbeat, and to the error at every failure.
    last_error: watch::Receiver<Option<FollowError>>,
    task: AbortHandle,
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.task.abort();
    }
}

async fn follow_forever(
    server: Server,
    mut replica: Replica,
    error_sender: watch::Sender<Option<FollowError>>,
) {
    let mut delay = MIN_RETRY_DELAY;
    loop {
        let on_heartbeat = || {
            delay = MIN_RETRY_DELAY;
            if error_sender.send_replace(None).is_some() {
                tracing::info!("following the revocations again");
            }
        };
        let Err(error) = server.follow(&mut replica, on_heartbeat).await;
        if error_sender.send_replace(Some(error.clone())).as_ref() != Some(&error) {
            tracing::warn!(%error, "not following the revocations; trying again");
        }
        tokio::time::sleep(jittered(delay)).await;
        delay = MAX_RETRY_DELAY.min(delay * 2);
    }
}

/// A random time between half and all of `delay`, so that the followers of a restarted server do
/// not all reconnect at the same moment.
fn jittered(delay: Duration) -> Duration {
    let mut byte = [0];
    let _ = aws_lc_rs::rand::fill(&mut byte);
    delay * (256 + u32::from(byte[0])) / 512
}

#[expect(clippy::disallowed_methods, reason = "this is where the clock comes from")]
fn system_time() -> SystemTime {
    SystemTime::now()
}

fn setup(problem: impl Into<String>) -> FollowError {
    FollowError::Setup(problem.into())
}

fn interrupted(cause: impl Into<String>) -> FollowError {
    FollowError::Interrupted(cause.into())
}
