//! From a file's bytes to UTF-8 whose lines end in `\n`. Nothing is replaced or guessed.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::bad_file;
use crate::base::Message;
use crate::message;

const BLOCK: usize = 64 * 1024;

/// Recognises the files that people mistake for a table of users, by how they begin.
fn other_kind_of_file(start: &[u8]) -> Option<Message> {
    Some(match start {
        [b'P', b'K', 3, 4, ..] => message!("import-is-zip"),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => message!("import-is-excel"),
        [0x1f, 0x8b, ..] => message!("import-is-gzip"),
        [0xff, 0xfe, 0, 0, ..] => message!("import-is-utf32"),
        _ if start.starts_with(b"SQLite format 3") => message!("import-is-sqlite"),
        _ if start.starts_with(b"```") => message!("import-is-markdown"),
        _ => return None,
    })
}

pub(super) struct Text<'a> {
    file: &'a mut dyn Read,
    decoder: Decoder,
    decoded: Vec<u8>,
    position: usize,
    after_return: bool,
    /// Why the text ends after `decoded`. `None` if more may follow.
    end: Option<End>,
    line: u32,
    bytes_read: u64,
}

enum End {
    File,
    Malformed,
}

impl<'a> Text<'a> {
    /// A byte-order mark overrules `encoding`.
    pub(super) fn open(
        file: &'a mut dyn Read,
        encoding: Option<&'static Encoding>,
    ) -> io::Result<Self> {
        let block = read_block(file)?;
        if let Some(message) = other_kind_of_file(&block) {
            return Err(bad_file(message));
        }
        let encoding = encoding.unwrap_or(match block[..] {
            [1..=127, 0, 1..=127, 0, ..] => UTF_16LE,
            [0, 1..=127, 0, 1..=127, ..] => UTF_16BE,
            _ => UTF_8,
        });
        let mut text = Self {
            file,
            decoder: encoding.new_decoder(),
            decoded: Vec::new(),
            position: 0,
            after_return: false,
            end: None,
            line: 1,
            bytes_read: 0,
        };
        text.decode(&block);
        Ok(text)
    }

    /// The line of the next byte.
    pub(super) fn line(&self) -> u32 {
        self.line
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    pub(super) fn peek(&mut self) -> io::Result<Option<u8>> {
        Ok(self.fill_buf()?.first().copied())
    }

    /// Returns the first byte for which `skip` is false, and leaves it unread.
    pub(super) fn skip_while(&mut self, skip: impl Fn(u8) -> bool) -> io::Result<Option<u8>> {
        while self.peek()?.is_some_and(&skip) {
            self.consume(1);
        }
        self.peek()
    }

    fn decode(&mut self, block: &[u8]) {
        // No encoding turns one byte into more than three. The extra room is for a character that
        // is split between blocks.
        self.decoded.resize(3 * block.len() + 32, 0);
        let (result, _, written) = self.decoder.decode_to_utf8_without_replacement(
            block,
            &mut self.decoded,
            block.is_empty(),
        );
        self.decoded.truncate(written);
        if self.after_return || self.decoded.contains(&b'\r') {
            self.decoded.retain_mut(|byte| {
                let second_half = self.after_return && *byte == b'\n';
                self.after_return = *byte == b'\r';
                if self.after_return {
                    *byte = b'\n';
                }
                !second_half
            });
        }
        self.position = 0;
        self.bytes_read += block.len() as u64;
        self.end = match result {
            DecoderResult::InputEmpty => block.is_empty().then_some(End::File),
            _ => Some(End::Malformed),
        };
    }
}

impl BufRead for Text<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.position == self.decoded.len() {
            match self.end {
                Some(End::File) => break,
                Some(End::Malformed) => {
                    return Err(bad_file(message!(
                        "import-bad-encoding",
                        line = self.line,
                        encoding = self.decoder.encoding().name()
                    )));
                }
                None => {
                    let block = read_block(self.file)?;
                    self.decode(&block);
                }
            }
        }
        Ok(&self.decoded[self.position..])
    }

    fn consume(&mut self, amount: usize) {
        let consumed = &self.decoded[self.position..self.position + amount];
        let lines = consumed.iter().filter(|byte| **byte == b'\n').count();
        self.line = self.line.saturating_add(lines as u32);
        self.position += amount;
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(buffer)?;
        self.consume(amount);
        Ok(amount)
    }
}

fn read_block(file: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut block = Vec::with_capacity(BLOCK);
    file.take(BLOCK as u64)
        .read_to_end(&mut block)
        .map_err(|error| bad_file(message!("import-read-failed", cause = error.to_string())))?;
    Ok(block)
}
