//! Small tools that know nothing of Wardkey: digests, files, futures, random values and times.

mod boxed;
pub(crate) mod digest;
pub(crate) mod durable;
pub(crate) mod fault;
pub(crate) mod random;
pub(crate) mod small_file;
pub(crate) mod time;

pub(crate) use boxed::boxed;
pub use fault::{BoxError, Fault};
