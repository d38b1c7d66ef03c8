//! Starts sessions, and writes their access tokens.

use std::time::Duration;

use secrecy::SecretString;
use serde_json::Map;
use wardkey_token::Timestamp;

use super::claims::{Payload, RESERVED, UserClaims, check_custom_claims};
use super::compat::Compat;
use super::decision::Credential;
use super::limit::make_room_for_session;
use super::refresh_token::new_session_id;
use super::row::SessionRow;
use super::table::Rotation;
use super::{Grant, Sessions, TokenOptions};
use crate::base::{Actor, Error, EventKind, Mode, Requester, Result, User};
use crate::keys::sign_token;
use crate::message;
use crate::support::time::LONG_LIFE;
use crate::support::{boxed, random};

/// A browser drops a cookie of more than 4,096 bytes, name included.
const MAX_TOKEN_BYTES: usize = 4030;
/// The default `client_id` claim, which stands for the application itself.
const CLIENT_ID: &str = "wardkey";

/// Proof that a user has passed every sign-in rule. Only the feature `signin` may implement it,
/// which the test `system_layout` checks.
pub(crate) trait Admission: Send {
    /// The user, and the methods that they signed in with, as `amr` values (RFC 8176).
    fn into_parts(self) -> (User, Vec<String>);
}

