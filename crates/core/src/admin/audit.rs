//! The audit trail, filtered by what an admin types.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;
use wardkey_token::Timestamp;

use super::{Admin, page_size};
use crate::accounts::Accounts;
use crate::base::error::Problems;
use crate::base::events::{Audit, AuditFilter, id_prefix};
use crate::base::users::identifiers::tidy;
use crate::base::{Error, Event, Message, Result};
use crate::message;

const DAY: Duration = Duration::from_secs(86_400);

/// Which events to list, with the filters as unparsed text. The default lists the newest events.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct AuditQuery<'a> {
    /// Only this kind.
    pub kind: Option<&'a str>,
    /// Only those about the user with this id, email address or username.
    pub user: Option<&'a str>,
    /// Only those from this RFC 3339 time, or from the start of this day in UTC.
    pub since: Option<&'a str>,
    /// Only those before this RFC 3339 time, or up to the end of this day in UTC.
    pub until: Option<&'a str>,
    /// The `next` of the previous page.
    pub cursor: Option<&'a str>,
    /// At most this many, from 1 to 200; 50 unless given.
    pub limit: Option<usize>,
}

/// Some of a realm's events, newest first.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct AuditPage {
    /// The events.
    pub events: Vec<Event>,
    /// The email address or username, by id, of each account in this realm that the events mention.
    pub names: BTreeMap<String, String>,
    /// The cursor of the next page, if there is one.
    pub next: Option<String>,
    /// How long events are kept.
    pub retention_seconds: u64,
}

impl Admin {
    /// A page of the audit trail.
    pub async fn audit(&self, query: AuditQuery<'_>) -> Result<AuditPage> {
        let (filter, limit) = (self.filter(query).await?, page_size(query.limit)?);
        let mut events = Audit::of(&self.realm).events(&filter, limit + 1).await?;
        let next = (events.len() > limit).then(|| events[limit - 1].id.clone());
        events.truncate(limit);

        let local = format!("{}/", self.realm());
        let actors = events.iter().filter_map(|event| event.actor.as_ref()?.strip_prefix(&local));
        let ids = events.iter().filter_map(|event| event.user_id.as_deref()).chain(actors);
        let names = self.realm.db().logins_of(self.realm(), &ids.collect()).await?;
        let retention_seconds = self.realm.installation().config.audit_retention.as_secs();
        Ok(AuditPage { events, names, next, retention_seconds })
    }

    /// The kinds of event that the trail holds, in alphabetical order.
    pub async fn event_kinds(&self) -> Result<Vec<String>> {
        Ok(self.realm.db().event_kinds(self.realm()).await?)
    }

    async fn filter(&self, query: AuditQuery<'_>) -> Result<AuditFilter> {
        let mut problems = Problems::default();
        let since =
            query.since.and_then(|text| problems.check("since", time(text, Duration::ZERO)));
        let until = query.until.and_then(|text| problems.check("until", time(text, DAY)));
        if since.zip(until).is_some_and(|(since, until)| until <= since) {
            problems.add("until", message!("period-reversed"));
        }
        if query.cursor.is_some_and(|id| !id.bytes().all(|byte| byte.is_ascii_hexdigit())) {
            problems.add("cursor", message!("event-cursor-invalid"));
        }
        problems.finish()?;

        let user_id = match query.user {
            Some(user) => Some(self.id_of(user).await?),
            None => None,
        };
        // Merge the cursor and `until` into one upper bound. Given two, SQLite may seek to the
        // looser one and scan from there to the other.
        let before = query.cursor.map(str::to_owned).into_iter().chain(until.map(id_prefix)).min();
        Ok(AuditFilter { kind: query.kind.map(str::to_owned), user_id, since, until: None, before })
    }

    /// Text that matches no account is treated as a user id, because events remain after their user
    /// is deleted.
    async fn id_of(&self, user: &str) -> Result<String> {
        let Ok(accounts) = Accounts::of(&self.realm) else { return Ok(tidy(user).to_owned()) };
        match accounts.find(user).await {
            Err(Error::NotFound(_)) => Ok(tidy(user).to_owned()),
            found => Ok(found?.id),
        }
    }
}

/// Parses a time. A date without a time means midnight UTC plus `into_day`.
fn time(text: &str, into_day: Duration) -> Result<Timestamp, Message> {
    let (time, offset) = match tidy(text) {
        date if date.len() == "2030-01-31".len() => (format!("{date}T00:00:00Z"), into_day),
        time => (time.to_owned(), Duration::ZERO),
    };
    let time: jiff::Timestamp = time.parse().map_err(|_| message!("time-invalid"))?;
    Ok(Timestamp::from_millis(time.as_millisecond()) + offset)
}
