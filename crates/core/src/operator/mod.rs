//! What the operator does to a whole installation while no server runs on it.

mod presence;
mod restore;
mod secret_rotation;
mod transfer;
pub use presence::{has_installation, postgres_fingerprint};
pub use restore::{Restored, Undone, restore};
pub use secret_rotation::{SecretRotated, finish_secret_rotation, rotate_secret};
pub use transfer::move_to_postgres;
