//! The OpenAPI document describes the requests that the server takes.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use wardkey::{ExposeSecret, TokenOptions};

use crate::support::App;

struct Described {
    app: App,
    admin: String,
    document: Value,
}

impl Described {
    async fn new() -> Self {
        let app = App::with(&[("rate_limits", "false")]).await;
        let admin = app.register().await.user_id;
        app.update(&admin, |update| update.grant = vec!["admin".into()]).await.unwrap();
        let document = app.get("/auth/openapi.json").await.expect(200).json;
        Self { app, admin, document }
    }

    /// Each operation's method, path and description.
    fn operations(&self) -> Vec<(String, String, &Value)> {
        let paths = self.document["paths"].as_object().unwrap().iter();
        let operations = paths.flat_map(|(path, methods)| {
            methods.as_object().unwrap().iter().map(|(method, operation)| {
                (method.to_uppercase(), path.replace("{id}", &self.admin), operation)
            })
        });
        operations.collect()
    }

    /// Of a new session each time, since a call may end one.
    async fn token(&self) -> String {
        let options = TokenOptions::default();
        let grant = self.app.wardkey.realm().issue(&self.admin, &options).await.unwrap();
        grant.access_token.expose_secret().to_owned()
    }
}

#[tokio::test]
async fn a_body_is_called_required_only_where_a_request_fails_without_one() {
    let api = Described::new().await;
    for (method, path, operation) in api.operations() {
        if operation["requestBody"]["required"] == true {
            let response = api.app.call(&method, &path).bearer(&api.token().await).await;
            assert!((400..500).contains(&response.status), "{method} {path}: {}", response.status);
        }
    }
    let required = |path: &str| &api.document["paths"][path]["post"]["requestBody"]["required"];
    assert_eq!([required("/auth/login"), required("/auth/logout")], [true, false]);
}

#[tokio::test]
async fn a_schema_forbids_other_fields_exactly_where_the_server_does() {
    let api = Described::new().await;
    for (method, path, operation) in api.operations() {
        let schema = &operation["requestBody"]["content"]["application/json"]["schema"];
        let Some(reference) = schema["$ref"].as_str() else { continue };
        let schema = api.document.pointer(&reference[1..]).unwrap();
        let call = api.app.call(&method, &path).bearer(&api.token().await);
        let refused = call.json(json!({ "colour": "red" })).await.text.contains("not known here");
        assert_eq!(schema["additionalProperties"] == false, refused, "{method} {path}");
    }
}

#[tokio::test]
async fn every_number_in_a_query_has_the_range_that_the_server_takes() {
    let api = Described::new().await;
    let (token, mut numbers) = (api.token().await, 0);
    for (method, path, operation) in api.operations() {
        let parameters = operation["parameters"].as_array().into_iter().flatten();
        for parameter in
            parameters.filter(|it| it["schema"]["type"].to_string().contains("integer"))
        {
            let name = parameter["name"].as_str().unwrap();
            let [least, most] =
                ["minimum", "maximum"].map(|end| parameter["schema"][end].as_i64().unwrap());
            for (value, status) in [(least - 1, 422), (least, 200), (most, 200), (most + 1, 422)] {
                let call = api.app.call(&method, &format!("{path}?{name}={value}"));
                call.bearer(&token).await.expect(status);
            }
            numbers += 1;
        }
    }
    assert!(numbers >= 3);
}

const ROUTES_PAGE_HEAD: &str = "# Routes

<!-- Generated from the OpenAPI document: UPDATE_DOCS=1 cargo test -p wardkey --test wardkey routes_page -->

These are the routes of the JSON API in the default realm. A named realm has those under `/auth` at `/auth/realms/NAME`.
A running server describes every request and response at `/auth/openapi.json`.
";

#[tokio::test]
async fn the_routes_page_matches_the_document() {
    let document = App::new().await.get("/auth/openapi.json").await.expect(200).json;
    let mut rows_by_tag = BTreeMap::<&str, String>::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let (method, summary) = (method.to_uppercase(), operation["summary"].as_str().unwrap());
            let rows = rows_by_tag.entry(operation["tags"][0].as_str().unwrap()).or_default();
            *rows += &format!("| {method} | `{path}` | {summary} |\n");
        }
    }
    let mut expected = ROUTES_PAGE_HEAD.to_owned();
    for (tag, rows) in rows_by_tag {
        expected += &format!("\n## {tag}\n\n| Method | Path | Summary |\n|---|---|---|\n{rows}");
    }

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/reference/routes.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &expected).unwrap();
    }
    assert_eq!(
        std::fs::read_to_string(path).unwrap(),
        expected,
        "docs/reference/routes.md has drifted; run this test with UPDATE_DOCS=1 to rewrite it"
    );
}
