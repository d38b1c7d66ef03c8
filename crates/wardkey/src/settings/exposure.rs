//! Keeps secrets inside a web project out of git, and warns if a development server would serve them.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use toml::{Table, Value};
use url::Url;
use wardkey_core::MailConfig;

use super::Settings;
use super::paths::is_same;
use super::sources::read_text;

/// How the names of the files in the data folder start.
const OWN_FILES: [&str; 6] =
    ["wardkey.db", "master.", "outbox", "public_url", "installed", "first-start"];
/// Packages whose development server serves any file of the project.
const DEV_SERVERS: [&str; 9] = [
    "vite",
    "astro",
    "nuxt",
    "@web/dev-server",
    "browser-sync",
    "http-server",
    "lite-server",
    "live-server",
    "serve",
];

impl Settings {
    /// Writes a `.gitignore` in the data folder. An existing one belongs to the operator, and is
    /// left unchanged.
    pub(super) fn hide_data_from_git(&self) {
        let is_own = |entry: fs::DirEntry| {
            OWN_FILES.iter().any(|own| entry.file_name().to_string_lossy().starts_with(own))
        };
        let is_dedicated = !is_same(&self.data, Path::new("."))
            && self.data.read_dir().is_ok_and(|entries| entries.flatten().all(is_own));
        let rules = if is_dedicated {
            "*\n"
        } else {
            "/.gitignore\n/wardkey.db*\n/master.secret*\n/outbox/\n/public_url\n/installed\n/first-start\n"
        };
        let text = format!("# Wardkey's data and master secret must never be committed.\n{rules}");
        // If it cannot be written, `exposures` says so.
        let _ = fs::File::create_new(self.data.join(".gitignore"))
            .and_then(|mut file| file.write_all(text.as_bytes()));
    }

    /// The ways in which the data folder, or a file with a secret, could leave this machine by accident.
    pub(crate) fn exposures(&self) -> Vec<String> {
        let holds_secrets =
            self.database_url.is_none() || MailConfig::of(&self.engine).smtp_url.is_none();
        let data = Some(&self.data).filter(|_| holds_secrets);
        let files = self.settings_files_with_secrets().chain(&self.signing_key_file);
        let served = data.into_iter().chain(files).filter_map(|path| {
            let real = real_path(path)?;
            let project = self.serving_project(&real)?;
            let name = real.file_name()?.to_string_lossy();
            let pattern = if real.is_file() { name.into_owned() } else { format!("**/{name}/**") };
            Some(format!(
                "{} holds secrets and lies inside the web project {}, so a development server such as Vite serves it to anyone who can reach that server. Move it out of the project, or add '{pattern}' to `server.fs.deny` in Vite's configuration, together with the default entries that the list replaces, such as '.env'",
                path.display(),
                project.display()
            ))
        });
        served.chain(data.and_then(|data| open_to_git(data))).collect()
    }

    pub(crate) fn settings_files_with_secrets(&self) -> impl Iterator<Item = &PathBuf> {
        // Skip pipes, which can be read only once.
        self.files_read.iter().filter(|file| file.is_file()).filter(|file| {
            let table = read_text(file).ok().and_then(|text| text.parse().ok());
            table.is_some_and(|table| holds_secret(&table))
        })
    }

    /// The folder whose development server would serve `path`.
    fn serving_project<'a>(&self, path: &'a Path) -> Option<&'a Path> {
        let name = path.file_name()?.to_string_lossy();
        for folder in path.ancestors() {
            if let Some(config) = vite_config(folder) {
                let by_default = name.ends_with(".pem") || name.starts_with(".env");
                let is_denied = if config.contains("deny") {
                    config.contains(&*name) || name.ends_with(".pem") && config.contains("pem")
                } else {
                    by_default
                };
                return (!is_denied).then_some(folder);
            }
            // When Wardkey serves the folder as `site`, it leaves its own files out.
            let is_site = self.server.site.as_ref().is_some_and(|site| is_same(site, folder));
            let is_plain_site =
                path.parent() == Some(folder) && folder.join("index.html").exists() && !is_site;
            if is_plain_site || has_dev_server(folder) {
                return Some(folder);
            }
        }
        None
    }
}

/// The canonical path. It also works for a data folder that does not exist yet.
fn real_path(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().or_else(|| {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    })
}

fn vite_config(folder: &Path) -> Option<String> {
    let files = ["js", "mjs", "ts", "cjs", "mts", "cts"].map(|end| format!("vite.config.{end}"));
    files.iter().find_map(|file| read_text(&folder.join(file)).ok())
}

/// A workspace root counts too, because Vite serves the whole workspace, whichever package it runs in.
fn has_dev_server(folder: &Path) -> bool {
    let package = read_text(&folder.join("package.json")).ok();
    let package: serde_json::Value =
        package.and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default();
    let uses =
        |name| ["dependencies", "devDependencies"].iter().any(|of| package[of][name].is_string());
    DEV_SERVERS.into_iter().any(uses)
        || !package["workspaces"].is_null()
        || folder.join("pnpm-workspace.yaml").exists()
}

fn open_to_git(data: &Path) -> Option<String> {
    let real = data.canonicalize().ok()?;
    real.ancestors().find(|folder| folder.join(".git").exists())?;
    let rules = read_text(&data.join(".gitignore")).unwrap_or_default();
    let is_ignored = rules.lines().any(|line| matches!(line.trim(), "*" | "/*"))
        || rules.contains("master.secret") && rules.contains("wardkey.db");
    let has_data = ["wardkey.db", "master.secret"].iter().any(|name| data.join(name).exists());
    (has_data && !is_ignored).then(|| {
        format!(
            "git may pick up the files in {0}; add `master.secret*`, `wardkey.db*` and `outbox/` to {0}/.gitignore",
            data.display()
        )
    })
}

fn holds_secret(table: &Table) -> bool {
    table.iter().any(|(key, value)| match (key.as_str(), value) {
        (_, Value::Table(inner)) => holds_secret(inner),
        ("secret" | "client_secret", _) => true,
        ("database_url" | "smtp_url", Value::String(url)) => {
            url.contains("password=")
                || Url::parse(url).map_or(true, |url| url.password().is_some())
        }
        _ => false,
    })
}
