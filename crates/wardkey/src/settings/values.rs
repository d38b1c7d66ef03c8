//! Reads one value. Each error says what was expected.

use std::fmt::Display;
use std::net::{IpAddr, SocketAddr};
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use ipnet::IpNet;
use url::Url;
use wardkey_core::Logo;

use super::sources::read_bytes;
use crate::SecretString;

const CENTURY: u64 = 100 * 365 * 86_400;

type Parsed<T> = Result<T, String>;

pub(super) fn text(value: &str) -> Parsed<String> {
    if value.is_empty() { Err("it is empty".to_owned()) } else { Ok(value.to_owned()) }
}

pub(super) fn parsed<T: FromStr<Err: Display>>(value: &str) -> Parsed<T> {
    value.parse().map_err(|error: T::Err| error.to_string())
}

pub(super) fn boolean(value: &str) -> Parsed<bool> {
    match value.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err(format!("{value:?} is not true or false")),
    }
}

pub(super) fn choice<T: Copy, const N: usize>(value: &str, options: [(&str, T); N]) -> Parsed<T> {
    let found =
        options.iter().find(|(name, _)| name.eq_ignore_ascii_case(&value.replace('_', "-")));
    found.map(|(_, option)| *option).ok_or_else(|| {
        format!("{value:?} is not one of {}", options.map(|(name, _)| name).join(", "))
    })
}

pub(super) fn number(value: &str, range: RangeInclusive<usize>) -> Parsed<usize> {
    value.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
        format!("{value:?} is not a whole number from {} to {}", range.start(), range.end())
    })
}

pub(super) fn list<T>(value: &str, item: impl Fn(&str) -> Parsed<T>) -> Parsed<Vec<T>> {
    value.split(',').map(str::trim).filter(|part| !part.is_empty()).map(item).collect()
}

/// `90s`, `15 min` or `1h30m`. A bare number is rejected, because some would mean seconds by it and
/// others minutes.
pub(crate) fn duration(value: &str) -> Parsed<Duration> {
    let bad = || {
        format!(
            "{value:?} is not a duration of up to 100 years with a unit, such as 90s, 15m, 12h or 30d"
        )
    };
    let (mut rest, mut millis) = (if value == "0" { "0s" } else { value }, 0_u64);
    loop {
        let (digits, tail) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).ok_or_else(bad)?);
        let (unit, tail) =
            tail.split_at(tail.find(|c: char| c.is_ascii_digit()).unwrap_or(tail.len()));
        let size = match unit.trim().to_ascii_lowercase().as_str() {
            "ms" => 1,
            "s" | "sec" | "secs" | "second" | "seconds" => 1000,
            "m" | "min" | "mins" | "minute" | "minutes" => 60_000,
            "h" | "hr" | "hour" | "hours" => 3_600_000,
            "d" | "day" | "days" => 86_400_000,
            "w" | "week" | "weeks" => 7 * 86_400_000,
            _ => return Err(bad()),
        };
        millis =
            millis.saturating_add(digits.parse::<u64>().map_err(|_| bad())?.saturating_mul(size));
        rest = tail;
        if rest.is_empty() {
            return if millis / 1000 <= CENTURY {
                Ok(Duration::from_millis(millis))
            } else {
                Err(bad())
            };
        }
    }
}

pub(crate) fn lifetime(value: &str) -> Parsed<Duration> {
    duration(value).and_then(|span| {
        if span.as_secs() == 0 { Err("it must be at least 1s".to_owned()) } else { Ok(span) }
    })
}

pub(super) fn duration_or(word: &str, value: &str) -> Parsed<Option<Duration>> {
    if value.eq_ignore_ascii_case(word) {
        Ok(None)
    } else {
        lifetime(value).map(Some).map_err(|error| format!("{error}, or {word}"))
    }
}

pub(super) fn socket(value: &str) -> Parsed<SocketAddr> {
    value.replacen("localhost:", "127.0.0.1:", 1).parse().map_err(|_| {
        format!("{value:?} is not an address and port, such as 127.0.0.1:8080 or 0.0.0.0:8080")
    })
}

pub(super) fn network(value: &str) -> Parsed<IpNet> {
    let single = |_| value.parse().map(|address: IpAddr| address.to_canonical().into());
    value
        .parse()
        .or_else(single)
        .map_err(|_| format!("{value:?} is not an IP address or a range such as 10.0.0.0/8"))
}

