//! The shape of a response body: JSON in which a string such as `"$token"` stands for a value.

use serde_json::{Map, Value, json};
use wardkey_core::{User, rfc3339};

/// The variables of `[user]`.
pub(super) const USER: &[&str] = &[
    "id",
    "numeric_id",
    "email",
    "username",
    "name",
    "roles",
    "email_verified",
    "verified_at",
    "created_at",
];

/// The variables of an error's body.
pub(super) const ERROR: &[&str] = &["error", "message", "fields"];

/// The largest integer that JavaScript holds exactly.
const MAX_SAFE_INTEGER: u64 = (1 << 53) - 1;

pub(super) type Values = Map<String, Value>;

/// Values are put in once and never read again, so a user's text cannot name a variable.
pub(super) fn render(template: &Value, values: &Values) -> Value {
    match template {
        Value::String(text) => match text.strip_prefix('$') {
            Some(escaped) if escaped.starts_with('$') => escaped.into(),
            Some(name) => values.get(name).cloned().unwrap_or_default(),
            None => template.clone(),
        },
        Value::Array(items) => items.iter().map(|item| render(item, values)).collect(),
        Value::Object(members) => {
            members.iter().map(|(name, value)| (name.clone(), render(value, values))).collect()
        }
        _ => template.clone(),
    }
}

/// The first variable in `template` that is not among `known`.
pub(super) fn unknown_variable<'a>(template: &'a Value, known: &[&str]) -> Option<&'a str> {
    match template {
        Value::String(text) => {
            text.strip_prefix('$').filter(|name| !name.starts_with('$') && !known.contains(name))
        }
        Value::Array(items) => items.iter().find_map(|item| unknown_variable(item, known)),
        Value::Object(members) => members.values().find_map(|item| unknown_variable(item, known)),
        _ => None,
    }
}

pub(super) fn values<const N: usize>(pairs: [(&str, Value); N]) -> Values {
    pairs.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}

/// A user in the profile's shape, or else in the native API's.
pub(super) fn user(shape: Option<&Value>, user: &User) -> Value {
    let created_at = user.created_at.map(rfc3339);
    let mut all = values([
        ("id", json!(user.id)),
        ("email", json!(user.email)),
        ("username", json!(user.username)),
        ("name", json!(user.name)),
        ("roles", json!(user.roles)),
        ("email_verified", json!(user.email_verified)),
        ("created_at", json!(created_at)),
    ]);
    let Some(shape) = shape else { return all.into() };
    let number = user.id.parse::<u64>().ok();
    let number = number.filter(|id| *id <= MAX_SAFE_INTEGER && id.to_string() == user.id);
    all.extend(values([
        ("numeric_id", number.map_or_else(|| json!(user.id), Value::from)),
        ("verified_at", json!(created_at.filter(|_| user.email_verified))),
    ]));
    render(shape, &all)
}
