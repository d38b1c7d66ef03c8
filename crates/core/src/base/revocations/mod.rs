//! Keeps an in-memory copy of the revocation log up to date, and serves the log to other processes.

pub(crate) mod queries;

use std::collections::VecDeque;
use std::fmt;
use std::sync::{PoisonError, Weak};
use std::time::{Duration, Instant};

use tokio::sync::{Mutex, Notify, watch};
use wardkey_token::Revocation;

use super::error::{Error, Result};
use super::installation::Installation;
use super::realm::Realms;
use crate::support::boxed;
use queries::LoggedEntry;

pub(crate) use queries::{EVERYONE, EntryKind, LogEntry};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
const PAGE: usize = 1000;
/// How many of the latest pages stay in memory.
const RECENT_PAGES: usize = 64;

/// A position in the log. It includes the entry's random tag, so a reader notices if a restore has
/// rewound the log.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    pub(crate) seq: i64,
    tag: String,
}

impl Cursor {
    /// Reads what [`Display`](fmt::Display) wrote.
    pub fn parse(text: &str) -> Option<Self> {
        let (seq, tag) = text.split_once('-')?;
        Some(Self { seq: seq.parse().ok()?, tag: tag.to_owned() })
    }
}

impl fmt::Display for Cursor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-{}", self.seq, self.tag)
    }
}

/// Up to a thousand entries of the log.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LogPage {
    /// True if the reader had no cursor, or one that does not match the log. This page then begins
    /// a snapshot, which replaces everything that the reader knew and is complete once `more` is
    /// false.
    pub snapshot: bool,
    /// The entries that have not expired.
    pub revocations: Vec<Revocation>,
    /// The signing keys must be read again.
    pub keys_changed: bool,
    /// The cursor to read the next page with.
    pub cursor: Cursor,
    /// Whether further entries were already there.
    pub more: bool,
    /// Unless there is `more`, the reader now has every entry that committed before this moment.
    pub read_at: Instant,
}

/// The revocation log of all realms.
#[derive(Clone, Copy)]
pub struct Revocations<'a> {
    installation: &'a Installation,
}

impl<'a> Revocations<'a> {
    /// The revocation log of the installation that has these realms.
    pub fn of(realms: &'a Realms) -> Self {
        Self { installation: realms.installation() }
    }

    /// Reads the log, of all realms, after a cursor.
    pub async fn read(self, after: Option<&Cursor>) -> Result<LogPage> {
        self.installation.read_log(after).await
    }

    /// Like [`Revocations::read`], but only as up to date as this process is. A reader that keeps
    /// up is served from memory, so many readers cause no more database load than one.
    pub async fn tail(self, after: &Cursor) -> Result<LogPage> {
        let remembered = self.installation.follower.recent().after(after);
        match remembered {
            Some(page) => Ok(page),
            None => self.read(Some(after)).await,
        }
    }

    /// Applies what others have appended to the log, without waiting for the next poll.
    pub async fn follow(self) -> Result<()> {
        self.installation.follow_log().await
    }

    /// Changes whenever this process has applied new entries.
    pub fn watch(self) -> watch::Receiver<Cursor> {
        self.installation.follower.applied.subscribe()
    }

    /// Why this process cannot read the log, if it cannot.
    pub fn fault(self) -> Option<String> {
        let fault =
            self.installation.follower.fault.lock().unwrap_or_else(PoisonError::into_inner).clone();
        fault.or_else(|| {
            (!self.installation.trust.is_fresh(self.installation.now()))
                .then(|| "the revocation log has not been read recently".to_owned())
        })
    }
}

#[derive(Default)]
pub(crate) struct Follower {
    /// Held while reading, so that a snapshot never overwrites a later entry.
    cursor: Mutex<Option<Cursor>>,
    applied: watch::Sender<Cursor>,
    fault: std::sync::Mutex<Option<String>>,
    recent: std::sync::Mutex<Recent>,
}

impl Follower {
    fn recent(&self) -> std::sync::MutexGuard<'_, Recent> {
        self.recent.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The pages that this process applied last, each with the cursor that it follows. The last is
/// empty, and says when the end of the log was last seen.
#[derive(Default)]
struct Recent(VecDeque<(Cursor, LogPage)>);

impl Recent {
    fn push(&mut self, page: &LogPage) {
        match self.0.pop_back() {
            _ if page.snapshot || page.revocations.len() > PAGE => self.0.clear(),
            Some((end, _)) if end != page.cursor => self.0.push_back((end, page.clone())),
            _ => {}
        }
        let end = LogPage {
            snapshot: false,
            revocations: Vec::new(),
            keys_changed: false,
            cursor: page.cursor.clone(),
            more: false,
            read_at: page.read_at,
        };
        self.0.push_back((page.cursor.clone(), end));
        if self.0.len() > RECENT_PAGES {
            self.0.pop_front();
        }
    }

