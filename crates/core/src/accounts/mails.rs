//! The emails about an account, and the tickets behind their links.

use super::one_time_link::OneTimeLink;
use crate::base::tickets::Purpose;
use crate::mail::{LinkTo, Mail, MailClass};

pub(crate) const VERIFY: Purpose = Purpose::new("verify", 24 * 60);
pub(crate) const CHANGE_EMAIL: Purpose = Purpose::new("change_email", 60);
pub(crate) const RESET: Purpose = Purpose::new("reset", 60);
pub(crate) const INVITE: Purpose = Purpose::new("invite", 7 * 24 * 60);
pub(crate) const SIGN_IN: Purpose = Purpose::new("sign_in", 10);
pub(crate) const SIGN_IN_CODE: Purpose = Purpose::new("sign_in_code", 10);

pub(crate) const VERIFY_MAIL: Mail = Mail {
    name: "verify",
    template: include_str!("templates/verify.txt"),
    class: MailClass::Requested,
    link: LinkTo::OneTime(&OneTimeLink { purpose: VERIFY, page: "verify" }),
};

pub(crate) const RESET_MAIL: Mail = Mail {
    name: "reset",
    template: include_str!("templates/reset.txt"),
    class: MailClass::Requested,
    link: LinkTo::OneTime(&OneTimeLink { purpose: RESET, page: "reset" }),
};

pub(crate) const SIGN_IN_MAIL: Mail = Mail {
    name: "sign_in",
    template: include_str!("templates/sign_in.txt"),
    class: MailClass::Requested,
    link: LinkTo::OneTime(&OneTimeLink { purpose: SIGN_IN, page: "link" }),
};

pub(crate) const INVITE_MAIL: Mail = Mail {
    name: "invite",
    template: include_str!("templates/invite.txt"),
    class: MailClass::Notice,
    link: LinkTo::OneTime(&OneTimeLink { purpose: INVITE, page: "invitation" }),
};

/// To the new email address.
pub(super) const CHANGE_EMAIL_MAIL: Mail = Mail {
    name: "change_email",
    template: include_str!("templates/change_email.txt"),
    class: MailClass::Requested,
    link: LinkTo::OneTime(&OneTimeLink { purpose: CHANGE_EMAIL, page: "verify" }),
};

/// Someone registered an email address whose account is not verified. Its owner may take the account over.
pub(crate) const REGISTERED_AGAIN_MAIL: Mail = Mail {
    name: "registered_again",
    template: include_str!("templates/registered_again.txt"),
    class: MailClass::Requested,
    link: LinkTo::OneTime(&OneTimeLink { purpose: RESET, page: "reset" }),
};

/// Someone registered an email address that has a verified account.
pub(super) const ALREADY_REGISTERED_MAIL: Mail = Mail {
    name: "already_registered",
    template: include_str!("templates/already_registered.txt"),
    class: MailClass::Requested,
    link: LinkTo::Page("login"),
};

/// To the old email address.
pub(super) const EMAIL_CHANGED_MAIL: Mail = Mail {
    name: "email_changed",
    template: include_str!("templates/email_changed.txt"),
    class: MailClass::Notice,
    link: LinkTo::Page("account"),
};

pub(super) const PASSWORD_CHANGED_MAIL: Mail = Mail {
    name: "password_changed",
    template: include_str!("templates/password_changed.txt"),
    class: MailClass::Notice,
    link: LinkTo::Page("forgot"),
};

pub(crate) const ACCOUNT_MAILS: &[Mail] = &[
    VERIFY_MAIL,
    RESET_MAIL,
    SIGN_IN_MAIL,
    INVITE_MAIL,
    CHANGE_EMAIL_MAIL,
    REGISTERED_AGAIN_MAIL,
    ALREADY_REGISTERED_MAIL,
    EMAIL_CHANGED_MAIL,
    PASSWORD_CHANGED_MAIL,
];
