//! Exposes private code to the fuzz targets in `fuzz/`. It is built only with `--cfg fuzzing`.

pub use crate::import::fuzzing::{Entry, login_key, read_users, username_key, write_users};
pub use crate::passwords::fuzzing::{Cost, adopt_hash, hash_cost, hash_matches};
pub use crate::sessions::fuzzing::{mint_refresh_token, read_refresh_token};
