//! Decides what becomes of each row, and writes nothing.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, RandomState};

use super::queries::Unique;
use super::read::{Row, Source};
use super::spool::Spool;
use super::{BadRow, ImportProgress, ImportReport, Progress};
use crate::base::users::identifiers::fold;
use crate::base::{Error, Message, Realm, Result, User};
use crate::message;

const MAX_REPORTED: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowStatus {
    New,
    NewWithoutPassword,
    Unchanged,
    Bad,
}

impl RowStatus {
    pub(super) fn is_new(self) -> bool {
        matches!(self, Self::New | Self::NewWithoutPassword)
    }
}

/// Returns the status of each row, in order.
pub(super) async fn run(
    realm: &Realm,
    source: Source,
    progress: Progress<'_>,
) -> Result<(Option<Spool>, Vec<RowStatus>, ImportReport)> {
    let (mut ledger, mut pass) = (Ledger::default(), source.read());
    while let Some(chunk) = pass.next().await {
        let holders = Holders::find(realm, &chunk.rows).await?;
        for row in chunk.rows {
            ledger.add(row, &holders);
        }
        progress(ImportProgress::Checked(chunk.bytes_read));
    }
    let (spool, ignored_columns) = pass.finish().await?;
    let ledger = tokio::task::spawn_blocking(|| ledger.with_repeats_refused());
    let Ledger { statuses, lines, causes, .. } = ledger.await.map_err(Error::unavailable)?;

    let count = |wanted| statuses.iter().filter(|status| **status == wanted).count();
    let report = ImportReport {
        imported: 0,
        new: count(RowStatus::New) + count(RowStatus::NewWithoutPassword),
        without_password: count(RowStatus::NewWithoutPassword),
        unchanged: count(RowStatus::Unchanged),
        bad: count(RowStatus::Bad),
        bad_rows: causes
            .into_iter()
            .map(|(row, cause)| BadRow { line: lines[row], cause })
            .collect(),
        ignored_columns,
    };
    Ok((spool, statuses, report))
}

/// What is kept of each row: a byte, its line, and 12 bytes for each of its keys.
#[derive(Default)]
struct Ledger {
    statuses: Vec<RowStatus>,
    lines: Vec<u32>,
    /// The causes of the first bad rows, by row index.
    causes: BTreeMap<usize, String>,
    keys: Vec<Key>,
    /// Randomly keyed for each run. With a million rows, two digests collide once in millions of
    /// runs. That run reports a false duplicate, and the next run does not.
    hasher: RandomState,
}

/// Sorting brings equal keys together, the earliest row first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    digest: [u8; 8],
    /// The row's index times four, plus the index in [`KEY_NAMES`].
    place: u32,
}

const KEY_NAMES: [&str; 3] = ["id", "email", "username"];

impl Ledger {
    fn add(&mut self, Row { line, account }: Row, holders: &Holders) {
        let row = self.statuses.len();
        self.lines.push(line);
        self.statuses.push(RowStatus::Bad);
        let status = account.and_then(|account| {
            let keys = keys(&account.user);
            let exists = holders.has(&keys)?;
            for (kind, key) in keys.iter().enumerate().filter(|(_, key)| key.is_some()) {
                // A user can sign in with an email address or a username, so one row's email
                // address must not equal another's username.
                let digest = self.hasher.hash_one((kind == 0, key)).to_le_bytes();
                self.keys.push(Key { digest, place: (4 * row + kind) as u32 });
            }
            Ok(match account.password_hash {
                _ if exists => RowStatus::Unchanged,
                Some(_) => RowStatus::New,
                None => RowStatus::NewWithoutPassword,
            })
        });
        match status {
            Ok(status) => self.statuses[row] = status,
            Err(cause) => self.refuse(row, cause),
        }
    }

    fn with_repeats_refused(mut self) -> Self {
        let mut keys = std::mem::take(&mut self.keys);
        keys.sort_unstable();
        for equal in keys.chunk_by(|one, other| one.digest == other.digest) {
            let first = equal[0].place as usize / 4;
            for place in
                equal.iter().map(|key| key.place as usize).filter(|place| place / 4 != first)
            {
                let cause = message!(
                    "import-repeated",
                    field = KEY_NAMES[place % 4],
                    line = self.lines[first]
                );
                self.refuse(place / 4, cause);
            }
        }
        self
    }

    /// Marks a row as bad. Of several causes it keeps the one that sorts first, so that the report
    /// does not depend on the hasher's random key.
    fn refuse(&mut self, row: usize, cause: Message) {
        let cause = cause.english();
        self.statuses[row] = RowStatus::Bad;
        if self.causes.get(&row).is_none_or(|held| cause < *held) {
            self.causes.insert(row, cause);
        }
        if self.causes.len() > MAX_REPORTED {
            self.causes.pop_last();
        }
    }
}

/// The id of the existing user who has each id or login of a chunk.
struct Holders {
    ids: HashMap<String, String>,
    logins: HashMap<String, String>,
}

impl Holders {
    async fn find(realm: &Realm, rows: &[Row]) -> Result<Self> {
        let accounts = rows.iter().filter_map(|row| row.account.as_ref().ok());
        let keys: Vec<_> = accounts.map(|account| keys(&account.user)).collect();
        let ids: Vec<_> = keys.iter().filter_map(|[id, ..]| id.as_deref()).collect();
        let logins: Vec<_> =
            keys.iter().flat_map(|keys| &keys[1..]).flatten().map(String::as_str).collect();
        let emails: Vec<_> = logins.iter().copied().filter(|login| login.contains('@')).collect();

        let (mut db, realm) = (realm.db(), realm.name());
        let ids = db.holders(realm, Unique::Id, &ids).await?;
        let usernames = db.holders(realm, Unique::Username, &logins).await?;
        let emails = db.holders(realm, Unique::Email, &emails).await?;
        Ok(Self {
            ids: ids.into_iter().collect(),
            logins: usernames.into_iter().chain(emails).collect(),
        })
    }

    /// Whether the row's user exists. Fails if its id, email address or username belongs to a
    /// different user.
    fn has(&self, [id, email, username]: &[Option<String>; 3]) -> Result<bool, Message> {
        let [by_email, by_username] = [email, username].map(|key| self.logins.get(key.as_ref()?));
        // A row without an id is matched by its email address or, if it has none, by its username.
        let own = id.as_ref().or(if email.is_some() { by_email } else { by_username });
        for (holder, name) in [by_email, by_username].into_iter().zip(&KEY_NAMES[1..]) {
            if let Some(holder) = holder.filter(|holder| Some(*holder) != own) {
                return Err(message!("import-login-taken", field = *name, id = holder));
            }
        }
        let exists = by_email.or(by_username).is_some();
        match id {
            Some(id) if !exists && self.ids.contains_key(id) => {
                Err(message!("import-id-taken", id = id))
            }
            _ => Ok(exists),
        }
    }
}

/// In the order of [`KEY_NAMES`].
fn keys(user: &User) -> [Option<String>; 3] {
    let id = Some(user.id.clone()).filter(|id| !id.is_empty());
    [id, user.email.clone(), user.username.as_deref().map(fold)]
}
