//! The binary answers `GET /auth/verify` and `POST /auth/refresh` without its router, and no caller can tell.

use std::sync::Arc;

use axum::Router;
use axum::extract::Request;
use axum::middleware::map_response;
use axum::routing::get;
use serde_json::json;
use wardkey_http::{Dispatcher, Web, WebConfig};

use crate::support::{Api, App, Installation, Response, eventually};

const ORIGIN: &str = "https://app.example.com";

#[tokio::test]
async fn a_check_by_get_is_answered_and_counted_as_the_router_does_one_by_post() {
    for allowed_origins in ["", ORIGIN] {
        let installation = Installation::new().await.set("allowed_origins", allowed_origins);
        std::fs::write(installation.storage.folder().join("wardkey.toml"), "[realms.staff]\n")
            .unwrap();
        let server = installation.clone().set("metrics_listen", "127.0.0.1:0").serve().await;
        let token = server.register().await.access;

        let cases = [
            ("/auth/verify", token.as_str(), 200),
            ("/auth/verify/?role=admin", &token, 200),
            ("/auth/verify//optional/", "", 200),
            ("/auth/verify", "", 401),
            ("/auth/verify", "not.a.token", 401),
            ("/auth/verify/role/admin", &token, 403),
            ("/auth/verify/verify", &token, 400),
            ("/auth/verify/explain", &token, 503),
            ("/auth/verifying", &token, 404),
            ("/auth/realms/staff/verify", &token, 401),
            ("/auth/realms/staff/verify/optional", "", 200),
            ("/auth/realms/nobody/verify", &token, 404),
        ];
        let find = async || {
            server.log_lines().into_iter().find(|line| line["message"] == "serving metrics")
        };
        let metrics =
            Api::at(&format!("http://{}", eventually(find).await["listen"].as_str().unwrap()));
        let mut seen = Vec::new();
        for method in ["POST", "GET"] {
            let mut responses = Vec::new();
            for (path, token, status) in cases {
                for origin in [ORIGIN, "https://other.example.com"] {
                    let call = server.call(method, path).bearer(token).header("origin", origin);
                    responses.push((path, visible(call.await.expect(status))));
                }
            }
            seen.push((responses, checks_counted(&metrics).await));
        }

        let [(routed, once), (direct, twice)] = &seen[..] else { unreachable!() };
        assert_eq!(direct, routed);
        assert!(once.len() > 5, "{once:?}");
        let doubled: Vec<_> = once.iter().map(|(series, n)| (series.clone(), 2 * n)).collect();
        assert_eq!(*twice, doubled);
    }
}

#[tokio::test]
async fn a_refresh_is_answered_as_the_library_answers_it() {
    let server = Installation::new().await.set("allowed_origins", ORIGIN).serve().await;
    let app = App::with(&[("allowed_origins", ORIGIN)]).await;
    let mut seen = Vec::new();
    for api in [&*server, &*app] {
        let refresh = async |token| {
            let body = json!({ "refresh_token": token });
            api.post("/auth/refresh", body).header("origin", ORIGIN).await
        };
        let (headers, _) = visible(refresh(json!(api.register().await.refresh)).await.expect(200));
        let mut responses = vec![(headers, String::new())];
        for (token, status) in [(json!("wkr_1"), 401), (json!(null), 401), (json!(7), 422)] {
            responses.push(visible(refresh(token).await.expect(status)));
        }
        responses[0].0.retain(|line| !line.starts_with("content-length"));
        seen.push(responses);
    }
    assert_eq!(seen[0], seen[1]);
}

#[tokio::test]
async fn no_layer_can_reach_a_route_through_the_router_but_miss_its_shortcut() {
    let app = App::new().await;
    let token = app.register().await.access;
    let add_header = async |response: axum::response::Response| ([("x-layer", "seen")], response);
    let other_routes =
        Router::new().route("/other", get(async || ())).layer(map_response(add_header));
    let web = Web::new(app.wardkey.engine().clone(), WebConfig::default());
    let dispatcher = Arc::new(Dispatcher::new(&web, other_routes));
    let handle = async move |request: Request| dispatcher.handle(request).await;
    let api = Api::Router(Router::new().fallback(handle));

    assert_eq!(api.get("/other").await.expect(200).header("x-layer"), Some("seen"));
    // GET takes the shortcut, and POST the router.
    for method in ["GET", "POST"] {
        let response = api.call(method, "/auth/verify").bearer(&token).await.expect(200);
        assert_eq!(response.header("x-layer"), None, "{method}");
        assert_eq!(response.header("x-content-type-options"), Some("nosniff"), "{method}");
    }
}

fn visible(response: Response) -> (Vec<String>, String) {
    let headers = response.headers.iter().filter(|(name, _)| *name != "date");
    let mut lines: Vec<_> = headers.map(|(name, value)| format!("{name}: {value:?}")).collect();
    lines.sort();
    (lines, response.text)
}

async fn checks_counted(metrics: &Api) -> Vec<(String, u64)> {
    let page = metrics.get("/metrics").await.text;
    let samples = page.lines().filter(|line| line.contains("/verify"));
    let samples = samples.filter_map(|line| line.rsplit_once(' '));
    let mut counts: Vec<_> =
        samples.map(|(series, count)| (series.to_owned(), count.parse().unwrap())).collect();
    counts.sort();
    counts
}
