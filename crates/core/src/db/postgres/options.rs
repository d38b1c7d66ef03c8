//! What the parameters of `database_url` mean: which servers to try, and how.

use std::fmt;
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::{ChannelBinding, SslNegotiation};

use super::tls::Tls;
use super::url::{Parameters, mistake};
use crate::db::DbResult;

const DEFAULT_PORT: u16 = 5432;
/// PostgreSQL silently truncates a longer name.
const MAX_SCHEMA_BYTES: usize = 63;

pub(super) struct Options {
    /// Everything but the host, the port and the TLS mode, which differ between attempts.
    pub(super) config: Config,
    pub(super) hosts: Vec<Host>,
    pub(super) tls: Tls,
    pub(super) connect_timeout: Option<Duration>,
    pub(super) wanted: Wanted,
    pub(super) shuffle: bool,
    pub(super) schema: Option<String>,
}

pub(super) struct Host {
    /// A host name, an IP address, or the folder of a Unix socket.
    pub(super) name: String,
    /// Where to connect, in place of looking up the name.
    pub(super) address: Option<IpAddr>,
    pub(super) port: u16,
}

/// `target_session_attrs`
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Any,
    ReadWrite,
    ReadOnly,
    Primary,
    Standby,
    PreferStandby,
}

impl Options {
    pub(super) fn parse(url: &str) -> DbResult<Self> {
        let parameters = Parameters::parse(url)?;
        let gss = [("disable", false), ("prefer", false), ("require", true)];
        if parameters.choice("gssencmode", &gss)? == Some(true) {
            return Err(mistake(
                "has gssencmode=require, but Wardkey does not support GSSAPI; use sslmode=verify-full",
            ));
        }
        let schema = parameters.get("schema");
        if schema.is_some_and(|name| name.len() > MAX_SCHEMA_BYTES) {
            return Err(mistake(format!("names a schema of more than {MAX_SCHEMA_BYTES} bytes")));
        }
        let wanted = [
            ("any", Wanted::Any),
            ("read-write", Wanted::ReadWrite),
            ("read-only", Wanted::ReadOnly),
            ("primary", Wanted::Primary),
            ("standby", Wanted::Standby),
            ("prefer-standby", Wanted::PreferStandby),
        ];
        let shuffle = [("disable", false), ("random", true)];
        let (hosts, config) = (hosts(&parameters)?, config(&parameters)?);
        Ok(Self {
            connect_timeout: positive(&parameters, "connect_timeout")?.map(Duration::from_secs),
            wanted: parameters.choice("target_session_attrs", &wanted)?.unwrap_or(Wanted::Any),
            shuffle: parameters.choice("load_balance_hosts", &shuffle)?.unwrap_or(false),
            schema: schema.map(str::to_owned),
            tls: Tls::new(&parameters, &hosts, config.get_ssl_negotiation())?,
            hosts,
            config,
        })
    }

    /// Whether the URL says where the tables belong, with `schema` or with a `search_path` in
    /// `options`.
    pub(super) fn chooses_schema(&self) -> bool {
        self.schema.is_some()
            || self.config.get_options().is_some_and(|options| options.contains("search_path"))
    }
}

impl Host {
    pub(super) fn is_socket(&self) -> bool {
        self.address.is_none() && self.name.starts_with('/')
    }

    pub(super) fn is_local(&self) -> bool {
        let local_name = self.name.starts_with('/')
            || self.name == "localhost"
            || self.name.parse::<IpAddr>().is_ok_and(|address| address.is_loopback());
        local_name && self.address.is_none_or(|address| address.is_loopback())
    }
}

impl fmt::Display for Host {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} port {}", self.name, self.port)
    }
}

fn hosts(parameters: &Parameters) -> DbResult<Vec<Host>> {
    let [names, addresses, ports] = ["host", "hostaddr", "port"].map(|key| parameters.list(key));
    let count = names.len().max(addresses.len()).max(1);
    if !names.is_empty() && !addresses.is_empty() && names.len() != addresses.len() {
        return Err(mistake("needs one hostaddr for each host"));
    }
    if ports.len() > 1 && ports.len() != count {
        return Err(mistake("needs one port for all hosts, or one for each"));
    }
    let host = |index: usize| {
        let given = |value: &&&str| !value.is_empty();
        let address = addresses.get(index).filter(given).map(|address| address.parse::<IpAddr>());
        let address =
            address.transpose().map_err(|_| mistake("has a hostaddr that is no IP address"))?;
        let port = match ports.get(index).or(ports.first()).filter(given) {
            None => Some(DEFAULT_PORT),
            Some(port) => port.trim().parse().ok().filter(|port| *port != 0),
        };
        let name = match (names.get(index).filter(given), address) {
            (Some(name), None) => name.to_string(),
            (Some(name), Some(_)) if !name.starts_with('/') => name.to_string(),
            (_, Some(address)) => address.to_string(),
            (None, None) => default_socket_folder().to_owned(),
        };
        let port = port.ok_or_else(|| mistake("has a port that is no number from 1 to 65535"))?;
        Ok(Host { name, address, port })
    };
    (0..count).map(host).collect()
}

