//! Works out the IP address and user agent of the client, behind any trusted proxies.

use std::net::{IpAddr, SocketAddr};
use std::sync::Once;

use axum::extract::ConnectInfo;
use axum::http::header::USER_AGENT;
use axum::http::request::Parts;
use ipnet::IpNet;
use wardkey_core::Requester;

const FORWARDED_FOR: &str = "x-forwarded-for";

pub(crate) struct Proxies {
    trusted: Vec<IpNet>,
    no_peer: Once,
    untrusted: Once,
}

impl Proxies {
    pub(crate) fn new(trusted: Vec<IpNet>) -> Self {
        Self { trusted, no_peer: Once::new(), untrusted: Once::new() }
    }

    pub(crate) fn requester(&self, request: &Parts) -> Requester {
        let agent =
            request.headers.get(USER_AGENT).map(|agent| String::from_utf8_lossy(agent.as_bytes()));
        Requester::new(self.ip_address(request), agent.as_deref())
    }

    /// Each proxy appends the IP address of its peer to `X-Forwarded-For`, and the client can forge
    /// whatever comes before. So the list is read from the right, for as long as a trusted proxy
    /// wrote it.
    fn ip_address(&self, request: &Parts) -> Option<IpAddr> {
        let Some(ConnectInfo(peer)) = request.extensions.get::<ConnectInfo<SocketAddr>>() else {
            self.no_peer.call_once(|| {
                tracing::warn!("guesses are not throttled by address; serve with into_make_service_with_connect_info::<SocketAddr>()");
            });
            return None;
        };
        let mut address = peer.ip().to_canonical();
        let is_trusted = |address: &IpAddr| self.trusted.iter().any(|net| net.contains(address));
        if !is_trusted(&address) && request.headers.contains_key(FORWARDED_FOR) {
            self.untrusted.call_once(|| tracing::warn!(peer = %address, "X-Forwarded-For is ignored; if this peer is your proxy, add it to trusted_proxies"));
        }
        let lines = request.headers.get_all(FORWARDED_FOR).iter().rev();
        let mut hops = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b','));
        while is_trusted(&address) {
            let Some(hop) = hops.next().and_then(parse_hop) else { break };
            address = hop.to_canonical();
        }
        Some(address)
    }
}

/// Parses one entry of `X-Forwarded-For`. Some proxies add a port, or brackets around IPv6.
fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = std::str::from_utf8(hop).ok()?.trim();
    hop.trim_matches(['[', ']'])
        .parse()
        .or_else(|_| hop.parse().map(|socket: SocketAddr| socket.ip()))
        .ok()
}
