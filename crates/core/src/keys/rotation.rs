//! Adding and retiring keys. Each change is decided under a lock, so it happens only once even if
//! several nodes try at the same time.

use std::time::Duration;

use wardkey_token::{Algorithm, SigningKey, Timestamp};

use super::queries::KeyRow;
use super::ring::KeyRing;
use super::{Keys, PUBLISH_AHEAD, label, upcoming};
use crate::base::revocations::EntryKind;
use crate::base::{Actor, Change, Error, EventKind, Result};
use crate::message;
use crate::support::time::CLOCK_MARGIN;

impl<'a> Keys<'a> {
    /// Makes a key that signs `after` from now, and returns its id. `None` keeps the algorithm.
    pub async fn rotate(
        self,
        algorithm: Option<Algorithm>,
        after: Duration,
        actor: &Actor,
    ) -> Result<String> {
        let key = generate(algorithm.unwrap_or(self.newest_algorithm().await?)).await?;
        self.add_key_if(&key, false, after, actor, |_| true).await?;
        Ok(key.id().to_owned())
    }

    /// Adds a key that was made elsewhere, and signs with it `after` from now.
    pub async fn import(self, key: &SigningKey, after: Duration, actor: &Actor) -> Result<()> {
        self.add_key_if(key, true, after, actor, |_| true).await
    }

    /// Refuses a key's tokens at once. Sessions with a refresh token go on under another key.
    pub async fn retire(self, id: &str, actor: &Actor) -> Result<()> {
        let spare = generate(self.newest_algorithm().await?).await?;
        let (mut change, rows) = self.lock_keys(actor).await?;
        if !rows.iter().any(|row| row.id == id) {
            return Err(Error::NotFound(message!("key-not-found", id = format!("{id:?}"))));
        }
        change.db.retire_key(id).await?;

        // Move the signing periods of the remaining keys, so that there is no time at which no key
        // signs.
        let now = change.now;
        let left: Vec<_> = upcoming(&rows, now).filter(|row| row.id != id).collect();
        for (index, row) in left.iter().enumerate() {
            let from = if index == 0 { row.signs_from.min(now) } else { row.signs_from };
            change
                .db
                .set_signing_period(&row.id, from, left.get(index + 1).map(|next| next.signs_from))
                .await?;
        }
        if left.is_empty() {
            self.add_key(&mut change, &spare, false, Duration::ZERO).await?;
        }
        change.record(EventKind::KeyRetired).detail(id);
        change.log(EntryKind::Keys, id, now, now);
        change.commit().await
    }

    pub(crate) async fn ensure_first(self) -> Result<()> {
        if !self.realm.installation().state::<KeyRing>().is_empty() {
            return Ok(());
        }
        let (settings, actor) = (self.settings(), Actor::operator());
        let none_yet = |rows: &[KeyRow]| rows.iter().all(|row| row.sealed.is_none());
        match &settings.signing_key {
            Some(key) => self.add_key_if(key, true, Duration::ZERO, &actor, none_yet).await,
            None => {
                self.add_key_if(
                    &generate(settings.algorithm.unwrap_or_default()).await?,
                    false,
                    Duration::ZERO,
                    &actor,
                    none_yet,
                )
                .await
            }
        }?;
        self.realm.installation().follow_log().await
    }

    /// If the settings name a new key or algorithm, signs with it from now on. Older tokens are
    /// still accepted.
    pub(crate) async fn adopt_configured(self) -> Result<()> {
        let (settings, actor) = (self.settings(), Actor::operator());
        if let Some(key) = &settings.signing_key
            && self.realm.installation().trust.is_retired(key.id())
        {
            tracing::warn!(
                key = key.id(),
                "the settings name a key that was retired; it signs nothing and its tokens are refused, so take it out of them"
            );
        } else if let Some(key) = &settings.signing_key {
            let differs = |rows: &[KeyRow]| newest(rows).is_none_or(|row| row.id != key.id());
            self.add_key_if(key, true, Duration::ZERO, &actor, differs).await?;
        } else if let Some(algorithm) = settings.algorithm
            && algorithm != self.newest_algorithm().await?
        {
            let differs =
                |rows: &[KeyRow]| newest(rows).is_none_or(|row| row.algorithm != algorithm);
            self.add_key_if(&generate(algorithm).await?, false, Duration::ZERO, &actor, differs)
                .await?;
        }
        self.realm.installation().follow_log().await
    }

