//! Every way of signing in, the second step, and resets.

use serde_json::{Value, json};

use super::Verdict;
use super::record::{Account, Passkey};
use super::steps::{Loot, Method, Seat, Way};
use super::world::{World, describe, succeeded};
use crate::factors::code;
use crate::passkeys::device::Device;
use crate::support::{Email, Response};

/// Of each kind of mail, before the owner's own requests may meet the limit.
const MAILS_ALLOWED: usize = 5;

impl World {
    pub async fn register(&mut self, seat: Seat, way: Way) -> Verdict {
        if self.record.account.is_some() || !seat.is_owner() {
            return Ok(());
        }
        let (email, password) = (format!("ada{}@example.com", self.fresh()), self.new_password());
        let response = match seat.uses_page(way) {
            true => self.submit(seat, "register", &[("email", &email), ("password", &password)]),
            false => self.attempt(
                seat,
                "/auth/register",
                json!({ "email": email, "password": password }),
            ),
        };
        let response = response.await;
        let user = self.app.accounts().find(&email).await;
        let id = user.map_err(|_| format!("registering failed: {}", describe(&response)))?.id;
        self.record.account = Some(Account { id, email, ..Account::default() });
        self.set_password(Some(password));
        self.go_on(seat, response, false).await
    }

    pub async fn sign_in(&mut self, seat: Seat, method: Method, way: Way) -> Verdict {
        let Some(account) = self.record.account.clone() else { return Ok(()) };
        let response = match method {
            Method::Password => self.give_password(seat, &account, way).await?,
            Method::Link | Method::Code => self.use_mail(seat, &account, method, way).await?,
            Method::Passkey => match account.passkeys.iter().find(|passkey| passkey.signs_in) {
                Some(passkey) if seat.is_owner() => {
                    let body = self.sign(passkey.device, json!({})).await;
                    Some(self.attempt(seat, "/auth/login/passkey", body).await)
                }
                _ => None,
            },
            Method::Provider => match &account.linked {
                Some(subject) if seat == Seat::Browser => {
                    let start = self.browser(seat).visit("/auth/ui/social/acme").await;
                    Some(self.consent(seat, subject, start.header("location").unwrap()).await)
                }
                _ => None,
            },
        };
        match response {
            Some(response) => self.go_on(seat, response, method == Method::Passkey).await,
            None => Ok(()),
        }
    }

    /// Resets the password by mail, and signs in with the new one.
    pub async fn reset(&mut self, seat: Seat, way: Way) -> Verdict {
        let Some(message) = self.ask_for_mail(seat, "/auth/password/forgot", "reset").await? else {
            return Ok(());
        };
        let (token, password) = (message.token(), self.new_password());
        let response = match seat.uses_page(way) {
            true => self.submit(seat, "reset", &[("token", token), ("new_password", &password)]),
            false => self.attempt(
                seat,
                "/auth/password/reset",
                json!({ "token": token, "new_password": password }),
            ),
        };
        let response = response.await;
        if !succeeded(&response) {
            return Err(format!("a reset failed: {}", describe(&response)));
        }
        let stays_known = seat == Seat::Browser && !self.may_be_throttled(seat);
        self.hand_over(Some(password.clone()));
        if stays_known {
            self.client(seat).known_in = Some(self.account().era);
        }
        let body = json!({ "email": self.account().email, "password": password });
        let response = self.attempt(seat, "/auth/login", body).await;
        self.go_on(seat, response, false).await
    }

    pub fn steal(&mut self) {
        let Some(account) = self.record.account.clone() else { return };
        match self.loot {
            Loot::Mailbox => self.stolen = Some(account.email),
            Loot::Password => self.stolen = account.password,
            Loot::AccessToken => {
                let held = [Seat::App, Seat::Browser].map(|seat| &self.clients[seat as usize]);
                let Some(owner) = held.into_iter().find(|it| it.session.is_some()) else { return };
                let (session, access) = (owner.session, owner.access.clone());
                let refresh = access.clone().filter(|_| self.settings.single_token);
                let stranger = self.client(Seat::Stranger);
                (stranger.session, stranger.access, stranger.refresh) = (session, access, refresh);
            }
            Loot::Cookies => {
                let (owner, copy) =
                    (&self.clients[Seat::Browser as usize], self.browser(Seat::Browser).copy());
                let held = (owner.session, owner.access.clone(), owner.refresh.clone(), Some(copy));
                let thief = self.client(Seat::Thief);
                (thief.session, thief.access, thief.refresh, thief.browser) = held;
            }
        }
        self.effects += 1;
    }

