//! How a feature declares its routes and templates.

use axum::Router;
use axum::handler::Handler;
use axum::routing::{MethodFilter, MethodRouter, on};
use serde_json::Value;
use utoipa::openapi::{HttpMethod, OpenApi};

use super::context::Context;

/// The base path of the default realm, under which `#[utoipa::path]` spells a realm's routes.
pub(crate) const DEFAULT_BASE_PATH: &str = "/auth";

/// All that one feature adds to the server. Every realm serves its routes under its own base path.
pub(crate) struct Feature {
    /// Its JSON routes, from [`api!`].
    pub(crate) api: Api,
    /// Further paths and methods for the handlers of `api`, which OpenAPI cannot express.
    pub(crate) aliases: fn() -> Router<Context>,
    /// Its pages, scripts and styles, with paths such as `/ui/login`.
    pub(crate) pages: fn() -> Router<Context>,
    /// The name and source of each template, from [`templates!`].
    pub(crate) templates: &'static [(&'static str, &'static str)],
    /// Adds the values that its templates need when another feature's page includes them.
    pub(crate) page_values: fn(&Context, &mut Value),
}

impl Feature {
    /// The defaults for the fields that a feature does not need.
    pub(crate) const EMPTY: Self = Self {
        api: Api { routes: Vec::new, document: OpenApi::default },
        aliases: Router::new,
        pages: Router::new,
        templates: &[],
        page_values: |_, _| {},
    };

    /// All of its routes, with paths relative to a realm's base path.
    pub(crate) fn router(&self) -> Router<Context> {
        let others = (self.aliases)().merge((self.pages)());
        let routes = (self.api.routes)().into_iter();
        routes.fold(others, |router, (path, handler)| router.route(within_realm(&path), handler))
    }
}

/// A list of handlers, as routes and as a part of the OpenAPI document.
///
/// Both are functions, so the document takes no time or memory until somebody requests it. That is
/// the reason not to use utoipa-axum, whose router builds the document and keeps it.
pub(crate) struct Api {
    /// Each handler with its full path.
    pub(crate) routes: fn() -> Vec<(String, MethodRouter<Context>)>,
    pub(crate) document: fn() -> OpenApi,
}

/// Makes an [`Api`] from a list of `module::handler`. The method and path of each route come from
/// the handler's `#[utoipa::path]`, which generates a type named `__path_HANDLER`.
macro_rules! api {
    ($($module:ident::$handler:ident),+ $(,)?) => {{
        #[derive(utoipa::OpenApi)]
        #[openapi(paths($($module::$handler),+))]
        struct Document;

        $crate::web::feature::Api {
            routes: || pastey::paste!(vec![$(
                $crate::web::feature::route::<$module::[<__path_ $handler>], _>($module::$handler)
            ),+]),
            document: <Document as utoipa::OpenApi>::openapi,
        }
    }};
}
pub(crate) use api;

/// Embeds files from the `templates` folder beside the caller, and names each `FEATURE/FILE`.
/// In a template whose name ends in `.html`, every value is escaped.
macro_rules! templates {
    ($feature:literal, [$($file:literal),+ $(,)?]) => {
        &[$((concat!($feature, "/", $file), include_str!(concat!("templates/", $file)))),+]
    };
}
pub(crate) use templates;

/// Pairs a handler with the path and methods that `P` describes. Only [`api!`] calls this.
pub(crate) fn route<P: utoipa::Path, T: 'static>(
    handler: impl Handler<T, Context>,
) -> (String, MethodRouter<Context>) {
    let methods = P::methods().into_iter().map(method_filter).reduce(MethodFilter::or);
    (P::path(), on(methods.expect("`#[utoipa::path]` requires a method"), handler))
}

/// Turns `/auth/login` into `/login`.
pub(crate) fn within_realm(path: &str) -> &str {
    path.strip_prefix(DEFAULT_BASE_PATH).expect("the path of a feature's route starts with /auth")
}

fn method_filter(method: HttpMethod) -> MethodFilter {
    match method {
        HttpMethod::Get => MethodFilter::GET,
        HttpMethod::Post => MethodFilter::POST,
        HttpMethod::Put => MethodFilter::PUT,
        HttpMethod::Delete => MethodFilter::DELETE,
        HttpMethod::Options => MethodFilter::OPTIONS,
        HttpMethod::Head => MethodFilter::HEAD,
        HttpMethod::Patch => MethodFilter::PATCH,
        HttpMethod::Trace => MethodFilter::TRACE,
    }
}
