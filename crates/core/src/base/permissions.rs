//! Which realms an admin manages, and whose accounts that lets them change.
//!
//! Anyone who can change an account can sign in to it. So an admin may change only an account whose
//! permissions do not exceed their own, both before and after the change.

use std::collections::BTreeSet;

use super::change::Change;
use super::error::{Error, Result};
use super::realm::Realm;
use super::users::{ADMIN, User};
use crate::message;

/// The names of the realms that someone manages. A realm need not exist yet to be named.
#[derive(Clone, Debug)]
pub(crate) struct Permissions {
    realms: BTreeSet<String>,
    /// For someone who is not an admin, their own roles. They cannot change a user who has any
    /// other role.
    ceiling: Option<Vec<String>>,
}

impl Permissions {
    /// The role `admin` manages the user's own realm, and `admin:NAME` another.
    pub(crate) fn of(home: &str, user: &User) -> Self {
        let own = user.has_role(ADMIN).then_some(home);
        let granted = granted_realms(user).filter(|realm| *realm != home);
        let realms = granted.chain(own).filter(|_| !user.disabled).map(str::to_owned).collect();
        Self { realms, ceiling: None }
    }

    /// The permissions of a user who has been allowed, by some role, to manage the users of their
    /// own realm and no other.
    pub(crate) fn by_role(home: &str, user: &User) -> Self {
        let ceiling = (!user.has_role(ADMIN)).then(|| user.roles.clone());
        Self { realms: [home.to_owned()].into(), ceiling }
    }

    pub(crate) fn is_admin(&self) -> bool {
        self.ceiling.is_none()
    }

    pub(crate) fn covers(&self, realm: &str) -> bool {
        self.realms.contains(realm)
    }

    pub(crate) fn realms<'a>(&self, all: &'a [Realm]) -> impl Iterator<Item = &'a Realm> {
        all.iter().filter(|realm| self.covers(realm.name()))
    }

    /// Fails if `user` has more permissions than these. `user` must be in a realm that these
    /// permissions cover, which is why their plain `admin` role needs no check of its own.
    pub(crate) fn check(&self, user: &User) -> Result<()> {
        let exceeds = |held: &Vec<String>| !user.roles.iter().all(|role| held.contains(role));
        if self.ceiling.as_ref().is_some_and(exceeds) {
            return Err(Error::Forbidden(message!("user-outranks-you")));
        }
        match granted_realms(user).find(|realm| !self.covers(realm)) {
            None => Ok(()),
            Some(realm) => Err(Error::Forbidden(message!(
                "user-governs-other-realm",
                realm = realm,
                role = ADMIN
            ))),
        }
    }
}

impl Change<'_> {
    /// Runs on each account as it is locked and as it is written, so a role that is granted at the
    /// same moment cannot slip between the check and the change.
    pub(crate) fn check_permissions(&self, user: &User) -> Result<()> {
        self.actor.permissions.as_ref().map_or(Ok(()), |permissions| permissions.check(user))
    }
}

fn granted_realms(user: &User) -> impl Iterator<Item = &str> {
    user.roles.iter().filter_map(|role| role.strip_prefix(ADMIN)?.strip_prefix(':'))
}
