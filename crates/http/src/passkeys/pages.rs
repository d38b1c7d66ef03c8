//! Passkeys on the login, second-step and account pages.
//!
//! The script fetches a ceremony, asks the browser, and puts the result into an ordinary form, so
//! every outcome is a page like any other.

use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde_json::{Value, json};
use wardkey_core::{
    CeremonyResponse, Enrolling, Error, Grant, Passkey, Passkeys, SavedPasskey, SecretString,
    SignIn, SignedIn, TokenOptions, rfc3339,
};

use super::api::choices;
use crate::factors::pages::codes_page;
use crate::web::assets::asset;
use crate::web::context::Context;
use crate::web::error::{Result, rejection};
use crate::web::extract::{PageRequest, UserRequest};
use crate::web::render::above_form;
use crate::web::time::ago;

pub(super) fn routes() -> Router<Context> {
    Router::new().route("/ui/passkeys.js", get(script)).route("/ui/passkeys/options", post(offer))
}

/// The templates show their passkey parts only if passkeys work on some origin.
pub(super) fn page_values(context: &Context, values: &mut Value) {
    values["passkey_origins"] = Passkeys::origins(&context.realm).into();
}

async fn script() -> impl IntoResponse {
    asset("text/javascript; charset=utf-8", include_str!("passkeys.js"))
}

/// Like `POST /auth/passkeys/options`, but authenticated by the pages' cookies, which it renews.
async fn offer(context: Context, caller: UserRequest) -> Response {
    let (who, requester) = (Enrolling::Session(&caller.who), &caller.request.requester);
    let offer = async { Passkeys::of(&context.realm)?.offer(who, requester).await };
    caller.respond(match offer.await {
        Ok(ceremony) => Json(ceremony).into_response(),
        Err(Error::ReauthenticationRequired) => {
            context.sign_in_again(&context.page_path("account"))
        }
        Err(error) => rejection(error).into_response(),
    })
}

/// Whether the form that was submitted is a passkey's.
pub(crate) fn is_submitted(request: &PageRequest) -> bool {
    request.field("credential").is_some()
}

pub(crate) async fn sign_in(
    context: &Context,
    request: &PageRequest,
    challenge: Option<&SecretString>,
) -> Result<Grant> {
    let (passkeys, options) = (Passkeys::of(&context.realm)?, TokenOptions::default());
    let proved = passkeys
        .prove(challenge, &posted_credential(request), &request.requester)
        .await
        .map_err(above_form)?;
    SignIn::of(&context.realm)
        .finish(proved, &request.requester, &options)
        .await
        .map_err(above_form)
}

/// Adds the passkey of a user who must enrol to sign in.
pub(crate) async fn enrol(
    context: &Context,
    request: &PageRequest,
    challenge: &SecretString,
) -> Result<Response> {
    let saved = add(context, request, Enrolling::Challenge(challenge)).await.map_err(above_form)?;
    let grant = SignIn::of(&context.realm)
        .finish_enrolment(saved.proved, &request.requester)
        .await
        .map_err(above_form)?;
    let cookies = match &grant {
        Some(grant) => Some(context.login_cookies(grant, &request.head).await?),
        None => None,
    };
    let session = grant.as_ref().map_or("", |grant| &grant.session_id);
    Ok((cookies, codes_page(context, request, &saved.recovery_codes, session)).into_response())
}

/// Handles the account page's actions `passkey-add`, `passkey-save` and `passkey-remove`.
pub(crate) async fn run_action(context: &Context, caller: &UserRequest) -> Result<Response> {
    let (UserRequest { request, who, .. }, passkeys) = (caller, Passkeys::of(&context.realm)?);
    let (action, id) = (request.text("action"), request.text("id"));
    let codes = |saved: SavedPasskey| (saved.recovery_codes, saved.device_token);
    let (codes, device_token) = match action {
        "passkey-add" => add(context, request, Enrolling::Session(who)).await.map(codes),
        "passkey-save" => passkeys.update(who, id, &posted_choices(request)).await.map(codes),
        _ => match passkeys.remove(who.recent().await?, id).await {
            // It is gone already, after a double click or because the page was out of date.
            Ok(()) | Err(Error::NotFound(_)) => Ok((Vec::new(), None)),
            Err(error) => Err(error),
        },
    }
    .map_err(above_form)?;
    Ok(if codes.is_empty() {
        Redirect::to(&format!("{}?done={action}", context.page_path("account"))).into_response()
    } else {
        let cookie = context.new_device_cookie(device_token.as_deref(), &request.head);
        (cookie, codes_page(context, request, &codes, who.session_id())).into_response()
    })
}

/// The rows of the account page's list.
pub(crate) async fn describe(context: &Context, who: &SignedIn) -> Result<Vec<Value>> {
    let Ok(passkeys) = Passkeys::of(&context.realm) else { return Ok(Vec::new()) };
    let now = context.shared.engine.now();
    let row = |passkey: Passkey| {
        let at = passkey.last_used_at.unwrap_or(passkey.created_at);
        let mut row = json!(passkey);
        (row["at"], row["ago"]) = (rfc3339(at).into(), ago(at, now).into());
        row
    };
    Ok(passkeys.list(who).await?.into_iter().map(row).collect())
}

async fn add(
    context: &Context,
    request: &PageRequest,
    who: Enrolling<'_>,
) -> Result<SavedPasskey, Error> {
    Passkeys::of(&context.realm)?
        .add(who, &posted_credential(request), &posted_choices(request), &request.requester)
        .await
}

fn posted_credential(request: &PageRequest) -> CeremonyResponse {
    CeremonyResponse::new(request.text("ceremony"), request.text("credential"))
}

/// The form's choices. A checkbox that is not ticked sends no field.
fn posted_choices(request: &PageRequest) -> wardkey_core::PasskeyChoices {
    let name = request.field("passkey_name").map(str::to_owned);
    choices(name, Some(request.field("second_factor").is_some()))
}
