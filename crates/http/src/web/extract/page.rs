//! Who is looking at a page.

use axum::extract::{FromRequest, OriginalUri, Request};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use wardkey_core::{Client, SecretString, SignedIn};
use wardkey_guard::Rejection;
use wardkey_guard::internal::{Checked, Renewal, xsrf_token};

use super::{fields, typed};
use crate::web::context::Context;
use crate::web::error::Failure;
use crate::web::render::Page;

/// A request for a page, with the fields of its form, over those of its query.
pub(crate) struct Visit {
    pub(crate) request: Parts,
    pub(crate) client: Client,
    fields: Map<String, Value>,
}

impl FromRequest<Context> for Visit {
    type Rejection = Response;

    async fn from_request(request: Request, context: &Context) -> Result<Self, Response> {
        let (mut request, body) = request.into_parts();
        let query = form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes());
        let mut all: Map<_, _> =
            query.map(|(name, value)| (name.into_owned(), value.into())).collect();
        if !request.method.is_safe() {
            // A form is read from its body alone, so that a password never works from a URL.
            all.retain(|name, _| name == "next");
            all.extend(
                fields(&request.headers, body)
                    .await
                    .map_err(|rejection| context.error_page(rejection))?,
            );
        }
        // A form cannot set a header, so it carries the value in a field.
        if let Some(xsrf) = all
            .get("xsrf")
            .and_then(Value::as_str)
            .and_then(|xsrf| HeaderValue::try_from(xsrf).ok())
        {
            request.headers.insert("x-xsrf-token", xsrf);
        }
        Ok(Self { client: context.client(&request), request, fields: all })
    }
}

impl Visit {
    pub(crate) fn field(&self, name: &str) -> Option<&str> {
        self.fields.get(name)?.as_str()
    }

    pub(crate) fn text(&self, name: &str) -> &str {
        self.field(name).unwrap_or_default()
    }

    pub(crate) fn secret(&self, name: &str) -> SecretString {
        self.text(name).into()
    }

    /// For a visit whose destination was stored, and is not in its URL.
    pub(crate) fn set_next(&mut self, next: Option<String>) {
        self.fields.insert("next".to_owned(), next.into());
    }

    pub(crate) fn is_submission(&self) -> bool {
        !self.request.method.is_safe()
    }

    /// Shows a form that needs no session. Once it is submitted from an allowed origin, makes the
    /// `attempt`, and shows the form again if that fails.
    pub(crate) async fn step<F: Future<Output = Result<Response, Failure>>>(
        &self,
        context: &Context,
        form: Page<'_>,
        attempt: impl FnOnce() -> F,
    ) -> Response {
        if !self.is_submission() {
            return form.into_response();
        }
        match context.guard.origins().check_login(&self.request.headers) {
            Ok(()) => {
                attempt().await.unwrap_or_else(|failure| form.failed(failure).into_response())
            }
            Err(rejection) => context.error_page(rejection),
        }
    }

    /// The user whom the pages' guard has found.
    pub(crate) async fn signed_in(
        &self,
        context: &Context,
        checked: &Checked,
    ) -> Result<SignedIn, Rejection> {
        context.signed_in(checked.result.clone()?, &self.request).await
    }

    pub(crate) fn form<T: DeserializeOwned>(&self) -> Result<T, Rejection> {
        typed(self.fields.clone())
    }
}

/// A visit by a signed-in user. Anyone else is sent to the login page, and then back.
pub(crate) struct Member {
    pub(crate) visit: Visit,
    pub(crate) who: SignedIn,
    checked: Checked,
}

impl FromRequest<Context> for Member {
    type Rejection = Response;

    async fn from_request(request: Request, context: &Context) -> Result<Self, Response> {
        let visit = Visit::from_request(request, context).await?;
        let checked = context.page_guard.check(&visit.request, Renewal::Always).await;
        match visit.signed_in(context, &checked).await {
            Ok(who) => Ok(Self { visit, who, checked }),
            Err(rejection) if rejection.status() == StatusCode::UNAUTHORIZED => {
                let here = visit
                    .request
                    .extensions
                    .get::<OriginalUri>()
                    .and_then(|uri| uri.path_and_query());
                Err(checked.finish(
                    Redirect::to(&context.page_with_next("login", here.map(|here| here.as_str())))
                        .into_response(),
                ))
            }
            Err(rejection) => Err(checked.finish(context.error_page(rejection))),
        }
    }
}

impl Member {
    /// The value of the hidden field that every form of theirs needs.
    pub(crate) fn xsrf(&self) -> String {
        xsrf_token(self.who.session_id())
    }

    /// Adds their renewed cookie, if there is one.
    pub(crate) fn answer(&self, response: impl IntoResponse) -> Response {
        self.checked.finish(response.into_response())
    }
}
