//! Where two features meet, or an operator does something ordinary.

mod bounds;
mod copies;
mod known_devices;
mod limits;
mod mail_login;
mod restores;
mod second_factors;
mod settings;
mod ways_in;
mod wrong_clock;

use serde_json::json;

use crate::support::{App, EMAIL, Email};

const ACCOUNT: &str = "/auth/ui/account";
const NEW_PASSWORD: &str = "amber lantern folds twice";
const HOUR: i64 = 3600;

/// Asks at `path` for a mail to [`EMAIL`], and gives it.
async fn mailed(app: &App, path: &str) -> Email {
    app.mail().await;
    app.post(path, json!({ "email": EMAIL })).await.expect(202);
    app.mail().await.pop().unwrap()
}

async fn reset(app: &App) {
    let body = json!({ "token": mailed(app, "/auth/password/forgot").await.token(), "new_password": NEW_PASSWORD });
    app.post("/auth/password/reset", body).await.expect(204);
}

async fn grant(app: &App, id: &str, role: &str) {
    app.update(id, |update| update.grant = vec![role.to_owned()]).await.unwrap();
}
