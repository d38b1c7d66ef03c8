//! `compat` and `env_file`: a wire profile, and the keys and settings of the system that it replaces.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use wardkey_core::{Compat, DEFAULT_REALM, KeySettings};
use wardkey_http::Profile;
use wardkey_token::{Algorithm, ForeignTokens, KeyError, SigningKey, VerifyingKey};

use super::dotenv::EnvFile;
use super::sources::read_text;
use super::{Settings, laravel};
use crate::{Error, RealmConfig, Timestamp};

/// The operator's settings about the replaced system.
#[derive(Default)]
pub(crate) struct CompatSettings {
    pub(super) profile: Option<String>,
    pub(super) env_file: Option<PathBuf>,
    pub(super) issued_after: Option<Timestamp>,
    pub(super) issued_before: Option<Timestamp>,
}

/// The replaced system's keys. Wardkey signs with them too, so that its routes go on working.
pub(super) struct OldKeys {
    pub(super) signing: Option<SigningKey>,
    pub(super) verifying: VerifyingKey,
}

/// What is known about the replaced system, to apply once the realms are resolved.
pub(super) struct Replaced {
    profile: Arc<Profile>,
    key: Option<VerifyingKey>,
    usual_models: [&'static str; 2],
    issued: (Timestamp, Timestamp),
}

impl Settings {
    /// Reads the profile and the `.env` file. They supply only the settings that the operator has
    /// not set.
    pub(super) fn read_compat(&mut self) -> Result<Option<Replaced>, Error> {
        let Some(name) = self.compat.profile.clone() else {
            return match self.compat.env_file {
                Some(_) => Err(setup("`env_file` needs `compat`, such as --compat jwt-auth")),
                None => Ok(None),
            };
        };
        let profile = Arc::new(read_profile(&name)?);
        let env = self.compat.env_file.as_deref().map(EnvFile::read).transpose()?;
        self.files_read.extend(self.compat.env_file.clone());
        let given = self.given.clone();
        for (line, key, value) in profile.settings().filter(|(_, key, _)| !given.contains(*key)) {
            self.set(key, value).map_err(|error| setup(format!("{name}: line {line}: {error}")))?;
        }

        let keys = match (&env, profile.old_tokens()) {
            (Some(env), Some(old)) if old.laravel => {
                for (variable, key, value) in laravel::settings(env)? {
                    if !given.contains(key) {
                        self.set(key, &value).map_err(|error| env.mistake(variable, error))?;
                    }
                }
                Some(laravel::keys(env, &old.secret)?)
            }
            (Some(env), Some(old)) => {
                Some(shared_secret(env, &old.secret, env.get(&old.secret)?, Algorithm::Hs256)?)
            }
            (Some(_), None) => {
                return Err(setup(format!(
                    "{name} has no [old_tokens], so `env_file` is of no use"
                )));
            }
            (None, _) => None,
        };
        let (signing, key) = keys.map(|keys| (keys.signing, keys.verifying)).unzip();
        if let Some(signing) = signing.flatten() {
            KeySettings::of_mut(&mut self.engine).signing_key = Some(Arc::new(signing));
        }
        let after = self.compat.issued_after.unwrap_or(Timestamp::from_secs(0));
        let before = self.compat.issued_before.unwrap_or(Timestamp::NEVER);
        if after >= before {
            return Err(setup(
                "`foreign_issued_after` must be earlier than `foreign_issued_before`",
            ));
        }
        self.web.profile = Some(profile.clone());
        let usual_models = laravel::usual_models(env.as_ref());
        Ok(Some(Replaced { profile, key, usual_models, issued: (after, before) }))
    }

    #[cfg(feature = "cli")]
    pub(crate) fn env_file(&self) -> Option<&PathBuf> {
        self.compat.env_file.as_ref()
    }

    /// A warning about legacy tokens, to log when the server starts.
    #[cfg(feature = "cli")]
    pub(crate) fn compat_advice(&self) -> Option<&'static str> {
        self.web.profile.as_ref()?.old_tokens()?;
        match (&self.compat.env_file, self.compat.issued_before) {
            (None, _) => Some("the old back end's tokens are refused; --env-file gives their key"),
            (Some(_), None) => Some(
                "the old back end's tokens are accepted, even those on its blacklist; bound them with `foreign_issued_after` and `foreign_issued_before`",
            ),
            (Some(_), Some(_)) => None,
        }
    }
}

