//! The pages that send a browser to a provider, and the parts that social login adds to other
//! pages.

use axum::Router;
use axum::http::HeaderMap;
use axum::http::header::COOKIE;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use serde_json::{Value, json};
use url::Url;
use wardkey_core::{Error, ExposeSecret, SecretString, SignedIn, Social, Vouched, message};
use wardkey_guard::internal::Renewal;

use crate::messages::words;
use crate::web::assets::asset;
use crate::web::context::Context;
use crate::web::error::{ApiError, Result, forbidden, not_found, rejection};
use crate::web::extract::{PageRequest, PathParams, UserRequest};

const SECRET_LENGTH: usize = 32;
const MAX_COOKIES: usize = 32;

pub(super) fn routes() -> Router<Context> {
    Router::new()
        .route("/ui/social", post(launch))
        .route("/ui/social/{provider}", get(start))
        .route("/ui/close.js", get(close_script))
}

/// The target of the buttons on the login and register pages.
async fn start(
    context: Context,
    PathParams(provider): PathParams<String>,
    request: PageRequest,
) -> Response {
    let attempt = async {
        if is_from_elsewhere(&context, &request) {
            return ask_first(&context, &request, &provider);
        }
        let (secret, cookie) = bind_to_browser(&context, &request);
        let (social, next) =
            (Social::of(&context.realm)?, context.allowed_next(request.field("next")));
        let url = social.start(&provider, None, next, &secret, &request.requester).await?;
        Ok((cookie, Redirect::to(url.as_str())).into_response())
    };
    attempt.await.unwrap_or_else(|failure| cannot_sign_in(&context, &request, failure))
}

/// Whether a page that is not the app's sent the browser here. A provider may finish without asking
/// the user anything, so such a page could sign them in without their knowledge.
fn is_from_elsewhere(context: &Context, request: &PageRequest) -> bool {
    let header = |name| request.head.headers.get(name).and_then(|value| value.to_str().ok());
    let referrer = header("referer").and_then(|url| Url::parse(url).ok());
    let is_apps =
        |url: Url| context.guard.origins().allows(url.origin().ascii_serialization().as_bytes());
    matches!(header("sec-fetch-site"), Some("cross-site" | "same-site"))
        && !referrer.is_some_and(is_apps)
}

fn ask_first(context: &Context, request: &PageRequest, provider: &str) -> Result<Response> {
    let known = Social::providers(&context.realm).into_iter().find(|known| known.name == provider);
    let label = known.ok_or_else(not_found)?.label;
    let link = context.page_with_next(&format!("social/{provider}"), request.field("next"));
    let back = context.page_with_next("login", request.field("next"));
    Ok(context
        .page("social/redirect.html", json!({ "ask": label, "link": link, "back": back }))
        .into_response())
}

/// Starts a flow that a script has prepared. Its key must come by POST from an allowed origin,
/// because a link could carry an attacker's key.
async fn launch(context: Context, request: PageRequest) -> Response {
    let attempt = async {
        context.guard.origins().check_login(&request.head.headers)?;
        let (secret, cookie) = bind_to_browser(&context, &request);
        let url = Social::of(&context.realm)?
            .launch(&request.secret("key"), &secret, &request.requester)
            .await?;
        Ok(forward_to_provider(&context, cookie, &url))
    };
    attempt.await.unwrap_or_else(|failure| cannot_sign_in(&context, &request, failure))
}

/// Handles the account page's "Link" button.
pub(crate) async fn link(context: &Context, caller: &UserRequest) -> Result<Response> {
    let UserRequest { request, who, .. } = caller;
    // The provider redirects to `public_url`, so a cookie that is set under another name of this
    // host would not be sent back.
    let own = &context.guard.origins().own;
    if request.head.headers.get("origin").is_some_and(|origin| origin != own) {
        return Err(forbidden(message!("social-link-on-own-origin", origin = own)));
    }
    let ((secret, cookie), social) =
        (bind_to_browser(context, request), Social::of(&context.realm)?);
    let url = social.start(
        request.text("provider"),
        Some(who.recent().await?),
        None,
        &secret,
        &request.requester,
    );
    Ok(forward_to_provider(context, cookie, &url.await?))
}

/// A provider's Cross-Origin-Opener-Policy cuts a popup off from its opener, so it closes itself.
async fn close_script() -> impl IntoResponse {
    asset("text/javascript; charset=utf-8", "window.close();\n")
}

