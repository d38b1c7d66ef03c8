//! Where a browser leaves for a provider, and where it comes back.

use axum::Router;
use axum::http::HeaderMap;
use axum::http::header::COOKIE;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use serde_json::{Value, json};
use url::Url;
use wardkey_core::{Error, ExposeSecret, SecretString, SignedIn, Social, Vouched};
use wardkey_guard::Rejection;
use wardkey_guard::internal::Renewal;

use crate::web::assets::asset;
use crate::web::context::Context;
use crate::web::error::{Failure, Result, not_found, rejection};
use crate::web::extract::{Member, Segments, Visit};

const SECRET_LENGTH: usize = 32;
const MAX_COOKIES: usize = 32;

pub(super) fn routes() -> Router<Context> {
    Router::new()
        .route("/ui/social", post(launch))
        .route("/ui/social/{provider}", get(start))
        .route("/ui/close.js", get(close_script))
}

/// The target of the buttons on the login and register pages.
async fn start(context: Context, Segments(provider): Segments<String>, visit: Visit) -> Response {
    let attempt = async {
        if is_from_elsewhere(&context, &visit) {
            return ask_first(&context, &visit, &provider);
        }
        let (secret, cookie) = bind(&context, &visit);
        let (social, next) = (context.realm.social()?, context.allowed_next(visit.field("next")));
        let url = social.start(&provider, None, next, &secret, &visit.client).await?;
        Ok((cookie, Redirect::to(url.as_str())).into_response())
    };
    attempt.await.unwrap_or_else(|failure| cannot_sign_in(&context, &visit, failure))
}

/// Whether a page that is not the app's sent the browser here. A provider may finish in silence,
/// so that page could sign its visitor in without their doing anything.
fn is_from_elsewhere(context: &Context, visit: &Visit) -> bool {
    let header = |name| visit.request.headers.get(name).and_then(|value| value.to_str().ok());
    let referrer = header("referer").and_then(|url| Url::parse(url).ok());
    let is_apps =
        |url: Url| context.guard.origins().allows(url.origin().ascii_serialization().as_bytes());
    matches!(header("sec-fetch-site"), Some("cross-site" | "same-site"))
        && !referrer.is_some_and(is_apps)
}

fn ask_first(context: &Context, visit: &Visit, provider: &str) -> Result<Response> {
    let known = context.realm.providers().into_iter().find(|known| known.name == provider);
    let label = known.ok_or_else(not_found)?.label;
    let link = context.page_with_next(&format!("social/{provider}"), visit.field("next"));
    let back = context.page_with_next("login", visit.field("next"));
    Ok(context
        .page("social/redirect.html", json!({ "ask": label, "link": link, "back": back }))
        .into_response())
}

/// Takes a script's key. It comes by POST from an allowed origin, since a link could be a stranger's.
async fn launch(context: Context, visit: Visit) -> Response {
    let attempt = async {
        context.guard.origins().check_login(&visit.request.headers)?;
        let (secret, cookie) = bind(&context, &visit);
        let url =
            context.realm.social()?.launch(&visit.secret("key"), &secret, &visit.client).await?;
        Ok(leave(&context, cookie, &url))
    };
    attempt.await.unwrap_or_else(|failure| cannot_sign_in(&context, &visit, failure))
}

/// The account page's button.
pub(crate) async fn link(context: &Context, member: &Member) -> Result<Response> {
    let Member { visit, who, .. } = member;
    // The provider returns to `public_url`, where cookies of another name for this host are not seen.
    let own = &context.guard.origins().own;
    if visit.request.headers.get("origin").is_some_and(|origin| origin != own) {
        return Err(
            Rejection::forbidden(format!("To link an account, open this page at {own}.")).into()
        );
    }
    let ((secret, cookie), social) = (bind(context, visit), context.realm.social()?);
    let url = social.start(
        visit.text("provider"),
        Some(who.recent().await?),
        None,
        &secret,
        &visit.client,
    );
    Ok(leave(context, cookie, &url.await?))
}

