//! Parses a file on a thread of its own, a little ahead of the database.

use std::io::{BufRead, Read};

use encoding_rs::Encoding;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use wardkey_token::Timestamp;

use super::columns::{Columns, Values};
use super::json::{self, Json};
use super::row::Rules;
use super::spool::Spool;
use super::table::Table;
use super::text::Text;
use super::{ImportOptions, read_failed, unreadable};
use crate::base::users::Account;
use crate::base::{Error, Message, Result};
use crate::message;

const CHUNK_ROWS: usize = 500;
const CHUNKS_AHEAD: usize = 8;
/// Checking keeps about 40 bytes for each row.
const MAX_ROWS: usize = 50_000_000;

/// A file, and how to read it.
pub(super) struct Source {
    file: Box<dyn Read + Send>,
    /// A dry run has none.
    spool: Option<Spool>,
    encoding: Option<&'static Encoding>,
    columns: Columns,
    rules: Rules,
}

/// A row as its format gives it, or what is wrong with it.
pub(super) struct Record {
    pub(super) line: u32,
    pub(super) values: Result<Values, Message>,
}

pub(super) struct Row {
    pub(super) line: u32,
    pub(super) account: Result<Account, Message>,
}

pub(super) struct Chunk {
    pub(super) rows: Vec<Row>,
    pub(super) bytes_read: u64,
}

/// Dropping it stops the thread.
pub(super) struct Pass {
    chunks: mpsc::Receiver<Chunk>,
    thread: JoinHandle<Result<(Option<Spool>, Vec<String>)>>,
}

impl Source {
    pub(super) fn new(
        file: Box<dyn Read + Send>,
        options: &ImportOptions,
        now: Timestamp,
    ) -> Result<Self> {
        let encoding = options.encoding.as_deref().map(encoding).transpose()?;
        let rules = Rules { day_first: options.day_first, now };
        let spool = (!options.dry_run).then(Spool::new).transpose()?;
        Ok(Self { file, spool, encoding, columns: Columns::new(&options.columns)?, rules })
    }

    pub(super) fn read(self) -> Pass {
        let (sender, chunks) = mpsc::channel(CHUNKS_AHEAD);
        let thread = tokio::task::spawn_blocking(move || self.send(&sender));
        Pass { chunks, thread }
    }

    fn send(self, sender: &mpsc::Sender<Chunk>) -> Result<(Option<Spool>, Vec<String>)> {
        let Self { mut file, mut spool, encoding, mut columns, rules } = self;
        let mut text = Text::open(&mut file, encoding).map_err(read_failed)?;
        if text.skip_while(|byte| matches!(byte, b' ' | b'\n')).map_err(read_failed)?.is_none() {
            return Err(unreadable(message!("import-empty")));
        }
        let is_json = json::starts(text.fill_buf().map_err(read_failed)?);
        let table = (!is_json).then(|| Table::open(&mut text, &mut columns));
        let mut table = table.transpose().map_err(read_failed)?;
        let mut json = Json::default();
        for chunk in 0..=MAX_ROWS / CHUNK_ROWS {
            let mut rows = Vec::with_capacity(CHUNK_ROWS);
            while rows.len() < CHUNK_ROWS {
                let record = match &mut table {
                    Some(table) => table.next(&mut text),
                    None => json.next(&mut text, &mut columns),
                };
                let Some(Record { line, values }) = record.map_err(read_failed)? else { break };
                let account = values.and_then(|values| rules.account(values));
                if let (Some(spool), Ok(account)) = (&mut spool, &account) {
                    spool.push(chunk * CHUNK_ROWS + rows.len(), account)?;
                }
                rows.push(Row { line, account });
            }
            if rows.is_empty() {
                return Ok((spool, columns.finish()?));
            }
            let chunk = Chunk { rows, bytes_read: text.bytes_read() };
            sender.blocking_send(chunk).map_err(Error::unavailable)?;
        }
        Err(unreadable(message!("import-too-many-rows", max = MAX_ROWS)))
    }
}

impl Pass {
    /// `None` at the end of the file, or after an error, which [`Pass::finish`] then returns.
    pub(super) async fn next(&mut self) -> Option<Chunk> {
        self.chunks.recv().await
    }

    /// The good rows, and the columns that were not read.
    pub(super) async fn finish(self) -> Result<(Option<Spool>, Vec<String>)> {
        self.thread.await.map_err(Error::unavailable)?
    }
}

fn encoding(label: &str) -> Result<&'static Encoding> {
    let standard = match label.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        _ => label,
    };
    Encoding::for_label_no_replacement(standard.as_bytes()).ok_or_else(|| {
        unreadable(message!("import-unknown-encoding", label = format!("{label:?}")))
    })
}