    fn after(&self, cursor: &Cursor) -> Option<LogPage> {
        let (_, page) = self.0.iter().rfind(|(from, _)| from == cursor)?;
        let (end, _) = self.0.back()?;
        Some(LogPage { more: page.cursor != *end, ..page.clone() })
    }
}

impl Installation {
    /// Brings memory up to date with everything that committed before the call.
    pub(crate) async fn follow_log(&self) -> Result<()> {
        boxed(async move {
            let mut known = self.follower.cursor.lock().await;
            let asked_at = self.now();
            if self
                .trust
                .last_heard()
                .is_some_and(|heard| heard > asked_at + Duration::from_secs(1))
            {
                // The clock was set back, so entries that were dropped as expired may be in force
                // again. Reload the whole log.
                *known = None;
            }
            let mut all = self.read_log(known.as_ref()).await?;
            while all.more {
                let page = self.read_log(Some(&all.cursor)).await?;
                if page.snapshot {
                    all = page;
                } else {
                    all.revocations.extend(page.revocations);
                    all = LogPage {
                        keys_changed: all.keys_changed || page.keys_changed,
                        cursor: page.cursor,
                        more: page.more,
                        read_at: page.read_at,
                        ..all
                    };
                }
            }

            if all.snapshot {
                self.trust.replace_revocations(std::mem::take(&mut all.revocations));
            } else {
                all.revocations
                    .iter()
                    .cloned()
                    .for_each(|revocation| self.trust.revoke(revocation));
            }
            if all.keys_changed {
                for listener in &self.listeners {
                    listener.keys_changed(self).await?;
                }
            }
            self.trust.heard(asked_at);
            self.follower.recent().push(&all);
            if known.as_ref() != Some(&all.cursor) {
                self.follower.applied.send_replace(all.cursor.clone());
                *known = Some(all.cursor);
            }
            Ok(())
        })
        .await
    }

    async fn read_log(&self, after: Option<&Cursor>) -> Result<LogPage> {
        let (mut db, start, read_at) = (self.store.db(), Cursor::default(), Instant::now());
        let mut cursor = after.unwrap_or(&start);
        let mut rows = db.log_from(cursor.seq, PAGE).await?;
        let matches = *cursor == start
            || rows.first().is_some_and(|row| row.seq == cursor.seq && row.tag == cursor.tag);
        if !matches {
            cursor = &start;
            rows = db.log_from(0, PAGE).await?;
        }

        let (snapshot, now) = (after.is_none() || !matches, self.now());
        let new = || rows.iter().filter(|row| row.seq > cursor.seq);
        Ok(LogPage {
            snapshot,
            revocations: new()
                .filter(|row| row.entry.until > now)
                .filter_map(|row| self.revocation(row))
                .collect(),
            keys_changed: snapshot || new().any(|row| row.entry.kind == EntryKind::Keys),
            cursor: rows.last().map_or_else(
                || cursor.clone(),
                |row| Cursor { seq: row.seq, tag: row.tag.clone() },
            ),
            more: rows.len() == PAGE,
            read_at,
        })
    }

    fn revocation(&self, LoggedEntry { seq, entry, .. }: &LoggedEntry) -> Option<Revocation> {
        let (id, until) = (entry.subject.clone(), entry.until);
        match entry.kind {
            EntryKind::Session => Some(Revocation::Session { id, until }),
            EntryKind::Token => Some(Revocation::Token { id, from: entry.from, until }),
            EntryKind::User => {
                let (issuer, version) =
                    (self.config.issuer(&entry.realm), entry.from.as_millis().min(*seq));
                (version > 0).then_some(Revocation::User { issuer, subject: id, version, until })
            }
            EntryKind::Keys => None,
        }
    }

    fn note_poll(&self, fault: Option<Error>) {
        let mut noted = self.follower.fault.lock().unwrap_or_else(PoisonError::into_inner);
        match (&*noted, &fault) {
            (None, Some(error)) => {
                tracing::error!(%error, "cannot read the revocation log; tokens pass until max_staleness")
            }
            (Some(_), None) => tracing::info!("the revocation log can be read again"),
            _ => {}
        }
        *noted = fault.map(|error| error.to_string());
    }
}

/// Polls the log for as long as the engine lives.
pub(crate) async fn follow_forever(installation: Weak<Installation>) {
    let Some(store) = installation.upgrade().map(|installation| installation.store.clone()) else {
        return;
    };
    let woken = Notify::new();
    let poll = async {
        while let Some(installation) = installation.upgrade() {
            installation.note_poll(installation.follow_log().await.err());
            drop(installation);
            let _ = tokio::time::timeout(POLL_INTERVAL, woken.notified()).await;
        }
    };
    tokio::select! {
        () = poll => {}
        () = store.listen(&woken) => {}
    }
}
