//! The login and register pages, and the last step of every sign-in on a hosted page.

use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use serde_json::json;
use wardkey_core::{Enrolling, Error, Grant, SignIn, TokenOptions, message};
use wardkey_guard::internal::Renewal;

use super::second_step;
use crate::passkeys;
use crate::signin::api::password::{Credentials, Registration};
use crate::social;
use crate::totp;
use crate::web::context::Context;
use crate::web::error::{Result, forbidden};
use crate::web::extract::PageRequest;
use crate::web::render::{Page, beside_field};

pub(super) async fn login(context: Context, request: PageRequest) -> Response {
    let attempt = async || {
        if passkeys::pages::is_submitted(&request) {
            let grant = passkeys::pages::sign_in(&context, &request, None).await?;
            return finish_sign_in(&context, &request, Ok(grant)).await;
        }
        let input: Credentials = request.form()?;
        finish_sign_in(
            &context,
            &request,
            SignIn::of(&context.realm)
                .login(input.login(), &input.password, &request.requester, &TokenOptions::default())
                .await,
        )
        .await
    };
    unless_signed_in(
        &context,
        &request,
        request.handle_form(&context, form(&context, &request, "signin/login.html"), attempt),
    )
    .await
}

pub(super) async fn register(context: Context, request: PageRequest) -> Response {
    if !registration_is_open(&context) {
        return context.error_page(forbidden(message!("page-registration-closed")));
    }
    let attempt = async || match SignIn::of(&context.realm)
        .register(request.form::<Registration>()?.into(), &request.requester)
        .await
        .transpose()
    {
        Some(result) => finish_sign_in(&context, &request, result).await,
        None => {
            let text = message!("page-registration-link-sent");
            Ok(context.message_page(message!("page-check-your-mail"), text))
        }
    };
    unless_signed_in(
        &context,
        &request,
        request.handle_form(&context, form(&context, &request, "signin/register.html"), attempt),
    )
    .await
}

/// Redirects to `next` with the cookies of a new session, or shows the second step if one is
/// needed.
pub(super) async fn finish_sign_in(
    context: &Context,
    request: &PageRequest,
    result: Result<Grant, Error>,
) -> Result<Response> {
    match result {
        Ok(grant) => Ok(redirect_to_next(
            context,
            request,
            context.login_cookies(&grant, &request.head).await?,
        )),
        Err(Error::FactorRequired(challenge)) => Ok(second_step::ask(context, request, &challenge)),
        Err(Error::EnrolmentRequired(challenge)) => {
            totp::pages::offer(context, request, Enrolling::Challenge(&challenge.secret)).await
        }
        Err(error) => Err(beside_field("password")(error).into()),
    }
}

fn redirect_to_next(context: &Context, request: &PageRequest, cookies: HeaderMap) -> Response {
    (cookies, Redirect::to(&context.destination(request.field("next")))).into_response()
}

/// Sends a browser that is already signed in on to `next`, and shows `form` to any other. A browser
/// that lost the response to its last refresh is still signed in, but only a full refresh can find
/// that out.
async fn unless_signed_in(
    context: &Context,
    request: &PageRequest,
    form: impl Future<Output = Response>,
) -> Response {
    if request.is_submission() || request.field("again").is_some() {
        return form.await;
    }
    let checked = context.page_guard.check(&request.head, Renewal::Always).await;
    // If this fails, the check above has failed too, and its error is reported below.
    let logged_out_offline = context.logged_out_offline(&request.head).await.unwrap_or(true);
    let refresh_cookie = context.refresh_cookie(&request.head).filter(|_| !logged_out_offline);
    // The pages that redirect here make the same check. If the two disagreed, the redirects would
    // loop.
    let refreshed = match (&request.signed_in(context, &checked).await, refresh_cookie) {
        (Ok(_), _) => return checked.finish(redirect_to_next(context, request, HeaderMap::new())),
        (Err(rejection), _) if rejection.status() != StatusCode::UNAUTHORIZED => {
            Err(rejection.clone())
        }
        (Err(_), Some(token)) => context.try_refresh(&token, &request.head).await,
        (Err(_), None) => Ok(None),
    };
    checked.finish(match refreshed {
        Ok(Some(grant)) => {
            redirect_to_next(context, request, context.session_cookies(&grant, &request.head))
        }
        Ok(None) => form.await,
        Err(rejection) => context.error_page(rejection),
    })
}

/// The form, filled in with what the user typed, except the password.
fn form<'a>(context: &'a Context, request: &PageRequest, template: &'static str) -> Page<'a> {
    let (next, has_accounts) = (request.field("next"), context.realm.has_accounts());
    let link = |page, offered: bool| offered.then(|| context.page_with_next(page, next));
    let values = json!({
        "typed": { "email": request.field("email").or(request.field("username")), "name": request.field("name") },
        "next": context.allowed_next(next),
        "again": request.field("again").is_some(),
        "login_url": link("login", true),
        "providers": social::pages::buttons(context, next),
        "register_url": link("register", registration_is_open(context)),
        "forgot_url": link("forgot", has_accounts),
        "mail_url": link("mail", has_accounts && context.realm.config().mail_login),
        "done": request.field("done"),
    });
    context.page(template, values)
}

fn registration_is_open(context: &Context) -> bool {
    context.realm.config().open_registration && context.realm.has_accounts()
}
