//! Creating, changing and deleting accounts.

use super::mails::{EMAIL_CHANGED_MAIL, PASSWORD_CHANGED_MAIL, VERIFY};
use super::{Accounts, NewUser, UserUpdate};
use crate::base::error::Problems;
use crate::base::users::{Account, no_such_user};
use crate::base::{ADMIN, Actor, Change, EndReason, Error, EventKind, Result, User};
use crate::db::DbError;
use crate::message;
use crate::passwords::{Passwords, check_length, forgive_guesses};
use crate::sessions::{Which, end_sessions, expire_tokens, outdate_unlisted, outdate_user};
use crate::support::{boxed, random};

impl Accounts<'_> {
    /// Creates an account, whether or not registration is open.
    pub async fn create(self, new: NewUser, actor: &Actor) -> Result<User> {
        let account = self.prepare(new).await?;
        let mut change = self.realm.change(actor).await?;
        self.insert(&mut change, &account).await?;
        change.commit().await?;
        Ok(account.user)
    }

    /// Changes an account. Tokens that carry outdated roles, claims or an outdated email address
    /// expire at once.
    pub async fn update(self, id: &str, update: &UserUpdate, actor: &Actor) -> Result<User> {
        let mut hash = None;
        if let Some(password) = &update.password {
            let mut user = self.account(id).await?.user;
            self.validate(update, &mut user)?;
            hash = Some(Passwords::of(self.realm).hash("password", password, &user).await?);
        }

        let mut change = self.realm.change(actor).await?;
        let mut account = self.lock(&mut change, id).await?;
        let before = account.user.clone();
        self.validate(update, &mut account.user)?;
        if let Some(hash) = hash {
            self.replace_password(&mut change, &mut account, Some(hash), Which::All).await?;
            change.record(EventKind::PasswordSet).user(id);
        }
        self.save(&mut change, &before, &account).await?;
        // After a restore from a backup, a token can hold a role that the account does not. So
        // outdate the tokens even if the account itself did not change.
        if !update.ungrant.is_empty() {
            outdate_user(&mut change, id).await?;
        } else if update.roles.is_some() || update.claims.is_some() {
            outdate_unlisted(&mut change, id, None).await?;
        }
        self.keep_an_admin(&mut change, &before, Some(&account.user)).await?;
        change.commit().await?;
        Ok(account.user)
    }

    /// Deletes an account and ends its sessions.
    pub async fn delete(self, id: &str, actor: &Actor) -> Result<()> {
        self.delete_in(self.realm.change(actor).await?, id).await
    }

    pub(super) async fn delete_in(self, mut change: Change<'_>, id: &str) -> Result<()> {
        let account = self.lock(&mut change, id).await?;
        change.db.delete_account(self.realm.name(), id).await?;
        change.db.void_all_tickets(self.realm.name(), id, None).await?;
        end_sessions(&mut change, id, Which::All, EndReason::Revoked).await?;
        self.keep_an_admin(&mut change, &account.user, None).await?;
        change.record(EventKind::UserDeleted).user(id);
        change.commit().await
    }

    /// Checks a new account and hashes its password.
    pub(crate) async fn prepare(self, new: NewUser) -> Result<Account> {
        let NewUser { email, username, name, password, email_verified, roles, claims } = new;
        let (email_verified, roles, claims) = (Some(email_verified), Some(roles), Some(claims));
        let update = UserUpdate {
            email,
            username,
            name,
            password,
            email_verified,
            roles,
            claims,
            ..UserUpdate::default()
        };
        let mut user = User {
            created_at: Some(self.realm.now()),
            credentials_version: Some(0),
            ..User::new(random::uuid())
        };
        self.validate(&update, &mut user)?;
        let password_hash = match &update.password {
            Some(password) => {
                Some(Passwords::of(self.realm).hash("password", password, &user).await?)
            }
            None => None,
        };
        Ok(Account { user, password_hash })
    }

    pub(crate) async fn insert(self, change: &mut Change<'_>, account: &Account) -> Result<()> {
        change.check_permissions(&account.user)?;
        change.db.insert_account(self.realm.name(), account).await.map_err(taken)?;
        let event = change.record(EventKind::UserCreated).user(&account.user.id);
        if !account.user.roles.is_empty() {
            event.detail(account.user.roles.join(","));
        }
        Ok(())
    }

    pub(crate) async fn lock(self, change: &mut Change<'_>, id: &str) -> Result<Account> {
        let account =
            change.db.lock_account(self.realm.name(), id).await?.ok_or_else(no_such_user)?;
        change.check_permissions(&account.user)?;
        Ok(account)
    }

    /// Saves a locked account, and applies the consequences of each difference from `before`: audit
    /// events, emails, ended sessions and expired tokens.
    pub(crate) async fn save(
        self,
        change: &mut Change<'_>,
        before: &User,
        account: &Account,
    ) -> Result<()> {
        boxed(async move {
            let user = &account.user;
            change.check_permissions(user)?;
            change.db.update_account(self.realm.name(), account).await.map_err(taken)?;
            if user.disabled != before.disabled {
                change
                    .record(if user.disabled {
                        EventKind::UserDisabled
                    } else {
                        EventKind::UserEnabled
                    })
                    .user(&user.id);
            }
            if user.disabled {
                end_sessions(change, &user.id, Which::All, EndReason::Revoked).await?;
            }
            if user.disabled || user.email != before.email {
                change.db.void_all_tickets(self.realm.name(), &user.id, None).await?;
            } else if user.email_verified && !before.email_verified {
                change.db.void_tickets(self.realm.name(), &user.id, VERIFY).await?;
            }
            if user.email != before.email {
                EMAIL_CHANGED_MAIL.notify(change, before, user.email.as_deref()).await?;
            }
            if user.roles != before.roles {
                change.record(EventKind::RolesChanged).user(&user.id).detail(user.roles.join(","));
            }
            let fields = [
                ("email", user.email != before.email),
                ("email_verified", user.email_verified != before.email_verified),
                ("username", user.username != before.username),
                ("claims", user.claims != before.claims),
            ];
            let changed: Vec<_> =
                fields.iter().filter(|(_, changed)| *changed).map(|(field, _)| *field).collect();
            if !changed.is_empty() {
                change.record(EventKind::UserChanged).user(&user.id).detail(changed.join(","));
            }
            // Verifying the email address does not expire tokens. A token that still says "not
            // verified" grants no extra access, and some clients cannot refresh.
            let only_verified = changed == ["email_verified"] && user.email_verified;
            if !changed.is_empty() && !only_verified || user.roles != before.roles {
                expire_tokens(change, &user.id).await?;
            }
            Ok(())
        })
        .await
    }

    /// Sets or removes the password. It also voids emailed links and unfinished sign-ins, and ends
    /// the sessions that may have been started with the old password.
    pub(crate) async fn replace_password(
        self,
        change: &mut Change<'_>,
        account: &mut Account,
        hash: Option<String>,
        end: Which<'_>,
    ) -> Result<()> {
        if account.password_hash.is_some() {
            PASSWORD_CHANGED_MAIL
                .notify(change, &account.user, hash.is_none().then_some("removed"))
                .await?;
        }
        change.db.void_all_tickets(self.realm.name(), &account.user.id, Some(VERIFY)).await?;
        account.password_hash = hash;
        account.user.credentials_version =
            account.user.credentials_version.map(|version| version + 1);
        end_sessions(change, &account.user.id, end, EndReason::Revoked).await?;
        forgive_guesses(change, &account.user).await
    }

    /// Applies `update` to `user` and checks the result. All code that sets a field must call this.
    pub(super) fn validate(self, update: &UserUpdate, user: &mut User) -> Result<()> {
        let mut problems = Problems::default();
        update.apply(user, &mut problems);
        if let Some(password) = &update.password {
            problems
                .check("password", check_length(password, self.realm.config().min_password_length));
        }
        problems.finish()
    }

    /// Refuses a change that would leave the realm without an admin. The operator is exempt,
    /// because they can always add another admin from the command line.
    async fn keep_an_admin(
        self,
        change: &mut Change<'_>,
        before: &User,
        after: Option<&User>,
    ) -> Result<()> {
        let is_admin = |user: &User| user.has_role(ADMIN) && !user.disabled;
        if change.actor.is_operator() || !is_admin(before) || after.is_some_and(is_admin) {
            return Ok(());
        }
        // Without the lock, two admins who remove each other at the same time would each see the
        // other as the remaining admin.
        change.db.lock("admins").await?;
        if change.db.has_admin(self.realm.name(), &before.id).await? {
            return Ok(());
        }
        Err(Error::Forbidden(message!("last-admin")))
    }
}

fn taken(error: DbError) -> Error {
    match error {
        DbError::Duplicate(index) if index.contains("email") => Error::AlreadyRegistered("email"),
        DbError::Duplicate(index) if index.contains("username") => {
            Error::AlreadyRegistered("username")
        }
        error => error.into(),
    }
}
