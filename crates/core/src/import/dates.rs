//! Dates as databases, spreadsheets and people write them. One without a zone is in UTC.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use wardkey_token::Timestamp;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// The day number that spreadsheets give 1 January 1970.
const SERIAL_EPOCH: f64 = 25_569.0;
const MAX_BYTES: usize = 100;

#[derive(Debug, PartialEq)]
pub(super) enum BadDate {
    Unknown,
    /// Day and month could be either way round.
    Ambiguous,
}

/// `None` is MySQL's zero date, which stands for no date.
pub(super) fn parse(text: &str, day_first: Option<bool>) -> Result<Option<Timestamp>, BadDate> {
    if text.starts_with("0000-00-00") || text == "0" {
        return Ok(None);
    }
    let millis = match text.replacen(',', ".", 1).parse() {
        _ if text.len() > MAX_BYTES => None,
        Ok(number) => from_number(number),
        Err(_) => {
            let read = |day_first| from_words(&text.to_ascii_lowercase(), day_first);
            match day_first {
                Some(order) => read(order),
                // A date that starts with the year is always year, month, day, so it is not ambiguous.
                None if text.bytes().take_while(u8::is_ascii_digit).count() == 4 => read(false),
                // Only dates with the day first are written with dots.
                None if text
                    .split(' ')
                    .next()
                    .is_some_and(|date| date.matches('.').count() == 2) =>
                {
                    read(true)
                }
                None => match (read(true), read(false)) {
                    (Some(one), Some(other)) if one != other => return Err(BadDate::Ambiguous),
                    (one, other) => one.or(other),
                },
            }
        }
    };
    let in_range = |millis: &i64| (0..=jiff::Timestamp::MAX.as_millisecond()).contains(millis);
    millis
        .filter(in_range)
        .map(|millis| Some(Timestamp::from_millis(millis)))
        .ok_or(BadDate::Unknown)
}

/// Reads a spreadsheet's day number, `YYYYMMDD`, Unix seconds or Unix milliseconds. For any
/// realistic account date, the four ranges do not overlap.
fn from_number(number: f64) -> Option<i64> {
    match number {
        SERIAL_EPOCH..100_000.0 => Some(((number - SERIAL_EPOCH) * 86_400.0).round() as i64 * 1000),
        19_700_101.0..21_000_000.0 => {
            let digits = number as i64;
            let date = Date::new(
                (digits / 10_000) as i16,
                (digits / 100 % 100) as i8,
                (digits % 100) as i8,
            );
            to_millis(date.ok()?, Time::midnight(), Offset::UTC)
        }
        1e8..1e10 => Some((number * 1000.0).round() as i64),
        1e11..1e13 => Some(number as i64),
        _ => None,
    }
}

fn from_words(text: &str, day_first: bool) -> Option<i64> {
    // JavaScript ends a date with its zone's name in brackets.
    let text = text.split('(').next()?;
    let Some(colon) = text.find(':') else {
        return to_millis(date(text, day_first)?, Time::midnight(), Offset::UTC);
    };
    let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let rest = &text[day.len()..];
    let (clock, rest) = rest.split_at(
        rest.find(|c: char| !c.is_ascii_digit() && !":.".contains(c)).unwrap_or(rest.len()),
    );
    let (half, zone) = match rest.trim().split_at_checked(2) {
        Some((half @ ("am" | "pm"), zone)) => (Some(half), zone),
        _ => (None, rest),
    };
    to_millis(
        date(day.strip_suffix('t').unwrap_or(day), day_first)?,
        time(clock, half)?,
        offset(zone)?,
    )
}