/// A provider's Cross-Origin-Opener-Policy cuts a popup off from its opener, so it closes itself.
async fn close_script() -> impl IntoResponse {
    asset("text/javascript; charset=utf-8", "window.close();\n")
}

/// The buttons of the login and register pages.
pub(crate) fn buttons(context: &Context, next: Option<&str>) -> Value {
    let providers = context.realm.providers().into_iter().map(|provider| {
        let path = context.page_with_next(&format!("social/{}", provider.name), next);
        let url = format!("{}{path}", context.site.engine.config().public_url);
        json!({ "label": provider.label, "url": url })
    });
    providers.collect()
}

/// The account page's rows: every provider, and any that is linked but has left the settings.
pub(crate) async fn rows(context: &Context, who: &SignedIn) -> Result<Value> {
    let Ok(social) = context.realm.social() else { return Ok(Value::Null) };
    let (providers, linked) = (context.realm.providers(), social.identities(who).await?);
    let gone = linked.iter().map(|identity| (&*identity.provider, &*identity.provider));
    let gone = gone.filter(|(name, _)| providers.iter().all(|provider| provider.name != *name));
    let rows = providers.iter().map(|it| (it.name, it.label)).chain(gone).map(|(name, label)| {
        let identity = linked.iter().find(|identity| identity.provider == name);
        json!({ "name": name, "label": label, "identity": identity })
    });
    Ok(rows.collect())
}

impl Context {
    /// On `public_url`, where the provider sends the browser back, and so where its cookie must be.
    pub(crate) fn social_url(&self) -> String {
        format!("{}{}", self.site.engine.config().public_url, self.page_path("social"))
    }
}

pub(crate) async fn finish_link(
    context: &Context,
    visit: &Visit,
    vouched: Result<Vouched, Error>,
) -> Response {
    let account = context.page_path("account");
    let checked = context.page_guard.check(&visit.request, Renewal::Always).await;
    let attempt = async {
        let who = visit.signed_in(context, &checked).await;
        let who = who.map_err(|_| Error::ReauthenticationRequired)?;
        context.realm.social()?.link(vouched?, who.recent().await?).await
    };
    checked.finish(match attempt.await {
        Ok(()) => Redirect::to(&format!("{account}?done=link")).into_response(),
        Err(Error::ReauthenticationRequired) => context.sign_in_again(&account),
        Err(error) => {
            let values = json!({ "back": account, "back_to": "your account" });
            context.page("social/redirect.html", values).failed(rejection(error)).into_response()
        }
    })
}

pub(crate) fn cannot_sign_in(context: &Context, visit: &Visit, failure: Failure) -> Response {
    let back = context.page_with_next("login", visit.field("next"));
    let values = json!({ "back": back, "back_to": "sign-in" });
    context.page("social/redirect.html", values).failed(failure).into_response()
}

/// A page that moves on by itself. A redirect would count as the form's target, which `form-action` forbids.
fn leave(context: &Context, cookie: HeaderMap, url: &Url) -> Response {
    (cookie, context.page("social/redirect.html", json!({ "onward": url.as_str() })))
        .into_response()
}

/// The browser's secret, and the cookie that keeps it. A secret that it has is used again. Each is
/// named after itself, so two tabs that start at once with none do not overwrite each other's.
fn bind(context: &Context, visit: &Visit) -> (SecretString, HeaderMap) {
    let secret = secrets(context, visit).pop().unwrap_or_else(Social::browser_secret);
    let (text, mut cookie) = (secret.expose_secret(), HeaderMap::new());
    context.set(&mut cookie, &cookie_name(context, text), text, Social::FLOW_LIFE);
    (secret, cookie)
}

pub(crate) fn secrets(context: &Context, visit: &Visit) -> Vec<SecretString> {
    let headers = visit.request.headers.get_all(COOKIE).iter();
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
