//! Digests, and comparing them without leaking where they differ.

use aws_lc_rs::digest;

pub(crate) fn sha256(bytes: &[u8]) -> [u8; 32] {
    to_array(digest::digest(&digest::SHA256, bytes).as_ref())
}

/// Compares in constant time.
pub(crate) fn same(left: impl AsRef<[u8]>, right: impl AsRef<[u8]>) -> bool {
    aws_lc_rs::constant_time::verify_slices_are_equal(left.as_ref(), right.as_ref()).is_ok()
}

pub(crate) fn to_array(digest: &[u8]) -> [u8; 32] {
    std::array::from_fn(|index| digest[index])
}
