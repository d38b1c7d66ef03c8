use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::pin::Pin;
use std::sync::{Arc, Mutex};

use axum::Router;
use axum::body::Body;
use axum::extract::ConnectInfo;
use axum::http::{HeaderMap, HeaderValue, Request};
use base64::Engine as _;
use serde_json::{Value, json};
use tower::ServiceExt;

use super::{EMAIL, PASSWORD};

/// Something to send requests to.
#[derive(Clone)]
pub enum Api {
    Router(Router),
    Url(reqwest::Client, String),
}

impl Api {
    /// A server on loopback, such as `http://127.0.0.1:8080`. Redirects are not followed.
    pub fn at(url: &str) -> Self {
        let client = reqwest::Client::builder()
            .no_proxy()
            .tls_certs_only([])
            .redirect(reqwest::redirect::Policy::none());
        Self::Url(client.pool_max_idle_per_host(0).build().unwrap(), url.to_owned())
    }

    pub fn call(&self, method: &str, path: &str) -> Call {
        let request = Request::builder().method(method).uri(path).body(Vec::new()).unwrap();
        Call { api: self.clone(), request, peer: [127, 0, 0, 1].into(), jar: None }
    }

    pub fn get(&self, path: &str) -> Call {
        self.call("GET", path)
    }

    pub fn post(&self, path: &str, body: Value) -> Call {
        self.call("POST", path).json(body)
    }

    pub fn browser(&self) -> Browser {
        Browser { api: self.clone(), jar: Jar::default() }
    }

    /// Registers [`EMAIL`].
    pub async fn register(&self) -> Tokens {
        self.register_as(EMAIL).await
    }

    pub async fn register_as(&self, email: &str) -> Tokens {
        self.post("/auth/register", json!({ "email": email, "password": PASSWORD }))
            .await
            .expect(201)
            .tokens()
    }

    /// Signs in as [`EMAIL`].
    pub async fn login(&self) -> Tokens {
        self.try_login(EMAIL, PASSWORD).await.expect(200).tokens()
    }

    pub fn try_login(&self, email: &str, password: &str) -> Call {
        self.post("/auth/login", json!({ "email": email, "password": password }))
    }

    pub fn refresh(&self, token: &str) -> Call {
        self.post("/auth/refresh", json!({ "refresh_token": token }))
    }

    pub fn verify(&self, token: &str) -> Call {
        self.get("/auth/verify").bearer(token)
    }

    pub fn logout(&self, token: &str, scope: &str) -> Call {
        self.post("/auth/logout", json!({ "scope": scope })).bearer(token)
    }
}

type Jar = Arc<Mutex<BTreeMap<String, String>>>;

/// Keeps cookies, and says that its requests come from Wardkey's own origin. Clones are tabs.
#[derive(Clone)]
pub struct Browser {
    api: Api,
    jar: Jar,
}

impl Browser {
    pub fn call(&self, method: &str, path: &str) -> Call {
        Call { jar: Some(self.jar.clone()), ..self.api.call(method, path) }
            .header("sec-fetch-site", "same-origin")
    }

    pub fn get(&self, path: &str) -> Call {
        self.call("GET", path)
    }

    pub fn post(&self, path: &str, body: Value) -> Call {
        self.call("POST", path).json(body)
    }

    /// A page load.
    pub fn visit(&self, path: &str) -> Call {
        self.get(path).header("sec-fetch-mode", "navigate").header("accept", "text/html")
    }

    pub fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Call {
        self.call("POST", path).form(fields)
    }

    /// Registers [`EMAIL`] into cookies.
    pub async fn register(&self) -> Response {
        self.post("/auth/register", json!({ "email": EMAIL, "password": PASSWORD, "cookie": true }))
            .await
            .expect(201)
    }

    pub fn login(&self) -> Call {
        self.post("/auth/login", json!({ "email": EMAIL, "password": PASSWORD, "cookie": true }))
    }

    pub fn refresh(&self) -> Call {
        self.call("POST", "/auth/refresh")
    }

    pub fn cookie(&self, name: &str) -> Option<String> {
        self.jar.lock().unwrap().get(name).cloned()
    }

    pub fn set_cookie(&self, name: &str, value: &str) {
        self.jar.lock().unwrap().insert(name.to_owned(), value.to_owned());
    }

    /// The same browser, at a server that has been restarted.
    pub fn at(&self, api: &Api) -> Self {
        Self { api: api.clone(), jar: self.jar.clone() }
    }

    /// Another browser with a copy of these cookies.
    pub fn copy(&self) -> Self {
        Self { api: self.api.clone(), jar: Arc::new(Mutex::new(self.jar.lock().unwrap().clone())) }
    }
}

/// A request. Await it to send it.
pub struct Call {
    api: Api,
    request: Request<Vec<u8>>,
    peer: IpAddr,
    jar: Option<Jar>,
}

impl Call {
    pub fn header(mut self, name: &'static str, value: impl AsRef<[u8]>) -> Self {
        self.request.headers_mut().insert(name, HeaderValue::from_bytes(value.as_ref()).unwrap());
        self
    }

    pub fn without(mut self, name: &str) -> Self {
        self.request.headers_mut().remove(name);
        self
    }

