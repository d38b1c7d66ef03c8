//! Reads another app's `.env` file, by the rules of Laravel's reader.
//!
//! The file belongs to another app, so a syntax error is reported only if Wardkey reads that
//! variable. No error message includes a value.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::sources::read_bytes;
use crate::{Error, ExposeSecret, SecretString};

/// The most that `${NAME}` references can expand one value to.
const MAX_VALUE_BYTES: usize = 64 * 1024;
/// The most that `${NAME}` references can copy in the whole file.
const MAX_COPIED_BYTES: usize = 1 << 20;

pub(super) struct EnvFile {
    pub(super) path: PathBuf,
    variables: BTreeMap<String, Variable>,
    /// What references have copied so far.
    copied_bytes: usize,
}

struct Variable {
    line: usize,
    value: Result<SecretString, String>,
}

impl EnvFile {
    pub(super) fn read(path: &Path) -> Result<Self, Error> {
        Ok(Self::parse(path, &decode(&read_bytes(path)?)))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.variables.keys().map(String::as_str)
    }

    /// A variable's value. An empty one counts as unset.
    pub(super) fn get(&self, name: &str) -> Result<Option<&str>, Error> {
        match self.variables.get(name).map(|variable| &variable.value) {
            None => Ok(None),
            Some(Ok(value)) => Ok(Some(value.expose_secret()).filter(|value| !value.is_empty())),
            Some(Err(flaw)) => Err(self.mistake(name, flaw)),
        }
    }

    /// An error that names the file, the variable and its line.
    pub(super) fn mistake(&self, name: &str, problem: impl std::fmt::Display) -> Error {
        let line = self.variables.get(name).map(|variable| format!("line {}: ", variable.line));
        Error::Setup(format!(
            "{}: {}{name}: {problem}",
            self.path.display(),
            line.unwrap_or_default()
        ))
    }

    pub(super) fn parse(path: &Path, text: &str) -> Self {
        let mut file = Self { path: path.to_owned(), variables: BTreeMap::new(), copied_bytes: 0 };
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let (mut rest, mut line) = (text.as_str(), 1);
        while !rest.is_empty() {
            let first = rest.split('\n').next().unwrap_or_default();
            let mut length = first.len();
            if let Some((name, _)) = first.split_once('=').filter(|(name, _)| !name.contains('#')) {
                let start = name.len() + 1;
                let value = file.value(&rest[start..]);
                length = value.as_ref().map_or(length, |(_, used)| start + used);
                let name = name.split_whitespace().last().unwrap_or_default();
                let value = value.map(|(value, _)| value.into());
                file.variables
                    .insert(name.trim_matches(['"', '\'']).to_owned(), Variable { line, value });
            }
            line += rest[..length].matches('\n').count() + 1;
            rest = rest.get(length + 1..).unwrap_or_default();
        }
        file
    }

    /// The value at the start of `text`, and the bytes up to the end of its last line.
    fn value(&mut self, text: &str) -> Result<(String, usize), String> {
        let start = text.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
        let line = start.split('\n').next().unwrap_or_default();
        let (value, after) = if let Some(inner) = line.strip_prefix('\'') {
            let (value, _) = inner.split_once('\'').ok_or("its closing quote is missing")?;
            (value.to_owned(), &start[value.len() + 2..])
        } else if let Some(inner) = start.strip_prefix('"') {
            let end = closing_quote(inner).ok_or("its closing quote is missing")?;
            (self.expand(&inner[..end], true)?, &inner[end + 1..])
        } else {
            let end = line.find(|c: char| c == '#' || c.is_whitespace()).unwrap_or(line.len());
            (self.expand(&line[..end], false)?, &start[end..])
        };
        let tail = after.split('\n').next().unwrap_or_default();
        if tail.trim_start().chars().next().is_some_and(|c| c != '#') {
            return Err("there is more text after its value; put the whole value in quotes".into());
        }
        if value.contains(char::REPLACEMENT_CHARACTER) {
            return Err("it is not UTF-8; save the file as UTF-8".into());
        }
        Ok((value, text.len() - after.len() + tail.len()))
    }