impl Sessions<'_> {
    pub(crate) async fn start(
        self,
        admitted: impl Admission,
        actor: &Actor,
        options: &TokenOptions,
    ) -> Result<Grant> {
        boxed(async move {
            for claims in [&options.claims, &options.persistent_claims] {
                check_custom_claims(claims).map_err(|message| Error::invalid("claims", message))?;
            }
            if options.ttl.is_some_and(|ttl| ttl.as_secs() == 0) {
                return Err(Error::invalid("ttl", message!("ttl-too-short")));
            }
            let (user, methods) = admitted.into_parts();
            let session = self.new_session(&user.id, methods, actor, options);

            let mut change = self.realm.change(actor).await?;
            if let Some(version) = user.credentials_version
                && !change.db.note_login(self.realm.name(), &user.id, version, change.now).await?
            {
                // The password was changed, or the account disabled, while the old one was being checked.
                return Err(Error::InvalidCredentials);
            }
            if !session.amr.is_empty() {
                make_room_for_session(&mut change, &user.id).await?;
                // Short-lived tokens need no limit: their revocations expire soon, and the time
                // that a sign-in takes already limits how many can build up.
                if self.realm.config().access_ttl > LONG_LIFE {
                    self.charge_entry(&mut change.db, &user.id).await?;
                }
            }
            change.db.insert_session(self.realm.name(), &session).await?;
            let event = change
                .record(if actor.is_operator() { EventKind::TokenIssued } else { EventKind::Login })
                .user(&user.id)
                .session(&session.id);
            event.detail = (!session.amr.is_empty()).then(|| session.amr.join(","));
            change.commit().await?;

            self.first_grant(&session.id, options).await
        })
        .await
    }

    /// Issues a new session's first token. It reads the session and the user again, as a refresh
    /// does, or a concurrent change could produce a token with the new version but the old roles.
    pub(super) async fn first_grant(self, id: &str, options: &TokenOptions) -> Result<Grant> {
        let ((_, session, user), _) =
            self.judge(id, Credential::Start, &Requester::default()).await?;
        self.grant(&session, user, options, None).await
    }

    /// Signs an access token. If `held` is given, that refresh token is returned and no new one is
    /// made.
    pub(super) async fn grant(
        self,
        session: &SessionRow,
        user: User,
        options: &TokenOptions,
        held: Option<&SecretString>,
    ) -> Result<Grant> {
        let config = self.realm.config();
        let mut custom = user.claims.clone();
        custom.extend(Compat::of(config).claims_of(&user.id));
        let hooked = match &config.hooks {
            Some(hooks) => hooks.claims(&user).await?,
            None => Map::new(),
        };
        check_custom_claims(&hooked)
            .and(check_custom_claims(&user.claims))
            .map_err(|message| Error::unavailable(message.english()))?;
        custom
            .extend(hooked.into_iter().chain(session.claims.clone()).chain(options.claims.clone()));
        // RFC 9068, section 2.2, requires `client_id`. An application's own claim of that name
        // wins.
        custom.entry("client_id").or_insert_with(|| CLIENT_ID.into());
        // Reserved claims are written below, and verifiers refuse a token that has a claim twice.
        custom.retain(|name, _| !RESERVED.contains(&name.as_str()));

        // The lifetime counts from `used_at` and not from now, so that a revocation of the session
        // is sure to outlast the token.
        let (issued, ttl) = (session.used_at, options.ttl.unwrap_or(config.access_ttl));
        let starts = first_valid(session, issued);
        let expires = (starts + ttl).min(session.expires_at).as_secs();
        let verifier = self.realm.verifier();
        let claims = Payload {
            iss: verifier.issuer(),
            aud: verifier.audience(),
            sub: &user.id,
            iat: issued.as_secs(),
            nbf: starts.as_secs(),
            exp: expires,
            jti: random::base64::<12>(),
            sid: &session.id,
            amr: &session.amr,
            auth_time: session.auth_time.as_secs(),
            ver: (session.user_version > 0).then_some(session.user_version),
            bnd: self.binding(session),
            user: UserClaims::new(&user, &custom),
        };

        let refreshable = if session.single_token {
            config.refresh_ttl.unwrap_or(Duration::MAX)
        } else {
            Duration::ZERO
        };
        let token = sign_token(
            self.realm.installation(),
            &claims,
            ttl.max(refreshable).saturating_add(starts.since(issued)),
        )
        .await?;
        if token.len() > MAX_TOKEN_BYTES {
            return Err(Error::invalid(
                "claims",
                message!("token-too-large", size = token.len(), max = MAX_TOKEN_BYTES),
            ));
        }
        let access_token = SecretString::from(token);
        Ok(Grant {
            refresh_token: match held {
                Some(held) => held.clone(),
                None if session.single_token => access_token.clone(),
                None => self.mint_refresh_token(&session.id, session.rotation.generation),
            },
            access_token,
            expires_in: Timestamp::from_secs(expires).since(Timestamp::from_secs(issued.as_secs())),
            rotated: held.is_none(),
            session_id: session.id.clone(),
            session_ends_at: session.ends_at,
            passed_factor: session.passed_second_factor(),
            user,
        })
    }

    /// Extends a session's idle deadline. It is called for each new token.
    pub(super) fn touch(self, session: &mut SessionRow, now: Timestamp) {
        let config = self.realm.config();
        let from = first_valid(session, now);
        let deadline = if session.single_token {
            self.refresh_deadline(session, from).max(from + config.access_ttl)
        } else {
            from + config.idle_ttl
        };
        session.used_at = now;
        session.expires_at = session.expires_at.max(deadline).min(session.ends_at);
        session.token_ttl =
            session.token_ttl.max(config.access_ttl.saturating_add(from.since(now)));
    }

    fn new_session(
        self,
        user_id: &str,
        amr: Vec<String>,
        actor: &Actor,
        options: &TokenOptions,
    ) -> SessionRow {
        let (config, now) = (self.realm.config(), self.realm.now());
        let single_token = config.mode == Mode::SingleToken;
        let (created_at, ttl) = (now + options.delay, options.ttl.unwrap_or_default());
        let mut session = SessionRow {
            id: new_session_id(),
            user_id: user_id.to_owned(),
            single_token,
            rotation: Rotation::default(),
            created_at,
            used_at: now,
            expires_at: created_at + ttl,
            ends_at: if single_token {
                Timestamp::NEVER
            } else {
                created_at + config.session_ttl.max(ttl)
            },
            token_ttl: ttl.saturating_add(options.delay),
            end_reason: None,
            requester: actor.requester.clone(),
            claims: options.persistent_claims.clone(),
            amr,
            auth_time: now,
            user_version: 0,
        };
        self.touch(&mut session, now);
        session
    }
}

/// A session that was issued with a future `nbf` begins then, and refreshing cannot bring that forward.
fn first_valid(session: &SessionRow, now: Timestamp) -> Timestamp {
    if session.created_at > session.auth_time { now.max(session.created_at) } else { now }
}