/// The buttons of the login and register pages.
pub(crate) fn buttons(context: &Context, next: Option<&str>) -> Value {
    let providers = Social::providers(&context.realm).into_iter().map(|provider| {
        let path = context.page_with_next(&format!("social/{}", provider.name), next);
        let url = format!("{}{path}", context.shared.engine.config().public_url);
        json!({ "label": provider.label, "url": url })
    });
    providers.collect()
}

/// The account page's rows: every configured provider, and any that is linked but no longer
/// configured.
pub(crate) async fn rows(context: &Context, who: &SignedIn) -> Result<Value> {
    let Ok(social) = Social::of(&context.realm) else { return Ok(Value::Null) };
    let (providers, linked) = (Social::providers(&context.realm), social.identities(who).await?);
    let gone = linked.iter().map(|identity| (&*identity.provider, &*identity.provider));
    let gone = gone.filter(|(name, _)| providers.iter().all(|provider| provider.name != *name));
    let rows = providers.iter().map(|it| (it.name, it.label)).chain(gone).map(|(name, label)| {
        let identity = linked.iter().find(|identity| identity.provider == name);
        json!({ "name": name, "label": label, "identity": identity })
    });
    Ok(rows.collect())
}

impl Context {
    /// The URL that starts a prepared flow. It is on `public_url`, because the provider sends the
    /// browser back there and the flow's cookie must be sent with it.
    pub(super) fn social_start_url(&self) -> String {
        format!("{}{}", self.shared.engine.config().public_url, self.page_path("social"))
    }
}

pub(crate) async fn finish_link(
    context: &Context,
    request: &PageRequest,
    vouched: Result<Vouched, Error>,
) -> Response {
    let account = context.page_path("account");
    let checked = context.page_guard.check(&request.head, Renewal::Always).await;
    let attempt = async {
        let who = request.signed_in(context, &checked).await;
        let who = who.map_err(|_| Error::ReauthenticationRequired)?;
        Social::of(&context.realm)?.link(vouched?, who.recent().await?).await
    };
    checked.finish(match attempt.await {
        Ok(()) => Redirect::to(&format!("{account}?done=link")).into_response(),
        Err(Error::ReauthenticationRequired) => context.sign_in_again(&account),
        Err(error) => {
            let values =
                json!({ "back": account, "back_to": words(&message!("social-back-to-account")) });
            context.page("social/redirect.html", values).failed(rejection(error)).into_response()
        }
    })
}

pub(crate) fn cannot_sign_in(
    context: &Context,
    request: &PageRequest,
    failure: ApiError,
) -> Response {
    let back = context.page_with_next("login", request.field("next"));
    let values = json!({ "back": back, "back_to": words(&message!("social-back-to-sign-in")) });
    context.page("social/redirect.html", values).failed(failure).into_response()
}

/// A page that forwards the browser to `url`. An HTTP redirect would count as the form's target,
/// which the `form-action` policy forbids.
fn forward_to_provider(context: &Context, cookie: HeaderMap, url: &Url) -> Response {
    (cookie, context.page("social/redirect.html", json!({ "onward": url.as_str() })))
        .into_response()
}

/// The secret that ties a flow to this browser, and the cookie that holds it. An existing secret is
/// reused. The cookie's name includes a part of the secret, so two tabs that start at the same time
/// do not overwrite each other's.
fn bind_to_browser(context: &Context, request: &PageRequest) -> (SecretString, HeaderMap) {
    let secret = browser_secrets(context, request).pop().unwrap_or_else(Social::browser_secret);
    let (text, mut cookie) = (secret.expose_secret(), HeaderMap::new());
    context.set_cookie(&mut cookie, &cookie_name(context, text), text, Social::FLOW_LIFE);
    (secret, cookie)
}

pub(crate) fn browser_secrets(context: &Context, request: &PageRequest) -> Vec<SecretString> {
    let headers = request.head.headers.get_all(COOKIE).iter();
    headers
        .flat_map(|header| header.as_bytes().split(|byte| *byte == b';'))
        .filter_map(|pair| std::str::from_utf8(pair).ok()?.trim().split_once('='))
        .filter(|(_, value)| {
            value.len() == SECRET_LENGTH && value.bytes().all(|byte| byte.is_ascii_hexdigit())
        })
        .filter(|(name, value)| *name == cookie_name(context, value))
        .map(|(_, value)| value.into())
        .take(MAX_COOKIES)
        .collect()
}

fn cookie_name(context: &Context, secret: &str) -> String {
    let prefix = if context.cookies.secure { "__Host-" } else { "" };
    format!("{prefix}wardkey_social_{}", &secret[..6])
}
