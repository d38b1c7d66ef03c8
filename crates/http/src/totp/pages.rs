//! The page for enrolling an authenticator app. The account page and the sign-in pages lead to it.

use std::time::Duration;

use axum::http::HeaderMap;
use axum::response::{IntoResponse, Response};
use qrcode::QrCode;
use qrcode::render::svg;
use serde_json::json;
use wardkey_core::{Enrolling, Error, ExposeSecret, SignIn, Totp, TotpOffer};
use wardkey_guard::internal::{cookie, xsrf_token};

use crate::factors::pages::codes_page;
use crate::web::context::Context;
use crate::web::error::{Result, rejection};
use crate::web::extract::PageRequest;
use crate::web::render::{Page, above_form, beside_field};

const OFFER_LIFE: Duration = Duration::from_secs(900);

/// Shows the recovery codes, or after a wrong code the same QR code again.
pub(crate) async fn confirm(
    context: &Context,
    request: &PageRequest,
    who: Enrolling<'_>,
) -> Result<Response> {
    let totp = Totp::of(&context.realm)?;
    let enrolled = match totp.confirm(who, &request.secret("code"), &request.requester).await {
        Err(wrong @ Error::Invalid(_)) => {
            let receipt = cookie(&request.head.headers, &receipt_cookie(context));
            let offer = totp.offered(who, receipt.unwrap_or_default()).await;
            let offer = offer.map_err(above_form)?;
            let page = totp_page(context, request, offer.as_ref(), who);
            return Ok(page.failed(rejection(wrong)).into_response());
        }
        enrolled => enrolled?,
    };
    let grant =
        SignIn::of(&context.realm).finish_enrolment(enrolled.proved, &request.requester).await?;
    let cookies = match &grant {
        Some(grant) => Some(context.login_cookies(grant, &request.head).await?),
        None => context.new_device_cookie(enrolled.device_token.as_deref(), &request.head),
    };
    let session = match (&grant, who) {
        (Some(grant), _) => grant.session_id.as_str(),
        (None, Enrolling::Session(who)) => who.session_id(),
        _ => "",
    };
    Ok((cookies, codes_page(context, request, &enrolled.recovery_codes, session)).into_response())
}

/// Starts an enrolment. A signed-in user must have typed their password.
pub(crate) async fn offer(
    context: &Context,
    request: &PageRequest,
    who: Enrolling<'_>,
) -> Result<Response> {
    let offer = Totp::of(&context.realm)?
        .offer(who, &request.secret("password"), &request.requester)
        .await
        .map_err(beside_field("password"))?;
    let mut receipt = HeaderMap::new();
    if let Enrolling::Session(_) = who {
        context.set_cookie(
            &mut receipt,
            &receipt_cookie(context),
            offer.receipt.expose_secret(),
            OFFER_LIFE,
        );
    }
    Ok((receipt, totp_page(context, request, Some(&offer), who)).into_response())
}

/// The name of the cookie that lets a browser see its secret again after a wrong code.
fn receipt_cookie(context: &Context) -> String {
    context.cookies.device.replace("wardkey_device", "wardkey_enrolment")
}

fn totp_page<'a>(
    context: &'a Context,
    request: &PageRequest,
    offer: Option<&TotpOffer>,
    who: Enrolling<'_>,
) -> Page<'a> {
    let uri = offer.map(|offer| offer.uri.expose_secret());
    let image = uri
        .and_then(|uri| QrCode::new(uri).ok())
        .map(|code| code.render::<svg::Color<'_>>().build());
    let mut values = json!({
        "uri": uri,
        "secret": offer.map(|offer| offer.secret.expose_secret()),
        "qr": image.as_ref().and_then(|image| Some(&image[image.find("<svg")?..])),
        "next": context.allowed_next(request.field("next")),
    });
    match who {
        Enrolling::Challenge(challenge) => values["challenge"] = challenge.expose_secret().into(),
        Enrolling::Session(who) => values["xsrf"] = xsrf_token(who.session_id()).into(),
        _ => {}
    }
    context.page("totp/enrol.html", values)
}
