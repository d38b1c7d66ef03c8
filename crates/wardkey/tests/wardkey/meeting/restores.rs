//! Revoking after a restore by hand, which has taken a session's row away.

use serde_json::json;
use wardkey::{Actor, ExposeSecret};
use wardkey_token::Revocation;

use super::{NEW_PASSWORD, grant, reset};
use crate::support::{App, PASSWORD, Tokens};

/// Gives a session that the backup has, and a token from after it that still passes.
async fn restored() -> (App, Tokens, Tokens) {
    let app = App::new().await;
    let kept = app.register().await;
    grant(&app, &kept.user_id, "editor").await;
    app.storage.back_up().await;
    for role in ["author", "reviewer"] {
        grant(&app, &kept.user_id, role).await;
    }
    let lost = app.login().await;
    let app = app.restore_by_hand().await;
    app.verify(&lost.access).await.expect(200);
    (app, kept, lost)
}

#[tokio::test]
async fn every_way_of_taking_access_away_reaches_a_token_that_has_no_row() {
    for way in 0..15 {
        let (app, kept, lost) = restored().await;
        let (realm, id, actor) = (app.wardkey.realm(), &kept.user_id, Actor::operator());
        let own = app.refresh(&kept.refresh).await.expect(200).tokens().access;
        match way {
            0 => drop(app.logout(&lost.access, "this").await.expect(204)),
            1 => drop(app.logout(&lost.access, "all").await.expect(204)),
            2 => drop(
                app.post("/auth/logout", json!({ "refresh_token": lost.refresh }))
                    .await
                    .expect(204),
            ),
            3 => drop(app.logout(&own, "all").await.expect(204)),
            4 => drop(app.logout(&own, "others").await.expect(204)),
            5 => {
                let body = json!({ "current_password": PASSWORD, "new_password": NEW_PASSWORD });
                app.post("/auth/password", body).bearer(&own).await.expect(204);
            }
            6 => reset(&app).await,
            7 => drop(realm.sign_out_user(id, &actor).await.unwrap()),
            8 => drop(realm.sign_out_everyone(&actor).await.unwrap()),
            9 => drop(app.update(id, |update| update.disabled = Some(true)).await.unwrap()),
            10 => app.accounts().delete(id, &actor).await.unwrap(),
            11 => drop(app.update(id, |update| update.roles = Some(Vec::new())).await.unwrap()),
            // The restored account has never had this role.
            13 => {
                drop(app.update(id, |update| update.ungrant = vec!["author".into()]).await.unwrap())
            }
            14 => drop(
                app.update(id, |update| update.roles = Some(vec!["editor".into()])).await.unwrap(),
            ),
            _ => realm.invalidate(&lost.access.as_str().into()).await.unwrap(),
        }
        assert_eq!(app.verify(&lost.access).await.status, 401, "way {way}");
        assert_eq!(
            app.verify(&own).await.status == 200,
            matches!(way, 0 | 2 | 4 | 5 | 12 | 14),
            "way {way}"
        );
        assert_eq!(app.restart().await.verify(&lost.access).await.status, 401, "way {way}");
    }
}

#[tokio::test]
async fn signing_everyone_out_reaches_a_user_whom_the_backup_lacks() {
    let app = App::new().await;
    app.storage.back_up().await;
    let lost = app.register().await;
    let app = app.restore_by_hand().await;
    app.wardkey.realm().sign_out_everyone(&Actor::operator()).await.unwrap();
    app.verify(&lost.access).await.expect(401);
    app.verify(&app.register().await.access).await.expect(200);
}

#[tokio::test]
async fn a_follower_that_knows_no_entry_for_everyone_gets_one_for_each_user() {
    let (app, kept, lost) = restored().await;
    app.wardkey.realm().sign_out_everyone(&Actor::operator()).await.unwrap();
    let version = |token: &str| crate::support::claims_of(token)["ver"].as_i64().unwrap();
    let issued = app.wardkey.realm().issue(&kept.user_id, &Default::default()).await.unwrap();
    let between = version(&lost.access) + 1..=version(issued.access_token.expose_secret());
    let entries = app.wardkey.engine().revocations().read(None).await.unwrap().revocations;
    assert!(entries.iter().any(|entry| {
        matches!(entry, Revocation::User { subject, version, .. } if *subject == kept.user_id && between.contains(version))
    }));
}

#[tokio::test]
async fn a_restart_costs_the_caller_of_others_one_refresh_unless_tokens_live_long() {
    for (life, status) in [("15m", 401), ("14d", 200)] {
        let app = App::with(&[("access_ttl", life)]).await;
        let tokens = app.register().await;
        app.wait(1).await;
        let app = app.restart().await;
        app.logout(&tokens.access, "others").await.expect(204);
        app.verify(&tokens.access).await.expect(status);
        let token = app.refresh(&tokens.refresh).await.expect(200).tokens().access;
        app.logout(&token, "others").await.expect(204);
        app.verify(&token).await.expect(200);
    }
}