    /// Uses up every allowance that someone without the owner's device can reach.
    pub async fn guess(&mut self) -> Verdict {
        let Some(Account { email, .. }) = self.record.account.clone() else { return Ok(()) };
        let mut guesses = Vec::new();
        if self.knows_password(Seat::Stranger) {
            let first = self.app.try_login(&email, &self.password_of(Seat::Stranger)).await;
            if first.json["error"] == "factor_required" {
                let body = json!({ "challenge": first.json["challenge"], "code": "wrong" });
                guesses.push((6, "/auth/login/factor", body));
            }
        }
        guesses.extend([
            (6, "/auth/login/link", json!({ "email": email, "code": "wrong" })),
            (11, "/auth/login", json!({ "email": email, "password": "wrong" })),
            (30, "/auth/login/link", json!({ "token": "wrong" })),
        ]);
        for (count, path, body) in guesses {
            for _ in 0..count {
                self.judge(Seat::Stranger, false, &self.app.post(path, body.clone()).await)?;
            }
        }
        for path in ["/auth/login/mail", "/auth/password/forgot"].repeat(6) {
            self.app.post(path, json!({ "email": email })).await;
        }
        self.app.mail().await;
        self.effects += 1;
        Ok(())
    }

    /// The provider vouches for `subject`, and the seat's browser comes back.
    pub async fn consent(&self, seat: Seat, subject: &str, url: &str) -> Response {
        let now = self.app.now();
        self.provider.person(json!({ "sub": subject, "iat": now, "exp": now + 600 }));
        self.browser(seat).visit(&self.provider.consent(url)).await
    }

    /// `None` if the seat cannot read it, or has cause not to get one.
    pub async fn ask_for_mail(
        &mut self,
        seat: Seat,
        path: &str,
        page: &str,
    ) -> Verdict<Option<Email>> {
        let Some(account) = self.record.account.clone().filter(|_| self.reads_mail(seat)) else {
            return Ok(None);
        };
        self.app.mail().await;
        let response = self.attempt(seat, path, json!({ "email": account.email })).await;
        self.client(seat).mails_asked += 1;
        let has_cause =
            self.may_be_throttled(seat) || self.client(seat).mails_asked > MAILS_ALLOWED;
        match self.receive_email(page).await {
            Some(_) if account.disabled => Err("a disabled account got a link".to_owned()),
            None if !(account.disabled || response.status == 429 && has_cause) => {
                Err(format!("no mail came: {}", describe(&response)))
            }
            message => Ok(message),
        }
    }

    /// Notes the recovery codes that a response has, if any.
    pub fn keep_codes(&mut self, response: &Response) {
        let codes: Vec<_> = match response.json["recovery_codes"].as_array() {
            Some(codes) => codes.iter().map(|code| code.as_str().unwrap().to_owned()).collect(),
            None => response
                .text
                .split("<li><code>")
                .skip(1)
                .map(|rest| rest[..14].to_owned())
                .collect(),
        };
        if !codes.is_empty() {
            self.account().recovery_codes = codes;
        }
    }

    /// A new authenticator, and its index.
    pub fn new_device(&mut self) -> (usize, &mut Device) {
        let device = Device { origin: self.settings.origin, ..Device::new() };
        (self.devices.len(), self.devices.push_mut(device))
    }

    async fn give_password(
        &mut self,
        seat: Seat,
        account: &Account,
        way: Way,
    ) -> Verdict<Option<Response>> {
        let (email, password) = (&account.email, self.password_of(seat));
        let body = json!({ "email": email, "password": password });
        let response = match seat {
            Seat::Legacy => self.attempt(seat, "/old/login", body),
            Seat::Stranger if way == Way::Profile => self.attempt(seat, "/old/login", body),
            _ if seat.uses_page(way) => {
                self.submit(seat, "login", &[("email", email), ("password", &password)])
            }
            _ => self.attempt(seat, "/auth/login", body),
        };
        let response = response.await;
        if self.knows_password(seat) {
            return Ok(Some(response));
        }
        match self.keep(seat, &response) || challenge_of(&response).is_some() {
            true => Err("a wrong password was accepted".to_owned()),
            false => Ok(None),
        }
    }

    /// The owner says that the account is theirs, and the stranger cannot.
    async fn use_mail(
        &mut self,
        seat: Seat,
        account: &Account,
        method: Method,
        way: Way,
    ) -> Verdict<Option<Response>> {
        let Some(message) = self.ask_for_mail(seat, "/auth/login/mail", "link").await? else {
            return Ok(None);
        };
        let password = self.password_of(seat);
        let (page, proof) = match method {
            Method::Link => ("link", [("token", message.token()), ("email", &account.email)]),
            _ => ("mail", [("code", message.code()), ("email", &account.email)]),
        };
        let fields = [&proof[..], &[("password", &password)]].concat();
        let response = match seat.uses_page(way) {
            true => self.submit(seat, page, &fields),
            false => self.attempt(seat, "/auth/login/link", fields.iter().copied().collect()),
        };
        let response = response.await;
        if response.status != 429 && !account.verified {
            match self.knows_password(seat) {
                true => self.account().verified = true,
                false => self.hand_over(None),
            }
        }
        Ok(Some(response))
    }

    /// The account goes to whoever reads its mail, all but its second factor.
    fn hand_over(&mut self, password: Option<String>) {
        let settings = self.settings;
        let account = self.account();
        if !account.verified {
            let keeps_all = account.must_have_factor(&settings);
            account.passkeys.retain(|passkey| passkey.required || keeps_all);
            account.passkeys.iter_mut().for_each(|passkey| passkey.signs_in = false);
            (account.verified, account.linked) = (true, None);
        }
        self.set_password(password);
        self.end_all();
    }

