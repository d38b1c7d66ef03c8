//! Requests to a provider, with no redirects, a timeout, and a limit on the size of the response.

use std::cmp::Reverse;
use std::error::Error;
use std::sync::OnceLock;
use std::time::Duration;

use reqwest::header::{ACCEPT, HeaderMap, LINK, RETRY_AFTER};
use reqwest::{Client, Method, RequestBuilder, Response, StatusCode, redirect};
use serde_json::Value;
use url::Url;

use super::settings::is_loopback;

const MAX_RESPONSE_BYTES: usize = 512 * 1024;
const MAX_EXCERPT_CHARS: usize = 400;

/// What went wrong at a provider. The text is for the log, and holds no secret.
pub(super) enum ProviderFault {
    Denied,
    Slow,
    Down(String),
    Unusable(String),
}

pub(super) fn unusable(cause: impl ToString) -> ProviderFault {
    ProviderFault::Unusable(cause.to_string())
}

/// Each client is built on first use, since the root certificates cost memory.
#[derive(Default)]
pub(super) struct Fetcher {
    remote: OnceLock<Client>,
    loopback: OnceLock<Client>,
}

impl Fetcher {
    pub(super) fn request(
        &self,
        method: Method,
        url: &Url,
    ) -> Result<RequestBuilder, ProviderFault> {
        let is_plain = url.scheme() == "http" && is_loopback(url);
        let slot = if is_plain { &self.loopback } else { &self.remote };
        let client = match slot.get() {
            Some(client) => client,
            None => {
                let builder = Client::builder()
                    .redirect(redirect::Policy::none())
                    .user_agent("Wardkey")
                    .pool_max_idle_per_host(0);
                let builder = match is_plain {
                    true => builder.no_proxy().tls_certs_only([]),
                    false => builder.https_only(true),
                };
                let client = builder.build().map_err(broken)?;
                slot.get_or_init(|| client)
            }
        };
        Ok(client.request(method, url.clone()).header(ACCEPT, "application/json"))
    }
}

/// A successful response.
pub(super) struct Page {
    pub(super) body: Value,
    /// The URL of a list's next page, from the `Link` header (RFC 8288) or the body's `next`.
    pub(super) next: Option<String>,
}

/// A response that is not a success.
pub(super) struct Failed {
    pub(super) problem: ProviderFault,
    /// Whether the provider works, but does not let this client see the resource.
    pub(super) is_withheld: bool,
}

impl From<ProviderFault> for Failed {
    fn from(problem: ProviderFault) -> Self {
        Self { problem, is_withheld: false }
    }
}

impl From<Failed> for ProviderFault {
    fn from(failed: Failed) -> Self {
        failed.problem
    }
}

/// Sends a request for JSON. `what` names the endpoint in the log, and `secrets` are kept out of it.
pub(super) async fn json(
    what: &str,
    request: RequestBuilder,
    timeout: Duration,
    secrets: &[&str],
) -> Result<Page, Failed> {
    let mut response = request.timeout(timeout).send().await.map_err(broken)?;
    let (status, headers) = (response.status(), response.headers());
    // GitHub reports a rate limit with 403 too.
    let is_limited = status == StatusCode::TOO_MANY_REQUESTS
        || status == StatusCode::FORBIDDEN
            && (headers.contains_key(RETRY_AFTER)
                || headers.get("x-ratelimit-remaining").is_some_and(|left| left == "0"));
    let link = next_link(headers);
    let bytes = read(what, &mut response).await;
    let body = bytes.as_ref().ok().and_then(|bytes| serde_json::from_slice::<Value>(bytes).ok());
    let cause = || match body.as_ref().map(|body| quote(&error_texts(body), secrets)) {
        Some(text) if text.is_empty() => format!("{what} answered {status}"),
        Some(text) => format!("{what} answered {status}: {text}"),
        None => format!("{what} answered {status}, and not in JSON"),
    };
    let is_limited =
        is_limited || status == StatusCode::FORBIDDEN && cause().contains("rate limit");
    if status.is_server_error() || is_limited {
        return Err(ProviderFault::Down(cause()).into());
    }
    bytes?;
    match body {
        // GitHub reports errors with the status 200.
        Some(body) if status.is_success() && !body["error"].is_string() => {
            Ok(Page { next: link.or_else(|| body["next"].as_str().map(str::to_owned)), body })
        }
        _ => Err(Failed {
            problem: unusable(cause()),
            is_withheld: body.is_some() && matches!(status.as_u16(), 403 | 404),
        }),
    }
}

async fn read(what: &str, response: &mut Response) -> Result<Vec<u8>, ProviderFault> {
    let mut bytes = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(broken)? {
        if bytes.len() + chunk.len() > MAX_RESPONSE_BYTES {
            return Err(unusable(format!("{what} answered with more than 512 KiB")));
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(bytes)
}

fn next_link(headers: &HeaderMap) -> Option<String> {
    let values = headers.get_all(LINK).iter().filter_map(|value| value.to_str().ok());
    values.flat_map(|value| value.split('<')).find_map(|link| {
        let (url, parameters) = link.split_once('>')?;
        let mut parameters = parameters.split([';', ',']).map(str::trim);
        parameters.any(|it| it == "rel=\"next\"" || it == "rel=next").then(|| url.to_owned())
    })
}

/// The messages in an error response. Only these members are read, since others may hold a token.
fn error_texts(body: &Value) -> Vec<&str> {
    const MEMBERS: [&str; 7] = [
        // RFC 6749, section 5.2.
        "/error",
        "/error_description",
        // GitHub, LinkedIn and Twitch.
        "/message",
        // Bitbucket, Facebook, Microsoft and Spotify.
        "/error/message",
        // RFC 9457, and X.
        "/title",
        "/detail",
        "/errors/0/message",
    ];
    MEMBERS.iter().filter_map(|member| body.pointer(member)?.as_str()).collect()
}

/// A provider's messages, with secrets redacted for the log. Some providers repeat the value that
/// they reject.
pub(super) fn quote(texts: &[&str], secrets: &[&str]) -> String {
    let texts: Vec<_> = texts.iter().copied().filter(|text| !text.is_empty()).collect();
    let spellings = secrets.iter().flat_map(|secret| [(*secret).to_owned(), form_encode(secret)]);
    let mut spellings: Vec<_> = spellings.filter(|secret| !secret.is_empty()).collect();
    // The longest goes first, or a secret that is part of another would leave the rest readable.
    spellings.sort_by_key(|secret| Reverse(secret.len()));
    excerpt(&spellings.iter().fold(texts.join(": "), |text, it| text.replace(it, "[secret]")))
}

pub(super) fn form_encode(text: &str) -> String {
    url::form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

/// Untrusted text, escaped onto one line and truncated, for the log.
pub(super) fn excerpt(text: &str) -> String {
    text.escape_debug().take(MAX_EXCERPT_CHARS).collect()
}

fn broken(error: reqwest::Error) -> ProviderFault {
    if error.is_timeout() {
        return ProviderFault::Slow;
    }
    let error = error.without_url();
    let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
    ProviderFault::Down(causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
}
