//! Which passwords are accepted, and how they are hashed.

mod check;
mod context;
mod foreign;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod guesses;
mod hash;
mod queries;
mod workers;

use secrecy::{ExposeSecret, SecretString};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;
use zxcvbn::Score;

use crate::base::config::MAX_PASSWORD_CHARS;
use crate::base::{Error, Message, Result};
use crate::message;
use hash::Verdict;

pub(crate) use check::{Passwords, typed_password};
pub(crate) use guesses::{
    forgive_guesses, guesses_at_login, guesses_in_session, guesses_with_link,
};
pub(crate) use hash::adopt;
pub(crate) use workers::Workers;

impl Workers {
    /// Checks a new password's length and strength, and hashes it. The words in `context` count as
    /// easy to guess. Errors name `field`.
    async fn hash_new(
        &self,
        field: &'static str,
        password: &SecretString,
        min_length: usize,
        context: Vec<String>,
    ) -> Result<String> {
        check_length(password, min_length).map_err(|message| Error::invalid(field, message))?;
        let password = normalise(password);
        self.run(move |memory| {
            check_strength(&password, &context)
                .map_err(|message| Error::invalid(field, message))?;
            hash::create(&password, memory)
        })
        .await?
    }

    /// Takes as long without a stored hash as with one of ours, so that timing does not reveal
    /// which accounts exist.
    async fn verify(&self, password: &SecretString, stored: Option<String>) -> Result<Verdict> {
        let password = password.clone();
        self.run(move |memory| hash::verify(&password, stored.as_deref(), memory)).await?
    }
}

pub(crate) fn check_length(password: &SecretString, min_length: usize) -> Result<(), Message> {
    match password.expose_secret().nfc().take(MAX_PASSWORD_CHARS + 1).count() {
        length if length < min_length => Err(message!("password-too-short", min = min_length)),
        length if length > MAX_PASSWORD_CHARS => {
            Err(message!("password-too-long", max = MAX_PASSWORD_CHARS))
        }
        _ => Ok(()),
    }
}

/// Rejects a password that zxcvbn expects to be found within a million guesses.
fn check_strength(password: &str, context: &[String]) -> Result<(), Message> {
    // zxcvbn's time grows steeply with length, so the first 64 characters must be strong enough.
    let password = password.char_indices().nth(64).map_or(password, |(end, _)| &password[..end]);
    let inputs: Vec<_> = context.iter().map(String::as_str).collect();
    let estimate = zxcvbn::zxcvbn(password, &inputs);
    if estimate.score() >= Score::Two {
        return Ok(());
    }
    let lower = Zeroizing::new(password.to_lowercase());
    let reason = if inputs.iter().any(|input| input.len() > 3 && lower.contains(input)) {
        message!("password-is-personal")
    } else {
        estimate.feedback().and_then(|feedback| feedback.warning()).map_or_else(
            || message!("password-advice"),
            |warning| Message::verbatim(warning.to_string()),
        )
    };
    Err(message!("password-too-common", reason = reason))
}

/// NFC, so that the same password typed on another keyboard has the same bytes.
fn normalise(password: &SecretString) -> Zeroizing<String> {
    // NFC at most triples the length. Reserving that avoids a reallocation, which would leave a
    // copy of the password that is never zeroed.
    let mut text = Zeroizing::new(String::with_capacity(3 * password.expose_secret().len()));
    text.extend(password.expose_secret().nfc());
    text
}
