//! Describes a session so that its owner recognises the device.

use serde_json::{Value, json};
use wardkey_core::{Session, message, rfc3339};
use wardkey_token::Timestamp;

use crate::messages::words;
use crate::web::time::ago;

/// A `User-Agent` also names the browsers that it descends from, so the more specific names come
/// first.
const BROWSERS: &[(&str, &str)] = &[
    ("Edg", "Edge"),
    ("OPR/", "Opera"),
    ("SamsungBrowser/", "Samsung Internet"),
    ("Firefox/", "Firefox"),
    ("FxiOS/", "Firefox"),
    ("Chrome/", "Chrome"),
    ("CriOS/", "Chrome"),
    ("Safari/", "Safari"),
];
const SYSTEMS: &[(&str, &str)] = &[
    ("iPhone", "iPhone"),
    ("iPad", "iPad"),
    ("Android", "Android"),
    ("Windows", "Windows"),
    ("CrOS", "ChromeOS"),
    ("Mac OS X", "macOS"),
    ("Linux", "Linux"),
];

pub(crate) fn describe(session: &Session, current: &str, now: Timestamp) -> Value {
    let agent = session.user_agent.as_deref().unwrap_or_default();
    let find = |names: &[(&str, &'static str)]| {
        names.iter().find(|(sign, _)| agent.contains(sign)).map(|(_, name)| *name)
    };
    let label = match (find(BROWSERS), find(SYSTEMS)) {
        (Some(browser), Some(system)) => {
            words(&message!("device-label", browser = browser, system = system))
        }
        (Some(name), None) | (None, Some(name)) => name.to_owned(),
        (None, None) => agent
            .split(['/', ' '])
            .next()
            .filter(|name| !name.is_empty())
            .map_or_else(|| words(&message!("device-unknown")), str::to_owned),
    };
    json!({
        "id": session.id,
        "label": label,
        "phone": agent.contains("Mobile"),
        "current": session.id == current,
        "address": session.address,
        "used_at": rfc3339(session.last_used_at),
        "used": ago(session.last_used_at, now),
    })
}
