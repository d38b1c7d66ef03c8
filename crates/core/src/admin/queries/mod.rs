//! The reads that only an admin needs.

pub(super) mod activity;
pub(super) mod directory;
