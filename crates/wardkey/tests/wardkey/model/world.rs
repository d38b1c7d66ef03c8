//! The server under test, its clients, and the model's record.

use std::path::PathBuf;
use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde_json::{Value, json};
use wardkey::{Actor, Builder, NewUser};
use wardkey_http::{Dispatcher, Web, WebConfig};

use super::Verdict;
use super::record::{Account, Record, Session, State};
use super::steps::{Demand, Loot, Plan, Seat, Settings, Step, Way};
use crate::passkeys::device::Device;
use crate::social::provider::{CLIENT_ID, CLIENT_SECRET, Provider};
use crate::support::{Api, App, Browser, Call, Email, Response};

/// Each step takes this long, so that an authenticator app has a new code for it.
const STEP_SECONDS: i64 = 31;

pub struct World {
    pub app: App,
    pub settings: Settings,
    pub record: Record,
    pub backup: Option<(Record, Option<PathBuf>)>,
    pub clients: [Client; 5],
    pub loot: Loot,
    /// The mailbox or the password that the stranger took.
    pub stolen: Option<String>,
    pub provider: Provider,
    pub devices: Vec<Device>,
    pub spent_codes: Vec<String>,
    pub totp_used_at: Vec<i64>,
    /// The id of the admin's account.
    pub root: String,
    pub deleted: Option<Account>,
    pub skew: i64,
    /// What had expired by this time may have been swept.
    pub swept_at: i64,
    /// Whether the clock and `access_ttl` have never been changed. Only then does the last resort
    /// after a restore, an entry for the whole user, cover every token.
    pub is_steady: bool,
    pub step: Option<Step>,
    pub effects: usize,
    counter: usize,
}

#[derive(Default)]
pub struct Client {
    /// An index into the record.
    pub session: Option<usize>,
    pub access: Option<String>,
    pub refresh: Option<String>,
    pub device_token: Option<String>,
    pub browser: Option<Browser>,
    /// The era in which it last got device marks.
    pub known_in: Option<usize>,
    pub mails_asked: usize,
    /// Whether the server could read its tokens when the step began. A response replaces cookies.
    pub was_readable: bool,
}

impl Seat {
    pub fn is_owner(self) -> bool {
        !matches!(self, Self::Stranger | Self::Thief)
    }

    pub fn has_cookies(self) -> bool {
        matches!(self, Self::Browser | Self::Thief)
    }

    pub fn uses_page(self, way: Way) -> bool {
        self.has_cookies() && way == Way::Page
    }
}

impl Settings {
    pub fn apply(self, builder: Builder) -> Builder {
        builder
            .public_url(self.origin)
            .set("mode", if self.single_token { "single-token" } else { "token-pair" })
            .set("access_ttl", &format!("{}m", self.access_minutes))
            .set("require_second_factor", &(self.demand == Demand::Everybody).to_string())
            .set("second_factor_roles", if self.demand == Demand::Admins { "admin" } else { "" })
    }
}

impl World {
    pub async fn new(plan: &Plan) -> Self {
        let (settings, provider) = (plan.settings, Provider::start().await);
        let issuer = provider.url.clone();
        let app = App::built(move |builder| {
            let builder = builder
                .set(
                    "compat",
                    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/wardkey/model/profile.toml"),
                )
                .set("providers.acme.issuer", &issuer)
                .set("providers.acme.client_id", CLIENT_ID)
                .set("providers.acme.client_secret", CLIENT_SECRET);
            settings.apply(builder)
        })
        .await;
        let mut root = NewUser::default();
        (root.username, root.roles) = (Some("root".into()), vec!["admin".into()]);
        let root = app.accounts().create(root, &Actor::operator()).await.unwrap().id;
        let mut clients: [Client; 5] = Default::default();
        for seat in [Seat::Browser, Seat::Thief] {
            clients[seat as usize].browser = Some(app.browser());
        }
        Self {
            swept_at: app.now(),
            record: Record::default(),
            backup: None,
            loot: plan.loot,
            stolen: None,
            devices: Vec::new(),
            spent_codes: Vec::new(),
            totp_used_at: Vec::new(),
            deleted: None,
            skew: 0,
            is_steady: true,
            step: None,
            effects: 0,
            counter: 0,
            app,
            settings,
            clients,
            provider,
            root,
        }
    }

