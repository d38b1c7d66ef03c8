//! Rate limits on wrong passwords, for each place where a password is entered.

use std::time::Duration;

use crate::base::throttle::{Allowance, Device, FAILURES_BY_IP, Limit};
use crate::base::users::identifiers::login_key;
use crate::base::{Change, Realm, Requester, Result, User};
use crate::devices::{DeviceOwner, Devices};
use crate::sessions::lineage;

const FAILURES_BY_ACCOUNT: Limit =
    Limit { name: "account", burst: 10, interval: Duration::from_secs(90) };

/// Part of the key of stored rate limits, so changing it would reset them.
const AT_LOGIN: &str = "stranger";

/// The limit for a password at sign-in. It is keyed by the login name that was typed, so it behaves
/// the same whether or not the account exists.
pub(crate) fn guesses_at_login<'a>(
    realm: &'a Realm,
    login: &str,
    account: Option<&User>,
    requester: &'a Requester,
) -> Allowance<'a> {
    let device = Devices::of(realm)
        .recognise(account.map_or(DeviceOwner::Login(login), DeviceOwner::Account), requester);
    Allowance::new(realm, FAILURES_BY_ACCOUNT, AT_LOGIN, &login_key(login), device.as_ref())
        .by_ip(FAILURES_BY_IP, requester)
}

/// The limit for a password that a signed-in user enters again. An attacker with a stolen access
/// token does not have the device tokens, and so cannot use up the owner's attempts.
pub(crate) fn guesses_in_session<'a>(
    realm: &'a Realm,
    user: &User,
    session_id: &str,
    passed_factor: bool,
    requester: &Requester,
) -> Allowance<'a> {
    let device = Devices::of(realm).recognise(DeviceOwner::Account(user), requester);
    let device =
        device.unwrap_or_else(|| Device { id: lineage(session_id).to_owned(), passed_factor });
    Allowance::new(realm, FAILURES_BY_ACCOUNT, "signed in", &user.id, Some(&device))
}

/// The limit for a password that comes with an emailed link or code.
pub(crate) fn guesses_with_link<'a>(
    realm: &'a Realm,
    user: &User,
    requester: &Requester,
) -> Allowance<'a> {
    let device = Devices::of(realm).recognise(DeviceOwner::Account(user), requester);
    Allowance::new(realm, FAILURES_BY_ACCOUNT, "with link", &user.id, device.as_ref())
}

/// Forgets the failed guesses at a password that has been replaced.
pub(crate) async fn forgive_guesses(change: &mut Change<'_>, user: &User) -> Result<()> {
    for login in user.logins().map(login_key) {
        change.realm.throttle().forgive(&mut change.db, AT_LOGIN, &login).await?;
    }
    Ok(())
}
