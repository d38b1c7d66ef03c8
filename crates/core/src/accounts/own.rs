//! What users can do to their own account.

use secrecy::SecretString;
use serde_json::{Value, json};

use super::user_data::UserDataKinds;
use super::{Accounts, UserUpdate};
use crate::access::{Confirmed, Recent, SignedIn};
use crate::base::events::{Audit, AuditFilter};
use crate::base::{Error, EventKind, Result, User};
use crate::passwords::Passwords;
use crate::sessions::{Grant, Sessions, Succession, Which, succeed};

/// A data export holds at most this many pages of 1,000 events.
const MAX_EXPORTED_PAGES: usize = 10;

impl Accounts<'_> {
    /// Changes the name of the signed-in user. Blank text clears it.
    pub async fn rename(self, who: &SignedIn, name: &str) -> Result<User> {
        let update = UserUpdate { name: Some(name.to_owned()), ..UserUpdate::default() };
        let (mut change, _) = who.begin_change().await?;
        let mut account = self.lock(&mut change, &who.user().id).await?;
        let before = account.user.clone();
        self.validate(&update, &mut account.user)?;
        self.save(&mut change, &before, &account).await?;
        change.commit().await?;
        Ok(account.user)
    }

    /// Changes the password of the signed-in user, and ends their other sessions. If this session's
    /// refresh `cookie` is given, a successor session replaces it, so that any copies of its
    /// cookies stop working too.
    pub async fn change_password(
        self,
        confirmed: Confirmed<'_>,
        new: &SecretString,
        cookie: Option<&SecretString>,
    ) -> Result<Option<Grant>> {
        let (who, user) = (confirmed.who(), confirmed.user());
        let hash = Passwords::of(self.realm).hash("new_password", new, user).await?;
        // A stale cookie is accepted here. An attacker may have refreshed a stolen copy, and the
        // password shows which of the two is the owner.
        let cookie_proof = Sessions::of(self.realm)
            .cookie_proof(who.session_id(), cookie, who.requester())
            .await?;

        let (mut change, session) = who.begin_change().await?;
        let mut account = self.lock(&mut change, &user.id).await?;
        if account.user.credentials_version != user.credentials_version {
            return Err(Error::InvalidCredentials);
        }
        let before = account.user.clone();
        self.replace_password(&mut change, &mut account, Some(hash), Which::AllBut(&session.id))
            .await?;
        self.save(&mut change, &before, &account).await?;
        change.record(EventKind::PasswordChanged).user(&user.id).session(&session.id);
        let successor = match &cookie_proof {
            Some(proof) => succeed(&mut change, &session, proof, Succession::Password).await?,
            None => None,
        };
        change.commit().await?;
        Sessions::of(self.realm).grant_successor(successor).await
    }

    /// Deletes the account of the signed-in user.
    pub async fn delete_own(self, confirmed: Confirmed<'_>) -> Result<()> {
        let (change, _) = confirmed.who().begin_change().await?;
        self.delete_in(change, &confirmed.user().id).await
    }

    /// Everything that is stored about the signed-in user, except secrets.
    pub async fn export_own(self, recent: Recent<'_>) -> Result<Value> {
        let who = recent.who();
        let id = who.user().id.as_str();
        let (mut filter, mut events) =
            (AuditFilter { user_id: Some(id.to_owned()), ..AuditFilter::default() }, Vec::new());
        for _ in 0..MAX_EXPORTED_PAGES {
            let page = Audit::of(self.realm).events(&filter, usize::MAX).await?;
            let Some(last) = page.last() else { break };
            filter.before = Some(last.id.clone());
            events.extend(page);
        }
        // An admin's identity and IP address are not this user's data.
        for event in events.iter_mut().filter(|event| event.actor.is_some()) {
            (event.actor, event.address) = (Some("admin".to_owned()), None);
        }
        let mut export = json!({ "user": who.user(), "factors": who.factors().await? });
        for kind in self.realm.installation().state::<UserDataKinds>().0 {
            let (name, data) = kind.export(self.realm, id).await?;
            export[name] = data;
        }
        export["sessions"] = json!(who.sessions().await?);
        export["events"] = json!(events);
        Ok(export)
    }
}
