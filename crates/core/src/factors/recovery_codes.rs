//! Codes that stand in for a lost second factor. Each works once.

use secrecy::SecretString;

use super::{SecondFactors, factors_changed};
use crate::access::{Recent, factors_of};
use crate::base::secret::{RECOVERY_CODE, Secrets};
use crate::base::tickets::bare_code;
use crate::base::{Change, Error, EventKind, Result, User};
use crate::db::Db;
use crate::message;
use crate::support::random;

const RECOVERY_CODES: usize = 10;

/// Crockford's base 32, which has no letters that look like digits.
const ALPHABET: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";

impl<'a> SecondFactors<'a> {
    /// Replaces the signed-in user's recovery codes with new ones.
    pub async fn renew_recovery_codes(self, recent: Recent<'a>) -> Result<Vec<SecretString>> {
        let (mut change, user) = self.change_factors(recent).await?;
        if !factors_of(self.realm, &mut change.db, &user).await?.second_factor {
            return Err(Error::Forbidden(message!("recovery-codes-need-factor")));
        }
        let codes = self.issue_recovery_codes(&mut change, &user.id).await?;
        factors_changed(
            &mut change,
            &user,
            EventKind::RecoveryCodesRenewed,
            message!("notice-recovery-codes-renewed"),
        )
        .await?;
        change.commit().await?;
        Ok(codes)
    }

    /// Ten codes of 60 bits each, stored as keyed digests.
    pub(crate) async fn issue_recovery_codes(
        self,
        change: &mut Change<'_>,
        user_id: &str,
    ) -> Result<Vec<SecretString>> {
        let code = |_| {
            let text =
                random::bytes::<12>().map(|byte| char::from(ALPHABET[usize::from(byte % 32)]));
            text.chunks(4).map(String::from_iter).collect::<Vec<_>>().join("-")
        };
        let codes: Vec<_> = (0..RECOVERY_CODES).map(code).collect();
        let digests: Vec<_> =
            codes.iter().map(|code| self.recovery_digest(user_id, code)).collect();
        change.db.replace_recovery_codes(self.realm.name(), user_id, &digests).await?;
        Ok(codes.into_iter().map(SecretString::from).collect())
    }

    /// Uses a code up, and emails the user. Returns false if it is not one of their codes.
    pub(crate) async fn spend_recovery_code(
        self,
        change: &mut Change<'_>,
        user: &User,
        code: &str,
    ) -> Result<bool> {
        let digest = self.recovery_digest(&user.id, code);
        if !change.db.spend_recovery_code(self.realm.name(), &user.id, &digest).await? {
            return Ok(false);
        }
        factors_changed(
            change,
            user,
            EventKind::RecoveryCodeUsed,
            message!("notice-recovery-code-used"),
        )
        .await?;
        Ok(true)
    }

    fn recovery_digest(self, user_id: &str, code: &str) -> String {
        let code = bare_code(code).replace('o', "0").replace(['i', 'l'], "1");
        self.realm.installation().secrets.recovery_tag(&[self.realm.name(), user_id, &code])
    }
}

/// Replaces every code's digest with its digest under the `new` master secret, as
/// [`Secrets::recovery_tag`] expects.
pub(crate) async fn rewrap_recovery_codes(db: &mut Db, new: &Secrets) -> Result<()> {
    Ok(db.wrap_recovery_codes(|digest| new.tag(RECOVERY_CODE, &[digest])).await?)
}
