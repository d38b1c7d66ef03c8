//! Maps a provider's user to an account: signing in, joining by email address, linking and unlinking.

use serde::Serialize;
use wardkey_token::Timestamp;

use super::provider::Person;
use super::{Social, expired};
use crate::access::{Recent, SignedIn, factors_of};
use crate::accounts::{NewUser, REGISTRATIONS, VERIFY_MAIL, can_sign_in};
use crate::base::error::SocialFault;
use crate::base::{Actor, Change, Error, EventKind, Requester, Result, User};
use crate::factors::{Proved, factors_changed};
use crate::message;
use crate::support::random;

/// A person whom a provider has just authenticated. Only a finished flow creates this value.
pub struct Vouched {
    pub(super) provider: String,
    /// The session that asked to link. `None` for a sign-in.
    pub(super) session: Option<String>,
    pub(super) person: Person,
}

/// A user's account at a provider.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Identity {
    /// The provider's name.
    pub provider: String,
    /// Their id at the provider.
    pub subject: String,
    /// Their email address or name at the provider, at the time of linking.
    pub label: Option<String>,
    /// When it was linked.
    #[serde(serialize_with = "crate::support::time::serialize")]
    pub created_at: Timestamp,
}

impl<'a> Social<'a> {
    /// Finds the linked account. If there is none, it links the account with the same email
    /// address, provided that both Wardkey and the provider have verified it, or else creates an
    /// account.
    pub async fn prove(self, vouched: Vouched, requester: &Requester) -> Result<Proved> {
        if vouched.session.is_some() {
            return Err(expired());
        }
        let actor = Actor::user(requester);
        let mut change = self.realm.change(&actor).await?;
        let user = match self.owner(&mut change, &vouched).await? {
            Some(id) => {
                let user = self.accounts.lock(&mut change, &id).await?.user;
                // Check again, because the link may have been removed while we waited for the
                // account's lock.
                if self.owner(&mut change, &vouched).await? != Some(id) {
                    return Err(expired());
                }
                user
            }
            None => self.join_or_register(&mut change, &vouched, requester).await?,
        };
        change.commit().await?;
        Ok(Proved::new(user, &["fed"]))
    }

    /// Links to the account of the session that started the flow.
    pub async fn link(self, vouched: Vouched, recent: Recent<'_>) -> Result<()> {
        let (who, label) = (recent.who(), self.label(&vouched.provider));
        if vouched.session.as_deref() != Some(who.session_id()) {
            return Err(expired());
        }
        // Lock the identity before the account, in the same order as at sign-in, to avoid a deadlock.
        let mut change = self.realm.change(who.actor()).await?;
        let owner = self.owner(&mut change, &vouched).await?;
        let session = who.lock(&mut change).await?;
        let user = self.factors.require_passed_factor(&mut change, &session).await?;
        let message = match owner {
            Some(id) if id == user.id => return Ok(()),
            Some(_) => message!("provider-linked-elsewhere", provider = label),
            None if self.has_provider(&mut change, &user, &vouched).await? => {
                message!("provider-linked-already", provider = label)
            }
            None => {
                self.attach(&mut change, &user, &vouched).await?;
                return change.commit().await;
            }
        };
        Err(Error::Social(SocialFault::AlreadyLinked, message))
    }

    /// Unlinks a provider, unless it is the user's last way to sign in.
    pub async fn unlink(self, provider: &str, recent: Recent<'_>) -> Result<()> {
        let (mut change, user) = self.factors.change_factors(recent).await?;
        let realm = self.realm.name();
        let linked = change.db.identities(realm, &user.id).await?;
        if !linked.iter().any(|identity| identity.provider == provider) {
            return Err(Error::NotFound(message!("provider-not-linked")));
        }
        change.db.delete_identity(realm, &user.id, provider).await?;
        if !can_sign_in(&mut change, &user.id).await? {
            let message = message!("provider-is-last-way-in");
            return Err(Error::Forbidden(message));
        }
        let notice = message!("notice-provider-unlinked", provider = self.label(provider));
        factors_changed(&mut change, &user, EventKind::IdentityUnlinked, notice).await?;
        change.commit().await
    }

    /// The signed-in user's accounts at providers.
    pub async fn identities(self, who: &SignedIn) -> Result<Vec<Identity>> {
        Ok(self.realm.db().identities(self.realm.name(), &who.user().id).await?)
    }

