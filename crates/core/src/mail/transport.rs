//! Hands a message to an SMTP server, or writes it to a folder.

use std::sync::Arc;

use lettre::Message;
use secrecy::ExposeSecret;

use super::folder::Folder;
use super::kind::Mail;
use super::settings::MailConfig;
use super::smtp::Smtp;
use crate::base::outbox::{Failure, Job};
use crate::base::{Error, Result};
use crate::support::Fault;

pub(super) enum Transport {
    Smtp(Box<Smtp>),
    Folder(Arc<Folder>),
}

impl Transport {
    pub(super) fn new(config: &MailConfig, own_host: String, mails: Arc<[Mail]>) -> Result<Self> {
        let Some(url) = &config.smtp_url else {
            return Ok(Self::Folder(Arc::new(Folder::new(config.outbox.clone(), mails))));
        };
        let smtp = Smtp::new(url.expose_secret(), config.smtp_ca_file.as_deref(), own_host);
        Ok(Self::Smtp(Box::new(
            smtp.map_err(|error| Error::Setup(Fault::during("cannot use `smtp_url`", error)))?,
        )))
    }

    pub(super) async fn send(&self, job: &Job, message: Message) -> Result<(), Failure> {
        match self {
            Self::Smtp(smtp) => smtp.send(&message).await,
            Self::Folder(folder) => {
                let (folder, id, kind) = (folder.clone(), job.id.clone(), job.kind.clone());
                let write = move || folder.write(&id, &kind, &message.formatted());
                let written = tokio::task::spawn_blocking(write).await;
                let file = written.map_err(Failure::temporary)?.map_err(Failure::temporary)?;
                tracing::info!(file = %file.display(), "mail written to a file; set smtp_url to send it");
                Ok(())
            }
        }
    }

    /// Connects and logs in, and sends nothing.
    pub(super) async fn check(&self) -> Result<(), String> {
        match self {
            Self::Smtp(smtp) => smtp.check().await,
            Self::Folder(_) => Ok(()),
        }
    }
}
