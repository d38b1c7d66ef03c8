//! The one definition of what counts as a second factor, and of which ones a user has.

use serde::Serialize;

use crate::base::permissions::Permissions;
use crate::base::{Realm, Result, User};
use crate::db::Db;

/// What an account has to sign in with.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Factors {
    /// Whether it has a password.
    pub password: bool,
    /// Whether an authenticator app is enrolled.
    pub totp: bool,
    /// How many recovery codes are unused.
    pub recovery_codes: usize,
    /// How many passkeys it has.
    pub passkeys: usize,
    /// Whether signing in needs a second factor.
    pub second_factor: bool,
    /// How many social login providers are linked.
    pub providers: usize,
    #[serde(skip)]
    pub(crate) passkey_signs_in: bool,
    /// Whether the user has set up a second step themselves. It then applies even if no setting or
    /// role requires one.
    #[serde(skip)]
    pub(crate) chosen: bool,
}

/// What a user has to sign in with.
pub(crate) async fn factors_of(realm: &Realm, db: &mut Db, user: &User) -> Result<Factors> {
    let stored = db.stored_factors(realm.name(), &user.id).await?;
    let chosen = stored.totp || stored.required_passkeys > 0;
    Ok(Factors {
        password: stored.password,
        totp: stored.totp,
        recovery_codes: stored.recovery_codes,
        passkeys: stored.passkeys,
        second_factor: chosen || stored.passkeys > 0 && counts_any_passkey(realm, user),
        providers: stored.providers,
        passkey_signs_in: stored.passkeys_that_sign_in > 0,
        chosen,
    })
}

/// Whether any passkey counts as a second factor for this user. It does if their realm, or a realm
/// that they manage, requires a second factor of them. Otherwise an attacker with only their
/// password or their inbox could enrol a new factor, and so meet the requirement.
pub(crate) fn counts_any_passkey(realm: &Realm, user: &User) -> bool {
    let permissions = Permissions::of(realm.name(), user);
    let mut realms = realm.installation().config.realms.iter();
    realm.demands_second_factor(user)
        || realms.any(|realm| permissions.covers(&realm.name) && realm.demands_factor_of_admins())
}
