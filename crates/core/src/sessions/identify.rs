//! Tells which session a token belongs to, whatever its age.

use secrecy::{ExposeSecret, SecretString};
use wardkey_token::{Claims, Refusal};

use super::decision::Credential;
use super::row::SessionRow;
use super::table::Presented;
use super::{Sessions, refresh_token};
use crate::base::{EndReason, Error, Requester, Result};

/// Proof that the caller holds, or once held, a token of a session.
#[derive(Clone, Debug)]
pub struct SessionRef {
    id: String,
    token: Token,
}

#[derive(Clone, Debug)]
enum Token {
    Access(Claims),
    Refresh(Presented),
}

impl SessionRef {
    /// The session's id.
    pub fn id(&self) -> &str {
        &self.id
    }

    pub(super) fn claims(&self) -> Option<&Claims> {
        match &self.token {
            Token::Access(claims) => Some(claims),
            Token::Refresh(_) => None,
        }
    }
}

impl PartialEq for SessionRef {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl From<&Claims> for SessionRef {
    fn from(claims: &Claims) -> Self {
        Self { id: claims.session_id().to_owned(), token: Token::Access(claims.clone()) }
    }
}

impl Sessions<'_> {
    /// The session of a refresh token or an access token of any age. `None` if this realm did not issue it.
    pub async fn session_of(self, token: &SecretString) -> Result<Option<SessionRef>> {
        if token.expose_secret().starts_with(refresh_token::PREFIX) {
            return Ok(self.read_refresh_token(token.expose_secret()).map(|(id, presented)| {
                SessionRef { id: id.to_owned(), token: Token::Refresh(presented) }
            }));
        }
        match self.identify(token).await {
            Err(Error::SessionEnded(_)) => Ok(None),
            claims => Ok(Some(SessionRef::from(&claims?))),
        }
    }

    /// The claims of a token that this realm signed, however old it is, and whatever the clock and
    /// `public_url` were then.
    pub(super) async fn identify(self, token: &SecretString) -> Result<Claims> {
        let identify = || self.realm.verifier().identify_loosely(token.expose_secret());
        let mut result = identify();
        if let Err(Refusal::UnknownKey(_)) = result {
            // The client treats `Unknown` as final. So first catch up with the revocation log, in
            // case another node has just added the key.
            self.realm.installation().follow_log().await?;
            result = identify();
        }
        let reason = match result {
            Ok(claims) if claims.issuer() == self.realm.verifier().issuer() => return Ok(claims),
            Ok(claims) => {
                match self.realm.db().session(self.realm.name(), claims.session_id()).await? {
                    Some(_) => return Ok(claims),
                    None => "the token is another issuer's or realm's".to_owned(),
                }
            }
            Err(refusal) => refusal.to_string(),
        };
        tracing::info!(realm = self.realm.name(), %reason, "token refused");
        Err(Error::SessionEnded(EndReason::Unknown))
    }

    /// The row of a live session whose token is current. A replaced token may end its own session,
    /// as reusing it would, but must not be able to do anything else.
    pub(crate) async fn current_session(
        self,
        session: &SessionRef,
        requester: &Requester,
    ) -> Result<SessionRow> {
        // A legacy token's session may have no row yet, so create it from the claims.
        if let Some(claims) = session.claims() {
            self.adopt(claims, requester).await?;
        }
        let row = self.live_session(session.id()).await?;
        if self.is_superseded(&row, self.credential(session).await?, self.realm.now()) {
            return Err(Error::SessionEnded(EndReason::Reused));
        }
        Ok(row)
    }

    pub(super) async fn credential<'a>(self, session: &'a SessionRef) -> Result<Credential<'a>> {
        Ok(match &session.token {
            Token::Access(claims) => {
                Credential::Single(claims, self.realm.db().token_deadline(claims).await?)
            }
            Token::Refresh(presented) => Credential::Refresh(*presented),
        })
    }
}