fn date(text: &str, day_first: bool) -> Option<Date> {
    let is_weekday = |word: &str| WEEKDAYS.iter().any(|day| word.starts_with(day));
    let words = text.split(|c: char| !c.is_alphanumeric());
    let words: Vec<_> =
        words.filter(|word| !word.is_empty() && !is_weekday(word) && *word != "at").collect();
    let [first, second, third] = words[..] else { return None };
    let named = |word: &str| {
        MONTHS
            .iter()
            .zip(1..)
            .find(|(name, _)| word.len() >= 3 && name.starts_with(word))
            .map(|(_, month)| month)
    };
    let (year, month, day) = match (named(first), named(second)) {
        _ if first.len() == 4 && named(first).is_none() => (first, second, third),
        (Some(_), _) => (third, first, second),
        (None, None) if !day_first => (third, first, second),
        _ => (third, second, first),
    };
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        (2, year @ 70..) => 1900 + year,
        (2, year) => 2000 + year,
        _ => return None,
    };
    let day =
        ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    Date::new(year, named(month).or_else(|| month.parse().ok())?, day.parse().ok()?).ok()
}

fn time(clock: &str, half: Option<&str>) -> Option<Time> {
    let (hour, rest) = clock.split_once(':')?;
    let hour = match (hour.parse::<u8>().ok()?, half) {
        (hour, None) => hour,
        (hour @ 1..=12, Some(half)) => hour % 12 + if half == "pm" { 12 } else { 0 },
        _ => return None,
    };
    format!("{hour:02}:{rest}").parse().ok()
}

fn offset(zone: &str) -> Option<Offset> {
    let zone = zone.trim();
    let zone = ["utc", "gmt", "z"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone);
    let (sign, digits) = match zone.split_at_checked(1) {
        _ if zone.is_empty() => return Some(Offset::UTC),
        Some(("+", digits)) => (1, digits.replace(':', "")),
        Some(("-", digits)) => (-1, digits.replace(':', "")),
        _ => return None,
    };
    let number = i32::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() <= 2 { number * 60 } else { number / 100 * 60 + number % 100 };
    Offset::from_seconds(sign * minutes * 60).ok()
}

fn to_millis(date: Date, time: Time, offset: Offset) -> Option<i64> {
    Some(offset.to_timestamp(DateTime::from_parts(date, time)).ok()?.as_millisecond())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::time::rfc3339;

    fn read(text: &str, day_first: Option<bool>) -> Result<String, BadDate> {
        parse(text, day_first).map(|time| time.map(rfc3339).unwrap_or_default())
    }

    #[test]
    fn one_moment_has_many_spellings() {
        for text in [
            "2024-01-31T14:05:00Z",
            "2024-01-31 14:05:00.000123",
            "2024-01-31 15:05:00+01",
            "2024-01-31T08:35:00-05:30",
            "2024-01-31 14:05:00 UTC",
            "2024/01/31 14:05",
            "31/01/2024 14:05",
            "1/31/24 2:05 PM",
            "31.01.2024 14:05:00",
            "31-Jan-2024 14:05",
            "January 31st, 2024 at 2:05pm",
            "Wed, 31 Jan 2024 14:05:00 GMT",
            "Wed Jan 31 2024 15:05:00 GMT+0100 (Central European Standard Time)",
            "1706709900",
            "1706709900000",
            "45322.586806",
            "45322,586806",
        ] {
            assert_eq!(read(text, None).as_deref(), Ok("2024-01-31T14:05:00Z"), "{text}");
        }
    }

    #[test]
    fn the_order_of_day_and_month_is_never_guessed() {
        assert_eq!(read("01/02/2024", None), Err(BadDate::Ambiguous));
        assert_eq!(read("01/02/2024", Some(true)).unwrap(), "2024-02-01T00:00:00Z");
        assert_eq!(read("01/02/2024", Some(false)).unwrap(), "2024-01-02T00:00:00Z");
        assert_eq!(read("01.02.2024", None).unwrap(), "2024-02-01T00:00:00Z");
        assert_eq!(read("31/01/2024", Some(false)), Err(BadDate::Unknown));
    }

    #[test]
    fn what_is_no_date_is_refused() {
        for text in [
            "soon",
            "2024-02-30",
            "2024",
            "NaN",
            "1e99",
            "2024-01-31 25:00",
            "2024-01-31 10:00 EST",
            "é:é",
            "######",
        ] {
            assert_eq!(read(text, None), Err(BadDate::Unknown), "{text}");
        }
    }
}
