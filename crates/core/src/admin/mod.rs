//! What an admin may see and do. The admin API and the console reach nothing except through [`Admin`].

mod activity;
mod audit;
mod queries;
mod search;
mod users;

use std::time::Duration;

use wardkey_token::Algorithm;

use crate::access::SignedIn;
use crate::base::permissions::Permissions;
use crate::base::{Actor, DEFAULT_REALM, Error, Realm, Realms, Result, User};
use crate::keys::{KeyInfo, Keys, PUBLISH_AHEAD};
use crate::message;

pub use activity::{Activity, Overview};
pub(crate) use activity::{record_activity, sweep_activity};
pub use audit::{AuditPage, AuditQuery};
pub use search::UserPage;
pub use users::UserDetails;

const DEFAULT_PAGE: usize = 50;
const MAX_PAGE: usize = 200;

/// An admin working in one realm. Holding this value proves that they have permissions there.
pub struct Admin {
    realms: Realms,
    who: SignedIn,
    realm: Realm,
    /// Whether their session started before they had a second factor.
    skipped_factor: bool,
    permissions: Permissions,
    actor: Actor,
}

impl Admin {
    /// Admits a signed-in user as an admin of the realm with this name. `None` means their own
    /// realm or, if they do not administer that, the first one that they do.
    ///
    /// It checks the roles of the account and not those in the token, because an application can
    /// take a role from one of its own users without telling Wardkey.
    pub async fn new(realms: &Realms, who: &SignedIn, realm: Option<&str>) -> Result<Self> {
        let (home, not_an_admin) = (who.realm(), || Error::Forbidden(message!("admins-only")));
        let permissions = Permissions::of(home.name(), who.user());
        let first = permissions.realms(realms).next().ok_or_else(not_an_admin)?;
        let realm = match realm {
            None if permissions.covers(home.name()) => home,
            None => first,
            // The error is the same for a realm that they may not manage and for one that does not
            // exist.
            Some(name) => realms
                .named(name)
                .filter(|_| permissions.covers(name))
                .ok_or_else(|| Error::Forbidden(message!("not-admin-of-realm")))?,
        };
        Self::admit(realms, who, realm, permissions).await
    }

    /// Admits a user with a role that a wire profile allows to manage the users of their own realm.
    /// Unless they are also an admin, they cannot change a user who has a role that they lack.
    pub async fn by_role(realms: &Realms, who: &SignedIn, role: &str) -> Result<Self> {
        who.require_role(role)?;
        Self::admit(realms, who, who.realm(), Permissions::by_role(who.realm().name(), who.user()))
            .await
    }

    async fn admit(
        realms: &Realms,
        who: &SignedIn,
        realm: &Realm,
        permissions: Permissions,
    ) -> Result<Self> {
        // A setting that requires a second factor of admins does not apply to other roles. Those
        // only have to meet their own requirement.
        let is_demanded = permissions.is_admin() && realm.config().demands_factor_of_admins();
        if who.had_one_factor() && is_demanded {
            return Err(Error::Forbidden(message!("admin-needs-second-factor")));
        }
        who.require_demanded_factor()?;
        let actor = Actor::admin(who.realm().name(), &who.user().id, who.requester());
        Ok(Self {
            skipped_factor: who.skipped_factor().await?,
            realms: realms.clone(),
            who: who.clone(),
            realm: realm.clone(),
            actor: Actor { permissions: Some(permissions.clone()), ..actor },
            permissions,
        })
    }

    /// The admin's own account.
    pub fn me(&self) -> &User {
        self.who.user()
    }

    /// The name of the realm that they are working in.
    pub fn realm(&self) -> &str {
        self.realm.name()
    }

    /// The names of the realms that they administer.
    pub fn realms(&self) -> Vec<&str> {
        self.permissions.realms(&self.realms).map(Realm::name).collect()
    }

    /// Whether this realm's users are the application's own, so that none can be listed or changed.
    pub fn app_owns_users(&self) -> bool {
        !self.realm.has_accounts()
    }

    /// Whether they signed in recently enough to make a change.
    pub fn is_recent(&self) -> bool {
        self.acting().is_ok()
    }

    /// The signing keys, in the order in which they sign.
    pub async fn keys(&self) -> Result<Vec<KeyInfo>> {
        Keys::of(&self.realms).list().await
    }

    /// Keys serve every realm, so only the default realm's admins may change them.
    pub fn may_change_keys(&self) -> bool {
        self.permissions.is_admin() && self.permissions.covers(DEFAULT_REALM)
    }

    /// Creates the next key, which starts signing in ten minutes, or now with `at_once`. Without an
    /// `algorithm`, it keeps the current one.
    pub async fn rotate_key(&self, algorithm: Option<&str>, at_once: bool) -> Result<KeyInfo> {
        let actor = self.acting_on_keys()?;
        let configured = Keys::of(&self.realms).settings().algorithm;
        let algorithm = algorithm.map(|name| parse_algorithm(name, configured)).transpose()?;
        let after = if at_once { Duration::ZERO } else { PUBLISH_AHEAD };
        let id = Keys::of(&self.realms).rotate(algorithm.or(configured), after, actor).await?;
        let key = self.keys().await?.into_iter().find(|key| key.id == id);
        key.ok_or_else(|| Error::NotFound(message!("new-key-gone")))
    }

    /// Retires a key, so that the tokens it signed are rejected at once.
    pub async fn retire_key(&self, id: &str) -> Result<()> {
        Keys::of(&self.realms).retire(id, self.acting_on_keys()?).await
    }

    /// Every change gets its actor from here, so no change can skip the check for a recent sign-in.
    fn acting(&self) -> Result<&Actor> {
        self.who.require_recent_login()?;
        // Check revocations again. A client can send a request's headers, and delay the body until
        // after it has signed out or lost a role.
        let home = self.who.realm();
        let is_revoked = home.verifier().check_revocations(self.who.claims(), home.now()).is_err();
        if self.skipped_factor || is_revoked {
            Err(Error::ReauthenticationRequired)
        } else {
            Ok(&self.actor)
        }
    }

    fn acting_on_keys(&self) -> Result<&Actor> {
        if !self.may_change_keys() {
            return Err(Error::Forbidden(message!("keys-need-default-realm")));
        }
        self.acting()
    }
}

/// Refuses an algorithm that differs from the configured one, because the next server start would
/// switch back.
fn parse_algorithm(name: &str, configured: Option<Algorithm>) -> Result<Algorithm> {
    let problem = match (name.parse::<Algorithm>(), configured) {
        (Ok(chosen), Some(fixed)) if chosen != fixed => {
            message!("algorithm-fixed", algorithm = fixed.to_string())
        }
        (Ok(chosen), _) => return Ok(chosen),
        (Err(_), _) => {
            let names: Vec<_> = Algorithm::ALL.iter().map(|known| known.name()).collect();
            message!("algorithm-unknown", names = names.join(", "))
        }
    };
    Err(Error::invalid("algorithm", problem))
}

fn page_size(limit: Option<usize>) -> Result<usize> {
    match limit.unwrap_or(DEFAULT_PAGE) {
        size @ 1..=MAX_PAGE => Ok(size),
        _ => Err(Error::invalid("limit", message!("page-size-out-of-range", max = MAX_PAGE))),
    }
}
