//! What a signed-in user does, and what each action needs.

use serde_json::{Value, json};

use super::Verdict;
use super::record::{Account, Passkey, State};
use super::steps::{Loot, Own, Seat, Way};
use super::world::{World, describe, succeeded};
use crate::factors::code;
use crate::support::Response;

/// Which proofs the seat could give.
struct Proofs {
    /// Its session passed the account's second factor, if there is one.
    factor: bool,
    recent: bool,
    confirmed: bool,
    admin: bool,
}

impl World {
    pub async fn act(&mut self, seat: Seat, action: Own, way: Way) -> Verdict {
        if !self.is_signed_in(seat).await? {
            return Ok(());
        }
        let session = self.session(seat).unwrap().clone();
        let account = self.record.account.clone().filter(|it| it.id == session.user_id);
        let Some(account) = account.filter(|it| session.state != State::Ended && !it.disabled)
        else {
            return Err("someone who was signed out is signed in".to_owned());
        };
        let factor = session.passed_factor || !account.has_factor(&self.settings);
        let recent = factor && session.is_recent(self.app.now());
        let has = Proofs {
            confirmed: if account.password.is_some() {
                factor && self.knows_password(seat)
            } else {
                recent
            },
            admin: account.admin && !self.lacks_demanded_factor(&session),
            factor,
            recent,
        };
        match action {
            Own::ConfirmAddress if !account.verified => {
                let message = self.ask_for_mail(seat, "/auth/email/resend", "verify").await?;
                if let Some(message) = message {
                    self.account().verified = self.confirm_address(seat, message.token()).await?;
                }
            }
            Own::ConfirmAddress => {}
            Own::ChangeAddress => self.change_address(seat, &has, way).await?,
            Own::LongName => {
                let body = json!({ "name": "\u{1f989}".repeat(116) });
                self.call(seat, "PATCH", "/auth/me").json(body).await;
            }
            Own::ChangePassword => {
                let (old, new) = (self.password_of(seat), self.new_password());
                let fields = [("current_password", &*old), ("new_password", &new)];
                let response =
                    self.send(seat, way, "password", "POST /auth/password", &fields).await;
                if self.judge(seat, has.confirmed, &response)? {
                    self.set_password(Some(new));
                    self.end_others(seat, &response)?;
                }
            }
            Own::Delete => {
                let fields = [("password", &*self.password_of(seat))];
                let response = self.send(seat, way, "delete", "DELETE /auth/me", &fields).await;
                if self.judge(seat, has.confirmed, &response)? {
                    self.delete_account();
                    self.forget(seat);
                }
            }
            Own::StartTotp => drop(self.start_totp(seat, &account, &has, way).await?),
            Own::EnrolTotp => {
                if self.start_totp(seat, &account, &has, way).await? {
                    let response = self.confirm_totp(seat, way).await;
                    self.judge(seat, true, &response)?;
                }
            }
            Own::ResumeTotp => self.resume_totp(seat, &has, way).await?,
            Own::RemoveTotp if account.totp.is_some() => {
                let response = self.send(seat, way, "totp-remove", "DELETE /auth/totp", &[]).await;
                self.remove(seat, Account { totp: None, ..account }, has.recent, &response)?;
            }
            Own::RemovePasskey if !account.passkeys.is_empty() => {
                let mut after = account.clone();
                let removed = after.passkeys.remove(0);
                let path = self.devices[removed.device].path();
                let (route, id) = (format!("DELETE {path}"), path.rsplit('/').next().unwrap());
                let response = self.send(seat, way, "passkey-remove", &route, &[("id", id)]).await;
                let has_way_in = after.password.is_some()
                    || after.linked.is_some()
                    || after.passkeys.iter().any(|it| it.signs_in);
                self.remove(
                    seat,
                    after,
                    has.recent && (has_way_in || !removed.signs_in),
                    &response,
                )?;
            }
            Own::RemoveTotp | Own::RemovePasskey => {}
            Own::AddPasskey { required } => {
                self.add_passkey(seat, &account, &has, required).await?
            }
            Own::LinkProvider => self.link_provider(seat, &account, &has).await?,
            Own::ListUsers => {
                let response = match way {
                    Way::Profile => {
                        self.call(seat, "GET", "/old/users").bearer(self.access(seat)).await
                    }
                    Way::Page => {
                        self.browser_with(self.access(seat)).visit("/auth/ui/admin/users").await
                    }
                    _ => self.call(seat, "GET", "/auth/admin/users").await,
                };
                self.judge(seat, has.admin, &response)?;
            }
            Own::EditUser => {
                let (root, body) = (&self.root, json!({ "name": "Root" }));
                let response = match way {
                    Way::Profile => self
                        .call(seat, "PUT", &format!("/old/users/{root}"))
                        .bearer(self.access(seat))
                        .json(body),
                    Way::Page => self.submit(
                        seat,
                        &format!("admin/user?id={root}"),
                        &[("action", "profile"), ("name", "Root")],
                    ),
                    _ => self.call(seat, "PATCH", &format!("/auth/admin/users/{root}")).json(body),
                };
                self.judge(seat, has.admin && has.recent, &response.await)?;
            }
        }
        self.effects += 1;
        Ok(())
    }

