//! Turns the TLS parameters of `database_url` into a rustls connector.
//!
//! With no `sslmode`, a server on this machine is reached in the clear and any other is verified.

use std::sync::Arc;

use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::{TLS12, TLS13};
use rustls::{ClientConfig, RootCertStore, SupportedProtocolVersion};
use tokio_postgres::config::{SslMode, SslNegotiation};
use tokio_postgres_rustls::MakeRustlsConnect;
use zeroize::Zeroizing;

use super::certificates::{OwnRoots, Verifier};
use super::options::Host;
use super::url::{Parameters, mistake};
use crate::db::{DbError, DbResult};
use crate::support::small_file;

pub(super) struct Tls {
    pub(super) mode: SslMode,
    /// Whether to try again in the clear when the handshake fails, or `pg_hba.conf` refuses TLS.
    pub(super) falls_back: bool,
    pub(super) connector: MakeRustlsConnect,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Disable,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

impl Tls {
    pub(super) fn new(
        parameters: &Parameters,
        hosts: &[Host],
        negotiation: SslNegotiation,
    ) -> DbResult<Self> {
        let mode = mode(parameters, hosts)?;
        let root_file = parameters.get("sslrootcert");
        let verifies = matches!(mode, Mode::VerifyCa | Mode::VerifyFull)
            || (mode != Mode::Disable && root_file.is_some());
        if !verifies && mode != Mode::Disable {
            tracing::warn!(
                "the database's certificate is not checked; put sslmode=verify-full in database_url"
            );
        }

        let provider = Arc::new(aws_lc_rs::default_provider());
        let builder = ClientConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&versions(parameters)?)
            .map_err(DbError::fault)?;
        let builder = if verifies && matches!(root_file, None | Some("system")) {
            builder.with_root_certificates(roots(&rustls_native_certs::load_native_certs().certs)?)
        } else {
            let own = |file| -> DbResult<_> {
                let certificates = certificates("sslrootcert", file)?;
                let anchors = roots(&certificates)?;
                Ok(OwnRoots { certificates, anchors, full: mode == Mode::VerifyFull })
            };
            builder.dangerous().with_custom_certificate_verifier(Arc::new(Verifier {
                roots: root_file.filter(|_| verifies).map(own).transpose()?,
                algorithms: provider.signature_verification_algorithms,
            }))
        };
        let mut config = match (parameters.get("sslcert"), parameters.get("sslkey")) {
            _ if mode == Mode::Disable => builder.with_no_client_auth(),
            (None, None) => builder.with_no_client_auth(),
            (Some(certificate), Some(key)) => {
                builder.with_client_cert_resolver(Arc::new(identity(certificate, key, &provider)?))
            }
            _ => return Err(mistake("needs both sslcert and sslkey, or neither")),
        };
        config.enable_sni = parameters.number::<i32>("sslsni")? != Some(0);
        if negotiation == SslNegotiation::Direct {
            // The server closes a direct TLS connection that does not name this protocol.
            config.alpn_protocols = vec![b"postgresql".to_vec()];
        }

        Ok(Self {
            mode: match mode {
                Mode::Disable => SslMode::Disable,
                Mode::Prefer => SslMode::Prefer,
                Mode::Require | Mode::VerifyCa | Mode::VerifyFull => SslMode::Require,
            },
            falls_back: mode == Mode::Prefer && !verifies,
            connector: MakeRustlsConnect::new(config),
        })
    }
}

fn mode(parameters: &Parameters, hosts: &[Host]) -> DbResult<Mode> {
    let modes = [
        ("disable", Mode::Disable),
        ("allow", Mode::Prefer),
        ("prefer", Mode::Prefer),
        ("require", Mode::Require),
        ("verify-ca", Mode::VerifyCa),
        ("verify-full", Mode::VerifyFull),
    ];
    let names_files = parameters.get("sslrootcert").or(parameters.get("sslcert")).is_some();
    Ok(match parameters.choice("sslmode", &modes)? {
        _ if hosts.iter().all(Host::is_socket) => Mode::Disable,
        Some(mode) => mode,
        None if !names_files && hosts.iter().all(Host::is_local) => Mode::Disable,
        None => Mode::VerifyFull,
    })
}

fn versions(parameters: &Parameters) -> DbResult<Vec<&'static SupportedProtocolVersion>> {
    let names = [("TLSv1", 10), ("TLSv1.1", 11), ("TLSv1.2", 12), ("TLSv1.3", 13)];
    let allowed = parameters.choice("ssl_min_protocol_version", &names)?.unwrap_or(12)
        ..=parameters.choice("ssl_max_protocol_version", &names)?.unwrap_or(13);
    let versions: Vec<_> = [(13, &TLS13), (12, &TLS12)]
        .into_iter()
        .filter_map(|(number, version)| allowed.contains(&number).then_some(version))
        .collect();
    if versions.is_empty() {
        return Err(mistake("must allow TLSv1.2 or TLSv1.3"));
    }
    Ok(versions)
}

fn certificates(key: &str, file: &str) -> DbResult<Vec<CertificateDer<'static>>> {
    small_file::read(file.as_ref())
        .map_err(pem::Error::Io)
        .and_then(|pem| {
            CertificateDer::pem_slice_iter(&pem).collect::<std::result::Result<Vec<_>, _>>()
        })
        .and_then(|found| if found.is_empty() { Err(pem::Error::NoItemsFound) } else { Ok(found) })
        .map_err(|error| DbError::during(format!("cannot read {key} {file}"), error))
}

fn roots(certificates: &[CertificateDer<'static>]) -> DbResult<RootCertStore> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(certificates.iter().cloned());
    if roots.is_empty() {
        return Err(DbError::fault(
            "found no root certificate; name a PEM file with sslrootcert in database_url",
        ));
    }
    Ok(roots)
}

/// rustls's usual constructor is avoided, because it refuses an X.509 version 1 certificate.
fn identity(certificate: &str, key: &str, provider: &CryptoProvider) -> DbResult<SingleCertAndKey> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        DbError::fault(format!("cannot read sslkey {key}: {cause}"))
    };
    let pem = Zeroizing::new(small_file::read(key.as_ref()).map_err(|error| unreadable(&error))?);
    // The parser's own error can quote a line of the key.
    let der = PrivateKeyDer::from_pem_slice(&pem)
        .map_err(|_| unreadable(&"it must be a private key in PEM, with no passphrase"))?;
    let signer = provider.key_provider.load_private_key(der).map_err(|error| unreadable(&error))?;
    Ok(CertifiedKey::new(certificates("sslcert", certificate)?, signer).into())
}
