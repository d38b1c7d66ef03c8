//! Opens a connection to the first of the URL's hosts that responds and is of the wanted kind.
//!
//! tokio-postgres has such a loop, but its timeout covers only TCP's handshake, so a host that
//! accepts a connection and then says nothing would block all the others.

use std::collections::{HashSet, VecDeque};
use std::error::Error as _;
use std::io;
use std::net::IpAddr;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, timeout};
use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;
use tokio_postgres::tls::MakeTlsConnect;
use tokio_postgres::{Client, Socket};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::options::{Host, Options, Wanted};
use super::{TIMEOUT, describe};
use crate::db::{DbError, DbResult};
use crate::support::random;

/// The default timeout for an IP address or host that is not the last to try. It is shorter than
/// the [`TIMEOUT`] that a request waits for, so that there is time left for the next one.
const SHORT_TIMEOUT: Duration = Duration::from_secs(3);

/// The half of a connection that does the I/O, for as long as it is polled.
pub(super) type Connection =
    tokio_postgres::Connection<Socket, <MakeRustlsConnect as MakeTlsConnect<Socket>>::Stream>;

pub(super) struct Connector {
    pub(super) options: Options,
    /// The targets that did not respond to the last attempt.
    silent: Mutex<HashSet<Target>>,
}

/// A host, by its position in the URL, and one of its IP addresses once they are resolved.
type Target = (usize, Option<IpAddr>);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    /// The order in the URL. It is for a caller that has time to find out whether an unresponsive
    /// host is back.
    AsListed,
    /// Unresponsive hosts last. It is for a request, which cannot wait for their timeouts every
    /// time.
    SilentLast,
}

enum Progress {
    Resolved(Vec<IpAddr>),
    Connected(Box<(Client, Connection)>),
}

impl Connector {
    pub(super) fn new(options: Options) -> Self {
        Self { options, silent: Mutex::default() }
    }

    pub(super) async fn connect(&self, order: Order) -> DbResult<(Client, Connection)> {
        let wanted = self.options.wanted;
        if wanted == Wanted::PreferStandby
            && let Ok(connected) = self.search(order, Wanted::Standby).await
        {
            return Ok(connected);
        }
        self.search(order, wanted).await
    }

    async fn search(&self, order: Order, wanted: Wanted) -> DbResult<(Client, Connection)> {
        let hosts = &self.options.hosts;
        let targets = hosts.iter().enumerate().map(|(index, host)| (index, host.address));
        let mut queue = VecDeque::from(self.arrange(targets.collect()));
        let (mut postponed, mut failures) = (HashSet::new(), Vec::new());
        while let Some(target) = queue.pop_front() {
            if order == Order::SilentLast
                && self.silent().contains(&target)
                && postponed.insert(target)
            {
                queue.push_back(target);
                continue;
            }
            let default = if queue.is_empty() { TIMEOUT } else { SHORT_TIMEOUT };
            let limit = self.options.connect_timeout.unwrap_or(default);
            match self.attempt(target, wanted, limit).await {
                Ok(Progress::Connected(connected)) => return Ok(*connected),
                Ok(Progress::Resolved(addresses)) => {
                    for address in self.arrange(addresses).into_iter().rev() {
                        queue.push_front((target.0, Some(address)));
                    }
                }
                // With only one host, leave its name out of the error. If the URL is missing its
                // host, what was parsed as the host is part of the password.
                Err(cause) if hosts.len() == 1 => failures.push(cause),
                Err(cause) => failures.push(format!("{}: {cause}", hosts[target.0])),
            }
        }
        failures.dedup();
        Err(DbError::fault(format!("PostgreSQL: {}", failures.join("; "))))
    }

