//! A sign-in that waits for its second step.

use std::time::Duration;

use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use super::SecondFactors;
use crate::access::SignedIn;
use crate::base::throttle::{Device, Limit};
use crate::base::tickets::Purpose;
use crate::base::{Change, Error, Requester, Result, User};
use crate::devices::{DeviceOwner, Devices};
use crate::mail::{LinkTo, Mail, MailClass};

pub(crate) const SECOND_STEP: Purpose = Purpose::new("challenge", 5);
pub(crate) const ENROL: Purpose = Purpose::new("enrol", 15);

/// Someone passed the first step of a sign-in, and keeps failing the second.
pub(super) const FACTOR_FAILED_MAIL: Mail = Mail {
    name: "factor_failed",
    template: include_str!("templates/factor_failed.txt"),
    class: MailClass::Notice,
    link: LinkTo::Page("forgot"),
};

/// How many wrong second factors are tolerated as typing mistakes before the user is warned by email.
const TOLERATED_FAILURES: Limit =
    Limit { name: "slips", burst: 2, interval: Duration::from_secs(3600) };
const WARNINGS: Limit =
    Limit { name: "warnings", burst: 1, interval: Duration::from_secs(6 * 3600) };

#[derive(Serialize, Deserialize)]
struct FirstStep {
    methods: Vec<String>,
    credentials_version: Option<i64>,
    #[serde(default)]
    device: Option<Device>,
}

/// An unexpired challenge, and the user who passed the first step.
pub(crate) struct WaitingLogin {
    ticket_id: String,
    pub(crate) user: User,
    methods: Vec<String>,
    /// The device that passed the first step, if the account knows it.
    pub(crate) device: Option<Device>,
}

/// Who is enrolling.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Enrolling<'a> {
    /// A signed-in user.
    Session(&'a SignedIn),
    /// A user whose sign-in was stopped with [`Error::EnrolmentRequired`].
    Challenge(&'a SecretString),
}

/// A user who has proved who they are but has no session yet. Pass it to `SignIn::finish`.
#[derive(Debug)]
#[must_use = "a proof starts no session until the sign-in is finished"]
pub struct Proved {
    pub(crate) user: User,
    /// How they proved it, as RFC 8176 `amr` values.
    pub(crate) methods: Vec<String>,
}

impl Proved {
    pub(crate) fn new(user: User, methods: &[&str]) -> Self {
        Self { user, methods: methods.iter().map(ToString::to_string).collect() }
    }
}

impl SecondFactors<'_> {
    /// Stores a passed first step, and returns the secret that continues the sign-in.
    pub(crate) async fn challenge(
        self,
        first: &Proved,
        purpose: Purpose,
        requester: &Requester,
    ) -> Result<SecretString> {
        let (realm, user) = (self.realm, &first.user);
        let first = FirstStep {
            methods: first.methods.clone(),
            credentials_version: user.credentials_version,
            device: Devices::of(realm).recognise(DeviceOwner::Account(user), requester),
        };
        realm.tickets().mint(&mut realm.db(), purpose, Some(&user.id), &first).await
    }

    pub(crate) async fn waiting(
        self,
        challenge: &SecretString,
        purpose: Purpose,
    ) -> Result<WaitingLogin> {
        let ticket = self
            .realm
            .tickets()
            .find(challenge, &[purpose])
            .await?
            .ok_or(Error::ChallengeExpired)?;
        let (first, account): (FirstStep, _) =
            (ticket.data()?, self.realm.db().account(self.realm.name(), &ticket.user_id).await?);
        let account = account
            .filter(|account| account.user.credentials_version == first.credentials_version)
            .ok_or(Error::ChallengeExpired)?;
        Ok(WaitingLogin {
            ticket_id: ticket.id,
            user: account.user,
            methods: first.methods,
            device: first.device,
        })
    }

    /// Consumes the challenge and commits `change`, which holds whatever `method` used up, such as
    /// a recovery code.
    pub(crate) async fn pass(
        self,
        mut change: Change<'_>,
        waiting: WaitingLogin,
        method: &str,
    ) -> Result<Proved> {
        if !change.db.take_ticket(&waiting.ticket_id).await? {
            return Err(Error::ChallengeExpired);
        }
        change
            .db
            .clear_throttle(
                &self.realm.throttle().allowance(TOLERATED_FAILURES.name, &waiting.user.id),
            )
            .await?;
        change.commit().await?;
        let methods = [waiting.methods, vec![method.to_owned(), "mfa".to_owned()]].concat();
        Ok(Proved { user: waiting.user, methods })
    }
}

/// Emails the account's owner after repeated wrong second factors, because whoever is trying has
/// already passed the first step.
pub(crate) async fn warn_of_wrong_factor(
    change: &mut Change<'_>,
    waiting: &WaitingLogin,
) -> Result<()> {
    let (realm, user) = (change.realm, &waiting.user);
    let named = |limit: Limit| realm.throttle().allowance(limit.name, &user.id);
    if realm.throttle().take(&mut change.db, TOLERATED_FAILURES, &named(TOLERATED_FAILURES)).await?
        || !realm.throttle().take(&mut change.db, WARNINGS, &named(WARNINGS)).await?
    {
        return Ok(());
    }
    FACTOR_FAILED_MAIL.notify(change, user, waiting.methods.first().map(String::as_str)).await
}
