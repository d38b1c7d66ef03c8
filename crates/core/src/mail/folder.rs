//! Mail as `.eml` files, for an installation without an SMTP server.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::kind::{Mail, MailClass};
use crate::support::durable::private_file;
use crate::support::random;

/// The most files kept for each class of email.
const MAX_FILES: usize = 1000;

pub(super) struct Folder {
    path: PathBuf,
    mails: Arc<[Mail]>,
    /// Held from counting the files until the new one is in place, so that concurrent writes cannot
    /// exceed the limit.
    counting: Mutex<()>,
}

impl Folder {
    pub(super) fn new(path: PathBuf, mails: Arc<[Mail]>) -> Self {
        Self { path, mails, counting: Mutex::default() }
    }

    /// Writes a file, which appears whole or not at all. It blocks.
    pub(super) fn write(&self, id: &str, kind: &str, bytes: &[u8]) -> io::Result<PathBuf> {
        std::fs::create_dir_all(&self.path)?;
        let file = self.path.join(format!("{id}-{kind}.eml"));
        let draft = file.with_extension(random::hex::<4>());
        let mut opened = private_file().open(&draft)?;
        let written = opened.write_all(bytes).and_then(|()| opened.sync_all()).and_then(|()| {
            let _counting = self.counting.lock().unwrap_or_else(PoisonError::into_inner);
            self.make_room(self.class_of(kind))?;
            std::fs::rename(&draft, &file)
        });
        written.map(|()| file).inspect_err(|_| drop(std::fs::remove_file(&draft)))
    }

    /// Removes the oldest files of a class, until one more fits.
    fn make_room(&self, class: Option<MailClass>) -> io::Result<()> {
        let mut files = Vec::new();
        for entry in std::fs::read_dir(&self.path)? {
            let file = entry?.path();
            if class.is_some() && self.class_of_file(&file) == class {
                files.push(file);
            }
        }
        // A file name starts with the time at which its email was queued, so this sorts the oldest
        // first.
        files.sort_unstable();
        for file in &files[..(files.len() + 1).saturating_sub(MAX_FILES)] {
            match std::fs::remove_file(file) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    fn class_of(&self, kind: &str) -> Option<MailClass> {
        self.mails.iter().find(|mail| mail.name == kind).map(|mail| mail.class)
    }

    /// `None` for a file that Wardkey did not name, which it must leave alone.
    fn class_of_file(&self, file: &Path) -> Option<MailClass> {
        let (id, kind) = file.file_name()?.to_str()?.strip_suffix(".eml")?.split_once('-')?;
        let is_ours = id.len() > 16 && id.bytes().all(|byte| byte.is_ascii_hexdigit());
        self.class_of(kind).filter(|_| is_ours)
    }
}
