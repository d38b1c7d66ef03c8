//! The operations that start, refresh and end a session.

use wardkey_core::{
    Devices, Error, ExposeSecret, Grant, LogoutScope, NewUser, SecretString, SessionRef, Sessions,
    SignIn, TokenOptions,
};
use wardkey_guard::Rejection;

use super::exchange::{Exchange, Fields, Outcome};
use super::problem::{Kind, Problem};
use super::template::{Values, values};

impl Exchange<'_> {
    pub(super) async fn register(&mut self) -> Outcome {
        self.check_login_origin()?;
        let new = self.fields().await?.into();
        // These clients take any success for a session, so an account that must be verified first
        // is an error.
        let grant = SignIn::of(&self.context.realm).register(new, &self.requester).await?;
        self.respond_with_grant(&grant.ok_or(Error::AccountNotVerified)?).await
    }

    pub(super) async fn login(&mut self) -> Outcome {
        let fields = self.fields().await?;
        let grant = self.sign_in(&fields).await?;
        self.respond_with_grant(&grant).await
    }

    /// Takes an expired token too, inside its window.
    pub(super) async fn refresh(&mut self) -> Outcome {
        let (token, _) = self.presented().await?;
        let grant = Sessions::of(&self.context.realm).refresh(&token, &self.requester).await?;
        self.respond_with_grant(&grant).await
    }

    /// Ends the session whatever the token's age, and even if the token itself was replaced.
    pub(super) async fn logout(&mut self) -> Outcome {
        if self.endpoint.profile.cookies {
            return match self.end_cookie_session().await? {
                true => Ok(self.respond(&Values::new())),
                false => Err(Problem::token(Kind::TokenInvalid)),
            };
        }
        let (token, session) = self.presented().await?;
        let was_revoked = self.why_invalid(&token) == Kind::TokenRevoked;
        Sessions::of(&self.context.realm)
            .logout(&session, LogoutScope::This, &self.requester)
            .await?;
        if was_revoked {
            Err(Problem::token(Kind::TokenRevoked))
        } else {
            Ok(self.respond(&Values::new()))
        }
    }

    pub(super) async fn sign_in(&mut self, fields: &Fields) -> Outcome<Grant> {
        self.check_login_origin()?;
        let login = fields.email.as_deref().or(fields.username.as_deref()).unwrap_or_default();
        let password = fields.password.clone().unwrap_or_default();
        Ok(SignIn::of(&self.context.realm)
            .login(login, &password, &self.requester, &TokenOptions::default())
            .await?)
    }

    /// False if there are cookies, and none of them names a session that could be ended.
    pub(super) async fn end_cookie_session(&mut self) -> Outcome<bool> {
        let tokens = self.context.session_tokens(&self.request);
        let mut is_out = tokens.is_empty();
        for token in tokens {
            if let Some(session) = Sessions::of(&self.context.realm).session_of(&token).await? {
                self.check_csrf(&session)?;
                is_out = true;
            }
        }
        self.check_login_origin()?;
        self.context.end_cookie_session(&self.request, &self.requester).await?;
        self.cookies = self.context.cleared_cookies();
        Ok(is_out)
    }

    pub(super) async fn respond_with_grant(&mut self, grant: &Grant) -> Outcome {
        if self.endpoint.profile.cookies {
            self.cookies = self.context.login_cookies(grant, &self.request).await?;
        } else {
            // These clients do not know `device_token`, but their browsers can keep the device
            // cookie.
            let (context, device_token) =
                (self.context, Devices::of(&self.context.realm).token_for(grant, &self.requester));
            self.cookies = context.device_cookie_for_browser(
                &device_token,
                &self.request,
                context.guard.origins(),
            );
        }
        Ok(self.respond(&values([
            ("token", grant.access_token.expose_secret().into()),
            ("expires_in", grant.expires_in.as_secs().into()),
            ("user", self.shape(&grant.user)),
        ])))
    }

    /// The request's token, of any age, and its session.
    async fn presented(&mut self) -> Outcome<(SecretString, SessionRef)> {
        let (token, in_cookie) = self.token().await?.ok_or_else(Rejection::token_not_provided)?;
        let session = Sessions::of(&self.context.realm).session_of(&token).await?;
        let session = session.ok_or_else(|| Problem::token(self.why_invalid(&token)))?;
        if in_cookie {
            self.check_csrf(&session)?;
        }
        Ok((token, session))
    }

    /// The origin is checked for `GET` too, because some clients sign out with it.
    fn check_csrf(&self, session: &SessionRef) -> Result<(), Rejection> {
        let origins = self.context.guard.origins();
        origins.check_login(&self.request.headers)?;
        origins.check(&self.request, session.id())
    }

    pub(super) fn check_login_origin(&self) -> Result<(), Rejection> {
        if self.endpoint.profile.cookies {
            self.context.guard.origins().check_login(&self.request.headers)?;
        }
        Ok(())
    }
}

impl From<Fields> for NewUser {
    fn from(fields: Fields) -> Self {
        let mut new = Self::default();
        (new.email, new.username, new.name, new.password) =
            (fields.email, fields.username, fields.name, fields.password);
        new
    }
}
