//! Results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use serde::Serialize;
use serde_json::Value;

use super::Outcome;

#[derive(Clone, Copy)]
pub(super) struct Output {
    pub(super) json: bool,
}

impl Output {
    /// `value` for a program, or `text` for a person.
    pub(super) fn result(self, value: &impl Serialize, text: impl Display) -> Outcome {
        if self.json { self.line(serde_json::to_string(value)?) } else { self.line(text) }
    }

    /// The fields of one object, a line each.
    pub(super) fn record(self, value: &impl Serialize, fields: &[&str]) -> Outcome {
        let object = serde_json::to_value(value)?;
        let width = fields.iter().map(|field| field.len()).max().unwrap_or(0);
        self.result(
            value,
            fields
                .iter()
                .map(|field| format!("{field:width$}  {}", cell(&object[*field])))
                .collect::<Vec<_>>()
                .join("\n"),
        )
    }

    /// A JSON array, or aligned columns.
    pub(super) fn table(self, items: &[impl Serialize], columns: &[&str]) -> Outcome {
        if self.json {
            self.line(serde_json::to_string(items)?)
        } else {
            self.line(align(items, columns, true)?)
        }
    }

    /// A closed pipe, as with `head`, is not an error.
    pub(super) fn line(self, text: impl Display) -> Outcome {
        match writeln!(io::stdout().lock(), "{text}") {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    }

    pub(super) fn note(self, text: impl Display) {
        let _ = writeln!(io::stderr().lock(), "{text}");
    }
}

pub(super) fn align(
    items: &[impl Serialize],
    columns: &[&str],
    heading: bool,
) -> serde_json::Result<String> {
    let mut rows: Vec<Vec<String>> = heading
        .then(|| columns.iter().map(|column| column.to_uppercase()).collect())
        .into_iter()
        .collect();
    for item in items {
        let object = serde_json::to_value(item)?;
        rows.push(columns.iter().map(|column| cell(&object[*column])).collect());
    }
    let widths: Vec<_> = (0..columns.len())
        .map(|index| rows.iter().map(|row| row[index].chars().count()).max().unwrap_or(0))
        .collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    Ok(rows.iter().map(line).collect::<Vec<_>>().join("\n"))
}

/// Replaces control characters, so that user-supplied text cannot send escape sequences to the
/// terminal.
fn cell(value: &Value) -> String {
    let text = match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    };
    if text.is_empty() {
        "-".to_owned()
    } else {
        text.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect()
    }
}
