//! The operations of an app whose login is an HTML form, and whose own files are private.

use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::{IntoResponse, Response};
use serde_json::json;

use super::exchange::{Exchange, Fields, Outcome};
use super::problem::Problem;
use crate::web::error::{ApiError, not_found};

impl Exchange<'_> {
    /// Shows the form, and signs the browser out unless another site sent it here.
    pub(super) async fn login_page(&mut self) -> Outcome {
        let problem = self.end_cookie_session().await.err();
        let failure = problem.map(|problem| problem.error);
        Ok(self.form(&Fields::default(), failure.filter(|failure| failure.code() != "csrf_failed")))
    }

    pub(super) async fn login_form(&mut self) -> Outcome {
        let fields = self.fields().await?;
        match self.sign_in(&fields).await {
            Ok(grant) => {
                self.cookies = self.context.login_cookies(&grant, &self.request).await?;
                let next =
                    self.next(&fields).unwrap_or_else(|| format!("{}/", self.endpoint.prefix));
                Ok((StatusCode::FOUND, [(LOCATION, next)]).into_response())
            }
            Err(Problem { kind, error }) => {
                let mut page = self.form(&fields, Some(error));
                let status = self.endpoint.error_response(kind).and_then(|custom| custom.status);
                if let Some(status) = status.and_then(|status| StatusCode::from_u16(status).ok()) {
                    *page.status_mut() = status;
                }
                Ok(page)
            }
        }
    }

    pub(super) async fn file(&mut self) -> Outcome {
        let who = self.caller().await?;
        let named = self.endpoint.route().file.as_ref().map(|file| file.get_ref().as_str());
        let path = named.or_else(|| self.endpoint.parameter(self.request.uri.path()));
        let (private, path) = self.endpoint.private.as_ref().zip(path).ok_or_else(not_found)?;
        Ok(private.send(who.claims(), &format!("/{path}"), &self.request).await?)
    }

    /// The hosted login page, whose form posts back to the URL that it came from.
    fn form(&self, fields: &Fields, failure: Option<ApiError>) -> Response {
        let values = json!({ "typed": { "email": fields.email }, "next": self.next(fields) });
        let page = self.context.page("signin/login.html", values);
        failure.into_iter().fold(page, |page, failure| page.failed(failure)).into_response()
    }

    fn next(&self, fields: &Fields) -> Option<String> {
        self.context.allowed_next(fields.next.clone().or_else(|| self.query("next")).as_deref())
    }
}
