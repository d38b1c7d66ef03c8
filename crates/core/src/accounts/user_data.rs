//! How a feature adds what it stores about a user to that user's data export.

use async_trait::async_trait;
use serde_json::Value;

use crate::base::{Realm, Result};

/// A feature that stores something about users. `engine/features.rs` lists each one.
#[async_trait]
pub(crate) trait UserData: Sync {
    /// The key and value that it adds to the export. The value must hold no secret.
    async fn export(&self, realm: &Realm, user_id: &str) -> Result<(&'static str, Value)>;
}

/// Every such feature. The engine stores this list in the installation's state.
pub(crate) struct UserDataKinds(pub(crate) &'static [&'static dyn UserData]);
