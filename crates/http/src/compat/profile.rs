//! A wire profile, as it is written in its file.

use std::collections::BTreeMap;

use axum::http::Method;
use serde::Deserialize;
use serde_json::{Map, Value};
use toml::Spanned;

use super::operation::Operation;
use super::problem::Kind;
use super::validate;

const BUILT_IN: [(&str, &str); 3] = [
    ("jwt-auth", include_str!("../../profiles/jwt-auth.toml")),
    ("jwt-auth-0.5", include_str!("../../profiles/jwt-auth-0.5.toml")),
    ("satellizer", include_str!("../../profiles/satellizer.toml")),
];

/// The routes, fields and responses of another back end, read from a TOML file.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    #[serde(default)]
    pub(super) cookies: bool,
    #[serde(default)]
    pub(super) bearer_anywhere: bool,
    #[serde(default)]
    pub(super) settings: BTreeMap<String, Spanned<String>>,
    pub(super) old_tokens: Option<OldTokens>,
    #[serde(default)]
    pub(super) claims: BTreeMap<String, Spanned<Value>>,
    pub(super) user: Option<Spanned<Value>>,
    #[serde(default)]
    pub(super) errors: Errors,
    pub(super) routes: Vec<Route>,
    #[serde(skip)]
    pub(super) text: String,
}

/// How to recognise the tokens that the replaced back end issued.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct OldTokens {
    /// The variable of the `.env` file that holds the HS256 secret.
    pub secret: String,
    /// The claim that holds the user's id, if it is not `sub`.
    pub subject: Option<String>,
    /// Whether the `.env` file's other `JWT_*` variables apply, and tokens carry `prv`.
    #[serde(default)]
    pub laravel: bool,
}

/// A mistake in a profile.
#[derive(Debug)]
#[non_exhaustive]
pub struct ProfileError {
    /// The line that it is on, counted from 1.
    pub line: usize,
    /// What is wrong.
    pub message: String,
}

pub(super) type Errors = BTreeMap<Kind, Spanned<Answer>>;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Answer {
    pub(super) status: Option<u16>,
    pub(super) body: Option<Value>,
    pub(super) redirect: Option<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Route {
    pub(super) route: Spanned<String>,
    pub(super) operation: Operation,
    pub(super) role: Option<Spanned<String>>,
    pub(super) file: Option<Spanned<String>>,
    /// The client's name for each field that it does not call as Wardkey does.
    #[serde(default)]
    pub(super) fields: BTreeMap<Field, String>,
    pub(super) status: Option<Spanned<u16>>,
    pub(super) body: Option<Spanned<Value>>,
    #[serde(default)]
    pub(super) errors: Errors,
    #[serde(skip)]
    pub(super) method: Method,
    #[serde(skip)]
    pub(super) path: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Field {
    Email,
    Username,
    Name,
    Password,
}

impl Profile {
    /// The names of the built-in profiles.
    pub fn built_in_names() -> [&'static str; 3] {
        BUILT_IN.map(|(name, _)| name)
    }

    /// The text of a built-in profile.
    pub fn built_in(name: &str) -> Option<&'static str> {
        BUILT_IN.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
    }

    /// Reads a profile of at most 64 KiB, and reports its first mistake.
    pub fn parse(text: &str) -> Result<Self, ProfileError> {
        validate::size(text)?;
        let mut profile: Self = toml::from_str(text).map_err(|error| {
            ProfileError::at(text, error.span().map_or(0, |span| span.start), error.message())
        })?;
        profile.text = text.to_owned();
        for route in &mut profile.routes {
            (route.method, route.path) = validate::method_and_path(route.route.get_ref())
                .map_err(|message| ProfileError::at(text, route.route.span().start, message))?;
        }
        validate::profile(&profile)?;
        Ok(profile)
    }

    /// The defaults that it gives to settings: line, key and value.
    pub fn settings(&self) -> impl Iterator<Item = (usize, &str, &str)> {
        self.settings.iter().map(|(key, value)| {
            (line_of(&self.text, value.span().start), key.as_str(), value.get_ref().as_str())
        })
    }

    /// How to recognise the replaced back end's tokens, if it had any.
    pub fn old_tokens(&self) -> Option<&OldTokens> {
        self.old_tokens.as_ref()
    }

    /// The fixed claims that it adds to every token, and the names of those that hold the user's id.
    pub fn claims(&self) -> (Map<String, Value>, Vec<String>) {
        let all = self.claims.iter().map(|(name, value)| (name.clone(), value.get_ref()));
        let (ids, fixed): (Vec<_>, Vec<_>) = all.partition(|(_, value)| *value == "$id");
        let literal = |(name, value)| (name, super::template::render(value, &Map::new()));
        (fixed.into_iter().map(literal).collect(), ids.into_iter().map(|(name, _)| name).collect())
    }

    /// Whether it has a `GET` route at exactly this path.
    pub fn serves_page(&self, path: &str) -> bool {
        self.routes.iter().any(|route| route.method == Method::GET && route.path == path)
    }
}

impl ProfileError {
    pub(super) fn at(text: &str, offset: usize, message: impl Into<String>) -> Self {
        Self { line: line_of(text, offset), message: message.into() }
    }
}

impl std::fmt::Display for ProfileError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for ProfileError {}

impl Field {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Email => "email",
            Self::Username => "username",
            Self::Name => "name",
            Self::Password => "password",
        }
    }
}

fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}
