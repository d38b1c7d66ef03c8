//! JSON arrays, JSON Lines and mongoexport's output, one object at a time.
//!
//! This module only finds where each object starts and ends; `serde_json` parses it.

use std::io::{self, BufRead};

use serde_json::{Map, Value};

use super::columns::{Columns, Field, Values};
use super::read::Record;
use super::text::Text;
use super::{MAX_ROW_BYTES, bad_file};
use crate::base::Message;
use crate::base::users::identifiers::tidy;
use crate::message;

/// The keys under which tools put the rows, as in `{"users": [...]}`.
const LISTS: &[&str] = &["users", "data", "rows", "results"];
/// The most text that may come before such a list in the enclosing object.
const MAX_WRAPPER_BYTES: usize = 8192;
/// A nested object whose column name is longer than this is not searched for fields.
const MAX_COLUMN_BYTES: usize = 256;

/// Whether a file that starts with `text` is meant to be JSON. Leading comments are skipped.
pub(super) fn starts(text: &[u8]) -> bool {
    let mut lines = text.split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii);
    match lines.find(|line| !line.is_empty() && !line.starts_with(b"//")) {
        Some([b'[', rest @ ..]) => !rest.first().is_some_and(u8::is_ascii_alphabetic),
        line => line.is_some_and(|line| line.starts_with(b"{")),
    }
}

#[derive(Default)]
pub(super) struct Json {
    /// The brackets that are open around the users.
    open: Vec<u8>,
    seen_user: bool,
}

impl Json {
    pub(super) fn next(
        &mut self,
        text: &mut Text<'_>,
        columns: &mut Columns,
    ) -> io::Result<Option<Record>> {
        loop {
            let next = text.skip_while(|byte| byte.is_ascii_whitespace() || byte == b',')?;
            let line = text.line();
            match (next, self.open.last()) {
                (None, None) => return Ok(None),
                (None, Some(_)) => {
                    return Err(bad_file(message!("import-array-unclosed")));
                }
                (_, Some(b'{')) => {
                    self.open.pop();
                    self.scan(text, b"{".to_vec(), None)?;
                }
                (Some(b'['), None) => {
                    text.consume(1);
                    self.open.push(b'[');
                }
                (Some(b']'), Some(_)) => {
                    text.consume(1);
                    self.open.pop();
                }
                (Some(b'{'), _) => {
                    text.consume(1);
                    let may_wrap = (!self.seen_user && self.open.len() < 2).then_some(&*columns);
                    let Some(bytes) = self.scan(text, b"{".to_vec(), may_wrap)? else {
                        self.open.extend(b"{[");
                        continue;
                    };
                    let values = match serde_json::from_slice::<Map<String, Value>>(&bytes) {
                        Ok(object) if !self.seen_user && is_preamble(&object, columns) => continue,
                        Ok(object) => {
                            let mut values = Values::default();
                            collect("", object, columns, &mut values);
                            Ok(values)
                        }
                        Err(error) => Err(describe(&error, line)),
                    };
                    self.seen_user = true;
                    return Ok(Some(Record { line, values }));
                }
                (Some(b'/'), _) if opens_comment(text)? => {
                    text.skip_while(|byte| byte != b'\n')?;
                }
                (Some(_), None) => {
                    text.skip_while(|byte| byte != b'\n')?;
                    let values = Err(message!("import-not-an-object"));
                    return Ok(Some(Record { line, values }));
                }
                (Some(_), Some(_)) => {
                    return Err(bad_file(message!("import-array-has-other", line = line)));
                }
            }
        }
    }

