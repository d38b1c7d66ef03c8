//! Finds changes to the settings that break something, by comparing them with those of the last
//! start.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use wardkey_token::Timestamp;

use super::Engine;
use crate::base::{Realm, Result};
use crate::passkeys::{passkey_domain_at, stranded_passkeys};
use crate::social::{Social, users_linked_to};

const LAST_START: &str = "last_start";

/// A setting that has changed since the last start, and what that breaks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SettingChange {
    /// The setting's key.
    pub key: &'static str,
    /// What stops working, and what to do about it.
    pub message: String,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Start {
    public_url: String,
    realms: BTreeMap<String, RealmStart>,
    /// Each passkey domain and when it came into use, oldest first. A stored passkey does not name
    /// its domain, so the domain is inferred from when the passkey was created.
    passkey_domains: Vec<(Timestamp, String)>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct RealmStart {
    /// `None` is the issuer.
    audience: Option<String>,
    providers: Vec<String>,
}

impl RealmStart {
    fn of(realm: &Realm) -> Self {
        Self {
            audience: realm.config().audience.clone(),
            providers: Social::providers(realm)
                .iter()
                .map(|provider| provider.name.to_owned())
                .collect(),
        }
    }
}

impl Engine {
    /// What starting a server with these settings would break. `last_url` stands in for the last
    /// start's `public_url` in a database from a release that did not record it.
    pub async fn setting_changes(&self, last_url: Option<&str>) -> Result<Vec<SettingChange>> {
        Ok(self.compare_with_last_start(last_url).await?.0)
    }

    /// Logs those changes, and records the settings for the next start to compare with.
    pub async fn announce_setting_changes(&self, last_url: Option<&str>) -> Result<()> {
        let (changes, start) = self.compare_with_last_start(last_url).await?;
        for SettingChange { key, message } in changes {
            tracing::warn!(setting = key, "{message}");
        }
        let start = serde_json::json!(start).to_string();
        Ok(self.installation().store.db().set_meta(LAST_START, &start).await?)
    }

    async fn compare_with_last_start(
        &self,
        last_url: Option<&str>,
    ) -> Result<(Vec<SettingChange>, Start)> {
        let url = &self.config().public_url;
        let stored = self.installation().store.db().meta(LAST_START).await?;
        let last = stored.and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_else(|| {
            let public_url = last_url.unwrap_or(url).to_owned();
            let domain = passkey_domain_at(self.installation(), &public_url);
            let passkey_domains =
                Vec::from_iter(domain.map(|name| (Timestamp::from_secs(0), name)));
            Start { public_url, passkey_domains, ..Start::default() }
        });

        let mut changes = Vec::new();
        if last.public_url != *url {
            let message = format!(
                "the issuer of tokens changes from {} to {url}. APIs that verify tokens themselves need the new value, and social login providers need the new redirect URL",
                last.public_url
            );
            changes.push(SettingChange { key: "public_url", message });
        }
        for (name, before) in &last.realms {
            changes.extend(self.realm_changes(name, before).await?);
        }
        let (stranded, passkey_domains) =
            stranded_passkeys(self.installation(), &last.passkey_domains).await?;
        let stranded = stranded.into_iter();
        changes.extend(stranded.map(|message| SettingChange { key: "passkey_domain", message }));

        let realms = self.realms().iter();
        let realms = realms.map(|realm| (realm.name().to_owned(), RealmStart::of(realm))).collect();
        Ok((changes, Start { public_url: url.clone(), realms, passkey_domains }))
    }

    async fn realm_changes(&self, name: &str, before: &RealmStart) -> Result<Vec<SettingChange>> {
        let (mut db, mut changes) = (self.installation().store.db(), Vec::new());
        let Some(now) = self.realm(name).map(RealmStart::of) else {
            let users = db.users_in_realm(name).await?;
            let message = format!(
                "the realm {name} is no longer in the settings, so its users ({users} of them) cannot log in. Their data is kept, and works again when the realm is back"
            );
            return Ok(Vec::from_iter(
                (users > 0).then_some(SettingChange { key: "realms", message }),
            ));
        };

        let issuer = self.config().issuer(name);
        let audience = now.audience.as_ref().unwrap_or(&issuer);
        if before.audience.as_ref().unwrap_or(&issuer) != audience {
            let message = format!(
                "the audience of tokens in the realm {name} changes to {audience}. APIs that verify tokens themselves need the new value"
            );
            changes.push(SettingChange { key: "audience", message });
        }
        for provider in before.providers.iter().filter(|name| !now.providers.contains(name)) {
            let users = users_linked_to(&mut db, name, provider).await?;
            let message = format!(
                "the provider {provider} is no longer in the settings of the realm {name}, so the users who linked it ({users} of them) must log in another way. Their links are kept under that name"
            );
            changes.extend((users > 0).then_some(SettingChange { key: "providers", message }));
        }
        Ok(changes)
    }
}
