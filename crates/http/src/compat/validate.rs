//! The rules of a profile that its syntax does not enforce.

use std::ops::Range;

use axum::http::Method;
use serde_json::Value;
use wardkey_core::Compat;

use super::operation::Operation;
use super::problem::Kind;
use super::profile::{Errors, Profile, ProfileError, Route};
use super::template::{self, unknown_variable};

const MAX_BYTES: usize = 64 * 1024;
const MAX_ROUTES: usize = 64;
const MAX_PATH_BYTES: usize = 200;

/// None of these can turn off throttling, revocation or the CSRF check.
const SETTINGS: [&str; 9] = [
    "mode",
    "access_ttl",
    "idle_ttl",
    "session_ttl",
    "refresh_ttl",
    "refresh_window",
    "leeway",
    "registration",
    "token_sources",
];

/// The first segments of paths that the server keeps for itself.
const RESERVED_PATHS: [&str; 4] = ["healthz", "readyz", ".well-known", "private"];

type Checked = Result<(), ProfileError>;

pub(super) fn size(text: &str) -> Checked {
    if text.len() > MAX_BYTES {
        return Err(ProfileError::at(text, MAX_BYTES, "a profile has at most 64 KiB"));
    }
    Ok(())
}

/// Reads `POST /api/login`.
pub(super) fn method_and_path(route: &str) -> Result<(Method, String), String> {
    let (method, path) = route.trim().split_once(' ').unwrap_or_default();
    let method = [Method::GET, Method::POST, Method::PUT, Method::PATCH, Method::DELETE]
        .into_iter()
        .find(|known| known == method)
        .ok_or("a route is GET, POST, PUT, PATCH or DELETE and a path, such as \"POST /login\"")?;
    let path = path.trim();
    let fixed = ["{id}", "{provider}", "{*path}"].iter().find_map(|end| path.strip_suffix(end));
    if !is_path(fixed.filter(|fixed| fixed.ends_with('/')).unwrap_or(path)) {
        return Err(format!(
            "a path begins with /, has up to {MAX_PATH_BYTES} letters, digits and - _ . / characters, and may end in /{{id}}, /{{provider}} or /{{*path}}"
        ));
    }
    match path.split('/').nth(1).unwrap_or_default() {
        first if RESERVED_PATHS.contains(&first) => Err(format!("/{first} is Wardkey's own")),
        first if first.starts_with('{') => Err("a path needs a fixed first segment".to_owned()),
        _ => Ok((method, path.to_owned())),
    }
}

pub(super) fn profile(profile: &Profile) -> Checked {
    for (key, value) in &profile.settings {
        profile.require(SETTINGS.contains(&key.as_str()), value.span(), || {
            format!("a profile cannot set `{key}`; it can set {}", SETTINGS.join(", "))
        })?;
    }
    for (name, value) in &profile.claims {
        profile.require(!Compat::is_reserved(name) && name != "prv", value.span(), || {
            format!("the claim `{name}` is Wardkey's own")
        })?;
        if value.get_ref() != "$id" {
            profile.template(value.get_ref(), value.span(), &[])?;
        }
    }
    if let Some(user) = &profile.user {
        profile.template(user.get_ref(), user.span(), template::USER)?;
    }
    profile.error_responses(&profile.errors)?;
    profile.require(!profile.routes.is_empty(), 0..0, || "a profile needs a route")?;
    for (index, route) in profile.routes.iter().enumerate() {
        let at = route.route.span();
        profile.require(index < MAX_ROUTES, at.clone(), || {
            format!("a profile has at most {MAX_ROUTES} routes")
        })?;
        profile.require(
            !profile.routes[..index].iter().any(|other| clash(other, route)),
            at,
            || "an earlier route answers the same requests",
        )?;
        profile.route_path(route)?;
        profile.access(route)?;
        profile.success_response(route)?;
        profile.error_responses(&route.errors)?;
    }
    Ok(())
}

impl Profile {
    fn route_path(&self, route: &Route) -> Checked {
        let (operation, at) = (route.operation, || route.route.span());
        self.require(
            operation.allows_get() || route.method != Method::GET,
            at(),
            || "this operation changes something, and the CSRF check does not cover GET",
        )?;
        self.require(operation.names_user() == route.path.ends_with("{id}"), at(), || {
            "the path ends in /{id} for show_user, update_user and delete_user, and for no others"
        })?;
        let is_social = operation == Operation::SocialLogin;
        self.require(
            is_social == route.path.ends_with("{provider}"),
            at(),
            || "the path ends in /{provider} for social_login, and for no others",
        )?;
        let sources =
            usize::from(route.path.ends_with("{*path}")) + usize::from(route.file.is_some());
        self.require(sources == usize::from(operation == Operation::Files), at(), || {
            "the operation files, and no other, has either a `file` or a path that ends in /{*path}"
        })?;
        let is_readable = route.method == Method::GET && !super::is_native(&route.path);
        self.require(
            operation != Operation::Files || is_readable,
            at(),
            || "files are served by GET, and not under /auth",
        )?;
        route.file.iter().try_for_each(|file| {
            self.require(
                is_path(&format!("/{}", file.get_ref())),
                file.span(),
                || "`file` is a plain path inside the `private` folder",
            )
        })
    }

