//! The account page: devices, name, address, password, factors, and leaving.

use axum::Router;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use serde_json::json;
use wardkey_core::{Enrolling, Error, SessionRef};
use wardkey_guard::Rejection;

use super::api::{Confirmation, download, set_password};
use crate::factors::pages::codes_page;
use crate::sessions::devices;
use crate::sessions::pages::leave;
use crate::web::context::Context;
use crate::web::error::{Failure, Result, bad_request};
use crate::web::extract::Member;
use crate::web::next::redirect_to_account;
use crate::web::render::beside;
use crate::{passkeys, sessions, social, totp};

pub(super) fn routes() -> Router<Context> {
    Router::new()
        .route("/ui", get(redirect_to_account))
        .route("/ui/", get(redirect_to_account))
        .route("/ui/account", get(show).post(change))
        .route("/ui/export", get(export))
}

async fn show(context: Context, member: Member) -> Response {
    render(&context, &member, None).await
}

/// Every form of the page comes here, and names its `action`.
async fn change(context: Context, member: Member) -> Response {
    match act(&context, &member).await {
        Ok(response) => member.answer(response),
        Err(failure) => refuse(&context, &member, failure).await,
    }
}

async fn export(context: Context, member: Member) -> Response {
    match download(&context, &member.who).await {
        Ok(response) => member.answer(response),
        Err(failure) => refuse(&context, &member, failure).await,
    }
}

async fn refuse(context: &Context, member: &Member, Failure(rejection): Failure) -> Response {
    match rejection.code() {
        "reauthentication_required" => {
            member.answer(context.sign_in_again(&context.page_path("account")))
        }
        _ => render(context, member, Some(rejection)).await,
    }
}

async fn act(context: &Context, member: &Member) -> Result<Response> {
    let (Member { visit, who, .. }, realm) = (member, &context.realm);
    let (action, request, mut cookies) = (visit.text("action"), &visit.request, None);
    match action {
        "name" => drop(realm.accounts()?.rename(who, visit.text("name")).await?),
        "password" => {
            let explain = beside("current_password");
            cookies = set_password(context, who, request, &visit.form()?, explain).await?;
        }
        "device" => match realm.logout_device(who, visit.text("id")).await {
            // A second click, or a page that was open for a while.
            Err(Error::NotFound(_)) => {}
            result => result?,
        },
        "others" => {
            let session = SessionRef::from(who.claims());
            cookies = sessions::api::end_others(context, &session, request).await?;
        }
        "email" => {
            let confirmed = who.confirm("password", &visit.secret("password")).await;
            let confirmed = confirmed.map_err(beside("password"))?;
            realm.accounts()?.request_email_change(confirmed, visit.text("email")).await?;
        }
        "resend" => {
            let email = who.user().email.as_deref().unwrap_or_default();
            realm.accounts()?.request_verification(email, &visit.client).await?;
        }
        "totp" => return totp::pages::offer(context, visit, Enrolling::Session(who)).await,
        "totp-confirm" => {
            return totp::pages::confirm(context, visit, Enrolling::Session(who)).await;
        }
        "totp-remove" => realm.accounts()?.remove_totp(who.recent().await?).await?,
        "passkey-add" | "passkey-save" | "passkey-remove" => {
            return passkeys::pages::act(context, member).await;
        }
        "codes" => {
            let codes = realm.accounts()?.renew_recovery_codes(who.recent().await?).await?;
            return Ok(codes_page(context, visit, &codes, who.session_id()).into_response());
        }
        "link" => return social::pages::link(context, member).await,
        "unlink" => realm.social()?.unlink(visit.text("provider"), who.recent().await?).await?,
        "delete" => {
            let Confirmation { password } = visit.form()?;
            let confirmed = who.confirm("password", &password).await.map_err(beside("password"))?;
            realm.accounts()?.delete_own(confirmed).await?;
            return Ok(leave(context, context.cleared_cookies(), "deleted"));
        }
        _ => return Err(bad_request("The form names no action that this page has.").into()),
    }
    let done = format!("{}?done={action}", context.page_path("account"));
    Ok((cookies, Redirect::to(&done)).into_response())
}

async fn render(context: &Context, member: &Member, failure: Option<Rejection>) -> Response {
    let (Member { visit, who, .. }, now) = (member, context.site.engine.now());
    let page = async {
        let (user, mut sessions) = (who.user(), who.sessions().await?);
        sessions.sort_by_key(|session| session.id != who.session_id());
        let factors = match context.realm.accounts() {
            Ok(accounts) => Some(accounts.factors(who).await?),
            Err(_) => None,
        };
        let values = json!({
            "user": user,
            "providers": social::pages::rows(context, who).await?,
            "factors": factors,
            "passkeys": passkeys::pages::describe(context, who).await?,
            "devices": sessions.iter().map(|session| devices::describe(session, who.session_id(), now)).collect::<Vec<_>>(),
            "typed": { "name": visit.field("name").filter(|_| failure.is_some()).or(user.name.as_deref()), "email": visit.field("email").filter(|_| failure.is_some()) },
            "action": visit.field("action"),
            "done": visit.field("done"),
            "xsrf": member.xsrf(),
        });
        Result::<_>::Ok(context.page("accounts/account.html", values))
    };
    member.answer(match (page.await, failure) {
        (Ok(page), Some(failure)) => page.failed(failure).into_response(),
        (Ok(page), None) => page.into_response(),
        (Err(failure), _) => context.error_page(failure),
    })
}
