//! The list of users, the form for a new one, and the page of each.

use axum::response::Response;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use wardkey_core::{Error, User, UserUpdate};

use super::{Console, View};
use crate::admin::api::account_fields;
use crate::sessions::devices;
use crate::web::error::{Result, unknown_action};
use crate::web::time::ago;

const PROFILE: &[&str] = &["email", "username", "name"];
const ACCESS: &[&str] = &["roles", "claims"];
const NEW_USER: &[&str] = &["email", "username", "name", "roles", "password", "email_verified"];

pub(super) async fn list(console: Console) -> Response {
    let Console { admin, query, .. } = &console;
    let values = async {
        let (search, cursor) = (query.text("q"), query.text("cursor"));
        let page = admin.users(search.unwrap_or_default(), cursor, None).await?;
        let link = |cursor| console.link("/users", &[("q", search), ("cursor", cursor)]);
        Ok(json!({
            "users": page.users.iter().map(|user| describe(&console, user)).collect::<Vec<_>>(),
            "app_owns_users": page.app_owns_users,
            "q": search,
            "here": console.link("/users", &[]),
            "add": console.link("/users/new", &[]),
            "first": cursor.map(|_| link(None)),
            "next": page.next.as_deref().map(|next| link(Some(next))),
        }))
    };
    console.render(view("admin/users.html", values.await), None)
}

pub(super) async fn form(console: Console) -> Response {
    console.render(form_view(&console).await, None)
}

pub(super) async fn add(console: Console) -> Response {
    let outcome = async {
        let user = match console.action() {
            "added" => console.admin.create_user(new_user(&console)?).await?,
            "invited" => console.admin.invite_user(new_user(&console)?).await?,
            _ => return Err(unknown_action()),
        };
        Ok(console.link("/user", &[("id", Some(&user.id)), ("done", Some(console.action()))]))
    };
    console.finish(outcome.await, form_view(&console)).await
}

pub(super) async fn show(console: Console) -> Response {
    console.render(user_view(&console).await, None)
}

pub(super) async fn change(console: Console) -> Response {
    console.finish(run_action(&console).await, user_view(&console)).await
}

async fn run_action(console: &Console) -> Result<String> {
    let (admin, id) = (&console.admin, console.query.text("id").unwrap_or_default());
    let update = |names| update(console, id, names);
    match console.action() {
        "profile" => update(PROFILE).await?,
        "access" => update(ACCESS).await?,
        "verified" => update(&["email_verified"]).await?,
        "password" => update(&["password"]).await?,
        "disabled" | "enabled" => update(&["disabled"]).await?,
        "factors" => admin.reset_factors(id).await?,
        "sessions" => drop(admin.end_sessions(id).await?),
        "session" => {
            match admin.end_session(id, console.field("session").unwrap_or_default()).await {
                // It is gone already, after a double click or because the page was out of date.
                Err(Error::NotFound(_)) => {}
                result => result?,
            }
        }
        "deleted" => {
            admin.delete_user(id).await?;
            return Ok(console.link("/users", &[("done", Some("deleted"))]));
        }
        _ => return Err(unknown_action()),
    }
    Ok(console.link("/user", &[("id", Some(id)), ("done", Some(console.action()))]))
}

async fn update(console: &Console, id: &str, names: &[&str]) -> Result<()> {
    let update: UserUpdate = account_fields(posted(console, names))?;
    console.admin.update_user(id, &update).await?;
    Ok(())
}

/// A field that was left empty is absent, so an empty password makes an account without one.
fn new_user<T: DeserializeOwned>(console: &Console) -> Result<T> {
    let mut fields = posted(console, NEW_USER);
    fields.retain(|_, value| value != "");
    account_fields(fields)
}

fn posted(console: &Console, names: &[&str]) -> Map<String, Value> {
    names.iter().filter_map(|name| Some((name.to_string(), console.field(name)?.into()))).collect()
}

async fn form_view(console: &Console) -> View {
    let mut typed = posted(console, NEW_USER);
    typed.remove("password");
    let values = json!({
        "typed": typed,
        "fields": NEW_USER,
        "app_owns_users": console.admin.app_owns_users(),
        "here": console.link("/users/new", &[]),
        "back": console.link("/users", &[]),
    });
    view("admin/new-user.html", Ok(values))
}

async fn user_view(console: &Console) -> View {
    let Console { admin, query, caller, context } = console;
    let values = async {
        let id = query.text("id").unwrap_or_default();
        let (details, sessions) = (admin.user(id).await?, admin.sessions(id).await?);
        let (user, now) = (&details.user, context.shared.engine.now());
        let claims = (!user.claims.is_empty()).then(|| format!("{:#}", json!(user.claims)));
        let mut typed = json!({
            "email": user.email,
            "username": user.username,
            "name": user.name,
            "roles": user.roles.join(", "),
            "claims": claims,
        });
        for (name, value) in posted(console, &[PROFILE, ACCESS].concat()) {
            typed[name] = value;
        }
        let editable = details.within_reach && !admin.app_owns_users();
        let device = |session| devices::describe(session, caller.who.session_id(), now);
        Ok(json!({
            "user": describe(console, user),
            "claims": claims,
            "factors": details.factors,
            "within_reach": details.within_reach,
            "editable": editable,
            "sessions": sessions.iter().map(device).collect::<Vec<_>>(),
            "typed": typed,
            "fields": editable.then(|| [PROFILE, ACCESS, &["password"]].concat()),
            "here": console.user_link(id),
            "back": console.link("/users", &[]),
            "events": console.link("/audit", &[("user", Some(id))]),
        }))
    };
    view("admin/user.html", values.await)
}

fn view(template: &'static str, values: Result<Value>) -> View {
    View { section: "/users", template, values }
}

fn describe(console: &Console, user: &User) -> Value {
    let now = console.context.shared.engine.now();
    let mut value = json!(user);
    value["login"] = json!(user.email.as_ref().or(user.username.as_ref()).unwrap_or(&user.id));
    value["link"] = console.user_link(&user.id).into();
    value["last_login"] = user.last_login_at.map(|time| ago(time, now)).into();
    value
}
