//! Uses every released item of `wardkey` and `wardkey-guard` as an application could, so this crate
//! stops compiling when one is removed or changed. Additions pass, and so does moving or renaming a
//! type while its public name stays. None of the code here is ever run.
//!
//! `cargo check --workspace` makes the check. An error in `released.rs` means that a change would
//! break applications: fix the change, and leave that file alone. At a release, `scripts/record-api`
//! writes the file again, so that it also covers what has been added.

#![allow(dead_code, reason = "the code only has to compile")]

#[allow(unused, clippy::all, reason = "generated")]
mod released;

/// Holds a value of exactly the type `T`. The compiler would accept a `&String` where a `&str` is
/// expected, but not an `Exactly<&String>` where an `Exactly<&str>` is.
struct Exactly<T>(T);

trait IntoExactly: Sized {
    /// This is a method because the compiler settles a receiver's type before it looks at the
    /// expected one. It would convert a function's argument to fit.
    fn exactly(self) -> Exactly<Self> {
        Exactly(self)
    }
}

impl<T> IntoExactly for T {}
