//! How a feature declares a kind of email, and how it queues one.

use std::time::Duration;

use async_trait::async_trait;
use secrecy::SecretString;

use crate::base::outbox::Job;
use crate::base::throttle::Limit;
use crate::base::{Change, Error, Realm, Result, User};
use crate::support::boxed;

const NOTICES: Limit = Limit { name: "notices", burst: 10, interval: Duration::from_secs(1800) };

/// One kind of email.
#[derive(Clone, Copy)]
pub(crate) struct Mail {
    /// Stored in the outbox. An operator replaces the template with a file of this name.
    pub(crate) name: &'static str,
    pub(crate) template: &'static str,
    pub(crate) class: MailClass,
    pub(crate) link: LinkTo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MailClass {
    /// Anybody can ask for it, and can ask for it again.
    Requested,
    /// A security notice or an invitation, which its recipient cannot ask for.
    Notice,
}

/// Where the link in an email leads.
#[derive(Clone, Copy)]
pub(crate) enum LinkTo {
    /// The hosted page with this name.
    Page(&'static str),
    /// A link that works once.
    OneTime(&'static dyn MakeLink),
}

#[async_trait]
pub(crate) trait MakeLink: Sync {
    /// Called for each attempt to send. `None` if the email has no recipient or is no longer needed.
    async fn make(&self, realm: &Realm, mail: Mail, job: &Job) -> Result<Option<MailContents>>;
}

/// What goes into an email's template.
pub(crate) struct MailContents {
    /// Whose template to use.
    pub(crate) mail: Mail,
    pub(crate) link: SecretString,
    pub(crate) code: Option<SecretString>,
    pub(crate) life: Option<Duration>,
    /// The ids of the tickets to void if the email cannot be sent.
    pub(crate) tickets: Vec<String>,
}

impl PartialEq for Mail {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Mail {
    /// Emails a user about something that happened to their account. It is rate-limited, and sends
    /// nothing over the limit, so that an attacker cannot flood a mailbox through an account
    /// registered with the victim's email address.
    pub(crate) async fn notify(
        self,
        change: &mut Change<'_>,
        user: &User,
        detail: Option<&str>,
    ) -> Result<()> {
        boxed(async move {
            let Some(email) = &user.email else { return Ok(()) };
            let throttle = change.realm.throttle();
            let allowance = throttle.allowance(&format!("notice {}", self.name), email);
            match throttle.charge(&mut change.db, NOTICES, &allowance).await {
                Err(Error::RateLimited(_)) => Ok(()),
                Err(error) => Err(error),
                Ok(()) => change.enqueue(self.name, email, Some(&user.id), detail).await,
            }
        })
        .await
    }

    pub(crate) async fn contents(self, realm: &Realm, job: &Job) -> Result<Option<MailContents>> {
        match self.link {
            LinkTo::OneTime(maker) => maker.make(realm, self, job).await,
            LinkTo::Page(name) => {
                let link = page_url(realm, name).into();
                Ok(Some(MailContents {
                    mail: self,
                    link,
                    code: None,
                    life: None,
                    tickets: Vec::new(),
                }))
            }
        }
    }
}

/// The URL of the hosted page with this name.
pub(crate) fn page_url(realm: &Realm, name: &str) -> String {
    format!("{}{}/ui/{name}", realm.installation().config.public_url, realm.base_path())
}
