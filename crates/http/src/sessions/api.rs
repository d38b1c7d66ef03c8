//! Refreshing, listing and ending sessions.

use axum::Json;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::ToSchema;
use wardkey_core::{
    EndReason, Error, ExposeSecret, Mode, SecretString, SessionFate, SessionRef, Sessions,
};
use wardkey_guard::Rejection;
use wardkey_guard::internal::bearer;

use super::bodies::{GrantBody, SessionList, grant_response};
use crate::web::context::Context;
use crate::web::error::{Result, rejection, token_expired};
use crate::web::extract::{Caller, Input, InputWithDevice, PathParams, flag};

pub(crate) const REFRESH_PATH: &str = "/auth/refresh";

#[derive(Deserialize, ToSchema)]
pub(crate) struct Refresh {
    /// Without it the cookie is used, or in single-token mode the bearer token.
    #[schema(value_type = Option<String>)]
    refresh_token: Option<SecretString>,
    /// Move the session into HttpOnly cookies.
    #[serde(default, deserialize_with = "flag")]
    cookie: bool,
    /// From an earlier grant on this device.
    #[expect(dead_code, reason = "the extractor takes it; this documents it")]
    device_token: Option<String>,
}

#[derive(Deserialize, ToSchema)]
pub(crate) struct Logout {
    /// An access token, even an expired one, or the cookies will do as well.
    #[schema(value_type = Option<String>)]
    refresh_token: Option<SecretString>,
    /// An access token, for clients that send it in the body.
    #[schema(value_type = Option<String>)]
    token: Option<SecretString>,
    /// From the grant, for a logout that is sent late. If the cookies hold another session by
    /// then, they are ignored.
    logout_marker: Option<String>,
    #[serde(default)]
    #[schema(inline)]
    pub(crate) scope: LogoutScope,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LogoutScope {
    #[default]
    #[serde(alias = "")]
    This,
    Others,
    All,
}

/// Trade a refresh token for a new grant
///
/// Only `session_ended` is final. After any other failure, try the same token again.
#[utoipa::path(post, path = REFRESH_PATH, tag = "Sessions", request_body = Refresh,
    responses((status = 200, description = "Keep the refresh token if `rotated`", body = GrantBody)))]
pub(crate) async fn refresh(
    context: Context,
    InputWithDevice(request, input): InputWithDevice<Refresh>,
) -> Result<Response> {
    let requester = context.requester(&request);
    let single = || {
        bearer(&request.headers)
            .filter(|_| context.realm.config().mode == Mode::SingleToken)
            .map(|token| token.as_ref().into())
    };
    let (token, in_cookie) = match trimmed(input.refresh_token).or_else(single) {
        Some(token) => (token, false),
        None => (context.refresh_cookie(&request).ok_or_else(Rejection::token_not_provided)?, true),
    };

    if in_cookie && context.logged_out_offline(&request).await? {
        context.end_cookie_session(&request, &requester).await?;
        return Ok((
            context.cleared_cookies(),
            rejection(Error::SessionEnded(EndReason::SignedOut)),
        )
            .into_response());
    }
    let session =
        if in_cookie { Sessions::of(&context.realm).session_of(&token).await? } else { None };
    if let Some(session) = &session {
        context.guard.origins().check(&request, session.id())?;
    } else if in_cookie || input.cookie {
        context.guard.origins().check_login(&request.headers)?;
    }

    // The logout marker is cleared when another session moves into the cookies, so the logout that
    // it stands for must be finished first.
    if !in_cookie && input.cookie && context.logged_out_offline(&request).await? {
        context.end_cookie_session(&request, &requester).await?;
    }

    match Sessions::of(&context.realm).refresh(&token, &requester).await {
        Err(ended @ Error::SessionEnded(_)) if let Some(session) = &session => {
            Ok(match Sessions::of(&context.realm).fate_of(session).await? {
                SessionFate::Over => (context.cleared_cookies(), rejection(ended)).into_response(),
                // Another tab has just replaced this session, and its response with the new cookies
                // has not arrived yet. This tab must try again, and not take that for a logout.
                SessionFate::JustReplaced => token_expired().into_response(),
                SessionFate::Unsure => rejection(ended).into_response(),
            })
        }
        Err(error) => Err(error.into()),
        Ok(mut grant) => {
            let rotated = Some(grant.rotated);
            // A session that moves into cookies needs a refresh cookie even if its token was not
            // rotated.
            grant.rotated |= !in_cookie;
            let mut cookies =
                (in_cookie || input.cookie).then(|| context.session_cookies(&grant, &request));
            if let Some(cookies) = &mut cookies {
                context.clear_logout_marker(cookies, &request);
            }
            Ok(grant_response(&context, StatusCode::OK, &grant, &request, cookies, rotated))
        }
    }
}

/// Sign out here, on the other devices, or everywhere
///
/// It answers 401 if it can read none of the tokens that it is given, since it has ended nothing.
/// With `others`, a session in cookies gets new ones.
#[utoipa::path(post, path = "/auth/logout", tag = "Sessions", request_body = Logout, security((), ("bearer" = [])),
    responses((status = 204, description = "Signed out, now or before")))]
