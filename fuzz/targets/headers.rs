//! Cookies and forwarded headers. The input is a request's header lines.

#![no_main]

use std::net::{IpAddr, SocketAddr};
use std::sync::LazyLock;

use axum::extract::ConnectInfo;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Request};
use wardkey_fuzz::{ENGINE, PUBLIC_URL};
use wardkey_guard::internal::{bearer, cookie};
use wardkey_http::{Web, WebConfig};

const COOKIE: &str = "__Host-wardkey_access";
const FORWARDED_FOR: &str = "x-forwarded-for";
const APP: &str = "https://app.example.com";
const PROXY: &str = "10.0.0.1";

static WEB: LazyLock<Web> = LazyLock::new(|| {
    let mut config = WebConfig::default();
    config.trusted_proxies = vec!["10.0.0.0/8".parse().unwrap(), "fd00::/8".parse().unwrap()];
    config.allowed_origins = vec![APP.to_owned()];
    Web::new(ENGINE.clone(), config)
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let headers: HeaderMap = input.split(|byte| *byte == b'\n').filter_map(header).collect();
    cookies(&headers);
    addresses(&headers);
    origins(&headers);
    if let Some(token) = bearer(&headers) {
        assert!(!token.is_empty());
        assert!(headers["authorization"].as_bytes()[..6].eq_ignore_ascii_case(b"bearer"));
    }
});

fn cookies(headers: &HeaderMap) {
    let found = cookie(headers, COOKIE);
    if let Some(value) = found {
        assert!(!value.is_empty() && !value.contains(';'));
        // A browser guards the prefix `__Host-` only at the very start of a name.
        let mut pairs = headers
            .get_all("cookie")
            .iter()
            .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
        assert!(pairs.any(|pair| {
            let pair = String::from_utf8_lossy(pair);
            let own = pair.trim_start_matches([' ', '\t']).split_once('=');
            own.is_some_and(|(name, rest)| name == COOKIE && rest.contains(value))
        }));
    }

    // No other cookie hides ours, whatever bytes it has.
    let others = headers.get("cookie").map_or(&[][..], HeaderValue::as_bytes);
    let line = [others, b"; ", COOKIE.as_bytes(), b"=ours; ", others].concat();
    let mut joined = HeaderMap::new();
    joined.insert("cookie", HeaderValue::from_bytes(&line).unwrap());
    assert!(found.is_some() || cookie(&joined, COOKIE) == Some("ours"));
}

fn addresses(headers: &HeaderMap) {
    let address = |headers: &HeaderMap, peer| WEB.requester(&request(headers, peer)).address();
    for visitor in ["203.0.113.9", "2001:db8::9", "::ffff:203.0.113.9"] {
        let real = Some(visitor.parse::<IpAddr>().unwrap().to_canonical());
        assert_eq!(address(headers, visitor), real, "an untrusted peer chose its address");

        // A proxy adds a line, or adds to the last one.
        let mut added = headers.clone();
        added.append(FORWARDED_FOR, visitor.parse().unwrap());
        assert_eq!(address(&added, PROXY), real, "a visitor chose their address");
        let sent = headers.get(FORWARDED_FOR).map_or(&[][..], HeaderValue::as_bytes);
        let line = [sent, b", ", visitor.as_bytes(), b", 10.0.0.2"].concat();
        added.insert(FORWARDED_FOR, HeaderValue::from_bytes(&line).unwrap());
        assert_eq!(address(&added, PROXY), real, "a visitor chose their address");
    }

    let client = WEB.requester(&request(headers, PROXY));
    assert!(client.address().is_some_and(|address| address == address.to_canonical()));
    let agent = client.user_agent().unwrap_or_default();
    assert!(agent.chars().count() <= 256 && !agent.contains(char::is_control));
}

/// The fuzzer does not know the session's XSRF token, so only the browser's word lets a POST pass.
fn origins(headers: &HeaderMap) {
    let origins = WEB.guard("default").unwrap().origins();
    let says = |name, values: [&str; 2]| {
        headers.get(name).is_some_and(|sent| values.iter().any(|value| sent == value))
    };
    if origins.check(&request(headers, PROXY), "a session").is_ok() {
        assert!(
            says("origin", [PUBLIC_URL, APP]) || says("sec-fetch-site", ["same-origin", "none"])
        );
    }
}

fn header(line: &[u8]) -> Option<(HeaderName, HeaderValue)> {
    let (name, value) = line.split_at(line.iter().position(|byte| *byte == b':')?);
    HeaderName::from_bytes(name).ok().zip(HeaderValue::from_bytes(value[1..].trim_ascii()).ok())
}

fn request(headers: &HeaderMap, peer: &str) -> Parts {
    let peer = ConnectInfo(SocketAddr::new(peer.parse().unwrap(), 4000));
    let (mut request, ()) = Request::post("/").extension(peer).body(()).unwrap().into_parts();
    request.headers = headers.clone();
    request
}
