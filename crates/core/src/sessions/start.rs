//! What a server records about a realm at startup, so that sessions survive a change of settings.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::Sessions;
use super::revoke::begin_epoch;
use crate::base::{Actor, Result};
use crate::db::SWEPT_AT;

const MAX_REMEMBERED: usize = 16;

/// What a realm's tokens name as their issuer and audience.
#[derive(PartialEq, Serialize, Deserialize)]
struct TokenNames {
    iss: String,
    aud: String,
}

/// The issuers and audiences that a realm has used, newest first. It is set when the server starts.
#[derive(Default)]
pub(crate) struct ServedNames(OnceLock<Vec<TokenNames>>);

impl Sessions<'_> {
    /// Whether this realm issued the token under an earlier `public_url` or `audience`. It grants no
    /// access, but its client should refresh it, and not give up.
    pub fn is_former_token(self, token: &str) -> bool {
        let former = self
            .realm
            .state::<ServedNames>()
            .0
            .get()
            .and_then(|all| all.get(1..))
            .unwrap_or_default();
        !former.is_empty()
            && (self.realm.verifier().identify_loosely(token))
                .is_ok_and(|claims| claims.parse().is_ok_and(|names| former.contains(&names)))
    }

    /// Whether these cookies were set before `public_url` moved to HTTPS. Their names have no
    /// `__Host-` prefix, so a sibling subdomain could plant them. They therefore count only if the
    /// access token has an `http://` issuer, which no session that began since the move has.
    pub fn predates_https(self, access: &str, refresh: Option<&str>) -> bool {
        self.realm.verifier().identify_loosely(access).is_ok_and(|claims| {
            let is_same = |(id, _)| id == claims.session_id();
            claims.issuer().starts_with("http://")
                && refresh.is_none_or(|token| self.read_refresh_token(token).is_some_and(is_same))
        })
    }

    pub(crate) async fn note_start(self) -> Result<()> {
        let (actor, key) = (Actor::operator(), format!("token_names {}", self.realm.name()));
        let mut change = self.realm.change(&actor).await?;
        change.db.lock("keys").await?;
        let stored = change.db.meta(&key).await?;
        if stored.is_some() || change.db.meta(SWEPT_AT).await?.is_some() {
            begin_epoch(&mut change);
        }

        let verifier = self.realm.verifier();
        let own =
            TokenNames { iss: verifier.issuer().to_owned(), aud: verifier.audience().to_owned() };
        let mut all: Vec<TokenNames> =
            stored.and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default();
        all.retain(|names| *names != own);
        all.insert(0, own);
        all.truncate(MAX_REMEMBERED);
        change.db.set_meta(&key, &serde_json::json!(all).to_string()).await?;
        self.realm.state::<ServedNames>().0.get_or_init(|| all);
        change.commit().await
    }
}