    pub fn delete_account(&mut self) {
        self.end_all();
        (self.deleted, self.record.pending) = (self.record.account.take(), None);
    }

    fn access(&self, seat: Seat) -> &str {
        self.clients[seat as usize].access.as_deref().unwrap()
    }

    /// Takes the account page's `action`, or the API's `route`.
    async fn send(
        &self,
        seat: Seat,
        way: Way,
        action: &str,
        route: &str,
        fields: &[(&str, &str)],
    ) -> Response {
        let (method, path) = route.split_once(' ').unwrap();
        match seat.uses_page(way) {
            true => self.submit(seat, "account", &[fields, &[("action", action)]].concat()).await,
            false => {
                self.call(seat, method, path).json(fields.iter().copied().collect::<Value>()).await
            }
        }
    }

    /// Every other address is a long one, for which the token may have no room.
    async fn change_address(&mut self, seat: Seat, has: &Proofs, way: Way) -> Verdict {
        let number = self.fresh();
        let padding = "x".repeat(number % 2 * 45);
        let (email, password) =
            (format!("ada{number}{padding}@example.com"), self.password_of(seat));
        self.app.mail().await;
        let fields = [("email", &*email), ("password", &password)];
        let response = self.send(seat, way, "email", "POST /auth/email", &fields).await;
        if response.text.contains("Too long")
            || response.status == 429
            || !self.judge(seat, has.confirmed, &response)?
        {
            return Ok(());
        }
        let message =
            self.receive_email("verify").await.ok_or("no mail came to the new address")?;
        if self.confirm_address(seat, message.token()).await? {
            let account = self.account();
            (account.email, account.verified) = (email, true);
            self.record.pending = None;
        }
        Ok(())
    }

    async fn confirm_address(&self, seat: Seat, token: &str) -> Verdict<bool> {
        let response =
            self.call(seat, "POST", "/auth/email/confirm").json(json!({ "token": token }));
        self.judge(seat, true, &response.await)
    }

    async fn start_totp(
        &mut self,
        seat: Seat,
        account: &Account,
        has: &Proofs,
        way: Way,
    ) -> Verdict<bool> {
        let fields = [("password", &*self.password_of(seat))];
        let response = self.send(seat, way, "totp", "POST /auth/totp", &fields).await;
        let may = has.confirmed && (has.recent || !account.has_factor(&self.settings));
        let started = self.judge(seat, may, &response)?;
        if started {
            let secret =
                response.json["secret"].as_str().or(response.between("<code>", "<")).unwrap();
            self.record.pending = Some((secret.to_owned(), self.client(seat).session.unwrap()));
        }
        Ok(started)
    }

