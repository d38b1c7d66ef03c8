//! Stops a sign-in that needs a second step, and checks the code that completes it.

use secrecy::{ExposeSecret, SecretString};

use super::SignIn;
use crate::access::factors_of;
use crate::accounts::Accounts;
use crate::base::error::Challenge;
use crate::base::throttle::{Allowance, CODE_GUESSES};
use crate::base::tickets::bare_code;
use crate::base::{Actor, Error, EventKind, Requester, Result};
use crate::devices::{DeviceOwner, Devices};
use crate::factors::{ENROL, Proved, SECOND_STEP, SecondFactors, warn_of_wrong_factor};
use crate::message;
use crate::passkeys::Passkeys;
use crate::sessions::{Grant, TokenOptions};
use crate::totp::Totp;

impl SignIn<'_> {
    /// Finishes a sign-in with a code from an authenticator app, or a recovery code. Each works
    /// once. After a wrong code the same challenge can be tried again.
    pub async fn answer_challenge(
        self,
        challenge: &SecretString,
        code: &SecretString,
        requester: &Requester,
        options: &TokenOptions,
    ) -> Result<Grant> {
        let (accounts, factors) = (Accounts::of(self.realm)?, SecondFactors::of(self.realm)?);
        let waiting = factors.waiting(challenge, SECOND_STEP).await?;
        let (realm, user, code) = (self.realm, &waiting.user, bare_code(code.expose_secret()));
        if code.is_empty() {
            return Err(Error::invalid("code", message!("code-missing")));
        }
        // Lock the account, so that concurrent guesses are counted one at a time.
        let actor = Actor::user(requester);
        let mut change = realm.change(&actor).await?;
        accounts.lock(&mut change, &user.id).await?;
        let device = waiting
            .device
            .clone()
            .or_else(|| Devices::of(realm).recognise(DeviceOwner::Account(user), requester));
        let guesses =
            Allowance::new(realm, CODE_GUESSES, "second factor", &user.id, device.as_ref());
        guesses.charge(&mut change.db).await?;

        let method = if Totp::of(realm)?.spend(&mut change, user, &code).await? {
            "otp"
        } else if factors.spend_recovery_code(&mut change, user, &code).await? {
            "recovery"
        } else {
            change.record(EventKind::FactorFailed).user(&user.id);
            warn_of_wrong_factor(&mut change, &waiting).await?;
            return change.commit().await.and(Err(Error::WrongCode));
        };
        guesses.refill(&mut change.db).await?;
        self.finish(factors.pass(change, waiting, method).await?, requester, options).await
    }

    /// Stops a sign-in that has only one factor, if the user has a second or must have one.
    pub(super) async fn demand_second_step(
        self,
        first: &Proved,
        requester: &Requester,
    ) -> Result<()> {
        // An application that stores its own users handles their second factors too.
        if first.methods.iter().any(|method| method == "mfa") || !self.realm.has_accounts() {
            return Ok(());
        }
        let user = &first.user;
        let factors = factors_of(self.realm, &mut self.realm.db(), user).await?;
        let offered = [
            ("totp", factors.totp),
            ("passkey", factors.passkeys > 0),
            ("recovery_code", factors.recovery_codes > 0),
        ];
        let (purpose, error, offered): (_, fn(_) -> _, _) = match factors.second_factor {
            true => (
                SECOND_STEP,
                Error::FactorRequired,
                offered.iter().filter(|(_, has)| *has).map(|(name, _)| *name).collect(),
            ),
            false if self.realm.demands_second_factor(user) => {
                let passkey = Passkeys::origins(self.realm).first().map(|_| "passkey");
                (ENROL, Error::EnrolmentRequired, ["totp"].into_iter().chain(passkey).collect())
            }
            false => return Ok(()),
        };
        let secret = SecondFactors::of(self.realm)?.challenge(first, purpose, requester).await?;
        Err(error(Challenge { secret, methods: offered }))
    }
}
