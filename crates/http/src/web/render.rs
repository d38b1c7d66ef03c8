//! Renders a template into a response with a strict Content Security Policy.

use axum::http::StatusCode;
use axum::http::header::{CONTENT_SECURITY_POLICY, REFERRER_POLICY, RETRY_AFTER, X_FRAME_OPTIONS};
use axum::response::{Html, IntoResponse, Response};
use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::{Value, json};
use wardkey_core::{Brand, Error, Logo, Message, message};
use wardkey_guard::Rejection;

use super::context::{Context, Settings};
use super::error::{ApiError, rejection};
use super::feature::Feature;
use crate::messages::words;

pub(crate) struct Templates {
    environment: Environment<'static>,
    policy: String,
}

impl Templates {
    pub(crate) fn new(features: &'static [Feature], config: &Settings, brand: &Brand) -> Self {
        let mut environment = Environment::new();
        environment.set_loader(move |name| {
            Ok(features
                .iter()
                .flat_map(|feature| feature.templates)
                .find(|(known, _)| *known == name)
                .map(|(_, source)| source.to_string()))
        });
        // Browsers also apply `form-action` to the redirect that follows a form, and `next` may
        // lead to any allowed origin.
        let targets = config
            .allowed_origins
            .iter()
            .fold("'self'".to_owned(), |targets, origin| format!("{targets} {origin}"));
        let logo_host = match &brand.logo {
            Some(Logo::Url(url)) => format!(" {}", url.origin().ascii_serialization()),
            _ => String::new(),
        };
        let policy = format!(
            "default-src 'none'; style-src 'self'; img-src 'self'{logo_host}; script-src 'self'; connect-src 'self'; form-action {targets}; frame-ancestors 'none'; base-uri 'none'"
        );
        Self { environment, policy }
    }
}

/// A template with its values. It is rendered when it becomes a response.
pub(crate) struct Page<'a> {
    context: &'a Context,
    template: &'static str,
    values: Value,
    failure: Option<ApiError>,
}

impl Context {
    pub(crate) fn page(&self, template: &'static str, values: Value) -> Page<'_> {
        Page { context: self, template, values, failure: None }
    }

    /// A page with only a title and one paragraph.
    pub(crate) fn message_page(&self, title: Message, text: Message) -> Response {
        let values = json!({ "title": words(&title), "text": words(&text) });
        self.page("web/message.html", values).into_response()
    }

    /// A page that only says why the request failed.
    pub(crate) fn error_page(&self, error: impl Into<ApiError>) -> Response {
        let values = json!({ "title": words(&message!("page-error-title")) });
        self.page("web/message.html", values).failed(error).into_response()
    }
}

impl Page<'_> {
    /// Shows each field's error beside it, and any other above the form.
    pub(crate) fn failed(self, error: impl Into<ApiError>) -> Self {
        Self { failure: Some(error.into()), ..self }
    }
}

impl IntoResponse for Page<'_> {
    fn into_response(mut self) -> Response {
        let (context, templates) = (self.context, &self.context.shared.templates);
        let failure = self.failure.map(Rejection::from);
        let fields = failure.as_ref().and_then(|failure| failure.detail("fields"));
        self.values["ui"] = context.page_path("").into();
        let brand = &context.shared.engine.config().brand;
        self.values["app_name"] = brand.name.as_str().into();
        self.values["logo"] = brand.logo_url("").into();
        self.values["min_password_length"] = context.realm.config().min_password_length.into();
        for feature in context.shared.features {
            (feature.page_values)(context, &mut self.values);
        }
        self.values["errors"] = fields.cloned().unwrap_or_else(|| json!({}));
        self.values["error"] =
            failure.as_ref().filter(|_| fields.is_none()).map(Rejection::to_string).into();

        let html = match templates
            .environment
            .get_template(self.template)
            .and_then(|template| template.render(Serde(&self.values)))
        {
            Ok(html) => html,
            Err(error) => {
                tracing::error!(%error, "a page cannot be rendered");
                return Rejection::unavailable().into_response();
            }
        };
        let failure = failure.map(Rejection::into_response);
        let retry_after = failure
            .as_ref()
            .and_then(|failure| failure.headers().get(RETRY_AFTER))
            .map(|wait| [(RETRY_AFTER, wait.clone())]);
        // A 401 would announce HTTP authentication (RFC 9110, section 15.5.2), which a form is not.
        let status = match failure.as_ref().map_or(StatusCode::OK, Response::status) {
            StatusCode::UNAUTHORIZED => StatusCode::UNPROCESSABLE_ENTITY,
            status => status,
        };
        // Under `no-referrer` browsers would send our own forms with `Origin: null`.
        let headers = [
            (CONTENT_SECURITY_POLICY, templates.policy.as_str()),
            (REFERRER_POLICY, "same-origin"),
            (X_FRAME_OPTIONS, "DENY"),
        ];
        (status, headers, retry_after, Html(html)).into_response()
    }
}

/// Puts "wrong password" beside the field in which it was typed.
pub(crate) fn beside_field(field: &'static str) -> impl Fn(Error) -> Rejection {
    move |error| match error {
        Error::InvalidCredentials => {
            let message = words(&error.message());
            rejection(error).with("fields", json!({ field: message }))
        }
        error => rejection(error),
    }
}

/// Shows an error above the form, for errors about a field that is hidden or that belongs to
/// another form on the page.
pub(crate) fn above_form(error: Error) -> ApiError {
    match error {
        Error::Invalid(_) | Error::AlreadyRegistered(_) => {
            ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid_input", error.message())
        }
        error => error.into(),
    }
}
