//! Finds the file that a URL's path names, and never one outside the folder.
//!
//! Links are resolved on each request, the folder's own too, so a release can replace it while the
//! server runs. Whoever can write to the folder is trusted not to swap a file as it is opened.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use percent_encoding::percent_decode_str;
use wardkey_core::Error;

const INDEX: &str = "index.html";
/// How the names of Wardkey's own files start. They may be a copy, or another installation's.
const OWN_FILES: [&str; 4] = ["wardkey.toml", "wardkey.db", "wardkey-data", "master.secret"];

pub(super) struct Folder {
    root: PathBuf,
    excluded: Vec<PathBuf>,
}

/// A file that must not be served is `Nothing`, so that a client cannot tell that it exists.
pub(super) enum Found {
    File(PathBuf),
    /// A folder with an index page, whose relative links work only if the URL ends in a slash.
    FolderWithoutSlash,
    Nothing,
}

impl Folder {
    /// `key` is the setting that names it.
    pub(super) fn open(key: &str, root: &Path, excluded: Vec<PathBuf>) -> Result<Arc<Self>, Error> {
        let failed = |problem| Error::setup(format!("`{key}` {}: {problem}", root.display()));
        let unreadable = |error| failed(format!("cannot read this folder: {error}"));
        let real = root.read_dir().and_then(|_| root.canonicalize()).map_err(unreadable)?;
        let folder = Self { root: std::path::absolute(root).map_err(unreadable)?, excluded };
        match folder.real_excluded().iter().find(|excluded| real.starts_with(excluded)) {
            Some(excluded) => Err(failed(format!(
                "it is, or lies inside, {}, which holds private files or Wardkey's data; give it a folder of its own",
                excluded.display()
            ))),
            None => Ok(Arc::new(folder)),
        }
    }

    pub(super) fn require_index(&self) -> Result<(), Error> {
        match self.look_up("/") {
            Some(_) => Ok(()),
            None => Err(Error::setup(format!(
                "`site` {} has no {INDEX}, or only a link to one elsewhere; name the folder that your build writes",
                self.root.display()
            ))),
        }
    }

    /// `path` is still percent-encoded, and is empty or starts with a slash.
    pub(super) async fn find(self: &Arc<Self>, path: &str) -> Found {
        let (folder, path) = (self.clone(), path.to_owned());
        let found = tokio::task::spawn_blocking(move || folder.look_up(&path)).await;
        found.ok().flatten().unwrap_or(Found::Nothing)
    }

    fn look_up(&self, path: &str) -> Option<Found> {
        let (relative, has_slash) = (decode(path)?, path.ends_with('/'));
        let file = if has_slash { None } else { self.resolve(&relative) };
        file.map(Found::File).or_else(|| {
            let index = self.resolve(&relative.join(INDEX))?;
            Some(if has_slash { Found::File(index) } else { Found::FolderWithoutSlash })
        })
    }

    /// Regular files only: opening a FIFO would wait for ever.
    fn resolve(&self, relative: &Path) -> Option<PathBuf> {
        // The excluded paths are resolved before and after the file, in case a deployment moves the
        // folders in between.
        let mut excluded = self.real_excluded();
        let root = self.root.canonicalize().ok()?;
        let file = root.join(relative).canonicalize().ok()?;
        excluded.extend(self.real_excluded());
        let is_served = !is_hidden(relative)
            && !is_hidden(file.strip_prefix(&root).ok()?)
            && !excluded.iter().any(|excluded| file.starts_with(excluded))
            && file.is_file();
        is_served.then_some(file)
    }

    fn real_excluded(&self) -> Vec<PathBuf> {
        self.excluded.iter().filter_map(|path| path.canonicalize().ok()).collect()
    }
}

/// `None` unless each segment is one plain name, so that a file has one path only.
fn decode(path: &str) -> Option<PathBuf> {
    let segments = path.strip_suffix('/').unwrap_or(path).split('/').skip(1);
    segments
        .map(|segment| {
            let name = percent_decode_str(segment).decode_utf8().ok()?.into_owned();
            let is_plain = !name.contains(|c: char| c.is_control() || matches!(c, '/' | '\\'))
                && matches!(Path::new(&name).components().next(), Some(Component::Normal(_)));
            is_plain.then_some(name)
        })
        .collect()
}

fn is_hidden(relative: &Path) -> bool {
    relative.strip_prefix(".well-known").unwrap_or(relative).iter().any(|name| {
        let name = name.to_string_lossy().to_ascii_lowercase();
        name.starts_with('.') || OWN_FILES.iter().any(|own| name.starts_with(own))
    })
}
