//! The hosted pages that sign a user in.

mod login;
mod mail;
mod second_step;
mod social;

use axum::Router;
use axum::routing::get;

use crate::web::context::Context;
use crate::web::next::redirect_to_account;

pub(super) fn routes() -> Router<Context> {
    Router::new()
        .route("/ui/login", get(login::login).post(login::login))
        .route("/ui/register", get(login::register).post(login::register))
        .route("/ui/forgot", get(mail::forgot).post(mail::forgot))
        .route("/ui/reset", get(mail::reset).post(mail::reset))
        .route("/ui/verify", get(mail::verify).post(mail::verify))
        .route("/ui/invitation", get(mail::invitation).post(mail::invitation))
        .route("/ui/mail", get(mail::request_link).post(mail::request_link))
        .route("/ui/link", get(mail::link).post(mail::link))
        .route("/ui/factor", get(redirect_to_account).post(second_step::check))
        .route("/ui/enrol", get(redirect_to_account).post(second_step::enrol))
        .route("/social/callback/{provider}", get(social::callback))
}
