//! The fixtures: [`App`] is Wardkey in this process with a clock that moves, and [`Server`] is the binary.
//!
//! Both store in SQLite, or in a new database of the PostgreSQL that `TEST_POSTGRES_URL` names.

mod app;
mod http;
mod mail;
mod server;
pub(crate) mod source;
mod storage;

pub use app::App;
pub use http::{Api, Browser, Call, Response, Tokens, claims_of};
pub use mail::{Email, certificates};
pub use server::{Installation, Server, eventually, free_port};
pub use storage::Storage;

pub const EMAIL: &str = "ada@example.com";
pub const PASSWORD: &str = "violet kettle marches on";
pub const SECRET: &str = "0123456789abcdef-a-master-secret-for-tests";