pub(crate) async fn logout(
    context: Context,
    mut request: Parts,
    Input(input): Input<Logout>,
) -> Result<Response> {
    context.protect_newer_session(&mut request, input.logout_marker.as_deref()).await?;
    let (named, mut cookie_tokens) =
        match context.guard.token(&mut request.clone(), &mut Default::default()).await? {
            Some((token, true)) => (None, vec![token]),
            named => (named.map(|(token, _)| token), Vec::new()),
        };
    let bearer = bearer(&request.headers).map(|token| token.as_ref().into());
    let tokens: Vec<_> = [trimmed(input.refresh_token), trimmed(input.token), bearer.or(named)]
        .into_iter()
        .flatten()
        .collect();
    let mut sessions = sessions_of(&context, &tokens).await?;

    // A cookie's session is ended only if the request passes the CSRF check, or if a token in the
    // request names the same session.
    cookie_tokens.splice(..0, context.session_tokens(&request));
    let mut clear = !cookie_tokens.is_empty() || context.has_logout_marker(&request);
    for session in sessions_of(&context, &cookie_tokens).await? {
        if !sessions.contains(&session) {
            match context.guard.origins().check(&request, session.id()) {
                Ok(()) => sessions.push(session),
                Err(rejection) if sessions.is_empty() => return Err(rejection.into()),
                Err(_) => clear = false,
            }
        }
    }

    let requester = context.requester(&request);
    let cleared = clear.then(|| context.cleared_cookies());
    match (input.scope, sessions.first()) {
        (LogoutScope::This, None) if !tokens.is_empty() || !cookie_tokens.is_empty() => {
            return Ok((cleared, Rejection::token_invalid()).into_response());
        }
        (LogoutScope::This, _) => {}
        (LogoutScope::Others, Some(session)) => {
            let cookies = end_others(&context, session, &request).await?;
            return Ok((StatusCode::NO_CONTENT, cookies, ()).into_response());
        }
        (LogoutScope::All, Some(session)) => {
            Sessions::of(&context.realm)
                .logout(session, wardkey_core::LogoutScope::All, &requester)
                .await?
        }
        (_, None) if tokens.is_empty() && cookie_tokens.is_empty() => {
            return Err(Rejection::token_not_provided().into());
        }
        (_, None) => return Err(Rejection::token_invalid().into()),
    }
    for session in &sessions {
        Sessions::of(&context.realm)
            .logout(session, wardkey_core::LogoutScope::This, &requester)
            .await?;
    }
    Ok((StatusCode::NO_CONTENT, cleared, ()).into_response())
}

/// Ends the user's other sessions, and returns this session's new cookies if it is in cookies.
pub(crate) async fn end_others(
    context: &Context,
    session: &SessionRef,
    request: &Parts,
) -> Result<Option<HeaderMap>> {
    let (cookie, requester) = (context.refresh_cookie(request), context.requester(request));
    let grant =
        Sessions::of(&context.realm).logout_others(session, cookie.as_ref(), &requester).await?;
    Ok(grant.map(|grant| context.session_cookies(&grant, request)))
}

/// The sessions whose tokens a request has, in `Authorization` or in cookies. Other `token_sources`
/// do not count, because an attacker's link could put their own token into the query.
pub(crate) async fn presented_sessions(
    context: &Context,
    request: &Parts,
) -> Result<Vec<SessionRef>> {
    let mut tokens = context.session_tokens(request);
    tokens.extend(bearer(&request.headers).map(|token| token.as_ref().into()));
    sessions_of(context, &tokens).await
}

/// List the devices on which the user is signed in
#[utoipa::path(get, path = "/auth/sessions", tag = "Sessions", operation_id = "list_sessions", security(("bearer" = [])),
    responses((status = 200, description = "The live sessions", body = SessionList)))]
pub(super) async fn list(Caller(who): Caller) -> Result<Json<SessionList>> {
    Ok(Json(SessionList::new(who.sessions().await?, who.session_id())))
}

/// Sign out of one device
#[utoipa::path(delete, path = "/auth/sessions/{id}", tag = "Sessions", operation_id = "end_session", security(("bearer" = [])),
    params(("id" = String, Path)), responses((status = 204, description = "Ended")))]
pub(super) async fn end(
    Caller(who): Caller,
    PathParams(id): PathParams<String>,
) -> Result<StatusCode> {
    who.logout_device(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Trims a token, because one that was read from a file often ends in a newline. An empty token
/// counts as none.
fn trimmed(token: Option<SecretString>) -> Option<SecretString> {
    token
        .as_ref()
        .map(|token| token.expose_secret().trim())
        .filter(|token| !token.is_empty())
        .map(SecretString::from)
}

async fn sessions_of(context: &Context, tokens: &[SecretString]) -> Result<Vec<SessionRef>> {
    let mut sessions = Vec::new();
    for token in tokens {
        sessions.extend(Sessions::of(&context.realm).session_of(token).await?);
    }
    sessions.dedup();
    Ok(sessions)
}
