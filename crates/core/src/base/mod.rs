//! What every feature builds on: a realm's state, transactions, events, messages, the outbox,
//! tickets and throttles. It names no feature, and reaches one only through a trait.

pub(crate) mod actor;
pub(crate) mod brand;
pub(crate) mod change;
pub(crate) mod config;
pub(crate) mod error;
pub(crate) mod events;
pub(crate) mod hooks;
pub(crate) mod installation;
pub(crate) mod messages;
pub(crate) mod metrics;
pub(crate) mod outbox;
pub(crate) mod permissions;
pub(crate) mod realm;
pub(crate) mod requester;
pub(crate) mod revocations;
pub(crate) mod second_factor;
pub(crate) mod secret;
pub(crate) mod throttle;
pub(crate) mod tickets;
pub(crate) mod type_map;
pub(crate) mod users;
pub use actor::Actor;
pub(crate) use change::Change;
pub use config::{Config, DEFAULT_REALM, Mode, RealmConfig};
pub use error::details::EndReason;
pub use error::{Error, Result};
pub use events::Event;
pub(crate) use events::kinds::EventKind;
pub(crate) use installation::{Installation, Listener};
pub use messages::Message;
pub use realm::{Realm, Realms};
pub use requester::Requester;
pub use users::{ADMIN, User};
