//! How many wrong passwords are allowed, wherever one is typed.

use std::time::Duration;

use crate::base::throttle::{Allowance, Device, FAILURES_BY_IP, Limit};
use crate::base::users::identifiers::login_key;
use crate::base::{Change, Realm, Requester, Result, User};
use crate::devices::{DeviceOwner, Devices};
use crate::sessions::lineage;

const FAILURES_BY_ACCOUNT: Limit =
    Limit { name: "account", burst: 10, interval: Duration::from_secs(90) };

/// Stored allowances are named after it.
const AT_LOGIN: &str = "stranger";

/// For a password at sign-in. It belongs to what was typed, so it behaves alike whether or not
/// the account exists.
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

/// For a password that a signed-in user gives again. A stolen access token comes without the
/// device's marks, and so cannot use up the owner's attempts.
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

/// For a password that comes with a mailed link or code.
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
