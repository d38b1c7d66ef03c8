//! The pages that ask for a mail, and those that its link opens. Opening one changes nothing: a
//! mail scanner may do so before the person does.

use axum::response::{IntoResponse, Redirect, Response};
use serde_json::{Value, json};
use wardkey_core::{Error, Grant, Link, Ownership};
use wardkey_guard::internal::Renewal;

use super::login::conclude;
use crate::sessions::api::held_sessions;
use crate::web::context::Context;
use crate::web::error::{Failure, Result};
use crate::web::extract::Visit;
use crate::web::render::{Page, beside};

pub(super) async fn forgot(context: Context, visit: Visit) -> Response {
    let attempt = async || {
        context.realm.accounts()?.request_reset(visit.text("email"), &visit.client).await?;
        let text = "If that address has an account, a link to choose a new password is on its way.";
        Ok(context
            .page("web/message.html", json!({ "title": "Check your mail", "text": text }))
            .into_response())
    };
    visit.step(&context, page(&context, &visit, "forgot", json!({})), attempt).await
}

/// Asks for an address, and then for the code that was mailed to it.
pub(super) async fn request_link(context: Context, visit: Visit) -> Response {
    let has_code = visit.is_submission() && visit.field("code").is_some();
    let attempt = async || {
        let (accounts, email) = (context.realm.accounts()?, visit.text("email"));
        if has_code {
            let (code, ownership) = (visit.secret("code"), ownership(&context, &visit).await?);
            let result = accounts.login_with_code(email, &code, &ownership, &visit.client).await;
            return conclude_or_ask(&context, &visit, email, result).await;
        }
        accounts
            .request_sign_in(
                email,
                context.allowed_next(visit.field("next")).as_deref(),
                &visit.client,
            )
            .await?;
        Ok(page(&context, &visit, "code", json!({})).into_response())
    };
    visit
        .step(
            &context,
            page(&context, &visit, if has_code { "code" } else { "mail" }, json!({})),
            attempt,
        )
        .await
}

pub(super) async fn link(context: Context, visit: Visit) -> Result<Response, Response> {
    let link = inspect(&context, &visit).await?;
    let must_ask = async {
        let sessions = held_sessions(&context, &visit.request).await?;
        Result::<_>::Ok(
            context.realm.accounts()?.must_ask_owner(&link, &sessions, &visit.client).await?,
        )
    };
    let must_ask = must_ask.await.map_err(|failure| context.error_page(failure))?;
    let attempt = async || {
        let (token, ownership) = (visit.secret("token"), ownership(&context, &visit).await?);
        let result =
            context.realm.accounts()?.login_with_link(&token, &ownership, &visit.client).await;
        conclude_or_ask(&context, &visit, &link.email, result).await
    };
    let form = link_page(&context, &visit, if must_ask { "owner" } else { "link" }, &link);
    Ok(visit.step(&context, form, attempt).await)
}

/// A page never takes an account over unless the reader has said that they did not make it.
async fn ownership(context: &Context, visit: &Visit) -> Result<Ownership> {
    let mut ownership = Ownership::default();
    ownership.sessions = held_sessions(context, &visit.request).await?;
    if visit.field("disown").is_none() {
        (ownership.password, ownership.insist) = (visit.secret("password"), true);
    }
    Ok(ownership)
}

/// Asks for the password of an account that is not verified, if the sign-in stopped for want of it.
async fn conclude_or_ask(
    context: &Context,
    visit: &Visit,
    email: &str,
    result: Result<Grant, Error>,
) -> Result<Response> {
    let ask =
        || page(context, visit, "owner", json!({ "email": email, "code": visit.field("code") }));
    match result {
        Err(Error::Invalid(fields))
            if fields.contains_key("password") && visit.field("password").is_none() =>
        {
            Ok(ask().into_response())
        }
        Err(error @ (Error::Invalid(_) | Error::InvalidCredentials | Error::RateLimited(_)))
            if visit.field("password").is_some() =>
        {
            Ok(ask().failed(beside("password")(error)).into_response())
        }
        result => conclude(context, visit, result).await,
    }
}

pub(super) async fn reset(context: Context, visit: Visit) -> Result<Response, Response> {
    let link = inspect(&context, &visit).await?;
    let attempt = async || {
        let marks = context
            .realm
            .accounts()?
            .reset_password(&visit.secret("token"), &visit.secret("new_password"), &visit.client)
            .await?;
        let cookie = context.new_marks(marks.as_deref(), &visit.request);
        let done = format!("{}?done=reset", context.page_path("login"));
        Ok((cookie, Redirect::to(&done)).into_response())
    };
    Ok(visit.step(&context, link_page(&context, &visit, "reset", &link), attempt).await)
}

pub(super) async fn invitation(context: Context, visit: Visit) -> Result<Response, Response> {
    let link = inspect(&context, &visit).await?;
    let attempt = async || {
        let accepted = context
            .realm
            .accounts()?
            .accept_invitation(&visit.secret("token"), &visit.secret("password"), &visit.client)
            .await;
        conclude(&context, &visit, accepted).await
    };
    Ok(visit.step(&context, link_page(&context, &visit, "invitation", &link), attempt).await)
}

pub(super) async fn verify(context: Context, visit: Visit) -> Result<Response, Response> {
    let link = inspect(&context, &visit).await?;
    let checked = context.page_guard.check(&visit.request, Renewal::Always).await;
    let who = visit.signed_in(&context, &checked).await.ok();
    let session = who.as_ref().filter(|who| who.user().id == link.user_id);
    let attempt = async || {
        let (token, password) = (visit.secret("token"), visit.secret("password"));
        context
            .realm
            .accounts()?
            .confirm_email(&token, session, Some(&password), &visit.client)
            .await
            .map_err(beside("password"))?;
        Ok(Redirect::to(&format!(
            "{}?done=verified",
            context.page_path(if session.is_some() { "account" } else { "login" })
        ))
        .into_response())
    };
    let xsrf = session.map(|who| wardkey_guard::internal::xsrf_token(who.session_id()));
    let values = json!({ "email": link.email, "changes_email": link.changes_email, "xsrf": xsrf });
    Ok(checked
        .finish(visit.step(&context, page(&context, &visit, "verify", values), attempt).await))
}

async fn inspect(context: &Context, visit: &Visit) -> Result<Link, Response> {
    let link = async {
        context.realm.accounts()?.inspect_link(&visit.secret("token"), &visit.client).await
    };
    link.await.map_err(|error: Error| context.error_page(Failure::from(error)))
}

fn link_page<'a>(context: &'a Context, visit: &Visit, step: &str, link: &Link) -> Page<'a> {
    page(context, visit, step, json!({ "email": link.email }))
}

fn page<'a>(context: &'a Context, visit: &Visit, step: &str, mut values: Value) -> Page<'a> {
    values["step"] = step.into();
    values["token"] = visit.field("token").into();
    values["typed"] = json!({ "email": visit.field("email") });
    values["next"] = context.allowed_next(visit.field("next")).into();
    values["login_url"] = context.page_with_next("login", visit.field("next")).into();
    context.page("signin/mail.html", values)
}
