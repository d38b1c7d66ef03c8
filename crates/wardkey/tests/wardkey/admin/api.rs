//! What the admin API does.

use serde_json::{Value, json};

use super::{Caller, add, column, issue, with_shop};
use crate::support::{App, PASSWORD, claims_of};

const GRACE: &str = "grace@example.com";

#[tokio::test]
async fn a_user_is_added_edited_disabled_and_deleted_under_the_admins_name() {
    let app = App::new().await;
    let admin = Caller::admin(&app, &[]).await;
    let new = json!({ "email": " Grace@Example.com ", "password": PASSWORD, "roles": ["editor"] });
    let user = admin.call("POST", "users").json(new.clone()).await.expect(201);
    assert!(user.json["email"] == GRACE && !user.text.contains("argon2"));
    admin.call("POST", "users").json(new).await.expect_error(409, "already_registered");
    let id = user.json["id"].as_str().unwrap();

    let tokens = app.try_login(GRACE, PASSWORD).await.tokens();
    admin.patch(id, json!({ "grant": ["billing"], "claims": { "plan": "pro" } })).await.expect(200);
    app.verify(&tokens.access).await.expect_error(401, "token_expired");
    let tokens = app.refresh(&tokens.refresh).await.tokens();
    let claims = claims_of(&tokens.access);
    assert_eq!(json!([claims["roles"], claims["plan"]]), json!([["editor", "billing"], "pro"]));

    admin.patch(id, json!({ "disabled": true })).await.expect(200);
    app.refresh(&tokens.refresh).await.expect_ended("revoked");
    admin.call("DELETE", &format!("users/{id}")).await.expect(204);
    admin.call("GET", &format!("users/{id}")).await.expect_error(404, "not_found");

    let trail = admin.read(&format!("audit?user={id}&limit=2")).await;
    assert_eq!(column(&trail["events"], "kind"), json!(["user_deleted", "user_disabled"]));
    assert_eq!(trail["events"][0]["actor"], format!("default/{}", admin.id));
}

#[tokio::test]
async fn an_invitation_makes_an_account_and_lost_factors_are_reset() {
    let app = App::with(&[("registration", "closed")]).await;
    let admin = Caller::admin(&app, &[]).await;
    admin
        .call("POST", "invitations")
        .json(json!({ "username": "grace" }))
        .await
        .expect_invalid("email");
    let invited =
        admin.call("POST", "invitations").json(json!({ "email": GRACE })).await.expect(201);
    let id = invited.json["id"].as_str().unwrap();
    assert!(app.events().await.contains(&"user_invited".to_owned()));

    let token = issue(&app, "default", id).await;
    admin.call("DELETE", &format!("users/{id}/factors")).await.expect(204);
    app.verify(&token).await.expect(401);
    assert_eq!(app.events().await.last().unwrap(), "factors_reset");
}

#[tokio::test]
async fn sessions_are_listed_and_ended_one_by_one_or_all_together() {
    let app = App::new().await;
    let admin = Caller::admin(&app, &[]).await;
    let id = add(&app, "default", json!({ "email": GRACE })).await;
    let (first, second) = (issue(&app, "default", &id).await, issue(&app, "default", &id).await);
    let (sessions, claims) = (format!("users/{id}/sessions"), claims_of(&first));
    let session = claims["sid"].as_str().unwrap();

    admin.call("DELETE", &format!("users/{}/sessions/{session}", admin.id)).await.expect(404);
    admin.call("DELETE", &format!("{sessions}/{session}")).await.expect(204);
    app.verify(&first).await.expect(401);
    assert_eq!(
        column(&admin.read(&sessions).await["sessions"], "id"),
        json!([claims_of(&second)["sid"]])
    );
    admin.call("DELETE", &sessions).await.expect(204);
    app.verify(&second).await.expect(401);
    admin.call("DELETE", "users/nobody/sessions").await.expect(404);
}

#[tokio::test]
async fn the_trail_is_filtered_by_kind_user_and_time_and_paged() {
    let app = App::with(&[("audit_retention", "30d"), ("access_ttl", "5d")]).await;
    let admin = Caller::admin(&app, &[]).await;
    let id = add(&app, "default", json!({ "email": GRACE })).await;
    // The clock starts on 17 March 2030, at 17:46:40.
    for _ in 0..3 {
        app.try_login(GRACE, "not her password").await.expect(401);
        app.wait(86_400).await;
    }
    let days = async |query: &str| {
        let page = admin.read(&format!("audit?kind=login_failed&{query}")).await;
        let events = page["events"].as_array().unwrap().iter();
        let days: Vec<_> = events.map(|event| &event["at"].as_str().unwrap()[8..10]).collect();
        (days.join(" "), page["next"].as_str().map(str::to_owned))
    };
    assert_eq!(days("user=GRACE@example.com").await, ("19 18 17".to_owned(), None));
    assert_eq!(days(&format!("user={}", admin.id)).await.0, "");
    assert_eq!(days("since=2030-03-18&until=2030-03-18").await.0, "18");
    assert_eq!(days("until=2030-03-18T17:46:40Z").await.0, "17");
    let (first, next) = days("until=2030-03-18&limit=1").await;
    let second = days(&format!("until=2030-03-18&limit=1&cursor={}", next.unwrap())).await;
    assert_eq!((first.as_str(), second), ("18", ("17".to_owned(), None)));

    let page = admin.read("audit").await;
    assert_eq!(json!([page["names"][&id], page["retention_seconds"]]), json!([GRACE, 30 * 86_400]));
}

