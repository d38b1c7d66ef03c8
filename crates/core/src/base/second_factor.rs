//! Who must have a second factor. The feature `access` says what counts as one.

use super::config::RealmConfig;
use super::realm::Realm;
use super::users::{ADMIN, User};

impl Realm {
    /// Whether the realm, or one of the user's roles, requires them to have a second factor.
    pub fn demands_second_factor(&self, user: &User) -> bool {
        // An admin of another realm counts as an admin.
        let holds = |role: &String| {
            user.has_role(role)
                || role == ADMIN && user.roles.iter().any(|held| held.starts_with("admin:"))
        };
        self.config().require_second_factor || self.config().second_factor_roles.iter().any(holds)
    }
}

impl RealmConfig {
    /// Whether this realm's admins need a second factor. That includes admins from other realms.
    pub(crate) fn demands_factor_of_admins(&self) -> bool {
        self.require_second_factor || self.second_factor_roles.iter().any(|role| role == ADMIN)
    }
}
