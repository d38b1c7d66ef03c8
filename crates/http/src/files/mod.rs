//! Serves a single-page app to everybody, and private files to signed-in users.

mod folder;
mod names;
mod range;
mod send;

use std::path::PathBuf;
use std::sync::Arc;

use axum::Router;
use axum::extract::{OriginalUri, Request, State};
use axum::http::header::{ACCEPT, ALLOW, LOCATION};
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::any;
use folder::{Folder, Found};
pub(crate) use send::compressed;
use send::{Caching, send};
use wardkey_core::Error;
use wardkey_guard::internal::{Checker, Policy, Renewal, is_page_load};
use wardkey_guard::{Claims, Rejection, TokenSource};

use crate::web::context::Context;
use crate::web::error::{method_not_allowed, not_found};

/// Which folders to serve.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FilesConfig {
    /// A single-page app, for every path that has no route.
    pub site: Option<PathBuf>,
    /// Files for signed-in users, under `/private/`.
    pub private: Option<PathBuf>,
    /// The role that the private files need.
    pub private_role: Option<String>,
    /// Files and folders that are never served, even from inside those two.
    pub secrets: Vec<PathBuf>,
}

impl FilesConfig {
    /// Opens the `private` folder, if there is one.
    pub(crate) fn open_private(&self, context: &Context) -> Result<Option<Arc<Private>>, Error> {
        if self.private.is_none() && self.private_role.is_some() {
            return Err(Error::setup(
                "`private_role` is set and `private` is not, so it would protect nothing",
            ));
        }
        let Some(private) = &self.private else { return Ok(None) };
        let mut policy = Policy::default();
        policy.roles.extend(self.private_role.clone());
        Ok(Some(Arc::new(Private {
            folder: Folder::open("private", private, self.secrets.clone())?,
            // The login page sets cookies whatever `token_sources` says.
            guard: context
                .guard
                .with_sources([TokenSource::Authorization, TokenSource::SessionCookie]),
            policy,
            context: context.clone(),
        })))
    }

    /// Makes the `site` folder, if there is one, the fallback of `router`.
    pub(crate) fn mount_site(self, router: Router) -> Result<Router, Error> {
        let Some(site) = &self.site else { return Ok(router) };
        let excluded = self.secrets.into_iter().chain(self.private).collect();
        let folder = Folder::open("site", site, excluded)?;
        folder.require_index()?;
        Ok(router.fallback_service(any(site_file).with_state(folder)))
    }
}

/// The folder of files for signed-in users.
pub(crate) struct Private {
    folder: Arc<Folder>,
    guard: Checker,
    policy: Policy,
    context: Context,
}

impl Private {
    /// The routes under `/private`.
    pub(crate) fn router(self: Arc<Self>) -> Router {
        let handler = any(private_file).with_state(self);
        let paths = ["/private", "/private/", "/private/{*path}"].into_iter();
        paths.fold(Router::new(), |router, path| router.route(path, handler.clone()))
    }

    /// The file at `path` in the folder, if `private_role` lets this user have it.
    pub(crate) async fn send(
        &self,
        claims: &Claims,
        path: &str,
        request: &Parts,
    ) -> Result<Response, Rejection> {
        self.policy.check(claims, &self.guard)?;
        Ok(respond(self.folder.find(path).await, request, Caching::Private).await)
    }
}

async fn site_file(State(folder): State<Arc<Folder>>, request: Request) -> Response {
    let (request, _) = request.into_parts();
    let path = request.uri.path();
    // If a proxy's configuration misspelt /auth/verify, it would take the site's 200 for permission
    // to forward the request.
    if path.split('/').find(|segment| !segment.is_empty()) == Some("auth") {
        return not_found().into_response();
    }
    let found = match folder.find(path).await {
        Found::Nothing if is_app_route(&request) => folder.find("/").await,
        found => found,
    };
    let caching = if names::is_hashed(path) { Caching::Forever } else { Caching::Revalidate };
    respond(found, &request, caching).await
}

/// The token is checked first, so that an anonymous client cannot tell which files exist.
async fn private_file(State(private): State<Arc<Private>>, request: Request) -> Response {
    let (request, _) = request.into_parts();
    // No script is there to refresh the cookies when a browser loads an image or a module, so the
    // guard renews them.
    let checked = private.guard.check(&request, Renewal::Always).await;
    let verdict =
        checked.result.clone().and_then(|claims| private.policy.check(&claims, &private.guard));
    checked.finish(match verdict {
        Ok(()) => {
            let path = request.uri.path().strip_prefix("/private").unwrap_or_default();
            respond(private.folder.find(path).await, &request, Caching::Private).await
        }
        Err(rejection) if !is_page_load(&request) => rejection.into_response(),
        Err(rejection) if rejection.status() == StatusCode::UNAUTHORIZED => {
            let next = full_uri(&request).path_and_query().map(|next| next.as_str());
            let login = private.context.page_with_next("login", next);
            (StatusCode::FOUND, [(LOCATION, login)]).into_response()
        }
        Err(rejection) => private.context.error_page(rejection),
    })
}

async fn respond(found: Found, request: &Parts, caching: Caching) -> Response {
    match found {
        Found::Nothing => not_found().into_response(),
        _ if !is_read(request) => {
            ([(ALLOW, HeaderValue::from_static("GET, HEAD"))], method_not_allowed()).into_response()
        }
        Found::File(file) => send(&file, request, caching).await,
        Found::FolderWithoutSlash => {
            let uri = full_uri(request);
            let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
            Redirect::temporary(&format!("{}/{query}", uri.path())).into_response()
        }
    }
}

/// Whether a path with no file is for the app's own router. HTML in place of a missing script or
/// of JSON would hide the fault.
fn is_app_route(request: &Parts) -> bool {
    let path = request.uri.path();
    let takes_anything = request.headers.get(ACCEPT).is_none_or(|accept| accept == "*/*");
    is_read(request)
        && !names::is_asset(path)
        && (is_page_load(request) || takes_anything && !path.contains(['.', '%']))
}

fn is_read(request: &Parts) -> bool {
    matches!(request.method, Method::GET | Method::HEAD)
}

/// As the browser sent it, before any `nest` cut it.
fn full_uri(request: &Parts) -> &Uri {
    request.extensions.get::<OriginalUri>().map_or(&request.uri, |original| &original.0)
}
