//! Splits `database_url` into libpq's parameters.
//!
//! Errors here never quote a value, because a missing percent-encoding can make part of the
//! password end up in any other field.

use std::collections::BTreeMap;
use std::str::FromStr;

use percent_encoding::percent_decode_str;

use crate::db::{DbError, DbResult};

/// The parameters that can list several values, separated by commas.
const LISTS: &[&str] = &["host", "hostaddr", "port"];
const SUPPORTED: &[&str] = &[
    "application_name",
    "channel_binding",
    "connect_timeout",
    "dbname",
    "fallback_application_name",
    "gssencmode",
    "keepalives",
    "keepalives_count",
    "keepalives_idle",
    "keepalives_interval",
    "keepalives_retries",
    "load_balance_hosts",
    "options",
    "password",
    "schema",
    "ssl",
    "ssl_max_protocol_version",
    "ssl_min_protocol_version",
    "sslcert",
    "sslkey",
    "sslmode",
    "sslnegotiation",
    "sslrootcert",
    "sslsni",
    "target_session_attrs",
    "tcp_user_timeout",
    "user",
];
/// Wardkey always sends UTF-8, and uses neither GSSAPI nor compression.
const WITHOUT_EFFECT: &[&str] =
    &["client_encoding", "gssdelegation", "gsslib", "krbsrvname", "sslcompression"];
/// To ignore one of these would skip a check, or log in differently from what the URL asks.
const UNSUPPORTED: &[&str] = &[
    "passfile",
    "replication",
    "require_auth",
    "requirepeer",
    "requiressl",
    "service",
    "sslcertmode",
    "sslcrl",
    "sslcrldir",
    "sslpassword",
];

/// The decoded parameters of a URL. As in libpq, the query overrides the other parts.
#[derive(Default)]
pub(super) struct Parameters {
    values: BTreeMap<&'static str, String>,
    /// The password is kept apart, because it is the only parameter that need not be UTF-8.
    pub(super) password: Option<Vec<u8>>,
}

impl Parameters {
    pub(super) fn parse(url: &str) -> DbResult<Self> {
        let rest = url.strip_prefix("postgres://").or_else(|| url.strip_prefix("postgresql://"));
        let (credentials, rest) =
            split_credentials(rest.ok_or_else(|| mistake("must begin with postgres://"))?)?;
        let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (hosts, database) = place.split_once('/').unwrap_or((place, ""));

        let mut parameters = Self::default();
        if let Some(credentials) = credentials {
            let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
            parameters.set("user", user)?;
            parameters.set("password", password)?;
        }
        let (hosts, ports): (Vec<_>, Vec<_>) =
            hosts.split(',').map(split_port).collect::<DbResult<_>>()?;
        parameters.set("host", &hosts.join(","))?;
        parameters.set("port", &ports.join(","))?;
        parameters.set("dbname", database)?;
        parameters.read_query(query, credentials.is_some() && !query.contains("password="))?;
        Ok(parameters)
    }

    /// An empty value counts as none.
    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }

    pub(super) fn list(&self, key: &str) -> Vec<&str> {
        self.get(key).map(|list| list.split(',').collect()).unwrap_or_default()
    }

    pub(super) fn number<T: FromStr>(&self, key: &str) -> DbResult<Option<T>> {
        let parse = |value: &str| {
            value.trim().parse().map_err(|_| mistake(format!("needs a whole number for {key}")))
        };
        self.get(key).map(parse).transpose()
    }

    pub(super) fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> DbResult<Option<T>> {
        let Some(value) = self.get(key) else { return Ok(None) };
        match choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(value)) {
            Some((_, choice)) => Ok(Some(*choice)),
            None => {
                let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
                Err(DbError::fault(format!(
                    "in database_url, {key} must be one of {}",
                    names.join(", ")
                )))
            }
        }
    }

    /// `may_quote` says whether an error may name an unknown key. It is false if that key could be
    /// the rest of a password.
    fn read_query(&mut self, query: &str, may_quote: bool) -> DbResult<()> {
        let mut lists = BTreeMap::<_, Vec<_>>::new();
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (name, value) = pair.split_once('=').ok_or_else(|| {
                mistake("has an option with no value, or a character that needs percent-encoding")
            })?;
            match known(&percent_decode_str(name).decode_utf8_lossy()) {
                Some(key) if UNSUPPORTED.contains(&key) => {
                    return Err(mistake(format!("has {key}, which Wardkey does not support")));
                }
                Some(key) if LISTS.contains(&key) => lists.entry(key).or_default().push(value),
                Some("ssl") if value == "true" => self.set("sslmode", "require")?,
                Some("ssl") => return Err(mistake("takes only ssl=true; use sslmode instead")),
                Some("keepalives_retries") => self.set("keepalives_count", value)?,
                Some(key) => self.set(key, value)?,
                None if may_quote => return Err(mistake(format!("has the unknown option {name}"))),
                None => {
                    return Err(mistake(
                        "has an unknown option, or a character that needs percent-encoding",
                    ));
                }
            }
        }
        // libpq would keep only the last of `host=a&host=b`, and so lose a host to fail over to.
        let several = lists.iter().any(|(key, values)| *key != "port" && values.len() > 1);
        for (key, values) in lists {
            let from = if several { 0 } else { values.len() - 1 };
            self.set(key, &values[from..].join(","))?;
        }
        Ok(())
    }

    fn set(&mut self, key: &'static str, encoded: &str) -> DbResult<()> {
        let bytes: Vec<u8> = percent_decode_str(encoded).collect();
        if key == "password" {
            self.password = Some(bytes).filter(|password| !password.is_empty());
            return Ok(());
        }
        let value = String::from_utf8(bytes).ok().filter(|value| !value.contains('\0'));
        let value = value.ok_or_else(|| mistake(format!("has %00, or invalid UTF-8, in {key}")))?;
        self.values.insert(key, value);
        Ok(())
    }
}

