//! Sessions for legacy tokens, which the code calls foreign tokens.
//!
//! A legacy token has a session id, but no row until it is refreshed or revoked. It is then
//! *adopted*: it gets a row, and is a session like any other. Tokens that Wardkey has never seen
//! are revoked per user, with a [`ForeignOrder`]. An order never expires, because there is no way
//! to know how long those tokens live.

use serde_json::{Map, Value};
use wardkey_token::{Claims, ForeignOrder, Timestamp};

use super::Sessions;
use super::compat::Compat;
use super::row::SessionRow;
use super::table::Rotation;
use crate::base::revocations::EntryKind;
use crate::base::{Actor, Change, EndReason, Error, EventKind, Mode, Realm, Requester, Result};
use crate::db::{Db, DbError};
use crate::support::boxed;
use crate::support::time::CLOCK_MARGIN;

impl Sessions<'_> {
    /// Records that the realm accepts legacy tokens, so that every process writes its orders to the
    /// revocation log from now on. It also logs the orders that were made before.
    pub(crate) async fn admit_foreign_tokens(self) -> Result<()> {
        if Compat::of(self.realm.config()).foreign.is_none() {
            return Ok(());
        }
        // An imported user can be disabled without having an order, so each disabled user gets one
        // here.
        let disabled = self.realm.db().disabled_user_ids(self.realm.name()).await?;
        let actor = Actor::operator();
        let mut change = self.realm.change(&actor).await?;
        change.db.set_meta(&marker(self.realm), "accepted").await?;
        for id in disabled {
            let order = ForeignOrder::Revoke.session_id(self.realm.name(), &id);
            change.db.note_foreign_order(self.realm.name(), &order, change.now, false).await?;
        }
        for order in change.db.take_foreign_orders(self.realm.name()).await? {
            change.log(EntryKind::Session, &order, change.now, Timestamp::NEVER);
        }
        change.commit().await
    }

    /// Whether any process has accepted legacy tokens. This process's own settings may not mention
    /// them.
    pub(crate) async fn accepts_foreign(self, db: &mut Db) -> Result<bool> {
        Ok(db.meta(&marker(self.realm)).await?.is_some())
    }

    /// Creates the session's row for a legacy token, unless it has one, or can no longer be used or
    /// refreshed.
    pub(crate) async fn adopt(self, claims: &Claims, requester: &Requester) -> Result<()> {
        boxed(async move {
            if !claims.is_foreign() {
                return Ok(());
            }
            let session = self.foreign_session(claims, requester)?;
            let actor = Actor::user(requester);
            let mut change = self.realm.change(&actor).await?;
            // With the account locked, a concurrent sign-out of all sessions either comes first and
            // is seen here, or comes second and finds the new row.
            change.db.lock_account(self.realm.name(), claims.subject()).await?;
            if change.db.session(self.realm.name(), &session.id).await?.is_some() {
                // On SQLite the row may come from another transaction in the same batch, which
                // readers cannot see yet. Committing waits for that batch.
                return change.commit().await;
            }
            let order = ForeignOrder::Revoke.session_id(self.realm.name(), claims.subject());
            // Check the revocations too: the token may have been signed out while it had no row, or
            // the row may have been trimmed since.
            if change.db.has_foreign_order(&order).await?
                || self.realm.verifier().is_session_revoked(&session.id)
            {
                change.commit().await?;
                self.realm.installation().follow_log().await?;
                return Err(Error::SessionEnded(EndReason::Revoked));
            }
            if session.expires_at <= change.now {
                return Ok(());
            }
            match change.db.insert_session(self.realm.name(), &session).await {
                Err(DbError::Duplicate(_)) => return Ok(()),
                inserted => inserted?,
            }
            change.record(EventKind::SessionAdopted).user(&session.user_id).session(&session.id);
            change.commit().await
        })
        .await
    }

    fn foreign_session(self, claims: &Claims, requester: &Requester) -> Result<SessionRow> {
        let mut custom: Map<String, Value> = claims.parse().map_err(Error::unavailable)?;
        custom.retain(|name, _| !Compat::is_reserved(name));
        let mut session = SessionRow {
            id: claims.session_id().to_owned(),
            user_id: claims.subject().to_owned(),
            single_token: self.realm.config().mode == Mode::SingleToken,
            rotation: Rotation::default(),
            created_at: claims.issued_at(),
            used_at: self.realm.now(),
            expires_at: claims.expires_at() + self.realm.installation().config.leeway,
            ends_at: Timestamp::NEVER,
            token_ttl: Default::default(),
            end_reason: None,
            requester: requester.clone(),
            claims: custom,
            // Assume a password. A session with no methods would be exempt from any requirement for
            // a second factor.
            amr: vec!["pwd".to_owned()],
            auth_time: claims.issued_at(),
            user_version: 0,
        };
        if session.single_token {
            let window = self.refresh_deadline(&session, claims.not_before());
            session.expires_at = session.expires_at.max(window);
        }
        // This keeps the row of an ended session for as long as its token could be adopted again.
        session.token_ttl = (session.expires_at + CLOCK_MARGIN).since(session.used_at);
        Ok(session)
    }
}

fn marker(realm: &Realm) -> String {
    format!("foreign_tokens {}", realm.name())
}

/// Revokes or outdates all of a user's legacy tokens.
pub(crate) async fn order_foreign(
    change: &mut Change<'_>,
    user_id: &str,
    order: ForeignOrder,
) -> Result<()> {
    let realm = change.realm;
    let accepted = Sessions::of(realm).accepts_foreign(&mut change.db).await?;
    let id = order.session_id(realm.name(), user_id);
    if change.db.note_foreign_order(realm.name(), &id, change.now, accepted).await? {
        change.log(EntryKind::Session, &id, change.now, Timestamp::NEVER);
    }
    Ok(())
}
