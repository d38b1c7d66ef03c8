//! Wardkey's routes and hosted pages. Each one parses a request, calls `wardkey-core`, and renders
//! the result.
//!
//! **This crate is internal**, and changes in any release. Applications depend on `wardkey`.
//!
//! A feature keeps its routes, pages, templates and messages in its own module, and declares them
//! in a constant named `FEATURE`, which `features.rs` lists. A module uses only modules on lower
//! floors. Import from the module that defines an item, and not through the re-exports here.
//!
//! | Floor | Modules | Job |
//! |---|---|---|
//! | 10 | `dispatch`, `fuzzing` | entry points for the server and the fuzz targets |
//! | 9 | `app` | assembles the routers |
//! | 8 | `config`, `features` | the settings, and the list of features |
//! | 7 | `admin`, `compat`, `openapi` | the admin API and console, wire profiles, the OpenAPI document |
//! | 6 | `signin` | login, registration, mailed links, recovery, the second step |
//! | 5 | `accounts` | a user's own account, whose page shows the features below |
//! | 4 | `passkeys`, `social`, `totp` | ways for a user to prove who they are |
//! | 3 | `factors` | what all second factors share |
//! | 2 | `access`, `browser_client`, `files`, `health`, `keys`, `sessions` | features that need no other |
//! | 1 | `web` | context, extractors, cookies, errors, rendering, middleware |
//! | 0 | `messages` | puts messages into words |

mod access;
mod accounts;
mod admin;
mod app;
mod browser_client;
mod compat;
mod config;
mod dispatch;
mod factors;
mod features;
mod files;
#[cfg(fuzzing)]
pub mod fuzzing;
mod health;
mod keys;
mod messages;
mod openapi;
mod passkeys;
mod sessions;
mod signin;
mod social;
mod totp;
mod web;

pub use app::Web;
pub use compat::{OldTokens, Profile, ProfileError};
pub use config::WebConfig;
pub use dispatch::Dispatcher;
pub use files::FilesConfig;
pub use web::error::{ApiError, not_found, rejection};