/// Normalises an origin to the form in a browser's `Origin` header.
pub(super) fn origin(value: &str) -> Parsed<String> {
    let url = Url::parse(value).ok().filter(|url| {
        let plain_host = url.host_str().is_some_and(|host| {
            host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_:[]".contains(&byte))
        });
        plain_host
            && matches!(url.path(), "" | "/")
            && url.query().is_none()
            && url.fragment().is_none()
            && !url.authority().contains('@')
    });
    match url {
        Some(url) if matches!(url.scheme(), "http" | "https") => {
            Ok(url.origin().ascii_serialization())
        }
        // The origin of a native app's web view, such as capacitor://localhost.
        Some(url) => Ok(format!("{}://{}", url.scheme(), url.authority())),
        None => Err(
            "expected an origin such as https://app.example.com, with no path, user or wildcard"
                .to_owned(),
        ),
    }
}

pub(super) fn public_url(value: &str) -> Parsed<String> {
    origin(value).and_then(|url| {
        if url.starts_with("http://") || url.starts_with("https://") {
            Ok(url)
        } else {
            Err("it must begin with https:// or http://".to_owned())
        }
    })
}

pub(crate) fn postgres_url(value: &str) -> Parsed<SecretString> {
    if value.starts_with("postgres://") || value.starts_with("postgresql://") {
        return Ok(value.into());
    }
    Err("expected postgres://USER:PASSWORD@HOST/DATABASE; for SQLite leave it unset, and set `data`".to_owned())
}

/// Text that goes into a mail's header.
pub(super) fn line(value: &str) -> Parsed<String> {
    if value.chars().count() > 100 || value.chars().any(char::is_control) {
        Err("it must be one line of at most 100 characters".to_owned())
    } else {
        text(value)
    }
}

pub(super) fn color(value: &str) -> Parsed<[u8; 3]> {
    let digits: Option<Vec<u8>> = value
        .trim_start_matches('#')
        .chars()
        .map(|c| c.to_digit(16).map(|digit| digit as u8))
        .collect();
    match digits.as_deref() {
        Some(&[red, green, blue]) => Ok([red, green, blue].map(|digit| digit * 17)),
        Some(digits) if digits.len() == 6 => {
            Ok(std::array::from_fn(|index| digits[2 * index] * 16 + digits[2 * index + 1]))
        }
        _ => Err(format!("{value:?} is not a colour such as #4f46e5")),
    }
}

pub(super) fn logo(value: &str) -> Parsed<Logo> {
    if value.starts_with("https://") || value.starts_with("http://") {
        let url: Url = parsed(value)?;
        return origin(&url.origin().ascii_serialization()).map(|_| Logo::Url(url));
    }
    let kinds = [
        ("png", "image/png"),
        ("jpg", "image/jpeg"),
        ("jpeg", "image/jpeg"),
        ("gif", "image/gif"),
        ("webp", "image/webp"),
        ("svg", "image/svg+xml"),
    ];
    let kind = choice(value.rsplit('.').next().unwrap_or_default(), kinds)
        .map_err(|error| format!("the file's ending {error}"))?;
    Ok(Logo::Image(kind, read_bytes(value.as_ref()).map_err(|error| error.to_string())?.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_read_as_people_write_them() {
        for (text, seconds) in [
            ("90s", 90),
            ("15 min", 900),
            ("1h30m", 5400),
            ("1h 30m", 5400),
            ("30D", 2_592_000),
            ("2 weeks", 1_209_600),
            ("0", 0),
        ] {
            assert_eq!(duration(text), Ok(Duration::from_secs(seconds)), "{text}");
        }
        for text in
            ["", "15", "m", "-1s", "1.5h", "1h30", "5 parsecs", "99999999999999999999d", "101000d"]
        {
            assert!(duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn origins_are_spelled_as_browsers_send_them() {
        assert_eq!(origin("HTTPS://App.Example.com:443/").unwrap(), "https://app.example.com");
        assert_eq!(origin("capacitor://localhost").unwrap(), "capacitor://localhost");
        for text in [
            "*",
            "null",
            "example.com",
            "localhost:3000",
            "https://*.example.com",
            "https://example.com/app",
            "https://a:b@example.com",
        ] {
            assert!(origin(text).is_err(), "{text}");
        }
    }
}
