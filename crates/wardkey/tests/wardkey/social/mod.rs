//! Social login, against a provider of our own.

mod accounts;
mod assurance;
mod flow;
pub mod provider;
mod quirks;
mod satellizer;
mod scripts;
mod settings;

use serde_json::Value;

use crate::support::{App, Browser, Response};
use provider::{CLIENT_ID, CLIENT_SECRET, Provider};

const ACCOUNT: &str = "/auth/ui/account";

/// An app with the OpenID provider `acme`, which it believes about addresses.
struct World {
    app: App,
    provider: Provider,
}

impl World {
    async fn new() -> Self {
        Self::with(&[]).await
    }

    /// `@` at the start of a value stands for the provider's URL.
    async fn with(settings: &[(&'static str, &str)]) -> Self {
        let acme = [
            ("providers.acme.issuer", "@"),
            ("providers.acme.label", "Acme"),
            ("providers.acme.trust_email", "true"),
        ];
        Self::bare(&[&acme, settings].concat()).await
    }

    async fn bare(settings: &[(&'static str, &str)]) -> Self {
        let provider = Provider::start().await;
        let client = [
            ("providers.acme.client_id", CLIENT_ID),
            ("providers.acme.client_secret", CLIENT_SECRET),
        ];
        let spell = |value: &str| match value.strip_prefix('@') {
            Some(path) => format!("{}{path}", provider.url),
            None => value.to_owned(),
        };
        let all: Vec<_> =
            client.iter().chain(settings).map(|(key, it)| (*key, spell(it))).collect();
        let all: Vec<_> = all.iter().map(|(key, value)| (*key, value.as_str())).collect();
        Self { app: App::with(&all).await, provider }
    }

    /// Clicks the button and consents. Gives the callback, which has not been visited yet.
    async fn leave(&self, browser: &Browser, query: &str) -> String {
        let start = browser.visit(&format!("/auth/ui/social/acme{query}")).await.expect(303);
        self.provider.consent(start.header("location").unwrap())
    }

    async fn sign_in(&self, browser: &Browser) -> Response {
        browser.visit(&self.leave(browser, "").await).await
    }

    /// Signs in from a new browser, and gives the user.
    async fn user(&self) -> Value {
        let browser = self.app.browser();
        self.sign_in(&browser).await.expect_redirect(ACCOUNT);
        browser.get("/auth/me").await.expect(200).json
    }

    /// Asserts that a sign-in from a new browser ends on a page with these words, and in no session.
    async fn refused(&self, status: u16, words: &str) {
        let browser = self.app.browser();
        says(self.sign_in(&browser).await, status, words);
        assert_eq!(browser.cookie("wardkey_refresh"), None);
    }

    async fn leave_to_link(&self, browser: &Browser) -> String {
        let page = browser.submit(ACCOUNT, &[("action", "link"), ("provider", "acme")]).await;
        self.provider.consent(&onward(page))
    }
}

#[track_caller]
fn says(page: Response, status: u16, words: &str) {
    let page = page.expect(status);
    assert!(page.text.contains(words), "no {words:?} in {}", page.text);
}

/// Where a page sends the browser by itself.
#[track_caller]
fn onward(page: Response) -> String {
    let text = page.expect(200).text;
    let url = text.split_once("0;url=").unwrap().1.split_once('"').unwrap().0;
    url.replace("&#x2f;", "/").replace("&amp;", "&")
}
