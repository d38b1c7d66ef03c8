//! Every setting. `docs/reference/settings.md` is generated from this table.
//!
//! A default is stated once, in the `Default` or `new` of the type that holds the setting. The table
//! only says how to read the value back, and the page shows what that gives for fresh settings.

use wardkey_core::{Compat, KeySettings, MailConfig, MasterSecret, PasskeySettings};

use super::Settings;
#[cfg(test)]
use super::reference::{Shown, chosen, listed, sources, span, span_or, unset, value};
use super::values::{
    self, boolean, choice, duration, duration_or, lifetime, list, number, origin, parsed, text,
};
use crate::{Mode, RealmConfig};

pub(super) struct Key {
    pub(super) name: &'static str,
    pub(super) setter: Setter,
    #[cfg(test)]
    pub(super) meaning: &'static str,
    /// Its value in these settings. A realm's key reads the default realm.
    #[cfg(test)]
    pub(super) show: fn(&Settings) -> Shown,
}

pub(super) type RealmSetter = fn(&mut RealmConfig, &str) -> Result<(), String>;

#[derive(Clone, Copy)]
pub(super) enum Setter {
    Global(fn(&mut Settings, &str) -> Result<(), String>),
    /// A realm can have its own value.
    Realm(RealmSetter),
}

/// Each entry has the scope, the key, its meaning, the assignment that a value makes, and how to
/// show the result.
macro_rules! keys {
    (@target Global $settings:ident) => { $settings };
    (@target Realm $settings:ident) => { &$settings.engine.realms[0] };
    ($($scope:ident $name:ident, $meaning:literal, |$target:ident, $value:ident| $assign:expr, $show:expr;)*) => {
        &[$(Key {
            name: stringify!($name),
            setter: Setter::$scope(|$target, $value| {
                $assign;
                Ok(())
            }),
            #[cfg(test)]
            meaning: $meaning,
            #[cfg(test)]
            show: |settings| {
                let $target = keys!(@target $scope settings);
                $show
            },
        }),*]
    };
}

const LOG_FORMATS: [(&str, Option<bool>); 3] =
    [("auto", None), ("text", Some(false)), ("json", Some(true))];
const MODES: [(&str, Mode); 2] =
    [("token-pair", Mode::TokenPair), ("single-token", Mode::SingleToken)];
const WINDOWS: [(&str, bool); 2] = [("absolute", false), ("sliding", true)];
const REGISTRATION: [(&str, bool); 2] = [("open", true), ("closed", false)];

