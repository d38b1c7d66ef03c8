//! The pages that request an email, and those that its link opens. Opening a link changes nothing,
//! because a mail scanner may open it before the user does.

use axum::response::{IntoResponse, Redirect, Response};
use serde_json::{Value, json};
use wardkey_core::{Accounts, Error, Grant, Link, Links, Ownership, message};
use wardkey_guard::internal::Renewal;

use super::login::finish_sign_in;
use crate::sessions::api::presented_sessions;
use crate::web::context::Context;
use crate::web::error::{ApiError, Result};
use crate::web::extract::PageRequest;
use crate::web::render::{Page, beside_field};

pub(super) async fn forgot(context: Context, request: PageRequest) -> Response {
    let attempt = async || {
        Accounts::of(&context.realm)?
            .request_reset(request.text("email"), &request.requester)
            .await?;
        let text = message!("page-reset-link-sent");
        Ok(context.message_page(message!("page-check-your-mail"), text))
    };
    request.handle_form(&context, page(&context, &request, "forgot", json!({})), attempt).await
}

/// Asks for an email address, and then for the code that was sent to it.
pub(super) async fn request_link(context: Context, request: PageRequest) -> Response {
    let has_code = request.is_submission() && request.field("code").is_some();
    let attempt = async || {
        let (links, email) = (Links::of(&context.realm)?, request.text("email"));
        if has_code {
            let (code, ownership) = (request.secret("code"), ownership(&context, &request).await?);
            let result = links.login_with_code(email, &code, &ownership, &request.requester).await;
            return finish_or_ask_password(&context, &request, email, result).await;
        }
        Accounts::of(&context.realm)?
            .request_sign_in(
                email,
                context.allowed_next(request.field("next")).as_deref(),
                &request.requester,
            )
            .await?;
        Ok(page(&context, &request, "code", json!({})).into_response())
    };
    request
        .handle_form(
            &context,
            page(&context, &request, if has_code { "code" } else { "mail" }, json!({})),
            attempt,
        )
        .await
}

pub(super) async fn link(context: Context, request: PageRequest) -> Result<Response, Response> {
    let link = inspect(&context, &request).await?;
    let must_ask = async {
        let sessions = presented_sessions(&context, &request.head).await?;
        Result::<_>::Ok(
            Links::of(&context.realm)?.must_ask_owner(&link, &sessions, &request.requester).await?,
        )
    };
    let must_ask = must_ask.await.map_err(|failure| context.error_page(failure))?;
    let attempt = async || {
        let (token, ownership) = (request.secret("token"), ownership(&context, &request).await?);
        let result = Links::of(&context.realm)?
            .login_with_link(&token, &ownership, &request.requester)
            .await;
        finish_or_ask_password(&context, &request, &link.email, result).await
    };
    let form = link_page(&context, &request, if must_ask { "owner" } else { "link" }, &link);
    Ok(request.handle_form(&context, form, attempt).await)
}

/// What shows that the user owns the account. A page takes over an unverified account only if the
/// user has said that they did not create it.
async fn ownership(context: &Context, request: &PageRequest) -> Result<Ownership> {
    let mut ownership = Ownership::default();
    ownership.sessions = presented_sessions(context, &request.head).await?;
    if request.field("disown").is_none() {
        (ownership.password, ownership.insist) = (request.secret("password"), true);
    }
    Ok(ownership)
}

/// Finishes the sign-in, or asks for the password of an unverified account if that is what is
/// missing.
async fn finish_or_ask_password(
    context: &Context,
    request: &PageRequest,
    email: &str,
    result: Result<Grant, Error>,
) -> Result<Response> {
    let ask = || {
        page(context, request, "owner", json!({ "email": email, "code": request.field("code") }))
    };
    match result {
        Err(Error::Invalid(fields))
            if fields.contains_key("password") && request.field("password").is_none() =>
        {
            Ok(ask().into_response())
        }
        Err(error @ (Error::Invalid(_) | Error::InvalidCredentials | Error::RateLimited(_)))
            if request.field("password").is_some() =>
        {
            Ok(ask().failed(beside_field("password")(error)).into_response())
        }
        result => finish_sign_in(context, request, result).await,
    }
}

pub(super) async fn reset(context: Context, request: PageRequest) -> Result<Response, Response> {
    let link = inspect(&context, &request).await?;
    let attempt = async || {
        let device_token = Links::of(&context.realm)?
            .reset_password(
                &request.secret("token"),
                &request.secret("new_password"),
                &request.requester,
            )
            .await?;
        let cookie = context.new_device_cookie(device_token.as_deref(), &request.head);
        let done = format!("{}?done=reset", context.page_path("login"));
        Ok((cookie, Redirect::to(&done)).into_response())
    };
    Ok(request.handle_form(&context, link_page(&context, &request, "reset", &link), attempt).await)
}

pub(super) async fn invitation(
    context: Context,
    request: PageRequest,
) -> Result<Response, Response> {
    let link = inspect(&context, &request).await?;
    let attempt = async || {
        let accepted = Links::of(&context.realm)?
            .accept_invitation(
                &request.secret("token"),
                &request.secret("password"),
                &request.requester,
            )
            .await;
        finish_sign_in(&context, &request, accepted).await
    };
    Ok(request
        .handle_form(&context, link_page(&context, &request, "invitation", &link), attempt)
        .await)
}

pub(super) async fn verify(context: Context, request: PageRequest) -> Result<Response, Response> {
    let link = inspect(&context, &request).await?;
    let checked = context.page_guard.check(&request.head, Renewal::Always).await;
    let who = request.signed_in(&context, &checked).await.ok();
    let session = who.as_ref().filter(|who| who.user().id == link.user_id);
    let attempt = async || {
        let (token, password) = (request.secret("token"), request.secret("password"));
        Links::of(&context.realm)?
            .confirm_email(&token, session, Some(&password), &request.requester)
            .await
            .map_err(beside_field("password"))?;
        Ok(Redirect::to(&format!(
            "{}?done=verified",
            context.page_path(if session.is_some() { "account" } else { "login" })
        ))
        .into_response())
    };
    let xsrf = session.map(|who| wardkey_guard::internal::xsrf_token(who.session_id()));
    let values = json!({ "email": link.email, "changes_email": link.changes_email, "xsrf": xsrf });
    Ok(checked.finish(
        request.handle_form(&context, page(&context, &request, "verify", values), attempt).await,
    ))
}

async fn inspect(context: &Context, request: &PageRequest) -> Result<Link, Response> {
    let link = async {
        Links::of(&context.realm)?.inspect(&request.secret("token"), &request.requester).await
    };
    link.await.map_err(|error: Error| context.error_page(ApiError::from(error)))
}

fn link_page<'a>(context: &'a Context, request: &PageRequest, step: &str, link: &Link) -> Page<'a> {
    page(context, request, step, json!({ "email": link.email }))
}

fn page<'a>(
    context: &'a Context,
    request: &PageRequest,
    step: &str,
    mut values: Value,
) -> Page<'a> {
    values["step"] = step.into();
    values["token"] = request.field("token").into();
    values["typed"] = json!({ "email": request.field("email") });
    values["next"] = context.allowed_next(request.field("next")).into();
    values["login_url"] = context.page_with_next("login", request.field("next")).into();
    context.page("signin/mail.html", values)
}
