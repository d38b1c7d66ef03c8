//! Reads a file that a setting names. The size is limited, because the path may by mistake lead to
//! a huge file or a device.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const MAX_BYTES: u64 = 1 << 20;

pub(crate) fn read(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    // Allocate the full size first. A buffer that grows would leave copies of a secret in freed
    // memory.
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(MAX_BYTES) as usize);
    if file.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        return Err(io::Error::other("it is larger than 1 MiB"));
    }
    Ok(bytes)
}

pub(crate) fn read_text(path: &Path) -> io::Result<String> {
    String::from_utf8(read(path)?).map_err(|_| io::Error::other("it is not UTF-8"))
}
