//! What the admin and the operator do.

use std::io::Cursor;
use std::time::Duration;

use axum::Router;
use serde_json::{Value, json};
use wardkey::{Actor, ExposeSecret, ImportOptions, TokenOptions};
use wardkey_core::{Accounts, Engine, KeyState, SecondFactors, Sessions, UserFiles};

use super::Verdict;
use super::record::{Account, Record, Session, State};
use super::steps::{Order, Restart, Step, Way};
use super::world::{World, describe, succeeded};
use crate::support::{Api, eventually};

impl World {
    /// Taking access away must always succeed.
    pub async fn order(&mut self, order: Order, way: Way) -> Verdict {
        let Some(id) = self.record.account.as_ref().map(|it| it.id.clone()) else { return Ok(()) };
        let password = self.new_password();
        let change = match order {
            Order::Promote => json!({ "grant": ["admin"] }),
            Order::Demote => json!({ "ungrant": ["admin"] }),
            Order::Disable | Order::Enable => json!({ "disabled": order == Order::Disable }),
            Order::SetPassword => json!({ "password": password }),
            _ => json!({}),
        };
        let outcome = match way {
            Way::Library => by_operator(self.app.wardkey.engine(), &id, order, change).await,
            Way::Command => {
                let outcome = by_operator(&self.command().await, &id, order, change).await;
                self.app.wait(0).await;
                outcome
            }
            _ => self.by_admin(&id, order, change, way).await,
        };
        match (outcome, order) {
            (Err(why), Order::Promote) if why.contains("Too long") => {}
            (Err(why), _) => return Err(format!("an order failed: {why}")),
            (_, Order::Promote) => self.account().admin = true,
            (_, Order::Demote) => {
                self.account().admin = false;
                let sessions = self.record.sessions.iter_mut().filter(|it| it.user_id == id);
                for token in sessions.flat_map(|session| &mut session.tokens) {
                    if token.says_admin && (self.is_steady || !token.unlisted) {
                        token.revoked_by.get_or_insert_with(|| "Demote".to_owned());
                    }
                }
            }
            (_, Order::Enable) => self.account().disabled = false,
            (_, Order::Delete) => self.delete_account(),
            _ => {
                let account = self.account();
                account.disabled |= order == Order::Disable;
                if order == Order::ResetFactors {
                    (account.totp, account.linked) = (None, None);
                    (account.passkeys, account.recovery_codes) = (Vec::new(), Vec::new());
                } else if order == Order::SetPassword {
                    self.set_password(Some(password));
                }
                self.end_all();
            }
        }
        self.effects += 1;
        Ok(())
    }

    pub async fn operate(mut self, step: Step) -> Verdict<Self> {
        let (engine, actor) = (self.app.wardkey.engine().clone(), Actor::operator());
        match step {
            Step::SignOutEveryone => {
                Sessions::of(self.command().await.default_realm())
                    .sign_out_everyone(&actor)
                    .await
                    .unwrap();
                self.end(|_, _| true);
            }
            Step::Wait(minutes) => self.app.move_clock(60 * minutes),
            Step::Skew(hours) => {
                self.app.move_clock(3600 * (hours - self.skew));
                (self.skew, self.is_steady) = (hours, self.is_steady && hours == 0);
            }
            // This sweep believes the clock, which the server's own does only after an hour.
            Step::Sweep if self.skew <= 0 => {
                engine.maintain().await.unwrap();
                self.swept_at = self.swept_at.max(self.app.now());
            }
            Step::RotateKey => {
                drop(engine.keys().rotate(None, Duration::ZERO, &actor).await.unwrap())
            }
            Step::RetireKey => {
                let keys = engine.keys().list().await.unwrap();
                let oldest = keys.into_iter().find(|key| key.state != KeyState::Retired).unwrap();
                self.command().await.keys().retire(&oldest.id, &actor).await.unwrap();
                self.record.retired_keys.push(oldest.id);
            }
            Step::Import => self.import().await,
            Step::BackUp => {
                self.app.storage.back_up().await;
                let name = format!("backup-{}.db", self.fresh());
                let file = self
                    .app
                    .storage
                    .postgres_url
                    .is_none()
                    .then(|| self.app.storage.folder().join(name));
                if let Some(file) = &file {
                    engine.backup(file).await.unwrap();
                }
                self.backup = Some((self.record.clone(), file));
            }
            Step::Restart(_) | Step::Restore | Step::RestoreByHand => {
                drop(engine);
                self = self.restart(step).await;
            }
            _ => return Ok(self),
        }
        self.app.wait(0).await;
        self.effects += 1;
        Ok(self)
    }

    async fn command(&self) -> Engine {
        Engine::open(self.app.wardkey.engine().config().clone()).await.unwrap()
    }

    async fn by_admin(&self, id: &str, order: Order, change: Value, way: Way) -> Verdict {
        let grant =
            self.app.wardkey.realm().issue(&self.root, &TokenOptions::default()).await.unwrap();
        let token = grant.access_token.expose_secret();
        let call = |method, path: String| self.app.call(method, &path).bearer(token);
        let (native, old) = (format!("/auth/admin/users/{id}"), format!("/old/users/{id}"));
        let console = |fields: &[(&str, &str)]| {
            self.browser_with(token).submit(&format!("/auth/ui/admin/user?id={id}"), fields)
        };
        let call = match (way, order) {
            (Way::Page, Order::Demote) => console(&[("action", "access"), ("roles", "")]),
            (Way::Page, Order::Disable) => console(&[("action", "disabled"), ("disabled", "true")]),
            (Way::Page, Order::SignOut) => console(&[("action", "sessions")]),
            (Way::Page, Order::ResetFactors) => console(&[("action", "factors")]),
            (Way::Page, Order::Delete) => console(&[("action", "deleted")]),
            (Way::Profile, Order::SetPassword) => call("PUT", old).json(change),
            (Way::Profile, Order::Delete) => call("DELETE", old),
            (_, Order::Delete) => call("DELETE", native),
            (_, Order::SignOut) => call("DELETE", native + "/sessions"),
            (_, Order::ResetFactors) => call("DELETE", native + "/factors"),
            _ => call("PATCH", native).json(change),
        };
        let response = call.await;
        if succeeded(&response) { Ok(()) } else { Err(describe(&response)) }
    }

