//! The account page: devices, name, email address, password, factors, and deleting the account.

use axum::Router;
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use serde_json::json;
use wardkey_core::{Accounts, Enrolling, Error, SecondFactors, SessionRef, Social, Totp};

use super::api::{Confirmation, download, set_password};
use crate::factors::pages::codes_page;
use crate::passkeys;
use crate::sessions;
use crate::sessions::devices;
use crate::sessions::pages::redirect_to_login;
use crate::social;
use crate::totp;
use crate::web::context::Context;
use crate::web::error::{ApiError, Result, unknown_action};
use crate::web::extract::UserRequest;
use crate::web::next::redirect_to_account;
use crate::web::render::beside_field;

pub(super) fn routes() -> Router<Context> {
    Router::new()
        .route("/ui", get(redirect_to_account))
        .route("/ui/", get(redirect_to_account))
        .route("/ui/account", get(show).post(change))
        .route("/ui/export", get(export))
}

async fn show(context: Context, caller: UserRequest) -> Response {
    render(&context, &caller, None).await
}

/// Every form of the page comes here, and names its `action`.
async fn change(context: Context, caller: UserRequest) -> Response {
    match run_action(&context, &caller).await {
        Ok(response) => caller.respond(response),
        Err(failure) => show_error(&context, &caller, failure).await,
    }
}

async fn export(context: Context, caller: UserRequest) -> Response {
    match download(&context, &caller.who).await {
        Ok(response) => caller.respond(response),
        Err(failure) => show_error(&context, &caller, failure).await,
    }
}

async fn show_error(context: &Context, caller: &UserRequest, error: ApiError) -> Response {
    match error.code() {
        "reauthentication_required" => {
            caller.respond(context.sign_in_again(&context.page_path("account")))
        }
        _ => render(context, caller, Some(error)).await,
    }
}

async fn run_action(context: &Context, caller: &UserRequest) -> Result<Response> {
    let (UserRequest { request, who, .. }, realm) = (caller, &context.realm);
    let (action, head, mut cookies) = (request.text("action"), &request.head, None);
    match action {
        "name" => drop(Accounts::of(realm)?.rename(who, request.text("name")).await?),
        "password" => {
            let explain = beside_field("current_password");
            cookies = set_password(context, who, head, &request.form()?, explain).await?;
        }
        "device" => match who.logout_device(request.text("id")).await {
            // It is gone already, after a double click or because the page was out of date.
            Err(Error::NotFound(_)) => {}
            result => result?,
        },
        "others" => {
            let session = SessionRef::from(who.claims());
            cookies = sessions::api::end_others(context, &session, head).await?;
        }
        "email" => {
            let confirmed = who.confirm("password", &request.secret("password")).await;
            let confirmed = confirmed.map_err(beside_field("password"))?;
            Accounts::of(realm)?.request_email_change(confirmed, request.text("email")).await?;
        }
        "resend" => {
            let email = who.user().email.as_deref().unwrap_or_default();
            Accounts::of(realm)?.request_verification(email, &request.requester).await?;
        }
        "totp" => return totp::pages::offer(context, request, Enrolling::Session(who)).await,
        "totp-confirm" => {
            return totp::pages::confirm(context, request, Enrolling::Session(who)).await;
        }
        "totp-remove" => Totp::of(realm)?.remove(who.recent().await?).await?,
        "passkey-add" | "passkey-save" | "passkey-remove" => {
            return passkeys::pages::run_action(context, caller).await;
        }
        "codes" => {
            let codes = SecondFactors::of(realm)?.renew_recovery_codes(who.recent().await?).await?;
            return Ok(codes_page(context, request, &codes, who.session_id()).into_response());
        }
        "link" => return social::pages::link(context, caller).await,
        "unlink" => {
            Social::of(realm)?.unlink(request.text("provider"), who.recent().await?).await?
        }
        "delete" => {
            let Confirmation { password } = request.form()?;
            let confirmed =
                who.confirm("password", &password).await.map_err(beside_field("password"))?;
            Accounts::of(realm)?.delete_own(confirmed).await?;
            return Ok(redirect_to_login(context, context.cleared_cookies(), "deleted"));
        }
        _ => return Err(unknown_action()),
    }
    let done = format!("{}?done={action}", context.page_path("account"));
    Ok((cookies, Redirect::to(&done)).into_response())
}

async fn render(context: &Context, caller: &UserRequest, failure: Option<ApiError>) -> Response {
    let (UserRequest { request, who, .. }, now) = (caller, context.shared.engine.now());
    let page = async {
        let (user, mut sessions) = (who.user(), who.sessions().await?);
        sessions.sort_by_key(|session| session.id != who.session_id());
        let factors = if context.realm.has_accounts() { Some(who.factors().await?) } else { None };
        let values = json!({
            "user": user,
            "providers": social::pages::rows(context, who).await?,
            "factors": factors,
            "passkeys": passkeys::pages::describe(context, who).await?,
            "devices": sessions.iter().map(|session| devices::describe(session, who.session_id(), now)).collect::<Vec<_>>(),
            "typed": { "name": request.field("name").filter(|_| failure.is_some()).or(user.name.as_deref()), "email": request.field("email").filter(|_| failure.is_some()) },
            "action": request.field("action"),
            "done": request.field("done"),
            "xsrf": caller.xsrf(),
        });
        Result::<_>::Ok(context.page("accounts/account.html", values))
    };
    caller.respond(match (page.await, failure) {
        (Ok(page), Some(failure)) => page.failed(failure).into_response(),
        (Ok(page), None) => page.into_response(),
        (Err(failure), _) => context.error_page(failure),
    })
}
