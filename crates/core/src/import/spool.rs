//! Keeps a file's accounts on disk, and returns them in an order that is cheap to write to the
//! database.
//!
//! A commit rewrites every index page that its rows touch. In the file's own order, each row
//! touches a different page of the email index and of the name index, which is 16 kB of writing. So
//! each indexed key is cut into ranges with equal numbers of accounts, and accounts are sorted
//! along a Z-order curve through those ranges. Any run of consecutive accounts then touches a small
//! part of every index.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, SeekFrom, Write};

use wardkey_token::Timestamp;

use crate::base::users::Account;
use crate::base::users::identifiers::fold;
use crate::base::{Error, Result, User};
use crate::support::{Fault, random};

/// The id, the email address, the name and the username.
const KEYS: usize = 4;
/// Each key has 16 ranges.
const RANGE_BITS: usize = 4;
/// The bits of an entry in `Queue::places` that are left for the offset in the spool.
const OFFSET_BITS: usize = 64 - KEYS * RANGE_BITS;
const MAX_SAMPLES: usize = 2048;

type Keys = [String; KEYS];

/// An unnamed temporary file that only this OS user can read, with a line of JSON for each account.
pub(super) struct Spool {
    file: BufWriter<File>,
    accounts: usize,
    /// The keys of every `stride`th account.
    samples: Vec<Keys>,
    stride: usize,
}

/// The accounts that are still to be written.
pub(super) struct Queue {
    file: BufReader<File>,
    /// For each, its position on the curve and then its offset.
    places: std::vec::IntoIter<u64>,
}

impl Spool {
    pub(super) fn new() -> Result<Self> {
        let file = BufWriter::with_capacity(1 << 16, tempfile::tempfile().map_err(failed)?);
        Ok(Self { file, accounts: 0, samples: Vec::new(), stride: 1 })
    }

    /// Keeps the account of the `row`th row, under a new id if it has none.
    pub(super) fn push(&mut self, row: usize, account: &Account) -> Result<()> {
        let new_id = account.user.id.is_empty().then(random::uuid);
        let id = new_id.as_ref().unwrap_or(&account.user.id);
        write_line(&mut self.file, row, id, account).map_err(failed)?;
        if self.accounts.is_multiple_of(self.stride) {
            self.samples.push(keys(id, &account.user));
        }
        if self.samples.len() == MAX_SAMPLES {
            self.samples = self.samples.drain(..).step_by(2).collect();
            self.stride *= 2;
        }
        self.accounts += 1;
        Ok(())
    }

    /// Puts the accounts of the `wanted` rows in order. It reads the whole spool.
    pub(super) fn into_queue(self, wanted: impl Fn(usize) -> bool) -> Result<Queue> {
        let bounds: [_; KEYS] = std::array::from_fn(|key| bounds(&self.samples, key));
        let mut file = self.file.into_inner().map_err(|error| failed(error.into_error()))?;
        file.rewind().map_err(failed)?;
        let (mut file, mut line) = (BufReader::with_capacity(1 << 16, file), String::new());
        let (mut places, mut offset) = (Vec::with_capacity(self.accounts), 0);
        for _ in 0..self.accounts {
            let (row, Account { user, .. }) = read_line(&mut file, &mut line).map_err(failed)?;
            if wanted(row) {
                places.push(curve(&keys(&user.id, &user), &bounds) << OFFSET_BITS | offset);
            }
            offset += line.len() as u64;
        }
        places.sort_unstable();
        // From here on lines are read one by one, from all over the file.
        let file = BufReader::with_capacity(512, file.into_inner());
        Ok(Queue { file, places: places.into_iter() })
    }
}

impl Queue {
    pub(super) fn len(&self) -> usize {
        self.places.len()
    }

    /// The next `count` accounts, or all that are left.
    pub(super) fn take(&mut self, count: usize) -> Result<Vec<Account>> {
        let (mut accounts, mut line) = (Vec::with_capacity(count.min(self.len())), String::new());
        for place in self.places.by_ref().take(count) {
            self.file.seek(SeekFrom::Start(place % (1 << OFFSET_BITS))).map_err(failed)?;
            accounts.push(read_line(&mut self.file, &mut line).map_err(failed)?.1);
        }
        Ok(accounts)
    }
}

