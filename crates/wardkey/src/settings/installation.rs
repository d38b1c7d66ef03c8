//! Opens the installation that the settings point to, and distinguishes a new one from one that has
//! lost its data.
//!
//! A missing or empty database is a first start only if nothing in the data folder shows that there
//! was one before.
//!
//! The async methods take `&mut self` because `Settings` is not `Sync`, and their futures must be `Send`.

use std::fs::{self, DirBuilder};
use std::io;
use std::path::{Path, PathBuf};

use wardkey_core::{
    Database, Engine, MailConfig, MasterSecret, finish_secret_rotation, has_installation,
    postgres_fingerprint,
};

use super::Settings;
use super::sources::read_text;
use crate::Error;

/// Written once a database has opened. It holds `sqlite`, or `postgres` with the database's
/// fingerprint and the `public_url`.
const INSTALLED: &str = "installed";
/// Exists from before the master secret is created until the database is complete, so that a first
/// start which was killed in between is not mistaken for lost data.
const FIRST_START: &str = "first-start";

impl Settings {
    /// Opens the installation, and makes it if there has never been one.
    pub(crate) async fn open(&mut self) -> Result<Engine, Error> {
        let mut config = self.resolve()?;
        if self.database_url.is_none() {
            if !self.has_installation().await? {
                self.begin_first_start()?;
            }
        } else if self.loss_of_postgres().is_some() {
            // This check opens an extra connection, so it runs only if the folder shows that there
            // was data.
            self.has_installation().await?;
        } else if self.has_used_another_postgres()
            && matches!(self.has_installation().await, Ok(false))
        {
            tracing::warn!(
                "the PostgreSQL database is empty, so a new installation starts with no users. {} was last used with another one; if that is a mistake, correct `database_url`",
                self.data.display()
            );
        }
        config.secret = self.master_secret().await?;
        let engine = Engine::open(config).await?;
        self.note_installed();
        Ok(engine)
    }

    /// Whether an installation exists. Fails if there was one and its data is gone.
    pub(crate) async fn has_installation(&mut self) -> Result<bool, Error> {
        let database = self.database()?;
        // Read the marker files before the database. A concurrent first start writes them after the
        // database, so the other order could mistake it for lost data.
        let loss = match database {
            Database::Sqlite(_) => self.loss_of_sqlite(),
            _ => self.loss_of_postgres(),
        };
        match (has_installation(&database).await?, loss) {
            (false, Some(message)) => {
                // A restore needs the secret, so report a problem with the secret first.
                if self.secret.is_none() && self.secret_file().exists() {
                    MasterSecret::read(&self.secret_file())?;
                }
                Err(Error::Setup(message))
            }
            (found, _) => Ok(found),
        }
    }

    /// The secret of an installation that exists. It never makes one.
    pub(crate) async fn master_secret(&mut self) -> Result<MasterSecret, Error> {
        if let Some(secret) = &self.secret {
            return Ok(secret.clone());
        }
        let file = self.secret_file();
        if file.try_exists().is_ok_and(|exists| !exists) {
            return Err(Error::Setup(format!(
                "the master secret is missing: {} does not exist. Restore that file, or set `secret`",
                file.display()
            )));
        }
        finish_secret_rotation(&Database::Sqlite(self.database_file()), &file).await?;
        Ok(MasterSecret::read(&file)?)
    }

    /// Makes the data folder, which only its owner can enter.
    pub(crate) fn make_data_folder(&self) -> Result<(), Error> {
        let mut folder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
        folder.recursive(true).create(&self.data).map_err(|error| {
            Error::Setup(format!("cannot make the `data` folder {}: {error}", self.data.display()))
        })?;
        self.hide_data_from_git();
        Ok(())
    }

    /// Writes the [`INSTALLED`] marker. It only guards against a later mistake, so failing to write
    /// it is not an error.
    pub(crate) fn note_installed(&self) {
        if !self.data.is_dir() {
            return;
        }
        self.hide_data_from_git();
        let (file, label) = (self.data.join(INSTALLED), self.label());
        if self.installed().is_none_or(|noted| noted != label) {
            // The file may belong to root, who ran an earlier command.
            let _ = fs::remove_file(&file);
            let _ = fs::write(file, label + "\n");
        }
        let _ = fs::remove_file(self.data.join(FIRST_START));
    }

