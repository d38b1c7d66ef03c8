//! The login and register pages, and where every hosted way of signing in ends.

use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use serde_json::json;
use wardkey_core::{Enrolling, Error, Grant};
use wardkey_guard::Rejection;
use wardkey_guard::internal::Renewal;

use super::second_step;
use crate::signin::api::password::{Credentials, Registration};
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::Visit;
use crate::web::render::{Page, beside};
use crate::{passkeys, social, totp};

pub(super) async fn login(context: Context, visit: Visit) -> Response {
    let attempt = async || {
        if passkeys::pages::is_used(&visit) {
            let grant = passkeys::pages::sign_in(&context, &visit, None).await?;
            return conclude(&context, &visit, Ok(grant)).await;
        }
        let input: Credentials = visit.form()?;
        conclude(
            &context,
            &visit,
            context.realm.login(input.login(), &input.password, &visit.client).await,
        )
        .await
    };
    unless_signed_in(
        &context,
        &visit,
        visit.step(&context, form(&context, &visit, "signin/login.html"), attempt),
    )
    .await
}

pub(super) async fn register(context: Context, visit: Visit) -> Response {
    if !registration_is_open(&context) {
        return context.error_page(Rejection::forbidden(
            "Registration is closed. Ask whoever runs this app for an invitation.",
        ));
    }
    let attempt = async || match context
        .realm
        .accounts()?
        .register(visit.form::<Registration>()?.into(), &visit.client)
        .await
        .transpose()
    {
        Some(result) => conclude(&context, &visit, result).await,
        None => {
            let values = json!({ "title": "Check your mail", "text": "We have sent you a link. Open it to finish creating your account." });
            Ok(context.page("web/message.html", values).into_response())
        }
    };
    unless_signed_in(
        &context,
        &visit,
        visit.step(&context, form(&context, &visit, "signin/register.html"), attempt),
    )
    .await
}

/// Goes on to `next` with the cookies of a new session, or shows the step that is still to come.
pub(super) async fn conclude(
    context: &Context,
    visit: &Visit,
    result: Result<Grant, Error>,
) -> Result<Response> {
    match result {
        Ok(grant) => {
            Ok(go_on(context, visit, context.login_cookies(&grant, &visit.request).await?))
        }
        Err(Error::FactorRequired(challenge)) => Ok(second_step::ask(context, visit, &challenge)),
        Err(Error::EnrolmentRequired(challenge)) => {
            totp::pages::offer(context, visit, Enrolling::Challenge(&challenge.secret)).await
        }
        Err(error) => Err(beside("password")(error).into()),
    }
}

fn go_on(context: &Context, visit: &Visit, cookies: HeaderMap) -> Response {
    (cookies, Redirect::to(&context.destination(visit.field("next")))).into_response()
}

/// A browser whose last refresh was lost is still signed in, which only a full refresh can tell.
async fn unless_signed_in(
    context: &Context,
    visit: &Visit,
    form: impl Future<Output = Response>,
) -> Response {
    if visit.is_submission() || visit.field("again").is_some() {
        return form.await;
    }
    let checked = context.page_guard.check(&visit.request, Renewal::Always).await;
    // If this cannot be told, neither could the check above, which reports it.
    let is_marked = context.is_marked(&visit.request).await.unwrap_or(true);
    let refresh_cookie = context.refresh_cookie(&visit.request).filter(|_| !is_marked);
    // The pages that send a browser here ask this too, and the two must agree, or they would loop.
    let refreshed = match (&visit.signed_in(context, &checked).await, refresh_cookie) {
        (Ok(_), _) => return checked.finish(go_on(context, visit, HeaderMap::new())),
        (Err(rejection), _) if rejection.status() != StatusCode::UNAUTHORIZED => {
            Err(rejection.clone())
        }
        (Err(_), Some(token)) => context.try_refresh(&token, &visit.request).await,
        (Err(_), None) => Ok(None),
    };
    checked.finish(match refreshed {
        Ok(Some(grant)) => go_on(context, visit, context.session_cookies(&grant, &visit.request)),
        Ok(None) => form.await,
        Err(rejection) => context.error_page(rejection),
    })
}

/// Keeps what was typed, but never the password.
fn form<'a>(context: &'a Context, visit: &Visit, template: &'static str) -> Page<'a> {
    let (next, has_accounts) = (visit.field("next"), context.realm.accounts().is_ok());
    let link = |page, offered: bool| offered.then(|| context.page_with_next(page, next));
    let values = json!({
        "typed": { "email": visit.field("email").or(visit.field("username")), "name": visit.field("name") },
        "next": context.allowed_next(next),
        "again": visit.field("again").is_some(),
        "login_url": link("login", true),
        "providers": social::pages::buttons(context, next),
        "register_url": link("register", registration_is_open(context)),
        "forgot_url": link("forgot", has_accounts),
        "mail_url": link("mail", has_accounts && context.realm.config().mail_login),
        "done": visit.field("done"),
    });
    context.page(template, values)
}

fn registration_is_open(context: &Context) -> bool {
    context.realm.config().open_registration && context.realm.accounts().is_ok()
}
