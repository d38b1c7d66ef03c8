//! Small tools that know nothing of Wardkey: digests, files, random values and times.

pub(crate) mod digest;
pub(crate) mod durable;
pub(crate) mod fault;
pub(crate) mod random;
pub(crate) mod small_file;
pub(crate) mod time;
pub use fault::{BoxError, Fault};
