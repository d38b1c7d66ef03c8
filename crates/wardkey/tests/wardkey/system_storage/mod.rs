//! What only one engine does. A test of PostgreSQL starts a server of its own, and may stop it.

mod backup;
mod cluster;
mod commit_order;
mod disk;
mod merging;
mod outages;
mod postgres;
mod relay;
mod tls;
mod transfer;

use crate::support::{Api, Installation, Storage, eventually};

fn installed_on(storage: Storage) -> Installation {
    Installation::on(storage).set("public_url", "http://127.0.0.1:8080").set("rate_limits", "false")
}

async fn until_readyz_is(api: &Api, status: u16) -> String {
    eventually(async || Some(api.get("/readyz").await).filter(|response| response.status == status))
        .await
        .text
}
