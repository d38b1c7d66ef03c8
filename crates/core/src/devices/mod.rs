//! Recognises a device on which a user has signed in before, so that an attacker's failed guesses
//! do not lock the user out on that device.
//!
//! A device keeps a device token, in a cookie or as `device_token`. The token is a list of
//! *entries*, joined by dots, so that several users can share a device. An entry is a nonce, which
//! tells devices apart, and a MAC that ties it to a user and their current password. So the server
//! stores nothing, and changing the password invalidates the entries of everyone who knew the old
//! one.

use crate::base::throttle::Device;
use crate::base::users::identifiers::login_key;
use crate::base::{Realm, Requester, User};
use crate::sessions::{Grant, lineage};
use crate::support::digest::same;

/// Enough for six users, or for three from the application's own table, who get one entry for their
/// email address and one for their username.
const MAX_ENTRIES: usize = 6;
const NONCE_LENGTH: usize = 16;
/// The length of an entry's MAC. Version 0.1 made entries that are only a MAC, one for each email
/// address or username.
const TAG_LENGTH: usize = 32;
/// The first character of a nonce: `2` on a device that has passed two factors, and `1` on any
/// other.
const FLAGS: [char; 2] = ['2', '1'];

/// The user that an entry is tied to.
#[derive(Clone, Copy)]
pub(crate) enum DeviceOwner<'a> {
    Account(&'a User),
    /// The email address or username that was typed. When the application keeps the users, nothing
    /// else is known before the password is checked.
    Login(&'a str),
}

/// The devices that the users of a realm have signed in on.
#[derive(Clone, Copy)]
pub struct Devices<'a> {
    realm: &'a Realm,
}

impl<'a> Devices<'a> {
    /// The known devices of `realm`.
    pub fn of(realm: &'a Realm) -> Self {
        Self { realm }
    }
}

impl Devices<'_> {
    /// The device token for the client that got this grant. When the client sends it back, pass it
    /// to [`crate::with_device_token`].
    pub fn token_for(self, grant: &Grant, requester: &Requester) -> String {
        self.token_with(&grant.user, &self.nonce(&grant.session_id), grant.passed_factor, requester)
    }

    /// The device token for a session that has just enrolled a second factor, which counts as
    /// passing it.
    pub(crate) fn after_enrolment(
        self,
        user: &User,
        session_id: &str,
        requester: &Requester,
    ) -> String {
        self.token_with(user, &self.nonce(session_id), true, requester)
    }

    /// Derived from the session, so that refreshing never produces a new nonce, and with it a fresh
    /// allowance of guesses.
    fn nonce(self, session_id: &str) -> String {
        self.realm.installation().secrets.tag("device nonce", &[lineage(session_id)])
    }

    /// The device token of `requester`, with the entries for `user` first. A new entry is made from
    /// `nonce` if the token has none for them, or if `passed_factor` is set and the existing entry
    /// is from only one factor.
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
            let will_do = |entry: &&str| !passed_factor || entry.starts_with(FLAGS[0]);
            let held =
                entries_of(requester).filter(will_do).find(|entry| self.is_entry(entry, *owner));
            held.map_or_else(|| self.entry(&nonce, *owner), str::to_owned)
        };
        let mut entries: Vec<_> = owners.iter().map(own).collect();
        for entry in entries_of(requester) {
            let is_replaced = owners.iter().any(|owner| self.is_any_entry(entry, *owner));
            if entries.len() < MAX_ENTRIES
                && !is_replaced
                && !entries.iter().any(|kept| kept == entry)
            {
                entries.push(entry.to_owned());
            }
        }
        entries.join(".")
    }

    pub(crate) fn recognise(self, owner: DeviceOwner<'_>, requester: &Requester) -> Option<Device> {
        let entry = entries_of(requester).find(|entry| self.is_any_entry(entry, owner))?;
        Some(Device {
            id: self.realm.installation().secrets.tag("device id", &[entry]),
            passed_factor: entry.len() > TAG_LENGTH && entry.starts_with(FLAGS[0]),
        })
    }

    fn is_any_entry(self, entry: &str, owner: DeviceOwner<'_>) -> bool {
        self.is_entry(entry, owner) || self.is_v0_1_entry(entry, owner)
    }

    fn entry(self, nonce: &str, owner: DeviceOwner<'_>) -> String {
        let (login, version) = match owner {
            DeviceOwner::Account(user) => (String::new(), account_version(user)),
            DeviceOwner::Login(login) => (login_key(login), String::new()),
        };
        nonce.to_owned()
            + &self
                .realm
                .installation()
                .secrets
                .tag("device", &[self.realm.name(), &login, &version, nonce])
    }

    fn is_entry(self, entry: &str, owner: DeviceOwner<'_>) -> bool {
        entry.len() > TAG_LENGTH && same(entry, self.entry(&entry[..NONCE_LENGTH], owner))
    }

    fn is_v0_1_entry(self, entry: &str, owner: DeviceOwner<'_>) -> bool {
        let fits = |login: &str, version: &str| {
            same(
                entry,
                self.realm
                    .installation()
                    .secrets
                    .tag("device", &[self.realm.name(), &login_key(login), version]),
            )
        };
        entry.len() == TAG_LENGTH
            && match owner {
                DeviceOwner::Account(user) => {
                    user.logins().any(|login| fits(login, &account_version(user)))
                }
                DeviceOwner::Login(login) => fits(login, ""),
            }
    }
}

/// The well-formed entries from the cookie and from `device_token`. Their MACs are not checked
/// here.
fn entries_of(requester: &Requester) -> impl Iterator<Item = &str> {
    let is_well_formed = |entry: &&str| {
        [TAG_LENGTH, NONCE_LENGTH + TAG_LENGTH].contains(&entry.len())
            && entry.bytes().all(|byte| byte.is_ascii_hexdigit())
    };
    requester.device_token().filter(is_well_formed).take(2 * MAX_ENTRIES)
}

fn account_version(user: &User) -> String {
    format!("{} {}", user.id, user.credentials_version.unwrap_or_default())
}
