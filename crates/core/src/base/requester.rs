//! The client that sent a request.

use std::net::IpAddr;

use ipnet::IpNet;

const MAX_USER_AGENT_CHARS: usize = 256;

/// What is known about the client behind a request. The default stands for the application's own
/// code: no limit by IP address applies to it, and its sessions are not bound to a browser or
/// network.
#[derive(Clone, Debug, Default)]
pub struct Requester {
    address: Option<IpAddr>,
    user_agent: Option<String>,
    device_token: Option<String>,
}

impl Requester {
    /// A client at this IP address, with this `User-Agent`.
    pub fn new(address: Option<IpAddr>, user_agent: Option<&str>) -> Self {
        let tidy = |agent: &str| {
            agent.chars().filter(|c| !c.is_control()).take(MAX_USER_AGENT_CHARS).collect()
        };
        Self {
            address: address.map(|address| address.to_canonical()),
            user_agent: user_agent.map(tidy),
            device_token: None,
        }
    }

    /// Its IP address.
    pub fn address(&self) -> Option<IpAddr> {
        self.address
    }

    /// The first 256 characters of its `User-Agent`.
    pub fn user_agent(&self) -> Option<&str> {
        self.user_agent.as_deref()
    }

    pub(crate) fn device_token(&self) -> impl Iterator<Item = &str> {
        self.device_token.iter().flat_map(|token| token.split('.'))
    }

    /// The network that contains its IP address, given the prefix lengths for IPv4 and IPv6.
    pub(crate) fn network(&self, v4: u8, v6: u8) -> Option<IpAddr> {
        let address = self.address?;
        IpNet::new(address, if address.is_ipv4() { v4 } else { v6 }).ok().map(|net| net.network())
    }
}

/// Attaches the device token that the client got earlier from `Devices::token_for`. This is a free
/// function because every public method of [`Requester`] is part of the public API.
pub fn with_device_token(requester: Requester, token: Option<&str>) -> Requester {
    Requester { device_token: token.map(str::to_owned), ..requester }
}
