//! Reads a `Range` header as RFC 9110, section 14, defines it.
//!
//! tower-http responds with 416 to whatever it cannot parse, to a unit that it does not know, and
//! to a suffix that is longer than the file. So it is given only the plainest form.

use axum::http::header::RANGE;
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method};

/// The one range to serve from a file of `size` bytes, as `bytes=FIRST-LAST`. One that cannot be
/// satisfied starts at `size`. `None` sends the whole file, which a server is always free to do.
pub(super) fn wanted(request: &Parts, size: u64) -> Option<HeaderValue> {
    // Ranges are defined only for GET, and no `Content-Range` can describe a part of nothing.
    if request.method != Method::GET || size == 0 {
        return None;
    }
    let header = only(request.headers.get_all(RANGE).iter())?.to_str().ok()?;
    let (_, list) =
        header.split_once('=').filter(|(unit, _)| unit.eq_ignore_ascii_case("bytes"))?;
    // A list may have empty elements (section 5.6.1.2).
    let range = only(list.split(',').map(str::trim).filter(|range| !range.is_empty()))?;
    let (first, last) = match range.split_once('-')? {
        ("", suffix) => (size.saturating_sub(number(suffix)?), u64::MAX),
        (first, "") => (number(first)?, u64::MAX),
        (first, last) => (number(first)?, number(last)?),
    };
    let range = match first <= last && first < size {
        true => format!("bytes={first}-{}", last.min(size - 1)),
        false => format!("bytes={size}-"),
    };
    HeaderValue::try_from(range).ok()
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

/// A number may have any length (section 14.1.1), and one that overflows lies beyond every file.
fn number(digits: &str) -> Option<u64> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(u64::MAX))
}
