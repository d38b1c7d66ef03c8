//! Finds the passkeys that a change of domain has made unusable.

use std::collections::BTreeMap;
use std::time::Duration;

use url::{Host, Url};
use wardkey_token::Timestamp;

use super::relying_party;
use super::settings::PasskeySettings;
use crate::base::{Installation, Result};

/// Returns a warning for each earlier domain that still has passkeys, and the domain history to store.
pub(crate) async fn stranded_passkeys(
    installation: &Installation,
    history: &[(Timestamp, String)],
) -> Result<(Vec<String>, Vec<(Timestamp, String)>)> {
    let current = passkey_domain_at(installation, &installation.config.public_url);
    let current = current.filter(|_| relying_party(installation).is_some());
    let (mut counts, mut kept) = (BTreeMap::<_, u64>::new(), Vec::new());
    let mut next_from = Timestamp::from_secs(0);
    for (index, (from, domain)) in history.iter().enumerate() {
        let until = history.get(index + 1).map_or(Timestamp::NEVER, |(next, _)| *next);
        let (count, newest) = installation.store.db().passkeys_made(*from, until).await?;
        // A domain without passkeys is forgotten, so the history stays short.
        if let Some(newest) = newest {
            *counts.entry(domain).or_default() += count;
            kept.push((*from, domain.clone()));
            next_from = newest + Duration::from_millis(1);
        }
    }
    if let Some(domain) = &current
        && kept.last().is_none_or(|(_, last)| last != domain)
    {
        kept.push((next_from, domain.clone()));
    }

    counts.retain(|domain, _| Some(*domain) != current.as_ref());
    let undo = "Change `public_url` or `passkey_domain` back";
    let cause = match current {
        Some(domain) => format!("the passkey domain is now {domain}. {undo}"),
        None if cfg!(wardkey_without = "passkeys") => {
            "this program was built without passkeys. Build it with them".to_owned()
        }
        None => format!("passkeys need a `public_url` with https and a domain name. {undo}"),
    };
    let messages = counts.into_iter().map(|(domain, count)| {
        format!(
            "passkeys that were made for {domain} do not work ({count} of them), because {cause}, or their users must log in another way and add new ones"
        )
    });
    Ok((messages.collect(), kept))
}

/// The domain that passkeys have under this `public_url`, if they can have one.
pub(crate) fn passkey_domain_at(installation: &Installation, url: &str) -> Option<String> {
    let host = match Url::parse(url).ok()?.host()? {
        Host::Domain(name) => name.to_owned(),
        Host::Ipv4(address) if address.is_loopback() => "localhost".to_owned(),
        Host::Ipv6(address) if address.is_loopback() => "localhost".to_owned(),
        _ => return None,
    };
    let parent = PasskeySettings::of(&installation.config).domain.clone();
    Some(parent.filter(|parent| host.ends_with(&format!(".{parent}"))).unwrap_or(host))
}
