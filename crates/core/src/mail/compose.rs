//! Renders an email's templates, and builds the MIME message.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use lettre::message::header::{ContentTransferEncoding, ContentType, HeaderName, HeaderValue};
use lettre::message::{Body, Mailbox, MultiPart, SinglePart};
use lettre::{Address, Message};
use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::{Value, json};
use wardkey_token::Timestamp;

use super::Mailer;
use super::kind::Mail;
use crate::base::outbox::{Failure, Job};
use crate::base::{Error, Result};
use crate::support::{BoxError, Fault, small_file};

const LAYOUT: &str = include_str!("templates/layout.html");
const MAX_TEMPLATE_BYTES: u64 = 256 * 1024;
/// RFC 5322, section 2.1.1.
const MAX_LINE: usize = 998;

/// `KIND.txt` is the subject, a blank line and the text. The HTML part is `KIND.html` if there is
/// one, and otherwise `layout.html` around the text's paragraphs.
pub(super) struct Templates(Environment<'static>);

struct Rendered {
    subject: String,
    text: String,
    html: String,
}

impl Templates {
    pub(super) fn new(overrides: Option<&Path>, mails: Arc<[Mail]>) -> Result<Self> {
        let failed =
            |error: BoxError| Error::Setup(Fault::during("cannot use `mail_templates`", error));
        let own = overrides
            .map(|folder| read_folder(folder, &mails))
            .transpose()
            .map_err(failed)?
            .unwrap_or_default();
        let mut environment = Environment::new();
        let known = mails.clone();
        environment.set_loader(move |name| {
            let built_in = || match name.strip_suffix(".txt") {
                Some(stem) => {
                    known.iter().find(|mail| mail.name == stem).map(|mail| mail.template.to_owned())
                }
                None => (name == "layout.html").then(|| LAYOUT.to_owned()),
            };
            Ok(own.get(name).cloned().or_else(built_in))
        });
        let templates = Self(environment);

        // Render each template now, so that a mistake fails at startup and not in a password reset
        // weeks later.
        let sample = json!({ "app_name": "a", "color": "#000000", "on_color": "#ffffff", "email": "a", "link": "a", "code": "a", "expires": "a", "detail": "a" });
        for mail in mails.iter().copied().filter(|_| overrides.is_some()) {
            templates.render(mail, sample.clone()).map_err(failed)?;
        }
        Ok(templates)
    }

    fn render(&self, mail: Mail, mut values: Value) -> Result<Rendered, BoxError> {
        let name = format!("{}.txt", mail.name);
        let whole = self.0.get_template(&name)?.render(Serde(&values))?;
        let (subject, text) = whole.trim().split_once('\n').ok_or_else(|| {
            format!("{name} needs a subject on its first line, and then the text")
        })?;
        let (subject, text) =
            (subject.strip_prefix("Subject:").unwrap_or(subject).trim(), text.trim());

        values["subject"] = subject.into();
        values["paragraphs"] = text.split("\n\n").map(str::trim).collect();
        values["kind"] = mail.name.into();
        let html = match self.0.get_template(&format!("{}.html", mail.name)) {
            Err(error) if error.kind() == minijinja::ErrorKind::TemplateNotFound => {
                self.0.get_template("layout.html")
            }
            template => template,
        };
        Ok(Rendered {
            subject: subject.to_owned(),
            text: format!("{text}\n"),
            html: html?.render(Serde(&values))?,
        })
    }
}

impl Mailer {
    pub(super) fn compose(
        &self,
        mail: Mail,
        job: &Job,
        values: Value,
        now: Timestamp,
    ) -> Result<Message, Failure> {
        let recipient = parse_email(&job.recipient).map_err(Failure::permanent)?;
        // A temporary failure, so that the email is still queued once the operator has fixed the
        // template.
        let Rendered { subject, text, html } =
            self.templates.render(mail, values).map_err(Failure::temporary)?;
        // Leave the text unencoded where possible, so that a link can be copied from an .eml file.
        let text = match text.is_ascii() && text.lines().all(|line| line.len() <= MAX_LINE) {
            true => Body::dangerous_pre_encoded(
                text.replace('\n', "\r\n").into_bytes(),
                ContentTransferEncoding::SevenBit,
            ),
            false => Body::new(text),
        };
        let html = Body::new_with_encoding(html, ContentTransferEncoding::Base64)
            .map_err(|_| Failure::permanent("the HTML cannot be encoded"))?;
        let parts = MultiPart::alternative()
            .singlepart(SinglePart::builder().header(ContentType::TEXT_PLAIN).body(text))
            .singlepart(SinglePart::builder().header(ContentType::TEXT_HTML).body(html));

        let message = Message::builder()
            .from(self.from.clone())
            .to(Mailbox::new(None, recipient))
            .subject(subject)
            .date(UNIX_EPOCH + Duration::from_secs(now.as_secs().unsigned_abs()))
            // Each attempt has its own link, so it needs its own Message-ID, or the recipient's
            // server may drop it as a duplicate.
            .message_id(Some(format!(
                "<{}.{}@{}>",
                job.id,
                job.progress.attempts,
                self.from.email.domain()
            )))
            .raw_header(HeaderValue::new(
                HeaderName::new_from_ascii_str("Auto-Submitted"),
                "auto-generated".to_owned(),
            ));
        message.multipart(parts).map_err(Failure::permanent)
    }
}

/// Parses an email address and converts its domain to Punycode, which every mail server accepts.
pub(super) fn parse_email(text: &str) -> Result<Address, BoxError> {
    let (user, domain) = text.rsplit_once('@').ok_or("an address needs an @")?;
    Ok(Address::new(user, idna::domain_to_ascii(domain)?)?)
}

fn read_folder(folder: &Path, mails: &[Mail]) -> Result<HashMap<String, String>, BoxError> {
    let mut sources = HashMap::new();
    for entry in
        std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?
    {
        let (path, name) =
            entry.map(|entry| (entry.path(), entry.file_name().to_string_lossy().into_owned()))?;
        let Some(stem) = name
            .strip_suffix(".txt")
            .or(name.strip_suffix(".html"))
            .filter(|_| !name.starts_with('.'))
        else {
            continue;
        };
        if stem != "layout" && !stem.starts_with('_') && !mails.iter().any(|mail| mail.name == stem)
        {
            return Err(format!(
                "{name} is no mail's template; the mails are {}",
                mails.iter().map(|mail| mail.name).collect::<Vec<_>>().join(", ")
            )
            .into());
        }
        if path.metadata()?.len() > MAX_TEMPLATE_BYTES {
            return Err(format!("{name} is larger than 256 KiB").into());
        }
        let source = small_file::read_text(&path).map_err(|error| format!("{name}: {error}"))?;
        sources.insert(name, source.trim_start_matches('\u{feff}').replace("\r\n", "\n"));
    }
    Ok(sources)
}
