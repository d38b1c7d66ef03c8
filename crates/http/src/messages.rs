//! Puts this crate's messages, and core's, into words.
//!
//! The list of files is here and not in each feature's declaration, because an error becomes a
//! response in `IntoResponse`, which has no access to the server's state.

use std::sync::LazyLock;

use wardkey_core::{Catalog, Message};

/// One file for each feature that has messages.
const ENGLISH: &[&str] = &[
    include_str!("access/en.ftl"),
    include_str!("accounts/en.ftl"),
    include_str!("admin/en.ftl"),
    include_str!("compat/en.ftl"),
    include_str!("health/en.ftl"),
    include_str!("sessions/en.ftl"),
    include_str!("signin/en.ftl"),
    include_str!("social/en.ftl"),
    include_str!("web/en.ftl"),
];

/// Call this only while rendering a response. Until then, pass the [`Message`] itself.
pub(crate) fn words(message: &Message) -> String {
    static CATALOG: LazyLock<Catalog> = LazyLock::new(|| Catalog::english(ENGLISH));
    CATALOG.words(message)
}

#[cfg(test)]
mod tests {
    use wardkey_core::message;

    use super::words;

    #[test]
    fn braces_and_variants_come_out_as_plain_text() {
        assert_eq!(
            words(&message!("admin-claims-not-an-object")),
            r#"Write a JSON object, such as {"plan": "pro"}."#
        );
        let spans = [1_usize, 7].map(|days| words(&message!("console-span", days = days)));
        assert_eq!(spans, ["24 hours", "7 days"]);
    }
}
