//! One attempt to send an email from the outbox.

use async_trait::async_trait;
use secrecy::ExposeSecret;
use serde_json::json;

use super::Mailer;
use crate::base::messages::describe_duration;
use crate::base::outbox::{Failure, FailureKind, Handler, Job};
use crate::base::{Change, EventKind, Realm, Result};

pub(super) struct SendMail;

#[async_trait]
impl Handler for SendMail {
    async fn run(&self, realm: &Realm, job: &Job) -> Result<(), Failure> {
        send(realm, job).await
    }

    fn give_up(&self, change: &mut Change<'_>, job: &Job, cause: &str) {
        let event = change.record(EventKind::MailFailed).detail(format!("{}: {cause}", job.kind));
        event.user_id = job.user_id.clone();
    }
}

async fn send(realm: &Realm, job: &Job) -> Result<(), Failure> {
    let mailer = realm.installation().state::<Mailer>();
    let mail = mailer.mails.iter().find(|mail| mail.name == job.kind);
    let Some(mail) = mail.filter(|_| realm.name() == job.realm) else {
        return Err(Failure::temporary("this node does not know its realm or kind"));
    };
    let Some(contents) = mail.contents(realm, job).await.map_err(Failure::temporary)? else {
        return Ok(());
    };
    let (installation, brand) = (realm.installation(), &realm.installation().config.brand);
    let values = json!({
        "app_name": brand.name,
        "color": brand.color(),
        "on_color": brand.text_on_color(),
        "logo": brand.logo_url(&installation.config.public_url),
        "email": job.recipient,
        "detail": job.detail,
        "link": contents.link.expose_secret(),
        "code": contents.code.as_ref().map(ExposeSecret::expose_secret),
        "expires": contents.life.map(describe_duration),
    });
    let result = match mailer.compose(contents.mail, job, values, realm.now()) {
        Ok(message) => mailer.transport.send(job, message).await,
        Err(failure) => Err(failure),
    };
    // A link is revoked only if it is certain that nobody has received it.
    if result.as_ref().is_err_and(|failure| failure.kind != FailureKind::Unconfirmed) {
        for id in &contents.tickets {
            realm.db().take_ticket(id).await.map_err(Failure::temporary)?;
        }
    }
    result
}
