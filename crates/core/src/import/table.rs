//! CSV and its relatives: finds the header and the separator, then splits rows.
//!
//! The `csv` crate's reader accepts any input, so a quote that is never closed would silently
//! swallow the rest of the file. This reader reports it, and allows spaces around quoted cells.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use super::columns::{Columns, Target, Values};
use super::read::Record;
use super::text::Text;
use super::{MAX_ROW_BYTES, bad_file, cell};
use crate::base::users::identifiers::tidy;
use crate::base::{Message, Result};
use crate::message;

const SEPARATORS: [char; 4] = [',', '\t', ';', '|'];
/// The header is among this many first lines.
const HEADER_LINES: usize = 30;
/// The most cells with line breaks in one row. It is limited because the row is split again for each.
const MAX_CELLS_WITH_BREAKS: usize = 100;

pub(super) struct Table {
    separator: char,
    targets: Vec<Option<Target>>,
    /// The number of columns up to the last that has a name.
    width: usize,
    /// Lines that were read in search of the header, with their numbers.
    ahead: VecDeque<(u32, String)>,
}

enum Quote {
    Unclosed,
    Stray,
}

impl Table {
    /// The header is the line that names the most fields, so a title above it does no harm.
    pub(super) fn open(text: &mut Text<'_>, columns: &mut Columns) -> io::Result<Self> {
        let mut ahead = VecDeque::new();
        while ahead.len() < HEADER_LINES
            && let Some(line) = read_line(text)?
        {
            ahead.push_back(line);
        }
        let (mut best, mut most) = (None, 0);
        for (index, (_, line)) in ahead.iter().enumerate() {
            for separator in SEPARATORS {
                let names = split(line, separator).unwrap_or_default();
                let known: Vec<_> = names.iter().filter_map(|name| columns.find(name)).collect();
                if known.len() > most && known.iter().any(|(field, _)| field.is_login()) {
                    (best, most) = (Some((index, separator, names)), known.len());
                }
            }
        }
        let Some((index, separator, names)) = best else {
            return Err(bad_file(message!("import-no-header", lines = HEADER_LINES)));
        };
        ahead.drain(..=index);

        let mut targets = Vec::new();
        for name in &names {
            let target = columns.find(name);
            if target.is_some() && targets.contains(&target) {
                return Err(bad_file(message!(
                    "import-column-twice",
                    column = format!("{:?}", tidy(name))
                )));
            }
            columns.note(tidy(name), target.is_some());
            targets.push(target);
        }
        Ok(Self { separator, targets, width: filled(&names), ahead })
    }

    pub(super) fn next(&mut self, text: &mut Text<'_>) -> io::Result<Option<Record>> {
        while let Some((line, mut row)) = self.line(text)? {
            let (mut cells, mut breaks) = (split(&row, self.separator), 0);
            while matches!(cells, Err(Quote::Unclosed)) {
                if breaks == MAX_CELLS_WITH_BREAKS || !self.extend_to_quote(&mut row, text)? {
                    return Err(bad_file(message!("import-quote-unclosed", line = line)));
                }
                (cells, breaks) = (split(&row, self.separator), breaks + 1);
            }
            let values = match cells {
                Ok(cells) if filled(&cells) == 0 => continue,
                Ok(cells) => self.values(&cells),
                Err(_) => Err(message!("import-text-after-quote")),
            };
            return Ok(Some(Record { line, values }));
        }
        Ok(None)
    }

    fn values(&self, cells: &[String]) -> Result<Values, Message> {
        if cells.len() < self.width || filled(cells) > self.targets.len() {
            return Err(message!("import-wrong-width", header = self.width, row = cells.len()));
        }
        let mut values = Values::default();
        for (target, cell) in self.targets.iter().zip(cells) {
            if let Some(target) = target
                && let Some(value) = cell::value(cell)
            {
                values.set(*target, value);
            }
        }
        Ok(values)
    }

    /// Adds lines to a row that ends inside quotes, up to one that can close them, if there is one.
    fn extend_to_quote(&mut self, row: &mut String, text: &mut Text<'_>) -> io::Result<bool> {
        while row.len() <= MAX_ROW_BYTES
            && let Some((_, line)) = self.line(text)?
        {
            row.push('\n');
            row.push_str(&line);
            if line.replace("\"\"", "").contains('"') {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn line(&mut self, text: &mut Text<'_>) -> io::Result<Option<(u32, String)>> {
        self.ahead.pop_front().map_or_else(|| read_line(text), |line| Ok(Some(line)))
    }
}

fn read_line(text: &mut Text<'_>) -> io::Result<Option<(u32, String)>> {
    let (number, mut line) = (text.line(), Vec::new());
    if text.take(MAX_ROW_BYTES as u64 + 1).read_until(b'\n', &mut line)? == 0 {
        return Ok(None);
    }
    line.pop_if(|byte| *byte == b'\n');
    if line.len() > MAX_ROW_BYTES {
        return Err(bad_file(message!("import-line-too-long", line = number)));
    }
    Ok(Some((number, String::from_utf8(line).map_err(io::Error::other)?)))
}

fn split(row: &str, separator: char) -> Result<Vec<String>, Quote> {
    let (mut cells, mut rest) = (Vec::new(), row);
    loop {
        let (cell, after) = match rest.trim_start_matches(' ').strip_prefix('"').map(unquote) {
            Some(None) => return Err(Quote::Unclosed),
            Some(Some((cell, after))) if after.is_empty() || after.starts_with(separator) => {
                (cell, after)
            }
            // Database shells write tabs between values, and never quote them.
            Some(Some(_)) if separator != '\t' => return Err(Quote::Stray),
            _ => {
                let (cell, after) = rest.split_at(rest.find(separator).unwrap_or(rest.len()));
                (cell.to_owned(), after)
            }
        };
        cells.push(cell);
        let Some(after) = after.strip_prefix(separator) else { return Ok(cells) };
        rest = after;
    }
}

/// The text up to the closing quote, and what follows it.
fn unquote(mut rest: &str) -> Option<(String, &str)> {
    let mut cell = String::new();
    loop {
        let (text, after) = rest.split_once('"')?;
        cell.push_str(text);
        let Some(after) = after.strip_prefix('"') else {
            return Some((cell, after.trim_start_matches(' ')));
        };
        cell.push('"');
        rest = after;
    }
}

/// The number of cells up to the last that is not blank.
fn filled(cells: &[String]) -> usize {
    cells.iter().rposition(|cell| !tidy(cell).is_empty()).map_or(0, |last| last + 1)
}
