//! Creates an email's link and code at the time of sending, so that neither is stored in the outbox.

use async_trait::async_trait;
use secrecy::{ExposeSecret, SecretString};

use super::mails::{
    ALREADY_REGISTERED_MAIL, CHANGE_EMAIL_MAIL, REGISTERED_AGAIN_MAIL, SIGN_IN_CODE, SIGN_IN_MAIL,
    VERIFY_MAIL,
};
use crate::base::outbox::Job;
use crate::base::tickets::{Purpose, bare_code};
use crate::base::{Realm, Result};
use crate::db::Db;
use crate::mail::{Mail, MailContents, MakeLink, page_url};

/// The delay between attempts starts at one second and doubles, so fewer attempts than this fit in
/// the ten minutes for which a code is valid.
const ATTEMPTS_IN_LIFE_OF_CODE: usize = 16;

/// A link to a hosted page, with a ticket.
pub(super) struct OneTimeLink {
    pub(super) purpose: Purpose,
    pub(super) page: &'static str,
}

#[async_trait]
impl MakeLink for OneTimeLink {
    async fn make(&self, realm: &Realm, mail: Mail, job: &Job) -> Result<Option<MailContents>> {
        let purpose = self.purpose;
        let user_id = match &job.user_id {
            Some(id) => Some(id.clone()),
            None => realm
                .db()
                .account_by_login(realm.name(), &job.recipient)
                .await?
                .map(|account| account.user.id),
        };
        let Some(user_id) = user_id else { return Ok(None) };

        // Lock the account, so that a concurrent password reset or email change either commits
        // first and is seen here, or commits later and voids this link.
        let mut db = realm.installation().store.begin().await?;
        let Some(user) = db.lock_account(realm.name(), &user_id).await?.map(|account| account.user)
        else {
            return Ok(None);
        };
        let wanted = if mail == CHANGE_EMAIL_MAIL {
            job.detail == user.credentials_version.map(|version| version.to_string())
        } else {
            user.email.as_ref() == Some(&job.recipient)
                && !(mail == VERIFY_MAIL && user.email_verified)
        };
        if user.disabled || !wanted {
            return Ok(None);
        }
        if mail == REGISTERED_AGAIN_MAIL && user.email_verified {
            return ALREADY_REGISTERED_MAIL.contents(realm, job).await;
        }

        let (mut tickets, mut code) = (Vec::new(), None);
        if mail == SIGN_IN_MAIL {
            let digits = match delivered_code(realm, &mut db, job).await? {
                Some(digits) => digits,
                None => {
                    // Only the newest code works, so that requesting many codes does not make one
                    // easier to guess.
                    db.void_tickets(realm.name(), &user.id, SIGN_IN_CODE).await?;
                    let digits = code_of_attempt(realm, job, job.progress.attempts);
                    let (secret, owner) = (code_secret(&job.recipient, &digits), Some(&*user.id));
                    realm
                        .tickets()
                        .store(&mut db, &secret, SIGN_IN_CODE, owner, &job.recipient)
                        .await?;
                    tickets.push(realm.tickets().id_of(&secret));
                    digits
                }
            };
            code = Some(digits.into());
        }
        let token = realm.tickets().mint(&mut db, purpose, Some(&user.id), &job.recipient).await?;
        db.commit().await?;
        tickets.push(realm.tickets().id_of(&token));

        let next = job.detail.as_deref().filter(|_| mail == SIGN_IN_MAIL);
        let query = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(next.map(|next| ("next", next)))
            .append_pair("token", token.expose_secret())
            .finish();
        Ok(Some(MailContents {
            mail,
            link: format!("{}?{query}", page_url(realm, self.page)).into(),
            code,
            life: Some(purpose.life),
            tickets,
        }))
    }
}

/// The code from an earlier attempt to send this email, if it is still valid. An attempt that
/// definitely failed voids its code, so a valid one may have reached the recipient, and the next
/// copy of the email must repeat it.
async fn delivered_code(realm: &Realm, db: &mut Db, job: &Job) -> Result<Option<String>> {
    for attempt in (1..job.progress.attempts).rev().take(ATTEMPTS_IN_LIFE_OF_CODE) {
        let digits = code_of_attempt(realm, job, attempt);
        let id = realm.tickets().id_of(&code_secret(&job.recipient, &digits));
        if db.ticket(&id, &[SIGN_IN_CODE], realm.now()).await?.is_some() {
            return Ok(Some(digits));
        }
    }
    Ok(None)
}

/// Codes are never stored, so each is derived from the master secret and the outbox job's random
/// id. Each attempt has its own code, so that a code which has been used never works again.
fn code_of_attempt(realm: &Realm, job: &Job, attempt: i64) -> String {
    let parts = [job.id.as_bytes(), &attempt.to_be_bytes()];
    let mac = realm.installation().secrets.mac("sign-in code", &parts);
    let number = u64::from_be_bytes(std::array::from_fn(|index| mac[index]));
    format!("{:08}", number % 100_000_000)
}

/// The secret of a code's ticket. It includes the email address, so a code works only for that
/// address. Spaces and hyphens, which people type, are ignored.
pub(crate) fn code_secret(email: &str, code: &str) -> SecretString {
    format!("{email} {}", bare_code(code)).into()
}
