//! What must hold after every step.

use wardkey::{Client, Error, Refusal};

use super::Verdict;
use super::record::{Session, State};
use super::steps::Seat;
use super::world::{World, describe, key_of, succeeded};
use crate::support::Response;

impl World {
    pub async fn check(&self) -> Verdict {
        let (realm, short_way) = (self.app.wardkey.realm(), self.short_way());
        let listed = match &self.record.account {
            Some(account) => realm.sessions(&account.id).await.unwrap(),
            None => Vec::new(),
        };
        for session in &self.record.sessions {
            // An entry is swept with its tokens, and a clock that goes back further revives them.
            for token in session.tokens.iter().filter(|token| token.expires_at > self.swept_at) {
                let is_retired = self.record.retired_keys.contains(&key_of(&token.text));
                let cause = token.revoked_by.as_deref().or(is_retired.then_some("RetireKey"));
                let verdict = realm.verify(&token.text);
                match cause {
                    Some(cause)
                        if verdict.is_ok() || short_way.verify(&token.text).await.status != 401 =>
                    {
                        return Err(format!("a token still passes after {cause}"));
                    }
                    None if verdict == Err(Refusal::Revoked)
                        && self.must_last(session)
                        && session.tokens.last().is_some_and(|last| last.text == token.text) =>
                    {
                        return Err("the token of a live session is revoked".to_owned());
                    }
                    _ => {}
                }
            }
            if let Some(token) =
                session.refresh_token.as_deref().filter(|_| session.state == State::Ended)
            {
                match realm.refresh(&token.into(), &Client::default()).await {
                    Err(Error::SessionEnded(_)) => {}
                    other => {
                        return Err(format!("an ended session refreshes: {:?}", other.map(drop)));
                    }
                }
            }
            if self.must_last(session) && listed.iter().all(|it| it.id != session.id) {
                return Err("a session ended without cause".to_owned());
            }
        }
        self.check_admin_routes().await
    }

    /// Every token that passes is tried as an admin's, since reading changes nothing.
    async fn check_admin_routes(&self) -> Verdict {
        let admin = self.record.account.as_ref().filter(|account| account.admin);
        for session in &self.record.sessions {
            let is_admin = admin.is_some_and(|admin| admin.id == session.user_id);
            let token = &session.tokens.last().unwrap().text;
            if is_admin && !self.lacks_demanded_factor(session)
                || self.app.wardkey.realm().verify(token).is_err()
            {
                continue;
            }
            for path in ["/auth/admin/users", "/old/users"] {
                if succeeded(&self.app.get(path).bearer(token).await) {
                    return Err(format!(
                        "{path} is open to a session that lacks the role or its factor"
                    ));
                }
            }
        }
        Ok(())
    }

    /// Whether nothing has happened that could end this session.
    pub fn must_last(&self, session: &Session) -> bool {
        session.state == State::Live
            && !session.contested
            && !self.lacks_demanded_factor(session)
            && session.expires_at(&self.settings) > self.app.now().max(self.swept_at) + 60
    }

    pub fn lacks_demanded_factor(&self, session: &Session) -> bool {
        let account = self.record.account.as_ref().filter(|it| it.id == session.user_id);
        !session.passed_factor && account.is_some_and(|it| it.must_have_factor(&self.settings))
    }

    /// Holds a response to what the rules say: it must be a refusal unless the seat `may` do this,
    /// and if the owner may, it must not be. Gives whether it succeeded.
    pub fn judge(&self, seat: Seat, may: bool, response: &Response) -> Verdict<bool> {
        let is_owed = seat.is_owner() && self.session(seat).is_some_and(|it| self.must_last(it));
        match succeeded(response) {
            true if !may => Err("this needs a second thing, and was allowed".to_owned()),
            false if may && is_owed => {
                Err(format!("the owner was refused: {}", describe(response)))
            }
            false if response.status >= 500 => Err(format!("a fault: {}", describe(response))),
            succeeded => Ok(succeeded),
        }
    }

    /// A 429 has a cause unless the owner's device is known.
    pub fn may_be_throttled(&self, seat: Seat) -> bool {
        let client = &self.clients[seat as usize];
        let era = self.record.account.as_ref().map(|account| account.era);
        !seat.is_owner() || era.is_none() || client.known_in != era
    }
}