/// Linux distributions build PostgreSQL with `/var/run/postgresql`, and its own default is `/tmp`.
fn default_socket_folder() -> &'static str {
    let packaged = "/var/run/postgresql";
    if cfg!(target_os = "linux") || Path::new(packaged).is_dir() { packaged } else { "/tmp" }
}

fn config(parameters: &Parameters) -> DbResult<Config> {
    let mut config = Config::new();
    let name = parameters.get("application_name").or(parameters.get("fallback_application_name"));
    config.application_name(name.unwrap_or("wardkey"));
    if let Some(user) = parameters.get("user") {
        config.user(user);
    }
    if let Some(password) = &parameters.password {
        config.password(password);
    }
    if let Some(database) = parameters.get("dbname") {
        config.dbname(database);
    }
    if let Some(options) = parameters.get("options") {
        config.options(options);
    }

    config.keepalives(parameters.number::<i32>("keepalives")? != Some(0));
    if let Some(seconds) = positive(parameters, "keepalives_idle")? {
        config.keepalives_idle(Duration::from_secs(seconds));
    }
    if let Some(seconds) = positive(parameters, "keepalives_interval")? {
        config.keepalives_interval(Duration::from_secs(seconds));
    }
    if let Some(count) = positive(parameters, "keepalives_count")? {
        config.keepalives_retries(u32::try_from(count).unwrap_or(u32::MAX));
    }
    if let Some(milliseconds) = positive(parameters, "tcp_user_timeout")? {
        config.tcp_user_timeout(Duration::from_millis(milliseconds));
    }

    let bindings = [
        ("disable", ChannelBinding::Disable),
        ("prefer", ChannelBinding::Prefer),
        ("require", ChannelBinding::Require),
    ];
    if let Some(binding) = parameters.choice("channel_binding", &bindings)? {
        config.channel_binding(binding);
    }
    let negotiations = [("postgres", SslNegotiation::Postgres), ("direct", SslNegotiation::Direct)];
    if let Some(negotiation) = parameters.choice("sslnegotiation", &negotiations)? {
        config.ssl_negotiation(negotiation);
    }
    Ok(config)
}

/// Zero or a negative number means the default, and gives `None`.
fn positive(parameters: &Parameters, key: &str) -> DbResult<Option<u64>> {
    Ok(parameters.number::<i64>(key)?.filter(|number| *number > 0).map(i64::unsigned_abs))
}

#[cfg(test)]
mod tests {
    use tokio_postgres::config::SslMode;

    use super::*;

    #[test]
    fn only_a_server_on_this_machine_is_reached_in_the_clear() {
        let in_clear =
            |url| Options::parse(url).is_ok_and(|options| options.tls.mode == SslMode::Disable);
        assert!(in_clear("postgres://u@localhost/db"));
        assert!(in_clear("postgres://u@db.example.com/db?sslmode=require&sslmode=disable"));
        assert!(!in_clear("postgres://u@db.example.com/db"));
        assert!(!in_clear("postgres://u@localhost/db?host=db.example.com"));
        assert!(!in_clear("postgres://u@localhost,db.example.com/db"));
        assert!(!in_clear("postgres://u@localhost/db?hostaddr=192.0.2.1"));
        assert!(!in_clear("postgres://u@/db?hostaddr=192.0.2.1"));
        assert!(!in_clear("postgres://u@/db?host=/run&hostaddr=192.0.2.1"));
        assert!(!in_clear("postgres://u:what?@localhost/db?sslmode=require"));
    }

    #[test]
    fn a_url_with_no_host_means_the_usual_socket() {
        let hosts = Options::parse("postgres:///db?sslmode=verify-full").unwrap().hosts;
        assert!(hosts.len() == 1 && hosts[0].is_socket() && hosts[0].port == 5432);
    }

    #[test]
    fn keepalives_reach_the_driver() {
        let url =
            "postgres://localhost/db?keepalives_count=3&keepalives_idle=30&keepalives_interval=0";
        let config = Options::parse(url).unwrap().config;
        assert_eq!(config.get_keepalives_retries(), Some(3));
        assert_eq!(config.get_keepalives_idle(), Duration::from_secs(30));
        assert_eq!(config.get_keepalives_interval(), None);
    }
}