    /// Points the settings at a temporary SQLite database, which is deleted when the returned
    /// folder is dropped.
    #[cfg(feature = "cli")]
    pub(crate) fn use_scratch_folder(&mut self) -> io::Result<tempfile::TempDir> {
        let folder = tempfile::tempdir()?;
        (self.data, self.database_url) = (folder.path().to_owned(), None);
        Ok(folder)
    }

    /// With PostgreSQL, the data folder is needed only to hold emails when there is no SMTP server.
    pub(crate) fn prepare_folder_beside_postgres(&self) {
        if MailConfig::of(&self.engine).smtp_url.is_none() && self.make_data_folder().is_ok() {
            self.note_installed();
        }
        if self.database_file().exists() && !self.moved_marker().exists() {
            tracing::warn!(
                "{} is not used, because `database_url` is set. `wardkey migrate-to-postgres` moves its users to an empty PostgreSQL database",
                self.database_file().display()
            );
        }
    }

    fn begin_first_start(&self) -> Result<(), Error> {
        self.make_data_folder()?;
        let marker = self.data.join(FIRST_START);
        create_durably(&marker, &self.data).map_err(|error| {
            Error::Setup(format!(
                "cannot write {}: {error}; this user must be able to write the `data` folder",
                marker.display()
            ))
        })?;
        if self.secret.is_none() && !self.secret_file().exists() {
            MasterSecret::create(&self.secret_file())?;
        }
        Ok(())
    }

    /// The error to report if the database turns out to be missing or empty. `None` if that is
    /// expected, as on a first start.
    fn loss_of_sqlite(&self) -> Option<String> {
        let present = |names: &[&str]| -> Vec<PathBuf> {
            names.iter().map(|name| self.data.join(name)).filter(|file| file.exists()).collect()
        };
        let early = present(&["master.secret", "wardkey.db-wal"]);
        let is_first_start = self.data.join(FIRST_START).exists();
        let late = present(&[INSTALLED, "public_url", "wardkey.db.moved"]);
        if late.is_empty() && (early.is_empty() || is_first_start) {
            return None;
        }

        let names: Vec<_> = early.iter().chain(&late).filter_map(|file| file.file_name()).collect();
        let afresh = format!(
            "To start afresh with no users, move these out of {}: {}",
            self.data.display(),
            names.join(", ".as_ref()).display()
        );
        let on_postgres = self.installed().is_some_and(|label| label.starts_with("postgres"));
        Some(if on_postgres || self.moved_marker().exists() {
            format!(
                "the data of this installation is in PostgreSQL, or was moved to PostgreSQL; set `database_url`. {afresh}"
            )
        } else {
            format!(
                "{} is missing or empty, but this folder has held an installation. Restore a backup with `wardkey restore FILE`. {afresh}",
                self.database_file().display()
            )
        })
    }

    fn loss_of_postgres(&self) -> Option<String> {
        let (noted, own) = (self.installed().unwrap_or_default(), self.label());
        let agree = |word| noted.split(' ').nth(word) == own.split(' ').nth(word);
        // Match by site as well as by database, because a dump is restored to a database with a new
        // name, which stays empty if the restore fails. The site must be the same and use HTTPS,
        // because one folder may serve several sites, or a developer's throwaway databases.
        let is_same_site = agree(2) && self.public_url().starts_with("https://");
        let trace = if noted.starts_with("postgres") && (agree(1) || is_same_site) {
            self.data.join(INSTALLED)
        } else {
            Some(self.moved_marker()).filter(|marker| marker.exists())?
        };
        Some(format!(
            "the PostgreSQL database is empty, but this installation has had data there. Correct `database_url`, or restore a dump with pg_restore. To start afresh with no users, delete {}",
            trace.display()
        ))
    }

    fn has_used_another_postgres(&self) -> bool {
        self.installed().is_some_and(|noted| noted.starts_with("postgres") && noted != self.label())
    }

    fn installed(&self) -> Option<String> {
        read_text(&self.data.join(INSTALLED)).ok().map(|text| text.trim().to_owned())
    }

    fn label(&self) -> String {
        let fingerprint = self.database().ok().zip(self.secret.as_ref());
        match fingerprint.and_then(|(database, secret)| postgres_fingerprint(&database, secret)) {
            Some(fingerprint) => format!("postgres {fingerprint} {}", self.public_url()),
            None => "sqlite".to_owned(),
        }
    }

    fn moved_marker(&self) -> PathBuf {
        self.database_file().with_added_extension("moved")
    }
}

fn create_durably(file: &Path, folder: &Path) -> io::Result<()> {
    fs::File::create(file)?;
    // Not every system can sync a folder.
    let _ = fs::File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
