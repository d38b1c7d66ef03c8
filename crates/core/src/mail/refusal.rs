//! Decides whether a mail server's refusal is about one email or about the sender.
//!
//! A 5xx reply is permanent for that one command. But an exhausted quota, a missing login or a
//! sender that is not allowed affects every email, and either passes or gets fixed by the operator.
//! In those cases the email must stay in the outbox.

/// What the server replied to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// `MAIL FROM`
    Sender,
    /// `RCPT TO`
    Recipient,
    /// `DATA`
    Data,
    /// The message, up to its final dot.
    Message,
}

/// Many servers give no status code, or a vague one, and name the cause only in words.
const SENDER_WORDS: [&str; 11] = [
    "authenticat",
    "daily",
    "from address",
    "not verified",
    "rate limit",
    "relay",
    "sendas",
    "sender",
    "sending",
    "submission",
    "unverified",
];

/// Whether a reply with this code and text means that the email will never be accepted.
pub(super) fn is_final(step: Step, code: u16, text: &str) -> bool {
    // 53x asks for a login or for TLS (RFC 4954, section 6), and 502 to 504 are about the SMTP
    // commands and not the email.
    if code < 500 || step == Step::Sender || matches!(code, 502..=504 | 521 | 530..=539) {
        return false;
    }
    // The codes are those of RFC 3463.
    match enhanced_status(text) {
        // The recipient's email address is wrong, or the mailbox is disabled.
        Some((1, 1..=3 | 6 | 10) | (2, 1)) => true,
        // The sender's email address, the server's own state, or congestion, which is how servers
        // report an exhausted quota.
        Some((1, 7 | 8) | (3, 1 | 2 | 5) | (4, 5)) => false,
        // A policy refusal is about the sender, except for a generic 5.7.1 after the server has
        // read the message.
        Some((7, detail)) if step != Step::Message || detail != 1 => false,
        _ => !blames_sender(text),
    }
}

/// The subject and detail of the `5.X.Y` that starts a reply's text (RFC 2034, section 4).
fn enhanced_status(text: &str) -> Option<(u16, u16)> {
    let (subject, detail) = text.split_whitespace().next()?.strip_prefix("5.")?.split_once('.')?;
    Some((subject.parse().ok()?, detail.parse().ok()?))
}

fn blames_sender(text: &str) -> bool {
    // Skip email addresses. A reply often repeats the recipient's, and an attacker can put any word
    // in that.
    let words: Vec<_> = text.split_whitespace().filter(|word| !word.contains('@')).collect();
    let text = words.join(" ").to_ascii_lowercase();
    SENDER_WORDS.iter().any(|word| text.contains(word))
}

#[cfg(test)]
mod tests {
    use super::Step::{Data, Message, Recipient, Sender};
    use super::*;

    #[test]
    fn a_refusal_of_the_sender_keeps_the_email_queued() {
        for (step, code, text) in [
            (Sender, 550, "No"),
            (Recipient, 451, "4.3.0 Try later"),
            (Recipient, 530, "Log in first"),
            (Recipient, 554, "5.7.1 <ada@example.com>: Access denied"),
            (Recipient, 553, "5.1.8 Domain not found"),
            (Recipient, 550, "5.1.0 <app@example.com>: Sender address rejected"),
            (Recipient, 550, "relay not permitted"),
            (Data, 550, "5.4.5 Limit exceeded"),
            (Message, 550, "5.4.5 Limit exceeded"),
            (Message, 554, "5.2.0 SubmissionQuotaExceededException"),
            (Message, 554, "Message rejected: Email address is not verified"),
            (Message, 550, "5.7.26 DMARC failed"),
        ] {
            assert!(!is_final(step, code, text), "{step:?} {code} {text}");
        }
    }

    #[test]
    fn a_refusal_of_the_recipient_or_the_message_is_final() {
        for (step, code, text) in [
            (Recipient, 550, "5.1.1 User unknown in relay recipient table"),
            (Recipient, 550, "<sender@example.com>: no such user"),
            (Recipient, 552, "5.2.2 Mailbox over quota"),
            (Recipient, 501, "Bad address syntax"),
            (Data, 554, "No valid recipients"),
            (Message, 552, "5.3.4 Too big"),
            (Message, 554, "5.7.1 This looks like spam"),
            (Message, 554, ""),
        ] {
            assert!(is_final(step, code, text), "{step:?} {code} {text}");
        }
    }
}
