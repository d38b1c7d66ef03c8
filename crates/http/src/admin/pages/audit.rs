//! The audit trail.

use axum::response::Response;
use serde_json::{Value, json};
use wardkey_core::{AuditPage, Event, describe_duration, rfc3339};

use super::{Console, View};
use crate::admin::api::audit_query;
use crate::web::error::{ApiError, Result};

const FILTERS: [&str; 4] = ["kind", "user", "since", "until"];

pub(super) async fn show(console: Console) -> Response {
    let Console { admin, query, context, .. } = &console;
    let read = async { admin.audit(audit_query(query)?).await.map_err(ApiError::from) };
    let (page, failure) = match read.await {
        Ok(page) => (Some(page), None),
        Err(failure) => (None, Some(failure)),
    };

    let filters = FILTERS.map(|name| (name, query.text(name)));
    let link = |cursor| console.link("/audit", &[&filters[..], &[("cursor", cursor)]].concat());
    let retention = context.shared.engine.config().audit_retention;
    let values = async {
        let mut kinds = admin.event_kinds().await?;
        // A filter that matches nothing must still show in its menu.
        let chosen = query.text("kind").map(str::to_owned).filter(|kind| !kinds.contains(kind));
        kinds.extend(chosen);
        Result::<_>::Ok(json!({
            "events": page.as_ref().map(|page| {
                page.events.iter().map(|event| describe(&console, event, page)).collect::<Vec<_>>()
            }),
            "kinds": kinds,
            "typed": Value::from_iter(filters),
            "filtered": filters.iter().any(|(_, value)| value.is_some()),
            "fields": ["since", "until"],
            "retention": describe_duration(retention),
            "here": console.link("/audit", &[]),
            "first": query.text("cursor").map(|_| link(None)),
            "next": page.as_ref().and_then(|page| page.next.as_deref()).map(|next| link(Some(next))),
        }))
    };
    let view = View { section: "/audit", template: "admin/audit.html", values: values.await };
    console.render(view, failure)
}

fn describe(console: &Console, event: &Event, page: &AuditPage) -> Value {
    let local = format!("{}/", console.admin.realm());
    let actor = event
        .actor
        .as_ref()
        .map(|actor| actor.strip_prefix(&local).and_then(|id| page.names.get(id)).unwrap_or(actor));
    let id = event.user_id.as_ref();
    let name = id.and_then(|id| page.names.get(id));
    let exists = name.is_some() || console.admin.app_owns_users();
    json!({
        "at": rfc3339(event.at),
        "kind": event.kind,
        "user": name.or(id),
        "link": id.filter(|_| exists).map(|id| console.user_link(id)),
        "actor": actor,
        "address": event.address,
        "detail": event.detail,
    })
}
