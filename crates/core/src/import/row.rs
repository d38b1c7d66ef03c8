//! Turns the values of a row into an account, under the same rules as any other account.

use serde_json::Value;
use unicode_normalization::UnicodeNormalization;
use wardkey_token::Timestamp;

use super::columns::{Field, Values};
use super::dates::{self, BadDate};
use crate::accounts::UserUpdate;
use crate::base::error::Problems;
use crate::base::users::identifiers::{fold, login_key, tidy};
use crate::base::users::{Account, identifiers};
use crate::base::{ADMIN, Message, User};
use crate::{message, passwords};

const MAX_ID_BYTES: usize = 128;
const MAX_USERNAME_BYTES: usize = 254;

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub(super) day_first: Option<bool>,
    /// The creation time of a row that has none.
    pub(super) now: Timestamp,
}

impl Rules {
    /// The id is empty if the row has none. An error quotes no text that could be a password, since
    /// a row's cells may have slipped into other columns.
    pub(super) fn account(self, mut values: Values) -> Result<Account, Message> {
        let mut user = User::new(values.take(Field::Id).as_deref().map_or(Ok(String::new()), id)?);
        user.username = values.take(Field::Username).as_deref().map(username).transpose()?;
        user.created_at = self.date(&mut values, Field::Created)?.or(Some(self.now));
        user.last_login_at = self.date(&mut values, Field::LastLogin)?;
        user.credentials_version = Some(0);

        let email = match values.take(Field::Email) {
            Some(email) => {
                Some(identifiers::email(&email).map_err(|_| message!("import-email-invalid"))?)
            }
            // A username that is an email address becomes the email address too. Otherwise someone
            // could register that address later and take over this user's login name.
            None => user.username.as_deref().and_then(|name| identifiers::email(name).ok()),
        };
        if email.is_none() && user.username.is_none() {
            return Err(message!("import-no-login"));
        }
        user.email = email;

        let mut roles = values.take(Field::Roles).as_deref().map_or(Ok(Vec::new()), roles)?;
        if flag(&mut values, Field::Admin)? == Some(true) {
            roles.push(ADMIN.to_owned());
        }
        let claims = values.take(Field::Claims).map(|text| serde_json::from_str(&text)).transpose();
        let disabled = flag(&mut values, Field::Disabled)? == Some(true)
            || flag(&mut values, Field::Deleted)? == Some(true)
            || flag(&mut values, Field::Active)? == Some(false);
        let update = UserUpdate {
            name: name(&mut values),
            email_verified: flag(&mut values, Field::Verified)?,
            roles: Some(roles),
            claims: claims.map_err(|_| message!("import-claims-invalid"))?,
            disabled: Some(disabled),
            ..UserUpdate::default()
        };
        let mut problems = Problems::default();
        update.apply(&mut user, &mut problems);
        problems.finish().map_err(|error| error.message())?;
        Ok(Account { user, password_hash: password_hash(&mut values)? })
    }

    fn date(self, values: &mut Values, field: Field) -> Result<Option<Timestamp>, Message> {
        let Some(text) = values.take(field) else { return Ok(None) };
        dates::parse(&text, self.day_first).map_err(|error| match error {
            BadDate::Unknown => message!("import-bad-date", field = field.name()),
            BadDate::Ambiguous => {
                message!("import-ambiguous-date", field = field.name(), text = format!("{text:?}"))
            }
        })
    }
}

/// Ids are restricted because they appear in tokens, headers and URL paths.
fn id(text: &str) -> Result<String, Message> {
    let inner = text.strip_prefix("ObjectId(").and_then(|rest| rest.strip_suffix(')'));
    let id = inner.map_or(text, |inner| inner.trim_matches(['"', '\'']));
    // A tool that treats ids as floating-point numbers writes 12.0, or rounds to 1.23E+17.
    let id = id.strip_suffix(".0").filter(|whole| whole.parse::<u64>().is_ok()).unwrap_or(id);
    if id.contains(['.', ',', '+'])
        && id.contains(['e', 'E'])
        && id.replace(',', ".").parse::<f64>().is_ok()
    {
        return Err(message!("import-id-rounded"));
    }
    let allowed = |byte: u8| byte.is_ascii_graphic() && !b"\"\\".contains(&byte);
    if !(1..=MAX_ID_BYTES).contains(&id.len()) || !id.bytes().all(allowed) {
        return Err(message!("import-id-invalid", max = MAX_ID_BYTES));
    }
    if matches!(id, "." | "..") {
        return Err(message!("import-id-dots"));
    }
    Ok(id.to_owned())
}

/// Looser than at registration, because users must be able to keep signing in with their existing name.
fn username(text: &str) -> Result<String, Message> {
    // A sign-in normalises input that looks like an email address, and case folding alone may not
    // give the same key.
    let key = login_key(text);
    let name: String = if key == fold(text) { text.nfc().collect() } else { key.clone() };
    let unfit = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}');
    if name.len() > MAX_USERNAME_BYTES || text.contains(unfit) || key.is_empty() {
        return Err(message!("import-username-invalid", max = MAX_USERNAME_BYTES));
    }
    if fold(&name) != key {
        return Err(message!("import-username-variant"));
    }
    Ok(name)
}

fn name(values: &mut Values) -> Option<String> {
    let parts = [Field::FirstName, Field::LastName].map(|field| values.take(field));
    let joined = || parts.into_iter().flatten().reduce(|first, last| format!("{first} {last}"));
    values.take(Field::Name).or_else(joined).map(|name| name.nfc().collect())
}

/// A JSON array, a PostgreSQL array, or a list with commas, semicolons or bars.
fn roles(text: &str) -> Result<Vec<String>, Message> {
    if let Ok(Value::Array(items)) = serde_json::from_str(text) {
        let name = |item: &Value| item.get("name").unwrap_or(item).as_str().map(str::to_owned);
        let names = items.iter().map(name).collect::<Option<_>>();
        return names.ok_or_else(|| message!("import-roles-invalid"));
    }
    let list = text.trim_matches(['{', '}', '[', ']']).split([',', ';', '|']);
    let names = list.map(|role| tidy(role).trim_matches(['"', '\'']));
    Ok(names.filter(|role| !role.is_empty()).map(str::to_owned).collect())
}

/// A date, as in `email_verified_at`, means yes.
fn flag(values: &mut Values, field: Field) -> Result<Option<bool>, Message> {
    let Some(text) = values.take(field) else { return Ok(None) };
    Ok(Some(match text.to_ascii_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" | "1.0" => true,
        "false" | "f" | "no" | "n" | "0" | "0.0" => false,
        _ => match dates::parse(&text, None) {
            Ok(date) => date.is_some(),
            Err(BadDate::Ambiguous) => true,
            Err(BadDate::Unknown) => {
                return Err(message!("import-bad-flag", field = field.name()));
            }
        },
    }))
}

fn password_hash(values: &mut Values) -> Result<Option<String>, Message> {
    // This is how Django marks an account that has no password.
    let is_unset = |hash: &String| hash.starts_with('!') && hash.len() == 41;
    let Some(hash) = values.take(Field::Password).filter(|hash| !is_unset(hash)) else {
        return Ok(None);
    };
    let salt = values.take(Field::Salt);
    passwords::adopt(&hash, salt.as_deref()).map(Some).map_err(|unusable| {
        let bare = salt.is_none() && matches!(hash.len(), 128 | 1024) && !hash.contains('$');
        Message::joined(
            [unusable.message()].into_iter().chain(bare.then(|| message!("import-needs-salt"))),
        )
    })
}
