//! An authenticator in software, for what a browser's cannot do: keep to a moved clock, or answer wrongly.

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, KeyPair};
use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

use crate::support::{Api, Response};

const PRESENT: u8 = 0x01;
const VERIFIED: u8 = 0x04;
pub const BACKUP_ELIGIBLE: u8 = 0x08;
pub const BACKED_UP: u8 = 0x10;
const HAS_KEY: u8 = 0x40;

/// Holds one passkey.
pub struct Device {
    pub origin: &'static str,
    pub verifies: bool,
    /// Its backup flags.
    pub backup: u8,
    /// `None` never counts, as most synced passkeys do.
    pub counter: Option<u32>,
    pub handle: Value,
    pub key: EcdsaKeyPair,
    pub id: [u8; 16],
}

impl Device {
    pub fn new() -> Self {
        let mut id = [0; 16];
        aws_lc_rs::rand::fill(&mut id).unwrap();
        let key = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).unwrap();
        let origin = "http://localhost:8080";
        Self { origin, verifies: true, backup: 0, counter: None, handle: Value::Null, key, id }
    }

    pub fn path(&self) -> String {
        format!("/auth/passkeys/{}", encode(&self.id))
    }

    /// Both halves of adding it, each with the fields of `extra`.
    pub async fn add(&mut self, api: &Api, token: &str, extra: Value) -> Response {
        let offer = api.post("/auth/passkeys/options", extra.clone()).bearer(token).await;
        let body = self.create(&offer.expect(200).json, extra);
        api.post("/auth/passkeys", body).bearer(token).await
    }

    pub async fn login(&mut self, api: &Api) -> Response {
        api.post("/auth/login/passkey", self.prepare(api, json!({})).await).await
    }

    /// Starts a sign-in, and gives the body that finishes it.
    pub async fn prepare(&mut self, api: &Api, extra: Value) -> Value {
        let started = api.post("/auth/login/passkey/options", extra.clone()).await.expect(200).json;
        let data = self.data(&started["options"]["rpId"], 0);
        let client = self.client_data("webauthn.get", &started);
        let signed = [&data, digest(&SHA256, &client).as_ref()].concat();
        let signature = self.key.sign(&SystemRandom::new(), &signed).unwrap();
        let response = json!({
            "authenticatorData": encode(&data),
            "clientDataJSON": encode(&client),
            "signature": encode(signature.as_ref()),
            "userHandle": self.handle,
        });
        self.body(&started, response, extra)
    }

    pub fn create(&mut self, started: &Value, extra: Value) -> Value {
        self.handle = started["options"]["user"]["id"].clone();
        let head = self.data(&started["options"]["rp"]["id"], HAS_KEY);
        let (x, y) = self.key.public_key().as_ref()[1..].split_at(32);
        // In CBOR: a COSE key for ES256, within an attestation of the format "none".
        let key = [b"\xa5\x01\x02\x03\x26\x20\x01\x21\x58\x20", x, b"\x22\x58\x20", y].concat();
        let data = [&head[..], &[0; 16], &[0, 16], &self.id, &key].concat();
        let wrapper = b"\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x58";
        let object = [&wrapper[..], &[u8::try_from(data.len()).unwrap()], &data].concat();
        let response = json!({
            "attestationObject": encode(&object),
            "clientDataJSON": encode(&self.client_data("webauthn.create", started)),
        });
        self.body(started, response, extra)
    }

    fn data(&mut self, domain: &Value, flags: u8) -> Vec<u8> {
        self.counter = self.counter.map(|count| count + 1);
        let flags = flags | self.backup | PRESENT | if self.verifies { VERIFIED } else { 0 };
        let domain = digest(&SHA256, domain.as_str().unwrap().as_bytes());
        [domain.as_ref(), &[flags], &self.counter.unwrap_or(0).to_be_bytes()].concat()
    }

    fn client_data(&self, kind: &str, started: &Value) -> Vec<u8> {
        let challenge = &started["options"]["challenge"];
        json!({ "type": kind, "challenge": challenge, "origin": self.origin }).to_string().into()
    }

    fn body(&self, started: &Value, response: Value, mut extra: Value) -> Value {
        let id = encode(&self.id);
        extra["ceremony"] = started["ceremony"].clone();
        extra["credential"] =
            json!({ "id": id, "rawId": id, "type": "public-key", "response": response });
        extra
    }
}

fn encode(bytes: &[u8]) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}
