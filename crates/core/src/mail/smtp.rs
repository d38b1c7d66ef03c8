//! The conversation with an SMTP server (RFC 5321).
//!
//! Wardkey gives each command itself, because what a failure means depends on the step at which
//! it happens, and lettre's transport does not report that.

use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use lettre::Message;
use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{
    AsyncSmtpConnection, Certificate, CertificateStore, Tls, TlsParameters,
};
use lettre::transport::smtp::extension::{ClientId, Extension, MailBodyParameter, MailParameter};
use lettre::transport::smtp::{Error as SmtpError, commands};
use percent_encoding::percent_decode_str;
use tokio::time::timeout;
use url::Url;

use super::refusal::{Step, is_final};
use crate::base::outbox::{Failure, FailureKind};
use crate::support::{BoxError, small_file};

/// For the TCP connection, and for the whole of `wardkey check`, where a person is waiting.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(20);
/// For connecting, the greeting, TLS and the login together.
const OPEN_TIMEOUT: Duration = Duration::from_secs(60);
/// RFC 5321, sections 4.5.3.2.2 and 4.5.3.2.3.
const COMMAND_TIMEOUT: Duration = Duration::from_secs(300);
/// RFC 5321, section 4.5.3.2.6: a server may scan or deliver the message before it replies.
const MESSAGE_TIMEOUT: Duration = Duration::from_secs(600);
/// The outcome is settled by then, so the reply does not matter.
const QUIT_TIMEOUT: Duration = Duration::from_secs(1);

const SILENT: &str = "the mail server did not answer in time";

pub(super) struct Smtp {
    host: String,
    port: u16,
    tls: Tls,
    own_name: ClientId,
    credentials: Option<Credentials>,
}

impl Smtp {
    /// `smtps://` is TLS from the start. `smtp://` must upgrade with STARTTLS, unless the server is on
    /// this machine or the URL ends in `?tls=none`. No error repeats the URL, which holds a password.
    pub(super) fn new(
        url: &str,
        ca_file: Option<&Path>,
        own_host: String,
    ) -> Result<Self, BoxError> {
        const FORM: &str = "expected smtps://USER:PASSWORD@HOST or smtp://USER:PASSWORD@HOST:587, with special characters percent-encoded";
        let url = Url::parse(url).map_err(|_| FORM)?;
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let host = match decode(url.host_str().ok_or(FORM)?.trim_matches(['[', ']'])) {
            host if host.is_ascii() => host,
            host => idna::domain_to_ascii(&host).map_err(|_| FORM)?,
        };
        let is_local = host == "localhost"
            || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback());
        let parameters = || {
            let mut builder = TlsParameters::builder(host.clone());
            if let Some(file) = ca_file {
                let pem = small_file::read(file)
                    .map_err(|error| format!("{}: {error}", file.display()))?;
                builder = builder
                    .certificate_store(CertificateStore::None)
                    .add_root_certificate(Certificate::from_pem(&pem)?);
            }
            Ok::<_, BoxError>(builder.build_rustls()?)
        };
        let (tls, port) = match (url.scheme(), url.query()) {
            ("smtps", None) => (Tls::Wrapper(parameters()?), 465),
            ("smtp", Some("tls=none")) => (Tls::None, 25),
            ("smtp", None) if is_local && ca_file.is_none() => (Tls::None, 25),
            ("smtp", None | Some("tls=required")) => (Tls::Required(parameters()?), 587),
            ("smtp", Some(_)) => {
                return Err("its only options are ?tls=required and ?tls=none".into());
            }
            _ => return Err(FORM.into()),
        };
        let credentials = (!url.username().is_empty()).then(|| {
            Credentials::new(decode(url.username()), decode(url.password().unwrap_or_default()))
        });
        let (port, own_name) = (url.port().unwrap_or(port), ClientId::Domain(own_host));
        Ok(Self { host, port, tls, own_name, credentials })
    }

    pub(super) async fn send(&self, message: &Message) -> Result<(), Failure> {
        // The server has seen nothing of the email yet, so any failure here is temporary.
        let mut connection = self.open(OPEN_TIMEOUT).await.map_err(Failure::temporary)?;
        let result = transact(&mut connection, message).await;
        let _ = timeout(QUIT_TIMEOUT, connection.abort()).await;
        result
    }

    /// Connects and logs in, and sends nothing.
    pub(super) async fn check(&self) -> Result<(), String> {
        let mut connection = self.open(CONNECT_TIMEOUT).await?;
        let _ = timeout(QUIT_TIMEOUT, connection.abort()).await;
        Ok(())
    }

    async fn open(&self, limit: Duration) -> Result<AsyncSmtpConnection, String> {
        let opening = async {
            let wrapper = if let Tls::Wrapper(tls) = &self.tls { Some(tls.clone()) } else { None };
            let mut connection = AsyncSmtpConnection::connect_tokio1(
                (self.host.as_str(), self.port),
                Some(CONNECT_TIMEOUT),
                &self.own_name,
                wrapper,
                None,
            )
            .await?;
            if let Tls::Required(tls) = &self.tls {
                connection.starttls(tls.clone(), &self.own_name).await?;
            }
            if let Some(credentials) = &self.credentials {
                connection.auth(DEFAULT_MECHANISMS, credentials).await?;
            }
            Ok::<_, SmtpError>(connection)
        };
        timeout(limit, opening).await.map_err(|_| SILENT)?.map_err(|error| error.to_string())
    }
}

