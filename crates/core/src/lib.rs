//! Wardkey's rules and storage: sessions, accounts, passwords and keys. It knows nothing of HTTP.
//!
//! An [`Engine`] is one installation, and a [`Realm`] one population of users within it. The JSON
//! API, the hosted pages and the command line all call the operations here, so each rule exists
//! once.
//!
//! **This crate is internal**, and changes in any release. Applications depend on `wardkey`.

mod access;
mod accounts;
mod admin;
mod audit;
mod bounds;
mod brand;
mod change;
mod client;
mod config;
mod database_warnings;
mod devices;
mod durable;
mod engine;
mod error;
mod factors;
#[cfg(fuzzing)]
pub mod fuzzing;
mod hooks;
mod import;
mod keys;
mod login;
mod mail;
mod maintenance;
mod messages;
mod metrics;
mod passwords;
mod presence;
mod random;
mod realm;
mod relay;
mod restore;
mod revocations;
mod secret;
mod secret_rotation;
mod services;
mod sessions;
mod settings_changes;
mod small_file;
mod social;
mod store;
mod throttle;
mod tickets;
mod time;
mod transfer;
mod users;

pub use access::{Confirmed, Recent, SignedIn};
pub use accounts::{Accounts, Link, NewUser, Ownership, UserUpdate};
pub use admin::{Activity, Admin, AuditPage, AuditQuery, Overview, UserDetails, UserPage};
pub use async_trait::async_trait;
pub use audit::{Actor, AuditFilter, Event};
pub use brand::{Brand, Logo};
pub use client::{Client, with_device_marks};
pub use config::{Config, DEFAULT_REALM, Database, Mode, RealmConfig};
pub use engine::Engine;
pub use error::{BoxError, Error, Result};
pub use factors::{Ceremony, CeremonyAnswer, Passkey, PasskeyChoices, PasskeyPrompt, SavedPasskey};
pub use factors::{Challenge, Enrolled, Enrolling, Factors, TotpOffer};
pub use hooks::{Hooks, Veto};
pub use import::{BadRow, ExportFormat, ImportOptions, ImportProgress, ImportReport};
pub use keys::{KeyInfo, KeyState, PUBLISH_AHEAD};
pub use mail::MailConfig;
pub use messages::{Argument, Catalog, Message};
pub use passwords::MAX_PASSWORD_CHARS;
pub use realm::Realm;
pub use restore::{Restored, Undone, restore};
pub use revocations::{Cursor, LogPage};
pub use secrecy::{ExposeSecret, SecretString};
pub use secret::MasterSecret;
pub use secret_rotation::{SecretRotated, finish_secret_rotation, rotate_secret};
pub use services::Service;
pub use sessions::{Compat, EndReason, Fate, Grant, Scope, Session, SessionRef, TokenOptions};
pub use settings_changes::SettingChange;
pub use social::{
    Callback, Identity, Outcome, ProviderInfo, Providers, Returned, Social, SocialFault, Vouched,
};
pub use time::{describe_duration, rfc3339};
pub use transfer::move_to_postgres;
pub use users::{ADMIN, User, Users};