    pub async fn take(mut self, step: Step) -> Verdict<Self> {
        self.app.wait(STEP_SECONDS).await;
        self.step = Some(step);
        for seat in [Seat::Browser, Seat::Thief] {
            self.client(seat).was_readable = self.holds_readable_token(seat);
        }
        match step {
            Step::Register(seat, way) => self.register(seat, way).await?,
            Step::SignIn(seat, method, way) => self.sign_in(seat, method, way).await?,
            Step::Reset(seat, way) => self.reset(seat, way).await?,
            Step::Refresh(seat, way) => drop(self.refresh(seat, way).await?),
            Step::SignOut(seat, reach, way) => self.sign_out(seat, reach, way).await?,
            Step::Own(seat, action, way) => self.act(seat, action, way).await?,
            Step::Steal => self.steal(),
            Step::Guess => self.guess().await?,
            Step::Order(order, way) => self.order(order, way).await?,
            _ => self = Box::pin(self.operate(step)).await?,
        }
        self.check().await?;
        Ok(self)
    }

    /// A number that this run has not used.
    pub fn fresh(&mut self) -> usize {
        self.counter += 1;
        self.counter
    }

    pub fn new_password(&mut self) -> String {
        format!("violet kettle {} marches", self.fresh())
    }

    pub fn client(&mut self, seat: Seat) -> &mut Client {
        &mut self.clients[seat as usize]
    }

    /// Panics if there is none.
    pub fn account(&mut self) -> &mut Account {
        self.record.account.as_mut().unwrap()
    }

    pub fn session(&self, seat: Seat) -> Option<&Session> {
        self.clients[seat as usize].session.map(|index| &self.record.sessions[index])
    }

    pub fn browser(&self, seat: Seat) -> Browser {
        self.clients[seat as usize].browser.clone().unwrap()
    }

    /// A request with the seat's credentials.
    pub fn call(&self, seat: Seat, method: &str, path: &str) -> Call {
        match &self.clients[seat as usize] {
            Client { browser: Some(browser), .. } => browser.call(method, path),
            Client { access: Some(token), .. } => self.app.call(method, path).bearer(token),
            _ => self.app.call(method, path),
        }
    }

    /// A request that may sign in. It has the seat's cookies or `device_token`, and no bearer.
    pub fn attempt(&self, seat: Seat, path: &str, mut body: Value) -> Call {
        body["cookie"] = seat.has_cookies().into();
        body["device_token"] = json!(self.clients[seat as usize].device_token);
        self.call(seat, "POST", path).without("authorization").json(body)
    }

    /// A form of a hosted page. A script puts its token into a cookie for it.
    pub fn submit(&self, seat: Seat, page: &str, fields: &[(&str, &str)]) -> Call {
        let client = &self.clients[seat as usize];
        let browser = client.browser.clone();
        let browser =
            browser.unwrap_or_else(|| self.browser_with(client.access.as_deref().unwrap_or("")));
        browser.submit(&format!("/auth/ui/{page}"), fields)
    }

    pub fn browser_with(&self, access: &str) -> Browser {
        let (browser, secure) = (self.app.browser(), self.settings.origin.starts_with("https"));
        browser.set_cookie(if secure { "__Host-wardkey_access" } else { "wardkey_access" }, access);
        browser
    }

    /// The routes behind the short way, which a server with a wire profile does not take.
    pub fn short_way(&self) -> Api {
        let web = Web::new(self.app.wardkey.engine().clone(), WebConfig::default());
        let dispatcher = Arc::new(Dispatcher::new(&web, Router::new()));
        Api::Router(
            Router::new().fallback(async move |request: Request| dispatcher.handle(request).await),
        )
    }

