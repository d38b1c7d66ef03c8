//! File operations that leave either the old state or the new one when the process is killed.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use wardkey_token::Timestamp;

use super::time::rfc3339;

/// An unused file name under which to keep the current `path`, such as
/// `wardkey.db.replaced-20300131T120000Z`.
pub(crate) fn name_for_replaced(path: &Path, now: Timestamp) -> PathBuf {
    let time = rfc3339(now).replace(['-', ':'], "");
    let mut name = path.with_added_extension(format!("replaced-{time}"));
    let mut number = 1;
    while name.symlink_metadata().is_ok() {
        number += 1;
        name = path.with_added_extension(format!("replaced-{time}-{number}"));
    }
    name
}

/// Keeps a file under a second name, as a hard link, or as a copy if the file system has no hard
/// links.
pub(crate) fn keep(file: &Path, name: &Path) -> io::Result<()> {
    fs::hard_link(file, name).or_else(|_| copy_private(file, name))?;
    sync_folder_of(name);
    Ok(())
}

/// Copies to a new file that only its owner can read.
pub(crate) fn copy_private(from: &Path, to: &Path) -> io::Result<()> {
    let mut source = File::open(from)?;
    let mut copy = private_file().open(to)?;
    io::copy(&mut source, &mut copy)?;
    copy.sync_all()
}

/// Gives `draft` the owner of the file `model`, or else of that file's folder, so that a command
/// which root runs does not lock the service's user out.
pub(crate) fn match_owner(draft: &Path, model: &Path) {
    #[cfg(unix)]
    if let Some(owner) = model.ancestors().take(2).find_map(|path| path.metadata().ok()) {
        use std::os::unix::fs::{MetadataExt, chown};
        // Only root may do this, and only root needs to.
        let _ = chown(draft, Some(owner.uid()), Some(owner.gid()));
    }
    #[cfg(not(unix))]
    let _ = (draft, model);
}

/// Atomically replaces `path` with `draft`.
pub(crate) fn replace(draft: &Path, path: &Path) -> io::Result<()> {
    fs::rename(draft, path)?;
    sync_folder_of(path);
    Ok(())
}

pub(crate) fn remove_if_present(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

/// Syncs the folder that holds `path`. Errors are ignored, because not every system can sync a
/// folder.
pub(crate) fn sync_folder_of(path: &Path) {
    let _ = path.parent().map(|folder| File::open(folder)?.sync_all());
}

/// Options that create a new file with mode 0600.
pub(crate) fn private_file() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}
