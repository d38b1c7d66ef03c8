//! The list of features. A new feature adds a line here for each of these that it has: state in
//! memory, emails, a queue in the outbox, a kind of credential, data to export, a listener, or
//! rows to sweep.

use std::sync::Arc;

use wardkey_token::Timestamp;

use crate::accounts::{ACCOUNT_MAILS, CredentialKinds, UserDataKinds};
use crate::admin::sweep_activity;
use crate::base::installation::Features;
use crate::base::type_map::TypeMap;
use crate::base::{Config, Installation, Realm, RealmConfig, Realms, Result};
use crate::factors::FACTOR_MAILS;
use crate::import::sweep_imports;
use crate::keys::{KeyLoader, KeyRing, Keys};
use crate::mail::Mailer;
use crate::passkeys::{PasskeyCredential, RelyingParty};
use crate::passwords::Workers;
use crate::sessions::{Compat, SESSION_MAILS, ServedNames, SessionTrimmer, sweep_sessions};
use crate::social::{LoginProviders, Providers, SocialCredential};
use crate::totp::TotpCredential;

pub(super) fn all(config: &Config) -> Result<Features> {
    let mailer = Mailer::new(config, [ACCOUNT_MAILS, FACTOR_MAILS, SESSION_MAILS].concat())?;
    Ok(Features {
        queues: mailer.queues().into(),
        listeners: vec![&KeyLoader, &SessionTrimmer],
        state: TypeMap::default()
            .with(KeyRing::default())
            .with(Workers::new())
            .with(mailer)
            .with(RelyingParty::new(config)?)
            .with(CredentialKinds(&[&TotpCredential, &PasskeyCredential, &SocialCredential]))
            .with(UserDataKinds(&[&PasskeyCredential, &SocialCredential])),
    })
}

/// What is wrong with the features' settings in a realm.
pub(super) fn check_realm(config: &RealmConfig) -> Option<String> {
    Providers::of(config).resolve().err()
}

pub(super) fn realm(installation: &Arc<Installation>, config: RealmConfig) -> Realm {
    let state = TypeMap::default().with(ServedNames::default()).with(LoginProviders::new(&config));
    let foreign = Compat::of(&config).foreign.clone();
    Realm::new(installation.clone(), config, foreign, state)
}

/// Deletes what had expired by `time`, and rotates the keys that were due by then.
pub(super) async fn sweep(realms: &Realms, time: Timestamp) -> Result<()> {
    let installation = realms.installation();
    let foreign = realms.iter().find_map(|realm| Compat::of(realm.config()).foreign.clone());
    Keys::of(realms)
        .maintain(time, foreign.as_ref().map_or("", |foreign| foreign.key.id()))
        .await?;
    // If the clock is set back while this runs, rows created after that must not look expired.
    let now = || time.min(installation.now());
    sweep_sessions(installation, now).await?;
    installation.sweep(now).await?;
    sweep_activity(installation, now()).await?;
    // Last, because clearing a large abandoned import takes long.
    sweep_imports(installation, now()).await
}
