//! Finds users, at a cost that does not grow with their number.
//!
//! A search scans one index range after another, and skips users who were in an earlier range. A
//! cursor identifies the range, and the entry in it, at which the next page starts.

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::Serialize;

use super::queries::directory::{Index, Range};
use super::{Admin, page_size};
use crate::base::users::find_user;
use crate::base::users::identifiers::{fold, login_key, tidy};
use crate::base::{Error, Result, User};
use crate::message;

const MAX_SEARCH_CHARS: usize = 254;
/// A shorter prefix would match ids by chance, so shorter text must match a whole id.
const MIN_ID_PREFIX: usize = 8;
/// A page ends early once it has skipped this many users who were listed before.
const MAX_SKIPPED: usize = 1000;

/// Some of a realm's users.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct UserPage {
    /// The users. A page can be short, or empty, without being the last.
    pub users: Vec<User>,
    /// The cursor of the next page, if there is one.
    pub next: Option<String>,
    /// Whether the users belong to the application. If so, a search finds one only by the whole id.
    pub app_owns_users: bool,
}

impl Admin {
    /// The users whose id, email address, username or name begins with `search`, in that order.
    /// Blank text lists everybody, by email address and then by username.
    pub async fn users(
        &self,
        search: &str,
        cursor: Option<&str>,
        limit: Option<usize>,
    ) -> Result<UserPage> {
        let (search, limit) = (tidy(search), page_size(limit)?);
        if search.chars().count() > MAX_SEARCH_CHARS {
            let problem = message!("search-too-long", max = MAX_SEARCH_CHARS);
            return Err(Error::invalid("q", problem));
        }
        if self.app_owns_users() {
            let found = match search {
                "" => None,
                id => find_user(&self.realm, id).await?,
            };
            return Ok(UserPage { users: Vec::from_iter(found), next: None, app_owns_users: true });
        }

        let ranges = ranges(search);
        let (first, mut key, mut id) = cursor.map(decode).transpose()?.unwrap_or_default();
        let (mut page, mut skipped) = (UserPage::default(), 0);
        for (number, range) in ranges.iter().enumerate().skip(first) {
            loop {
                let from = (key.as_str().max(&range.from), id.as_str());
                let mut found =
                    self.realm.db().users_in(self.realm(), range, from, limit + 1).await?;
                let more = if found.len() > limit { found.pop() } else { None };
                for (key, user) in found {
                    let is_new = !ranges[..number].iter().any(|earlier| earlier.holds(&user));
                    if skipped == MAX_SKIPPED || (is_new && page.users.len() == limit) {
                        page.next = Some(encode(number, &key, &user.id));
                        return Ok(page);
                    }
                    if is_new {
                        page.users.push(user);
                    } else {
                        skipped += 1;
                    }
                }
                let Some((next_key, next)) = more else { break };
                (key, id) = (next_key, next.id);
            }
            (key, id) = Default::default();
        }
        Ok(page)
    }
}

fn ranges(search: &str) -> Vec<Range> {
    if search.is_empty() {
        return vec![Range::prefix(Index::Email, ""), Range::prefix(Index::UsernameAlone, "")];
    }
    let id = if search.len() < MIN_ID_PREFIX { Range::exact } else { Range::prefix };
    vec![
        id(Index::Id, search),
        Range::prefix(Index::Email, &login_key(search)),
        Range::prefix(Index::Username, &fold(search)),
        Range::prefix(Index::Name, &fold(search)),
    ]
}

fn encode(range: usize, key: &str, id: &str) -> String {
    URL_SAFE_NO_PAD.encode(serde_json::json!([range, key, id]).to_string())
}

fn decode(cursor: &str) -> Result<(usize, String, String)> {
    let json = URL_SAFE_NO_PAD.decode(cursor).unwrap_or_default();
    serde_json::from_slice(&json)
        .map_err(|_| Error::invalid("cursor", message!("user-cursor-invalid")))
}
