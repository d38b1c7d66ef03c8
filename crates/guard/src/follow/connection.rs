//! One connection to the server's revocation stream.

use std::convert::Infallible;
use std::error::Error;
use std::time::Duration;

use reqwest::header::{ACCEPT, AUTHORIZATION, CONTENT_TYPE, HeaderValue};
use reqwest::{Client, Response, StatusCode, redirect};
use secrecy::{ExposeSecret, SecretString};
use tokio::time::timeout;
use url::Url;

use super::events::Parser;
use super::replica::{Replica, error_message};
use super::{FollowError, interrupted, setup};

const RESPONSE_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_ERROR_BYTES: usize = 4096;

pub(super) struct Server {
    client: Client,
    url: Url,
    authorization: HeaderValue,
}

impl Server {
    pub(super) fn new(url: &str, credential: &SecretString) -> Result<Self, FollowError> {
        let (url, credential) = (stream_url(url)?, credential.expose_secret().trim());
        let mut authorization = HeaderValue::try_from(format!("Bearer {credential}"))
            .ok()
            .filter(|_| !credential.is_empty())
            .ok_or_else(|| setup("the credential must be what `wardkey service add` printed"))?;
        authorization.set_sensitive(true);

        // The stream decides which keys the guard trusts, so it must come from the configured
        // server, and never from a proxy or the target of a redirect.
        let mut builder = Client::builder().redirect(redirect::Policy::none()).no_proxy();
        if url.scheme() == "http" {
            // Plain HTTP needs no root certificates, and loading them would fail in a container
            // image that has none.
            builder = builder.tls_certs_only([]);
        }
        let client = builder
            .pool_max_idle_per_host(0)
            .build()
            .map_err(|error| setup(error_chain(&error)))?;
        Ok(Self { client, url, authorization })
    }

    /// Connects, and applies the stream's events to `replica` until the connection fails.
    pub(super) async fn follow(
        &self,
        replica: &mut Replica,
        mut on_heartbeat: impl FnMut(),
    ) -> Result<Infallible, FollowError> {
        let mut reader = replica.begin();
        let mut response = timeout(RESPONSE_TIMEOUT, self.connect(reader.cursor()))
            .await
            .map_err(|_| interrupted("the server did not answer within 10 seconds"))??;
        let mut parser = Parser::default();
        loop {
            let chunk = timeout(reader.idle_timeout(), response.chunk())
                .await
                .map_err(|_| interrupted("the connection went silent"))?
                .map_err(|error| interrupted(error_chain(&error)))?
                .ok_or_else(|| interrupted("the server closed the connection"))?;
            for event in parser.push(&chunk)? {
                if reader.apply(event)? {
                    on_heartbeat();
                }
            }
        }
    }

    async fn connect(&self, cursor: Option<&str>) -> Result<Response, FollowError> {
        let mut request = self
            .client
            .get(self.url.clone())
            .header(AUTHORIZATION, &self.authorization)
            .header(ACCEPT, "text/event-stream");
        if let Some(cursor) = cursor.and_then(|cursor| HeaderValue::try_from(cursor).ok()) {
            request = request.header("last-event-id", cursor);
        }
        let mut response =
            request.send().await.map_err(|error| interrupted(error_chain(&error)))?;
        let (status, kind) = (response.status(), response.headers().get(CONTENT_TYPE));
        if status == StatusCode::OK
            && kind.is_some_and(|kind| kind.as_bytes().starts_with(b"text/event-stream"))
        {
            return Ok(response);
        }

        let mut body = Vec::new();
        while body.len() < MAX_ERROR_BYTES
            && let Ok(Some(chunk)) = response.chunk().await
        {
            body.extend(chunk);
        }
        let reason = match error_message(&body) {
            Some(message) => message,
            None if status.is_redirection() => "Redirects are not followed.".to_owned(),
            None => "That is not Wardkey's stream.".to_owned(),
        };
        let message = format!("{} answered {}. {reason}", self.url, status.as_u16());
        Err(match status.as_u16() {
            408 | 429 | 500.. => FollowError::Interrupted(message),
            _ => FollowError::Refused(message),
        })
    }
}

/// The URL of the revocation stream. The error does not repeat `text`, which might hold a password.
fn stream_url(text: &str) -> Result<Url, FollowError> {
    let mut url = Url::parse(text)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https"))
        .filter(|url| url.username().is_empty() && url.password().is_none())
        .filter(|url| url.query().is_none() && url.fragment().is_none())
        .ok_or_else(|| {
            setup("the URL must be like https://auth.example.com, with no user, query or fragment")
        })?;
    let base = url.path().trim_end_matches('/').to_owned();
    let has_mount = base.ends_with("/auth") || base.contains("/auth/realms/");
    url.set_path(&format!("{base}{}/revocations", if has_mount { "" } else { "/auth" }));
    Ok(url)
}

/// Joins the messages of an error and its sources. reqwest's own message does not say what went
/// wrong, such as a refused connection.
fn error_chain(error: &(dyn Error + 'static)) -> String {
    let chain = std::iter::successors(Some(error), |&error| error.source());
    chain.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
