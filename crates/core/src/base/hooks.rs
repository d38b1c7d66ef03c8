//! The hooks that an embedding application can implement.

use async_trait::async_trait;
use serde_json::{Map, Value};

use super::error::Result;
use super::events::Event;
use super::requester::Requester;
use super::users::User;
use crate::support::BoxError;

/// Lets an application add claims, veto a login and receive events. Every method has a default.
#[async_trait]
pub trait Hooks: Send + Sync + 'static {
    /// Claims to add to a token. It is called at every sign-in and refresh, and an error makes the
    /// response a 503.
    async fn claims(&self, _user: &User) -> Result<Map<String, Value>, BoxError> {
        Ok(Map::new())
    }

    /// Called once a user has proved who they are, before their session starts.
    async fn allow_login(&self, _user: &User, _client: &Requester) -> Result<(), Veto> {
        Ok(())
    }

    /// Called after an event is durable, in the process that caused it. An event from the command
    /// line is delivered to one running server, within about a second. It must not block.
    fn event(&self, _event: &Event) {}
}

/// A refusal to let a user sign in. The response is a 403 with the code `forbidden`.
#[derive(Debug)]
pub struct Veto(pub(crate) String);

impl Veto {
    /// `message` is shown to the user.
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}