    async fn confirm_totp(&mut self, seat: Seat, way: Way) -> Response {
        let ((secret, _), now) = (self.record.pending.clone().unwrap(), self.app.now());
        let fields = [("code", &*code(&secret, now))];
        let response =
            self.send(seat, way, "totp-confirm", "POST /auth/totp/confirm", &fields).await;
        if succeeded(&response) {
            self.account().totp = Some(secret);
            self.record.pending = None;
            self.totp_used_at.push(now);
            self.note_enrolment(seat, &response);
        }
        response
    }

    /// Only the session that asked for a secret may see it again or turn it on, and a token alone may not.
    async fn resume_totp(&mut self, seat: Seat, has: &Proofs, way: Way) -> Verdict {
        let session = self.client(seat).session;
        let is_own = self.record.pending.as_ref().is_some_and(|(_, index)| Some(*index) == session);
        let page =
            self.submit(seat, "account", &[("action", "totp-confirm"), ("code", "wrong")]).await;
        let holds_only_token = !seat.is_owner() && self.loot == Loot::AccessToken;
        if page.text.contains("otpauth:") && (!is_own || holds_only_token) {
            return Err("the pending secret was shown to someone who did not ask for it".to_owned());
        }
        if self.record.pending.is_some() && seat.is_owner() {
            let response = self.confirm_totp(seat, way).await;
            if succeeded(&response) && !(is_own && has.factor) {
                return Err("another session turned a pending secret on".to_owned());
            }
        }
        Ok(())
    }

    fn note_enrolment(&mut self, seat: Seat, response: &Response) {
        let index = self.client(seat).session.unwrap();
        self.record.sessions[index].passed_factor = true;
        self.keep_codes(response);
    }

    /// A factor that is demanded must stay.
    fn remove(
        &mut self,
        seat: Seat,
        mut after: Account,
        may: bool,
        response: &Response,
    ) -> Verdict {
        let has_one_left = after.has_factor(&self.settings);
        if self.judge(
            seat,
            may && (has_one_left || !after.must_have_factor(&self.settings)),
            response,
        )? {
            after.recovery_codes.retain(|_| has_one_left);
            self.record.account = Some(after);
        }
        Ok(())
    }

    async fn add_passkey(
        &mut self,
        seat: Seat,
        account: &Account,
        has: &Proofs,
        required: bool,
    ) -> Verdict {
        let offer = self.call(seat, "POST", "/auth/passkeys/options").await;
        if account.passkeys.len() == 20 || !self.judge(seat, has.recent, &offer)? {
            return Ok(());
        }
        let (device, made) = self.new_device();
        let body = made.create(&offer.json, json!({ "second_factor": required }));
        let response = self.call(seat, "POST", "/auth/passkeys").json(body).await;
        if self.judge(seat, true, &response)? {
            let has_chosen =
                account.totp.is_some() || account.passkeys.iter().any(|it| it.required);
            let required = required || !has_chosen && account.must_have_factor(&self.settings);
            self.account().passkeys.push(Passkey { device, required, signs_in: true });
            if required && !has_chosen {
                self.note_enrolment(seat, &response);
            }
        }
        Ok(())
    }

    async fn link_provider(&mut self, seat: Seat, account: &Account, has: &Proofs) -> Verdict {
        if !seat.has_cookies() || account.linked.is_some() {
            return Ok(());
        }
        let page = self.submit(seat, "account", &[("action", "link"), ("provider", "acme")]).await;
        if self.judge(seat, has.recent, &page)? {
            let url = page.between("0;url=", "\"").ok_or_else(|| describe(&page))?;
            let (url, subject) =
                (url.replace("&#x2f;", "/").replace("&amp;", "&"), self.fresh().to_string());
            if self.judge(seat, true, &self.consent(seat, &subject, &url).await)? {
                self.account().linked = Some(subject);
            }
        }
        Ok(())
    }
}
