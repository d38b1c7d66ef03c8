//! Honest clients that make a seeded mix of requests, and remember what they were promised.
//!
//! A request without a response, or with 503, promises nothing: it may or may not have happened.

use std::cell::Cell;
use std::collections::BTreeMap;

use futures_util::future::join_all;
use serde_json::json;

use crate::support::{Api, Call, PASSWORD, Response, Tokens, eventually};

const VISITORS: u64 = 4;
const MAX_SESSIONS: usize = 4;

/// How many steps of each kind were acknowledged, and how many went `unanswered`.
type Tally = BTreeMap<&'static str, u64>;

pub struct Crowd(Vec<Visitor>);

impl Crowd {
    pub fn new(seed: u64) -> Self {
        let visitor = |index| Visitor {
            dice: Dice(seed * VISITORS + index),
            accounts: Vec::new(),
            tally: Tally::new(),
        };
        Self((0..VISITORS).map(visitor).collect())
    }

    /// Runs `event` once `after` requests have succeeded, and goes on until it is over and each
    /// visitor has its response. A visitor stops at its first fault.
    pub async fn meet(&mut self, api: &Api, after: u64, event: impl Future<Output = ()>) {
        let (answered, over) = (Cell::new(0), Cell::new(false));
        let visits = self.0.iter_mut().map(async |visitor| {
            while !over.get() {
                let kind = visitor.step(api).await;
                *visitor.tally.entry(kind.unwrap_or("unanswered")).or_default() += 1;
                if kind.is_none() {
                    break;
                }
                answered.set(answered.get() + 1);
            }
        });
        let event = async {
            eventually(async || (answered.get() >= after).then_some(())).await;
            event.await;
            over.set(true);
        };
        tokio::join!(join_all(visits), event);
    }

    /// Asserts every promise about the accounts that were used since the last check.
    pub async fn check_recent(&mut self, api: &Api) {
        let visits = self.0.iter_mut().map(async |visitor| {
            for account in visitor.accounts.iter_mut().filter(|account| account.used) {
                account.check(api).await;
            }
        });
        join_all(visits).await;
    }

    pub fn tally(&self) -> Tally {
        let mut total = Tally::new();
        for (kind, count) in self.0.iter().flat_map(|visitor| &visitor.tally) {
            *total.entry(kind).or_default() += count;
        }
        total
    }

    /// Asserts every promise ever made.
    pub async fn check_all(&mut self, api: &Api) {
        self.0
            .iter_mut()
            .flat_map(|visitor| &mut visitor.accounts)
            .for_each(|account| account.used = true);
        self.check_recent(api).await;
    }
}

/// Seeded numbers, from a linear congruential generator.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 24) % limit
    }
}

struct Visitor {
    dice: Dice,
    accounts: Vec<Account>,
    tally: Tally,
}

#[derive(Default)]
struct Account {
    email: String,
    password: String,
    /// From a change that got no response.
    possible_password: Option<String>,
    old_password: Option<String>,
    live: Vec<Tokens>,
    ended: Vec<Tokens>,
    used: bool,
}

impl Visitor {
    /// The kind of step that was acknowledged, or `None` for a fault.
    async fn step(&mut self, api: &Api) -> Option<&'static str> {
        let (roll, fresh) = (self.dice.below(20), self.dice.below(u64::MAX));
        let Some(account) = self.accounts.last_mut().filter(|_| roll > 0) else {
            let (email, password) = (format!("visitor{fresh}@example.com"), PASSWORD.to_owned());
            let call = api.post("/auth/register", json!({ "email": email, "password": password }));
            let live = vec![send(call, 201).await?.tokens()];
            self.accounts.push(Account { email, password, live, used: true, ..Account::default() });
            return Some("registration");
        };
        account.used = true;
        if account.live.is_empty() || (roll <= 4 && account.live.len() < MAX_SESSIONS) {
            let response = send(api.try_login(&account.email, &account.password), 200).await?;
            account.live.push(response.tokens());
            return Some("login");
        }

        let index = fresh as usize % account.live.len();
        let tokens = send(api.refresh(&account.live[index].refresh), 200).await?.tokens();
        account.live[index] = tokens.clone();
        match roll {
            5..=7 => {
                account.live.remove(index);
                send(api.logout(&tokens.access, "this"), 204).await?;
                account.ended.push(tokens);
                Some("logout")
            }
            8..=9 => {
                let new = format!("{PASSWORD} {}", fresh % 1_000_000);
                let body = json!({ "current_password": account.password, "new_password": new });
                let mut others = std::mem::replace(&mut account.live, vec![tokens.clone()]);
                others.remove(index);
                account.possible_password = Some(new.clone());
                send(api.post("/auth/password", body).bearer(&tokens.access), 204).await?;
                account.possible_password = None;
                account.old_password = Some(std::mem::replace(&mut account.password, new));
                account.ended.extend(others);
                Some("password change")
            }
            _ => send(api.verify(&tokens.access), 200).await.map(|_| "refresh"),
        }
    }
}

impl Account {
    async fn check(&mut self, api: &Api) {
        // Before any refresh, which would make the server read the log again.
        for tokens in &self.ended {
            api.verify(&tokens.access).await.expect(401);
        }
        for tokens in &self.ended {
            api.refresh(&tokens.refresh).await.expect_error(401, "session_ended");
        }
        for tokens in &mut self.live {
            *tokens = api.refresh(&tokens.refresh).await.expect(200).tokens();
        }
        if let Some(possible) = self.possible_password.take()
            && api.try_login(&self.email, &possible).await.status == 200
        {
            self.old_password = Some(std::mem::replace(&mut self.password, possible));
        } else {
            api.try_login(&self.email, &self.password).await.expect(200);
        }
        if let Some(old) = &self.old_password {
            api.try_login(&self.email, old).await.expect(401);
        }
        self.used = false;
    }
}

/// `None` for a fault. Any other response must have `status`.
async fn send(call: Call, status: u16) -> Option<Response> {
    let response = call.try_send().await.ok().filter(|response| response.status != 503)?;
    Some(response.expect(status))
}
