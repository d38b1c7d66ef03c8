//! Written by `scripts/record-api`. Do not edit.

use crate::{Exactly, IntoExactly};

mod accounts_struct {
    use super::*;
    use wardkey::Accounts as _;
    async fn create(
        this: wardkey::Accounts<'_>,
        new: wardkey::NewUser,
        actor: &wardkey::Actor,
    ) -> Exactly<Result<wardkey::User, wardkey::Error>> {
        <wardkey::Accounts<'_>>::create(this, new, actor).await.exactly()
    }
    async fn delete(
        this: wardkey::Accounts<'_>,
        id: &str,
        actor: &wardkey::Actor,
    ) -> Exactly<Result<(), wardkey::Error>> {
        <wardkey::Accounts<'_>>::delete(this, id, actor).await.exactly()
    }
    async fn export(
        this: wardkey::Accounts<'_>,
        format: wardkey::ExportFormat,
        output: impl std::io::Write,
        actor: &wardkey::Actor,
    ) -> Exactly<Result<usize, wardkey::Error>> {
        <wardkey::Accounts<'_>>::export(this, format, output, actor).await.exactly()
    }
    async fn find(
        this: wardkey::Accounts<'_>,
        id_or_login: &str,
    ) -> Exactly<Result<wardkey::User, wardkey::Error>> {
        <wardkey::Accounts<'_>>::find(this, id_or_login).await.exactly()
    }
    async fn has_admin(this: wardkey::Accounts<'_>) -> Exactly<Result<bool, wardkey::Error>> {
        <wardkey::Accounts<'_>>::has_admin(this).await.exactly()
    }
    async fn import(
        this: wardkey::Accounts<'_>,
        file: impl std::io::Read + std::io::Seek + Send + 'static,
        options: &wardkey::ImportOptions,
        actor: &wardkey::Actor,
        progress: impl Fn(wardkey::ImportProgress) + Send + Sync,
    ) -> Exactly<Result<wardkey::ImportReport, wardkey::Error>> {
        <wardkey::Accounts<'_>>::import(this, file, options, actor, progress).await.exactly()
    }
    async fn invite(
        this: wardkey::Accounts<'_>,
        new: wardkey::NewUser,
        actor: &wardkey::Actor,
    ) -> Exactly<Result<wardkey::User, wardkey::Error>> {
        <wardkey::Accounts<'_>>::invite(this, new, actor).await.exactly()
    }
    async fn list(
        this: wardkey::Accounts<'_>,
        after: &str,
        limit: usize,
    ) -> Exactly<Result<Vec<wardkey::User>, wardkey::Error>> {
        <wardkey::Accounts<'_>>::list(this, after, limit).await.exactly()
    }
    async fn reset_factors(
        this: wardkey::Accounts<'_>,
        id: &str,
        actor: &wardkey::Actor,
    ) -> Exactly<Result<(), wardkey::Error>> {
        <wardkey::Accounts<'_>>::reset_factors(this, id, actor).await.exactly()
    }
    async fn update(
        this: wardkey::Accounts<'_>,
        id: &str,
        update: &wardkey::UserUpdate,
        actor: &wardkey::Actor,
    ) -> Exactly<Result<wardkey::User, wardkey::Error>> {
        <wardkey::Accounts<'_>>::update(this, id, update, actor).await.exactly()
    }
    fn create_is_send(this: wardkey::Accounts<'_>, new: wardkey::NewUser, actor: &wardkey::Actor) {
        let _: &dyn Send = &<wardkey::Accounts<'_>>::create(this, new, actor);
    }
    fn delete_is_send(this: wardkey::Accounts<'_>, id: &str, actor: &wardkey::Actor) {
        let _: &dyn Send = &<wardkey::Accounts<'_>>::delete(this, id, actor);
    }
    fn export_is_send(
        this: wardkey::Accounts<'_>,
        format: wardkey::ExportFormat,
        output: impl std::io::Write + Send,
        actor: &wardkey::Actor,
    ) {
        let _: &dyn Send = &<wardkey::Accounts<'_>>::export(this, format, output, actor);
    }
    fn find_is_send(this: wardkey::Accounts<'_>, id_or_login: &str) {
        let _: &dyn Send = &<wardkey::Accounts<'_>>::find(this, id_or_login);
    }
    fn has_admin_is_send(this: wardkey::Accounts<'_>) {
        let _: &dyn Send = &<wardkey::Accounts<'_>>::has_admin(this);
    }
    fn import_is_send(
        this: wardkey::Accounts<'_>,
        file: impl std::io::Read + std::io::Seek + Send + 'static,
        options: &wardkey::ImportOptions,
        actor: &wardkey::Actor,
        progress: impl Fn(wardkey::ImportProgress) + Send + Sync,
    ) {
        let _: &dyn Send = &<wardkey::Accounts<'_>>::import(this, file, options, actor, progress);
    }
    fn invite_is_send(this: wardkey::Accounts<'_>, new: wardkey::NewUser, actor: &wardkey::Actor) {
        let _: &dyn Send = &<wardkey::Accounts<'_>>::invite(this, new, actor);
    }
    fn list_is_send(this: wardkey::Accounts<'_>, after: &str, limit: usize) {
        let _: &dyn Send = &<wardkey::Accounts<'_>>::list(this, after, limit);
    }
    fn reset_factors_is_send(this: wardkey::Accounts<'_>, id: &str, actor: &wardkey::Actor) {
        let _: &dyn Send = &<wardkey::Accounts<'_>>::reset_factors(this, id, actor);
    }
    fn update_is_send(
        this: wardkey::Accounts<'_>,
        id: &str,
        update: &wardkey::UserUpdate,
        actor: &wardkey::Actor,
    ) {
        let _: &dyn Send = &<wardkey::Accounts<'_>>::update(this, id, update, actor);
    }
    const _: () = {
        trait Implements<'a>: Clone + Copy + Send + Sync + Unpin {}
        impl<'a> Implements<'a> for wardkey::Accounts<'a> {}
    };
}

mod actor_struct {
    use super::*;
    use wardkey::Actor as _;
    fn operator() -> Exactly<wardkey::Actor> {
        <wardkey::Actor>::operator().exactly()
    }
    const _: () = {
        trait Implements:
            Clone
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Actor {}
    };
}

mod algorithm_enum {
    use super::*;
    use wardkey::Algorithm as _;
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Hs256
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Hs384
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Hs512
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Rs256
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Rs384
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Rs512
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Ps256
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Ps384
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Ps512
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Es256
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Es384
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::Es512
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Algorithm {
            wardkey::Algorithm::EdDsa
        }
    };
    const fn is_symmetric_is_const(this: wardkey::Algorithm) -> bool {
        <wardkey::Algorithm>::is_symmetric(this)
    }
    const fn name_is_const(this: wardkey::Algorithm) -> &'static str {
        <wardkey::Algorithm>::name(this)
    }
    fn constant_all() -> Exactly<&'static [wardkey::Algorithm]> {
        const { <wardkey::Algorithm>::ALL }.exactly()
    }
    fn is_symmetric(this: wardkey::Algorithm) -> Exactly<bool> {
        <wardkey::Algorithm>::is_symmetric(this).exactly()
    }
    fn name(this: wardkey::Algorithm) -> Exactly<&'static str> {
        <wardkey::Algorithm>::name(this).exactly()
    }
    const _: () = {
        trait Implements:
            Clone
            + Copy
            + Default
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::fmt::Display
            + std::hash::Hash
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
            + std::str::FromStr<Err = wardkey::UnknownAlgorithm>
        {
        }
        impl Implements for wardkey::Algorithm {}
    };
}

mod audit_filter_struct {
    use super::*;
    use wardkey::AuditFilter as _;
    fn has_fields(value: &wardkey::AuditFilter) {
        let _: Exactly<&Option<String>> = (&value.kind).exactly();
        let _: Exactly<&Option<String>> = (&value.user_id).exactly();
        let _: Exactly<&Option<wardkey::Timestamp>> = (&value.since).exactly();
        let _: Exactly<&Option<wardkey::Timestamp>> = (&value.until).exactly();
        let _: Exactly<&Option<String>> = (&value.before).exactly();
    }
    const _: () = {
        trait Implements:
            Clone
            + Default
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::AuditFilter {}
    };
}

