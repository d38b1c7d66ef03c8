//! `wardkey key`

use std::path::PathBuf;
use std::time::Duration;

use clap::Subcommand;
use wardkey_core::{KeySettings, PUBLISH_AHEAD, describe_duration};
use wardkey_token::Algorithm;

use super::{Invocation, Outcome};
use crate::Actor;
use crate::settings::storage::read_key;

const FIELDS: &[&str] = &["id", "algorithm", "state", "imported", "signs_from", "signs_until"];

#[derive(Subcommand)]
pub(super) enum Command {
    /// List the keys
    List,
    /// Make the next key. It is published now and signs in ten minutes; nobody is signed out
    Rotate(NewKey),
    /// Reject a key's tokens at once. Clients refresh and get tokens from another key
    Retire {
        /// The key's id
        #[arg(allow_hyphen_values = true)]
        id: String,
    },
    /// Add a PEM private key or an HMAC secret as the next key
    Import {
        /// The file that holds it
        file: PathBuf,
        #[command(flatten)]
        new: NewKey,
    },
}

#[derive(clap::Args)]
pub(super) struct NewKey {
    /// Its algorithm, such as ES256 or RS256
    #[arg(long)]
    algorithm: Option<Algorithm>,
    /// Sign with it at once; an API that caches the JWKS may refuse new tokens until it fetches again
    #[arg(long)]
    now: bool,
}

pub(super) async fn run(command: Command, mut invocation: Invocation) -> Outcome {
    let adds = matches!(command, Command::Rotate(_) | Command::Import { .. });
    let (engine, _) = invocation.open_making(adds).await?;
    let (output, actor, configured) =
        (invocation.output, Actor::operator(), KeySettings::of(engine.config()).algorithm);
    let delay = |new: &NewKey| if new.now { Duration::ZERO } else { PUBLISH_AHEAD };
    let id = match command {
        Command::List => return output.table(&engine.keys().list().await?, FIELDS),
        Command::Rotate(new) => {
            engine.keys().rotate(new.algorithm.or(configured), delay(&new), &actor).await?
        }
        Command::Retire { id } => engine.keys().retire(&id, &actor).await.map(|()| id)?,
        Command::Import { file, new } => {
            let key = read_key(&file, new.algorithm.or(configured))?;
            engine.keys().import(&key, delay(&new), &actor).await?;
            key.id().to_owned()
        }
    };
    let key = engine
        .keys()
        .list()
        .await?
        .into_iter()
        .find(|key| key.id == id)
        .ok_or("the key has just been removed")?;
    if key.state == wardkey_core::KeyState::Pending {
        output.note(format!(
            "The key is published, and signs in {}.",
            describe_duration(key.signs_from.since(engine.now()))
        ));
    }
    output.record(&key, FIELDS)
}
