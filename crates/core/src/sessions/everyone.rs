//! Signs a whole realm out, as after a breach.

use futures_util::future::join_all;
use wardkey_token::ForeignOrder;

use super::Sessions;
use super::foreign::order_foreign;
use super::revoke::{outdate_everyone, outdate_user};
use crate::base::{Actor, Result};
use crate::db::Db;

/// This many users are signed out at once, so that they share commits.
const BATCH: usize = 16;
/// This many accounts share a transaction.
const PAGE: usize = 500;

impl Sessions<'_> {
    /// Ends every user's sessions, and returns how many there were.
    ///
    /// It goes user by user, and people can sign in again meanwhile. After an error, call it again.
    pub async fn sign_out_everyone(self, actor: &Actor) -> Result<usize> {
        self.revoke_unlisted(actor).await?;
        let (mut after, mut ended) = (String::new(), 0);
        loop {
            let mut users =
                self.realm.db().users_with_sessions(self.realm.name(), &after, BATCH).await?;
            for result in join_all(users.iter().map(|id| self.sign_out_user(id, actor))).await {
                ended += result?;
            }
            let Some(last) = users.pop() else { return Ok(ended) };
            after = last;
        }
    }

    /// Covers the tokens whose session has no row: legacy tokens, and those whose row was lost in a
    /// restore.
    async fn revoke_unlisted(self, actor: &Actor) -> Result<()> {
        let mut change = self.realm.change(actor).await?;
        outdate_everyone(&mut change).await?;
        change.commit().await?;

        // A node or guard that runs version 0.1 does not understand the entry for all users, and
        // needs one for each user.
        let (mut after, has_foreign) =
            (String::new(), self.accepts_foreign(&mut self.realm.db()).await?);
        loop {
            let accounts = self.realm.db().accounts_after(self.realm.name(), &after, PAGE).await?;
            let Some(last) = accounts.last() else { return Ok(()) };
            after.clone_from(&last.user.id);
            let mut change = self.realm.change(actor).await?;
            for account in &accounts {
                outdate_user(&mut change, &account.user.id).await?;
                if has_foreign {
                    order_foreign(&mut change, &account.user.id, ForeignOrder::Revoke).await?;
                }
            }
            change.commit().await?;
        }
    }
}

/// The names of the realms that have sessions. The settings may leave one out, such as one that an
/// embedding application adds in code.
pub(crate) async fn realms_with_sessions(db: &mut Db) -> Result<Vec<String>> {
    Ok(db.realms_with_sessions().await?)
}

/// The realm, user and id of up to `limit` sessions that nobody has ended, whose ids sort after `after`.
pub(crate) async fn unended_sessions(
    db: &mut Db,
    after: &str,
    limit: usize,
) -> Result<Vec<[String; 3]>> {
    Ok(db.unended_sessions(after, limit).await?)
}
