//! A failure that only the operator can fix.

use std::error::Error;
use std::fmt;
use std::sync::Arc;

/// Any failure of an application's own code.
pub type BoxError = Box<dyn Error + Send + Sync>;

/// What went wrong, in English for a log or a terminal, together with the error that caused it.
#[derive(Clone)]
pub struct Fault {
    text: String,
    source: Option<Arc<dyn Error + Send + Sync>>,
}

impl Fault {
    /// A fault that no other error caused.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), source: None }
    }

    /// A fault with the same text as its cause.
    pub fn of(cause: impl Into<BoxError>) -> Self {
        let cause = cause.into();
        Self::described(cause.to_string(), cause)
    }

    /// A fault whose text is `CONTEXT: CAUSE`.
    pub fn during(context: impl fmt::Display, cause: impl Into<BoxError>) -> Self {
        let cause = cause.into();
        Self::described(format!("{context}: {cause}"), cause)
    }

    /// A fault that shows only `text`. The cause is kept as its source, and is not displayed.
    pub(crate) fn described(text: String, cause: impl Into<BoxError>) -> Self {
        Self { text, source: Some(cause.into().into()) }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// Leaves the source out, because a database's own error can quote a row with a secret in it.
impl fmt::Debug for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.text, formatter)
    }
}

impl Error for Fault {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.source.as_deref().map(|source| source as _)
    }
}
