//! `/auth/introspect`, and the credential that it shares with the stream.

use base64::prelude::{BASE64_STANDARD, Engine as _};
use serde_json::json;
use wardkey::{Actor, ExposeSecret};

use crate::support::{App, Call, EMAIL, PASSWORD};

pub async fn add_service(app: &App) -> String {
    let credential =
        app.wardkey.engine().services().add("orders", &Actor::operator()).await.unwrap();
    credential.expose_secret().to_owned()
}

fn ask(app: &App, token: &str) -> Call {
    let form = [("token", token), ("token_type_hint", "access_token")];
    app.call("POST", "/auth/introspect").form(&form)
}

#[tokio::test]
async fn a_token_is_active_until_it_is_revoked_or_expires() {
    let app = App::new().await;
    let (credential, first, second) =
        (add_service(&app).await, app.register().await, app.login().await);
    let about = async |token| ask(&app, token).bearer(&credential).await.expect(200).json;

    let active = about(&first.access).await;
    assert_eq!((&active["active"], &active["sub"]), (&json!(true), &json!(first.user_id)));
    assert_eq!((&active["email"], &active["exp"]), (&json!(EMAIL), &json!(app.now() + 900)));

    app.logout(&first.access, "this").await.expect(204);
    for token in [&first.access, &second.refresh, "junk", ""] {
        assert_eq!(about(token).await, json!({ "active": false }));
    }
    assert_eq!(about(&second.access).await["active"], true);
    app.wait(905).await;
    assert_eq!(about(&second.access).await, json!({ "active": false }));

    let empty = app.post("/auth/introspect", json!({})).bearer(&credential);
    empty.await.expect_error(400, "invalid_request");
}

#[tokio::test]
async fn both_routes_need_a_credential_as_bearer_token_or_basic_password() {
    let app = App::new().await;
    let (credential, tokens) = (add_service(&app).await, app.register().await);
    let basic = |pair: &str| format!("Basic {}", BASE64_STANDARD.encode(pair));
    let by_basic =
        ask(&app, &tokens.access).header("authorization", basic(&format!("orders:{credential}")));
    assert_eq!(by_basic.await.expect(200).json["active"], true);

    app.wardkey.engine().services().remove("orders", &Actor::operator()).await.unwrap();
    for (method, path) in [("POST", "/auth/introspect"), ("GET", "/auth/revocations")] {
        app.call(method, path).await.expect_error(401, "token_not_provided");
        let bearer = |token| format!("Bearer {token}");
        for wrong in [bearer(&credential), bearer(&tokens.access), basic("orders:wks_0")] {
            let call = app.call(method, path).header("authorization", wrong);
            call.await.expect_error(401, "invalid_credentials");
        }
    }
}

#[tokio::test]
async fn each_realm_answers_for_its_own_tokens_and_documents_both_routes() {
    let app = App::built(|builder| builder.realm("staff", |_| {})).await;
    let credential = add_service(&app).await;
    let account = json!({ "email": EMAIL, "password": PASSWORD });
    let token = app.post("/auth/realms/staff/register", account).await.expect(201).tokens().access;

    for (base, active) in [("/auth", false), ("/auth/realms/staff", true)] {
        let call = app.post(&format!("{base}/introspect"), json!({ "token": token }));
        assert_eq!(call.bearer(&credential).await.expect(200).json["active"], active);
        let paths = &app.get(&format!("{base}/openapi.json")).await.json["paths"];
        assert!(paths[format!("{base}/introspect")]["post"].is_object());
        assert!(paths[format!("{base}/revocations")]["get"].is_object());
    }
}

#[tokio::test]
async fn a_stale_node_says_503_and_not_inactive() {
    let app = App::new().await;
    let (credential, tokens) = (add_service(&app).await, app.register().await);
    app.storage.sql("ALTER TABLE wk_revocations RENAME TO away").await;
    app.move_clock(31);
    ask(&app, &tokens.access).bearer(&credential).await.expect_error(503, "unavailable");
}
