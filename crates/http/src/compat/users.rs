//! The operations on accounts: the caller's own, and with a role, other people's.

use axum::response::Response;
use percent_encoding::percent_decode_str;
use serde_json::Value;
use wardkey_core::{Accounts, Admin, User, UserUpdate, message};
use wardkey_guard::Rejection;

use super::exchange::{Exchange, Outcome};
use super::problem::Problem;
use super::template::{Values, values};
use crate::web::error::{Result, invalid, not_found};

const MAX_LISTED: usize = 1000;

impl Exchange<'_> {
    pub(super) async fn me(&mut self) -> Outcome {
        let who = self.caller().await?;
        let claims: Value = who.claims().parse().map_err(|_| Rejection::token_invalid())?;
        Ok(self.respond(&values([("user", self.shape(who.user())), ("claims", claims)])))
    }

    /// A token alone can change only the name, because whoever could change the email address could
    /// take over the account.
    pub(super) async fn update_me(&mut self) -> Outcome {
        let who = self.caller().await?;
        let (fields, mut user) = (self.fields().await?, who.user().clone());
        let differs = |sent: &Option<String>, held: &Option<String>| {
            let fold = |text: &String| text.trim().to_lowercase();
            sent.is_some() && sent.as_ref().map(fold) != held.as_ref().map(fold)
        };
        let fixed = [
            ("email", differs(&fields.email, &user.email)),
            ("username", differs(&fields.username, &user.username)),
            ("password", fields.password.is_some()),
        ];
        if let Some((field, _)) = fixed.iter().find(|(_, changed)| *changed) {
            return Err(invalid(field, message!("profile-field-fixed")).into());
        }
        if let Some(name) = fields.name {
            user = Accounts::of(&self.context.realm)?.rename(&who, &name).await?;
        }
        Ok(self.respond_with_user(&user))
    }

    pub(super) async fn list_users(&mut self) -> Outcome {
        let (admin, after) = (self.admin().await?, self.query("after").unwrap_or_default());
        let users = admin.users_by_id(&after, MAX_LISTED).await?;
        Ok(self.respond(&values([("users", users.iter().map(|user| self.shape(user)).collect())])))
    }

    pub(super) async fn create_user(&mut self) -> Outcome {
        let admin = self.admin().await?;
        let user = admin.create_user(self.fields().await?.into()).await?;
        Ok(self.respond_with_user(&user))
    }

    pub(super) async fn show_user(&mut self) -> Outcome {
        let details = self.admin().await?.user(&self.id()?).await?;
        Ok(self.respond_with_user(&details.user))
    }

    pub(super) async fn update_user(&mut self) -> Outcome {
        let (admin, id) = (self.admin().await?, self.id()?);
        let (fields, mut update) = (self.fields().await?, UserUpdate::default());
        (update.email, update.username, update.name, update.password) =
            (fields.email, fields.username, fields.name, fields.password);
        let user = admin.update_user(&id, &update).await?;
        Ok(self.respond_with_user(&user))
    }

    pub(super) async fn delete_user(&mut self) -> Outcome {
        self.admin().await?.delete_user(&self.id()?).await?;
        Ok(self.respond(&Values::new()))
    }

    pub(super) fn query(&self, name: &str) -> Option<String> {
        let mut pairs = form_urlencoded::parse(self.request.uri.query()?.as_bytes());
        pairs.find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
    }

    /// The caller as an admin, checked as the native API checks one. A profile does not load if
    /// such a route names no role, and nobody has the empty role.
    async fn admin(&mut self) -> Outcome<Admin> {
        let (who, engine) = (self.caller().await?, &self.context.shared.engine);
        Admin::by_role(engine.realms(), &who, self.role().unwrap_or_default())
            .await
            .map_err(Problem::native)
    }

    fn id(&self) -> Result<String> {
        let segment = self.endpoint.parameter(self.request.uri.path()).ok_or_else(not_found)?;
        let id = percent_decode_str(segment).decode_utf8().ok();
        id.filter(|id| !id.contains(char::is_control)).map(Into::into).ok_or_else(not_found)
    }

    fn respond_with_user(&self, user: &User) -> Response {
        self.respond(&values([("user", self.shape(user))]))
    }
}
