//! A provider on loopback that is strict about what it is sent, and misbehaves when told to.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use aws_lc_rs::digest::{SHA256, digest};
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use axum::{Json, Router};
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use tokio::task::JoinHandle;
use url::{Url, form_urlencoded};
use wardkey_token::{Algorithm, SigningKey};

use crate::support::free_port;

pub const CLIENT_ID: &str = "shop";
pub const CLIENT_SECRET: &str = "a+secret:here";

type Fields = HashMap<String, String>;

pub struct Provider {
    pub url: String,
    script: Arc<Mutex<Script>>,
    task: JoinHandle<()>,
}

pub struct Script {
    /// What the next person to consent is like, over the usual claims.
    pub person: Value,
    /// Over the usual discovery document.
    pub discovery: Value,
    /// In place of the person at the userinfo endpoint.
    pub userinfo: Option<Value>,
    /// A list is served in pages of 30, as GitHub does.
    pub emails: Value,
    pub key: SigningKey,
    /// Published in place of that key's own JWK.
    pub published: Option<Value>,
    /// A path, and the status and body that it answers with.
    pub refusal: Option<(&'static str, u16, Value)>,
    /// Signs in place of the published key.
    pub forger: Option<SigningKey>,
    /// What the token endpoint does in place of its job.
    pub fault: Option<Fault>,
    url: String,
    codes: HashMap<String, (Fields, Value)>,
    tokens: HashMap<String, Value>,
}

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Hang,
    Crash,
    Redirect,
    Flood,
    Html,
}

impl Provider {
    pub async fn start() -> Self {
        // No other test's server gets this port once the provider has stopped.
        let listener = TcpListener::bind(("127.0.0.1", free_port())).await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let script = Arc::new(Mutex::new(Script {
            person: json!({ "sub": "1", "email": "ada@example.com", "email_verified": true, "name": "Ada" }),
            discovery: json!({}),
            userinfo: None,
            emails: json!([]),
            key: new_key(),
            published: None,
            refusal: None,
            forger: None,
            fault: None,
            url: url.clone(),
            codes: HashMap::new(),
            tokens: HashMap::new(),
        }));
        let router = Router::new().fallback(serve).with_state(script.clone());
        let task = tokio::spawn(async { axum::serve(listener, router).await.unwrap() });
        Self { url, script, task }
    }

    pub fn script(&self, change: impl FnOnce(&mut Script)) {
        change(&mut self.script.lock().unwrap());
    }

    pub fn person(&self, person: Value) {
        self.script(|script| script.person = person);
    }

    /// The person consents to the request at `url`. Gives the path and query that they are sent back to.
    pub fn consent(&self, url: &str) -> String {
        assert!(url.starts_with(&format!("{}/authorize?", self.url)), "{url}");
        let asked: Fields = Url::parse(url).unwrap().query_pairs().into_owned().collect();
        assert_eq!((&*asked["client_id"], &*asked["response_type"]), (CLIENT_ID, "code"));
        let mut back = Url::parse(&asked["redirect_uri"]).unwrap();
        let state = asked["state"].clone();
        back.query_pairs_mut().extend_pairs([
            ("state", &state),
            ("code", &self.code(asked)),
            ("iss", &self.url),
        ]);
        back[url::Position::BeforePath..].to_owned()
    }

    pub fn code(&self, asked: Fields) -> String {
        let mut script = self.script.lock().unwrap();
        let code = format!("code{}", script.codes.len() + script.tokens.len());
        let person = script.person.clone();
        script.codes.insert(code.clone(), (asked, person));
        code
    }

    pub async fn stop(&mut self) {
        self.task.abort();
        (&mut self.task).await.unwrap_err();
    }
}

impl Drop for Provider {
    fn drop(&mut self) {
        self.task.abort();
    }
}

pub fn new_key() -> SigningKey {
    SigningKey::generate(Algorithm::Es256).unwrap()
}

