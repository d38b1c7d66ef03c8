//! The response bodies that several features use, and how a new session reaches the client.

use axum::Json;
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;
use wardkey_core::{Devices, ExposeSecret, Grant, Session, User, rfc3339};
use wardkey_guard::internal::logout_marker;

use crate::web::context::{BaseContext, Context};
use crate::web::error::Result;

/// The credentials of a session.
#[derive(Serialize, ToSchema)]
#[schema(as = Grant)]
pub(crate) struct GrantBody<'a> {
    /// Absent from a cookie session where `tokens_in_browser` is off.
    #[serde(skip_serializing_if = "Option::is_none")]
    access_token: Option<&'a str>,
    /// Always `Bearer`.
    token_type: &'static str,
    /// The access token's life in seconds.
    expires_in: u64,
    /// Absent from a cookie session.
    #[serde(skip_serializing_if = "Option::is_none")]
    refresh_token: Option<&'a str>,
    /// From a refresh: whether the refresh token is new, and must be kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    rotated: Option<bool>,
    /// Absent from a cookie session. Keep it, also after a logout, and send it with each sign-in
    /// and refresh: then other people's wrong guesses do not lock this device out.
    #[serde(skip_serializing_if = "Option::is_none")]
    device_token: Option<String>,
    user: UserBody,
    /// In a cookie session: names it in a logout that is made offline. It is no credential.
    #[serde(skip_serializing_if = "Option::is_none")]
    logout_marker: Option<String>,
}

/// A user, as they see themselves.
#[derive(Serialize, ToSchema)]
#[schema(as = User)]
pub(crate) struct UserBody {
    id: String,
    email: Option<String>,
    username: Option<String>,
    name: Option<String>,
    email_verified: bool,
    roles: Vec<String>,
    #[schema(format = DateTime)]
    created_at: Option<String>,
}

impl From<User> for UserBody {
    fn from(user: User) -> Self {
        let User { id, email, username, name, email_verified, roles, created_at, .. } = user;
        Self {
            id,
            email,
            username,
            name,
            email_verified,
            roles,
            created_at: created_at.map(rfc3339),
        }
    }
}

/// The devices on which a user is signed in: at most 200, the most recently used first.
#[derive(Serialize, ToSchema)]
#[schema(as = Sessions)]
pub(crate) struct SessionList {
    sessions: Vec<SessionBody>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = Session)]
struct SessionBody {
    id: String,
    /// Whether it is the one that asks.
    current: bool,
    #[schema(format = DateTime)]
    created_at: String,
    #[schema(format = DateTime)]
    last_used_at: String,
    /// When it ends unless it is refreshed.
    #[schema(format = DateTime)]
    expires_at: String,
    user_agent: Option<String>,
    /// The IP address at sign-in.
    address: Option<String>,
}

impl SessionList {
    pub(crate) fn new(sessions: Vec<Session>, current: &str) -> Self {
        let body = |session: Session| SessionBody {
            current: session.id == current,
            id: session.id,
            created_at: rfc3339(session.created_at),
            last_used_at: rfc3339(session.last_used_at),
            expires_at: rfc3339(session.expires_at),
            user_agent: session.user_agent,
            address: session.address,
        };
        Self { sessions: sessions.into_iter().map(body).collect() }
    }
}

/// How a new session reaches the client. Only a request that passed the CSRF check gets cookies.
pub(crate) struct SessionDelivery<'a> {
    context: &'a Context,
    request: &'a Parts,
    cookies: bool,
}

impl<'a> SessionDelivery<'a> {
    pub(crate) fn choose(context: &'a Context, request: &'a Parts, cookies: bool) -> Result<Self> {
        if cookies {
            context.guard.origins().check_login(&request.headers)?;
        }
        Ok(Self { context, request, cookies })
    }

    pub(crate) async fn respond(self, status: StatusCode, grant: &Grant) -> Result<Response> {
        Ok(grant_response(
            self.context,
            status,
            grant,
            self.request,
            self.cookies(grant).await?,
            None,
        ))
    }

    pub(crate) async fn cookies(&self, grant: &Grant) -> Result<Option<HeaderMap>> {
        if self.cookies {
            self.context.login_cookies(grant, self.request).await.map(Some)
        } else {
            Ok(None)
        }
    }
}

/// The response that carries a grant. With `cookies`, its body has no refresh token.
pub(crate) fn grant_response(
    context: &BaseContext,
    status: StatusCode,
    grant: &Grant,
    request: &Parts,
    cookies: Option<HeaderMap>,
    rotated: Option<bool>,
) -> Response {
    let body = grant_body(context, grant, request, cookies.is_some(), rotated);
    (status, cookies, Json(body)).into_response()
}

pub(crate) fn grant_body<'a>(
    context: &BaseContext,
    grant: &'a Grant,
    request: &Parts,
    in_cookies: bool,
    rotated: Option<bool>,
) -> GrantBody<'a> {
    GrantBody {
        access_token: (!in_cookies || context.shared.config.tokens_in_browser)
            .then(|| grant.access_token.expose_secret()),
        token_type: "Bearer",
        expires_in: grant.expires_in.as_secs(),
        refresh_token: (!in_cookies).then(|| grant.refresh_token.expose_secret()),
        rotated,
        device_token: (!in_cookies)
            .then(|| Devices::of(&context.realm).token_for(grant, &context.requester(request))),
        user: grant.user.clone().into(),
        logout_marker: in_cookies.then(|| logout_marker(&grant.session_id)),
    }
}
