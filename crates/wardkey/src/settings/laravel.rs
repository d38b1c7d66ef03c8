//! jwt-auth's variables in a Laravel `.env` file.

use std::path::Path;

use wardkey_token::{Algorithm, SigningKey, VerifyingKey};

use super::compat::{OldKeys, shared_secret};
use super::dotenv::EnvFile;
use super::sources::read_text;
use super::values::boolean;
use crate::{Error, ExposeSecret, SecretString};

const KNOWN: [&str; 12] = [
    "JWT_SECRET",
    "JWT_ALGO",
    "JWT_PUBLIC_KEY",
    "JWT_PRIVATE_KEY",
    "JWT_PASSPHRASE",
    "JWT_TTL",
    "JWT_REFRESH_TTL",
    "JWT_REFRESH_IAT",
    "JWT_LEEWAY",
    "JWT_BLACKLIST_ENABLED",
    "JWT_BLACKLIST_GRACE_PERIOD",
    "JWT_SHOW_BLACKLIST_EXCEPTION",
];

/// Replaces `JWT_TTL=null`, because every Wardkey token has an `exp`.
const TEN_YEARS: &str = "3650d";

/// The equivalent Wardkey settings, each as the variable, the setting's key and the value.
pub(super) fn settings(env: &EnvFile) -> Result<Vec<(&'static str, &'static str, String)>, Error> {
    let mut settings = Vec::new();
    for (name, key, unit, null) in [
        ("JWT_TTL", "access_ttl", "minutes", Some(TEN_YEARS)),
        ("JWT_REFRESH_TTL", "refresh_ttl", "minutes", Some("unlimited")),
        ("JWT_LEEWAY", "leeway", "seconds", None),
        ("JWT_BLACKLIST_GRACE_PERIOD", "grace", "seconds", None),
    ] {
        let value = match env.get(name)? {
            Some(value) if is_null(value) => null.map(str::to_owned),
            Some(value) => {
                let number: u32 = value.trim().parse().map_err(|_| {
                    env.mistake(name, format!("expected a whole number of {unit}, or null"))
                })?;
                // The leeway gets one extra second, because jwt-auth accepts a token for the whole
                // of its last second.
                Some(format!("{} {unit}", u64::from(number) + u64::from(key == "leeway")))
            }
            None => None,
        };
        settings.extend(value.map(|value| (name, key, value)));
    }
    if let Some(sliding) = flag(env, "JWT_REFRESH_IAT")? {
        let window = if sliding { "sliding" } else { "absolute" };
        settings.push(("JWT_REFRESH_IAT", "refresh_window", window.to_owned()));
    }

    for name in ["JWT_BLACKLIST_ENABLED", "JWT_SHOW_BLACKLIST_EXCEPTION"] {
        if flag(env, name)? == Some(false) {
            tracing::warn!("{name} is false, but Wardkey always refuses a revoked token");
        }
    }
    if env.get("JWT_TTL")?.is_some_and(is_null) {
        tracing::warn!("JWT_TTL is null, so new tokens last ten years unless `access_ttl` is set");
    }
    for name in env.names().filter(|name| name.starts_with("JWT_") && !KNOWN.contains(name)) {
        tracing::warn!(name, "this variable is not one of jwt-auth's, and is ignored");
    }
    Ok(settings)
}

/// The keys that `JWT_ALGO` calls for. `secret` names the variable of the shared secret.
pub(super) fn keys(env: &EnvFile, secret: &str) -> Result<OldKeys, Error> {
    let algorithm: Algorithm = text(env, "JWT_ALGO")?
        .map_or(Ok(Algorithm::Hs256), str::parse)
        .map_err(|error| env.mistake("JWT_ALGO", error))?;
    if algorithm.is_symmetric() {
        return shared_secret(env, secret, text(env, secret)?, algorithm);
    }

    let passphrase = text(env, "JWT_PASSPHRASE")?.unwrap_or_default();
    let private = pem(env, "JWT_PRIVATE_KEY")?
        .map(|pem| SigningKey::from_encrypted_pem(algorithm, pem.expose_secret(), passphrase))
        .transpose()
        .map_err(|error| env.mistake("JWT_PRIVATE_KEY", error))?;
    let public = pem(env, "JWT_PUBLIC_KEY")?
        .map(|pem| VerifyingKey::from_pem(algorithm, pem.expose_secret()))
        .transpose()
        .map_err(|error| env.mistake("JWT_PUBLIC_KEY", error))?;
    match (private, public) {
        (Some(private), Some(public)) if private.id() != public.id() => {
            Err(env.mistake("JWT_PUBLIC_KEY", "it does not belong to JWT_PRIVATE_KEY"))
        }
        (Some(private), _) => Ok(private.into()),
        (None, Some(verifying)) => {
            tracing::warn!("JWT_PRIVATE_KEY is not set, so Laravel will refuse Wardkey's tokens");
            Ok(OldKeys { signing: None, verifying })
        }
        (None, None) => {
            Err(env.mistake("JWT_PRIVATE_KEY", format!("it is not set, and {algorithm} needs it")))
        }
    }
}

/// Laravel's two usual user models, with the one that this app has first.
pub(super) fn usual_models(env: Option<&EnvFile>) -> [&'static str; 2] {
    let has = |file| env.is_some_and(|env| folder(env).join(file).exists());
    if has("app/User.php") && !has("app/Models/User.php") {
        [r"App\User", r"App\Models\User"]
    } else {
        [r"App\Models\User", r"App\User"]
    }
}

/// Reads a key given as text or as a `file://` path. PHP resolves a relative path from `public/`,
/// and `artisan` from the folder of `.env`, so both are tried.
fn pem(env: &EnvFile, name: &str) -> Result<Option<SecretString>, Error> {
    let Some(value) = text(env, name)? else { return Ok(None) };
    let Some(file) = value.strip_prefix("file://") else { return Ok(Some(value.into())) };
    let from_public = match file.strip_prefix("../") {
        Some(file) => folder(env).join(file),
        None => folder(env).join("public").join(file),
    };
    let beside = Some(folder(env).join(file)).filter(|file| !from_public.exists() && file.exists());
    let pem =
        read_text(&beside.unwrap_or(from_public)).map_err(|error| env.mistake(name, error))?;
    Ok(Some(pem.into()))
}

fn folder(env: &EnvFile) -> &Path {
    env.path.parent().unwrap_or(Path::new(""))
}

fn text<'a>(env: &'a EnvFile, name: &str) -> Result<Option<&'a str>, Error> {
    Ok(env.get(name)?.filter(|value| !is_null(value) && !is_word(value, "empty")))
}

fn flag(env: &EnvFile, name: &str) -> Result<Option<bool>, Error> {
    let flag = text(env, name)?.map(|value| boolean(value.trim_matches(['(', ')'])));
    flag.transpose().map_err(|_| env.mistake(name, "expected true or false"))
}

fn is_null(value: &str) -> bool {
    is_word(value, "null")
}

/// Laravel accepts special values such as `null` in any letter case, and in parentheses.
fn is_word(value: &str, word: &str) -> bool {
    value.trim_matches(['(', ')']).eq_ignore_ascii_case(word)
}
