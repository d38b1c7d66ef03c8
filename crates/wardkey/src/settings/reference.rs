//! Generates the tables of `docs/reference/settings.md`, with each default read from the code.

use std::fmt::Display;
use std::time::Duration;

use super::Settings;
use super::keys::{KEYS, Setter};
use crate::TokenSource;

const MARKER: &str =
    "<!-- Generated from here on: UPDATE_DOCS=1 cargo test --workspace --lib settings -->\n";

#[derive(Debug, PartialEq)]
pub(super) enum Shown {
    /// As one would write it in the settings.
    Value(String),
    /// No value is set. Holds what applies then.
    Unset(&'static str),
}

pub(super) fn value(value: impl Display) -> Shown {
    Shown::Value(value.to_string())
}

pub(super) fn unset<T>(setting: &Option<T>, meaning: &'static str) -> Shown {
    assert!(setting.is_none(), "this setting now has a default, so show it with `value`");
    Shown::Unset(meaning)
}

pub(super) fn listed<T: Display>(items: &[T]) -> Shown {
    let items: Vec<_> = items.iter().map(T::to_string).collect();
    if items.is_empty() { Shown::Unset("none") } else { value(items.join(", ")) }
}

pub(super) fn chosen<T: PartialEq, const N: usize>(options: [(&str, T); N], setting: T) -> Shown {
    value(options.iter().find(|(_, option)| *option == setting).unwrap().0)
}

pub(super) fn sources(sources: &[TokenSource]) -> Shown {
    let name = |source| {
        ["authorization", "cookie"].into_iter().find(|name| name.parse().as_ref() == Ok(source))
    };
    listed(&sources.iter().map(|source| name(source).unwrap()).collect::<Vec<_>>())
}

/// Shows a duration in the largest unit that gives a whole number greater than one.
pub(super) fn span(span: Duration) -> Shown {
    let seconds = span.as_secs();
    let fits = |(size, _): &(u64, &str)| seconds > *size && seconds.is_multiple_of(*size);
    let (size, unit) =
        [(86_400, "d"), (3600, "h"), (60, "m")].into_iter().find(fits).unwrap_or((1, "s"));
    value(format!("{}{unit}", seconds / size))
}

pub(super) fn span_or(word: &str, setting: Option<Duration>) -> Shown {
    setting.map_or_else(|| value(word), span)
}

#[test]
fn setting_a_key_to_its_documented_default_changes_nothing() {
    let shown =
        |settings: &Settings| KEYS.iter().map(|key| (key.show)(settings)).collect::<Vec<_>>();
    for key in KEYS {
        let mut settings = Settings::default();
        if let Shown::Value(default) = (key.show)(&settings) {
            settings.set(key.name, &default).unwrap();
            assert_eq!(shown(&settings), shown(&Settings::default()), "{}", key.name);
        }
    }
}

#[test]
fn the_reference_matches_the_code() {
    let defaults = Settings::default();
    let table = |title, in_realm| {
        let keys = KEYS.iter().filter(|key| matches!(key.setter, Setter::Realm(_)) == in_realm);
        let rows = keys.map(|key| {
            let default = match (key.show)(&defaults) {
                Shown::Value(value) => format!("`{value}`"),
                Shown::Unset(meaning) => meaning.to_owned(),
            };
            format!("| `{}` | {default} | {} |\n", key.name, key.meaning)
        });
        format!(
            "\n## {title}\n\n| Key | Default | Meaning |\n|---|---|---|\n{}",
            rows.collect::<String>()
        )
    };
    let tables = table("For the whole server", false) + &table("For each realm", true);
    crate::generated_docs::check("settings.md", MARKER, &tables);
}
