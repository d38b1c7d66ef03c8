//! The admin API. An admin calls it in their own realm, and names another with `?realm=`.

mod bodies;
mod keys;
mod reports;
mod users;

use std::collections::BTreeMap;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
pub(crate) use keys::Rotation;
pub(crate) use reports::audit_query;
pub(crate) use users::account_fields;
use wardkey_core::{Admin, message};

use crate::web::context::Context;
use crate::web::error::{ApiError, Result, invalid};
use crate::web::extract::{Caller, Query};
use crate::web::feature::{Api, api};

pub(super) const API: Api = api![
    reports::realms,
    reports::overview,
    reports::audit,
    users::list,
    users::create,
    users::invite,
    users::show,
    users::update,
    users::delete,
    users::reset_factors,
    users::sessions,
    users::end_sessions,
    users::end_session,
    keys::list,
    keys::rotate,
    keys::retire,
];

/// The admin behind a request, in the realm that its query names.
struct AdminCall {
    admin: Admin,
    query: Params,
    /// The admin's own session.
    session_id: String,
}

impl FromRequestParts<Context> for AdminCall {
    type Rejection = ApiError;

    async fn from_request_parts(request: &mut Parts, context: &Context) -> Result<Self> {
        let Caller(who) = Caller::from_request_parts(request, context).await?;
        let query = Params::of(request).await?;
        let (engine, home) = (&context.shared.engine, &context.realm);
        // Without `realm`, use the admin's own realm, so that a change never lands in a realm that
        // the request did not name.
        let realm = query.text("realm").unwrap_or(home.name());
        let admin = Admin::new(engine.realms(), &who, Some(realm)).await?;
        Ok(Self { admin, query, session_id: who.session_id().to_owned() })
    }
}

/// A query in which a blank value counts as absent, because that is how a form sends an empty
/// field.
pub(crate) struct Params(BTreeMap<String, String>);

impl Params {
    pub(crate) async fn of(request: &mut Parts) -> Result<Self> {
        Ok(Self(Query::from_request_parts(request, &()).await?.0))
    }

    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str).filter(|value| !value.trim().is_empty())
    }

    pub(crate) fn number(&self, name: &str) -> Result<Option<usize>> {
        let number = self.text(name).map(str::parse).transpose();
        number.map_err(|_| invalid(name, message!("admin-expected-number")))
    }
}
