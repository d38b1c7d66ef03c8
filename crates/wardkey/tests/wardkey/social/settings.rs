//! Providers' settings, and the presets' reading of each provider's responses.

use serde_json::json;

use super::{World, says};

#[tokio::test]
async fn a_mistake_stops_the_start_and_is_named_without_its_value() {
    let world = World::new().await;
    for (key, value, words) in [
        ("providers.acme.client_secrt", "hush", "it has preset, enabled"),
        ("providers.acme.client_secret", "hush\u{0}", "one line"),
        ("providers.acme.issuer", "http://hush.example.com", "https://"),
        ("providers.acme.token_url", "https://example.com/token", "has an `issuer`"),
        ("providers.acme.scopes", "email", "must include openid"),
        ("providers.acme.params", "state=hush", "decides `state`"),
        ("providers.acme.preset", "gogle", "github, google"),
        ("providers.acme.timeout", "10", "1s to 60s"),
        ("providers.Acme.label", "hush", "lower-case"),
        ("providers.acme", "hush", "providers.NAME.KEY"),
        ("providers.own.client_id", "hush", "needs an `issuer`"),
        ("providers.github.client_id", "hush", "WARDKEY_PROVIDERS__GITHUB__CLIENT_SECRET"),
        ("realms.staff.providers.x.client_secret", "hush", "`client_id` is missing"),
    ] {
        let opened = world.app.another_with(move |builder| builder.set(key, value)).await;
        let error = opened.err().unwrap().to_string();
        assert!(error.contains(words) && !error.contains("hush"), "{key}: {error}");
    }
}

#[tokio::test]
async fn a_realm_inherits_providers_and_can_change_them() {
    let world = World::with(&[
        ("realms.staff.providers.acme.label", "Staff"),
        ("realms.robots.providers.acme.enabled", "false"),
    ])
    .await;
    let browser = world.app.browser();
    assert_eq!(browser.get("/auth/realms/robots/providers").await.json["providers"], json!([]));
    says(browser.visit("/auth/realms/staff/ui/login").await, 200, "Continue with Staff");
    let start = browser.visit("/auth/realms/staff/ui/social/acme").await;
    let callback = world.provider.consent(start.header("location").unwrap());
    browser.visit(&callback.replace("/realms/staff", "")).await.expect(400);
    browser.visit(&callback).await.expect_redirect("/auth/realms/staff/ui/account");
}

#[tokio::test]
async fn each_oauth_preset_reads_its_providers_shape() {
    let email = "ada@example.com";
    let github = json!([{ "email": "old@example.com", "verified": true }, { "email": email, "primary": true, "verified": true }]);
    let bitbucket =
        json!({ "values": [{ "email": email, "is_primary": true, "is_confirmed": true }] });
    for (preset, person, emails) in [
        ("github", json!({ "id": 7, "name": "Ada", "email": "public@example.com" }), Some(github)),
        ("bitbucket", json!({ "uuid": "{7}", "display_name": "Ada" }), Some(bitbucket)),
        ("facebook", json!({ "id": "7", "name": "Ada", "email": email }), None),
        ("linkedin", json!({ "sub": "7", "name": "Ada", "email": email }), None),
        ("spotify", json!({ "id": "7", "display_name": "Ada", "email": email }), None),
        ("x", json!({ "data": { "id": "7", "name": "Ada", "confirmed_email": email } }), None),
    ] {
        let mut settings = vec![
            ("providers.acme.preset", preset),
            ("providers.acme.authorization_url", "@/authorize"),
            ("providers.acme.token_url", "@/token"),
            ("providers.acme.userinfo_url", "@/userinfo"),
        ];
        let verified = emails.is_some();
        settings.extend(verified.then_some(("providers.acme.emails_url", "@/emails")));
        let world = World::bare(&settings).await;
        world.provider.script(|it| (it.person, it.emails) = (person, emails.unwrap_or_default()));
        let user = world.user().await;
        let found = json!([user["name"], user["email"], user["email_verified"]]);
        assert_eq!(found, json!(["Ada", email, verified]), "{preset}");
    }
}

#[tokio::test]
async fn google_is_believed_only_about_addresses_that_it_hosts() {
    let settings = [("providers.acme.preset", "google"), ("providers.acme.issuer", "@")];
    let world = World::bare(&settings).await;
    for (sub, domain, verified) in [("a", json!(null), false), ("b", json!("example.com"), true)] {
        let email = format!("{sub}@example.com");
        world
            .provider
            .person(json!({ "sub": sub, "email": email, "email_verified": true, "hd": domain }));
        assert_eq!(world.user().await["email_verified"], verified);
    }
}

#[tokio::test]
async fn microsofts_issuer_follows_the_tenant_and_its_addresses_never_count() {
    let settings =
        [("providers.acme.preset", "microsoft"), ("providers.acme.issuer", "@/common/v2.0")];
    let world = World::bare(&settings).await;
    let (url, browser) = (&world.provider.url, world.app.browser());
    world.provider.script(|script| {
        script.discovery = json!({ "issuer": format!("{url}/{{tenantid}}/v2.0"), "authorization_response_iss_parameter_supported": false });
    });
    for (tenant, status) in [("other", 400), ("t1", 303)] {
        world.provider.person(json!({
            "sub": "1", "iss": format!("{url}/t1/v2.0"), "tid": tenant, "email": "ada@example.com", "email_verified": true,
        }));
        let callback = world.leave(&browser, "").await.replace("&iss=", "&other=");
        browser.visit(&callback).await.expect(status);
    }
    assert_eq!(browser.get("/auth/me").await.json["email_verified"], false);
}
