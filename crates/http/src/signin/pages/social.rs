//! Where a provider sends the browser back. It belongs here because a second step may follow.

use axum::response::{IntoResponse, Redirect, Response};
use serde_json::json;
use wardkey_core::{Error, Outcome, SignIn, Social, TokenOptions, Vouched};

use super::login::finish_sign_in;
use crate::social::pages::{browser_secrets, cannot_sign_in, finish_link};
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::{PageRequest, PathParams};

/// The OAuth redirect URI (RFC 6749, section 3.1.2).
pub(super) async fn callback(
    context: Context,
    PathParams(provider): PathParams<String>,
    mut request: PageRequest,
) -> Response {
    let arrival = async {
        let (social, secrets) = (Social::of(&context.realm)?, browser_secrets(&context, &request));
        Result::<_>::Ok(social.arrive(&provider, &request.form()?, &secrets).await?)
    };
    let returned = match arrival.await {
        Ok(returned) => returned,
        Err(failure) => return cannot_sign_in(&context, &request, failure),
    };
    request.set_next(returned.next.clone());
    match (returned.outcome, returned.next) {
        (Outcome::Login(vouched), _) => finish_login(&context, &request, vouched)
            .await
            .unwrap_or_else(|failure| cannot_sign_in(&context, &request, failure)),
        (Outcome::Link(vouched), _) => finish_link(&context, &request, vouched).await,
        (_, Some(next)) => Redirect::to(&next).into_response(),
        (_, None) => context.page("social/redirect.html", json!({ "close": true })).into_response(),
    }
}

async fn finish_login(
    context: &Context,
    request: &PageRequest,
    vouched: Result<Vouched, Error>,
) -> Result<Response> {
    let (social, vouched) = (Social::of(&context.realm)?, vouched?);
    let grant = async {
        let proved = social.prove(vouched, &request.requester).await?;
        SignIn::of(&context.realm)
            .finish(proved, &request.requester, &TokenOptions::default())
            .await
    };
    finish_sign_in(context, request, grant.await).await
}
