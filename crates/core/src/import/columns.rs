//! Which column of a file holds which field of a user.

use std::collections::{BTreeMap, BTreeSet};

use super::unreadable;
use crate::base::Result;
use crate::message;

const MAX_IGNORED: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    Id,
    Email,
    Username,
    Name,
    FirstName,
    LastName,
    Password,
    Salt,
    Verified,
    Roles,
    Admin,
    Claims,
    Disabled,
    Active,
    Deleted,
    Created,
    LastLogin,
}

/// Each field's name in a mapping, and its usual columns as [`key`] spells them, best first.
const FIELDS: [(Field, &str, &[&str]); 17] = [
    (Field::Id, "id", &["_id", "id", "userid", "uid", "uuid"]),
    (Field::Email, "email", &["email", "emailaddress", "mail", "useremail", "localemail"]),
    (Field::Username, "username", &["username", "login", "userlogin", "localusername"]),
    (Field::Name, "name", &["name", "fullname", "displayname"]),
    (Field::FirstName, "first_name", &["firstname", "givenname"]),
    (Field::LastName, "last_name", &["lastname", "familyname", "surname"]),
    (
        Field::Password,
        "password_hash",
        &[
            "passwordhash",
            "hashedpassword",
            "encryptedpassword",
            "passworddigest",
            "password",
            "localpassword",
            "hash",
        ],
    ),
    (Field::Salt, "salt", &["salt", "passwordsalt"]),
    (
        Field::Verified,
        "email_verified",
        &[
            "emailverified",
            "emailverifiedat",
            "verified",
            "isverified",
            "verifiedat",
            "confirmedat",
        ],
    ),
    (Field::Roles, "roles", &["roles", "role"]),
    // An admin of the old app is not necessarily meant to be an admin of Wardkey, so this column is
    // read only if the operator maps it.
    (Field::Admin, "admin", &[]),
    (Field::Claims, "claims", &["claims"]),
    (Field::Disabled, "disabled", &["disabled", "isdisabled", "banned", "isbanned", "blocked"]),
    (Field::Active, "active", &["isactive", "active", "enabled"]),
    (Field::Deleted, "deleted_at", &["deletedat", "deleted", "isdeleted"]),
    (
        Field::Created,
        "created_at",
        &["createdat", "created", "createdon", "datejoined", "registeredon", "registeredat"],
    ),
    (Field::LastLogin, "last_login_at", &["lastloginat", "lastlogin"]),
];

/// A column's field, and its rank among the columns for that field.
pub(super) type Target = (Field, usize);

/// The values of one row.
#[derive(Default)]
pub(super) struct Values([Option<(usize, String)>; FIELDS.len()]);

/// The usual column names and the operator's mapping, and which columns have been seen in the file
/// so far.
#[derive(Clone)]
pub(super) struct Columns {
    targets: BTreeMap<String, Target>,
    /// Mapped columns that have not been seen in the file yet, by their keys.
    unseen: BTreeMap<String, String>,
    ignored: BTreeSet<String>,
}

impl Field {
    pub(super) fn name(self) -> &'static str {
        FIELDS[self as usize].1
    }

    pub(super) fn is_login(self) -> bool {
        matches!(self, Self::Email | Self::Username)
    }
}

impl Values {
    pub(super) fn set(&mut self, (field, rank): Target, value: String) {
        let held = &mut self.0[field as usize];
        if held.as_ref().is_none_or(|(best, _)| rank < *best) {
            *held = Some((rank, value));
        }
    }

    pub(super) fn take(&mut self, field: Field) -> Option<String> {
        self.0[field as usize].take().map(|(_, value)| value)
    }
}

impl Columns {
    pub(super) fn new(mapping: &BTreeMap<String, String>) -> Result<Self> {
        let mut targets = BTreeMap::new();
        for (field, _, usual) in FIELDS {
            targets
                .extend(usual.iter().zip(0..).map(|(key, rank)| (key.to_string(), (field, rank))));
        }
        let mut unseen = BTreeMap::new();
        for (name, column) in mapping {
            let known =
                FIELDS.iter().find(|(_, own, usual)| own == name || usual.contains(&&*key(name)));
            let Some((field, ..)) = known else {
                let names = FIELDS.map(|(_, name, _)| name).join(", ");
                return Err(unreadable(message!(
                    "import-unknown-field",
                    name = format!("{name:?}"),
                    names = names
                )));
            };
            targets.retain(|_, (other, _)| other != field);
            if column.is_empty() {
                continue;
            }
            if unseen.insert(key(column), column.clone()).is_some() {
                return Err(unreadable(message!(
                    "import-column-mapped-twice",
                    column = format!("{column:?}")
                )));
            }
            targets.insert(key(column), (*field, 0));
        }
        Ok(Self { targets, unseen, ignored: BTreeSet::new() })
    }

    pub(super) fn find(&self, column: &str) -> Option<Target> {
        self.targets.get(&key(column)).copied()
    }

    /// Notes that the file has this column.
    pub(super) fn note(&mut self, column: &str, used: bool) {
        if used && !self.unseen.is_empty() {
            self.unseen.remove(&key(column));
        } else if !used && self.ignored.len() < MAX_IGNORED && !column.is_empty() {
            self.ignored.insert(column.chars().filter(|c| !c.is_control()).take(64).collect());
        }
    }

    /// The columns that were not read. Fails if a mapped column never appeared.
    pub(super) fn finish(self) -> Result<Vec<String>> {
        match self.unseen.values().next() {
            Some(column) => {
                Err(unreadable(message!("import-column-missing", column = format!("{column:?}"))))
            }
            None => Ok(self.ignored.into_iter().collect()),
        }
    }
}

/// `Created At`, `createdAt` and `created_at` are one name. MongoDB's `_id` is not `id`.
fn key(column: &str) -> String {
    if column.trim().eq_ignore_ascii_case("_id") {
        return "_id".to_owned();
    }
    column.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_in_the_order_of_the_fields() {
        assert!(FIELDS.iter().enumerate().all(|(index, (field, ..))| *field as usize == index));
    }
}
