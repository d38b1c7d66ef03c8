//! The URLs of hosted pages, and the check of `next`, where a user goes after signing in.

use axum::response::{IntoResponse, Redirect, Response};
use url::{Position, Url};
use wardkey_guard::internal::Origins;

use super::context::Context;

const MAX_NEXT_BYTES: usize = 2048;

impl Context {
    /// The path of a hosted page.
    pub(crate) fn page_path(&self, page: &str) -> String {
        format!("{}/ui/{page}", self.realm.base_path())
    }

    /// The path of a hosted page, with `next` if that is allowed.
    pub(crate) fn page_with_next(&self, page: &str, next: Option<&str>) -> String {
        match self.allowed_next(next) {
            Some(next) => format!(
                "{}?next={}",
                self.page_path(page),
                form_urlencoded::byte_serialize(next.as_bytes()).collect::<String>()
            ),
            None => self.page_path(page),
        }
    }

    /// The absolute URL of the login page. Some proxies would resolve a bare path against Wardkey's
    /// internal URL.
    pub(crate) fn login_url(&self, next: Option<&str>) -> String {
        format!("{}{}", self.shared.engine.config().public_url, self.page_with_next("login", next))
    }

    pub(crate) fn allowed_next(&self, next: Option<&str>) -> Option<String> {
        allowed(next?, self.guard.origins())
    }

    /// `next` if that is allowed, and otherwise the account page.
    pub(crate) fn destination(&self, next: Option<&str>) -> String {
        self.allowed_next(next).unwrap_or_else(|| self.page_path("account"))
    }

    /// Sends a signed-in user through the login page, and then to `next`.
    pub(crate) fn sign_in_again(&self, next: &str) -> Response {
        Redirect::to(&force_login_form(self.page_with_next("login", Some(next)))).into_response()
    }
}

/// The handler for a page that has nothing to show to a `GET`.
pub(crate) async fn redirect_to_account(context: Context) -> Redirect {
    Redirect::to(&context.page_path("account"))
}

/// Makes the login page at `url` show its form to someone who is signed in.
pub(crate) fn force_login_form(url: String) -> String {
    format!("{url}{}again=1", if url.contains('?') { '&' } else { '?' })
}

/// Parses `next` as a browser does and returns the parsed URL, so that the browser cannot read it
/// differently from this check.
fn allowed(next: &str, origins: &Origins) -> Option<String> {
    if next.len() > MAX_NEXT_BYTES || next.chars().any(char::is_control) {
        return None;
    }
    let is_path = next.starts_with('/');
    let url =
        if is_path { Url::parse(&origins.own).ok()?.join(next) } else { Url::parse(next) }.ok()?;
    let origin = url.origin().ascii_serialization();
    if !matches!(url.scheme(), "http" | "https")
        || !url.username().is_empty()
        || url.password().is_some()
    {
        return None;
    }
    let parsed = match origin == origins.own {
        // A path stays a path, so that it works under any name of this host. `//x` is refused,
        // because it would name another host.
        true if is_path => {
            (!url.path().starts_with("//")).then(|| url[Position::BeforePath..].to_owned())
        }
        true => Some(url.into()),
        false => origins.allows(origin.as_bytes()).then(|| url.into()),
    };
    // Percent-encoding can triple the length, and the next page would then refuse the result.
    parsed.filter(|parsed| parsed.len() <= MAX_NEXT_BYTES)
}
