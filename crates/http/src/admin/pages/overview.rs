//! Sign-ins, failures and active sessions over time.

use axum::response::Response;
use serde_json::{Value, json};
use wardkey_core::{Activity, Overview, message, rfc3339};

use super::plot::{self, grouped};
use super::{Console, View};
use crate::messages::words;
use crate::web::time::ago;

/// The time spans to choose from, in days.
const SPANS: [usize; 4] = [1, 7, 30, 90];
const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

pub(super) async fn show(console: Console) -> Response {
    let values = async {
        let days = console.query.number("days")?.unwrap_or(1);
        Ok(values(&console, &console.admin.overview(Some(days)).await?, days))
    };
    let view = View { section: "", template: "admin/overview.html", values: values.await };
    console.render(view, None)
}

fn values(console: &Console, overview: &Overview, days: usize) -> Value {
    let (periods, step) = (&overview.periods, overview.step_seconds);
    let spans = SPANS.map(|span| {
        let name = words(&message!("console-span", days = span));
        let link = console.link("", &[("days", Some(&span.to_string()))]);
        json!({ "name": name, "link": link, "current": span == days })
    });
    let row = |period: &Activity| {
        let (day, time) = day_and_time(period);
        json!({
            "label": if step < 86_400 { format!("{day} {time}") } else { day.clone() },
            "tick": if days == 1 { time } else { day },
            "sign_ins": grouped(period.sign_ins),
            "failures": grouped(period.failures),
            "sessions": period.active_sessions.map(grouped),
        })
    };
    let step_name = match step {
        3600 => message!("console-step-hour"),
        86_400 => message!("console-step-day"),
        _ => message!("console-step-six-hours"),
    };
    let attempts: Vec<_> =
        periods.iter().map(|period| [period.sign_ins, period.failures]).collect();
    let sessions: Vec<_> = periods.iter().map(|period| period.active_sessions).collect();
    let [sign_ins, failures] =
        [0, 1].map(|kind| attempts.iter().map(|pair| pair[kind]).sum::<u64>());
    json!({
        "spans": spans,
        "step": words(&step_name),
        "sign_ins": grouped(sign_ins),
        "failures": grouped(failures),
        "failure_rate": (failures > 0).then(|| format!("{:.1}%", 100.0 * failures as f64 / (sign_ins + failures) as f64)),
        "sessions": overview.active_sessions.map(grouped),
        "counted": overview.counted_at.map(|time| ago(time, console.context.shared.engine.now())),
        "periods": periods.iter().map(row).collect::<Vec<_>>(),
        "ticks": plot::ticks(periods.len()),
        "attempts": plot::bars(&attempts),
        "active": plot::line(&sessions),
        "logins": console.link("/audit", &[("kind", Some("login"))]),
        "failed": console.link("/audit", &[("kind", Some("login_failed"))]),
    })
}

/// Such as `31 Jan` and `12:00`.
fn day_and_time(period: &Activity) -> (String, String) {
    let text = rfc3339(period.start);
    let number = |at: usize| text[at..at + 2].parse::<usize>().unwrap_or(1);
    (format!("{} {}", number(8), MONTHS[number(5) - 1]), text[11..16].to_owned())
}
