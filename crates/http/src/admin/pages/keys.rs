//! The signing keys.

use axum::response::Response;
use serde_json::json;
use wardkey_core::{KeySettings, PUBLISH_AHEAD, describe_duration};
use wardkey_token::Algorithm;

use super::{Console, View};
use crate::admin::api::Rotation;
use crate::web::error::unknown_action;

pub(super) async fn show(console: Console) -> Response {
    console.render(view(&console).await, None)
}

pub(super) async fn change(console: Console) -> Response {
    let Console { admin, caller, .. } = &console;
    let outcome = async {
        match console.action() {
            "rotated" => drop(caller.request.form::<Rotation>()?.run(admin).await?),
            "retired" => admin.retire_key(console.field("id").unwrap_or_default()).await?,
            _ => return Err(unknown_action()),
        }
        Ok(console.link("/keys", &[("done", Some(console.action()))]))
    };
    console.finish(outcome.await, view(&console)).await
}

async fn view(console: &Console) -> View {
    let config = KeySettings::of(console.context.shared.engine.config());
    let choices = if config.algorithm.is_none() { Algorithm::ALL } else { &[] };
    let values = console.admin.keys().await.map_err(Into::into).map(|keys| {
        json!({
            "keys": keys,
            "editable": console.admin.may_change_keys(),
            "algorithms": choices.iter().map(|algorithm| algorithm.name()).collect::<Vec<_>>(),
            "rotation": config.rotation.map(describe_duration),
            "ahead": describe_duration(PUBLISH_AHEAD),
            "here": console.link("/keys", &[]),
        })
    });
    View { section: "/keys", template: "admin/keys.html", values }
}