    /// Brings a deleted account back under its old id, or else adds a bystander.
    async fn import(&mut self) {
        let gone = self.deleted.clone().filter(|_| self.record.account.is_none());
        let number = self.fresh();
        let id = gone.as_ref().map_or(number.to_string(), |gone| gone.id.clone());
        let email = format!("imported{number}@example.com");
        let file =
            Cursor::new(json!([{ "id": id, "email": email, "email_verified": true }]).to_string());
        let (engine, options, actor) =
            (self.command().await, ImportOptions::default(), Actor::operator());
        let report = UserFiles::of(engine.default_realm())
            .unwrap()
            .import(file, &options, &actor, |_| {})
            .await;
        assert_eq!(report.unwrap().imported, 1);
        if gone.is_some() {
            self.record.account =
                Some(Account { id, email, verified: true, era: number, ..Account::default() });
        }
    }

    async fn restart(mut self, step: Step) -> Self {
        let settings = &mut self.settings;
        match (step, settings.origin) {
            (Step::Restart(Restart::Demand(demand)), _) => settings.demand = demand,
            (Step::Restart(Restart::Https), _) => settings.origin = "https://localhost",
            (Step::Restart(Restart::OtherPort), "http://localhost:8080") => {
                settings.origin = "http://localhost:8081"
            }
            (Step::Restart(Restart::OtherPort), "http://localhost:8081") => {
                settings.origin = "http://localhost:8080"
            }
            (Step::Restart(Restart::OtherLifetime), _) => {
                (settings.access_minutes, self.is_steady) = (75 - settings.access_minutes, false);
            }
            _ => {}
        }
        self.point_browsers_at(&Api::Router(Router::new()));
        let (config, settings) = (self.app.wardkey.engine().config().clone(), self.settings);
        let stopped = self.app.stop().await;
        let backup = self.backup.clone().filter(|_| !matches!(step, Step::Restart(_)));
        let file =
            backup.as_ref().and_then(|(_, file)| file.as_ref()).filter(|_| step == Step::Restore);
        if let Some(file) = file {
            // The database is in use until the last task of the stopped server has ended.
            eventually(async || wardkey_core::restore(&config, file).await.ok()).await;
        } else if backup.is_some() {
            stopped.storage.put_back().await;
        }
        self.app = stopped.start(move |builder| settings.apply(builder)).await;
        self.point_browsers_at(&(*self.app).clone());
        if self.skew <= 0 {
            self.swept_at = self.swept_at.max(self.app.now());
        }
        if let Some((backup, _)) = &backup {
            self.undo(backup, file.is_some());
        }
        self
    }

    fn point_browsers_at(&mut self, api: &Api) {
        for browser in self.clients.iter_mut().filter_map(|client| client.browser.as_mut()) {
            *browser = browser.at(api);
        }
    }

    /// Follows `docs/guides/backups.md`: the command puts accounts back, and keeps all that has ended
    /// ended. A restore by hand puts everything back.
    fn undo(&mut self, backup: &Record, by_command: bool) {
        (self.record.account, self.record.pending) =
            (backup.account.clone(), backup.pending.clone());
        if by_command {
            let goes_on = |session: &Session| {
                let is_forerunner = |then: &Session| then.lineage() == session.lineage();
                backup.sessions.iter().any(is_forerunner)
            };
            self.end(|_, session| session.state == State::Live && !goes_on(session));
        } else {
            self.record.retired_keys.clone_from(&backup.retired_keys);
        }
        for (index, session) in self.record.sessions.iter_mut().enumerate() {
            let then = backup.sessions.get(index);
            let forerunner = backup.sessions.iter().rfind(|it| it.lineage() == session.lineage());
            session.passed_factor =
                then.or(forerunner).map_or(session.passed_factor, |it| it.passed_factor);
            if by_command {
                continue;
            }
            session.state = then.map_or(State::Doubtful, |then| then.state);
            session.used_at = then.map_or(session.used_at, |then| then.used_at);
            for (index, token) in session.tokens.iter_mut().enumerate() {
                let then = then.and_then(|then| then.tokens.get(index));
                token.revoked_by = then.and_then(|then| then.revoked_by.clone());
                token.unlisted |= then.is_none();
            }
        }
    }
}

async fn by_operator(engine: &Engine, id: &str, order: Order, change: Value) -> Verdict {
    let (realm, actor) = (engine.default_realm(), Actor::operator());
    let accounts = Accounts::of(realm).unwrap();
    let result = match order {
        Order::SignOut => Sessions::of(realm).sign_out_user(id, &actor).await.map(drop),
        Order::ResetFactors => SecondFactors::of(realm).unwrap().reset(id, &actor).await,
        Order::Delete => accounts.delete(id, &actor).await,
        _ => accounts.update(id, &serde_json::from_value(change).unwrap(), &actor).await.map(drop),
    };
    result.map_err(|error| error.to_string())
}
