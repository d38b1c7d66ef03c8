//! Signing keys, verifying keys, and their file formats.

mod der;
mod error;
mod jwk;
mod pem;
mod scheme;
mod signing;
mod verifying;

pub use error::KeyError;
pub use signing::SigningKey;
pub use verifying::VerifyingKey;
