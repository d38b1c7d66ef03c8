//! Reads the value of a table cell, and escapes a value so that a spreadsheet will not run it as a
//! formula.

use crate::base::users::identifiers::tidy;

/// How database tools write "no value". `Null` is left out, because it is a real surname.
const NULLS: &[&str] = &["NULL", "null", "\\N", "(null)", "(NULL)", "<null>", "[NULL]"];
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// The value of a cell, if it has one. Undoes [`escape`].
pub(super) fn value(cell: &str) -> Option<String> {
    let cell = tidy(cell);
    if cell.is_empty() || NULLS.contains(&cell) {
        return None;
    }
    if !cell.contains('\'') {
        return Some(cell.to_owned());
    }
    let parts = cell
        .split(';')
        .map(|part| part.strip_prefix('\'').filter(|rest| needs_escape(rest)).unwrap_or(part));
    Some(parts.collect::<Vec<_>>().join(";"))
}

/// Puts an apostrophe before a formula. In many countries a spreadsheet starts a new cell at each
/// semicolon, whatever the quotes, so each part counts as a cell.
pub(super) fn escape(value: &str) -> String {
    let parts = value
        .split(';')
        .map(|part| if needs_escape(part) { format!("'{part}") } else { part.to_owned() });
    parts.collect::<Vec<_>>().join(";")
}

fn needs_escape(text: &str) -> bool {
    let text = text.trim_start_matches(|c: char| c == '\'' || c == '"' || c.is_whitespace());
    text.starts_with(FORMULA_STARTS) || NULLS.contains(&text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_short_text_comes_back_and_never_starts_a_formula() {
        let pieces = ["", "'", "=", ";", "a", "NULL", "-", "\"", "; "];
        for number in 0..pieces.len().pow(4) {
            let text: String =
                (0..4).map(|place| pieces[number / 9_usize.pow(place) % 9]).collect();
            let (text, cell) = (text.trim(), escape(text.trim()));
            assert_eq!(value(&cell).unwrap_or_default(), text);
            assert!(!cell.split(';').any(|part| part.trim().starts_with(FORMULA_STARTS)), "{cell}");
        }
    }
}
