//! What an application may do to the built-in accounts.
//!
//! Core's handles also expose every step of the routes and pages. Only the methods that are wrapped
//! here are public API.

use std::io::{Read, Seek, Write};

use wardkey_core::{SecondFactors, UserFiles};

use crate::{
    Actor, Error, ExportFormat, ImportOptions, ImportProgress, ImportReport, NewUser, User,
    UserUpdate,
};

/// The built-in accounts of a realm, from [`Realm::accounts`](crate::Realm::accounts).
#[derive(Clone, Copy)]
pub struct Accounts<'a> {
    accounts: wardkey_core::Accounts<'a>,
    factors: SecondFactors<'a>,
    files: UserFiles<'a>,
}

impl<'a> Accounts<'a> {
    pub(crate) fn of(realm: &'a wardkey_core::Realm) -> Result<Self, Error> {
        Ok(Self {
            accounts: wardkey_core::Accounts::of(realm)?,
            factors: SecondFactors::of(realm)?,
            files: UserFiles::of(realm)?,
        })
    }

    /// The user with this id, email address or username.
    pub async fn find(self, id_or_login: &str) -> Result<User, Error> {
        Ok(self.accounts.find(id_or_login).await?)
    }

    /// Up to `limit` users, and at most 1,000, whose ids sort after `after`. Start with `""`.
    pub async fn list(self, after: &str, limit: usize) -> Result<Vec<User>, Error> {
        Ok(self.accounts.list(after, limit).await?)
    }

    /// Whether anybody who can sign in has the role `admin`.
    pub async fn has_admin(self) -> Result<bool, Error> {
        Ok(self.accounts.has_admin().await?)
    }

    /// Creates an account, whether or not registration is open.
    pub async fn create(self, new: NewUser, actor: &Actor) -> Result<User, Error> {
        Ok(self.accounts.create(new, actor).await?)
    }

    /// Makes an account with no password, and mails its owner a link to choose one. Inviting
    /// someone again who has not yet accepted sends a new link.
    pub async fn invite(self, new: NewUser, actor: &Actor) -> Result<User, Error> {
        Ok(self.accounts.invite(new, actor).await?)
    }

    /// Changes an account. Tokens that carry outdated roles, claims or an outdated email address
    /// expire at once.
    pub async fn update(self, id: &str, update: &UserUpdate, actor: &Actor) -> Result<User, Error> {
        Ok(self.accounts.update(id, update, actor).await?)
    }

    /// Removes a user's authenticator app, passkeys, recovery codes and linked providers, and ends
    /// their sessions.
    pub async fn reset_factors(self, id: &str, actor: &Actor) -> Result<(), Error> {
        Ok(self.factors.reset(id, actor).await?)
    }

    /// Deletes an account and ends its sessions.
    pub async fn delete(self, id: &str, actor: &Actor) -> Result<(), Error> {
        Ok(self.accounts.delete(id, actor).await?)
    }

    /// Adds the users of a CSV, TSV, JSON or JSON Lines file, with their ids and password hashes.
    ///
    /// They appear all at once or not at all, even if the future is dropped or the process is
    /// killed. No existing user is changed. Bad rows are no error, so look at the report; an error
    /// means that the file as a whole cannot be read, or that the database failed.
    pub async fn import(
        self,
        file: impl Read + Seek + Send + 'static,
        options: &ImportOptions,
        actor: &Actor,
        progress: impl Fn(ImportProgress) + Send + Sync,
    ) -> Result<ImportReport, Error> {
        Ok(self.files.import(file, options, actor, progress).await?)
    }

    /// Writes every user, with their password hash, and returns how many there were.
    ///
    /// It reads a page at a time, so a user who is added meanwhile may be missing. It blocks while
    /// `output` does.
    pub async fn export(
        self,
        format: ExportFormat,
        output: impl Write,
        actor: &Actor,
    ) -> Result<usize, Error> {
        Ok(self.files.export(format, output, actor).await?)
    }
}
