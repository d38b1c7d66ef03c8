//! Where a provider sends the browser back. It belongs here because a second step may follow.

use axum::response::{IntoResponse, Redirect, Response};
use serde_json::json;
use wardkey_core::{Error, Outcome, Vouched};

use super::login::conclude;
use crate::social::pages::{cannot_sign_in, finish_link, secrets};
use crate::web::context::Context;
use crate::web::error::Result;
use crate::web::extract::{Segments, Visit};

/// The redirect URI.
pub(super) async fn callback(
    context: Context,
    Segments(provider): Segments<String>,
    mut visit: Visit,
) -> Response {
    let arrival = async {
        let (social, secrets) = (context.realm.social()?, secrets(&context, &visit));
        Result::<_>::Ok(social.arrive(&provider, &visit.form()?, &secrets).await?)
    };
    let returned = match arrival.await {
        Ok(returned) => returned,
        Err(failure) => return cannot_sign_in(&context, &visit, failure),
    };
    visit.set_next(returned.next.clone());
    match (returned.outcome, returned.next) {
        (Outcome::Login(vouched), _) => finish_login(&context, &visit, vouched)
            .await
            .unwrap_or_else(|failure| cannot_sign_in(&context, &visit, failure)),
        (Outcome::Link(vouched), _) => finish_link(&context, &visit, vouched).await,
        (_, Some(next)) => Redirect::to(&next).into_response(),
        (_, None) => context.page("social/redirect.html", json!({ "close": true })).into_response(),
    }
}

async fn finish_login(
    context: &Context,
    visit: &Visit,
    vouched: Result<Vouched, Error>,
) -> Result<Response> {
    conclude(context, visit, context.realm.social()?.login(vouched?, &visit.client).await).await
}
