//! One request to a profile's route: its caller, its fields, and the response.

use axum::Json;
use axum::body::Body;
use axum::extract::Request;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::{Map, Value};
use wardkey_core::{Error, ExposeSecret, Requester, SecretString, SignedIn, User};
use wardkey_guard::internal::Renewal;
use wardkey_token::Refusal;

use super::Endpoint;
use super::operation::Operation;
use super::problem::{Kind, Problem};
use super::profile::Field;
use super::template::{self, Values};
use crate::web::context::Context;
use crate::web::extract::{DeviceToken, fields, typed};

pub(super) type Outcome<T = Response> = Result<T, Problem>;

pub(super) struct Exchange<'a> {
    pub(super) endpoint: &'a Endpoint,
    pub(super) context: &'a Context,
    pub(super) request: Parts,
    pub(super) requester: Requester,
    /// New or cleared cookies, which the response carries whatever its status.
    pub(super) cookies: HeaderMap,
    pub(super) body: Body,
}

/// The fields that operations read. Any other is ignored, and an empty one is absent.
#[derive(Default, Deserialize)]
pub(super) struct Fields {
    pub(super) email: Option<String>,
    pub(super) username: Option<String>,
    pub(super) name: Option<String>,
    pub(super) password: Option<SecretString>,
    pub(super) next: Option<String>,
}

impl Endpoint {
    pub(super) async fn serve(&self, request: Request) -> Response {
        let (mut request, body) = request.into_parts();
        if self.profile.bearer_anywhere {
            isolate_bearer(&mut request.headers);
        }
        let (context, requester) = (&self.context, self.context.requester(&request));
        let mut exchange = Exchange {
            endpoint: self,
            context,
            request,
            requester,
            cookies: HeaderMap::new(),
            body,
        };
        let outcome = Box::pin(exchange.run()).await;
        let response = outcome.unwrap_or_else(|problem| self.refuse(problem, &exchange.request));
        (exchange.cookies, response).into_response()
    }
}

impl Exchange<'_> {
    async fn run(&mut self) -> Outcome {
        match self.endpoint.route().operation {
            Operation::Register => self.register().await,
            Operation::Login => self.login().await,
            Operation::Refresh => self.refresh().await,
            Operation::Logout => self.logout().await,
            Operation::SocialLogin => self.social_login().await,
            Operation::Unlink => self.unlink().await,
            Operation::Me => self.me().await,
            Operation::UpdateMe => self.update_me().await,
            Operation::ListUsers => self.list_users().await,
            Operation::CreateUser => self.create_user().await,
            Operation::ShowUser => self.show_user().await,
            Operation::UpdateUser => self.update_user().await,
            Operation::DeleteUser => self.delete_user().await,
            Operation::LoginPage => self.login_page().await,
            Operation::LoginForm => self.login_form().await,
            Operation::Files => self.file().await,
        }
    }

    /// The route's successful response, with these values in its body.
    pub(super) fn respond(&self, values: &Values) -> Response {
        let route = self.endpoint.route();
        let status =
            route.status.as_ref().and_then(|code| StatusCode::from_u16(*code.get_ref()).ok());
        let body = route.body.as_ref().map(|body| Json(template::render(body.get_ref(), values)));
        match body {
            Some(body) => (status.unwrap_or(StatusCode::OK), body).into_response(),
            None => status.unwrap_or(StatusCode::OK).into_response(),
        }
    }

    pub(super) fn shape(&self, user: &User) -> Value {
        template::user(self.endpoint.profile.user.as_ref().map(|shape| shape.get_ref()), user)
    }

    /// Reads the body, under Wardkey's names. Call it after [`Self::token`], which looks there too.
    pub(super) async fn fields(&mut self) -> Outcome<Fields> {
        let mut sent = fields(&self.request.headers, std::mem::take(&mut self.body)).await?;
        DeviceToken::take(&mut sent, &mut self.request);
        self.requester = self.context.requester(&self.request);
        let renamed = &self.endpoint.route().fields;
        let names = [Field::Email, Field::Username, Field::Name, Field::Password]
            .map(|field| (field.name(), renamed.get(&field).map_or(field.name(), String::as_str)));
        let known = names.into_iter().chain([("next", "next")]).filter_map(|(ours, theirs)| {
            Some((ours.to_owned(), sent.get(theirs).filter(|value| *value != "")?.clone()))
        });
        Ok(typed(known.collect::<Map<_, _>>())?)
    }

    /// The request's token, unchecked, and whether it came in a cookie.
    pub(super) async fn token(&mut self) -> Outcome<Option<(SecretString, bool)>> {
        Ok(self.endpoint.guard.token(&mut self.request, &mut self.body).await?)
    }

    /// Passes the request through the guard, and then checks the route's role.
    pub(super) async fn caller(&mut self) -> Outcome<SignedIn> {
        let token = self.token().await?;
        let checked = match &token {
            // The guard's check reads only the head, and the token may have been in the body.
            Some((token, false)) => {
                let bearer = HeaderValue::try_from(format!("Bearer {}", token.expose_secret()));
                let bearer = bearer.map_err(|_| Problem::token(Kind::TokenMalformed))?;
                self.request.headers.insert(AUTHORIZATION, bearer);
                self.endpoint.bearer_guard.check(&self.request, Renewal::Never).await
            }
            _ => self.endpoint.guard.check(&self.request, Renewal::Always).await,
        };
        self.cookies = checked.headers;
        let claims =
            checked.result.map_err(|rejection| match (Problem::from(rejection), token) {
                (problem, Some((token, _))) if problem.kind == Kind::TokenInvalid => {
                    Problem::token(self.why_invalid(&token))
                }
                (problem, _) => problem,
            })?;

        let who = match SignedIn::new(&self.context.realm, claims, self.requester.clone()).await {
            Err(Error::NotFound(_)) => return Err(Problem::token(Kind::UserNotFound)),
            Err(Error::SessionEnded(_)) => return Err(Problem::token(Kind::TokenRevoked)),
            who => who?,
        };
        let Some(role) = self.role() else { return Ok(who) };
        match who.require_role(role) {
            Ok(()) => Ok(who),
            Err(error) if !who.user().has_role(role) => Err(error.into()),
            // The old back end's token does not say whether its user passed a second factor, so
            // they must sign in again.
            Err(_) if who.claims().is_foreign() => Err(Problem::token(Kind::TokenRevoked)),
            Err(error) => Err(Problem::native(error)),
        }
    }

    /// The role that the route demands.
    pub(super) fn role(&self) -> Option<&str> {
        self.endpoint.route().role.as_ref().map(|role| role.get_ref().as_str())
    }

    pub(super) fn why_invalid(&self, token: &SecretString) -> Kind {
        match self.context.realm.verify(token.expose_secret()) {
            Err(Refusal::Malformed) => Kind::TokenMalformed,
            Err(Refusal::Revoked) => Kind::TokenRevoked,
            _ => Kind::TokenInvalid,
        }
    }
}

/// Keeps of `Authorization` only the credential that says `Bearer`, as in `Basic x, Bearer t`.
fn isolate_bearer(headers: &mut HeaderMap) {
    let isolated = headers.get(AUTHORIZATION).and_then(|value| {
        let mut credentials = value.as_bytes().rsplit(|byte| *byte == b',').map(<[u8]>::trim_ascii);
        let is_bearer =
            |text: &&[u8]| text.get(..6).is_some_and(|word| word.eq_ignore_ascii_case(b"bearer"));
        HeaderValue::from_bytes(credentials.find(is_bearer)?).ok()
    });
    if let Some(value) = isolated {
        headers.insert(AUTHORIZATION, value);
    }
}