pub(super) const KEYS: &[Key] = keys! {
    Global listen, "The IP address and port to listen on. Port 0 picks a free one.",
        |s, v| s.listen = Some(values::socket(v)?),
        value(s.listen());
    Global public_url, "The origin at which browsers reach Wardkey. It is the issuer of tokens and the start of every link, and is never taken from a request.",
        |s, v| s.public_url = Some(values::public_url(v)?),
        unset(&s.public_url, "from `listen`");
    Global data, "The folder for `wardkey.db`, `master.secret` and `outbox/`. With a settings file, the default is beside that file.",
        |s, v| s.data = text(v)?.into(),
        value(s.data.display());
    Global database_url, "A PostgreSQL URL, in place of SQLite. Then `secret` and `public_url` are required.",
        |s, v| s.database_url = Some(values::postgres_url(v)?),
        unset(&s.database_url, "");
    Global secret, "The master secret, of at least 32 random characters. `wardkey secret` prints a new one, and `wardkey secret rotate` [replaces it](../guides/backups.md#replacing-the-master-secret).",
        |s, v| s.secret = Some(MasterSecret::parse(v).map_err(|error| error.to_string())?),
        unset(&s.secret, "generated");
    Global algorithm, "HS, RS, PS or ES in 256, 384 or 512, or EdDSA. A change takes effect at the next start, and signs nobody out.",
        |s, v| KeySettings::of_mut(&mut s.engine).algorithm = Some(parsed(v)?),
        value(KeySettings::of(&s.engine).algorithm.unwrap_or_default());
    Global signing_key_file, "A PEM private key or an HMAC secret for `algorithm`, in place of generated keys.",
        |s, v| s.signing_key_file = Some(text(v)?.into()),
        unset(&s.signing_key_file, "");
    Global key_rotation, "How long a generated key signs before the next takes over, or `never`.",
        |s, v| KeySettings::of_mut(&mut s.engine).rotation = duration_or("never", v)?,
        span_or("never", KeySettings::of(&s.engine).rotation);
    Global leeway, "How far apart the clocks of Wardkey and of an API that checks its tokens may be.",
        |s, v| s.engine.leeway = duration(v)?,
        span(s.engine.leeway);
    Global max_staleness, "How long tokens are still accepted while the revocation log cannot be read. After that, requests get 503.",
        |s, v| s.engine.max_staleness = lifetime(v)?,
        span(s.engine.max_staleness);
    Global allowed_origins, "Other origins whose scripts may call Wardkey with cookies, and to which `next` may redirect. No wildcards.",
        |s, v| s.web.allowed_origins = list(v, origin)?,
        listed(&s.web.allowed_origins);
    Global passkey_domain, "The domain that passkeys belong to. Name a parent domain to use them on `allowed_origins` under it. A change makes every passkey unusable.",
        |s, v| PasskeySettings::of_mut(&mut s.engine).domain = Some(url::Host::parse(v).map_err(|_| "expected a domain such as example.com")?.to_string()),
        unset(&PasskeySettings::of(&s.engine).domain, "the public host");
    Global trusted_proxies, "The IP addresses or CIDR ranges of the proxies whose `X-Forwarded-For` header is trusted.",
        |s, v| s.web.trusted_proxies = list(v, values::network)?,
        listed(&s.web.trusted_proxies);
    Global tokens_in_browser, "With `false`, a browser that signs in with cookies never gets a token in a response body.",
        |s, v| s.web.tokens_in_browser = boolean(v)?,
        value(s.web.tokens_in_browser);
    Global token_sources, "Where a token is looked for, in order. Also `header:NAME`, `cookie:NAME`, `query:NAME` and, on an app's own routes, `body:NAME` and `path:NAME`.",
        |s, v| s.web.token_sources = list(&text(v)?, parsed)?,
        sources(&s.web.token_sources);
    Global rate_limits, "Whether wrong passwords and codes, registrations and emails are rate limited.",
        |s, v| s.engine.rate_limits = boolean(v)?,
        value(s.engine.rate_limits);
    Global audit_retention, "How long audit events are kept.",
        |s, v| s.engine.audit_retention = lifetime(v)?,
        span(s.engine.audit_retention);
    Global app_name, "What pages, emails and authenticator apps call your app.",
        |s, v| s.engine.brand.name = values::line(v)?,
        value(&s.engine.brand.name);
    Global app_logo, "The URL of your logo, or a PNG, JPEG, GIF, WebP or SVG file of at most 1 MiB. Many mail programs do not show SVG.",
        |s, v| s.engine.brand.logo = Some(values::logo(v)?),
        unset(&s.engine.brand.logo, "");
    Global app_color, "The colour of buttons in pages and emails.",
        |s, v| s.engine.brand.rgb = values::color(v)?,
        value(s.engine.brand.color());
    Global smtp_url, "The mail server: `smtps://USER:PASSWORD@HOST`, or `smtp://…` for STARTTLS. Without it, emails are written to `outbox/` in the data folder.",
        |s, v| MailConfig::of_mut(&mut s.engine).smtp_url = Some(text(v)?.into()),
        unset(&MailConfig::of(&s.engine).smtp_url, "");
    Global smtp_ca_file, "A PEM root certificate for the mail server, in place of the system's.",
        |s, v| MailConfig::of_mut(&mut s.engine).smtp_ca_file = Some(text(v)?.into()),
        unset(&MailConfig::of(&s.engine).smtp_ca_file, "");
    Global mail_from, "The sender: an email address, or `NAME <ADDRESS>`.",
        |s, v| MailConfig::of_mut(&mut s.engine).from = Some(values::line(v)?),
        unset(&MailConfig::of(&s.engine).from, "`no-reply@` the public host");
    Global mail_templates, "A folder of email templates that replace the built-in ones.",
        |s, v| MailConfig::of_mut(&mut s.engine).templates = Some(text(v)?.into()),
        unset(&MailConfig::of(&s.engine).templates, "");
    Global site, "A folder with a single-page app to serve at `/`.",
        |s, v| s.server.site = Some(text(v)?.into()),
        unset(&s.server.site, "");
    Global private, "A folder of files to serve under `/private/`, to signed-in users only.",
        |s, v| s.server.private = Some(text(v)?.into()),
        unset(&s.server.private, "");
    Global private_role, "The role that a user needs for `private`. Without it, anybody who registers can read those files.",
        |s, v| s.server.private_role = Some(text(v)?),
        unset(&s.server.private_role, "none");
    Global compat, "A [wire profile](wire-profiles.md) to serve: `jwt-auth`, `jwt-auth-0.5`, `satellizer` or a file.",
        |s, v| s.compat.profile = Some(text(v)?),
        unset(&s.compat.profile, "");
    Global env_file, "The `.env` file of the back end that `compat` replaces. Its tokens then keep working.",
        |s, v| s.compat.env_file = Some(text(v)?.into()),
        unset(&s.compat.env_file, "");
    Global foreign_issued_after, "Legacy tokens, which are those of that back end, are refused if they were issued before this time, such as `2030-01-31T12:00:00Z`.",
        |s, v| s.compat.issued_after = Some(super::compat::moment(v)?),
        unset(&s.compat.issued_after, "");
    Global foreign_issued_before, "Legacy tokens are refused if they were issued at this time or later.",
        |s, v| s.compat.issued_before = Some(super::compat::moment(v)?),
        unset(&s.compat.issued_before, "");
    Global metrics_listen, "The IP address and port on which to serve Prometheus metrics at `/metrics`.",
        |s, v| s.server.metrics_listen = Some(values::socket(v)?),
        unset(&s.server.metrics_listen, "");
    Global max_connections, "The most connections that can be open at once. Further ones get 503.",
        |s, v| s.server.max_connections = number(v, 1..=1_000_000)?,
        value(s.server.max_connections);
    Global log_level, "`error`, `warn`, `info`, or `debug`, which logs every request by its route.",
        |s, v| s.server.log_level = parsed(v)?,
        value(s.server.log_level.as_str().to_lowercase());
    Global log_format, "`text`, `json`, or `auto`: text on a terminal and JSON elsewhere.",
        |s, v| s.server.log_json = choice(v, LOG_FORMATS)?,
        chosen(LOG_FORMATS, s.server.log_json);

    Realm audience, "The `aud` of tokens. A named realm does not inherit it.",
        |r, v| r.audience = Some(text(v)?),
        unset(&r.audience, "the issuer");
    Realm user_model, "With jwt-auth, the class whose users live in this realm, such as `App\\Models\\Admin`. A named realm does not inherit it.",
        |r, v| Compat::of_mut(r).user_model = Some(text(v.trim_start_matches('\\'))?),
        unset(&Compat::of(r).user_model, "Laravel's usual two");
    Realm access_ttl, "How long an access token is valid.",
        |r, v| r.access_ttl = lifetime(v)?,
        span(r.access_ttl);
    Realm idle_ttl, "A session that is not refreshed for this long ends.",
        |r, v| r.idle_ttl = lifetime(v)?,
        span(r.idle_ttl);
    Realm session_ttl, "A session ends this long after sign-in, however much it is used.",
        |r, v| r.session_ttl = lifetime(v)?,
        span(r.session_ttl);
    Realm grace, "How long a replaced token keeps working, for requests that were already under way.",
        |r, v| r.grace = duration(v)?,
        span(r.grace);
    Realm forgive_lost_answers, "Whether a used refresh token still works after `grace`, until the token that replaced it is first used. It keeps a user signed in when a response was lost.",
        |r, v| r.forgive_lost_answers = boolean(v)?,
        value(r.forgive_lost_answers);
    Realm mode, "With `single-token`, one JWT both authenticates and refreshes.",
        |r, v| r.mode = choice(v, MODES)?,
        chosen(MODES, r.mode);
    Realm refresh_ttl, "In single-token mode, how long a token can be refreshed, or `unlimited`.",
        |r, v| r.refresh_ttl = duration_or("unlimited", v)?,
        span_or("unlimited", r.refresh_ttl);
    Realm refresh_window, "Whether `refresh_ttl` counts from sign-in or, with `sliding`, from each token's issue.",
        |r, v| r.sliding_refresh = choice(v, WINDOWS)?,
        chosen(WINDOWS, r.sliding_refresh);
    Realm bind_user_agent, "Whether a session works only from the kind of browser that started it.",
        |r, v| r.bind_user_agent = boolean(v)?,
        value(r.bind_user_agent);
    Realm bind_network, "Whether a session works only from the network (IPv4 /24, IPv6 /48) that started it.",
        |r, v| r.bind_network = boolean(v)?,
        value(r.bind_network);
    Realm registration, "Whether anybody can create an account: `open` or `closed`.",
        |r, v| r.open_registration = choice(v, REGISTRATION)?,
        chosen(REGISTRATION, r.open_registration);
    Realm require_verified_email, "Whether users must verify their email address before they can sign in.",
        |r, v| r.require_verified_email = boolean(v)?,
        value(r.require_verified_email);
    Realm mail_login, "Whether users can sign in with a link or code from an email.",
        |r, v| r.mail_login = boolean(v)?,
        value(r.mail_login);
    Realm recent_login, "How long after signing in a user may make sensitive changes.",
        |r, v| r.recent_login = lifetime(v)?,
        span(r.recent_login);
    Realm require_second_factor, "Whether every user must enrol a second factor to sign in.",
        |r, v| r.require_second_factor = boolean(v)?,
        value(r.require_second_factor);
    Realm second_factor_roles, "The roles whose users must enrol a second factor to sign in.",
        |r, v| r.second_factor_roles = list(v, text)?,
        listed(&r.second_factor_roles);
    Realm min_password_length, "The fewest characters in a new password.",
        |r, v| r.min_password_length = number(v, 1..=wardkey_core::MAX_PASSWORD_CHARS)?,
        value(r.min_password_length);
};