async fn transact(connection: &mut AsyncSmtpConnection, message: &Message) -> Result<(), Failure> {
    let (envelope, bytes) = (message.envelope(), message.formatted());
    let offers = |extension| connection.server_info().supports_feature(extension);
    let plain_sender = envelope.from().is_none_or(|address| address.user().is_ascii());
    let plain_recipient = envelope.to().iter().all(|address| address.user().is_ascii());
    let mut options = Vec::new();
    if !plain_sender || !plain_recipient {
        // RFC 6531, section 3.2. The operator can change the sender, but not the recipient.
        if !offers(Extension::SmtpUtfEight) {
            let lacks = "is not ASCII, and the mail server does not offer SMTPUTF8";
            return Err(match plain_recipient {
                true => Failure::temporary(format!("`mail_from` {lacks}")),
                false => Failure::permanent(format!("the recipient's address {lacks}")),
            });
        }
        options.push(MailParameter::SmtpUtfEight);
    }
    if !bytes.is_ascii() && offers(Extension::EightBitMime) {
        options.push(MailParameter::Body(MailBodyParameter::EightBitMime));
    }

    let sender = commands::Mail::new(envelope.from().cloned(), options);
    reply(Step::Sender, connection.command(sender)).await?;
    for address in envelope.to() {
        let recipient = commands::Rcpt::new(address.clone(), Vec::new());
        reply(Step::Recipient, connection.command(recipient)).await?;
    }
    reply(Step::Data, connection.command(commands::Data)).await?;
    reply(Step::Message, connection.message(&bytes)).await
}

/// Waits for the reply to one step, and decides what a failure at that step means for the email.
async fn reply<T>(
    step: Step,
    exchange: impl Future<Output = Result<T, SmtpError>>,
) -> Result<(), Failure> {
    let (limit, without_reply) = match step {
        Step::Message => (MESSAGE_TIMEOUT, FailureKind::Unconfirmed),
        _ => (COMMAND_TIMEOUT, FailureKind::Temporary),
    };
    let result = timeout(limit, exchange).await.map_err(|_| Failure::new(without_reply, SILENT))?;
    let Err(error) = result else { return Ok(()) };
    let text = std::error::Error::source(&error).map(ToString::to_string).unwrap_or_default();
    let kind = match error.status() {
        None => without_reply,
        Some(code) if is_final(step, code.into(), &text) => FailureKind::Permanent,
        Some(_) => FailureKind::Temporary,
    };
    Err(Failure::new(kind, error))
}
