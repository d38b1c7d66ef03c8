//! The JSON routes that sign a user in.

mod mail;
pub(super) mod password;
mod second_step;

use crate::web::feature::{Api, api};

pub(super) const API: Api = api![
    password::register,
    password::login,
    mail::forgot,
    mail::reset,
    mail::request_link,
    mail::login_by_mail,
    mail::accept_invitation,
    second_step::answer_challenge
];
