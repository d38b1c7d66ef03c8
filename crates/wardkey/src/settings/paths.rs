//! Relative paths in a settings file, which are resolved from that file's folder.
//!
//! Release 0.1.0 resolved them from the working folder. An installation that relies on that keeps
//! using its files, and gets a warning.

use std::path::{Component, Path, PathBuf};

use wardkey_http::Profile;

use super::Settings;

impl Settings {
    /// Sets the data folder from a flag or the builder. A relative path is resolved from the
    /// working folder.
    pub(crate) fn set_data(&mut self, folder: PathBuf) {
        self.data = folder;
        self.given.insert("data".to_owned());
        self.path_warnings.remove("data");
    }

    /// Sets a key that `file` gives.
    pub(super) fn set_from_file(
        &mut self,
        file: &Path,
        key: &str,
        value: &str,
    ) -> Result<(), String> {
        let value = value.trim();
        let Some(folder) = other_folder(file).filter(|_| is_relative_path(key, value)) else {
            return self.set(key, value);
        };
        let (path, warning) = choose(file, folder, key, Path::new(value));
        let path = path.to_str().ok_or("the name of this file's folder is not UTF-8")?;
        self.set(key, path)?;
        self.path_warnings.extend(warning.map(|warning| (key.to_owned(), warning)));
        Ok(())
    }
}

/// The folder of a settings file, unless that is the working folder, or the file is a pipe.
fn other_folder(file: &Path) -> Option<&Path> {
    let is_stream = !file.is_file() || file.starts_with("/dev/fd") || file == "/dev/stdin";
    file.parent().filter(|folder| {
        !is_stream && !folder.as_os_str().is_empty() && !is_same(folder, Path::new("."))
    })
}

fn is_relative_path(key: &str, value: &str) -> bool {
    let is_path = match key {
        "data" | "site" | "private" | "mail_templates" => true,
        "compat" => Profile::built_in(value).is_none(),
        "app_logo" => !value.starts_with("https://") && !value.starts_with("http://"),
        _ => key.ends_with("_file"),
    };
    is_path && !value.is_empty() && Path::new(value).is_relative()
}

/// How strong the evidence is that a path is in use, from weakest to strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    Nothing,
    /// Only the files that a data folder holds when the database is PostgreSQL.
    Traces,
    /// A database on which no server has run, which a command may have made by mistake.
    Database,
    InUse,
}

impl Evidence {
    fn at(path: &Path, key: &str) -> Self {
        if key != "data" {
            return if path.exists() { Self::InUse } else { Self::Nothing };
        }
        let holds = |name| path.join(name).exists();
        if holds("public_url") {
            Self::InUse
        } else if holds("wardkey.db") || holds("master.secret") {
            Self::Database
        } else if holds("outbox") || holds("installed") {
            Self::Traces
        } else {
            Self::Nothing
        }
    }
}

/// The path beside the file, unless the installation evidently uses the one in the working folder.
fn choose(file: &Path, folder: &Path, key: &str, path: &Path) -> (PathBuf, Option<String>) {
    let mut beside = folder.to_owned();
    beside.extend(path.components().filter(|part| *part != Component::CurDir));
    let [in_working_folder, at_file] = [path, &beside].map(|path| Evidence::at(path, key));
    if in_working_folder == Evidence::Nothing || is_same(path, &beside) {
        return (beside, None);
    }

    // If the evidence is equal, prefer the path beside the file in two cases: the working folder
    // has its own settings file, or its database has never had a server run on it. Either suggests
    // that it belongs to another installation.
    let is_anothers = Path::new("wardkey.toml").exists() || in_working_folder == Evidence::Database;
    let here = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let (file, here_shown, beside_shown) = (file.display(), here.display(), beside.display());
    if at_file > in_working_folder || at_file == in_working_folder && is_anothers {
        let warning = format!(
            "`{key}` is {beside_shown}, because relative paths start at {file}. {here_shown} exists too, and is not used; write an absolute path if you mean that one"
        );
        return (beside, Some(warning));
    }
    let warning = format!(
        "`{key}` is {here_shown}, in the working folder, although relative paths start at {file} and would give {beside_shown}. Write `{key}` as an absolute path there, so that it holds from every folder"
    );
    (path.to_owned(), Some(warning))
}

pub(super) fn is_same(left: &Path, right: &Path) -> bool {
    left.canonicalize().is_ok_and(|left| right.canonicalize().is_ok_and(|right| left == right))
}
