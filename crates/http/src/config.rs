//! The settings that only HTTP needs.

use std::sync::Arc;

use ipnet::IpNet;
use wardkey_guard::TokenSource;

use crate::compat::Profile;
use crate::web::context::Settings;

/// The settings that only HTTP needs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WebConfig {
    /// Other origins whose scripts may call Wardkey, and to which `next` may lead.
    pub allowed_origins: Vec<String>,
    /// The proxies whose `X-Forwarded-For` header is trusted.
    pub trusted_proxies: Vec<IpNet>,
    /// Whether a session in cookies also gets its access token in the body.
    pub tokens_in_browser: bool,
    /// Where a request's token is looked for, in order.
    pub token_sources: Vec<TokenSource>,
    /// Another back end's routes, to serve beside the native API.
    pub profile: Option<Arc<Profile>>,
}

impl Default for WebConfig {
    fn default() -> Self {
        Self {
            allowed_origins: Vec::new(),
            trusted_proxies: Vec::new(),
            tokens_in_browser: true,
            token_sources: vec![TokenSource::Authorization, TokenSource::SessionCookie],
            profile: None,
        }
    }
}

impl From<WebConfig> for Settings {
    fn from(config: WebConfig) -> Self {
        let WebConfig {
            allowed_origins,
            trusted_proxies,
            tokens_in_browser,
            token_sources,
            profile: _,
        } = config;
        Self { allowed_origins, trusted_proxies, tokens_in_browser, token_sources }
    }
}
