//! Accepts the server certificates that libpq accepts, but that the Web PKI rules of rustls do not.
//!
//! The OpenSSL commands in PostgreSQL's manual make three such kinds: one that is its own root, one
//! of X.509 version 1, and one that names its host only as the common name. They are accepted only
//! against a file in `sslrootcert`. Verification against the system's roots does not use this
//! module, and keeps the Web PKI rules.

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{
    WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature,
    verify_tls13_signature_with_raw_key,
};
use rustls::pki_types::{CertificateDer, ServerName, SignatureVerificationAlgorithm, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, RootCertStore, SignatureScheme};
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::{Any, Decode, Encode};
use x509_cert::ext::pkix::{NameConstraints, SubjectAltName};
use x509_cert::{Certificate, Version};

type Checked<T> = Result<T, rustls::Error>;

#[derive(Debug)]
pub(super) struct Verifier {
    /// With `None`, any certificate is accepted, so the server is not authenticated.
    pub(super) roots: Option<OwnRoots>,
    pub(super) algorithms: WebPkiSupportedAlgorithms,
}

/// The file that `sslrootcert` names.
#[derive(Debug)]
pub(super) struct OwnRoots {
    pub(super) certificates: Vec<CertificateDer<'static>>,
    pub(super) anchors: RootCertStore,
    /// Whether the mode is `verify-full`.
    pub(super) full: bool,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        der: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Checked<ServerCertVerified> {
        let Some(roots) = &self.roots else { return Ok(ServerCertVerified::assertion()) };
        let certificate = parse(der).ok();
        let is_root = roots.certificates.iter().any(|root| root[..] == der[..]);
        match &certificate {
            Some(certificate) if is_root => check_dates(certificate, now)?,
            Some(certificate) if certificate.tbs_certificate.version == Version::V1 => {
                self.check_issuer(certificate, roots)?;
                check_dates(certificate, now)?;
            }
            _ => verify_server_cert_signed_by_trust_anchor(
                &ParsedCertificate::try_from(der)?,
                &roots.anchors,
                intermediates,
                now,
                self.algorithms.all,
            )?,
        }

        // Name constraints (RFC 5280, section 4.2.1.10) are checked here only against subject
        // alternative names. So if the chain may have a constraint, a certificate must not get
        // around it by naming its host only in the common name.
        let unconstrained = roots.anchors.roots.iter().all(|root| root.name_constraints.is_none())
            && intermediates.iter().all(|der| parse(der).is_ok_and(|ca| !is_constrained(&ca)));
        match certificate.filter(|certificate| !lists_names(certificate)) {
            _ if is_root && !roots.full => {}
            Some(certificate) if is_root || unconstrained => {
                if roots.full && !common_name_matches(&certificate, host) {
                    return Err(CertificateError::NotValidForName.into());
                }
            }
            // libpq would skip this below `verify-full`. But a provider's root signs the servers of
            // all its customers, and only the name tells them apart.
            _ => verify_server_name(&ParsedCertificate::try_from(der)?, host)?,
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        der: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Checked<HandshakeSignatureValid> {
        if ParsedCertificate::try_from(der).is_ok() {
            return verify_tls12_signature(message, der, signed, &self.algorithms);
        }
        let signer = parse(der)?;
        let schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let mut algorithms = schemes.flat_map(|(_, algorithms)| *algorithms);
        if algorithms.any(|algorithm| has_signed(&signer, *algorithm, message, signed.signature()))
        {
            return Ok(HandshakeSignatureValid::assertion());
        }
        Err(CertificateError::BadSignature.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        der: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Checked<HandshakeSignatureValid> {
        if ParsedCertificate::try_from(der).is_ok() {
            return verify_tls13_signature(message, der, signed, &self.algorithms);
        }
        let key =
            parse(der)?.tbs_certificate.subject_public_key_info.to_der().map_err(malformed)?;
        verify_tls13_signature_with_raw_key(message, &key.into(), signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

impl Verifier {
    /// A version 1 certificate has no extensions, so its issuer's signature and its dates are all
    /// there is to check. No chain is built: the issuer itself must be in the file.
    fn check_issuer(&self, certificate: &Certificate, roots: &OwnRoots) -> Checked<()> {
        let content = certificate.tbs_certificate.to_der().map_err(malformed)?;
        let used = Any::encode_from(&certificate.signature_algorithm).map_err(malformed)?;
        let signature = certificate.signature.raw_bytes();
        let is_issuer = |root: Certificate| {
            root.tbs_certificate.subject == certificate.tbs_certificate.issuer
                && !is_constrained(&root)
                && self.algorithms.all.iter().any(|algorithm| {
                    algorithm.signature_alg_id().as_ref() == used.value()
                        && has_signed(&root, *algorithm, &content, signature)
                })
        };
        if roots.certificates.iter().any(|root| parse(root).is_ok_and(is_issuer)) {
            return Ok(());
        }
        Err(CertificateError::UnknownIssuer.into())
    }
}

fn parse(der: &CertificateDer<'_>) -> Checked<Certificate> {
    Certificate::from_der(der).map_err(malformed)
}

fn malformed(_: x509_cert::der::Error) -> rustls::Error {
    CertificateError::BadEncoding.into()
}

fn has_signed(
    signer: &Certificate,
    algorithm: &dyn SignatureVerificationAlgorithm,
    message: &[u8],
    signature: &[u8],
) -> bool {
    let key = &signer.tbs_certificate.subject_public_key_info;
    Any::encode_from(&key.algorithm)
        .is_ok_and(|kind| kind.value() == algorithm.public_key_alg_id().as_ref())
        && algorithm
            .verify_signature(key.subject_public_key.raw_bytes(), message, signature)
            .is_ok()
}

fn check_dates(certificate: &Certificate, now: UnixTime) -> Checked<()> {
    let validity = certificate.tbs_certificate.validity;
    if now.as_secs() < validity.not_before.to_unix_duration().as_secs() {
        return Err(CertificateError::NotValidYet.into());
    }
    if now.as_secs() > validity.not_after.to_unix_duration().as_secs() {
        return Err(CertificateError::Expired.into());
    }
    Ok(())
}

/// An extension that cannot be read counts as present, here and in [`is_constrained`].
fn lists_names(certificate: &Certificate) -> bool {
    !matches!(certificate.tbs_certificate.get::<SubjectAltName>(), Ok(None))
}

fn is_constrained(certificate: &Certificate) -> bool {
    !matches!(certificate.tbs_certificate.get::<NameConstraints>(), Ok(None))
}

fn common_name_matches(certificate: &Certificate, host: &ServerName<'_>) -> bool {
    let mut attributes = certificate.tbs_certificate.subject.0.iter().flat_map(|set| set.0.iter());
    attributes
        .find(|attribute| attribute.oid == COMMON_NAME)
        .and_then(|attribute| str::from_utf8(attribute.value.value()).ok())
        .is_some_and(|pattern| name_matches(pattern, host))
}

/// A leading `*` stands for one label of a host name.
fn name_matches(pattern: &str, host: &ServerName<'_>) -> bool {
    match (pattern.strip_prefix("*."), host) {
        (Some(parent), ServerName::DnsName(name)) => {
            name.as_ref().split_once('.').is_some_and(|(_, rest)| rest.eq_ignore_ascii_case(parent))
        }
        _ => pattern.eq_ignore_ascii_case(&host.to_str()),
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use rustls::pki_types::pem::PemObject;

    use super::*;

    /// A root, and a version 1 certificate for `localhost` that it signed. Both last for two days.
    const CERTIFICATES: &str = "\
-----BEGIN CERTIFICATE-----
MIIBczCCARmgAwIBAgIURdT2JvOZnBL54+Zz9IWJt3nEC3owCgYIKoZIzj0EAwIw
DzENMAsGA1UEAwwEcm9vdDAeFw0yNjEyMjQxMDU0MTFaFw0yNjEyMjYxMDU0MTFa
MA8xDTALBgNVBAMMBHJvb3QwWTATBgcqhkjOPQIBBggqhkjOPQMBBwNCAAQV4rFJ
oNns94ymmcYLGPxAW2dyUx5/gnyiAwzCGjmVV69Pnhol4feWQXATrvi1u6eA4JaW
9nyn8M5x0MK+wCgso1MwUTAdBgNVHQ4EFgQU7Ol3nOyzIZ+FsLZVZexmvs8eeBkw
HwYDVR0jBBgwFoAU7Ol3nOyzIZ+FsLZVZexmvs8eeBkwDwYDVR0TAQH/BAUwAwEB
/zAKBggqhkjOPQQDAgNIADBFAiB5i8lKB6xjCETwB8MD8RBtsvvhncdzbnBSHzRN
Q9m41wIhAMdkdT0DOkFw3uI/Xhvxf2nw8y98IfBjoxDEZeYZfy8i
-----END CERTIFICATE-----
-----BEGIN CERTIFICATE-----
MIIBHDCBxAIUKP8z5to8mcbRN9SI1WtL3pyfXVMwCgYIKoZIzj0EAwIwDzENMAsG
A1UEAwwEcm9vdDAeFw0yNjEyMjQxMDU0MTFaFw0yNjEyMjYxMDU0MTFaMBQxEjAQ
BgNVBAMMCWxvY2FsaG9zdDBZMBMGByqGSM49AgEGCCqGSM49AwEHA0IABKc2gFym
9zKVl0zk9wY9z93Ds/2N1z+rhpAM1tdS13De0fbHYaa0eZ4BmEv7wVzeR++px1IH
sCp2BnySICUWaRAwCgYIKoZIzj0EAwIDRwAwRAIgD8zi8G/UwroelZxNS0XyrAmB
SeALDTaPlQQP0ccjrykCIBuLeQdX1B6CddlYEE6vsJLgMwmFv+AzP3I6JUGKmlET
-----END CERTIFICATE-----";
    const ISSUED_AT: u64 = 1_798_109_651;

    #[test]
    fn a_certificate_that_the_web_would_refuse_passes_only_between_its_dates() {
        let all: Vec<_> =
            CertificateDer::pem_slice_iter(CERTIFICATES.as_bytes()).map(Result::unwrap).collect();
        let mut anchors = RootCertStore::empty();
        anchors.add(all[0].clone()).unwrap();
        let verifier = Verifier {
            roots: Some(OwnRoots { certificates: all[..1].to_vec(), anchors, full: true }),
            algorithms: rustls::crypto::aws_lc_rs::default_provider()
                .signature_verification_algorithms,
        };
        for (certificate, host) in all.iter().zip(["root", "localhost"]) {
            let refusal = |seconds| {
                let now = UnixTime::since_unix_epoch(Duration::from_secs(seconds));
                let host = ServerName::try_from(host).unwrap();
                verifier.verify_server_cert(certificate, &[], &host, &[], now).err()
            };
            assert_eq!(refusal(ISSUED_AT - 1), Some(CertificateError::NotValidYet.into()));
            assert_eq!(refusal(ISSUED_AT), None);
            assert_eq!(refusal(ISSUED_AT + 2 * 86_400 + 1), Some(CertificateError::Expired.into()));
        }
    }

    #[test]
    fn a_wildcard_covers_one_label_of_a_name_and_no_ip_address() {
        let matches = |pattern, host| name_matches(pattern, &ServerName::try_from(host).unwrap());
        assert!(matches("DB.example.com", "db.example.com"));
        assert!(matches("*.example.com", "db.example.com"));
        assert!(matches("127.0.0.1", "127.0.0.1"));
        assert!(!matches("*.example.com", "example.com"));
        assert!(!matches("*.example.com", "a.db.example.com"));
        assert!(!matches("*.0.0.1", "127.0.0.1"));
    }
}