    /// Replaces `${NAME}` by an earlier variable and, within double quotes, reads escapes.
    fn expand(&mut self, mut text: &str, escapes: bool) -> Result<String, String> {
        let mut value = String::new();
        while let Some(next) = text.chars().next() {
            let reference = text.strip_prefix("${").and_then(|rest| {
                rest.split_at_checked(
                    rest.find(|c: char| !c.is_alphanumeric() && !"_.".contains(c))?,
                )
            });
            if let Some((name, rest)) = reference.filter(|(_, rest)| rest.starts_with('}')) {
                let known = self.variables.get(name).and_then(|known| known.value.as_ref().ok());
                let known = known.ok_or("it refers to a variable that no earlier line sets")?;
                self.copied_bytes = self.copied_bytes.saturating_add(known.expose_secret().len());
                if self.copied_bytes > MAX_COPIED_BYTES {
                    return Err("the file's references to variables add up to over 1 MiB".into());
                }
                value.push_str(known.expose_secret());
                text = &rest[1..];
            } else if let Some(escaped) =
                text.strip_prefix('\\').and_then(unescape).filter(|_| escapes)
            {
                value.push(escaped);
                text = &text[2..];
            } else {
                value.push(next);
                text = &text[next.len_utf8()..];
            }
            if value.len() > MAX_VALUE_BYTES {
                return Err("it is longer than 64 KiB".into());
            }
        }
        Ok(value)
    }
}

fn unescape(text: &str) -> Option<char> {
    match text.chars().next()? {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        plain @ ('"' | '\\' | '$') => Some(plain),
        _ => None,
    }
}

fn closing_quote(text: &str) -> Option<usize> {
    let mut escaped = false;
    text.bytes().position(|byte| {
        let closes = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        closes
    })
}

/// Decodes UTF-8 or UTF-16. Bytes from a legacy code page become U+FFFD, which makes only their own
/// variable invalid.
pub(super) fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    text.replace('\u{feff}', "")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Option<String>, String> {
        let file = EnvFile::parse(Path::new(".env"), text);
        file.get("KEY").map(|value| value.map(str::to_owned)).map_err(|error| error.to_string())
    }

    #[test]
    fn values_are_read_as_laravel_reads_them() {
        for (text, value) in [
            ("KEY=a=b", "a=b"),
            ("  export KEY = a  # note\r\n", "a"),
            ("KEY=a#note", "a"),
            ("KEY='a # ${B} \\n'", "a # ${B} \\n"),
            ("KEY=\"a\\n\\\"b\\\" \\${B}\" # note", "a\n\"b\" ${B}"),
            ("KEY=\"one\r\ntwo\"\nOTHER=1", "one\ntwo"),
            ("B=x\nKEY=${B}-$B", "x-$B"),
            ("KEY=old\n# KEY=note\nKEY=new", "new"),
            ("KEY=a\nOTHER=\"one\nKEY=b\n\"", "a"),
            ("OTHER=two words\nnonsense\nOPEN=\"\nKEY=a", "a"),
        ] {
            assert_eq!(read(text), Ok(Some(value.to_owned())), "{text:?}");
        }
        assert_eq!(read("KEY=\nOTHER=1"), Ok(None));
    }

    #[test]
    fn a_flaw_is_reported_by_line_and_without_the_value() {
        for flawed in ["\"hunter", "'hunter", "hunter two", "${hunter}", "hunter\u{fffd}"] {
            let message = read(&format!("A=\"1\n2\"\n\nKEY={flawed}")).unwrap_err();
            assert!(message.starts_with(".env: line 4: KEY: "), "{message}");
            assert!(!message.contains("hunter"), "{message}");
        }
        let doubling = format!("KEY=ab\n{}", "KEY=${KEY}${KEY}\n".repeat(16));
        assert!(read(&doubling).unwrap_err().contains("64 KiB"));
    }

    #[test]
    fn utf16_and_a_byte_order_mark_make_no_difference() {
        for text in ["KEY=é", "\u{feff}KEY=é"] {
            let little: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes), "KEY=é");
            }
        }
    }
}
