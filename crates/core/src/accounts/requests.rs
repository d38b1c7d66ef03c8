//! Requests for an email with a link in it.

use std::time::Duration;

use super::mails::{CHANGE_EMAIL_MAIL, INVITE_MAIL, RESET_MAIL, SIGN_IN_MAIL, VERIFY_MAIL};
use super::{Accounts, NewUser, UserUpdate};
use crate::access::Confirmed;
use crate::base::throttle::{Allowance, Device, Limit};
use crate::base::users::identifiers;
use crate::base::{Actor, Error, EventKind, Requester, Result, User};
use crate::devices::{DeviceOwner, Devices};
use crate::mail::Mail;
use crate::message;

const MAIL_BY_IP: Limit = Limit { name: "mail", burst: 20, interval: Duration::from_secs(30) };

const MAIL_BY_RECIPIENT: Limit =
    Limit { name: "recipient", burst: 5, interval: Duration::from_secs(600) };

/// The `request_*` methods do not reveal whether an email address has an account. Each queues the
/// email either way, and whether to send it is decided later.
impl Accounts<'_> {
    /// Mails a link to choose a new password.
    pub async fn request_reset(self, email: &str, requester: &Requester) -> Result<()> {
        self.request(RESET_MAIL, email, None, None, requester).await
    }

    /// Mails a link that verifies the email address, unless it is verified already.
    pub async fn request_verification(self, email: &str, requester: &Requester) -> Result<()> {
        self.request(VERIFY_MAIL, email, None, None, requester).await
    }

    /// Mails a sign-in link and code. After the sign-in, the link's page redirects to `next`.
    pub async fn request_sign_in(
        self,
        email: &str,
        next: Option<&str>,
        requester: &Requester,
    ) -> Result<()> {
        self.allow_mail_login()?;
        self.request(SIGN_IN_MAIL, email, None, next, requester).await
    }

    /// Mails a confirmation link to the signed-in user's new email address. Nothing changes until
    /// it is confirmed. It requires their password, because whoever controls the email address can
    /// reset the password.
    pub async fn request_email_change(self, confirmed: Confirmed<'_>, email: &str) -> Result<()> {
        let (user, requester) = (confirmed.user(), confirmed.who().requester());
        if user.email == identifiers::email(email).ok() && user.email.is_some() {
            return Err(Error::invalid("email", message!("email-unchanged")));
        }
        let address =
            identifiers::email(email).map_err(|message| Error::invalid("email", message))?;
        self.move_to_email(&mut user.clone(), address)?;
        let version = user.credentials_version.unwrap_or_default().to_string();
        self.request(CHANGE_EMAIL_MAIL, email, Some(&user.id), Some(&version), requester).await
    }

    /// Makes an account with no password, and mails its owner a link to choose one. Inviting
    /// someone again who has not yet accepted sends a new link.
    pub async fn invite(self, new: NewUser, actor: &Actor) -> Result<User> {
        let email = identifiers::email(new.email.as_deref().unwrap_or_default())
            .map_err(|message| Error::invalid("email", message))?;
        let account =
            self.prepare(NewUser { password: None, email_verified: false, ..new }).await?;
        let mut change = self.realm.change(actor).await?;
        let user = match change.db.account_by_login(self.realm.name(), &email).await? {
            Some(found)
                if found.password_hash.is_none()
                    && found.user.last_login_at.is_none()
                    && found.user.email == account.user.email =>
            {
                found.user
            }
            _ => self.insert(&mut change, &account).await.map(|()| account.user)?,
        };
        change.check_permissions(&user)?;
        change.record(EventKind::UserInvited).user(&user.id);
        INVITE_MAIL.notify(&mut change, &user, None).await?;
        change.commit().await?;
        Ok(user)
    }

    /// Gives `user` a verified email address. Fails if that would make their token too large.
    pub(crate) fn move_to_email(self, user: &mut User, email: String) -> Result<()> {
        let update =
            UserUpdate { email: Some(email), email_verified: Some(true), ..UserUpdate::default() };
        self.validate(&update, user)
    }

    /// The requester's device, if the account with this email address knows it. A request without
    /// device tokens causes no database read.
    pub(crate) async fn device_of(
        self,
        email: &str,
        requester: &Requester,
    ) -> Result<Option<Device>> {
        if requester.device_token().next().is_none() {
            return Ok(None);
        }
        let account = self.realm.db().account_by_login(self.realm.name(), email).await?;
        let owner =
            account.as_ref().map_or(DeviceOwner::Login(email), |it| DeviceOwner::Account(&it.user));
        Ok(Devices::of(self.realm).recognise(owner, requester))
    }

    pub(crate) fn allow_mail_login(self) -> Result<()> {
        if self.realm.config().mail_login {
            Ok(())
        } else {
            Err(Error::Forbidden(message!("mail-login-off")))
        }
    }

    async fn request(
        self,
        mail: Mail,
        email: &str,
        user_id: Option<&str>,
        detail: Option<&str>,
        requester: &Requester,
    ) -> Result<()> {
        let email =
            identifiers::email(email).map_err(|message| Error::invalid("email", message))?;
        let device = self.device_of(&email, requester).await?;
        let requests =
            Allowance::new(self.realm, MAIL_BY_RECIPIENT, mail.name, &email, device.as_ref())
                .by_ip(MAIL_BY_IP, requester);
        requests.charge_ip()?;
        let actor = Actor::user(requester);
        let mut change = self.realm.change(&actor).await?;
        requests.charge_account(&mut change.db).await?;
        change.enqueue(mail.name, &email, user_id, detail).await?;
        change.commit().await
    }
}
