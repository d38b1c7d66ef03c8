//! Validates and normalises email addresses, usernames, names and roles.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::base::error::Result;
use crate::base::messages::Message;
use crate::message;

const MAX_EMAIL_BYTES: usize = 254;
const MAX_USERNAME_CHARS: usize = 64;
const MAX_NAME_CHARS: usize = 200;
const MAX_ROLES: usize = 50;
const MAX_ROLE_BYTES: usize = 64;
const MAX_ROLES_BYTES: usize = 600;

/// Removes the white space and invisible characters that copying and pasting leave around a text.
pub(crate) fn tidy(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c))
}

/// Normalises a username or name for comparison, so that case and Unicode form do not matter.
pub(crate) fn fold(text: &str) -> String {
    match tidy(text) {
        text if text.is_ascii() => text.to_ascii_lowercase(),
        text => text.nfkc().collect::<String>().to_lowercase().nfkc().collect(),
    }
}

/// The key to look an account up by, whether `text` is an email address or a username.
pub(crate) fn login_key(text: &str) -> String {
    email(text).unwrap_or_else(|_| fold(text))
}

/// Normalises an email address to lower case, with the domain in its Unicode form. Dots and `+tags`
/// are kept.
pub(crate) fn email(text: &str) -> Result<String, Message> {
    let text = tidy(text);
    let too_long = || Err(message!("email-too-long", max = MAX_EMAIL_BYTES));
    if text.len() > MAX_EMAIL_BYTES {
        return too_long();
    }
    let parse = || {
        let (local, domain) = text.split_once(['@', '\u{ff20}'])?;
        let local: String = local.to_lowercase().nfc().collect();
        let allowed = |c: char| {
            c.is_alphanumeric() || is_combining_mark(c) || ".!#$%&'*+-/=?^_`{|}~".contains(c)
        };
        let (domain, checked) =
            idna::domain_to_unicode(&idna::domain_to_ascii_strict(domain).ok()?);
        (!local.is_empty()
            && local.chars().all(allowed)
            && checked.is_ok()
            && (domain.contains('.') || domain == "localhost"))
            .then(|| format!("{local}@{domain}"))
    };
    let email = parse().ok_or_else(|| message!("email-invalid"))?;
    // Normalising can make the email address longer, and the result must itself be valid when it is
    // typed or imported later.
    if email.len() > MAX_EMAIL_BYTES { too_long() } else { Ok(email) }
}

/// Normalises a username. Its case is kept for display; comparisons go through [`fold`].
pub(crate) fn username(text: &str) -> Result<String, Message> {
    let username: String = tidy(text).nfkc().take(MAX_USERNAME_CHARS + 1).collect();
    if username.chars().count() > MAX_USERNAME_CHARS {
        return Err(message!("username-too-long", max = MAX_USERNAME_CHARS));
    }
    let allowed = |c: char| c.is_alphanumeric() || is_combining_mark(c) || "._-' ".contains(c);
    if !username.chars().all(allowed)
        || !username.chars().any(char::is_alphanumeric)
        || username.contains("  ")
    {
        return Err(message!("username-invalid"));
    }
    Ok(username)
}

pub(crate) fn name(text: &str) -> Result<String, Message> {
    let name = text.trim();
    if name.chars().count() > MAX_NAME_CHARS {
        return Err(message!("name-too-long", max = MAX_NAME_CHARS));
    }
    if name.chars().any(|c| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}')) {
        return Err(message!("name-invalid"));
    }
    Ok(name.to_owned())
}

/// Validates a user's roles. Each must be safe in a header's comma-separated list and in a URL
/// path, and together they must fit in a cookie.
pub(crate) fn roles(given: &[String]) -> Result<Vec<String>, Message> {
    let mut roles: Vec<String> = Vec::new();
    for role in given.iter().map(|role| tidy(role)) {
        if !(1..=MAX_ROLE_BYTES).contains(&role.len())
            || !role.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._:-".contains(&byte))
        {
            return Err(message!("role-invalid", max = MAX_ROLE_BYTES));
        }
        if !roles.iter().any(|held| held == role) {
            roles.push(role.to_owned());
        }
        if roles.len() > MAX_ROLES || roles.iter().map(String::len).sum::<usize>() > MAX_ROLES_BYTES
        {
            return Err(message!("roles-too-many", max = MAX_ROLES, max_length = MAX_ROLES_BYTES));
        }
    }
    Ok(roles)
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_email_address_has_one_spelling_however_it_is_typed() {
        for typed in [
            "zoë@bücher.example",
            " ZOË@BÜCHER.example\u{a0}",
            "\u{200b}zoe\u{308}@xn--bcher-kva.example\n",
            "zoë＠bücher。example",
        ] {
            assert_eq!(email(typed).unwrap(), "zoë@bücher.example", "{typed:?}");
        }
        assert_eq!(email("O'Brien+news@example.com").unwrap(), "o'brien+news@example.com");
    }

    #[test]
    fn what_is_not_an_email_address_is_refused() {
        for typed in [
            "",
            "a",
            "@example.com",
            "a@",
            "a@b",
            "a b@example.com",
            "a@b@example.com",
            "a\r\nBcc: b@example.com",
            "<a@example.com>",
            "a\0@example.com",
            &format!("{}@example.com", "İ".repeat(100)),
        ] {
            assert!(email(typed).is_err(), "{typed:?}");
        }
    }

    #[test]
    fn usernames_ignore_case_and_width_and_never_look_like_email_addresses() {
        assert_eq!(fold(&username(" Ａda_L ").unwrap()), login_key("ada_l"));
        for typed in ["a@example.com", "...", "a\u{200b}b", "a\tb", "<b>", &"a".repeat(65)] {
            assert!(username(typed).is_err(), "{typed:?}");
        }
    }
}