    pub fn bearer(self, token: &str) -> Self {
        self.header("authorization", format!("Bearer {token}"))
    }

    /// The peer's address, in this process only.
    pub fn from(self, peer: &str) -> Self {
        Self { peer: peer.parse().unwrap(), ..self }
    }

    pub fn body(mut self, kind: &str, body: impl Into<Vec<u8>>) -> Self {
        *self.request.body_mut() = body.into();
        self.header("content-type", kind)
    }

    pub fn json(self, body: Value) -> Self {
        self.body("application/json", body.to_string())
    }

    pub fn form(self, fields: &[(&str, &str)]) -> Self {
        let body =
            url::form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        self.body("application/x-www-form-urlencoded", body)
    }

    /// `Err` if the connection failed.
    pub async fn try_send(mut self) -> Result<Response, reqwest::Error> {
        if let Some(jar) = self.jar.clone() {
            let cookies: Vec<_> =
                jar.lock().unwrap().iter().map(|(name, value)| format!("{name}={value}")).collect();
            self = self.header("cookie", cookies.join("; "));
        }
        let (status, headers, bytes) = match self.api {
            Api::Router(router) => {
                self.request
                    .extensions_mut()
                    .insert(ConnectInfo(SocketAddr::new(self.peer, 50_000)));
                let (head, body) =
                    router.oneshot(self.request.map(Body::from)).await.unwrap().into_parts();
                (head.status, head.headers, axum::body::to_bytes(body, usize::MAX).await.unwrap())
            }
            Api::Url(client, url) => {
                let (head, body) = self.request.into_parts();
                let response = client
                    .request(head.method, format!("{url}{}", head.uri))
                    .headers(head.headers)
                    .body(body)
                    .send()
                    .await?;
                (response.status(), response.headers().clone(), response.bytes().await?)
            }
        };
        let text = String::from_utf8_lossy(&bytes).into_owned();
        let response = Response {
            status: status.as_u16(),
            headers,
            json: serde_json::from_str(&text).unwrap_or_default(),
            text,
        };
        for line in response.set_cookies() {
            let (name, value) = line.split(';').next().unwrap().split_once('=').unwrap();
            if let Some(jar) = &self.jar {
                let mut jar = jar.lock().unwrap();
                if line.contains("Max-Age=0") {
                    jar.remove(name)
                } else {
                    jar.insert(name.to_owned(), value.to_owned())
                };
            }
        }
        Ok(response)
    }
}

impl IntoFuture for Call {
    type Output = Response;
    type IntoFuture = Pin<Box<dyn Future<Output = Response> + Send>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async { self.try_send().await.unwrap() })
    }
}

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
    pub json: Value,
}

impl Response {
    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text);
        self
    }

    /// Asserts an error in the contract's form.
    #[track_caller]
    pub fn expect_error(self, status: u16, code: &str) -> Self {
        assert_eq!(
            (self.status, self.json["error"].as_str()),
            (status, Some(code)),
            "{}",
            self.text
        );
        assert!(self.json["message"].is_string());
        assert_eq!(
            status == 401,
            self.header("www-authenticate").is_some_and(|value| value.starts_with("Bearer"))
        );
        assert_eq!(matches!(status, 429 | 503), self.header("retry-after").is_some());
        self
    }

    #[track_caller]
    pub fn expect_ended(self, reason: &str) -> Self {
        assert_eq!(self.json["reason"], reason, "{}", self.text);
        self.expect_error(401, "session_ended")
    }

    /// Asserts a 422 about `field`, and returns what it says of it.
    #[track_caller]
    pub fn expect_invalid(self, field: &str) -> String {
        let response = self.expect_error(422, "invalid_input");
        response.json["fields"][field]
            .as_str()
            .unwrap_or_else(|| panic!("nothing about {field} in {}", response.text))
            .to_owned()
    }

    #[track_caller]
    pub fn expect_redirect(self, location: &str) -> Self {
        assert_eq!(self.header("location"), Some(location), "{} {}", self.status, self.text);
        self
    }

    /// What stands in a page between two texts.
    pub fn between(&self, start: &str, end: &str) -> Option<&str> {
        Some(self.text.split_once(start)?.1.split_once(end)?.0)
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    pub fn set_cookies(&self) -> Vec<&str> {
        self.headers.get_all("set-cookie").iter().map(|line| line.to_str().unwrap()).collect()
    }

    pub fn set_cookie(&self, name: &str) -> Option<&str> {
        self.set_cookies().into_iter().find(|line| line.starts_with(&format!("{name}=")))
    }

    #[track_caller]
    pub fn tokens(&self) -> Tokens {
        let text = |value: &Value| {
            value.as_str().unwrap_or_else(|| panic!("not a grant: {}", self.text)).to_owned()
        };
        Tokens {
            access: text(&self.json["access_token"]),
            refresh: text(&self.json["refresh_token"]),
            user_id: text(&self.json["user"]["id"]),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Tokens {
    pub access: String,
    pub refresh: String,
    pub user_id: String,
}

/// A token's payload, unchecked.
pub fn claims_of(token: &str) -> Value {
    serde_json::from_slice(
        &base64::engine::general_purpose::URL_SAFE_NO_PAD
            .decode(token.split('.').nth(1).unwrap())
            .unwrap(),
    )
    .unwrap()
}
