//! The domain that passkeys belong to, and the origins that may use them.

use url::{Host, Url};
use webauthn_rs::{Webauthn, WebauthnBuilder};

use crate::base::{Config, Error, Result};
use crate::message;
use crate::passkeys::settings::PasskeySettings;
use crate::passkeys::{Passkeys, relying_party};
use crate::support::Fault;

/// This installation, as browsers know it.
pub(crate) struct RelyingParty {
    webauthn: Webauthn,
    /// Wardkey's own origin comes first.
    origins: Vec<String>,
}

impl RelyingParty {
    /// `None` where no browser would use a passkey at `public_url`.
    pub(crate) fn new(config: &Config) -> Result<Option<Self>> {
        let settings = PasskeySettings::of(config);
        let own = Url::parse(&config.public_url).ok().map(by_name).filter(is_secure);
        let domain = match (&settings.domain, own.as_ref().and_then(Url::domain)) {
            (None, None) => return Ok(None),
            (None, Some(host)) => host,
            (Some(domain), Some(host))
                if host == domain || (domain.contains('.') && is_under(host, domain)) =>
            {
                domain
            }
            (Some(domain), _) => {
                return Err(Error::setup(format!(
                    "`passkey_domain` is {domain:?}, but must be the host of an https `public_url` ({}), or a parent domain of it",
                    config.public_url
                )));
            }
        };
        let others = settings.origins.iter().filter_map(|origin| Url::parse(origin).ok());
        let urls: Vec<_> = own
            .iter()
            .cloned()
            .chain(others.filter(is_secure))
            .filter(|url| url.domain().is_some_and(|host| is_under(host, domain)))
            .collect();
        let Some((first, rest)) = urls.split_first() else { return Ok(None) };
        let webauthn = WebauthnBuilder::new(domain, first)
            .and_then(|builder| {
                let builder = rest.iter().fold(builder, WebauthnBuilder::append_allowed_origin);
                builder.rp_name(&config.brand.name).build()
            })
            .map_err(|error| Error::Setup(Fault::during("passkeys cannot be set up", error)))?;
        let origins = urls.iter().map(|url| url.origin().ascii_serialization()).collect();
        Ok(Some(Self { webauthn, origins }))
    }

    pub(in crate::passkeys) fn origins(&self) -> &[String] {
        &self.origins
    }
}

impl<'a> Passkeys<'a> {
    pub(super) fn webauthn(self) -> Result<&'a Webauthn> {
        relying_party(self.realm.installation())
            .map(|party| &party.webauthn)
            .ok_or_else(|| Error::Forbidden(message!("passkeys-need-https")))
    }
}

/// Replaces a loopback IP address with `localhost`, because browsers refuse an IP address as a
/// relying party.
fn by_name(url: Url) -> Url {
    let is_loopback = match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        _ => false,
    };
    let mut named = url.clone();
    if is_loopback && named.set_host(Some("localhost")).is_ok() { named } else { url }
}

/// WebAuthn exists only in a secure context.
fn is_secure(url: &Url) -> bool {
    url.scheme() == "https"
        || (url.scheme() == "http" && url.domain().is_some_and(|host| is_under(host, "localhost")))
}

fn is_under(host: &str, domain: &str) -> bool {
    host.strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
}
