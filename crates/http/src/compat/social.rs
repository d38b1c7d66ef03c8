//! Social login for clients that fetch the provider's code themselves, as Satellizer does.

use axum::http::StatusCode;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use url::Url;
use wardkey_core::{ExposeSecret, SecretString, SignIn, SignedIn, Social, TokenOptions, message};

use super::exchange::{Exchange, Outcome};
use super::template::{Values, values};
use crate::web::error::invalid;
use crate::web::extract::{fields, typed};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Code {
    code: SecretString,
    client_id: String,
    redirect_uri: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Unlink {
    provider: String,
}

impl Exchange<'_> {
    /// Links for a caller who is signed in, and otherwise signs in.
    pub(super) async fn social_login(&mut self) -> Outcome {
        self.check_login_origin()?;
        let (token, caller) = (self.token().await?, self.caller_if_any().await?);
        let Code { code, client_id, redirect_uri } = self.read().await?;
        if code.expose_secret().is_empty() {
            return Err(invalid("code", message!("profile-code-missing")).into());
        }
        if !self.is_apps_page(&redirect_uri) {
            let problem = message!("profile-redirect-uri-not-allowed");
            return Err(invalid("redirectUri", problem).into());
        }

        let (context, requester) = (self.context, &self.requester);
        let provider = self.endpoint.parameter(self.request.uri.path()).unwrap_or_default();
        let social = Social::of(&context.realm)?;
        let link = match &caller {
            Some(who) => Some(who.recent().await?),
            None => None,
        };
        let vouched =
            social.redeem(provider, &code, &client_id, &redirect_uri, link, requester).await?;
        let (Some(who), Some(recent), Some((token, _))) = (&caller, link, token) else {
            let proved = social.prove(vouched, requester).await?;
            let grant = SignIn::of(&context.realm)
                .finish(proved, requester, &TokenOptions::default())
                .await?;
            return self.respond_with_grant(&grant).await;
        };
        social.link(vouched, recent).await?;
        // The client stores whichever token the response has, so it gets its own back.
        let token = token.expose_secret().into();
        Ok(self.respond(&values([("token", token), ("user", self.shape(who.user()))])))
    }

    pub(super) async fn unlink(&mut self) -> Outcome {
        let who = self.caller().await?;
        let Unlink { provider } = self.read().await?;
        Social::of(&self.context.realm)?.unlink(&provider, who.recent().await?).await?;
        Ok(self.respond(&Values::new()))
    }

    /// A client keeps sending a token that was revoked, which must not keep its user from signing in.
    async fn caller_if_any(&mut self) -> Outcome<Option<SignedIn>> {
        match self.caller().await {
            Err(problem) if problem.error.status() == StatusCode::UNAUTHORIZED => Ok(None),
            caller => caller.map(Some),
        }
    }

    async fn read<T: DeserializeOwned>(&mut self) -> Outcome<T> {
        Ok(typed(fields(&self.request.headers, std::mem::take(&mut self.body)).await?)?)
    }

    /// A code that went to the native callback must not be redeemed here, where no state is checked.
    fn is_apps_page(&self, url: &str) -> bool {
        let origins = self.context.guard.origins();
        Url::parse(url).is_ok_and(|url| {
            let origin = url.origin().ascii_serialization();
            (origin == origins.own || origins.allows(origin.as_bytes()))
                && !super::is_native(url.path())
        })
    }
}
