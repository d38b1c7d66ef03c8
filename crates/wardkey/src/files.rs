//! A single-page app and private files, for an app that embeds Wardkey.

use std::path::PathBuf;

use axum::Router;
use wardkey_http::{FilesConfig, Web};

use crate::{Error, Wardkey};

impl Wardkey {
    /// Serves folders, as `wardkey serve` does with `--site` and `--private`.
    ///
    /// Name both on one [`Files`]: that is how the site knows to leave out a private folder inside it.
    ///
    /// ```
    /// # #[tokio::main] async fn main() -> Result<(), wardkey::BoxError> {
    /// # let (data, folder) = (tempfile::tempdir()?, tempfile::tempdir()?);
    /// # let dist = folder.path();
    /// # std::fs::write(dist.join("index.html"), "")?;
    /// # std::fs::create_dir(dist.join("staff"))?;
    /// # let wardkey = wardkey::Wardkey::builder().data(data.path()).open().await?;
    /// let files = wardkey.files().site(dist).private(dist.join("staff")).private_role("staff");
    /// let app: axum::Router = wardkey.router().merge(files.router()?);
    /// # Ok(()) }
    /// ```
    pub fn files(&self) -> Files {
        let mut config = FilesConfig::default();
        config.secrets = self.secret_paths.to_vec();
        Files { web: self.web.clone(), config }
    }
}

/// The folders to serve. [`Wardkey::files`] makes one.
///
/// Dotfiles (but for `.well-known`), links that lead out of a folder, and Wardkey's own data,
/// settings and key file are never served.
#[must_use]
pub struct Files {
    web: Web,
    config: FilesConfig,
}

impl Files {
    /// Serves a single-page app at `/`, with `index.html` for the paths of its own router.
    /// It becomes the fallback, so the router that it is merged into must have none.
    pub fn site(mut self, folder: impl Into<PathBuf>) -> Self {
        self.config.site = Some(folder.into());
        self
    }

    /// Serves files under `/private/` to the default realm's signed-in users. Without a session,
    /// a page load is sent to the login page and anything else gets 401.
    pub fn private(mut self, folder: impl Into<PathBuf>) -> Self {
        self.config.private = Some(folder.into());
        self
    }

    /// Requires a role for the private files. With open registration, anybody can become a
    /// signed-in user.
    pub fn private_role(mut self, role: impl Into<String>) -> Self {
        self.config.private_role = Some(role.into());
        self
    }

    /// The routes, to merge into your router.
    ///
    /// # Errors
    ///
    /// If a folder cannot be read or lies inside the data folder, the site has no `index.html` or
    /// lies inside the private folder, or there is a role and no private folder.
    pub fn router<S>(self) -> Result<Router<S>, Error> {
        Ok(self.web.files(self.config)?.with_state(()))
    }
}
