//! Wire profiles: another back end's routes, fields and responses, mapped onto core's operations.
//!
//! To add an operation, name it in [`operation::Operation`], say there what it needs and returns,
//! and run it in [`exchange`].

mod exchange;
mod form;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod operation;
mod problem;
mod profile;
mod sessions;
mod social;
mod template;
mod users;
mod validate;

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::Method;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use axum::routing::{MethodFilter, get, on};
use operation::Operation;
use profile::Route;
pub use profile::{OldTokens, Profile, ProfileError};
use wardkey_core::{Compat, Error, Social};
use wardkey_guard::TokenSource;
use wardkey_guard::internal::Checker;

use crate::files::Private;
use crate::web::context::Context;

/// One route of a profile, in one realm.
pub(super) struct Endpoint {
    context: Context,
    profile: Arc<Profile>,
    index: usize,
    /// What precedes the route's path: nothing in the default realm.
    prefix: String,
    /// Looks for a token wherever the profile's clients put it.
    guard: Checker,
    /// Looks for a token only in `Authorization`.
    bearer_guard: Checker,
    /// The folder of the operation `files`.
    private: Option<Arc<Private>>,
}

/// Adds the profile's routes to the native ones, which they override. A named realm with a
/// `user_model` gets them too, under its own path.
#[expect(clippy::disallowed_methods, reason = "with a profile, no request skips the router")]
pub(crate) fn mount(mut router: Router, profile: &Arc<Profile>, realms: &[Context]) -> Router {
    let named =
        realms[1..].iter().filter(|named| Compat::of(named.realm.config()).user_model.is_some());
    let places = [(&realms[0], String::new())]
        .into_iter()
        .chain(named.map(|named| (named, named.realm.base_path())));

    let mut overlay = Vec::new();
    for (context, prefix) in places {
        for (index, route) in profile.routes.iter().enumerate() {
            if route.operation == Operation::Files {
                continue;
            }
            let endpoint = Arc::new(Endpoint::new(context, profile, index, &prefix));
            let path = format!("{prefix}{}", route.path);
            match MethodFilter::try_from(route.method.clone()) {
                // axum refuses to add a route twice, and any path under /auth may be a native one.
                // So `intercept` serves those paths instead.
                Ok(method) if !is_native(&path) => {
                    let serve = async move |request: Request| endpoint.serve(request).await;
                    router = router.route(&path, on(method, serve));
                }
                _ => overlay.push(endpoint),
            }
        }
    }
    overlay.sort_by_key(|endpoint| endpoint.route().path.contains('{'));
    router.layer(from_fn_with_state(Arc::from(overlay), intercept))
}

/// Adds the profile's routes for files, which only the router of the `private` folder can serve.
pub(crate) fn mount_files(
    mut router: Router,
    profile: &Arc<Profile>,
    context: &Context,
    private: Option<Arc<Private>>,
) -> Result<Router, Error> {
    for (index, route) in profile.routes.iter().enumerate() {
        if route.operation != Operation::Files {
            continue;
        }
        if private.is_none() {
            let problem = "the profile serves files; name their folder with --private";
            return Err(Error::setup(problem.to_owned()));
        }
        let endpoint = Endpoint::new(context, profile, index, "");
        let endpoint = Arc::new(Endpoint { private: private.clone(), ..endpoint });
        let serve = async move |request: Request| endpoint.serve(request).await;
        router = router.route(&route.path, get(serve));
    }
    Ok(router)
}

fn is_native(path: &str) -> bool {
    path.split('/').nth(1) == Some("auth")
}

async fn intercept(
    State(overlay): State<Arc<[Arc<Endpoint>]>>,
    request: Request,
    next: Next,
) -> Response {
    let method = if request.method() == Method::HEAD { &Method::GET } else { request.method() };
    let found = overlay.iter().find(|endpoint| {
        endpoint.route().method == method && endpoint.parameter(request.uri().path()).is_some()
    });
    match found {
        Some(endpoint) => endpoint.serve(request).await,
        None => next.run(request).await,
    }
}

impl Endpoint {
    fn new(context: &Context, profile: &Arc<Profile>, index: usize, prefix: &str) -> Self {
        // A token in an HttpOnly cookie must not be traded for one that a script can read.
        let sources = context.shared.config.token_sources.iter().cloned();
        let sources = sources.filter(|source| *source != TokenSource::SessionCookie);
        Self {
            guard: if profile.cookies {
                context.page_guard.clone()
            } else {
                context.guard.with_sources(sources)
            },
            bearer_guard: context.guard.with_sources([TokenSource::Authorization]),
            private: None,
            context: context.clone(),
            profile: profile.clone(),
            index,
            prefix: prefix.to_owned(),
        }
    }

    fn route(&self) -> &Route {
        &self.profile.routes[self.index]
    }

    /// The part of `path` that matches the route's `{id}`, `{provider}` or `{*path}`. `None` if the
    /// route does not match.
    fn parameter<'a>(&self, path: &'a str) -> Option<&'a str> {
        let path = path.strip_prefix(&self.prefix)?;
        match self.route().path.split_once('{') {
            None => (path == self.route().path).then_some(""),
            // Only the name of a configured provider matches, because any other may belong to a
            // native route.
            Some((fixed, "provider}")) => path.strip_prefix(fixed).filter(|name| {
                Social::providers(&self.context.realm).iter().any(|it| it.name == *name)
            }),
            Some((fixed, name)) => path
                .strip_prefix(fixed)
                .filter(|rest| !rest.is_empty() && (name.starts_with('*') || !rest.contains('/'))),
        }
    }
}
