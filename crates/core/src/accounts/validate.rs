//! Applies changes to a user, and checks the result.

use super::UserUpdate;
use crate::base::error::Problems;
use crate::base::users::identifiers;
use crate::base::{Message, Result, User};
use crate::message;
use crate::sessions::{UserClaims, check_custom_claims};

/// With this limit and the longest signature, a token fits in a cookie, and a login response fits
/// in the 4 kB that nginx allows for headers by default.
const MAX_PROFILE_BYTES: usize = 1500;

impl UserUpdate {
    /// Sets every field except the password. If this adds to `problems`, discard `user`.
    pub(crate) fn apply(&self, user: &mut User, problems: &mut Problems) {
        let before = user.clone();
        let mut text = |field,
                        given: &Option<String>,
                        held: &mut Option<String>,
                        parse: fn(&str) -> Result<String, Message>| {
            let Some(given) = given.as_deref().filter(|given| Some(*given) != held.as_deref())
            else {
                return true;
            };
            let parsed = (!identifiers::tidy(given).is_empty()).then(|| parse(given)).transpose();
            problems.check(field, parsed).map(|parsed| *held = parsed).is_some()
        };
        let parsed = text("email", &self.email, &mut user.email, identifiers::email)
            & text("username", &self.username, &mut user.username, identifiers::username);
        text("name", &self.name, &mut user.name, identifiers::name);
        if parsed && user.logins().next().is_none() {
            problems.add("email", message!("login-name-missing"));
        }
        user.email_verified = user.email.is_some()
            && self.email_verified.unwrap_or(user.email_verified && user.email == before.email);
        user.disabled = self.disabled.unwrap_or(user.disabled);

        let mut roles = [self.roles.as_deref().unwrap_or(&user.roles), &self.grant].concat();
        roles.retain(|role| !self.ungrant.iter().any(|gone| identifiers::tidy(gone) == role));
        if self.roles.is_none() && self.grant.is_empty() {
            user.roles = roles;
        } else if let Some(roles) = problems.check("roles", identifiers::roles(&roles)) {
            user.roles = roles;
        }
        if let Some(claims) = &self.claims
            && problems.check("claims", check_custom_claims(claims)).is_some()
        {
            user.claims = claims.clone();
        }

        // An account that is already over the limit may change as long as it does not grow, so that
        // an admin can still disable it or remove its roles.
        let before = User { email_verified: user.email_verified, ..before };
        if size_in_token(user) > MAX_PROFILE_BYTES.max(size_in_token(&before)) {
            let field = match self {
                Self { claims: Some(claims), .. } if !claims.is_empty() => "claims",
                Self { name: Some(_), .. } => "name",
                Self { email: Some(_), .. } => "email",
                _ => "roles",
            };
            problems.add(field, message!("profile-too-large", max = MAX_PROFILE_BYTES));
        }
    }
}

/// The bytes that the profile takes in a token, where some characters are written as six-byte escapes.
fn size_in_token(user: &User) -> usize {
    let json = serde_json::to_string(&UserClaims::new(user, &user.claims)).unwrap_or_default();
    json.chars()
        .map(|c| if c.is_ascii() && !">?~\u{7f}".contains(c) { 1 } else { 6 * c.len_utf16() })
        .sum()
}
