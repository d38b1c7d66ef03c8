//! What all second factors have in common: the rules for changing them, the sign-in that waits
//! for one, and the recovery codes that stand in for a lost one.

mod challenge;
mod queries;
mod recovery_codes;

use crate::access::{Recent, SignedIn, factors_of};
use crate::accounts::{Accounts, credential_kinds};
use crate::base::{Actor, Change, EndReason, Error, EventKind, Message, Realm, Result, User};
use crate::mail::{LinkTo, Mail, MailClass};
use crate::message;
use crate::sessions::{SessionRow, Sessions, Which, end_sessions};
use challenge::FACTOR_FAILED_MAIL;

pub(crate) use challenge::{ENROL, SECOND_STEP, WaitingLogin, warn_of_wrong_factor};
pub use challenge::{Enrolling, Proved};
pub(crate) use recovery_codes::rewrap_recovery_codes;

const FACTORS_CHANGED_MAIL: Mail = Mail {
    name: "factors_changed",
    template: include_str!("templates/factors_changed.txt"),
    class: MailClass::Notice,
    link: LinkTo::Page("account"),
};

pub(crate) const FACTOR_MAILS: &[Mail] = &[FACTORS_CHANGED_MAIL, FACTOR_FAILED_MAIL];

/// The second factors of a realm's accounts, whatever their kind.
#[derive(Clone, Copy)]
pub struct SecondFactors<'a> {
    realm: &'a Realm,
    accounts: Accounts<'a>,
}

impl<'a> SecondFactors<'a> {
    /// Fails if the realm's users belong to the application, so that it has no built-in accounts.
    pub fn of(realm: &'a Realm) -> Result<Self> {
        Ok(Self { realm, accounts: Accounts::of(realm)? })
    }

    /// Removes a user's authenticator app, passkeys, recovery codes and linked providers, and ends
    /// their sessions, one of which may be on the device that they lost.
    pub async fn reset(self, user_id: &str, actor: &Actor) -> Result<()> {
        let mut change = self.realm.change(actor).await?;
        let user = self.accounts.lock(&mut change, user_id).await?.user;
        for kind in credential_kinds(self.realm) {
            kind.remove_all(&mut change, user_id).await?;
        }
        change.db.replace_recovery_codes(self.realm.name(), user_id, &[]).await?;
        for purpose in [SECOND_STEP, ENROL] {
            change.db.void_tickets(self.realm.name(), user_id, purpose).await?;
        }
        end_sessions(&mut change, user_id, Which::All, EndReason::Revoked).await?;
        factors_changed(
            &mut change,
            &user,
            EventKind::FactorsReset,
            message!("notice-factors-reset"),
        )
        .await?;
        change.commit().await
    }

    /// Starts a change to the signed-in user's factors.
    pub(crate) async fn change_factors(self, recent: Recent<'a>) -> Result<(Change<'a>, User)> {
        let (mut change, session) = recent.who().begin_change().await?;
        let user = self.require_passed_factor(&mut change, &session).await?;
        Ok((change, user))
    }

    /// Locks and returns the user. Fails if they have a second factor that this session has not
    /// passed: such a session must not change factors, even if the factor was added after the
    /// caller checked for a recent sign-in.
    pub(crate) async fn require_passed_factor(
        self,
        change: &mut Change<'_>,
        session: &SessionRow,
    ) -> Result<User> {
        let user = self.accounts.lock(change, &session.user_id).await?.user;
        if session.passed_second_factor()
            || !factors_of(self.realm, &mut change.db, &user).await?.second_factor
        {
            Ok(user)
        } else {
            Err(Error::ReauthenticationRequired)
        }
    }

    /// Call this after deleting a factor. If none is left, it fails when the user is required to
    /// have one, and otherwise deletes their recovery codes.
    pub(crate) async fn after_factor_removed(
        self,
        change: &mut Change<'_>,
        user: &User,
    ) -> Result<()> {
        if factors_of(self.realm, &mut change.db, user).await?.second_factor {
            return Ok(());
        }
        self.allow_no_factor(user)?;
        Ok(change.db.replace_recovery_codes(self.realm.name(), &user.id, &[]).await?)
    }

    pub(crate) fn allow_no_factor(self, user: &User) -> Result<()> {
        if self.realm.demands_second_factor(user) {
            let message = message!("last-second-factor");
            return Err(Error::Forbidden(message));
        }
        Ok(())
    }
}

/// Records a change to how a user signs in, and emails them `notice`.
pub(crate) async fn factors_changed(
    change: &mut Change<'_>,
    user: &User,
    event: EventKind,
    notice: Message,
) -> Result<()> {
    change.record(event).user(&user.id);
    // The outbox stores the rendered text, because operators' templates show it as `detail`.
    FACTORS_CHANGED_MAIL.notify(change, user, Some(&notice.english())).await
}

/// Marks the session as having passed the factor that it has just enrolled. Its next token says so
/// in `amr`.
pub(crate) async fn note_second_factor(
    change: &mut Change<'_>,
    who: &SignedIn,
    method: &str,
) -> Result<()> {
    let mut session = who.lock(change).await?;
    if session.passed_second_factor() {
        return Ok(());
    }
    session.amr.extend([method.to_owned(), "mfa".to_owned()]);
    Sessions::of(change.realm).store_methods(&mut change.db, &session).await
}