async fn serve(State(script): State<Arc<Mutex<Script>>>, request: Request) -> Response {
    let (head, body) = request.into_parts();
    let body = axum::body::to_bytes(body, 65_536).await.unwrap();
    let authorization = head.headers.get("authorization").map_or("", |it| it.to_str().unwrap());
    let fault = script.lock().unwrap().fault.filter(|_| head.uri.path() == "/token");
    match fault {
        Some(Fault::Hang) => return std::future::pending().await,
        Some(Fault::Crash) => return StatusCode::BAD_GATEWAY.into_response(),
        Some(Fault::Redirect) => return Redirect::temporary("/moved").into_response(),
        Some(Fault::Html) => return "<h1>Maintenance</h1>".into_response(),
        Some(Fault::Flood) | None => {}
    }

    let mut script = script.lock().unwrap();
    if let Some((_, status, body)) = script.refusal.clone().filter(|it| it.0 == head.uri.path()) {
        return (StatusCode::from_u16(status).unwrap(), Json(body)).into_response();
    }
    let url = script.url.clone();
    let person = script.tokens.get(authorization.trim_start_matches("Bearer ")).cloned();
    let response = match head.uri.path() {
        path if path.ends_with("/.well-known/openid-configuration") => Some(merged(
            json!({
                "issuer": url,
                "authorization_endpoint": format!("{url}/authorize"),
                "token_endpoint": format!("{url}/token"),
                "userinfo_endpoint": format!("{url}/userinfo"),
                "jwks_uri": format!("{url}/keys"),
                "authorization_response_iss_parameter_supported": true,
            }),
            &script.discovery,
        )),
        "/keys" => {
            let jwk = script.published.clone().or(script.key.verifying_key().to_jwk());
            Some(json!({ "keys": [{ "kty": "odd" }, jwk] }))
        }
        "/token" | "/moved" => {
            let tokens =
                script.redeem(authorization, form_urlencoded::parse(&body).into_owned().collect());
            let padding = " ".repeat(if fault.is_some() { 600_000 } else { 0 });
            tokens.map(|tokens| merged(tokens, &json!({ "padding": padding })))
        }
        "/userinfo" => person.map(|person| script.userinfo.clone().unwrap_or(person)),
        "/emails" if let (Some(_), Some(list)) = (&person, script.emails.as_array()) => {
            let page = head.uri.query().and_then(|query| query.strip_prefix("page="));
            return page_of(list, page.map_or(1, |page| page.parse().unwrap()), &url);
        }
        "/emails" => person.map(|_| script.emails.clone()),
        _ => None,
    };
    match response {
        Some(response) => Json(response).into_response(),
        None => {
            (StatusCode::BAD_REQUEST, Json(json!({ "error": "invalid_grant" }))).into_response()
        }
    }
}

fn page_of(list: &[Value], page: usize, url: &str) -> Response {
    let mut links = format!("<{url}/emails?page=1>; rel=\"first\"");
    if page * 30 < list.len() {
        links += &format!(", <{url}/emails?page={}>; rel=\"next\"", page + 1);
    }
    ([("link", links)], Json(list.chunks(30).nth(page - 1).unwrap_or_default())).into_response()
}

impl Script {
    fn redeem(&mut self, authorization: &str, form: Fields) -> Option<Value> {
        let (asked, person) = self.codes.remove(&form["code"])?;
        self.tokens.insert(form["code"].clone(), person.clone());
        let basic = format!("Basic {}", BASE64_STANDARD.encode("shop:a%2Bsecret%3Ahere"));
        let posted = form.get("client_secret").is_some_and(|secret| secret == CLIENT_SECRET);
        let challenge = form
            .get("code_verifier")
            .map(|verifier| BASE64_URL_SAFE_NO_PAD.encode(digest(&SHA256, verifier.as_bytes())));
        if posted == (authorization == basic)
            || challenge.as_ref() != asked.get("code_challenge")
            || form["redirect_uri"] != asked["redirect_uri"]
        {
            return None;
        }
        let usual = json!({ "iss": self.url, "aud": CLIENT_ID, "exp": 2_000_000_000, "nonce": asked.get("nonce") });
        let key = self.forger.as_ref().unwrap_or(&self.key);
        let id_token = key.sign(merged(usual, &person).as_object()?).unwrap();
        Some(json!({ "access_token": form["code"], "token_type": "Bearer", "id_token": id_token }))
    }
}

fn merged(mut base: Value, over: &Value) -> Value {
    base.as_object_mut().unwrap().extend(over.as_object().unwrap().clone());
    base
}