pub(super) fn mistake(what: impl std::fmt::Display) -> DbError {
    DbError::fault(format!("database_url {what}"))
}

fn known(name: &str) -> Option<&'static str> {
    [LISTS, SUPPORTED, WITHOUT_EFFECT, UNSUPPORTED]
        .into_iter()
        .flatten()
        .copied()
        .find(|key| *key == name)
}

/// A password may hold a bare `/` or `?`, and the query a bare `@`, as in `?user=me@server`.
fn split_credentials(url: &str) -> DbResult<(Option<&str>, &str)> {
    let begins_query = |at: &usize| {
        url[..*at].contains('/')
            && url[at + 1..].split_once('=').is_some_and(|(name, _)| known(name).is_some())
    };
    let query_at = url.match_indices('?').map(|(at, _)| at).find(begins_query);
    let before_query = &url[..query_at.unwrap_or(url.len())];
    // A stray `@` would turn the rest of a password into a host or a database, which errors name.
    if before_query.matches('@').count() > 1 {
        return Err(mistake("has more than one @; in a user name or password, write it as %40"));
    }
    Ok(before_query.find('@').map_or((None, url), |at| (Some(&url[..at]), &url[at + 1..])))
}

fn split_port(host: &str) -> DbResult<(&str, &str)> {
    let Some(bracketed) = host.strip_prefix('[') else {
        return Ok(host.split_once(':').unwrap_or((host, "")));
    };
    let parts = bracketed.split_once("]:").or_else(|| Some((bracketed.strip_suffix(']')?, "")));
    parts.ok_or_else(|| mistake("has an IPv6 address that is not like [::1] or [::1]:5432"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_part_of_a_url_becomes_the_parameter_that_libpq_makes_of_it() {
        for (url, key, value) in [
            ("postgres://u@h:1/db?port=2", "port", Some("2")),
            ("postgres://u@h/db?port=1&port=2", "port", Some("2")),
            ("postgres://u@h/db?host=%2Frun", "host", Some("/run")),
            ("postgres://u@[::1]:1,b,[::2]/db", "host", Some("::1,b,::2")),
            ("postgres://u@[::1]:1,b,[::2]/db", "port", Some("1,,")),
            ("postgres://u@/db?host=a&port=1&host=b&port=2", "port", Some("1,2")),
            ("postgresql://h/db?user=me@server", "user", Some("me@server")),
            ("postgresql://u:p@h/db?application_name=a@b", "host", Some("h")),
            ("postgres://u@h?dbname=other", "dbname", Some("other")),
            ("postgres://u@h/db?ssl=true", "sslmode", Some("require")),
            ("postgres://u@h/db?options=-c%20a%3Db+c", "options", Some("-c a=b+c")),
            ("postgres://u@h/db?keepalives_retries=3", "keepalives_count", Some("3")),
            ("postgres://u@h/db?schema=", "schema", None),
            ("postgres://", "host", None),
        ] {
            assert_eq!(Parameters::parse(url).unwrap().get(key), value, "{url}");
        }
    }

    #[test]
    fn a_password_keeps_its_punctuation() {
        let parameters = Parameters::parse("postgres://u:a/b?c=d:e%40%ff@h/db?port=1").unwrap();
        assert_eq!(parameters.password.as_deref(), Some(&b"a/b?c=d:e@\xff"[..]));
        assert_eq!(parameters.get("host"), Some("h"));
    }
}