mod auth_struct {
    use super::*;
    use wardkey::Auth as _;
    use wardkey_guard::Auth as _;
    const _: () = {
        fn is_the_same<C>(value: Exactly<wardkey::Auth<C>>) -> Exactly<wardkey_guard::Auth<C>> {
            value
        }
    };
    const _: () = {
        fn is_the_same(value: Exactly<wardkey::Auth>) -> Exactly<wardkey::Auth<()>> {
            value
        }
    };
    fn has_fields<C>(value: &wardkey::Auth<C>) {
        let _: Exactly<&wardkey::Claims> = (&value.claims).exactly();
        let _: Exactly<&C> = (&value.custom).exactly();
    }
    const _: () = {
        trait Implements<C>: Clone
        where
            C: Clone,
        {
        }
        impl<C> Implements<C> for wardkey::Auth<C> where C: Clone {}
    };
    const _: () = {
        trait Implements<C>: Send
        where
            C: Send,
        {
        }
        impl<C> Implements<C> for wardkey::Auth<C> where C: Send {}
    };
    const _: () = {
        trait Implements<C>: Sync
        where
            C: Sync,
        {
        }
        impl<C> Implements<C> for wardkey::Auth<C> where C: Sync {}
    };
    const _: () = {
        trait Implements<C>: Unpin
        where
            C: Unpin,
        {
        }
        impl<C> Implements<C> for wardkey::Auth<C> where C: Unpin {}
    };
    const _: () = {
        trait Implements<C>: std::fmt::Debug
        where
            C: std::fmt::Debug,
        {
        }
        impl<C> Implements<C> for wardkey::Auth<C> where C: std::fmt::Debug {}
    };
    const _: () = {
        trait Implements<C>: std::ops::Deref<Target = wardkey::Claims> {}
        impl<C> Implements<C> for wardkey::Auth<C> {}
    };
    const _: () = {
        trait Implements<C>: std::panic::RefUnwindSafe
        where
            C: std::panic::RefUnwindSafe,
        {
        }
        impl<C> Implements<C> for wardkey::Auth<C> where C: std::panic::RefUnwindSafe {}
    };
    const _: () = {
        trait Implements<C>: std::panic::UnwindSafe
        where
            C: std::panic::UnwindSafe,
        {
        }
        impl<C> Implements<C> for wardkey::Auth<C> where C: std::panic::UnwindSafe {}
    };
    const _: () = {
        trait Implements<S, C>:
            axum::extract::FromRequestParts<S, Rejection = wardkey::Rejection>
            + axum::extract::OptionalFromRequestParts<S, Rejection = wardkey::Rejection>
        where
            S: Sync,
            C: serde::de::DeserializeOwned + 'static,
        {
        }
        impl<S, C> Implements<S, C> for wardkey::Auth<C>
        where
            S: Sync,
            C: serde::de::DeserializeOwned + 'static,
        {
        }
    };
}

mod bad_row_struct {
    use super::*;
    use wardkey::BadRow as _;
    fn has_fields(value: &wardkey::BadRow) {
        let _: Exactly<&u32> = (&value.line).exactly();
        let _: Exactly<&String> = (&value.cause).exactly();
    }
    const _: () = {
        trait Implements:
            Clone
            + Send
            + Sync
            + Unpin
            + serde::ser::Serialize
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::BadRow {}
    };
}

mod box_error_type_alias {
    use super::*;
    use wardkey::BoxError as _;
    const _: () = {
        fn is_the_same(
            value: Exactly<wardkey::BoxError>,
        ) -> Exactly<Box<dyn std::error::Error + Send + Sync>> {
            value
        }
    };
}

mod builder_struct {
    use super::*;
    use wardkey::Builder as _;
    async fn open(this: wardkey::Builder) -> Exactly<Result<wardkey::Wardkey, wardkey::Error>> {
        <wardkey::Builder>::open(this).await.exactly()
    }
    fn clock(this: wardkey::Builder, clock: wardkey::Clock) -> Exactly<wardkey::Builder> {
        <wardkey::Builder>::clock(this, clock).exactly()
    }
    fn data(
        this: wardkey::Builder,
        folder: impl Into<std::path::PathBuf>,
    ) -> Exactly<wardkey::Builder> {
        <wardkey::Builder>::data(this, folder).exactly()
    }
    fn default_realm(
        this: wardkey::Builder,
        adjust: impl FnOnce(&mut wardkey::RealmConfig) + Send + 'static,
    ) -> Exactly<wardkey::Builder> {
        <wardkey::Builder>::default_realm(this, adjust).exactly()
    }
    fn env(this: wardkey::Builder) -> Exactly<wardkey::Builder> {
        <wardkey::Builder>::env(this).exactly()
    }
    fn file(
        this: wardkey::Builder,
        path: impl AsRef<std::path::Path>,
    ) -> Exactly<wardkey::Builder> {
        <wardkey::Builder>::file(this, path).exactly()
    }
    fn open_is_send(this: wardkey::Builder) {
        let _: &dyn Send = &<wardkey::Builder>::open(this);
    }
    fn public_url(this: wardkey::Builder, url: &str) -> Exactly<wardkey::Builder> {
        <wardkey::Builder>::public_url(this, url).exactly()
    }
    fn realm(
        this: wardkey::Builder,
        name: &str,
        adjust: impl FnOnce(&mut wardkey::RealmConfig) + Send + 'static,
    ) -> Exactly<wardkey::Builder> {
        <wardkey::Builder>::realm(this, name, adjust).exactly()
    }
    fn set(this: wardkey::Builder, key: &str, value: &str) -> Exactly<wardkey::Builder> {
        <wardkey::Builder>::set(this, key, value).exactly()
    }
    const _: () = {
        trait Implements: Send + Unpin {}
        impl Implements for wardkey::Builder {}
    };
}

mod challenge_struct {
    use super::*;
    use wardkey::Challenge as _;
    fn has_fields(value: &wardkey::Challenge) {
        let _: Exactly<&wardkey::SecretString> = (&value.secret).exactly();
        let _: Exactly<&Vec<&'static str>> = (&value.methods).exactly();
    }
    const _: () = {
        trait Implements:
            Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Challenge {}
    };
}

mod claims_struct {
    use super::*;
    use wardkey::Claims as _;
    use wardkey_guard::Claims as _;
    const _: () = {
        fn is_the_same(value: Exactly<wardkey::Claims>) -> Exactly<wardkey_guard::Claims> {
            value
        }
    };
    fn email<'this>(this: &'this wardkey::Claims) -> Exactly<Option<&'this str>> {
        <wardkey::Claims>::email(this).exactly()
    }
    fn email_verified(this: &wardkey::Claims) -> Exactly<bool> {
        <wardkey::Claims>::email_verified(this).exactly()
    }
    fn expires_at(this: &wardkey::Claims) -> Exactly<wardkey::Timestamp> {
        <wardkey::Claims>::expires_at(this).exactly()
    }
    fn has_role(this: &wardkey::Claims, role: &str) -> Exactly<bool> {
        <wardkey::Claims>::has_role(this, role).exactly()
    }
    fn is_foreign(this: &wardkey::Claims) -> Exactly<bool> {
        <wardkey::Claims>::is_foreign(this).exactly()
    }
    fn issued_at(this: &wardkey::Claims) -> Exactly<wardkey::Timestamp> {
        <wardkey::Claims>::issued_at(this).exactly()
    }
    fn issuer<'this>(this: &'this wardkey::Claims) -> Exactly<&'this str> {
        <wardkey::Claims>::issuer(this).exactly()
    }
    fn json<'this>(this: &'this wardkey::Claims) -> Exactly<&'this str> {
        <wardkey::Claims>::json(this).exactly()
    }
    fn name<'this>(this: &'this wardkey::Claims) -> Exactly<Option<&'this str>> {
        <wardkey::Claims>::name(this).exactly()
    }
    fn not_before(this: &wardkey::Claims) -> Exactly<wardkey::Timestamp> {
        <wardkey::Claims>::not_before(this).exactly()
    }
    fn parse<T>(this: &wardkey::Claims) -> Exactly<Result<T, serde_json::error::Error>>
    where
        T: serde::de::DeserializeOwned,
    {
        <wardkey::Claims>::parse::<T>(this).exactly()
    }
    fn roles<'this>(this: &'this wardkey::Claims) -> Exactly<&'this [String]> {
        <wardkey::Claims>::roles(this).exactly()
    }
    fn session_id<'this>(this: &'this wardkey::Claims) -> Exactly<&'this str> {
        <wardkey::Claims>::session_id(this).exactly()
    }
    fn subject<'this>(this: &'this wardkey::Claims) -> Exactly<&'this str> {
        <wardkey::Claims>::subject(this).exactly()
    }
    fn token_id<'this>(this: &'this wardkey::Claims) -> Exactly<&'this str> {
        <wardkey::Claims>::token_id(this).exactly()
    }
    const _: () = {
        trait Implements:
            Clone
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Claims {}
    };
}

mod client_struct {
    use super::*;
    use wardkey::Client as _;
    fn address(this: &wardkey::Client) -> Exactly<Option<std::net::IpAddr>> {
        <wardkey::Client>::address(this).exactly()
    }
    fn new(
        address: Option<std::net::IpAddr>,
        user_agent: Option<&str>,
    ) -> Exactly<wardkey::Client> {
        <wardkey::Client>::new(address, user_agent).exactly()
    }
    fn user_agent<'this>(this: &'this wardkey::Client) -> Exactly<Option<&'this str>> {
        <wardkey::Client>::user_agent(this).exactly()
    }
    const _: () = {
        trait Implements:
            Clone
            + Default
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Client {}
    };
}

mod clock_struct {
    use super::*;
    use wardkey::Clock as _;
    fn new(
        source: impl Fn() -> std::time::SystemTime + Send + Sync + 'static,
    ) -> Exactly<wardkey::Clock> {
        <wardkey::Clock>::new(source).exactly()
    }
    fn now(this: &wardkey::Clock) -> Exactly<wardkey::Timestamp> {
        <wardkey::Clock>::now(this).exactly()
    }
    const _: () = {
        trait Implements: Clone + Send + Sync + Unpin + std::fmt::Debug {}
        impl Implements for wardkey::Clock {}
    };
}

mod end_reason_enum {
    use super::*;
    use wardkey::EndReason as _;
    const _: () = {
        fn constructs() -> wardkey::EndReason {
            wardkey::EndReason::SignedOut
        }
    };
    const _: () = {
        fn constructs() -> wardkey::EndReason {
            wardkey::EndReason::Expired
        }
    };
    const _: () = {
        fn constructs() -> wardkey::EndReason {
            wardkey::EndReason::Reused
        }
    };
    const _: () = {
        fn constructs() -> wardkey::EndReason {
            wardkey::EndReason::Revoked
        }
    };
    const _: () = {
        fn constructs() -> wardkey::EndReason {
            wardkey::EndReason::Unknown
        }
    };
    fn as_str(this: wardkey::EndReason) -> Exactly<&'static str> {
        <wardkey::EndReason>::as_str(this).exactly()
    }
    const _: () = {
        trait Implements:
            Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::error::Error
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::EndReason {}
    };
}