    /// After a restore, generates a key if every remaining key has an end to its signing period.
    /// That happens when the newest key could not be carried over, because another master secret
    /// seals it. A key that was rotated out must not sign again even then.
    pub(crate) async fn replace_missing(self, algorithm: Option<&str>) -> Result<()> {
        let mut keys = self.realm.db().keys().await?;
        keys.retain(|key| key.sealed.is_some());
        if keys.iter().any(|key| key.signs_until.is_none()) {
            return Ok(());
        }
        let due = keys.iter().filter_map(|key| key.signs_until).max();
        let after = due.map(|due| due.since(self.realm.now())).unwrap_or_default();
        let algorithm = algorithm.and_then(|name| name.parse().ok());
        let algorithm = algorithm.or(keys.last().map(|key| key.algorithm));
        self.rotate(algorithm, after, &Actor::operator()).await.map(drop)
    }

    /// Rotates a key that is due, and drops those that no token needs, as of `now`.
    ///
    /// `kept` is the id of a key that the settings keep trusted. Its row must stay, so that it can be retired.
    pub(crate) async fn maintain(self, now: Timestamp, kept: &str) -> Result<()> {
        let (config, actor) = (&self.realm.installation().config, Actor::operator());
        let rows = self.realm.db().keys().await?;
        let is_due = |rows: &[KeyRow]| {
            newest(rows)
                .zip(self.settings().rotation)
                .is_some_and(|(row, period)| !row.imported && row.signs_from + period <= now)
        };
        if is_due(&rows) {
            self.add_key_if(
                &generate(self.newest_algorithm().await?).await?,
                false,
                PUBLISH_AHEAD,
                &actor,
                is_due,
            )
            .await?;
        }

        let cutoff = now - config.leeway - CLOCK_MARGIN;

        if rows.iter().any(|row| {
            row.sealed.is_some()
                && row.id != kept
                && row.signs_until.is_some_and(|until| until + row.token_life < cutoff)
        }) {
            let (mut change, _) = self.lock_keys(&actor).await?;
            change.db.delete_spent_keys(cutoff, kept).await?;
            change.log(EntryKind::Keys, "", change.now, change.now);
            change.commit().await?;
        }
        Ok(())
    }

    async fn add_key_if(
        self,
        key: &SigningKey,
        imported: bool,
        after: Duration,
        actor: &Actor,
        needed: impl Fn(&[KeyRow]) -> bool,
    ) -> Result<()> {
        let (mut change, rows) = self.lock_keys(actor).await?;
        if !needed(&rows) {
            return Ok(());
        }
        let after = match rows.iter().find(|row| row.id == key.id()) {
            Some(KeyRow { sealed: None, id, .. }) => {
                return Err(Error::setup(format!(
                    "the key {id} was retired, and can never be used again"
                )));
            }
            // It is published already, and delaying it could leave no key to sign with.
            Some(_) => Duration::ZERO,
            None => after,
        };
        self.add_key(&mut change, key, imported, after).await?;
        change.commit().await
    }

    async fn add_key(
        self,
        change: &mut Change<'_>,
        key: &SigningKey,
        imported: bool,
        after: Duration,
    ) -> Result<()> {
        let (id, now) = (key.id(), change.now);
        let row = KeyRow {
            id: id.to_owned(),
            algorithm: key.algorithm(),
            sealed: Some(self.realm.installation().secrets.seal(&label(id), &key.to_bytes())?),
            imported,
            created_at: now,
            signs_from: now + after,
            signs_until: None,
            token_life: self.realm.config().access_ttl,
        };
        change.db.add_key(&row).await?;
        change.record(EventKind::KeyAdded).detail(format!("{id} {}", key.algorithm()));
        change.log(EntryKind::Keys, id, now, now);
        Ok(())
    }

    async fn lock_keys(self, actor: &'a Actor) -> Result<(Change<'a>, Vec<KeyRow>)> {
        let mut change = self.realm.change(actor).await?;
        change.db.lock("keys").await?;
        let rows = change.db.keys().await?;
        Ok((change, rows))
    }

    async fn newest_algorithm(self) -> Result<Algorithm> {
        Ok(newest(&self.realm.db().keys().await?).map(|row| row.algorithm).unwrap_or_default())
    }
}

/// The key that has no successor.
fn newest(rows: &[KeyRow]) -> Option<&KeyRow> {
    rows.iter().rfind(|row| row.sealed.is_some() && row.signs_until.is_none())
}

/// Runs on a blocking thread, because generating an RSA key can take a second.
async fn generate(algorithm: Algorithm) -> Result<SigningKey> {
    tokio::task::spawn_blocking(move || SigningKey::generate(algorithm))
        .await
        .map_err(Error::unavailable)?
        .map_err(Error::unavailable)
}
