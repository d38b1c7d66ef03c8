//! Finds the private key in a PEM file (RFC 7468), however it was saved or pasted.

use base64::prelude::{BASE64_STANDARD, Engine as _};
use zeroize::Zeroizing;

use super::KeyError;

const BEGIN: &str = "-----BEGIN ";
const DASHES: &str = "-----";

/// The DER of the file's only private key. Other blocks, and text around them, are ignored.
pub(super) fn private_key(pem: &str) -> Result<Zeroizing<Vec<u8>>, KeyError> {
    let mut key = None;
    let mut otherwise =
        KeyError::Unreadable("it has no \"BEGIN PRIVATE KEY\" line, nor the RSA or EC form of one");
    for (label, rest) in pem.split(BEGIN).skip(1).filter_map(|block| block.split_once(DASHES)) {
        match label {
            "ENCRYPTED PRIVATE KEY" => return Err(KeyError::Encrypted),
            "PRIVATE KEY" | "RSA PRIVATE KEY" | "EC PRIVATE KEY" => {
                let der = decode(rest)?;
                if key.replace(der).is_some() {
                    return Err(KeyError::Unreadable("it holds more than one private key"));
                }
            }
            "OPENSSH PRIVATE KEY" => {
                return Err(KeyError::Unreadable(
                    "it is in OpenSSH's format; convert it to PKCS#8",
                ));
            }
            "PUBLIC KEY" | "RSA PUBLIC KEY" | "CERTIFICATE" => otherwise = KeyError::NotPrivate,
            _ => {}
        }
    }
    key.ok_or(otherwise)
}

/// The DER of the file's first block with this label, if it has one.
pub(super) fn block(pem: &str, label: &str) -> Result<Option<Zeroizing<Vec<u8>>>, KeyError> {
    pem.split_once(&format!("{BEGIN}{label}{DASHES}")).map(|(_, rest)| decode(rest)).transpose()
}

pub(super) fn is_pem(bytes: &[u8]) -> bool {
    bytes.windows(BEGIN.len()).any(|window| window == BEGIN.as_bytes())
}

fn decode(block: &str) -> Result<Zeroizing<Vec<u8>>, KeyError> {
    let (body, _) =
        block.split_once("-----END ").ok_or(KeyError::Unreadable("its END line is missing"))?;
    if body.contains("Proc-Type:") && body.contains("ENCRYPTED") {
        return Err(KeyError::Encrypted);
    }
    // Both buffers are allocated at full size, because growing one would leave a copy of the key in
    // memory that is never wiped.
    let mut digits = Zeroizing::new(String::with_capacity(body.len()));
    let mut der = Zeroizing::new(Vec::with_capacity(body.len() + 3));
    // A key from an environment variable often has a literal `\n` in place of each line break.
    let lines = body.split("\\n").flat_map(|line| line.split("\\r"));
    digits.extend(lines.flat_map(str::split_whitespace));
    BASE64_STANDARD
        .decode_vec(digits.as_bytes(), &mut der)
        .map_err(|_| KeyError::Unreadable("the text between BEGIN and END is not base64"))?;
    Ok(der)
}
