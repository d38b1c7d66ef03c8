//! Stands in for the SMTP client in a build with `--cfg wardkey_without="smtp"`.
//!
//! Setting it up fails, so no value of the type exists, and no other method can be called.

use std::path::Path;

use lettre::Message;

use crate::base::outbox::Failure;
use crate::support::BoxError;

pub(super) enum Smtp {}

impl Smtp {
    pub(super) fn new(
        _url: &str,
        _ca_file: Option<&Path>,
        _own_host: String,
    ) -> Result<Self, BoxError> {
        Err("this program was built without SMTP; leave it unset, or build it without --cfg wardkey_without=\"smtp\"".into())
    }

    pub(super) async fn send(&self, _message: &Message) -> Result<(), Failure> {
        match *self {}
    }

    pub(super) async fn check(&self) -> Result<(), String> {
        match *self {}
    }
}
