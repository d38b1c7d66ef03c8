//! Refresh tokens.

#![no_main]

use wardkey_core::fuzzing::{mint_refresh_token, read_refresh_token};
use wardkey_fuzz::{ENGINE, tampered};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [realm, other] = &ENGINE.realms()[..] else { unreachable!() };
    assert_eq!(read_refresh_token(realm, &String::from_utf8_lossy(input)), None);

    let Some((id, rest)) = input.split_first_chunk() else { return };
    let Some((generation, edit)) = rest.split_first_chunk() else { return };
    let id = format!("{:032x}", u128::from_be_bytes(*id));
    let generation = i64::from_be_bytes(*generation);
    let token = mint_refresh_token(realm, &id, generation);
    assert!(token.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte)));
    assert_eq!(read_refresh_token(realm, &token), Some((&*id, generation)));
    assert_eq!(read_refresh_token(other, &token), None);
    if let Some(edited) = tampered(&token, edit) {
        assert_eq!(read_refresh_token(realm, &edited), None, "{edited} passes for {token}");
    }
});
