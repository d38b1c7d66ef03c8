//! Reads settings from a TOML file and from the environment.

use std::ffi::OsString;
use std::io::Read;
use std::path::Path;

use toml::{Table, Value};

use super::Settings;
use crate::Error;

const MAX_FILE_BYTES: u64 = 1 << 20;

impl Settings {
    pub(crate) fn read_file(&mut self, path: &Path) -> Result<(), Error> {
        let failed = |problem: String| Error::Setup(format!("{}: {problem}", path.display()));
        let text = read_text(path)?;
        self.files_read.push(path.to_owned());
        // Build our own message, because the parser's quotes the line, which may hold a secret.
        let table: Table = text.parse().map_err(|error: toml::de::Error| {
            let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
            let key = text
                .lines()
                .nth(before.matches('\n').count())
                .and_then(|line| line.split_once('='))
                .map(|(key, _)| key.trim());
            let key = key
                .filter(|key| super::find(key).is_ok())
                .map(|key| format!(", `{key}`"))
                .unwrap_or_default();
            failed(format!("line {}{key}: {}", before.matches('\n').count() + 1, error.message()))
        })?;
        if !self.given.contains("data") {
            self.set_from_file(path, "data", super::DEFAULT_DATA).map_err(failed)?;
        }
        self.read_table(path, "", table).map_err(failed)
    }

    /// An empty variable counts as unset, because compose files and shells often set one by accident.
    pub(crate) fn read_env(
        &mut self,
        variables: impl IntoIterator<Item = (OsString, OsString)>,
    ) -> Result<(), Error> {
        for (name, value) in variables {
            let name = name.to_string_lossy();
            let Some(key) = name
                .strip_prefix("WARDKEY_")
                .filter(|key| !value.is_empty() && !is_from_kubernetes(key))
            else {
                continue;
            };
            let value = value.to_str().ok_or_else(|| "it is not UTF-8".to_owned());
            value
                .and_then(|value| self.set(&key.to_lowercase(), value))
                .map_err(|problem| Error::Setup(format!("{name}: {problem}")))?;
        }
        Ok(())
    }

    fn read_table(&mut self, file: &Path, prefix: &str, table: Table) -> Result<(), String> {
        for (key, value) in table {
            match value {
                Value::Table(inner) => {
                    if prefix == "realms." {
                        self.realm_entry(&key);
                    }
                    self.read_table(file, &format!("{prefix}{key}."), inner)?;
                }
                value => self.set_from_file(file, &format!("{prefix}{key}"), &spell(&value))?,
            }
        }
        Ok(())
    }
}

/// Reads a small text file as an editor saved it: UTF-8, or UTF-16 with a byte-order mark.
pub(crate) fn read_text(path: &Path) -> Result<String, Error> {
    let bytes = read_bytes(path)?;
    let utf16 = |decode: fn([u8; 2]) -> u16| {
        String::from_utf16(&bytes.as_chunks().0.iter().copied().map(decode).collect::<Vec<_>>())
            .ok()
    };
    let text = match bytes.first_chunk() {
        Some([0xff, 0xfe]) => utf16(u16::from_le_bytes),
        Some([0xfe, 0xff]) => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes.clone()).ok(),
    };
    let text = text.ok_or_else(|| {
        Error::Setup(format!("{} is not UTF-8; save it as UTF-8", path.display()))
    })?;
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    match std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
    {
        Ok(length) if length as u64 > MAX_FILE_BYTES => {
            Err(Error::Setup(format!("{} is larger than 1 MiB", path.display())))
        }
        Ok(_) => Ok(bytes),
        Err(error) => Err(Error::Setup(format!("cannot read {}: {error}", path.display()))),
    }
}

/// A value as the environment would spell it.
fn spell(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(spell).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

/// Kubernetes sets these variables in every pod in the namespace of a service named `wardkey`.
fn is_from_kubernetes(key: &str) -> bool {
    (key.starts_with("PORT") || key.starts_with("SERVICE_"))
        && std::env::var_os("KUBERNETES_SERVICE_HOST").is_some()
}
