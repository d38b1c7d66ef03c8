//! Refreshing and signing out.

use serde_json::json;
use wardkey::{Client, Scope};

use super::Verdict;
use super::record::State;
use super::steps::{Reach, Seat, Way};
use super::world::{World, describe, succeeded};
use crate::support::Response;

impl World {
    /// Gives whether the seat has a new token.
    pub async fn refresh(&mut self, seat: Seat, way: Way) -> Verdict<bool> {
        let (Some(index), Some(token)) =
            (self.client(seat).session, self.client(seat).refresh.clone())
        else {
            return Ok(false);
        };
        let is_shared = self.clients.iter().filter(|it| it.session == Some(index)).count() > 1;
        self.record.sessions[index].contested |= is_shared;
        let session = self.record.sessions[index].clone();
        let is_owed = self.must_last(&session) && self.holds_readable_token(seat);
        let body =
            json!({ "refresh_token": token, "device_token": self.client(seat).device_token });
        let response = match (seat.has_cookies(), way) {
            (true, Way::Page) => self.browser(seat).visit("/auth/ui/account").await,
            (true, Way::Short) => self.browser(seat).at(&self.short_way()).refresh().await,
            (true, _) => self.browser(seat).refresh().await,
            (false, Way::Short) => self.short_way().post("/auth/refresh", body).await,
            (false, _) => self.app.post("/auth/refresh", body).await,
        };
        let is_new = self.keep(seat, &response);
        if is_new && (session.state == State::Ended || self.lacks_demanded_factor(&session)) {
            return Err(format!(
                "a session that is {:?} got a token that it must not",
                session.state
            ));
        }
        if response.status != 200 && is_owed || response.status >= 500 {
            return Err(format!("signed out without cause: {}", describe(&response)));
        }
        // One that has only expired comes back if the clock was ahead.
        let has_expired = session.expires_at(&self.settings) <= self.app.now();
        if response.status != 200
            && (!has_expired || session.contested || self.lacks_demanded_factor(&session))
        {
            self.doubt(index);
        }
        if response.set_cookies().iter().any(|line| line.starts_with("XSRF-TOKEN=;")) {
            self.forget(seat);
        }
        Ok(is_new)
    }

    /// Refreshes if need be, as a client does. False if the seat is signed out.
    pub async fn is_signed_in(&mut self, seat: Seat) -> Verdict<bool> {
        Ok(self.session(seat).is_some()
            && (self.call(seat, "GET", "/auth/me").await.status == 200
                || self.refresh(seat, Way::Api).await?))
    }

    pub async fn sign_out(&mut self, seat: Seat, reach: Reach, way: Way) -> Verdict {
        if reach != Reach::This {
            self.is_signed_in(seat).await?;
        }
        let Some(index) = self.client(seat).session else { return Ok(()) };
        let (session, scope) =
            (self.record.sessions[index].clone(), format!("{reach:?}").to_lowercase());
        let access = self.client(seat).access.clone().unwrap();
        // Ending the session itself must work whatever state it is in.
        let is_owed =
            (reach == Reach::This || self.must_last(&session)) && self.holds_readable_token(seat);
        let by_library = way == Way::Library && reach != Reach::Others && self.is_current(&access);
        let response = match (way, reach) {
            _ if by_library => {
                let (realm, scope) = (
                    self.app.wardkey.realm(),
                    if reach == Reach::All { Scope::All } else { Scope::This },
                );
                let held = realm.session_of(&access.as_str().into()).await.unwrap().unwrap();
                match realm.logout(&held, scope, &Client::default()).await {
                    Ok(()) => None,
                    Err(error) if is_owed => return Err(format!("a logout failed: {error}")),
                    Err(_) => return Ok(()),
                }
            }
            (Way::Page, Reach::Others) if seat.has_cookies() => {
                Some(self.submit(seat, "account", &[("action", "others")]).await)
            }
            (Way::Page, _) if seat.has_cookies() => {
                Some(self.submit(seat, "logout", &[("scope", &scope)]).await)
            }
            (Way::Profile, Reach::This)
                if session.state == State::Live
                    && self.must_last(&session)
                    && self.is_current(&access) =>
            {
                Some(self.app.call("POST", "/old/logout").bearer(&access).await)
            }
            _ => {
                let refresh = self.client(seat).refresh.clone().filter(|_| !seat.has_cookies());
                let body = json!({ "scope": scope, "refresh_token": refresh });
                Some(self.call(seat, "POST", "/auth/logout").json(body).await)
            }
        };
        match (&response, reach) {
            (Some(response), _) if !succeeded(response) => {
                if is_owed || response.status >= 500 {
                    return Err(format!("a logout failed: {}", describe(response)));
                }
                // With a stale cookie, the others may have been signed out before the reuse was seen.
                if reach == Reach::Others && session.contested {
                    (0..self.record.sessions.len()).for_each(|index| self.doubt(index));
                }
                if seat.has_cookies()
                    && !self.keep(seat, response)
                    && !response.set_cookies().is_empty()
                {
                    self.forget(seat);
                }
                return Ok(());
            }
            (Some(response), Reach::Others) => return self.end_others(seat, response),
            // With no cookie that the server takes for its own, the browser is signed out already.
            (_, Reach::This) if !is_owed && !by_library => self.doubt_branch(index),
            (_, Reach::This) => self.end_branch(index),
            _ => self.end(|_, other| other.user_id == session.user_id),
        }
        if response.is_some_and(|response| !response.set_cookies().is_empty()) {
            self.forget(seat);
        }
        Ok(())
    }

