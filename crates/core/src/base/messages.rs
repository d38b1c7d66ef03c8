//! Messages for users, each a key with arguments.
//!
//! Code says what happened with [`message!`](crate::message), and only the code that writes a
//! response or prints to a terminal turns that into text, with a [`Catalog`]. The text is in the
//! `en.ftl` of each feature's folder, in [Fluent](https://projectfluent.org) syntax:
//!
//! ```text
//! name-too-long = A name has at most { $max } characters.
//! ```
//!
//! The test `system_messages` reads the source of every crate. It fails on a key that no file has,
//! on arguments that differ from the file's, and on a message or file that nothing uses.

use std::sync::LazyLock;
use std::time::Duration;

use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource};

/// The English text of this crate's messages: one file for each feature.
const ENGLISH: &[&str] = &[
    include_str!("en.ftl"),
    include_str!("../access/en.ftl"),
    include_str!("../accounts/en.ftl"),
    include_str!("../admin/en.ftl"),
    include_str!("../factors/en.ftl"),
    include_str!("../import/en.ftl"),
    include_str!("../keys/en.ftl"),
    include_str!("../passkeys/en.ftl"),
    include_str!("../passwords/en.ftl"),
    include_str!("../services/en.ftl"),
    include_str!("../sessions/en.ftl"),
    include_str!("../signin/en.ftl"),
    include_str!("../social/en.ftl"),
    include_str!("../totp/en.ftl"),
];

/// Makes a [`Message`]: `message!("name-too-long", max = 200)`.
#[macro_export]
macro_rules! message {
    ($key:literal $(, $name:ident = $value:expr)* $(,)?) => {
        $crate::Message::new($key, vec![$((stringify!($name), $value.into())),*])
    };
}

/// Something to tell a person, not yet in any language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message(Content);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Content {
    Key(&'static str, Vec<(&'static str, Argument)>),
    Verbatim(String),
    Joined(Vec<Message>),
}

impl Message {
    /// Use [`message!`](crate::message), whose calls are checked against the catalog.
    #[doc(hidden)]
    pub fn new(key: &'static str, arguments: Vec<(&'static str, Argument)>) -> Self {
        Self(Content::Key(key, arguments))
    }

    /// Text that is shown as it is, such as a message from an application's hook.
    pub fn verbatim(text: impl Into<String>) -> Self {
        Self(Content::Verbatim(text.into()))
    }

    /// Several sentences, one after another.
    pub(crate) fn joined(sentences: impl IntoIterator<Item = Self>) -> Self {
        Self(Content::Joined(sentences.into_iter().collect()))
    }

    /// A span of time, such as `40 seconds` or `3 days`, rounded up.
    pub fn duration(span: Duration) -> Self {
        let seconds = u64::try_from(span.as_millis().div_ceil(1000)).unwrap_or(u64::MAX).max(1);
        match seconds {
            0..60 => message!("duration-seconds", count = seconds),
            60..3600 => message!("duration-minutes", count = seconds.div_ceil(60)),
            3600..172_800 => message!("duration-hours", count = seconds.div_ceil(3600)),
            _ => message!("duration-days", count = seconds.div_ceil(86_400)),
        }
    }

    /// The English text of one of this crate's messages, for a log, a terminal or the library's
    /// errors.
    pub fn english(&self) -> String {
        static CATALOG: LazyLock<Catalog> = LazyLock::new(|| Catalog::english(&[]));
        CATALOG.words(self)
    }
}

/// A value that goes into a message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    /// Inserted as it is. It is never read as Fluent syntax.
    Text(String),
    /// Chooses among plural forms.
    Number(u64),
    /// A nested message, formatted first and in the same language.
    Message(Message),
}

macro_rules! arguments_from {
    ($($source:ty => |$value:ident| $argument:expr;)*) => {
        $(impl From<$source> for Argument {
            fn from($value: $source) -> Self {
                $argument
            }
        })*
    };
}

arguments_from! {
    String => |text| Self::Text(text);
    &String => |text| Self::Text(text.clone());
    &str => |text| Self::Text(text.to_owned());
    u64 => |number| Self::Number(number);
    u32 => |number| Self::Number(number.into());
    usize => |number| Self::Number(number as u64);
    Message => |message| Self::Message(message);
}

/// The text of every message, in one language.
pub struct Catalog(FluentBundle<FluentResource>);

impl Catalog {
    /// This crate's messages, and those in `files`.
    ///
    /// # Panics
    ///
    /// If a file has a syntax error or repeats a key. The files are part of the program.
    pub fn english(files: &[&'static str]) -> Self {
        let mut bundle = FluentBundle::new_concurrent(vec!["en".parse().unwrap_or_default()]);
        // Fluent would put invisible direction marks around each argument, which API clients would receive.
        bundle.set_use_isolating(false);
        for file in ENGLISH.iter().chain(files) {
            let resource = FluentResource::try_new((*file).to_owned())
                .unwrap_or_else(|(_, errors)| panic!("a message file is broken: {errors:?}"));
            bundle.add_resource(resource).expect("two message files have the same key");
        }
        Self(bundle)
    }

    /// Formats a message. If the catalog lacks its key, the key itself is returned.
    pub fn words(&self, message: &Message) -> String {
        let (key, arguments) = match &message.0 {
            Content::Key(key, arguments) => (key, arguments),
            Content::Verbatim(text) => return text.clone(),
            Content::Joined(parts) => {
                return parts.iter().map(|part| self.words(part)).collect::<Vec<_>>().join(" ");
            }
        };
        let Some(pattern) = self.0.get_message(key).and_then(|found| found.value()) else {
            return (*key).to_owned();
        };
        let mut values = FluentArgs::with_capacity(arguments.len());
        for (name, argument) in arguments {
            match argument {
                Argument::Text(text) => values.set(*name, text.as_str()),
                Argument::Number(number) => values.set(*name, *number),
                Argument::Message(inner) => values.set(*name, self.words(inner)),
            }
        }
        self.0.format_pattern(pattern, Some(&values), &mut Vec::new()).into_owned()
    }
}

/// [`Message::duration`] in English, for a log or a terminal.
pub fn describe_duration(span: Duration) -> String {
    Message::duration(span).english()
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILE: &str = "
sent = { $count ->
        [one] One email
       *[other] { $count } emails
    } to { $whom }.
you = you
";

    fn sent(count: u64, whom: impl Into<Argument>) -> String {
        let arguments = vec![("count", count.into()), ("whom", whom.into())];
        Catalog::english(&[FILE]).words(&Message::new("sent", arguments))
    }

    #[test]
    fn numbers_choose_the_plural_and_messages_nest() {
        assert_eq!(sent(1, Message::new("you", Vec::new())), "One email to you.");
        assert_eq!(sent(100_000, "all"), "100000 emails to all.");
    }

    #[test]
    fn text_is_never_read_as_syntax() {
        assert_eq!(sent(2, "{ you } { $count }"), "2 emails to { you } { $count }.");
        assert_eq!(Message::verbatim("{ you }").english(), "{ you }");
    }
}
