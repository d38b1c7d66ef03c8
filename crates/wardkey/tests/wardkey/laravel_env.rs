//! A Laravel `.env` file, as it stands.

use std::time::Duration;

use serde_json::json;
use wardkey::Wardkey;

use crate::jwt_auth::{JWT_SECRET, laravel, real_tokens};
use crate::support::Installation;

const PRIVATE_KEY: &str = include_str!("../data/laravel-private.pem");
const PUBLIC_KEY: &str = include_str!("../data/laravel-public.pem");
const FLAGS: [&str; 4] = ["--compat", "jwt-auth", "--env-file", ".env"];

/// Opens an instance beside an app whose folder has these files.
async fn open(env: &str, files: &[(&str, &str)]) -> Result<Wardkey, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [(".env", env)].iter().chain(files) {
        let file = folder.path().join(name);
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(file, text).unwrap();
    }
    let builder = Wardkey::builder().data(folder.path().join("data")).set("compat", "jwt-auth");
    let builder = builder.set("env_file", folder.path().join(".env").to_str().unwrap());
    builder.open().await.map_err(|error| error.to_string())
}

fn real(ending: &str, field: &str) -> String {
    let mut tokens = real_tokens().into_iter();
    let token = tokens.find(|token| token["name"].as_str().unwrap().ends_with(ending)).unwrap();
    token[field].as_str().unwrap().to_owned()
}

#[tokio::test]
async fn variables_keep_their_units_and_yield_to_wardkeys_own_settings() {
    let env = "APP_NAME=My Shop\nDB_PASSWORD=\"a#b\"\nJWT_TTL=\"90\" # minutes\nJWT_REFRESH_TTL=null\n\
               JWT_LEEWAY=9\nJWT_BLACKLIST_GRACE_PERIOD='20'\nJWT_PASSPHRASE=\nJWT_ALGO=HS384";
    let app = laravel("jwt-auth", env, &[]).await;
    let (realm, engine) = (app.wardkey.realm().config(), app.wardkey.engine());
    assert_eq!((realm.access_ttl.as_secs(), realm.refresh_ttl), (5400, None));
    assert_eq!((realm.grace.as_secs(), engine.config().leeway.as_secs()), (20, 10));
    assert_eq!(engine.keys().list().await.unwrap()[0].algorithm, "HS384");

    let app = laravel("jwt-auth", "JWT_TTL=90\nJWT_REFRESH_TTL=120", &[("access_ttl", "5m")]).await;
    let realm = app.wardkey.realm().config();
    assert_eq!((realm.access_ttl.as_secs(), realm.grace.as_secs()), (300, 60));
    assert_eq!(realm.refresh_ttl, Some(Duration::from_secs(7200)));

    let app = laravel("jwt-auth", "JWT_TTL=(NULL)", &[]).await;
    assert_eq!(app.wardkey.realm().config().access_ttl.as_secs(), 3650 * 86_400);
}

#[tokio::test]
async fn keys_come_from_files_or_text_and_open_with_their_passphrase() {
    let files =
        [("storage/certs/private.pem", PRIVATE_KEY), ("storage/certs/public.pem", PUBLIC_KEY)];
    let env = |private: &str, public: &str, passphrase: &str| {
        format!(
            "JWT_ALGO=RS512\nJWT_PRIVATE_KEY={private}\nJWT_PUBLIC_KEY={public}\nJWT_PASSPHRASE={passphrase}"
        )
    };
    let (private, public) =
        ("file://../storage/certs/private.pem", "file://storage/certs/public.pem");
    for private in [
        private,
        &format!("\"{PRIVATE_KEY}\""),
        &format!("\"{}\"", PRIVATE_KEY.replace('\n', "\\n")),
    ] {
        let wardkey = open(&env(private, public, "'open sesame'"), &files).await.unwrap();
        assert_eq!(wardkey.engine().keys().jwks()["keys"][0]["alg"], "RS512");
    }
    let strangers = format!("\"{}\"", real("rs256-int", "public_key_pem"));
    let elliptic = format!("\"{}\"", real("es256-int", "public_key_pem"));
    for (env, words) in [
        (env(private, public, "wrong"), "line 2: JWT_PRIVATE_KEY: the passphrase is wrong"),
        (env(private, &strangers, "'open sesame'"), "does not belong to JWT_PRIVATE_KEY"),
        (env("null", &elliptic, ""), "RS512 needs an RSA key"),
        (env("file://missing.pem", public, ""), "line 2: JWT_PRIVATE_KEY: cannot read"),
        (env("null", "null", ""), "JWT_PRIVATE_KEY: it is not set"),
    ] {
        let message = open(&env, &files).await.err().unwrap();
        assert!(message.contains(words), "{message}");
    }
}

#[tokio::test]
async fn a_bad_variable_stops_the_start_and_is_named() {
    for (line, words) in [
        ("JWT_TTL=60*24", "line 2: JWT_TTL: expected a whole number of minutes"),
        ("JWT_TTL=0", "line 2: JWT_TTL: "),
        ("JWT_ALGO=none", "line 2: JWT_ALGO: "),
        ("JWT_SECRET=null", "line 2: JWT_SECRET: it is not set"),
        ("JWT_BLACKLIST_ENABLED=perhaps", "expected true or false"),
    ] {
        let message = open(&format!("JWT_SECRET={JWT_SECRET}\n{line}"), &[]).await.err().unwrap();
        assert!(message.contains(words) && !message.contains(JWT_SECRET), "{message}");
    }
}

#[tokio::test]
async fn an_older_app_gets_the_prv_of_its_own_model() {
    let wardkey = open(&format!("JWT_SECRET={JWT_SECRET}"), &[("app/User.php", "")]).await.unwrap();
    let prv = &wardkey_core::Compat::of(wardkey.realm().config()).claims["prv"];
    assert_eq!(*prv, json!("87e0af1ef9fd15812fdec97153a14e0b047546aa"));
}

#[tokio::test]
async fn the_short_secret_and_the_hex_signature_are_refused_with_the_way_out() {
    let site = Installation::new().await;
    let use_secret = |secret: &str| {
        std::fs::write(site.storage.folder().join(".env"), format!("JWT_SECRET={secret}")).unwrap();
    };
    let short = real("short-secret", "secret");
    use_secret(&short);
    let ran = site.run(&[&["serve", "--listen", "127.0.0.1:0"], &FLAGS[..]].concat());
    let ran = ran.fails_with(&["JWT_SECRET", "8 bytes", "at least 32", "signs in once more"]);
    assert!(!ran.stderr.contains(&short));

    use_secret(&real("hex-signature", "secret"));
    let (server, token) = (site.serve_with(&FLAGS).await, real("hex-signature", "token"));
    server.call("POST", "/api/auth/me").bearer(&token).await.expect(401);
    assert!(server.log().contains("before 0.5.4"), "{}", server.log());
    site.run(&[&["token", "inspect", &token], &FLAGS[..]].concat())
        .fails_with(&["hex text", "sign in again"]);
}
