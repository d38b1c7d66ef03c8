//! What a file's name says about it.

const ASSET_EXTENSIONS: [&str; 27] = [
    "avif",
    "cjs",
    "css",
    "eot",
    "gif",
    "ico",
    "jpeg",
    "jpg",
    "js",
    "json",
    "map",
    "mjs",
    "mp3",
    "mp4",
    "otf",
    "pdf",
    "png",
    "svg",
    "ttf",
    "txt",
    "wasm",
    "webm",
    "webmanifest",
    "webp",
    "woff",
    "woff2",
    "xml",
];

/// Whether the path names a file, as opposed to a route such as `/users/ada.lovelace`.
pub(super) fn is_asset(path: &str) -> bool {
    path.rsplit_once('.').is_some_and(|(_, extension)| {
        ASSET_EXTENSIONS.iter().any(|asset| asset.eq_ignore_ascii_case(extension))
    })
}

/// Whether a bundler has put a hash of the content into an asset's name.
///
/// When in doubt it says no. That costs a revalidation, whereas a wrong yes would leave a stale file
/// in caches for a year.
pub(super) fn is_hashed(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or_default();
    let Some((stem, _)) = name.rsplit_once('.').filter(|_| is_asset(name)) else { return false };
    stem.split('.').enumerate().any(|(index, part)| {
        let last_word = part.rsplit_once('-').map(|(_, word)| word).or((index > 0).then_some(part));
        let short_hash =
            part.as_bytes().last_chunk().and_then(|tail: &[u8; 9]| tail.strip_prefix(b"-"));
        last_word.is_some_and(is_hex_hash) || short_hash.is_some_and(is_short_hash)
    })
}

/// As webpack and Parcel write them. Digits alone may be a date, and twelve may end a UUID.
fn is_hex_hash(word: &str) -> bool {
    matches!(word.len(), 8 | 10 | 16 | 20 | 32)
        && word.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
        && word.bytes().any(|byte| byte.is_ascii_digit())
        && word.bytes().any(|byte| byte.is_ascii_lowercase())
}

/// Eight characters, as Vite and esbuild write them, that do not read as words do.
fn is_short_hash(hash: &[u8]) -> bool {
    let capitals = hash.iter().filter(|byte| byte.is_ascii_uppercase()).count();
    let has_inner_digit =
        hash.windows(2).any(|pair| pair[0].is_ascii_digit() && pair[1].is_ascii_alphabetic());
    let has_lowercase = hash.iter().any(u8::is_ascii_lowercase);
    hash.iter().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_'))
        && (capitals >= 2 && has_inner_digit || capitals >= 4 && has_lowercase)
}

#[cfg(test)]
mod tests {
    use super::is_hashed;

    #[test]
    fn the_hashes_of_common_bundlers_are_recognised() {
        for path in [
            "/assets/index-BxK3_a9Z.js",
            "/assets/index-Dq-LmTzW.css",
            "/main-5INURTSO.js",
            "/static/js/main.3f2a9c1b.js",
            "/static/js/787.3f2a9c1b.chunk.js",
            "/page-0a1b2c3d4e5f6a7b.js.map",
        ] {
            assert!(is_hashed(path), "{path}");
        }
    }

    #[test]
    fn words_dates_sizes_and_pages_are_not_hashes() {
        for path in [
            "/app.js",
            "/service-worker.js",
            "/jquery-3.7.1.min.js",
            "/report-20240131.pdf",
            "/Inter-SemiBold.woff2",
            "/icon-1024x768.png",
            "/photo-IMG_2041.jpg",
            "/read-LICENSES.txt",
            "/avatars/7c9e6679-7425-40de-944b-e07fc1f90ae7.png",
            "/page.3f2a9c1b.html",
            "/main.3f2a9c1b.js/",
        ] {
            assert!(!is_hashed(path), "{path}");
        }
    }
}
