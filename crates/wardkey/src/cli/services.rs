//! `wardkey service`

use clap::Subcommand;
use serde_json::json;

use super::{Invocation, Outcome};
use crate::{Actor, ExposeSecret};

#[derive(Subcommand)]
pub(super) enum Command {
    /// Make a credential, and print it
    Add {
        /// A name for the API server, such as orders-api
        name: String,
    },
    /// List the services
    List,
    /// Make a credential stop working
    Remove {
        /// The service's name
        name: String,
    },
}

pub(super) async fn run(command: Command, mut invocation: Invocation) -> Outcome {
    let (engine, _) = invocation.open_making(matches!(command, Command::Add { .. })).await?;
    let (output, actor) = (invocation.output, Actor::operator());
    match command {
        Command::Add { name } => {
            let credential = engine.services().add(&name, &actor).await?;
            output.note("Keep this credential now: it cannot be shown again.");
            output.result(
                &json!({ "name": name, "credential": credential.expose_secret() }),
                credential.expose_secret(),
            )
        }
        Command::List => output.table(&engine.services().list().await?, &["name", "created_at"]),
        Command::Remove { name } => {
            engine.services().remove(&name, &actor).await?;
            output.result(&json!({ "name": name, "removed": true }), format!("Removed {name}."))
        }
    }
}
