//! `wardkey token`

use std::time::Duration;

use clap::Subcommand;
use serde_json::{Value, json};
use wardkey_core::{Accounts, SignIn};

use super::serve::CompatArgs;
use super::users::first_line;
use super::{Invocation, Outcome};
use crate::settings::values::lifetime;
use crate::{ExposeSecret, TokenOptions};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Start a session for a user, and print its access token
    Issue {
        /// An email address, a username or an id
        user: String,
        /// Its lifetime, such as 90s or 12h [default: access_ttl]
        #[arg(long, value_parser = lifetime)]
        ttl: Option<Duration>,
        /// A claim to add; the value is JSON, or else text
        #[arg(long, value_name = "NAME=VALUE", value_parser = claim)]
        claim: Vec<(String, Value)>,
        #[command(flatten)]
        compat: CompatArgs,
    },
    /// Check an access token, and say exactly why it fails
    Inspect {
        /// The token [default: read from standard input]
        token: Option<String>,
        #[command(flatten)]
        compat: CompatArgs,
    },
}

pub(super) async fn run(command: Command, mut invocation: Invocation) -> Outcome {
    let output = invocation.output;
    match command {
        Command::Issue { user, ttl, claim, compat } => {
            compat.apply(&mut invocation.settings)?;
            let (_, realm) = invocation.open().await?;
            let options = ttl.into_iter().fold(TokenOptions::default(), TokenOptions::ttl);
            let options = claim
                .into_iter()
                .fold(options, |options, (name, value)| options.claim(name, value));
            let grant = SignIn::of(&realm)
                .issue(&Accounts::of(&realm)?.find(&user).await?.id, &options)
                .await?;
            let token = grant.access_token.expose_secret();
            output.result(&json!({ "access_token": token, "token_type": "Bearer", "expires_in": grant.expires_in.as_secs(), "user": grant.user }), token)
        }
        Command::Inspect { token, compat } => {
            compat.apply(&mut invocation.settings)?;
            // Read the token before opening the database. Otherwise the revocations could become
            // stale while the user is pasting it.
            let pasted = token
                .filter(|token| token != "-")
                .map_or_else(first_line, |token| Ok(token.into()))?;
            let token = pasted
                .expose_secret()
                .split_whitespace()
                .last()
                .unwrap_or_default()
                .trim_matches(['"', '\'']);
            let (engine, realm) = invocation.open().await?;
            let reason = match realm.verify(token) {
                Err(_) if token.starts_with("wkr_") => {
                    Some("this is a refresh token, and not an access token".to_owned())
                }
                result => result.err().map(|refusal| refusal.to_string()),
            };
            // Claims are shown only if the signature is valid.
            let claims = realm
                .verifier()
                .identify(token, engine.now())
                .ok()
                .map(|claims| claims.parse::<Value>())
                .transpose()?;
            let verdict =
                reason.as_ref().map_or("valid".to_owned(), |reason| format!("invalid: {reason}"));
            let text =
                claims.as_ref().map_or(verdict.clone(), |claims| format!("{verdict}\n{claims:#}"));
            output.result(
                &json!({ "valid": reason.is_none(), "reason": reason, "claims": claims }),
                text,
            )?;
            reason.map_or(Ok(()), |reason| Err(reason.into()))
        }
    }
}

fn claim(text: &str) -> Result<(String, Value), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.to_owned(), serde_json::from_str(value).unwrap_or_else(|_| value.into())))
}