impl Replaced {
    /// Gives each realm its claims, and the legacy tokens whose `prv` selects it.
    pub(super) fn apply(&self, realms: &mut [RealmConfig]) -> Result<(), Error> {
        let named: Vec<_> =
            realms.iter().filter_map(|realm| Compat::of(realm).user_model.clone()).collect();
        let old = self.profile.old_tokens();
        for realm in realms {
            let (name, is_default) = (realm.name.clone(), realm.name == DEFAULT_REALM);
            let compat = Compat::of_mut(realm);
            let models: Vec<&str> = match &compat.user_model {
                Some(model) if named.iter().filter(|other| *other == model).count() > 1 => {
                    return Err(setup(format!("two realms have the `user_model` {model}")));
                }
                Some(model) => vec![model],
                None if is_default => {
                    let unclaimed = |model: &&str| !named.iter().any(|other| other == model);
                    self.usual_models.into_iter().filter(unclaimed).collect()
                }
                None => Vec::new(),
            };
            let providers: Vec<_> = models.into_iter().map(ForeignTokens::provider_of).collect();
            if is_default || !providers.is_empty() {
                (compat.claims, compat.id_claims) = self.profile.claims();
            }
            if old.is_some_and(|old| old.laravel) {
                // Laravel accepts a token without `prv` for any user model, so every realm's tokens
                // need one.
                let none = || ForeignTokens::provider_of(&format!("wardkey realm {name}"));
                let own = providers.first().cloned().unwrap_or_else(none);
                compat.claims.insert("prv".to_owned(), own.into());
            }
            if let Some(key) = self.key.clone().filter(|_| is_default || !providers.is_empty()) {
                let mut foreign = ForeignTokens::new(key, &name);
                foreign.providers =
                    providers.into_iter().map(Some).chain(is_default.then_some(None)).collect();
                (foreign.issued_after, foreign.issued_before) = self.issued;
                if let Some(subject) = old.and_then(|old| old.subject.clone()) {
                    foreign.subject_claim = subject;
                }
                compat.foreign = Some(foreign);
            }
        }
        Ok(())
    }
}

impl From<SigningKey> for OldKeys {
    fn from(key: SigningKey) -> Self {
        Self { verifying: key.verifying_key(), signing: Some(key) }
    }
}

/// The key is the secret's own bytes: even a `base64:` prefix is part of it.
pub(super) fn shared_secret(
    env: &EnvFile,
    name: &str,
    secret: Option<&str>,
    algorithm: Algorithm,
) -> Result<OldKeys, Error> {
    let secret = secret.ok_or_else(|| {
        env.mistake(name, "it is not set; add the secret that the old back end signs with")
    })?;
    SigningKey::from_bytes(algorithm, secret.as_bytes()).map(Into::into).map_err(|error| match error {
        KeyError::WeakSecret { .. } => env.mistake(name, format!(
            "{error}. One token is enough to guess so short a secret, and then to forge any other. Put a longer one in the file, for both systems (`wardkey secret` prints one): everybody signs in once more, with the same password"
        )),
        error => env.mistake(name, error),
    })
}

/// Reads `2030-01-31T12:00:00Z`, with any offset, or Unix seconds.
pub(super) fn moment(value: &str) -> Result<Timestamp, String> {
    let seconds = value.parse::<u32>().map(i64::from).ok();
    seconds
        .or_else(|| value.parse::<jiff::Timestamp>().ok().map(|time| time.as_second()))
        .map(Timestamp::from_secs)
        .ok_or_else(|| {
            format!("{value:?} is not a time such as 2030-01-31T12:00:00Z, or Unix seconds")
        })
}

fn read_profile(name: &str) -> Result<Profile, Error> {
    let text = match Profile::built_in(name) {
        Some(text) => text.to_owned(),
        None if Path::new(name).exists() => read_text(Path::new(name))?,
        None => {
            return Err(setup(format!(
                "bad value for `compat`: {name:?} is neither a file nor one of {}",
                Profile::built_in_names().join(", ")
            )));
        }
    };
    Profile::parse(&text).map_err(|error| setup(format!("{name}: {error}")))
}

fn setup(message: impl Into<String>) -> Error {
    Error::Setup(message.into())
}
