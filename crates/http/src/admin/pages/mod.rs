//! The admin console. Each page reads what it shows from its query, and posts its forms to itself.

mod audit;
mod keys;
mod overview;
mod plot;
mod users;

use axum::Router;
use axum::extract::{FromRequest, OriginalUri, Request};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use serde_json::{Value, json};
use wardkey_core::{Admin, Message, message};

use super::api::Params;
use crate::messages::words;
use crate::web::assets::asset;
use crate::web::context::Context;
use crate::web::error::{ApiError, Result};
use crate::web::extract::UserRequest;
use crate::web::next::force_login_form;

const STYLE: &str = include_str!("../admin.css");

pub(super) fn routes() -> Router<Context> {
    Router::new()
        .route("/ui/admin.css", get(async || asset("text/css; charset=utf-8", STYLE)))
        .route("/ui/admin", get(overview::show))
        .route("/ui/admin/", get(overview::show))
        .route("/ui/admin/users", get(users::list))
        .route("/ui/admin/users/new", get(users::form).post(users::add))
        .route("/ui/admin/user", get(users::show).post(users::change))
        .route("/ui/admin/audit", get(audit::show))
        .route("/ui/admin/keys", get(keys::show).post(keys::change))
}

/// An admin's request for a console page, in the realm that its query names.
struct Console {
    context: Context,
    caller: UserRequest,
    admin: Admin,
    query: Params,
}

impl FromRequest<Context> for Console {
    type Rejection = Response;

    async fn from_request(request: Request, context: &Context) -> Result<Self, Response> {
        let mut caller = UserRequest::from_request(request, context).await?;
        let admit = async {
            let (UserRequest { request, who, .. }, home) = (&mut caller, &context.realm);
            let query = Params::of(&mut request.head).await?;
            // A change must never land in a realm that its form did not name.
            let unnamed = (!request.head.method.is_safe()).then(|| home.name());
            let realm = query.text("realm").or(unnamed);
            Result::<_>::Ok((Admin::new(context.shared.engine.realms(), who, realm).await?, query))
        };
        match admit.await {
            Ok((admin, query)) => Ok(Self { context: context.clone(), caller, admin, query }),
            Err(failure) => Err(caller.respond(context.error_page(failure))),
        }
    }
}

/// What a page is made from. `values["fields"]` names the fields that show their own errors.
struct View {
    section: &'static str,
    template: &'static str,
    values: Result<Value>,
}

impl Console {
    /// The path of a console page in the current realm, with those parameters that have a value.
    fn link(&self, page: &str, params: &[(&str, Option<&str>)]) -> String {
        self.link_in(self.admin.realm(), page, params)
    }

    fn link_in(&self, realm: &str, page: &str, params: &[(&str, Option<&str>)]) -> String {
        let realm = ("realm", Some(realm).filter(|realm| *realm != self.context.realm.name()));
        let given =
            params.iter().chain([&realm]).filter_map(|(name, value)| Some((name, (*value)?)));
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish();
        let mark = if query.is_empty() { "" } else { "?" };
        format!("{}{page}{mark}{query}", self.context.page_path("admin"))
    }

    fn user_link(&self, id: &str) -> String {
        self.link("/user", &[("id", Some(id))])
    }

    /// A field of the form that was posted.
    fn field(&self, name: &str) -> Option<&str> {
        self.caller.request.field(name).filter(|_| !self.caller.request.head.method.is_safe())
    }

    fn action(&self) -> &str {
        self.field("action").unwrap_or_default()
    }

    /// Responds to a form: redirects to the path in `outcome`, or shows `page` again with the
    /// error.
    async fn finish(&self, outcome: Result<String>, page: impl Future<Output = View>) -> Response {
        match outcome {
            Ok(next) => self.caller.respond(Redirect::to(&next)),
            Err(error) if error.code() == "reauthentication_required" => {
                self.caller.respond(self.context.sign_in_again(self.here()))
            }
            Err(failure) => self.render(page.await, Some(failure)),
        }
    }

    /// The path and query of this page.
    fn here(&self) -> &str {
        let uri = self.caller.request.head.extensions.get::<OriginalUri>();
        uri.and_then(|uri| uri.path_and_query()).map_or("", |here| here.as_str())
    }

    fn render(&self, view: View, failure: Option<ApiError>) -> Response {
        let Self { context, caller, admin, query } = self;
        let (template, mut values, failure) = match view.values {
            Ok(values) => (view.template, values, failure),
            Err(failure) => ("admin/problem.html", json!({}), Some(failure)),
        };
        let sections = sections().map(|(path, name)| {
            json!({ "name": words(&name), "link": self.link(path, &[]), "current": path == view.section })
        });
        let in_realm =
            |name| json!({ "name": name, "link": self.link_in(name, view.section, &[]) });
        let me = admin.me();
        values["console"] = json!({
            "me": me.email.as_ref().or(me.username.as_ref()).unwrap_or(&me.id),
            "realm": admin.realm(),
            "away": admin.realm() != context.realm.name(),
            "realms": admin.realms().into_iter().map(in_realm).collect::<Vec<_>>(),
            "sections": sections,
            "sign_in_again": (!admin.is_recent()).then(|| force_login_form(context.page_with_next("login", Some(self.here())))),
        });
        values["action"] = self.action().into();
        values["done"] = query.text("done").into();
        values["xsrf"] = caller.xsrf().into();

        let page = context.page(template, values);
        caller.respond(match failure {
            Some(failure) => page.failed(failure).into_response(),
            None => page.into_response(),
        })
    }
}

/// The path of each section under `admin`, and its name.
fn sections() -> [(&'static str, Message); 4] {
    [
        ("", message!("console-section-overview")),
        ("/users", message!("console-section-users")),
        ("/audit", message!("console-section-audit")),
        ("/keys", message!("console-section-keys")),
    ]
}