    /// After `others` or a new password: a browser has new cookies, and any copy of the old is out.
    pub fn end_others(&mut self, seat: Seat, response: &Response) -> Verdict {
        let index = self.client(seat).session.unwrap();
        let before = self.record.sessions[index].clone();
        let was_sound = self.must_last(&before) && self.holds_readable_token(seat);
        self.keep(seat, response);
        let kept = self.client(seat).session.unwrap();
        if seat.has_cookies() && was_sound && kept == index {
            return Err("a copy of the cookies still works".to_owned());
        }
        self.end(|other, session| other != kept && session.user_id == before.user_id);
        Ok(())
    }

    /// Whether the server can tell which session the seat's tokens are of.
    pub fn holds_readable_token(&self, seat: Seat) -> bool {
        let client = &self.clients[seat as usize];
        let Some((session, access)) = self.session(seat).zip(client.access.as_deref()) else {
            return false;
        };
        // A token of an earlier `public_url` is known only by its session's row.
        let reads =
            |token| self.is_current(token) || self.is_readable(token) && self.must_last(session);
        let browser = client.browser.as_ref().filter(|_| self.settings.origin.starts_with("https"));
        let has = |name| browser.and_then(|browser| browser.cookie(name));
        let main = if self.settings.single_token {
            "__Host-wardkey_access"
        } else {
            "__Host-wardkey_refresh"
        };
        match browser {
            // Cookies from before the move to HTTPS count only with their access token.
            Some(_) if has(main).is_none() => has("wardkey_access")
                .is_some_and(|old| self.is_readable(&old) && self.must_last(session)),
            _ => reads(access) || !self.settings.single_token && client.refresh.is_some(),
        }
    }

    /// A logout reaches a successor by the row of the session that it names.
    pub fn end_branch(&mut self, index: usize) {
        let session = self.record.sessions[index].clone();
        let has_row = session.tokens.iter().any(|token| !token.unlisted)
            && session.expires_at(&self.settings) > self.swept_at;
        self.end(|other, it| {
            other == index || has_row && it.branch() == session.branch() && it.state == State::Live
        });
        self.doubt_branch(index);
    }

    pub fn doubt_branch(&mut self, index: usize) {
        let branch = self.record.sessions[index].branch().to_owned();
        for session in &mut self.record.sessions {
            if session.branch() == branch && session.state == State::Live {
                session.state = State::Doubtful;
            }
        }
    }

    pub fn doubt(&mut self, index: usize) {
        let session = &mut self.record.sessions[index];
        if session.state == State::Live {
            session.state = State::Doubtful;
        }
    }

    /// The seat's cookies have been cleared.
    pub fn forget(&mut self, seat: Seat) {
        let client = self.client(seat);
        (client.session, client.access, client.refresh) = (None, None, None);
    }

    fn is_current(&self, token: &str) -> bool {
        self.is_readable(token) && crate::support::claims_of(token)["iss"] == self.settings.origin
    }
}
