//! Every setting. `docs/reference/settings.md` is generated from this table.

use wardkey_core::{Compat, MasterSecret};

use super::Settings;
use super::values::{
    self, boolean, choice, duration, duration_or, lifetime, list, number, origin, parsed, text,
};
use crate::{Mode, RealmConfig};

pub(super) struct Key {
    pub(super) name: &'static str,
    pub(super) setter: Setter,
    #[cfg(test)]
    default: &'static str,
    #[cfg(test)]
    meaning: &'static str,
}

pub(super) type RealmSetter = fn(&mut RealmConfig, &str) -> Result<(), String>;

#[derive(Clone, Copy)]
pub(super) enum Setter {
    Global(fn(&mut Settings, &str) -> Result<(), String>),
    /// A realm can have its own value.
    Realm(RealmSetter),
}

/// Each line is: scope, key, default, meaning, and the assignment that the value makes.
macro_rules! keys {
    ($($scope:ident $name:ident, $default:literal, $meaning:literal, |$target:ident, $value:ident| $assign:expr;)*) => {
        &[$(Key {
            name: stringify!($name),
            setter: Setter::$scope(|$target, $value| {
                $assign;
                Ok(())
            }),
            #[cfg(test)]
            default: $default,
            #[cfg(test)]
            meaning: $meaning,
        }),*]
    };
}