mod error_enum {
    use super::*;
    use wardkey::Error as _;
    const _: () = {
        fn constructs(_0: std::collections::BTreeMap<&'static str, String>) -> wardkey::Error {
            wardkey::Error::Invalid(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::Invalid { 0: it, .. } = value {
                let _: Exactly<&std::collections::BTreeMap<&'static str, String>> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Error {
            wardkey::Error::InvalidCredentials
        }
    };
    const _: () = {
        fn constructs(_0: &'static str) -> wardkey::Error {
            wardkey::Error::AlreadyRegistered(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::AlreadyRegistered { 0: it, .. } = value {
                let _: Exactly<&&'static str> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Error {
            wardkey::Error::AccountDisabled
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Error {
            wardkey::Error::AccountNotVerified
        }
    };
    const _: () = {
        fn constructs(_0: wardkey::Challenge) -> wardkey::Error {
            wardkey::Error::FactorRequired(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::FactorRequired { 0: it, .. } = value {
                let _: Exactly<&wardkey::Challenge> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: wardkey::Challenge) -> wardkey::Error {
            wardkey::Error::EnrolmentRequired(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::EnrolmentRequired { 0: it, .. } = value {
                let _: Exactly<&wardkey::Challenge> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Error {
            wardkey::Error::WrongCode
        }
    };
    const _: () = {
        fn constructs(_0: &'static str) -> wardkey::Error {
            wardkey::Error::WrongPasskey(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::WrongPasskey { 0: it, .. } = value {
                let _: Exactly<&&'static str> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Error {
            wardkey::Error::ChallengeExpired
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Error {
            wardkey::Error::ReauthenticationRequired
        }
    };
    const _: () = {
        fn constructs(_0: wardkey::SocialFault, _1: String) -> wardkey::Error {
            wardkey::Error::Social(_0, _1)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::Social { 0: it, .. } = value {
                let _: Exactly<&wardkey::SocialFault> = it.exactly();
            }
            if let wardkey::Error::Social { 1: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::Error {
            wardkey::Error::Forbidden(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::Forbidden { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::Error {
            wardkey::Error::NotFound(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::NotFound { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: wardkey::EndReason) -> wardkey::Error {
            wardkey::Error::SessionEnded(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::SessionEnded { 0: it, .. } = value {
                let _: Exactly<&wardkey::EndReason> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: std::time::Duration) -> wardkey::Error {
            wardkey::Error::RateLimited(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::RateLimited { 0: it, .. } = value {
                let _: Exactly<&std::time::Duration> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::Error {
            wardkey::Error::Unavailable(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::Unavailable { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::Error {
            wardkey::Error::Setup(_0)
        }
        fn has_fields(value: &wardkey::Error) {
            if let wardkey::Error::Setup { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        trait Implements:
            From<Box<dyn std::error::Error + Sync + Send>>
            + Send
            + Sync
            + Unpin
            + std::error::Error
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Error {}
    };
}

mod event_struct {
    use super::*;
    use wardkey::Event as _;
    fn has_fields(value: &wardkey::Event) {
        let _: Exactly<&String> = (&value.id).exactly();
        let _: Exactly<&wardkey::Timestamp> = (&value.at).exactly();
        let _: Exactly<&String> = (&value.realm).exactly();
        let _: Exactly<&String> = (&value.kind).exactly();
        let _: Exactly<&Option<String>> = (&value.user_id).exactly();
        let _: Exactly<&Option<String>> = (&value.session_id).exactly();
        let _: Exactly<&Option<String>> = (&value.actor).exactly();
        let _: Exactly<&Option<String>> = (&value.address).exactly();
        let _: Exactly<&Option<String>> = (&value.detail).exactly();
    }
    const _: () = {
        trait Implements:
            Clone
            + Send
            + Sync
            + Unpin
            + serde::ser::Serialize
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Event {}
    };
}

mod export_format_enum {
    use super::*;
    use wardkey::ExportFormat as _;
    const _: () = {
        fn constructs() -> wardkey::ExportFormat {
            wardkey::ExportFormat::Csv
        }
    };
    const _: () = {
        fn constructs() -> wardkey::ExportFormat {
            wardkey::ExportFormat::Json
        }
    };
    const _: () = {
        fn constructs() -> wardkey::ExportFormat {
            wardkey::ExportFormat::JsonLines
        }
    };
    const _: () = {
        trait Implements:
            Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::ExportFormat {}
    };
}

mod expose_secret_trait {
    use super::*;
    use wardkey::ExposeSecret as _;
}

mod files_struct {
    use super::*;
    use wardkey::Files as _;
    fn private(
        this: wardkey::Files,
        folder: impl Into<std::path::PathBuf>,
    ) -> Exactly<wardkey::Files> {
        <wardkey::Files>::private(this, folder).exactly()
    }
    fn private_role(this: wardkey::Files, role: impl Into<String>) -> Exactly<wardkey::Files> {
        <wardkey::Files>::private_role(this, role).exactly()
    }
    fn router<S>(
        this: wardkey::Files,
    ) -> Exactly<Result<axum::routing::Router<S>, wardkey::Error>> {
        <wardkey::Files>::router::<S>(this).exactly()
    }
    fn site(
        this: wardkey::Files,
        folder: impl Into<std::path::PathBuf>,
    ) -> Exactly<wardkey::Files> {
        <wardkey::Files>::site(this, folder).exactly()
    }
    const _: () = {
        trait Implements: Send + Sync + Unpin {}
        impl Implements for wardkey::Files {}
    };
}

mod follow_error_enum {
    use super::*;
    use wardkey::FollowError as _;
    use wardkey_guard::FollowError as _;
    const _: () = {
        fn is_the_same(
            value: Exactly<wardkey::FollowError>,
        ) -> Exactly<wardkey_guard::FollowError> {
            value
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::FollowError {
            wardkey::FollowError::Setup(_0)
        }
        fn has_fields(value: &wardkey::FollowError) {
            if let wardkey::FollowError::Setup { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::FollowError {
            wardkey::FollowError::Refused(_0)
        }
        fn has_fields(value: &wardkey::FollowError) {
            if let wardkey::FollowError::Refused { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::FollowError {
            wardkey::FollowError::Interrupted(_0)
        }
        fn has_fields(value: &wardkey::FollowError) {
            if let wardkey::FollowError::Interrupted { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        trait Implements:
            Clone
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::error::Error
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::FollowError {}
    };
}

mod grant_struct {
    use super::*;
    use wardkey::Grant as _;
    fn has_fields(value: &wardkey::Grant) {
        let _: Exactly<&wardkey::SecretString> = (&value.access_token).exactly();
        let _: Exactly<&std::time::Duration> = (&value.expires_in).exactly();
        let _: Exactly<&wardkey::SecretString> = (&value.refresh_token).exactly();
        let _: Exactly<&bool> = (&value.rotated).exactly();
        let _: Exactly<&String> = (&value.session_id).exactly();
        let _: Exactly<&wardkey::Timestamp> = (&value.session_ends_at).exactly();
        let _: Exactly<&wardkey::User> = (&value.user).exactly();
    }
    const _: () = {
        trait Implements:
            Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Grant {}
    };
}

mod guard_struct {
    use super::*;
    use wardkey::Guard as _;
    use wardkey_guard::Guard as _;
    const _: () = {
        fn is_the_same(value: Exactly<wardkey::Guard>) -> Exactly<wardkey_guard::Guard> {
            value
        }
    };
    async fn ready(this: &wardkey::Guard) -> Exactly<Result<(), wardkey::FollowError>> {
        <wardkey::Guard>::ready(this).await.exactly()
    }
    fn accept_token(this: &wardkey::Guard) -> Exactly<wardkey::GuardLayer> {
        <wardkey::Guard>::accept_token(this).exactly()
    }
    fn follow(
        url: &str,
        credential: impl Into<wardkey::SecretString>,
    ) -> Exactly<Result<wardkey::Guard, wardkey::FollowError>> {
        <wardkey::Guard>::follow(url, credential).exactly()
    }
    fn is_ready(this: &wardkey::Guard) -> Exactly<bool> {
        <wardkey::Guard>::is_ready(this).exactly()
    }
    fn ready_is_send(this: &wardkey::Guard) {
        let _: &dyn Send = &<wardkey::Guard>::ready(this);
    }
    fn refresh_expired(this: &wardkey::Guard) -> Exactly<wardkey::GuardLayer> {
        <wardkey::Guard>::refresh_expired(this).exactly()
    }
    fn replace_token(this: &wardkey::Guard) -> Exactly<wardkey::GuardLayer> {
        <wardkey::Guard>::replace_token(this).exactly()
    }
    fn require_role(
        this: &wardkey::Guard,
        role: impl Into<String>,
    ) -> Exactly<wardkey::GuardLayer> {
        <wardkey::Guard>::require_role(this, role).exactly()
    }
    fn require_token(this: &wardkey::Guard) -> Exactly<wardkey::GuardLayer> {
        <wardkey::Guard>::require_token(this).exactly()
    }
    fn with_allowed_origins(
        this: &wardkey::Guard,
        origins: impl IntoIterator<Item = impl Into<String>>,
    ) -> Exactly<wardkey::Guard> {
        <wardkey::Guard>::with_allowed_origins(this, origins).exactly()
    }
    fn with_sources(
        this: &wardkey::Guard,
        sources: impl IntoIterator<Item = wardkey::TokenSource>,
    ) -> Exactly<wardkey::Guard> {
        <wardkey::Guard>::with_sources(this, sources).exactly()
    }
    const _: () = {
        trait Implements: Clone + Send + Sync + Unpin {}
        impl Implements for wardkey::Guard {}
    };
}

mod guard_layer_struct {
    use super::*;
    use wardkey::GuardLayer as _;
    use wardkey_guard::GuardLayer as _;
    const _: () = {
        fn is_the_same(value: Exactly<wardkey::GuardLayer>) -> Exactly<wardkey_guard::GuardLayer> {
            value
        }
    };
    fn refresh_expired(this: wardkey::GuardLayer) -> Exactly<wardkey::GuardLayer> {
        <wardkey::GuardLayer>::refresh_expired(this).exactly()
    }
    fn replace_token(this: wardkey::GuardLayer) -> Exactly<wardkey::GuardLayer> {
        <wardkey::GuardLayer>::replace_token(this).exactly()
    }
    fn require_recent_login(
        this: wardkey::GuardLayer,
        within: std::time::Duration,
    ) -> Exactly<wardkey::GuardLayer> {
        <wardkey::GuardLayer>::require_recent_login(this, within).exactly()
    }
    fn require_role(
        this: wardkey::GuardLayer,
        role: impl Into<String>,
    ) -> Exactly<wardkey::GuardLayer> {
        <wardkey::GuardLayer>::require_role(this, role).exactly()
    }
    fn require_second_factor(this: wardkey::GuardLayer) -> Exactly<wardkey::GuardLayer> {
        <wardkey::GuardLayer>::require_second_factor(this).exactly()
    }
    const _: () = {
        trait Implements: Clone + Send + Sync + Unpin {}
        impl Implements for wardkey::GuardLayer {}
    };
    const _: () = {
        trait Implements<S>: tower::Layer<S, Service = wardkey::GuardService<S>> {}
        impl<S> Implements<S> for wardkey::GuardLayer {}
    };
}

mod guard_service_struct {
    use super::*;
    use wardkey::GuardService as _;
    use wardkey_guard::GuardService as _;
    const _: () = {
        fn is_the_same<S>(
            value: Exactly<wardkey::GuardService<S>>,
        ) -> Exactly<wardkey_guard::GuardService<S>> {
            value
        }
    };
    const _: () = {
        trait Implements<S>: Clone
        where
            S: Clone,
        {
        }
        impl<S> Implements<S> for wardkey::GuardService<S> where S: Clone {}
    };
    const _: () = {
        trait Implements<S>: Send
        where
            S: Send,
        {
        }
        impl<S> Implements<S> for wardkey::GuardService<S> where S: Send {}
    };
    const _: () = {
        trait Implements<S>: Sync
        where
            S: Sync,
        {
        }
        impl<S> Implements<S> for wardkey::GuardService<S> where S: Sync {}
    };
    const _: () = {
        trait Implements<S>: Unpin
        where
            S: Unpin,
        {
        }
        impl<S> Implements<S> for wardkey::GuardService<S> where S: Unpin {}
    };
    const _: () = {
        trait Implements<S>:
            tower::Service<
                axum::http::request::Request<axum::body::Body>,
                Response = axum::http::response::Response<axum::body::Body>,
                Error = S::Error,
                Future = std::pin::Pin<
                    Box<
                        dyn Future<
                                Output = Result<
                                    axum::http::response::Response<axum::body::Body>,
                                    S::Error,
                                >,
                            > + Send,
                    >,
                >,
            >
        where
            S: tower::Service<axum::extract::Request, Response = axum::response::Response>
                + Clone
                + Send
                + 'static,
            S::Future: Send,
        {
        }
        impl<S> Implements<S> for wardkey::GuardService<S>
        where
            S: tower::Service<axum::extract::Request, Response = axum::response::Response>
                + Clone
                + Send
                + 'static,
            S::Future: Send,
        {
        }
    };
}

mod hooks_trait {
    use super::*;
    use wardkey::Hooks as _;
    struct RequiredMethods;
    impl wardkey::Hooks for RequiredMethods {}
    struct AllMethods;
    impl wardkey::Hooks for AllMethods {
        fn claims<'life0, 'life1, 'async_trait>(
            self: &'life0 Self,
            _user: &'life1 wardkey::User,
        ) -> std::pin::Pin<
            Box<
                dyn Future<
                        Output = Result<
                            serde_json::map::Map<String, serde_json::value::Value>,
                            wardkey::BoxError,
                        >,
                    > + Send
                    + 'async_trait,
            >,
        >
        where
            Self: 'async_trait,
            'life0: 'async_trait,
            'life1: 'async_trait,
        {
            unreachable!()
        }
        fn allow_login<'life0, 'life1, 'life2, 'async_trait>(
            self: &'life0 Self,
            _user: &'life1 wardkey::User,
            _client: &'life2 wardkey::Client,
        ) -> std::pin::Pin<Box<dyn Future<Output = Result<(), wardkey::Veto>> + Send + 'async_trait>>
        where
            Self: 'async_trait,
            'life0: 'async_trait,
            'life1: 'async_trait,
            'life2: 'async_trait,
        {
            unreachable!()
        }
        fn event(self: &Self, _event: &wardkey::Event) {
            unreachable!()
        }
    }
    const _: () = {
        trait Implements<T>: Send + Sync + 'static
        where
            T: wardkey::Hooks,
        {
        }
        impl<T> Implements<T> for T where T: wardkey::Hooks {}
    };
    fn is_dyn_compatible(_: &dyn wardkey::Hooks) {}
}

mod import_options_struct {
    use super::*;
    use wardkey::ImportOptions as _;
    fn has_fields(value: &wardkey::ImportOptions) {
        let _: Exactly<&bool> = (&value.dry_run).exactly();
        let _: Exactly<&bool> = (&value.skip_bad_rows).exactly();
        let _: Exactly<&std::collections::BTreeMap<String, String>> = (&value.columns).exactly();
        let _: Exactly<&Option<String>> = (&value.encoding).exactly();
        let _: Exactly<&Option<bool>> = (&value.day_first).exactly();
    }
    const _: () = {
        trait Implements:
            Clone
            + Default
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::ImportOptions {}
    };
}

mod import_progress_enum {
    use super::*;
    use wardkey::ImportProgress as _;
    const _: () = {
        fn constructs() -> wardkey::ImportProgress {
            wardkey::ImportProgress::Waiting
        }
    };
    const _: () = {
        fn constructs(_0: u64) -> wardkey::ImportProgress {
            wardkey::ImportProgress::Checked(_0)
        }
        fn has_fields(value: &wardkey::ImportProgress) {
            if let wardkey::ImportProgress::Checked { 0: it, .. } = value {
                let _: Exactly<&u64> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: usize) -> wardkey::ImportProgress {
            wardkey::ImportProgress::Writing(_0)
        }
        fn has_fields(value: &wardkey::ImportProgress) {
            if let wardkey::ImportProgress::Writing { 0: it, .. } = value {
                let _: Exactly<&usize> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: usize) -> wardkey::ImportProgress {
            wardkey::ImportProgress::Written(_0)
        }
        fn has_fields(value: &wardkey::ImportProgress) {
            if let wardkey::ImportProgress::Written { 0: it, .. } = value {
                let _: Exactly<&usize> = it.exactly();
            }
        }
    };
    const _: () = {
        trait Implements:
            Clone
            + Copy
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::ImportProgress {}
    };
}

mod import_report_struct {
    use super::*;
    use wardkey::ImportReport as _;
    fn has_fields(value: &wardkey::ImportReport) {
        let _: Exactly<&usize> = (&value.imported).exactly();
        let _: Exactly<&usize> = (&value.new).exactly();
        let _: Exactly<&usize> = (&value.without_password).exactly();
        let _: Exactly<&usize> = (&value.unchanged).exactly();
        let _: Exactly<&usize> = (&value.bad).exactly();
        let _: Exactly<&Vec<wardkey::BadRow>> = (&value.bad_rows).exactly();
        let _: Exactly<&Vec<String>> = (&value.ignored_columns).exactly();
    }
    const _: () = {
        trait Implements:
            Clone
            + Default
            + Send
            + Sync
            + Unpin
            + serde::ser::Serialize
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::ImportReport {}
    };
}

mod mode_enum {
    use super::*;
    use wardkey::Mode as _;
    const _: () = {
        fn constructs() -> wardkey::Mode {
            wardkey::Mode::TokenPair
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Mode {
            wardkey::Mode::SingleToken
        }
    };
    const _: () = {
        trait Implements:
            Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Mode {}
    };
}

mod new_user_struct {
    use super::*;
    use wardkey::NewUser as _;
    fn has_fields(value: &wardkey::NewUser) {
        let _: Exactly<&Option<String>> = (&value.email).exactly();
        let _: Exactly<&Option<String>> = (&value.username).exactly();
        let _: Exactly<&Option<String>> = (&value.name).exactly();
        let _: Exactly<&Option<wardkey::SecretString>> = (&value.password).exactly();
        let _: Exactly<&bool> = (&value.email_verified).exactly();
        let _: Exactly<&Vec<String>> = (&value.roles).exactly();
        let _: Exactly<&serde_json::map::Map<String, serde_json::value::Value>> =
            (&value.claims).exactly();
    }
    const _: () = {
        trait Implements:
            Default
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::NewUser {}
    };
    const _: () = {
        trait Implements<'de>: serde::de::Deserialize<'de>
        where
            wardkey::NewUser: Default,
        {
        }
        impl<'de> Implements<'de> for wardkey::NewUser where wardkey::NewUser: Default {}
    };
}

mod part_enum {
    use super::*;
    use wardkey::Part as _;
    const _: () = {
        fn constructs() -> wardkey::Part {
            wardkey::Part::Header
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Part {
            wardkey::Part::Payload
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Part {
            wardkey::Part::Signature
        }
    };
    const _: () = {
        trait Implements:
            Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Part {}
    };
}

mod realm_struct {
    use super::*;
    use wardkey::Realm as _;
    async fn answer_challenge(
        this: &wardkey::Realm,
        challenge: &wardkey::SecretString,
        code: &wardkey::SecretString,
        client: &wardkey::Client,
        options: &wardkey::TokenOptions,
    ) -> Exactly<Result<wardkey::Grant, wardkey::Error>> {
        <wardkey::Realm>::answer_challenge(this, challenge, code, client, options).await.exactly()
    }
    async fn audit(
        this: &wardkey::Realm,
        filter: &wardkey::AuditFilter,
        limit: usize,
    ) -> Exactly<Result<Vec<wardkey::Event>, wardkey::Error>> {
        <wardkey::Realm>::audit(this, filter, limit).await.exactly()
    }
    async fn check_credentials(
        this: &wardkey::Realm,
        login: &str,
        password: &wardkey::SecretString,
        client: &wardkey::Client,
    ) -> Exactly<Result<wardkey::User, wardkey::Error>> {
        <wardkey::Realm>::check_credentials(this, login, password, client).await.exactly()
    }
    async fn expire_tokens(
        this: &wardkey::Realm,
        user_id: &str,
    ) -> Exactly<Result<(), wardkey::Error>> {
        <wardkey::Realm>::expire_tokens(this, user_id).await.exactly()
    }
    async fn invalidate(
        this: &wardkey::Realm,
        token: &wardkey::SecretString,
    ) -> Exactly<Result<(), wardkey::Error>> {
        <wardkey::Realm>::invalidate(this, token).await.exactly()
    }
    async fn issue(
        this: &wardkey::Realm,
        user_id: &str,
        options: &wardkey::TokenOptions,
    ) -> Exactly<Result<wardkey::Grant, wardkey::Error>> {
        <wardkey::Realm>::issue(this, user_id, options).await.exactly()
    }
    async fn issue_for(
        this: &wardkey::Realm,
        user: &wardkey::User,
        options: &wardkey::TokenOptions,
    ) -> Exactly<Result<wardkey::Grant, wardkey::Error>> {
        <wardkey::Realm>::issue_for(this, user, options).await.exactly()
    }
    async fn login(
        this: &wardkey::Realm,
        login: &str,
        password: &wardkey::SecretString,
        client: &wardkey::Client,
    ) -> Exactly<Result<wardkey::Grant, wardkey::Error>> {
        <wardkey::Realm>::login(this, login, password, client).await.exactly()
    }
    async fn login_with(
        this: &wardkey::Realm,
        login: &str,
        password: &wardkey::SecretString,
        client: &wardkey::Client,
        options: &wardkey::TokenOptions,
    ) -> Exactly<Result<wardkey::Grant, wardkey::Error>> {
        <wardkey::Realm>::login_with(this, login, password, client, options).await.exactly()
    }
    async fn logout(
        this: &wardkey::Realm,
        session: &wardkey::SessionRef,
        scope: wardkey::Scope,
        client: &wardkey::Client,
    ) -> Exactly<Result<(), wardkey::Error>> {
        <wardkey::Realm>::logout(this, session, scope, client).await.exactly()
    }
    async fn refresh(
        this: &wardkey::Realm,
        token: &wardkey::SecretString,
        client: &wardkey::Client,
    ) -> Exactly<Result<wardkey::Grant, wardkey::Error>> {
        <wardkey::Realm>::refresh(this, token, client).await.exactly()
    }
    async fn revoke_session(
        this: &wardkey::Realm,
        user_id: &str,
        session_id: &str,
        actor: &wardkey::Actor,
    ) -> Exactly<Result<(), wardkey::Error>> {
        <wardkey::Realm>::revoke_session(this, user_id, session_id, actor).await.exactly()
    }
    async fn session_of(
        this: &wardkey::Realm,
        token: &wardkey::SecretString,
    ) -> Exactly<Result<Option<wardkey::SessionRef>, wardkey::Error>> {
        <wardkey::Realm>::session_of(this, token).await.exactly()
    }
    async fn sessions(
        this: &wardkey::Realm,
        user_id: &str,
    ) -> Exactly<Result<Vec<wardkey::Session>, wardkey::Error>> {
        <wardkey::Realm>::sessions(this, user_id).await.exactly()
    }
    async fn sign_out_everyone(
        this: &wardkey::Realm,
        actor: &wardkey::Actor,
    ) -> Exactly<Result<usize, wardkey::Error>> {
        <wardkey::Realm>::sign_out_everyone(this, actor).await.exactly()
    }
    async fn sign_out_user(
        this: &wardkey::Realm,
        user_id: &str,
        actor: &wardkey::Actor,
    ) -> Exactly<Result<usize, wardkey::Error>> {
        <wardkey::Realm>::sign_out_user(this, user_id, actor).await.exactly()
    }
    async fn user(
        this: &wardkey::Realm,
        id: &str,
    ) -> Exactly<Result<wardkey::User, wardkey::Error>> {
        <wardkey::Realm>::user(this, id).await.exactly()
    }
    fn accounts<'this>(
        this: &'this wardkey::Realm,
    ) -> Exactly<Result<wardkey::Accounts<'this>, wardkey::Error>> {
        <wardkey::Realm>::accounts(this).exactly()
    }
    fn admin_actor(
        this: &wardkey::Realm,
        user_id: &str,
        client: &wardkey::Client,
    ) -> Exactly<wardkey::Actor> {
        <wardkey::Realm>::admin_actor(this, user_id, client).exactly()
    }
    fn answer_challenge_is_send(
        this: &wardkey::Realm,
        challenge: &wardkey::SecretString,
        code: &wardkey::SecretString,
        client: &wardkey::Client,
        options: &wardkey::TokenOptions,
    ) {
        let _: &dyn Send =
            &<wardkey::Realm>::answer_challenge(this, challenge, code, client, options);
    }
    fn audit_is_send(this: &wardkey::Realm, filter: &wardkey::AuditFilter, limit: usize) {
        let _: &dyn Send = &<wardkey::Realm>::audit(this, filter, limit);
    }
    fn check_credentials_is_send(
        this: &wardkey::Realm,
        login: &str,
        password: &wardkey::SecretString,
        client: &wardkey::Client,
    ) {
        let _: &dyn Send = &<wardkey::Realm>::check_credentials(this, login, password, client);
    }
    fn config<'this>(this: &'this wardkey::Realm) -> Exactly<&'this wardkey::RealmConfig> {
        <wardkey::Realm>::config(this).exactly()
    }
    fn expire_tokens_is_send(this: &wardkey::Realm, user_id: &str) {
        let _: &dyn Send = &<wardkey::Realm>::expire_tokens(this, user_id);
    }
    fn invalidate_is_send(this: &wardkey::Realm, token: &wardkey::SecretString) {
        let _: &dyn Send = &<wardkey::Realm>::invalidate(this, token);
    }
    fn issue_for_is_send(
        this: &wardkey::Realm,
        user: &wardkey::User,
        options: &wardkey::TokenOptions,
    ) {
        let _: &dyn Send = &<wardkey::Realm>::issue_for(this, user, options);
    }
    fn issue_is_send(this: &wardkey::Realm, user_id: &str, options: &wardkey::TokenOptions) {
        let _: &dyn Send = &<wardkey::Realm>::issue(this, user_id, options);
    }
    fn login_is_send(
        this: &wardkey::Realm,
        login: &str,
        password: &wardkey::SecretString,
        client: &wardkey::Client,
    ) {
        let _: &dyn Send = &<wardkey::Realm>::login(this, login, password, client);
    }
    fn login_with_is_send(
        this: &wardkey::Realm,
        login: &str,
        password: &wardkey::SecretString,
        client: &wardkey::Client,
        options: &wardkey::TokenOptions,
    ) {
        let _: &dyn Send = &<wardkey::Realm>::login_with(this, login, password, client, options);
    }
    fn logout_is_send(
        this: &wardkey::Realm,
        session: &wardkey::SessionRef,
        scope: wardkey::Scope,
        client: &wardkey::Client,
    ) {
        let _: &dyn Send = &<wardkey::Realm>::logout(this, session, scope, client);
    }
    fn name<'this>(this: &'this wardkey::Realm) -> Exactly<&'this str> {
        <wardkey::Realm>::name(this).exactly()
    }
    fn refresh_is_send(
        this: &wardkey::Realm,
        token: &wardkey::SecretString,
        client: &wardkey::Client,
    ) {
        let _: &dyn Send = &<wardkey::Realm>::refresh(this, token, client);
    }
    fn revoke_session_is_send(
        this: &wardkey::Realm,
        user_id: &str,
        session_id: &str,
        actor: &wardkey::Actor,
    ) {
        let _: &dyn Send = &<wardkey::Realm>::revoke_session(this, user_id, session_id, actor);
    }
    fn session_of_is_send(this: &wardkey::Realm, token: &wardkey::SecretString) {
        let _: &dyn Send = &<wardkey::Realm>::session_of(this, token);
    }
    fn sessions_is_send(this: &wardkey::Realm, user_id: &str) {
        let _: &dyn Send = &<wardkey::Realm>::sessions(this, user_id);
    }
    fn sign_out_everyone_is_send(this: &wardkey::Realm, actor: &wardkey::Actor) {
        let _: &dyn Send = &<wardkey::Realm>::sign_out_everyone(this, actor);
    }
    fn sign_out_user_is_send(this: &wardkey::Realm, user_id: &str, actor: &wardkey::Actor) {
        let _: &dyn Send = &<wardkey::Realm>::sign_out_user(this, user_id, actor);
    }
    fn user_is_send(this: &wardkey::Realm, id: &str) {
        let _: &dyn Send = &<wardkey::Realm>::user(this, id);
    }
    fn verify(
        this: &wardkey::Realm,
        token: &str,
    ) -> Exactly<Result<wardkey::Claims, wardkey::Refusal>> {
        <wardkey::Realm>::verify(this, token).exactly()
    }
    const _: () = {
        trait Implements: Clone + Send + Sync + Unpin {}
        impl Implements for wardkey::Realm {}
    };
}

mod realm_config_struct {
    use super::*;
    use wardkey::RealmConfig as _;
    fn has_fields(value: &wardkey::RealmConfig) {
        let _: Exactly<&String> = (&value.name).exactly();
        let _: Exactly<&Option<String>> = (&value.audience).exactly();
        let _: Exactly<&wardkey::Mode> = (&value.mode).exactly();
        let _: Exactly<&std::time::Duration> = (&value.access_ttl).exactly();
        let _: Exactly<&std::time::Duration> = (&value.idle_ttl).exactly();
        let _: Exactly<&std::time::Duration> = (&value.session_ttl).exactly();
        let _: Exactly<&Option<std::time::Duration>> = (&value.refresh_ttl).exactly();
        let _: Exactly<&bool> = (&value.sliding_refresh).exactly();
        let _: Exactly<&std::time::Duration> = (&value.grace).exactly();
        let _: Exactly<&bool> = (&value.forgive_lost_answers).exactly();
        let _: Exactly<&bool> = (&value.open_registration).exactly();
        let _: Exactly<&bool> = (&value.require_verified_email).exactly();
        let _: Exactly<&bool> = (&value.mail_login).exactly();
        let _: Exactly<&std::time::Duration> = (&value.recent_login).exactly();
        let _: Exactly<&bool> = (&value.require_second_factor).exactly();
        let _: Exactly<&Vec<String>> = (&value.second_factor_roles).exactly();
        let _: Exactly<&usize> = (&value.min_password_length).exactly();
        let _: Exactly<&bool> = (&value.bind_user_agent).exactly();
        let _: Exactly<&bool> = (&value.bind_network).exactly();
    }
    fn hooks<'this>(
        this: &'this mut wardkey::RealmConfig,
        hooks: impl wardkey::Hooks,
    ) -> Exactly<&'this mut wardkey::RealmConfig> {
        <wardkey::RealmConfig>::hooks(this, hooks).exactly()
    }
    fn new(name: impl Into<String>) -> Exactly<wardkey::RealmConfig> {
        <wardkey::RealmConfig>::new(name).exactly()
    }
    fn users<'this>(
        this: &'this mut wardkey::RealmConfig,
        users: impl wardkey::Users,
    ) -> Exactly<&'this mut wardkey::RealmConfig> {
        <wardkey::RealmConfig>::users(this, users).exactly()
    }
    const _: () = {
        trait Implements: Clone + Send + Sync + Unpin {}
        impl Implements for wardkey::RealmConfig {}
    };
}

mod refusal_enum {
    use super::*;
    use wardkey::Refusal as _;
    const _: () = {
        fn constructs() -> wardkey::Refusal {
            wardkey::Refusal::Stale
        }
    };
    const _: () = {
        fn constructs(length: usize) -> wardkey::Refusal {
            wardkey::Refusal::TooLong { length }
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::TooLong { length: it, .. } = value {
                let _: Exactly<&usize> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Refusal {
            wardkey::Refusal::Malformed
        }
    };
    const _: () = {
        fn constructs(_0: wardkey::Part) -> wardkey::Refusal {
            wardkey::Refusal::BadEncoding(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::BadEncoding { 0: it, .. } = value {
                let _: Exactly<&wardkey::Part> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: wardkey::Part) -> wardkey::Refusal {
            wardkey::Refusal::BadJson(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::BadJson { 0: it, .. } = value {
                let _: Exactly<&wardkey::Part> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(part: wardkey::Part, name: &'static str) -> wardkey::Refusal {
            wardkey::Refusal::Duplicate { part, name }
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::Duplicate { part: it, .. } = value {
                let _: Exactly<&wardkey::Part> = it.exactly();
            }
            if let wardkey::Refusal::Duplicate { name: it, .. } = value {
                let _: Exactly<&&'static str> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: &'static str) -> wardkey::Refusal {
            wardkey::Refusal::InvalidHeader(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::InvalidHeader { 0: it, .. } = value {
                let _: Exactly<&&'static str> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Refusal {
            wardkey::Refusal::Unsigned
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::Refusal {
            wardkey::Refusal::UnsupportedAlgorithm(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::UnsupportedAlgorithm { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Refusal {
            wardkey::Refusal::CriticalExtension
        }
    };
    const _: () = {
        fn constructs(_0: &'static str) -> wardkey::Refusal {
            wardkey::Refusal::EmbeddedKey(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::EmbeddedKey { 0: it, .. } = value {
                let _: Exactly<&&'static str> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::Refusal {
            wardkey::Refusal::UnknownKey(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::UnknownKey { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: wardkey::Algorithm) -> wardkey::Refusal {
            wardkey::Refusal::NoKeyForAlgorithm(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::NoKeyForAlgorithm { 0: it, .. } = value {
                let _: Exactly<&wardkey::Algorithm> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(expected: wardkey::Algorithm, found: wardkey::Algorithm) -> wardkey::Refusal {
            wardkey::Refusal::WrongAlgorithm { expected, found }
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::WrongAlgorithm { expected: it, .. } = value {
                let _: Exactly<&wardkey::Algorithm> = it.exactly();
            }
            if let wardkey::Refusal::WrongAlgorithm { found: it, .. } = value {
                let _: Exactly<&wardkey::Algorithm> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Refusal {
            wardkey::Refusal::BadSignature
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Refusal {
            wardkey::Refusal::MissingType
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::Refusal {
            wardkey::Refusal::WrongType(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::WrongType { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: &'static str) -> wardkey::Refusal {
            wardkey::Refusal::MissingClaim(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::MissingClaim { 0: it, .. } = value {
                let _: Exactly<&&'static str> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(name: &'static str, expected: &'static str) -> wardkey::Refusal {
            wardkey::Refusal::InvalidClaim { name, expected }
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::InvalidClaim { name: it, .. } = value {
                let _: Exactly<&&'static str> = it.exactly();
            }
            if let wardkey::Refusal::InvalidClaim { expected: it, .. } = value {
                let _: Exactly<&&'static str> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(expected: String, found: String) -> wardkey::Refusal {
            wardkey::Refusal::WrongIssuer { expected, found }
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::WrongIssuer { expected: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
            if let wardkey::Refusal::WrongIssuer { found: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(expected: String, found: String) -> wardkey::Refusal {
            wardkey::Refusal::WrongAudience { expected, found }
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::WrongAudience { expected: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
            if let wardkey::Refusal::WrongAudience { found: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Refusal {
            wardkey::Refusal::HexSignature
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Refusal {
            wardkey::Refusal::Reissued
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::Refusal {
            wardkey::Refusal::WrongProvider(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::WrongProvider { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(made: i64) -> wardkey::Refusal {
            wardkey::Refusal::OutsideBounds { made }
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::OutsideBounds { made: it, .. } = value {
                let _: Exactly<&i64> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::Refusal {
            wardkey::Refusal::NoSubject(_0)
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::NoSubject { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Refusal {
            wardkey::Refusal::Revoked
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Refusal {
            wardkey::Refusal::Outdated
        }
    };
    const _: () = {
        fn constructs(ago: std::time::Duration) -> wardkey::Refusal {
            wardkey::Refusal::Expired { ago }
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::Expired { ago: it, .. } = value {
                let _: Exactly<&std::time::Duration> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(wait: std::time::Duration) -> wardkey::Refusal {
            wardkey::Refusal::NotYetValid { wait }
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::NotYetValid { wait: it, .. } = value {
                let _: Exactly<&std::time::Duration> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(ahead: std::time::Duration) -> wardkey::Refusal {
            wardkey::Refusal::IssuedInFuture { ahead }
        }
        fn has_fields(value: &wardkey::Refusal) {
            if let wardkey::Refusal::IssuedInFuture { ahead: it, .. } = value {
                let _: Exactly<&std::time::Duration> = it.exactly();
            }
        }
    };
    const _: () = {
        trait Implements:
            Clone
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::error::Error
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Refusal {}
    };
}

mod rejection_struct {
    use super::*;
    use wardkey::Rejection as _;
    use wardkey_guard::Rejection as _;
    const _: () = {
        fn is_the_same(value: Exactly<wardkey::Rejection>) -> Exactly<wardkey_guard::Rejection> {
            value
        }
    };
    fn code(this: &wardkey::Rejection) -> Exactly<&'static str> {
        <wardkey::Rejection>::code(this).exactly()
    }
    fn detail<'this>(
        this: &'this wardkey::Rejection,
        name: &str,
    ) -> Exactly<Option<&'this serde_json::value::Value>> {
        <wardkey::Rejection>::detail(this, name).exactly()
    }
    fn forbidden(
        message: impl Into<std::borrow::Cow<'static, str>>,
    ) -> Exactly<wardkey::Rejection> {
        <wardkey::Rejection>::forbidden(message).exactly()
    }
    fn is_token_absent(this: &wardkey::Rejection) -> Exactly<bool> {
        <wardkey::Rejection>::is_token_absent(this).exactly()
    }
    fn new(
        status: axum::http::status::StatusCode,
        code: &'static str,
        message: impl Into<std::borrow::Cow<'static, str>>,
    ) -> Exactly<wardkey::Rejection> {
        <wardkey::Rejection>::new(status, code, message).exactly()
    }
    fn retry_after(
        this: wardkey::Rejection,
        wait: std::time::Duration,
    ) -> Exactly<wardkey::Rejection> {
        <wardkey::Rejection>::retry_after(this, wait).exactly()
    }
    fn status(this: &wardkey::Rejection) -> Exactly<axum::http::status::StatusCode> {
        <wardkey::Rejection>::status(this).exactly()
    }
    fn token_invalid() -> Exactly<wardkey::Rejection> {
        <wardkey::Rejection>::token_invalid().exactly()
    }
    fn token_not_provided() -> Exactly<wardkey::Rejection> {
        <wardkey::Rejection>::token_not_provided().exactly()
    }
    fn unavailable() -> Exactly<wardkey::Rejection> {
        <wardkey::Rejection>::unavailable().exactly()
    }
    fn with(
        this: wardkey::Rejection,
        name: &str,
        value: impl Into<serde_json::value::Value>,
    ) -> Exactly<wardkey::Rejection> {
        <wardkey::Rejection>::with(this, name, value).exactly()
    }
    const _: () = {
        trait Implements:
            Clone
            + Send
            + Sync
            + Unpin
            + axum::response::IntoResponse
            + std::error::Error
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Rejection {}
    };
}

mod scope_enum {
    use super::*;
    use wardkey::Scope as _;
    const _: () = {
        fn constructs() -> wardkey::Scope {
            wardkey::Scope::This
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Scope {
            wardkey::Scope::Others
        }
    };
    const _: () = {
        fn constructs() -> wardkey::Scope {
            wardkey::Scope::All
        }
    };
    const _: () = {
        trait Implements:
            Clone
            + Copy
            + Default
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Scope {}
    };
}

mod secret_string_type_alias {
    use super::*;
    use wardkey::SecretString as _;
    const _: () = {
        fn is_the_same(value: Exactly<wardkey::SecretString>) -> Exactly<secrecy::SecretString> {
            value
        }
    };
}

mod session_struct {
    use super::*;
    use wardkey::Session as _;
    fn has_fields(value: &wardkey::Session) {
        let _: Exactly<&String> = (&value.id).exactly();
        let _: Exactly<&wardkey::Timestamp> = (&value.created_at).exactly();
        let _: Exactly<&wardkey::Timestamp> = (&value.last_used_at).exactly();
        let _: Exactly<&wardkey::Timestamp> = (&value.expires_at).exactly();
        let _: Exactly<&Option<String>> = (&value.user_agent).exactly();
        let _: Exactly<&Option<String>> = (&value.address).exactly();
    }
    const _: () = {
        trait Implements:
            Clone
            + Send
            + Sync
            + Unpin
            + serde::ser::Serialize
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Session {}
    };
}

mod session_ref_struct {
    use super::*;
    use wardkey::SessionRef as _;
    fn id<'this>(this: &'this wardkey::SessionRef) -> Exactly<&'this str> {
        <wardkey::SessionRef>::id(this).exactly()
    }
    const _: () = {
        trait Implements:
            Clone
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::SessionRef {}
    };
    const _: () = {
        trait Implements<'any>: From<&'any wardkey::Claims> {}
        impl<'any> Implements<'any> for wardkey::SessionRef {}
    };
}

mod social_fault_enum {
    use super::*;
    use wardkey::SocialFault as _;
    const _: () = {
        fn constructs() -> wardkey::SocialFault {
            wardkey::SocialFault::Denied
        }
    };
    const _: () = {
        fn constructs() -> wardkey::SocialFault {
            wardkey::SocialFault::Unavailable
        }
    };
    const _: () = {
        fn constructs() -> wardkey::SocialFault {
            wardkey::SocialFault::Failed
        }
    };
    const _: () = {
        fn constructs() -> wardkey::SocialFault {
            wardkey::SocialFault::Expired
        }
    };
    const _: () = {
        fn constructs() -> wardkey::SocialFault {
            wardkey::SocialFault::LinkRequired
        }
    };
    const _: () = {
        fn constructs() -> wardkey::SocialFault {
            wardkey::SocialFault::AlreadyLinked
        }
    };
    const _: () = {
        trait Implements:
            Clone
            + Copy
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + serde::ser::Serialize
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::SocialFault {}
    };
    const _: () = {
        trait Implements<'de>: serde::de::Deserialize<'de> {}
        impl<'de> Implements<'de> for wardkey::SocialFault {}
    };
}

mod timestamp_struct {
    use super::*;
    use wardkey::Timestamp as _;
    use wardkey_guard::Timestamp as _;
    const _: () = {
        fn is_the_same(value: Exactly<wardkey::Timestamp>) -> Exactly<wardkey_guard::Timestamp> {
            value
        }
    };
    const fn as_millis_is_const(this: wardkey::Timestamp) -> i64 {
        <wardkey::Timestamp>::as_millis(this)
    }
    const fn as_secs_is_const(this: wardkey::Timestamp) -> i64 {
        <wardkey::Timestamp>::as_secs(this)
    }
    const fn from_millis_is_const(millis: i64) -> wardkey::Timestamp {
        <wardkey::Timestamp>::from_millis(millis)
    }
    const fn from_secs_is_const(secs: i64) -> wardkey::Timestamp {
        <wardkey::Timestamp>::from_secs(secs)
    }
    const fn since_is_const(
        this: wardkey::Timestamp,
        earlier: wardkey::Timestamp,
    ) -> std::time::Duration {
        <wardkey::Timestamp>::since(this, earlier)
    }
    fn as_millis(this: wardkey::Timestamp) -> Exactly<i64> {
        <wardkey::Timestamp>::as_millis(this).exactly()
    }
    fn as_secs(this: wardkey::Timestamp) -> Exactly<i64> {
        <wardkey::Timestamp>::as_secs(this).exactly()
    }
    fn constant_never() -> Exactly<wardkey::Timestamp> {
        const { <wardkey::Timestamp>::NEVER }.exactly()
    }
    fn from_millis(millis: i64) -> Exactly<wardkey::Timestamp> {
        <wardkey::Timestamp>::from_millis(millis).exactly()
    }
    fn from_secs(secs: i64) -> Exactly<wardkey::Timestamp> {
        <wardkey::Timestamp>::from_secs(secs).exactly()
    }
    fn since(
        this: wardkey::Timestamp,
        earlier: wardkey::Timestamp,
    ) -> Exactly<std::time::Duration> {
        <wardkey::Timestamp>::since(this, earlier).exactly()
    }
    const _: () = {
        trait Implements:
            Clone
            + Copy
            + Eq
            + From<std::time::SystemTime>
            + Ord
            + PartialEq
            + PartialOrd
            + Send
            + Sync
            + Unpin
            + serde::ser::Serialize
            + std::fmt::Debug
            + std::hash::Hash
            + std::ops::Add<std::time::Duration, Output = wardkey::Timestamp>
            + std::ops::Sub<std::time::Duration, Output = wardkey::Timestamp>
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Timestamp {}
    };
    const _: () = {
        trait Implements<'de>: serde::de::Deserialize<'de> {}
        impl<'de> Implements<'de> for wardkey::Timestamp {}
    };
}

mod token_options_struct {
    use super::*;
    use wardkey::TokenOptions as _;
    fn claim(
        this: wardkey::TokenOptions,
        name: impl Into<String>,
        value: impl Into<serde_json::value::Value>,
    ) -> Exactly<wardkey::TokenOptions> {
        <wardkey::TokenOptions>::claim(this, name, value).exactly()
    }
    fn not_before(
        this: wardkey::TokenOptions,
        delay: std::time::Duration,
    ) -> Exactly<wardkey::TokenOptions> {
        <wardkey::TokenOptions>::not_before(this, delay).exactly()
    }
    fn persistent_claim(
        this: wardkey::TokenOptions,
        name: impl Into<String>,
        value: impl Into<serde_json::value::Value>,
    ) -> Exactly<wardkey::TokenOptions> {
        <wardkey::TokenOptions>::persistent_claim(this, name, value).exactly()
    }
    fn ttl(
        this: wardkey::TokenOptions,
        ttl: std::time::Duration,
    ) -> Exactly<wardkey::TokenOptions> {
        <wardkey::TokenOptions>::ttl(this, ttl).exactly()
    }
    const _: () = {
        trait Implements:
            Clone
            + Default
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::TokenOptions {}
    };
}

mod token_source_enum {
    use super::*;
    use wardkey::TokenSource as _;
    use wardkey_guard::TokenSource as _;
    const _: () = {
        fn is_the_same(
            value: Exactly<wardkey::TokenSource>,
        ) -> Exactly<wardkey_guard::TokenSource> {
            value
        }
    };
    const _: () = {
        fn constructs() -> wardkey::TokenSource {
            wardkey::TokenSource::Authorization
        }
    };
    const _: () = {
        fn constructs() -> wardkey::TokenSource {
            wardkey::TokenSource::SessionCookie
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::TokenSource {
            wardkey::TokenSource::Header(_0)
        }
        fn has_fields(value: &wardkey::TokenSource) {
            if let wardkey::TokenSource::Header { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::TokenSource {
            wardkey::TokenSource::Cookie(_0)
        }
        fn has_fields(value: &wardkey::TokenSource) {
            if let wardkey::TokenSource::Cookie { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::TokenSource {
            wardkey::TokenSource::Query(_0)
        }
        fn has_fields(value: &wardkey::TokenSource) {
            if let wardkey::TokenSource::Query { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::TokenSource {
            wardkey::TokenSource::Body(_0)
        }
        fn has_fields(value: &wardkey::TokenSource) {
            if let wardkey::TokenSource::Body { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        fn constructs(_0: String) -> wardkey::TokenSource {
            wardkey::TokenSource::Path(_0)
        }
        fn has_fields(value: &wardkey::TokenSource) {
            if let wardkey::TokenSource::Path { 0: it, .. } = value {
                let _: Exactly<&String> = it.exactly();
            }
        }
    };
    const _: () = {
        trait Implements:
            Clone
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
            + std::str::FromStr<Err = String>
        {
        }
        impl Implements for wardkey::TokenSource {}
    };
}

mod unknown_algorithm_struct {
    use super::*;
    use wardkey::UnknownAlgorithm as _;
    const _: () = {
        trait Implements:
            Clone
            + Eq
            + PartialEq
            + Send
            + Sync
            + Unpin
            + std::error::Error
            + std::fmt::Debug
            + std::fmt::Display
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::UnknownAlgorithm {}
    };
}

mod user_struct {
    use super::*;
    use wardkey::User as _;
    fn has_fields(value: &wardkey::User) {
        let _: Exactly<&String> = (&value.id).exactly();
        let _: Exactly<&Option<String>> = (&value.email).exactly();
        let _: Exactly<&Option<String>> = (&value.username).exactly();
        let _: Exactly<&Option<String>> = (&value.name).exactly();
        let _: Exactly<&bool> = (&value.email_verified).exactly();
        let _: Exactly<&Vec<String>> = (&value.roles).exactly();
        let _: Exactly<&serde_json::map::Map<String, serde_json::value::Value>> =
            (&value.claims).exactly();
        let _: Exactly<&bool> = (&value.disabled).exactly();
        let _: Exactly<&Option<wardkey::Timestamp>> = (&value.created_at).exactly();
        let _: Exactly<&Option<wardkey::Timestamp>> = (&value.last_login_at).exactly();
    }
    fn has_role(this: &wardkey::User, role: &str) -> Exactly<bool> {
        <wardkey::User>::has_role(this, role).exactly()
    }
    fn new(id: impl ToString) -> Exactly<wardkey::User> {
        <wardkey::User>::new(id).exactly()
    }
    const _: () = {
        trait Implements:
            Clone
            + PartialEq
            + Send
            + Sync
            + Unpin
            + serde::ser::Serialize
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::User {}
    };
}

mod user_update_struct {
    use super::*;
    use wardkey::UserUpdate as _;
    fn has_fields(value: &wardkey::UserUpdate) {
        let _: Exactly<&Option<String>> = (&value.email).exactly();
        let _: Exactly<&Option<String>> = (&value.username).exactly();
        let _: Exactly<&Option<String>> = (&value.name).exactly();
        let _: Exactly<&Option<wardkey::SecretString>> = (&value.password).exactly();
        let _: Exactly<&Option<bool>> = (&value.email_verified).exactly();
        let _: Exactly<&Option<Vec<String>>> = (&value.roles).exactly();
        let _: Exactly<&Vec<String>> = (&value.grant).exactly();
        let _: Exactly<&Vec<String>> = (&value.ungrant).exactly();
        let _: Exactly<&Option<serde_json::map::Map<String, serde_json::value::Value>>> =
            (&value.claims).exactly();
        let _: Exactly<&Option<bool>> = (&value.disabled).exactly();
    }
    const _: () = {
        trait Implements:
            Default
            + Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::UserUpdate {}
    };
    const _: () = {
        trait Implements<'de>: serde::de::Deserialize<'de>
        where
            wardkey::UserUpdate: Default,
        {
        }
        impl<'de> Implements<'de> for wardkey::UserUpdate where wardkey::UserUpdate: Default {}
    };
}

mod users_trait {
    use super::*;
    use wardkey::Users as _;
    struct RequiredMethods;
    impl wardkey::Users for RequiredMethods {
        fn find<'life0, 'life1, 'async_trait>(
            self: &'life0 Self,
            id: &'life1 str,
        ) -> std::pin::Pin<
            Box<
                dyn Future<Output = Result<Option<wardkey::User>, wardkey::BoxError>>
                    + Send
                    + 'async_trait,
            >,
        >
        where
            Self: 'async_trait,
            'life0: 'async_trait,
            'life1: 'async_trait,
        {
            unreachable!()
        }
        fn check_password<'life0, 'life1, 'life2, 'async_trait>(
            self: &'life0 Self,
            login: &'life1 str,
            password: &'life2 wardkey::SecretString,
        ) -> std::pin::Pin<
            Box<
                dyn Future<Output = Result<Option<wardkey::User>, wardkey::BoxError>>
                    + Send
                    + 'async_trait,
            >,
        >
        where
            Self: 'async_trait,
            'life0: 'async_trait,
            'life1: 'async_trait,
            'life2: 'async_trait,
        {
            unreachable!()
        }
    }
    struct AllMethods;
    impl wardkey::Users for AllMethods {
        fn find<'life0, 'life1, 'async_trait>(
            self: &'life0 Self,
            id: &'life1 str,
        ) -> std::pin::Pin<
            Box<
                dyn Future<Output = Result<Option<wardkey::User>, wardkey::BoxError>>
                    + Send
                    + 'async_trait,
            >,
        >
        where
            Self: 'async_trait,
            'life0: 'async_trait,
            'life1: 'async_trait,
        {
            unreachable!()
        }
        fn check_password<'life0, 'life1, 'life2, 'async_trait>(
            self: &'life0 Self,
            login: &'life1 str,
            password: &'life2 wardkey::SecretString,
        ) -> std::pin::Pin<
            Box<
                dyn Future<Output = Result<Option<wardkey::User>, wardkey::BoxError>>
                    + Send
                    + 'async_trait,
            >,
        >
        where
            Self: 'async_trait,
            'life0: 'async_trait,
            'life1: 'async_trait,
            'life2: 'async_trait,
        {
            unreachable!()
        }
    }
    const _: () = {
        trait Implements<T>: Send + Sync + 'static
        where
            T: wardkey::Users,
        {
        }
        impl<T> Implements<T> for T where T: wardkey::Users {}
    };
    fn is_dyn_compatible(_: &dyn wardkey::Users) {}
}

mod veto_struct {
    use super::*;
    use wardkey::Veto as _;
    fn new(message: impl Into<String>) -> Exactly<wardkey::Veto> {
        <wardkey::Veto>::new(message).exactly()
    }
    const _: () = {
        trait Implements:
            Send
            + Sync
            + Unpin
            + std::fmt::Debug
            + std::panic::RefUnwindSafe
            + std::panic::UnwindSafe
        {
        }
        impl Implements for wardkey::Veto {}
    };
}

mod wardkey_struct {
    use super::*;
    use wardkey::Wardkey as _;
    fn builder() -> Exactly<wardkey::Builder> {
        <wardkey::Wardkey>::builder().exactly()
    }
    fn client(
        this: &wardkey::Wardkey,
        request: &axum::http::request::Parts,
    ) -> Exactly<wardkey::Client> {
        <wardkey::Wardkey>::client(this, request).exactly()
    }
    fn files(this: &wardkey::Wardkey) -> Exactly<wardkey::Files> {
        <wardkey::Wardkey>::files(this).exactly()
    }
    fn guard<'this>(this: &'this wardkey::Wardkey) -> Exactly<&'this wardkey::Guard> {
        <wardkey::Wardkey>::guard(this).exactly()
    }
    fn guard_for<'this>(
        this: &'this wardkey::Wardkey,
        realm: &str,
    ) -> Exactly<Option<&'this wardkey::Guard>> {
        <wardkey::Wardkey>::guard_for(this, realm).exactly()
    }
    fn health<S>(this: &wardkey::Wardkey) -> Exactly<axum::routing::Router<S>> {
        <wardkey::Wardkey>::health::<S>(this).exactly()
    }
    fn listen(this: &wardkey::Wardkey) -> Exactly<std::net::SocketAddr> {
        <wardkey::Wardkey>::listen(this).exactly()
    }
    fn realm<'this>(this: &'this wardkey::Wardkey) -> Exactly<&'this wardkey::Realm> {
        <wardkey::Wardkey>::realm(this).exactly()
    }
    fn realm_named<'this>(
        this: &'this wardkey::Wardkey,
        name: &str,
    ) -> Exactly<Option<&'this wardkey::Realm>> {
        <wardkey::Wardkey>::realm_named(this, name).exactly()
    }
    fn router<S>(this: &wardkey::Wardkey) -> Exactly<axum::routing::Router<S>> {
        <wardkey::Wardkey>::router::<S>(this).exactly()
    }
    fn with_cors<S>(
        this: &wardkey::Wardkey,
        router: axum::routing::Router<S>,
    ) -> Exactly<axum::routing::Router<S>>
    where
        S: Clone + Send + Sync + 'static,
    {
        <wardkey::Wardkey>::with_cors::<S>(this, router).exactly()
    }
    const _: () = {
        trait Implements: Clone + Send + Sync + Unpin {}
        impl Implements for wardkey::Wardkey {}
    };
}

mod async_trait_proc_attribute {
    use super::*;
    use wardkey::async_trait as _;
}

mod rejection_function {
    use super::*;
    use wardkey::rejection as _;
    fn rejection(error: wardkey::Error) -> Exactly<wardkey::Rejection> {
        wardkey::rejection(error).exactly()
    }
}