    async fn join_or_register(
        self,
        change: &mut Change<'_>,
        vouched: &Vouched,
        requester: &Requester,
    ) -> Result<User> {
        let (person, config) = (&vouched.person, self.realm.config());
        let label = self.label(&vouched.provider);
        let holder = self.holder(change, person).await?;
        if let Some(user) = holder.as_ref().filter(|it| it.email_verified && person.email_verified)
        {
            if user.disabled {
                return Err(Error::AccountDisabled);
            }
            // A provider's sign-in is only a first step, so it must not link itself to an account
            // that has a second factor.
            let is_guarded = factors_of(self.realm, &mut change.db, user).await?.second_factor;
            let was_unlinked =
                change.db.was_unlinked(self.realm.name(), &user.id, &vouched.provider).await?;
            if is_guarded || was_unlinked || self.has_provider(change, user, vouched).await? {
                return Err(link_first(label));
            }
            self.attach(change, user, vouched).await?;
            return Ok(user.clone());
        }

        // These two checks come before the one on `holder`, so that their errors do not reveal
        // which email addresses have accounts.
        if !config.open_registration {
            return Err(Error::Forbidden(message!("social-registration-closed", provider = label)));
        }
        if config.require_verified_email && !person.email_verified {
            let message = message!("provider-email-unverified", provider = label);
            return Err(Error::Social(SocialFault::LinkRequired, message));
        }
        self.realm.throttle().charge_ip(REGISTRATIONS, requester)?;
        if holder.is_some() {
            return Err(link_first(label));
        }
        self.register(change, vouched).await
    }

    async fn register(self, change: &mut Change<'_>, vouched: &Vouched) -> Result<User> {
        let Person { name, email, email_verified, .. } = &vouched.person;
        // An account needs an email address or a username.
        let username = || format!("user-{}", random::hex::<6>());
        let new = NewUser {
            username: email.is_none().then(username),
            email: email.clone(),
            name: name.clone(),
            email_verified: *email_verified,
            ..NewUser::default()
        };
        let account = self.accounts.prepare(new).await?;
        self.accounts.insert(change, &account).await?;
        self.store(change, &account.user, vouched).await?;
        change
            .record(EventKind::IdentityLinked)
            .user(&account.user.id)
            .detail(vouched.provider.clone());
        if email.is_some() && !email_verified {
            VERIFY_MAIL.notify(change, &account.user, None).await?;
        }
        Ok(account.user)
    }

    /// The id of the linked user. It takes the identity's lock, so that two concurrent first
    /// sign-ins create only one account.
    async fn owner(self, change: &mut Change<'_>, vouched: &Vouched) -> Result<Option<String>> {
        let (realm, subject) = (self.realm.name(), &vouched.person.subject);
        // Each lock is a database row that is never deleted, so all identities share 256 locks.
        let digest =
            self.realm.installation().secrets.tag("identity", &[&vouched.provider, subject]);
        change.db.lock(&format!("identities {}", &digest[..2])).await?;
        let (db, provider) = (&mut change.db, &vouched.provider);
        let owner = db.identity_owner(realm, provider, subject).await?;
        let (None, Some(former)) = (&owner, &vouched.person.former_subject) else {
            return Ok(owner);
        };
        let Some(id) = db.identity_owner(realm, provider, former).await? else { return Ok(None) };
        // Unlinking locks the account before it touches the link, so this must use the same order.
        db.lock_account(realm, &id).await?;
        Ok(db.replace_subject(realm, &id, provider, former, subject).await?.then_some(id))
    }

    /// Locks and returns the user who has the person's email address.
    async fn holder(self, change: &mut Change<'_>, person: &Person) -> Result<Option<User>> {
        let Some(email) = &person.email else { return Ok(None) };
        let Some(found) = change.db.account_by_login(self.realm.name(), email).await? else {
            return Ok(None);
        };
        let locked = change.db.lock_account(self.realm.name(), &found.user.id).await?;
        Ok(locked.map(|account| account.user).filter(|user| user.email == person.email))
    }

    async fn has_provider(
        self,
        change: &mut Change<'_>,
        user: &User,
        vouched: &Vouched,
    ) -> Result<bool> {
        let linked = change.db.identities(self.realm.name(), &user.id).await?;
        Ok(linked.iter().any(|identity| identity.provider == vouched.provider))
    }

    /// Links the provider to an existing account, and emails its user.
    async fn attach(self, change: &mut Change<'_>, user: &User, vouched: &Vouched) -> Result<()> {
        self.store(change, user, vouched).await?;
        let notice = message!("notice-provider-linked", provider = self.label(&vouched.provider));
        factors_changed(change, user, EventKind::IdentityLinked, notice).await
    }

    async fn store(self, change: &mut Change<'_>, user: &User, vouched: &Vouched) -> Result<()> {
        let Person { subject, name, email, .. } = &vouched.person;
        let identity = Identity {
            provider: vouched.provider.clone(),
            subject: subject.clone(),
            label: email.clone().or_else(|| name.clone()),
            created_at: change.now,
        };
        Ok(change.db.insert_identity(self.realm.name(), &user.id, &identity).await?)
    }

    fn label(self, provider: &'a str) -> &'a str {
        self.provider(provider).map_or(provider, |provider| &provider.settings.label)
    }
}

fn link_first(label: &str) -> Error {
    let message = message!("provider-link-first", provider = label);
    Error::Social(SocialFault::LinkRequired, message)
}