pub(super) const KEYS: &[Key] = keys! {
    Global listen, "`127.0.0.1:8080`", "The address to serve on. Port 0 picks a free one.",
        |s, v| s.listen = Some(values::socket(v)?);
    Global public_url, "from `listen`", "The origin at which browsers reach Wardkey: the issuer, and the base of every link. It is never taken from a request.",
        |s, v| s.public_url = Some(values::public_url(v)?);
    Global data, "`./wardkey-data`", "The folder for `wardkey.db`, `master.secret` and `outbox/`. With a settings file, the default is beside that file.",
        |s, v| s.data = text(v)?.into();
    Global database_url, "", "A PostgreSQL URL, in place of SQLite. Then `secret` and `public_url` are required.",
        |s, v| s.database_url = Some(values::postgres_url(v)?);
    Global secret, "generated", "The master secret, of at least 32 random characters. `wardkey secret` prints a new one, and `wardkey secret rotate` [replaces it](../guides/backups.md#replacing-the-master-secret).",
        |s, v| s.secret = Some(MasterSecret::parse(v).map_err(|error| error.to_string())?);
    Global algorithm, "`ES256`", "HS, RS, PS or ES in 256, 384 or 512, or EdDSA. A change takes effect at the next start, and signs nobody out.",
        |s, v| s.engine.algorithm = Some(parsed(v)?);
    Global signing_key_file, "", "A PEM private key or an HMAC secret for `algorithm`, in place of generated keys.",
        |s, v| s.signing_key_file = Some(text(v)?.into());
    Global key_rotation, "`90d`", "How long a generated key signs before the next takes over, or `never`.",
        |s, v| s.engine.key_rotation = duration_or("never", v)?;
    Global leeway, "`5s`", "How far apart the clocks of issuer and verifier may be.",
        |s, v| s.engine.leeway = duration(v)?;
    Global max_staleness, "`30s`", "How long tokens keep passing while the revocation log cannot be read. Then they get 503.",
        |s, v| s.engine.max_staleness = lifetime(v)?;
    Global allowed_origins, "none", "Other origins whose scripts may call Wardkey with cookies, and to which `next` may lead. No wildcards.",
        |s, v| s.web.allowed_origins = list(v, origin)?;
    Global passkey_domain, "the public host", "The domain that passkeys belong to. Name a parent domain to use them on `allowed_origins` under it. A change makes every passkey unusable.",
        |s, v| s.engine.passkey_domain = Some(url::Host::parse(v).map_err(|_| "expected a domain such as example.com")?.to_string());
    Global trusted_proxies, "none", "The addresses or CIDR ranges whose `X-Forwarded-For` is believed.",
        |s, v| s.web.trusted_proxies = list(v, values::network)?;
    Global tokens_in_browser, "`true`", "With `false`, a cookie session never gets a token in a body.",
        |s, v| s.web.tokens_in_browser = boolean(v)?;
    Global token_sources, "`authorization, cookie`", "Where a token is looked for, in order. Also `header:NAME`, `cookie:NAME`, `query:NAME` and, on an app's own routes, `body:NAME` and `path:NAME`.",
        |s, v| s.web.token_sources = list(&text(v)?, parsed)?;
    Global rate_limits, "`true`", "Whether guessing and registration are throttled.",
        |s, v| s.engine.rate_limits = boolean(v)?;
    Global audit_retention, "`90d`", "How long audit events are kept.",
        |s, v| s.engine.audit_retention = lifetime(v)?;
    Global app_name, "`Wardkey`", "What pages, mail and authenticator apps call your app.",
        |s, v| s.engine.brand.name = values::line(v)?;
    Global app_logo, "", "The URL of its logo, or a PNG, JPEG, GIF, WebP or SVG file of at most 1 MiB. Many mail programs show no SVG.",
        |s, v| s.engine.brand.logo = Some(values::logo(v)?);
    Global app_color, "`#4f46e5`", "The colour of its buttons.",
        |s, v| s.engine.brand.rgb = values::color(v)?;
    Global smtp_url, "", "The mail server: `smtps://USER:PASSWORD@HOST`, or `smtp://…` for STARTTLS. Unset, mail is written to `outbox/` in the data folder.",
        |s, v| s.engine.mail.smtp_url = Some(text(v)?.into());
    Global smtp_ca_file, "", "A PEM root certificate for the mail server, in place of the system's.",
        |s, v| s.engine.mail.smtp_ca_file = Some(text(v)?.into());
    Global mail_from, "`no-reply@` the public host", "The sender: an address, or `NAME <ADDRESS>`.",
        |s, v| s.engine.mail.from = Some(values::line(v)?);
    Global mail_templates, "", "A folder of templates that replace the built-in ones.",
        |s, v| s.engine.mail.templates = Some(text(v)?.into());
    Global site, "", "A single-page app to serve at `/`.",
        |s, v| s.server.site = Some(text(v)?.into());
    Global private, "", "Files to serve under `/private/`, to signed-in users only.",
        |s, v| s.server.private = Some(text(v)?.into());
    Global private_role, "none", "The role that `private` needs. With open registration, \"signed in\" is anybody.",
        |s, v| s.server.private_role = Some(text(v)?);
    Global compat, "", "A [wire profile](wire-profiles.md) to serve: `jwt-auth`, `jwt-auth-0.5`, `satellizer` or a file.",
        |s, v| s.compat.profile = Some(text(v)?);
    Global env_file, "", "The `.env` file of the back end that `compat` replaces. Its tokens then keep working.",
        |s, v| s.compat.env_file = Some(text(v)?.into());
    Global foreign_issued_after, "", "That back end's tokens are refused if they were made before this time, such as `2030-01-31T12:00:00Z`.",
        |s, v| s.compat.issued_after = Some(super::compat::moment(v)?);
    Global foreign_issued_before, "", "They are also refused if they were made at this time or later.",
        |s, v| s.compat.issued_before = Some(super::compat::moment(v)?);
    Global metrics_listen, "", "An address on which to serve Prometheus metrics at `/metrics`.",
        |s, v| s.server.metrics_listen = Some(values::socket(v)?);
    Global max_connections, "`4096`", "Further connections get 503.",
        |s, v| s.server.max_connections = number(v, 1..=1_000_000)?;
    Global log_level, "`info`", "`error`, `warn`, `info`, or `debug`, which logs every request by its route.",
        |s, v| s.server.log_level = parsed(v)?;
    Global log_format, "`auto`", "`text`, `json`, or `auto`: text on a terminal and JSON elsewhere.",
        |s, v| s.server.log_json = choice(v, [("auto", None), ("text", Some(false)), ("json", Some(true))])?;

    Realm audience, "the issuer", "The `aud` of tokens. A named realm does not inherit it.",
        |r, v| r.audience = Some(text(v)?);
    Realm user_model, "Laravel's usual two", "With jwt-auth, the class whose users live in this realm, such as `App\\Models\\Admin`. A named realm does not inherit it.",
        |r, v| Compat::of_mut(r).user_model = Some(text(v.trim_start_matches('\\'))?);
    Realm access_ttl, "`15m`", "The life of an access token.",
        |r, v| r.access_ttl = lifetime(v)?;
    Realm idle_ttl, "`14d`", "A session that is not refreshed for this long ends.",
        |r, v| r.idle_ttl = lifetime(v)?;
    Realm session_ttl, "`30d`", "A session ends this long after sign-in, however much it is used.",
        |r, v| r.session_ttl = lifetime(v)?;
    Realm grace, "`60s`", "How long a replaced token keeps working, for requests that were already under way.",
        |r, v| r.grace = duration(v)?;
    Realm forgive_lost_answers, "`true`", "Whether a spent refresh token works past `grace`, until its successor is first used.",
        |r, v| r.forgive_lost_answers = boolean(v)?;
    Realm mode, "`token-pair`", "With `single-token`, one JWT both authenticates and refreshes.",
        |r, v| r.mode = choice(v, [("token-pair", Mode::TokenPair), ("single-token", Mode::SingleToken)])?;
    Realm refresh_ttl, "`14d`", "In single-token mode, how long a token can be refreshed, or `unlimited`.",
        |r, v| r.refresh_ttl = duration_or("unlimited", v)?;
    Realm refresh_window, "`absolute`", "Whether `refresh_ttl` counts from sign-in or, with `sliding`, from each token's issue.",
        |r, v| r.sliding_refresh = choice(v, [("absolute", false), ("sliding", true)])?;
    Realm bind_user_agent, "`false`", "Whether a session works only from the kind of browser that started it.",
        |r, v| r.bind_user_agent = boolean(v)?;
    Realm bind_network, "`false`", "Whether a session works only from the network (IPv4 /24, IPv6 /48) that started it.",
        |r, v| r.bind_network = boolean(v)?;
    Realm registration, "`open`", "Or `closed`.",
        |r, v| r.open_registration = choice(v, [("open", true), ("closed", false)])?;
    Realm require_verified_email, "`false`", "Whether an account with an unverified address is kept from signing in.",
        |r, v| r.require_verified_email = boolean(v)?;
    Realm mail_login, "`true`", "Whether a mailed link or code can sign in.",
        |r, v| r.mail_login = boolean(v)?;
    Realm recent_login, "`15m`", "How long after signing in a user may make sensitive changes.",
        |r, v| r.recent_login = lifetime(v)?;
    Realm require_second_factor, "`false`", "Whether every user must enrol a second factor to sign in.",
        |r, v| r.require_second_factor = boolean(v)?;
    Realm second_factor_roles, "none", "The roles whose users must.",
        |r, v| r.second_factor_roles = list(v, text)?;
    Realm min_password_length, "`12`", "The fewest characters in a new password.",
        |r, v| r.min_password_length = number(v, 1..=wardkey_core::MAX_PASSWORD_CHARS)?;
};

#[cfg(test)]
mod tests {
    use super::*;

    const MARK: &str =
        "<!-- Generated from here on: UPDATE_DOCS=1 cargo test --workspace --lib settings -->\n";

    #[test]
    fn the_reference_matches_the_code() {
        let table = |title, in_realm| {
            let keys = KEYS.iter().filter(|key| matches!(key.setter, Setter::Realm(_)) == in_realm);
            let rows: String = keys
                .map(|key| format!("| `{}` | {} | {} |\n", key.name, key.default, key.meaning))
                .collect();
            format!("\n## {title}\n\n| Key | Default | Meaning |\n|---|---|---|\n{rows}")
        };
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/reference/settings.md");
        let found = std::fs::read_to_string(path).unwrap();
        let expected = [
            found.split(MARK).next().unwrap(),
            MARK,
            &table("For the whole server", false),
            &table("For each realm", true),
        ]
        .concat();
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(path, &expected).unwrap();
        }
        assert_eq!(
            std::fs::read_to_string(path).unwrap(),
            expected,
            "docs/reference/settings.md has drifted; {MARK}"
        );
    }
}