#[tokio::test]
async fn keys_are_rotated_and_retired() {
    let app = App::new().await;
    let admin = Caller::admin(&app, &[]).await;
    let key =
        admin.call("POST", "keys").json(json!({ "algorithm": "EdDSA" })).await.expect(201).json;
    assert_eq!(json!([key["algorithm"], key["state"]]), json!(["EdDSA", "pending"]));
    let keys = admin.read("keys").await["keys"].take();
    assert_eq!(column(&keys, "state"), json!(["signing", "pending"]));

    admin.call("DELETE", "keys/unknown").await.expect_error(404, "not_found");
    admin.call("DELETE", &format!("keys/{}", keys[0]["id"].as_str().unwrap())).await.expect(204);
    app.verify(&admin.token).await.expect(401);

    let app = App::with(&[("algorithm", "ES384")]).await;
    let rotation = Caller::admin(&app, &[]).await.call("POST", "keys");
    let problem = rotation.json(json!({ "algorithm": "EdDSA" })).await.expect_invalid("algorithm");
    assert!(problem.contains("ES384"));
}

#[tokio::test]
async fn bad_input_is_refused_by_name_and_a_form_can_say_all_that_json_can() {
    let app = App::new().await;
    let admin = Caller::admin(&app, &[]).await;
    for (route, field) in [
        ("users?limit=0", "limit"),
        ("users?limit=201", "limit"),
        ("users?cursor=nonsense", "cursor"),
        (&format!("users?q={}", "a".repeat(255)), "q"),
        ("audit?limit=-1", "limit"),
        ("audit?cursor=%00", "cursor"),
        ("audit?since=yesterday", "since"),
        ("audit?since=2030-02-02&until=2030-01-01", "until"),
        ("overview?days=0", "days"),
        ("overview?days=91", "days"),
    ] {
        admin.call("GET", route).await.expect_invalid(field);
    }
    admin
        .call("POST", "keys")
        .json(json!({ "algorithm": "none" }))
        .await
        .expect_invalid("algorithm");

    let id = add(&app, "default", json!({ "email": GRACE })).await;
    for (field, value) in [
        ("claims", json!({ "roles": ["admin"] })),
        ("claims", json!("[1]")),
        ("roles", json!(["a b"])),
        ("disabled", json!("perhaps")),
        ("role", json!("admin")),
    ] {
        admin.patch(&id, json!({ field: value })).await.expect_invalid(field);
    }
    let form = [("roles", "a, b"), ("claims", r#"{"n": 1}"#), ("disabled", "true")];
    let user = admin.call("PATCH", &format!("users/{id}")).form(&form).await.expect(200).json;
    assert_eq!(
        json!([user["roles"], user["claims"], user["disabled"]]),
        json!([["a", "b"], { "n": 1 }, true])
    );
}

#[tokio::test]
async fn an_apps_own_users_can_only_be_looked_up_and_signed_out() {
    let app = with_shop().await;
    let admin = Caller::admin(&app, &["admin:shop"]).await;
    assert_eq!(
        admin.read("users?realm=shop").await,
        json!({ "users": [], "next": null, "app_owns_users": true })
    );
    assert_eq!(column(&admin.read("users?realm=shop&q=7").await["users"], "id"), json!(["7"]));
    assert_eq!(admin.read("users/7?realm=shop").await["factors"], Value::Null);
    let refusal = admin.call("DELETE", "users/7?realm=shop").await.expect_error(403, "forbidden");
    assert!(refusal.text.contains("managed by the application"));

    let token = issue(&app, "shop", "7").await;
    admin.call("DELETE", "users/7/sessions?realm=shop").await.expect(204);
    app.get("/auth/realms/shop/verify").bearer(&token).await.expect(401);
    assert_eq!(admin.read("audit?realm=shop&user=7").await["events"][0]["kind"], "session_revoked");
}

#[tokio::test]
async fn responses_have_the_fields_that_the_openapi_document_gives_them() {
    let app = App::new().await;
    let admin = Caller::admin(&app, &[]).await;
    let document = app.get("/auth/openapi.json").await.json;
    let schemas = &document["components"]["schemas"];
    let names = |object: &Value| object.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    for (route, pointer, schema) in [
        ("realms", "", "Realms"),
        ("users", "", "UserPage"),
        ("users", "/users/0", "AdminUser"),
        (&format!("users/{}", admin.id), "/factors", "AdminFactors"),
        ("audit", "", "AuditPage"),
        ("audit", "/events/0", "AuditEvent"),
        ("overview", "", "Overview"),
        ("overview", "/periods/0", "Activity"),
        ("keys", "/keys/0", "SigningKey"),
    ] {
        let response = admin.read(route).await;
        assert_eq!(
            names(response.pointer(pointer).unwrap()),
            names(&schemas[schema]["properties"])
        );
    }
    assert!(document["paths"]["/auth/admin/users/{id}"]["patch"].is_object());
}
