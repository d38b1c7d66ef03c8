//! Recognises a device on which a user has signed in before, so that what strangers get wrong
//! does not lock the user out of it.
//!
//! A device keeps *marks*, joined by dots: in a cookie, or as a `device_token`. A mark is a nonce,
//! which tells one device from another, and a MAC that ties it to a user and to their present
//! password. So nothing is stored, and a new password makes strangers of all who knew the old one.

use crate::base::throttle::Device;
use crate::base::users::identifiers::login_key;
use crate::base::{Realm, Requester, User};
use crate::sessions::{Grant, lineage};
use crate::support::digest::same;

/// Room for six people, or three whose accounts are the application's own.
const MAX_MARKS: usize = 6;
const NONCE_LENGTH: usize = 16;
/// Version 0.1 made marks with no nonce, one for each address or username.
const TAG_LENGTH: usize = 32;
/// How a nonce begins on a device that has passed two factors, and on any other.
const FLAGS: [char; 2] = ['2', '1'];

/// Whom a device may be known to.
#[derive(Clone, Copy)]
pub(crate) enum DeviceOwner<'a> {
    Account(&'a User),
    /// The application keeps the users, so there is only what was typed.
    Login(&'a str),
}

/// The devices that the users of a realm have signed in on.
#[derive(Clone, Copy)]
pub struct Devices<'a> {
    realm: &'a Realm,
}

impl<'a> Devices<'a> {
    /// Those of `realm`.
    pub fn of(realm: &'a Realm) -> Self {
        Self { realm }
    }
}

impl Devices<'_> {
    /// What the device that got this grant should keep, and send through [`crate::with_device_token`].
    pub fn token_for(self, grant: &Grant, requester: &Requester) -> String {
        self.token_with(&grant.user, &self.nonce(&grant.session_id), grant.passed_factor, requester)
    }

    /// The same for a session that has just enrolled a factor, and so has passed it.
    pub(crate) fn after_enrolment(
        self,
        user: &User,
        session_id: &str,
        requester: &Requester,
    ) -> String {
        self.token_with(user, &self.nonce(session_id), true, requester)
    }

    /// A session yields one however often it refreshes, and so one allowance.
    fn nonce(self, session_id: &str) -> String {
        self.realm.installation().secrets.tag("device nonce", &[lineage(session_id)])
    }

    /// The marks of `client`, with those of `user` in front. `nonce` serves if it has none of theirs,
    /// or none from as many factors.
    pub(crate) fn token_with(
        self,
        user: &User,
        nonce: &str,
        passed_factor: bool,
        requester: &Requester,
    ) -> String {
        let nonce = format!("{}{}", FLAGS[usize::from(!passed_factor)], &nonce[1..NONCE_LENGTH]);
        let owners: Vec<_> = match user.credentials_version {
            Some(_) => vec![DeviceOwner::Account(user)],
            None => user.logins().map(DeviceOwner::Login).collect(),
        };
        let own = |owner: &DeviceOwner<'_>| {
            let will_do = |mark: &&str| !passed_factor || mark.starts_with(FLAGS[0]);
            let held = held(requester).filter(will_do).find(|mark| self.is_mark(mark, *owner));
            held.map_or_else(|| self.mark(&nonce, *owner), str::to_owned)
        };
        let mut marks: Vec<_> = owners.iter().map(own).collect();
        for mark in held(requester) {
            let is_replaced = owners.iter().any(|owner| self.is_any_mark(mark, *owner));
            if marks.len() < MAX_MARKS && !is_replaced && !marks.iter().any(|kept| kept == mark) {
                marks.push(mark.to_owned());
            }
        }
        marks.join(".")
    }

    pub(crate) fn recognise(self, owner: DeviceOwner<'_>, requester: &Requester) -> Option<Device> {
        let mark = held(requester).find(|mark| self.is_any_mark(mark, owner))?;
        Some(Device {
            id: self.realm.installation().secrets.tag("device id", &[mark]),
            passed_factor: mark.len() > TAG_LENGTH && mark.starts_with(FLAGS[0]),
        })
    }

    fn is_any_mark(self, mark: &str, owner: DeviceOwner<'_>) -> bool {
        self.is_mark(mark, owner) || self.is_early_mark(mark, owner)
    }

    fn mark(self, nonce: &str, owner: DeviceOwner<'_>) -> String {
        let (login, era) = match owner {
            DeviceOwner::Account(user) => (String::new(), era(user)),
            DeviceOwner::Login(login) => (login_key(login), String::new()),
        };
        nonce.to_owned()
            + &self
                .realm
                .installation()
                .secrets
                .tag("device", &[self.realm.name(), &login, &era, nonce])
    }

    fn is_mark(self, mark: &str, owner: DeviceOwner<'_>) -> bool {
        mark.len() > TAG_LENGTH && same(mark, self.mark(&mark[..NONCE_LENGTH], owner))
    }

    fn is_early_mark(self, mark: &str, owner: DeviceOwner<'_>) -> bool {
        let fits = |login: &str, era: &str| {
            same(
                mark,
                self.realm
                    .installation()
                    .secrets
                    .tag("device", &[self.realm.name(), &login_key(login), era]),
            )
        };
        mark.len() == TAG_LENGTH
            && match owner {
                DeviceOwner::Account(user) => user.logins().any(|login| fits(login, &era(user))),
                DeviceOwner::Login(login) => fits(login, ""),
            }
    }
}

/// What looks like a mark, from the cookie and from the `device_token`.
fn held(requester: &Requester) -> impl Iterator<Item = &str> {
    let is_well_formed = |mark: &&str| {
        [TAG_LENGTH, NONCE_LENGTH + TAG_LENGTH].contains(&mark.len())
            && mark.bytes().all(|byte| byte.is_ascii_hexdigit())
    };
    requester.device_token().filter(is_well_formed).take(2 * MAX_MARKS)
}

fn era(user: &User) -> String {
    format!("{} {}", user.id, user.credentials_version.unwrap_or_default())
}