    async fn attempt(
        &self,
        target: Target,
        wanted: Wanted,
        limit: Duration,
    ) -> std::result::Result<Progress, String> {
        let (host, address) = (&self.options.hosts[target.0], target.1);
        let work = async {
            if address.is_none() && !host.is_socket() {
                return resolve(host).await.map(Progress::Resolved);
            }
            let (client, mut connection) =
                self.log_in(host, address).await.map_err(|error| describe(&error))?;
            check_kind(&client, &mut connection, wanted).await?;
            Ok(Progress::Connected(Box::new((client, connection))))
        };
        let mut watch = Watch {
            connector: self,
            target,
            silent_from: Instant::now() + limit.min(SHORT_TIMEOUT),
            responded: false,
        };
        let outcome = timeout(limit, work).await;
        watch.responded = outcome.is_ok();
        outcome.map_err(|_| format!("no answer within {} s of connecting", limit.as_secs()))?
    }

    async fn log_in(
        &self,
        host: &Host,
        address: Option<IpAddr>,
    ) -> std::result::Result<(Client, Connection), tokio_postgres::Error> {
        let (mut config, tls) = (self.options.config.clone(), &self.options.tls);
        config.host(&host.name).port(host.port);
        match address {
            Some(address) => config.hostaddr(address).ssl_mode(tls.mode),
            // PostgreSQL has no TLS on a Unix socket, and libpq ignores `sslmode` there.
            None => config.ssl_mode(SslMode::Disable),
        };
        match config.connect(tls.connector.clone()).await {
            Err(error) if tls.falls_back && may_be_due_to_tls(&error) => {
                let second = config.ssl_mode(SslMode::Disable).connect(tls.connector.clone()).await;
                second.map_err(|second| if may_be_due_to_tls(&second) { error } else { second })
            }
            first => first,
        }
    }

    fn arrange<T>(&self, mut items: Vec<T>) -> Vec<T> {
        if self.options.shuffle {
            items.sort_by_cached_key(|_| random::bytes::<8>());
        }
        items
    }

    fn silent(&self) -> MutexGuard<'_, HashSet<Target>> {
        self.silent.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Records whether the host responded to an attempt. It does so when dropped, because a request
/// gives up before a long `connect_timeout` ends, and the next request must not then wait for the
/// same host.
struct Watch<'a> {
    connector: &'a Connector,
    target: Target,
    silent_from: Instant,
    responded: bool,
}

impl Drop for Watch<'_> {
    fn drop(&mut self) {
        if self.responded {
            self.connector.silent().remove(&self.target);
        } else if Instant::now() >= self.silent_from {
            self.connector.silent().insert(self.target);
        }
    }
}

async fn resolve(host: &Host) -> std::result::Result<Vec<IpAddr>, String> {
    let found = tokio::net::lookup_host((host.name.as_str(), host.port)).await;
    let found = found.map_err(|error| format!("error connecting to server: {error}"))?;
    Ok(found.map(|address| address.ip()).collect())
}

/// Whether to retry without TLS. A wrong password does not count, so it is never sent again
/// unencrypted.
fn may_be_due_to_tls(error: &tokio_postgres::Error) -> bool {
    let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>()?.get_ref());
    cause.is_some_and(|cause| cause.is::<rustls::Error>())
        || error.code() == Some(&SqlState::INVALID_AUTHORIZATION_SPECIFICATION)
}

async fn check_kind(
    client: &Client,
    connection: &mut Connection,
    wanted: Wanted,
) -> std::result::Result<(), String> {
    let (standby, read_only) =
        ("pg_is_in_recovery()", "current_setting('transaction_read_only')::bool");
    let (question, expected, otherwise) = match wanted {
        Wanted::Any | Wanted::PreferStandby => return Ok(()),
        Wanted::ReadWrite => (read_only, false, "is read-only"),
        Wanted::ReadOnly => (read_only, true, "is not read-only"),
        Wanted::Primary => (standby, false, "is a standby"),
        Wanted::Standby => (standby, true, "is not a standby"),
    };
    let sql = format!("SELECT {question}");
    let rows = tokio::select! {
        rows = client.query_typed(&sql, &[]) => rows.map_err(|error| describe(&error))?,
        _ = connection => return Err("the server closed the connection".to_owned()),
    };
    if rows.first().and_then(|row| row.try_get(0).ok()) == Some(expected) {
        return Ok(());
    }
    Err(format!("the server {otherwise}, which target_session_attrs rules out"))
}