    /// Keeps the tokens that a response gave the seat. False if it gave none.
    pub fn keep(&mut self, seat: Seat, response: &Response) -> bool {
        let body = response.json.get("grant").unwrap_or(&response.json);
        let given = |name: &str| match seat.has_cookies() {
            true => response.set_cookies().into_iter().rev().find_map(|line| {
                let value =
                    line.trim_start_matches("__Host-").strip_prefix(&format!("wardkey_{name}="))?;
                Some(value.split(';').next()?.to_owned()).filter(|value| !value.is_empty())
            }),
            false => body[format!("{name}_token")].as_str().map(str::to_owned),
        };
        let Some(access) = given("access") else { return false };
        let (sessions, new) = (&mut self.record.sessions, Session::new(&access));
        let index = sessions.iter().position(|session| session.id == new.id).unwrap_or_else(|| {
            sessions.push(new);
            sessions.len() - 1
        });
        sessions[index].note(&access);
        let client = &mut self.clients[seat as usize];
        if client.session.replace(index) != Some(index) {
            client.refresh = None;
        }
        let single = self.settings.single_token.then(|| access.clone());
        client.refresh = single.or_else(|| given("refresh")).or(client.refresh.take());
        sessions[index].refresh_token = client.refresh.clone();
        client.access = Some(access);
        if let Some(marks) = given("device") {
            let owner = self.record.account.as_ref().filter(|it| it.id == sessions[index].user_id);
            (client.device_token, client.known_in) = (Some(marks), owner.map(|it| it.era));
        }
        self.effects += 1;
        true
    }

    /// Notes that the end of these sessions was acknowledged.
    pub fn end(&mut self, which: impl Fn(usize, &Session) -> bool) {
        let cause = format!("{:?}", self.step.unwrap());
        for (index, session) in self.record.sessions.iter_mut().enumerate() {
            if which(index, session) {
                session.state = State::Ended;
                for token in session.tokens.iter_mut().filter(|it| self.is_steady || !it.unlisted) {
                    token.revoked_by.get_or_insert_with(|| cause.clone());
                }
            }
        }
        self.effects += 1;
    }

    pub fn end_all(&mut self) {
        let id = self.account().id.clone();
        self.end(|_, session| session.user_id == id);
    }

    /// The account has another password, or none.
    pub fn set_password(&mut self, password: Option<String>) {
        let era = self.fresh();
        let account = self.account();
        (account.password, account.era) = (password, era);
        self.record.pending = None;
    }

    pub fn knows_password(&self, seat: Seat) -> bool {
        let password = self.record.account.as_ref().and_then(|it| it.password.as_ref());
        password.is_some()
            && (seat.is_owner() || self.loot == Loot::Password && self.stolen.as_ref() == password)
    }

    /// What the seat types where the password is asked for.
    pub fn password_of(&self, seat: Seat) -> String {
        let own = self.record.account.as_ref().and_then(|it| it.password.clone());
        let stolen = self.stolen.clone().filter(|_| self.loot == Loot::Password);
        if seat.is_owner() { own } else { stolen }.unwrap_or_default()
    }

    pub fn reads_mail(&self, seat: Seat) -> bool {
        let email = self.record.account.as_ref().map(|it| &it.email);
        seat.is_owner() || self.loot == Loot::Mailbox && self.stolen.as_ref() == email
    }

    /// The newest mail whose link leads to this page.
    pub async fn receive_email(&self, page: &str) -> Option<Email> {
        let link = format!("/auth/ui/{page}?token=");
        self.app.mail().await.into_iter().rfind(|message| message.0.contains(&link))
    }

    /// Whether the key that signed a token is still trusted.
    pub fn is_readable(&self, token: &str) -> bool {
        let keys = self.app.wardkey.engine().keys().jwks();
        keys["keys"].as_array().unwrap().iter().any(|key| key["kid"] == key_of(token))
    }
}

pub fn key_of(token: &str) -> String {
    let header = BASE64_URL_SAFE_NO_PAD.decode(token.split('.').next().unwrap()).unwrap();
    serde_json::from_slice::<Value>(&header).unwrap()["kid"].as_str().unwrap().to_owned()
}

/// Whether the API said yes, or a page went on to say that it was done.
pub fn succeeded(response: &Response) -> bool {
    (200..300).contains(&response.status)
        || response.header("location").is_some_and(|location| location.contains("done="))
}

pub fn describe(response: &Response) -> String {
    let notice = response.between("role=\"alert\">", "<").or(response.header("location"));
    format!(
        "{} {}",
        response.status,
        notice.unwrap_or(&response.text.chars().take(200).collect::<String>())
    )
}
