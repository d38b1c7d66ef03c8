//! The settings by which a realm shares tokens with the system that it replaces.

use std::borrow::Cow;

use serde_json::{Map, Value};
use wardkey_token::ForeignTokens;

use super::claims::RESERVED;
use crate::base::RealmConfig;

/// How a realm shares tokens with the system that it replaces.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Compat {
    /// The class name of the Laravel model whose users live in this realm.
    pub user_model: Option<String>,
    /// Which legacy tokens, issued by that system, are accepted.
    pub foreign: Option<ForeignTokens>,
    /// Claims that every token carries.
    pub claims: Map<String, Value>,
    /// Further claims that hold the user's id, as `sub` does.
    pub id_claims: Vec<String>,
}

impl Compat {
    /// Whether a claim is Wardkey's own, and so cannot be added.
    pub fn is_reserved(claim: &str) -> bool {
        RESERVED.contains(&claim)
    }

    pub(super) fn claims_of(&self, user_id: &str) -> impl Iterator<Item = (String, Value)> {
        let ids = self.id_claims.iter().map(move |name| (name.clone(), user_id.into()));
        self.claims.clone().into_iter().chain(ids)
    }
}

impl Compat {
    /// The settings in `config`.
    pub fn of(config: &RealmConfig) -> Cow<'_, Self> {
        config.features.get_or_default()
    }

    /// The settings in `config`, for changing.
    pub fn of_mut(config: &mut RealmConfig) -> &mut Self {
        config.features.edit()
    }
}
