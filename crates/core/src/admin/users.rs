//! One user's account and sessions.

use serde::Serialize;

use super::Admin;
use crate::access::{Factors, factors_of};
use crate::accounts::{Accounts, NewUser, UserUpdate};
use crate::base::users::load_user;
use crate::base::{Actor, Error, Result, User};
use crate::factors::SecondFactors;
use crate::sessions::{Session, Sessions};

/// A user, with what an admin needs to know to help them.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct UserDetails {
    /// The user.
    #[serde(flatten)]
    pub user: User,
    /// Their second factors; `None` for an application's own user.
    pub factors: Option<Factors>,
    /// False if the user administers a realm that this admin does not. The admin can then view the
    /// user but not change them.
    pub within_reach: bool,
}

impl Admin {
    /// The user with this id.
    pub async fn user(&self, id: &str) -> Result<UserDetails> {
        let user = load_user(&self.realm, id).await?;
        let factors = match self.realm.has_accounts() {
            true => Some(factors_of(&self.realm, &mut self.realm.db(), &user).await?),
            false => None,
        };
        Ok(UserDetails { factors, within_reach: self.permissions.check(&user).is_ok(), user })
    }

    /// Up to `limit` users, and at most 1,000, whose ids sort after `after`.
    pub async fn users_by_id(&self, after: &str, limit: usize) -> Result<Vec<User>> {
        Accounts::of(&self.realm)?.list(after, limit).await
    }

    /// Creates an account.
    pub async fn create_user(&self, new: NewUser) -> Result<User> {
        Accounts::of(&self.realm)?.create(new, self.acting()?).await
    }

    /// Creates an account, and mails its owner a link with which to choose a password.
    pub async fn invite_user(&self, new: NewUser) -> Result<User> {
        Accounts::of(&self.realm)?.invite(new, self.acting()?).await
    }

    /// Changes an account. The last admin cannot be disabled, nor lose the role.
    pub async fn update_user(&self, id: &str, update: &UserUpdate) -> Result<User> {
        Accounts::of(&self.realm)?.update(id, update, self.acting()?).await
    }

    /// Deletes an account, unless it is the last admin's.
    pub async fn delete_user(&self, id: &str) -> Result<()> {
        Accounts::of(&self.realm)?.delete(id, self.acting()?).await
    }

    /// Removes the second factors of a user who has lost them, and ends their sessions.
    pub async fn reset_factors(&self, id: &str) -> Result<()> {
        SecondFactors::of(&self.realm)?.reset(id, self.acting()?).await
    }

    /// A user's live sessions, the most recently used first; at most 200.
    pub async fn sessions(&self, user_id: &str) -> Result<Vec<Session>> {
        Sessions::of(&self.realm).list(&load_user(&self.realm, user_id).await?.id).await
    }

    /// Ends one of a user's sessions.
    pub async fn end_session(&self, user_id: &str, session_id: &str) -> Result<()> {
        Sessions::of(&self.realm).revoke(user_id, session_id, self.acting_on(user_id).await?).await
    }

    /// Ends all of a user's sessions, and returns how many there were.
    pub async fn end_sessions(&self, user_id: &str) -> Result<usize> {
        Sessions::of(&self.realm).sign_out_user(user_id, self.acting_on(user_id).await?).await
    }

    async fn acting_on(&self, user_id: &str) -> Result<&Actor> {
        let actor = self.acting()?;
        match load_user(&self.realm, user_id).await {
            // An application can delete a user whose sessions are still live.
            Err(Error::NotFound(_)) if self.app_owns_users() => {}
            user => self.permissions.check(&user?)?,
        }
        Ok(actor)
    }
}
