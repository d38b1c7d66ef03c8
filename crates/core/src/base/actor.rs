//! Who makes a change.

use super::permissions::Permissions;
use super::realm::Realm;
use super::requester::Requester;
use super::users::{ADMIN, User};

/// Who makes a change, for the audit trail.
#[derive(Clone, Debug)]
pub struct Actor {
    pub(crate) name: Option<String>,
    pub(crate) requester: Requester,
    /// Limits whose accounts an admin may change. `None` is no limit.
    pub(crate) permissions: Option<Permissions>,
}

impl Actor {
    const OPERATOR: &str = "operator";

    /// Whoever runs the installation: the command line, or the application's own code.
    pub fn operator() -> Self {
        Self {
            name: Some(Self::OPERATOR.to_owned()),
            requester: Requester::default(),
            permissions: None,
        }
    }

    /// A user who acts on their own account.
    pub(crate) fn user(requester: &Requester) -> Self {
        Self { name: None, requester: requester.clone(), permissions: None }
    }

    /// The admin `user_id` of `realm`. Unlike the operator, an admin cannot remove the last admin,
    /// nor make or change a user who has admin permissions in another realm.
    pub(crate) fn admin(realm: &str, user_id: &str, requester: &Requester) -> Self {
        let admin = User { roles: vec![ADMIN.to_owned()], ..User::new(user_id) };
        Self {
            name: Some(format!("{realm}/{user_id}")),
            requester: requester.clone(),
            permissions: Some(Permissions::of(realm, &admin)),
        }
    }

    pub(crate) fn is_operator(&self) -> bool {
        self.name.as_deref() == Some(Self::OPERATOR)
    }
}

/// The actor for the admin `user_id` of `realm`. The caller must have checked that they are an
/// admin. This is a free function because every public method of [`Actor`] is part of the public
/// API.
pub fn admin_actor(realm: &Realm, user_id: &str, requester: &Requester) -> Actor {
    Actor::admin(realm.name(), user_id, requester)
}