    fn access(&self, route: &Route) -> Checked {
        let (operation, at) = (route.operation, || route.route.span());
        self.require(
            route.role.is_some() || !operation.needs_role(),
            at(),
            || "a route that lists or edits users states its role, such as role = \"admin\"",
        )?;
        if let Some(role) = &route.role {
            let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._:-".contains(&byte);
            let is_role = !role.get_ref().is_empty() && role.get_ref().bytes().all(allowed);
            self.require(is_role, role.span(), || "a role is letters, digits and . _ : -")?;
            self.require(operation.has_caller(), role.span(), || "this operation takes no role")?;
        }
        let is_page = matches!(operation, Operation::LoginPage | Operation::LoginForm);
        self.require(self.cookies || !is_page, at(), || "this operation needs cookies = true")?;
        let single = self.settings.get("mode").is_some_and(|mode| mode.get_ref() == "single-token");
        self.require(
            operation != Operation::Refresh || single && !self.cookies,
            at(),
            || "refresh needs mode = \"single-token\" under [settings], and no cookies",
        )
    }

    fn success_response(&self, route: &Route) -> Checked {
        let variables = route.operation.variables();
        let unshaped = || "this operation's answer is a page or a file, and cannot be shaped";
        if let Some(status) = &route.status {
            self.require(variables.is_some(), status.span(), unshaped)?;
            self.require(
                (200..300).contains(status.get_ref()),
                status.span(),
                || "the status of a success is from 200 to 299",
            )?;
        }
        let Some(body) = &route.body else { return Ok(()) };
        self.require(variables.is_some(), body.span(), unshaped)?;
        let mut known = variables.unwrap_or_default().to_vec();
        known.retain(|name| !self.cookies || *name != "token");
        self.template(body.get_ref(), body.span(), &known)
    }

    fn error_responses(&self, errors: &Errors) -> Checked {
        for (kind, response) in errors {
            let (at, response) = (|| response.span(), response.get_ref());
            let reroutes = response.status.is_some() || response.redirect.is_some();
            self.require(*kind != Kind::Other || !reroutes, at(), || {
                "`other` has only a body: throttling, the CSRF check and outages keep their status"
            })?;
            self.require(
                response.status.is_none_or(|status| matches!(status, 200..300 | 400..600)),
                at(),
                || "the status of an error is from 200 to 299 or from 400 to 599",
            )?;
            if let Some(page) = &response.redirect {
                let alone = response.status.is_none() && response.body.is_none();
                self.require(
                    alone && is_path(page),
                    at(),
                    || "`redirect` is a path on this server, and takes no status or body",
                )?;
            }
            response.body.iter().try_for_each(|body| self.template(body, at(), template::ERROR))?;
        }
        Ok(())
    }

    fn template(&self, template: &Value, at: Range<usize>, known: &[&str]) -> Checked {
        let Some(name) = unknown_variable(template, known) else { return Ok(()) };
        // A table may run over many lines.
        let further = self.text.get(at.start..).and_then(|rest| rest.find(&format!("${name}")));
        let known: String = known.iter().map(|name| format!("${name}, ")).collect();
        let message =
            format!("${} is not known here; write {known}$$ for a plain $", name.escape_debug());
        Err(ProfileError::at(&self.text, at.start + further.unwrap_or(0), message))
    }

    fn require<M: Into<String>>(
        &self,
        holds: bool,
        at: Range<usize>,
        message: impl FnOnce() -> M,
    ) -> Checked {
        if holds { Ok(()) } else { Err(ProfileError::at(&self.text, at.start, message())) }
    }
}

fn is_path(path: &str) -> bool {
    path.starts_with('/')
        && path.len() <= MAX_PATH_BYTES
        && path.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_./".contains(&byte))
        && !path.contains("//")
        && !path.contains("..")
}

/// The same method and path, or `{id}` and `{*path}` in one place.
fn clash(one: &Route, other: &Route) -> bool {
    match (one.path.split_once('{'), other.path.split_once('{')) {
        (Some(left), Some(right)) if left.0 == right.0 && left.1 != right.1 => true,
        _ => one.path == other.path && one.method == other.method,
    }
}