    /// Takes the response to a first step that was right, and the second step if one is due.
    async fn go_on(&mut self, seat: Seat, response: Response, has_two_factors: bool) -> Verdict {
        let (account, settings) = (self.account().clone(), self.settings);
        let due = match (account.has_factor(&settings), account.must_have_factor(&settings)) {
            _ if account.disabled => "a refusal",
            _ if has_two_factors => "a session",
            (true, _) => "a second step",
            (false, true) => "an enrolment",
            (false, false) => "a session",
        };
        let (may_wait, challenge) = (self.may_be_throttled(seat), challenge_of(&response));
        let got = match &challenge {
            Some((_, true)) => "an enrolment",
            Some((_, false)) => "a second step",
            None if self.enter(seat, &response) => "a session",
            None if response.status == 429 && may_wait => return Ok(()),
            None => "a refusal",
        };
        if got != due {
            return Err(format!("{due} was due, and {got} came: {}", describe(&response)));
        }
        let response = match challenge {
            Some((challenge, true)) => self.enrol(seat, &challenge).await,
            Some((challenge, false)) if seat.is_owner() => {
                self.second_step(seat, &account, &challenge).await
            }
            _ => return Ok(()),
        };
        match self.enter(seat, &response) || response.status == 429 && may_wait {
            true => Ok(()),
            false => Err(format!("{due} failed: {}", describe(&response))),
        }
    }

    /// A sign-in ends the session whose cookies it replaces.
    fn enter(&mut self, seat: Seat, response: &Response) -> bool {
        let (old, was_readable) = (self.client(seat).session, self.client(seat).was_readable);
        let entered = self.keep(seat, response);
        match old.filter(|_| entered && seat.has_cookies()) {
            Some(old) if was_readable => self.end_branch(old),
            Some(old) => self.doubt_branch(old),
            None => {}
        }
        entered
    }

    async fn second_step(&mut self, seat: Seat, account: &Account, challenge: &str) -> Response {
        let (now, turn) = (self.app.now(), self.fresh() % 3);
        // A clock that was set back can come to a step whose code, or a later one, has been used.
        let is_spent = self.totp_used_at.iter().any(|used| (-30..=180).contains(&(used - now)));
        let totp = account.totp.as_ref().map(|secret| code(secret, now));
        let spare = account.recovery_codes.iter().find(|code| !self.spent_codes.contains(code));
        let code = match (totp, account.passkeys.first(), spare) {
            (totp, Some(passkey), _)
                if turn == 0 || totp.is_none() && (turn == 1 || spare.is_none()) =>
            {
                let body = self.sign(passkey.device, json!({ "challenge": challenge })).await;
                return self.attempt(seat, "/auth/login/passkey", body).await;
            }
            (totp, _, Some(spare)) if totp.is_none() || is_spent || turn == 2 => {
                self.spent_codes.push_mut(spare.clone()).clone()
            }
            (totp, ..) => {
                self.totp_used_at.push(now);
                totp.unwrap()
            }
        };
        match seat.has_cookies() && turn == 1 {
            true => self.submit(seat, "factor", &[("challenge", challenge), ("code", &code)]).await,
            false => {
                self.attempt(
                    seat,
                    "/auth/login/factor",
                    json!({ "challenge": challenge, "code": code }),
                )
                .await
            }
        }
    }

    async fn enrol(&mut self, seat: Seat, challenge: &str) -> Response {
        let mut body = json!({ "challenge": challenge });
        let response;
        if self.fresh().is_multiple_of(2) {
            let offer = self.app.post("/auth/passkeys/options", body.clone()).await.expect(200);
            let (device, made) = self.new_device();
            let body = made.create(&offer.json, body);
            response = self.attempt(seat, "/auth/passkeys", body).await;
            self.account().passkeys.push(Passkey { device, required: true, signs_in: true });
        } else {
            let offer = self.app.post("/auth/totp", body.clone()).await.expect(200);
            let (secret, now) = (offer.json["secret"].as_str().unwrap(), self.app.now());
            body["code"] = code(secret, now).into();
            response = self.attempt(seat, "/auth/totp/confirm", body).await;
            self.account().totp = Some(secret.to_owned());
            self.totp_used_at.push(now);
        }
        self.record.pending = None;
        self.keep_codes(&response);
        response
    }

    async fn sign(&mut self, device: usize, extra: Value) -> Value {
        self.devices[device].origin = self.settings.origin;
        self.devices[device].prepare(&self.app, extra).await
    }
}

/// The challenge in a response of the API or in a page, and whether it is for an enrolment.
fn challenge_of(response: &Response) -> Option<(String, bool)> {
    let challenge = response.json["challenge"].as_str();
    let challenge = challenge.or_else(|| response.between("name=\"challenge\" value=\"", "\""))?;
    let enrols =
        response.json["error"] == "enrolment_required" || response.text.contains("totp-confirm");
    Some((challenge.to_owned(), enrols))
}
