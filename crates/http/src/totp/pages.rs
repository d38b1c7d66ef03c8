//! The page for enrolling an authenticator app. The account page and the sign-in pages lead to it.

use std::time::Duration;

use axum::http::HeaderMap;
use axum::response::{IntoResponse, Response};
use qrcode::QrCode;
use qrcode::render::svg;
use serde_json::json;
use wardkey_core::{Enrolling, Error, ExposeSecret, TotpOffer};
use wardkey_guard::internal::{cookie, xsrf_token};

use crate::factors::pages::codes_page;
use crate::web::context::Context;
use crate::web::error::{Result, rejection};
use crate::web::extract::Visit;
use crate::web::render::{Page, above_form, beside};

const OFFER_LIFE: Duration = Duration::from_secs(900);

/// Shows the recovery codes, or after a wrong code the same QR code again.
pub(crate) async fn confirm(
    context: &Context,
    visit: &Visit,
    who: Enrolling<'_>,
) -> Result<Response> {
    let accounts = context.realm.accounts()?;
    let enrolled = match accounts.confirm_totp(who, &visit.secret("code"), &visit.client).await {
        Err(wrong @ Error::Invalid(_)) => {
            let receipt = cookie(&visit.request.headers, &receipt_cookie(context));
            let offer = accounts.offered_totp(who, receipt.unwrap_or_default()).await;
            let offer = offer.map_err(above_form)?;
            let page = totp_page(context, visit, offer.as_ref(), who);
            return Ok(page.failed(rejection(wrong)).into_response());
        }
        enrolled => enrolled?,
    };
    let cookies = match &enrolled.grant {
        Some(grant) => Some(context.login_cookies(grant, &visit.request).await?),
        None => context.new_marks(enrolled.device_marks.as_deref(), &visit.request),
    };
    let session = match (&enrolled.grant, who) {
        (Some(grant), _) => grant.session_id.as_str(),
        (None, Enrolling::Session(who)) => who.session_id(),
        _ => "",
    };
    Ok((cookies, codes_page(context, visit, &enrolled.recovery_codes, session)).into_response())
}

/// Starts an enrolment. A signed-in user has typed their password.
pub(crate) async fn offer(
    context: &Context,
    visit: &Visit,
    who: Enrolling<'_>,
) -> Result<Response> {
    let offer = context
        .realm
        .accounts()?
        .offer_totp(who, &visit.secret("password"), &visit.client)
        .await
        .map_err(beside("password"))?;
    let mut receipt = HeaderMap::new();
    if let Enrolling::Session(_) = who {
        context.set(
            &mut receipt,
            &receipt_cookie(context),
            offer.receipt.expose_secret(),
            OFFER_LIFE,
        );
    }
    Ok((receipt, totp_page(context, visit, Some(&offer), who)).into_response())
}

/// Lets the browser that was shown a secret see it again after a wrong code.
fn receipt_cookie(context: &Context) -> String {
    context.cookies.device.replace("wardkey_device", "wardkey_enrolment")
}

fn totp_page<'a>(
    context: &'a Context,
    visit: &Visit,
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
        "next": context.allowed_next(visit.field("next")),
    });
    match who {
        Enrolling::Challenge(challenge) => values["challenge"] = challenge.expose_secret().into(),
        Enrolling::Session(who) => values["xsrf"] = xsrf_token(who.session_id()).into(),
        _ => {}
    }
    context.page("totp/enrol.html", values)
}
