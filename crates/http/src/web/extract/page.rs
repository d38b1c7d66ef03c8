//! Extractors for the hosted pages.

use axum::extract::{FromRequest, OriginalUri, Request};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Redirect, Response};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use wardkey_core::{Requester, SecretString, SignedIn};
use wardkey_guard::internal::{Checked, Renewal, xsrf_token};

use super::{fields, typed};
use crate::web::context::Context;
use crate::web::error::{ApiError, Result};
use crate::web::render::Page;

/// A request for a page, with the fields of its query or of its submitted form.
pub(crate) struct PageRequest {
    pub(crate) head: Parts,
    pub(crate) requester: Requester,
    fields: Map<String, Value>,
}

impl FromRequest<Context> for PageRequest {
    type Rejection = Response;

    async fn from_request(request: Request, context: &Context) -> Result<Self, Response> {
        let (mut request, body) = request.into_parts();
        let query = form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes());
        let mut all: Map<_, _> =
            query.map(|(name, value)| (name.into_owned(), value.into())).collect();
        if !request.method.is_safe() {
            // A submitted form takes only `next` from the query, so that a password never works in
            // a URL.
            all.retain(|name, _| name == "next");
            all.extend(
                fields(&request.headers, body)
                    .await
                    .map_err(|rejection| context.error_page(rejection))?,
            );
        }
        // A form cannot set the header that the CSRF check reads, so it sends the value in a field.
        if let Some(xsrf) = all
            .get("xsrf")
            .and_then(Value::as_str)
            .and_then(|xsrf| HeaderValue::try_from(xsrf).ok())
        {
            request.headers.insert("x-xsrf-token", xsrf);
        }
        Ok(Self { requester: context.requester(&request), head: request, fields: all })
    }
}

impl PageRequest {
    pub(crate) fn field(&self, name: &str) -> Option<&str> {
        self.fields.get(name)?.as_str()
    }

    pub(crate) fn text(&self, name: &str) -> &str {
        self.field(name).unwrap_or_default()
    }

    pub(crate) fn secret(&self, name: &str) -> SecretString {
        self.text(name).into()
    }

    /// Sets `next` from where it was stored, for a request whose URL does not have it.
    pub(crate) fn set_next(&mut self, next: Option<String>) {
        self.fields.insert("next".to_owned(), next.into());
    }

    pub(crate) fn is_submission(&self) -> bool {
        !self.head.method.is_safe()
    }

    /// Handles a form that needs no session. A `GET` shows the form. A submission from an allowed
    /// origin runs `attempt`, and shows the form again with the error if that fails.
    pub(crate) async fn handle_form<F: Future<Output = Result<Response, ApiError>>>(
        &self,
        context: &Context,
        form: Page<'_>,
        attempt: impl FnOnce() -> F,
    ) -> Response {
        if !self.is_submission() {
            return form.into_response();
        }
        match context.guard.origins().check_login(&self.head.headers) {
            Ok(()) => {
                attempt().await.unwrap_or_else(|failure| form.failed(failure).into_response())
            }
            Err(rejection) => context.error_page(rejection),
        }
    }

    /// The signed-in user, from the result of checking this request with the pages' guard.
    pub(crate) async fn signed_in(&self, context: &Context, checked: &Checked) -> Result<SignedIn> {
        context.signed_in(checked.result.clone()?, &self.head).await
    }

    pub(crate) fn form<T: DeserializeOwned>(&self) -> Result<T> {
        typed(self.fields.clone())
    }
}

/// A request for a page by a signed-in user. Anyone else is sent to the login page, and then back.
pub(crate) struct UserRequest {
    pub(crate) request: PageRequest,
    pub(crate) who: SignedIn,
    checked: Checked,
}

impl FromRequest<Context> for UserRequest {
    type Rejection = Response;

    async fn from_request(request: Request, context: &Context) -> Result<Self, Response> {
        let request = PageRequest::from_request(request, context).await?;
        let checked = context.page_guard.check(&request.head, Renewal::Always).await;
        match request.signed_in(context, &checked).await {
            Ok(who) => Ok(Self { request, who, checked }),
            Err(rejection) if rejection.status() == StatusCode::UNAUTHORIZED => {
                let here = request
                    .head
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

impl UserRequest {
    /// The CSRF token, which each of this user's forms must send in a hidden field.
    pub(crate) fn xsrf(&self) -> String {
        xsrf_token(self.who.session_id())
    }

    /// Adds the renewed access cookie to `response`, if the guard has renewed it.
    pub(crate) fn respond(&self, response: impl IntoResponse) -> Response {
        self.checked.finish(response.into_response())
    }
}
