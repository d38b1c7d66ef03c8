//! Every route, with who may call it. A route that is not listed here fails the test.

use std::collections::BTreeSet;

use wardkey::{ExposeSecret, TokenOptions};

use crate::support::App;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Who {
    Anyone,
    User,
    Admin,
    /// An API server's credential, which no person's token replaces.
    Service,
}

/// Each line is a path, and then its methods.
const ROUTES: [(Who, &str); 4] = [
    (
        Who::Anyone,
        "/healthz GET
         /readyz GET
         /.well-known/jwks.json GET
         /auth/jwks.json GET
         /auth/openapi.json GET
         /auth/client.js GET
         /auth/client/{name} GET
         /auth/register POST
         /auth/login POST
         /auth/login/factor POST
         /auth/login/link POST
         /auth/login/mail POST
         /auth/login/passkey POST
         /auth/login/passkey/options POST
         /auth/login/social POST
         /auth/refresh POST
         /auth/logout POST
         /auth/password/forgot POST
         /auth/password/reset POST
         /auth/email/resend POST
         /auth/email/confirm POST
         /auth/invitation POST
         /auth/providers GET
         /auth/social/start POST
         /auth/social/status POST
         /auth/social/callback/{provider} GET
         /auth/ui GET
         /auth/ui/ GET
         /auth/ui/style.css GET
         /auth/ui/admin.css GET
         /auth/ui/icon.svg GET
         /auth/ui/logo GET
         /auth/ui/passkeys.js GET
         /auth/ui/close.js GET
         /auth/ui/login GET POST
         /auth/ui/register GET POST
         /auth/ui/logout POST
         /auth/ui/forgot GET POST
         /auth/ui/reset GET POST
         /auth/ui/verify GET POST
         /auth/ui/invitation GET POST
         /auth/ui/mail GET POST
         /auth/ui/link GET POST
         /auth/ui/factor GET POST
         /auth/ui/enrol GET POST
         /auth/ui/social POST
         /auth/ui/social/{provider} GET",
    ),
    (
        Who::User,
        "/auth/verify TRACE
         /auth/verify/ TRACE
         /auth/verify/{*policy} TRACE
         /auth/me GET PATCH DELETE
         /auth/me/export GET
         /auth/password POST
         /auth/email POST
         /auth/sessions GET
         /auth/sessions/{id} DELETE
         /auth/factors GET
         /auth/totp POST DELETE
         /auth/totp/confirm POST
         /auth/recovery-codes POST
         /auth/passkeys GET POST
         /auth/passkeys/options POST
         /auth/passkeys/{id} PATCH DELETE
         /auth/identities GET POST
         /auth/identities/{provider} DELETE
         /auth/ui/account GET POST
         /auth/ui/export GET
         /auth/ui/passkeys/options POST",
    ),
    (
        Who::Admin,
        "/auth/admin/realms GET
         /auth/admin/overview GET
         /auth/admin/audit GET
         /auth/admin/users GET POST
         /auth/admin/invitations POST
         /auth/admin/users/{id} GET PATCH DELETE
         /auth/admin/users/{id}/factors DELETE
         /auth/admin/users/{id}/sessions GET DELETE
         /auth/admin/users/{id}/sessions/{session} DELETE
         /auth/admin/keys GET POST
         /auth/admin/keys/{id} DELETE
         /auth/ui/admin GET
         /auth/ui/admin/ GET
         /auth/ui/admin/users GET
         /auth/ui/admin/users/new GET POST
         /auth/ui/admin/user GET POST
         /auth/ui/admin/audit GET
         /auth/ui/admin/keys GET POST",
    ),
    (
        Who::Service,
        "/auth/introspect POST
         /auth/revocations GET",
    ),
];

fn listed() -> impl Iterator<Item = (Who, &'static str, &'static str)> {
    let lines = ROUTES.iter().flat_map(|(who, lines)| {
        lines.lines().map(|line| (*who, line.trim().split_once(' ').unwrap()))
    });
    lines.flat_map(|(who, (path, methods))| {
        methods.split(' ').map(move |method| (who, path, method))
    })
}

/// Fills in a pattern's parameters, with a word that `/auth/verify` takes too.
fn concrete(pattern: &str) -> String {
    pattern
        .split('/')
        .map(|segment| if segment.starts_with('{') { "redirect" } else { segment })
        .collect::<Vec<_>>()
        .join("/")
}

#[tokio::test]
async fn the_list_has_every_route_and_openapi_has_the_whole_api() {
    let app = App::new().await;
    // axum tells its paths only in its debug output, and a path's methods only in a 405.
    let router = format!("{:?}", app.wardkey.router::<()>().merge(app.wardkey.health()));
    let paths = router
        .split("fallback_router")
        .next()
        .unwrap()
        .split('"')
        .filter(|text| text.starts_with('/'));
    let mut served = BTreeSet::new();
    for path in paths {
        let response = app.call("TRACE", &concrete(path)).await;
        let methods = response
            .header("allow")
            .unwrap_or("TRACE")
            .split(',')
            .filter(|method| *method != "HEAD");
        served.extend(methods.map(|method| format!("{method} {path}")));
    }
    let known: BTreeSet<_> = listed().map(|(_, path, method)| format!("{method} {path}")).collect();
    assert_eq!(served.symmetric_difference(&known).collect::<Vec<_>>(), Vec::<&String>::new());

    let described = app.get("/auth/openapi.json").await.expect(200).json;
    let is_page = |path: &str| path.starts_with("/auth/ui") || path.contains("/callback/");
    let missing = listed().filter(|(_, path, method)| {
        *method != "TRACE"
            && !is_page(path)
            && path.starts_with("/auth")
            && described["paths"][path][method.to_lowercase()].is_null()
    });
    assert_eq!(missing.collect::<Vec<_>>(), []);
}

#[tokio::test]
async fn each_route_lets_in_those_it_is_for_and_nobody_else() {
    let app = App::with(&[("rate_limits", "false")]).await;
    let (user, admin) =
        (app.register().await.user_id, app.register_as("admin@example.com").await.user_id);
    app.update(&admin, |update| update.grant = vec!["admin".into()]).await.unwrap();

    let mut wrong = Vec::new();
    for (who, path, method) in listed() {
        for (caller, id) in
            [(Who::Anyone, None), (Who::User, Some(&user)), (Who::Admin, Some(&admin))]
        {
            let browser = app.browser();
            if let Some(id) = id {
                let grant = app.wardkey.realm().issue(id, &TokenOptions::default()).await.unwrap();
                browser.set_cookie("wardkey_access", grant.access_token.expose_secret());
            }
            // Refresh brings its own credential.
            let body = if path == "/auth/refresh" { r#"{"refresh_token":"x"}"# } else { "{}" };
            let response =
                browser.call(method, &concrete(path)).body("application/json", body).await;
            let must_sign_in = response.json["error"] == "token_not_provided"
                || response
                    .header("location")
                    .is_some_and(|to| to.starts_with("/auth/ui/login?next="));
            let as_listed = match (who, caller) {
                (Who::Service, _) => response.status == 401,
                (Who::User | Who::Admin, Who::Anyone) => must_sign_in,
                (Who::Admin, Who::User) => response.status == 403,
                (Who::Admin, _) => !must_sign_in && response.status != 403,
                _ => !must_sign_in,
            };
            if !as_listed || response.status >= 500 {
                wrong.push(format!(
                    "{method} {path} is for {who:?}, and gave {caller:?} {}",
                    response.status
                ));
            }
        }
    }
    assert_eq!(wrong, Vec::<String>::new());
}