fn keys(id: &str, user: &User) -> Keys {
    let [name, username] =
        [&user.name, &user.username].map(|text| text.as_deref().map(fold).unwrap_or_default());
    [id.to_owned(), user.email.clone().unwrap_or_default(), name, username]
}

/// For one key, the value at which each range after the first begins.
fn bounds(samples: &[Keys], key: usize) -> Vec<&str> {
    let mut sorted: Vec<_> = samples.iter().map(|keys| keys[key].as_str()).collect();
    sorted.sort_unstable();
    let start = |range: usize| sorted.get((range * sorted.len()) >> RANGE_BITS).copied();
    (1..1 << RANGE_BITS).filter_map(start).collect()
}

/// The position on the Z-order curve: the interleaved bits of each key's range number.
fn curve(keys: &Keys, bounds: &[Vec<&str>; KEYS]) -> u64 {
    let ranges: [_; KEYS] =
        std::array::from_fn(|key| bounds[key].partition_point(|bound| **bound <= *keys[key]));
    let bits = (0..RANGE_BITS).rev().flat_map(|bit| ranges.map(|range| range >> bit & 1));
    bits.fold(0, |position, bit| position << 1 | bit as u64)
}

/// An account as an array, which is half the size of an object. The claims are stored as a string,
/// because they may already be nested as deeply as the JSON parser allows.
type Line = (usize, String, [Option<String>; 4], [bool; 2], [Option<i64>; 2], Vec<String>, String);

fn write_line(file: &mut impl Write, row: usize, id: &str, account: &Account) -> io::Result<()> {
    let Account { user, password_hash } = account;
    let texts = [&user.email, &user.username, &user.name, password_hash];
    let flags = [user.email_verified, user.disabled];
    let times = [user.created_at, user.last_login_at].map(|time| time.map(Timestamp::as_millis));
    let claims = serde_json::to_string(&user.claims)?;
    serde_json::to_writer(&mut *file, &(row, id, texts, flags, times, &user.roles, claims))?;
    file.write_all(b"\n")
}

fn read_line(file: &mut impl BufRead, line: &mut String) -> io::Result<(usize, Account)> {
    line.clear();
    file.read_line(line)?;
    let (row, id, texts, flags, times, roles, claims): Line = serde_json::from_str(line)?;
    let ([email, username, name, password_hash], [email_verified, disabled]) = (texts, flags);
    let [created_at, last_login_at] = times.map(|time| time.map(Timestamp::from_millis));
    let user = User {
        id,
        email,
        username,
        name,
        email_verified,
        roles,
        claims: serde_json::from_str(&claims)?,
        disabled,
        created_at,
        last_login_at,
        credentials_version: Some(0),
    };
    Ok((row, Account { user, password_hash }))
}

fn failed(error: io::Error) -> Error {
    let text = format!(
        "The import cannot keep its rows in {}: {error}. Set TMPDIR to a folder with room for the file and 100 bytes a row. Nothing was imported.",
        std::env::temp_dir().display()
    );
    Error::Unavailable(Fault::described(text, error))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::support::digest::sha256;

    #[test]
    fn every_wanted_account_comes_back_once_and_a_run_touches_little_of_any_index() {
        const ROWS: usize = 1 << 13;
        let mut spool = Spool::new().unwrap();
        for row in 0..ROWS {
            // Three orders that have nothing to do with each other.
            let scatter = |seed: u8| sha256(format!("{seed}{row}").as_bytes());
            let mut user = User::new(format!("{row:04x}"));
            user.email = Some(random::to_hex(&scatter(1)));
            user.name = Some(random::to_hex(&scatter(2)));
            spool.push(row, &Account { user, password_hash: None }).unwrap();
        }
        let mut queue = spool.into_queue(|row| row != 5).unwrap();

        let (mut ids, mut touched) = (BTreeSet::new(), Vec::new());
        while queue.len() > 0 {
            let run = queue.take(ROWS / 64).unwrap();
            for key in [1, 2] {
                let first_digit = |account: &Account| keys("", &account.user)[key].remove(0);
                touched.push(run.iter().map(first_digit).collect::<BTreeSet<_>>().len());
            }
            assert!(run.into_iter().all(|account| ids.insert(account.user.id)));
        }
        assert_eq!((ids.len(), ids.contains("0005")), (ROWS - 1, false));
        // In the file's order each run would touch all 16.
        assert!(touched.iter().sum::<usize>() < 8 * touched.len(), "{touched:?}");
    }
}
