//! Writes the new users in batches while they are invisible, then makes them all visible in one commit.

use std::time::Duration;

use futures_util::{StreamExt, stream};
use tokio::sync::mpsc;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep};
use wardkey_token::ForeignOrder;

use super::check::RowStatus;
use super::spool::{Queue, Spool};
use super::{ImportProgress, Progress};
use crate::base::users::Account;
use crate::base::{Actor, Error, EventKind, Realm, Result};
use crate::db::DbError;
use crate::sessions::{Sessions, order_foreign};
use crate::support::random;

/// What a batch should take, and so about the longest that a sign-in waits for SQLite's write lock.
const BATCH_TIME: Duration = Duration::from_millis(400);
/// Accounts come from the spool in chunks of this many, so that no batch is ever in memory.
const CHUNK: usize = 1000;
const CHUNKS_AHEAD: usize = 4;
const MAX_CHUNKS: usize = 50;
/// Long enough for every sign-in that waited to take its turn.
const PAUSE: Duration = Duration::from_millis(30);
/// A running import waits at most five seconds for a lock, so one that writes nothing for this long
/// is taken to be dead.
const SILENCE: Duration = Duration::from_secs(8);

/// Lets other imports finish, and clears away those that died.
pub(super) async fn wait_for_others(realm: &Realm, progress: Progress<'_>) -> Result<()> {
    let mut db = realm.db();
    let (mut last, mut since) = (Vec::new(), Instant::now());
    loop {
        db.sweep_imports(realm.now()).await?;
        let running = db.running_imports().await?;
        if running.is_empty() {
            return Ok(());
        }
        progress(ImportProgress::Waiting);
        if running != last {
            (last, since) = (running, Instant::now());
        } else if since.elapsed() > SILENCE {
            for (id, _) in &running {
                db.abandon_import(id).await?;
            }
        }
        sleep(Duration::from_millis(200)).await;
    }
}

pub(super) async fn run(
    realm: &Realm,
    spool: Spool,
    statuses: Vec<RowStatus>,
    actor: &Actor,
    progress: Progress<'_>,
) -> Result<()> {
    let queue = spawn_blocking(move || spool.into_queue(|row| statuses[row].is_new()));
    let queue = queue.await.map_err(Error::unavailable)??;
    let mut writer = Writer { realm, id: random::hex::<8>(), size: 1, written: 0 };
    realm.db().start_import(&writer.id, realm.now()).await?;
    let result = async {
        writer.write_all(queue, progress).await?;
        writer.finish(actor).await
    }
    .await;
    // If the database is what failed, the server's sweep or the next import clears up instead.
    if result.is_err() && realm.db().abandon_import(&writer.id).await.is_ok() {
        let _ = realm.db().sweep_imports(realm.now()).await;
    }
    result
}

struct Writer<'a> {
    realm: &'a Realm,
    id: String,
    /// How many chunks make the next batch.
    size: usize,
    written: usize,
}

impl Writer<'_> {
    async fn write_all(&mut self, mut queue: Queue, progress: Progress<'_>) -> Result<()> {
        let (total, (sender, mut chunks)) = (queue.len(), mpsc::channel(CHUNKS_AHEAD));
        let reading = spawn_blocking(move || {
            while queue.len() > 0 && sender.blocking_send(queue.take(CHUNK)?).is_ok() {}
            Ok(())
        });
        // The chunks end early only if reading has failed.
        while self.written < total && !(chunks.is_closed() && chunks.is_empty()) {
            if self.written > 0 {
                sleep(PAUSE).await;
            }
            self.write_batch(&mut chunks).await?;
            progress(ImportProgress::Written(self.written));
        }
        reading.await.map_err(Error::unavailable)?
    }

    async fn write_batch(&mut self, chunks: &mut mpsc::Receiver<Vec<Account>>) -> Result<()> {
        // No rollback is needed: the rows are invisible, and if a batch fails the whole import is
        // deleted.
        let mut db = self.realm.installation().store.begin_without_undo().await?;
        let started = Instant::now();
        let batch = stream::poll_fn(|context| chunks.poll_recv(context)).take(self.size);
        match db.add_to_import(&self.id, self.realm.name(), batch, self.realm.now()).await {
            Ok(Some(users)) => self.written += users,
            Ok(None) | Err(DbError::Duplicate(_)) => return Err(conflict_or_stall()),
            Err(error) => return Err(error.into()),
        }
        db.commit().await?;
        let fitting = self.size as f64 * BATCH_TIME.div_duration_f64(started.elapsed());
        self.size = (fitting.round() as usize).min(2 * self.size).clamp(1, MAX_CHUNKS);
        Ok(())
    }

    async fn finish(&self, actor: &Actor) -> Result<()> {
        // Disabled users' legacy tokens need revoking only if such tokens are accepted now. A
        // server that starts to accept them later looks for disabled users itself.
        let (realm, mut db) = (self.realm, self.realm.db());
        let disabled = match Sessions::of(realm).accepts_foreign(&mut db).await? {
            true => db.disabled_in_import(realm.name(), &self.id).await?,
            false => Vec::new(),
        };
        let mut change = realm.change(actor).await?;
        if !change.db.finish_import(&self.id).await? {
            return Err(conflict_or_stall());
        }
        for id in &disabled {
            order_foreign(&mut change, id, ForeignOrder::Revoke).await?;
        }
        change.record(EventKind::UsersImported).detail(self.written.to_string());
        change.commit().await
    }
}

fn conflict_or_stall() -> Error {
    Error::unavailable(
        "Somebody took one of the file's addresses or usernames during the import, or it stalled for too long. \
         Nothing was imported; run it again.",
    )
}
