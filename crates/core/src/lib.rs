//! Wardkey's rules and storage: sessions, accounts, passwords and keys. It knows nothing of HTTP.
//!
//! An [`Engine`] is one installation, and a [`Realm`] a separate set of users within it. A realm
//! only holds state. Each feature is a folder with its operations, queries, settings, messages and
//! emails, and has a small handle such as [`Sessions`] or [`Accounts`]. The JSON API, the hosted
//! pages and the command line all call these handles, so each rule exists once.
//!
//! A module uses only those on its own floor or below, and never in a cycle. Where a lower one must
//! reach a higher one, it declares a trait, and `engine/features.rs` lists who implements it. The
//! test `system_layout` reads this table.
//!
//! | Floor | Modules | Job |
//! |---|---|---|
//! | 9 | `operator` | restores, moves and reseals a whole installation |
//! | 8 | `engine` | lists the features, and starts them |
//! | 7 | `admin`, `import` | use the features |
//! | 6 | `signin` | every way of signing in ends here; it alone admits a user |
//! | 5 | `passkeys`, `totp`, `social` | prove something about a user |
//! | 4 | `accounts`, `factors` | built-in accounts, and what their second factors share |
//! | 3 | `access` | proofs of who is calling |
//! | 2 | `sessions`, `keys`, `mail`, `devices`, `passwords`, `services` | work for any source of users |
//! | 1 | `base` | state, transactions, events, messages, the outbox, tickets, throttles |
//! | 0 | `db`, `support` | the two database drivers, and small tools |
//!
//! **This crate is internal**, and changes in any release. Applications depend on `wardkey`.

mod access;
mod accounts;
mod admin;
mod base;
mod db;
mod devices;
mod engine;
mod factors;
#[cfg(fuzzing)]
pub mod fuzzing;
mod import;
mod keys;
mod mail;
mod operator;
mod passkeys;
mod passwords;
mod services;
mod sessions;
mod signin;
mod social;
mod support;
mod totp;

pub use access::{Confirmed, Factors, Recent, SignedIn};
pub use accounts::{Accounts, NewUser, UserUpdate};
pub use admin::{Activity, Admin, AuditPage, AuditQuery, Overview, UserDetails, UserPage};
pub use async_trait::async_trait;
pub use base::actor::admin_actor;
pub use base::brand::{Brand, Logo};
pub use base::config::MAX_PASSWORD_CHARS;
pub use base::error::{Challenge, SocialFault, library};
pub use base::events::{Audit, AuditFilter};
pub use base::hooks::{Hooks, Veto};
pub use base::messages::{Argument, Catalog, describe_duration};
pub use base::requester::with_device_token;
pub use base::revocations::{Cursor, LogPage, Revocations};
pub use base::secret::MasterSecret;
pub use base::users::{Users, load_user};
pub use base::{
    ADMIN, Actor, Config, DEFAULT_REALM, EndReason, Error, Event, Message, Mode, Realm,
    RealmConfig, Realms, Requester, Result, User,
};
pub use db::Database;
pub use devices::Devices;
pub use engine::{Engine, SettingChange};
pub use factors::{Enrolling, Proved, SecondFactors};
pub use import::{BadRow, ExportFormat, ImportOptions, ImportProgress, ImportReport, UserFiles};
pub use keys::{KeyInfo, KeySettings, KeyState, Keys, PUBLISH_AHEAD};
pub use mail::MailConfig;
pub use operator::{
    Restored, SecretRotated, Undone, finish_secret_rotation, has_installation, move_to_postgres,
    postgres_fingerprint, restore, rotate_secret,
};
pub use passkeys::{
    Ceremony, CeremonyResponse, Passkey, PasskeyChoices, PasskeyPrompt, PasskeySettings, Passkeys,
    SavedPasskey,
};
pub use secrecy::{ExposeSecret, SecretString};
pub use services::{Service, Services};
pub use sessions::{
    Compat, Grant, LogoutScope, Session, SessionFate, SessionRef, Sessions, TokenOptions,
};
pub use signin::{Link, Links, Ownership, SignIn};
pub use social::{Callback, Identity, Outcome, ProviderInfo, Providers, Returned, Social, Vouched};
pub use support::time::rfc3339;
pub use support::{BoxError, Fault};
pub use totp::{Enrolled, Totp, TotpOffer};