    /// Reads to the end of the object that starts with `bytes`. With `may_wrap`, if the object
    /// turns out to wrap a list of users, it stops after the list's `[` and returns `None`.
    fn scan(
        &self,
        text: &mut Text<'_>,
        mut bytes: Vec<u8>,
        may_wrap: Option<&Columns>,
    ) -> io::Result<Option<Vec<u8>>> {
        let (line, mut depth, mut in_string, mut escaped) = (text.line(), 1, false, false);
        while depth > 0
            && let Some(byte) = text.peek()?
        {
            text.consume(1);
            // A broken line of JSON Lines must not take the next one with it.
            if byte == b'\n' && self.open.is_empty() && (in_string || text.peek()? == Some(b'{')) {
                break;
            }
            match byte {
                _ if escaped => escaped = false,
                b'\\' if in_string => escaped = true,
                b'"' => in_string = !in_string,
                _ if in_string => {}
                b'[' if depth == 1 && may_wrap.is_some_and(|columns| wraps(&bytes, columns)) => {
                    return Ok(None);
                }
                b'{' | b'[' => depth += 1,
                b'}' | b']' => depth -= 1,
                _ => {}
            }
            bytes.push(byte);
            if bytes.len() > MAX_ROW_BYTES {
                return Err(bad_file(message!("import-object-unclosed", line = line)));
            }
        }
        Ok(Some(bytes))
    }
}

/// Reads past a slash to see whether another follows, which may be in the file's next block.
fn opens_comment(text: &mut Text<'_>) -> io::Result<bool> {
    text.consume(1);
    Ok(text.peek()? == Some(b'/'))
}

/// Whether `start`, the text of an object up to a `[`, is a wrapper: it has no user fields, and its
/// last key is one of [`LISTS`].
fn wraps(start: &[u8], columns: &Columns) -> bool {
    if start.len() > MAX_WRAPPER_BYTES {
        return false;
    }
    let key = start.rsplit(|byte| *byte == b'"').nth(1).unwrap_or_default();
    let is_user = |key: &String| {
        columns.find(key).is_some_and(|(field, _)| field.is_login() || field == Field::Id)
    };
    LISTS.iter().any(|list| list.as_bytes().eq_ignore_ascii_case(key))
        && serde_json::from_slice::<Map<String, Value>>(&[start, b"0}"].concat())
            .is_ok_and(|object| !object.keys().any(is_user))
}

/// phpMyAdmin describes itself and the database before the table.
fn is_preamble(object: &Map<String, Value>, columns: &Columns) -> bool {
    matches!(object.get("type").and_then(Value::as_str), Some("header" | "database"))
        && !object.keys().any(|key| columns.find(key).is_some_and(|(field, _)| field.is_login()))
}

/// The keys of a nested object are columns with dots, such as `local.email`.
fn collect(prefix: &str, object: Map<String, Value>, columns: &mut Columns, values: &mut Values) {
    for (key, value) in object {
        let column = if prefix.is_empty() { key } else { format!("{prefix}.{key}") };
        let target = columns.find(&column);
        let is_claims = matches!(target, Some((Field::Claims, _)));
        match (if is_claims { value } else { unwrap_extended(value) }, target) {
            (Value::Object(inner), None) if column.len() <= MAX_COLUMN_BYTES => {
                collect(&column, inner, columns, values)
            }
            (Value::Object(inner), Some((Field::Name, _))) => {
                for (key, field) in [("first", Field::FirstName), ("last", Field::LastName)] {
                    if let Some(part) = inner.get(key).cloned().and_then(to_text) {
                        values.set((field, 0), part);
                    }
                }
                collect(&column, inner, columns, values);
            }
            (value, target) => {
                columns.note(&column, target.is_some());
                if let Some(target) = target
                    && let Some(text) = to_text(value)
                {
                    values.set(target, text);
                }
            }
        }
    }
}

/// Takes the value out of MongoDB's `{"$oid": ...}`, `{"$date": {"$numberLong": ...}}` and the like.
fn unwrap_extended(value: Value) -> Value {
    let Value::Object(mut object) = value else { return value };
    let wrappers = ["$oid", "$date", "$uuid", "$numberLong", "$numberInt", "$numberDouble"];
    let inner = wrappers.iter().find_map(|key| object.remove(*key));
    inner.map_or(Value::Object(object), unwrap_extended)
}

fn to_text(value: Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::String(text) => Some(tidy(&text).to_owned()).filter(|text| !text.is_empty()),
        other => Some(other.to_string()),
    }
}

/// `serde_json` counts lines from the start of the object, so `start` is added. Its syntax errors
/// quote none of the input, so they are safe to report.
fn describe(error: &serde_json::Error, start: u32) -> Message {
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or_default();
    message!(
        "import-bad-json",
        cause = cause,
        line = start as usize + error.line().saturating_sub(1)
    )
}
