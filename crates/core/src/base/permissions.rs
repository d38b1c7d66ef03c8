//! Which realms an admin governs, and whose accounts that lets them change.
//!
//! Whoever can change an account can sign in to it. So an admin may change only an account that
//! governs no more than they do, both before the change and after it.

use std::collections::BTreeSet;

use super::change::Change;
use super::error::{Error, Result};
use super::realm::Realm;
use super::users::{ADMIN, User};
use crate::message;

/// The names of the realms that someone governs. A realm need not exist yet to be named.
#[derive(Clone, Debug)]
pub(crate) struct Permissions {
    realms: BTreeSet<String>,
    /// For someone who is no admin: their own roles, beyond which they can change nobody.
    ceiling: Option<Vec<String>>,
}

impl Permissions {
    /// `admin` governs the user's own realm, and `admin:NAME` another.
    pub(crate) fn of(home: &str, user: &User) -> Self {
        let own = user.has_role(ADMIN).then_some(home);
        let granted = granted_realms(user).filter(|realm| *realm != home);
        let realms = granted.chain(own).filter(|_| !user.disabled).map(str::to_owned).collect();
        Self { realms, ceiling: None }
    }

    /// For a user whom some role lets manage their own realm's users, and no other realm's.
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

    /// `user` is of a realm within this reach, so their plain `admin` role is within it too.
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
