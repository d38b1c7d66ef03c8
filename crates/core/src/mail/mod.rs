//! Email. A feature declares each [`Mail`] that it sends, and queues it in the outbox as part of a
//! change. The message, and any link in it, is made only when it is sent.

mod compose;
mod folder;
mod kind;
#[cfg(not(wardkey_without = "smtp"))]
mod refusal;
mod send;
mod settings;
#[cfg_attr(wardkey_without = "smtp", path = "without_smtp.rs")]
mod smtp;
mod transport;

use std::sync::Arc;
use std::time::Duration;

use lettre::message::Mailbox;

use crate::base::outbox::{Overflow, Queue};
use crate::base::{Config, Error, Result};
use send::SendMail;

pub(crate) use kind::{LinkTo, Mail, MailClass, MailContents, MakeLink, page_url};
pub use settings::MailConfig;

/// How long to keep retrying (RFC 5321, section 4.5.4.1).
const GIVE_UP: Duration = Duration::from_secs(5 * 86_400);

pub(crate) struct Mailer {
    templates: compose::Templates,
    transport: transport::Transport,
    from: Mailbox,
    mails: Arc<[Mail]>,
}

impl Mailer {
    /// `mails` lists every kind of email that the features send.
    pub(crate) fn new(config: &Config, mails: Vec<Mail>) -> Result<Self> {
        let (settings, mails) = (MailConfig::of(config), Arc::<[Mail]>::from(mails));
        let host = url::Url::parse(&config.public_url)
            .ok()
            .and_then(|url| url.domain().map(str::to_owned))
            .unwrap_or_else(|| "localhost".to_owned());
        let from = settings.from.clone().unwrap_or_else(|| format!("no-reply@{host}"));
        let mailbox = from.parse::<Mailbox>().ok().and_then(|Mailbox { name, email }| {
            Some(Mailbox::new(name, compose::parse_email(email.as_ref()).ok()?))
        });
        let mut from = mailbox.ok_or_else(|| {
            Error::setup(format!(
                "`mail_from` must be an address, or NAME <ADDRESS>, and not {from:?}"
            ))
        })?;
        from.name.get_or_insert_with(|| config.brand.name.clone());
        Ok(Self {
            templates: compose::Templates::new(settings.templates.as_deref(), mails.clone())?,
            transport: transport::Transport::new(&settings, host, mails.clone())?,
            from,
            mails,
        })
    }

    /// Its queues in the outbox.
    pub(crate) fn queues(&self) -> [Queue; 2] {
        let queue = |name, class, overflow| Queue {
            name,
            noun: "mail",
            kinds: self.mails.iter().filter(|it| it.class == class).map(|it| it.name).collect(),
            takes_unknown_kinds: class == MailClass::Notice,
            max_jobs: 10_000,
            max_alike: 20,
            // Each such attempt has probably reached the recipient, who gets a copy each time.
            max_unconfirmed: Some(3),
            overflow,
            give_up_after: GIVE_UP,
            handler: &SendMail,
        };
        [
            queue("Requested", MailClass::Requested, Overflow::DropOldest),
            queue("Notices", MailClass::Notice, Overflow::KeepFirst),
        ]
    }

    /// Connects to the SMTP server and logs in, and sends nothing.
    pub(crate) async fn check(&self) -> Result<()> {
        self.transport.check().await.map_err(Error::unavailable)
    }
}
