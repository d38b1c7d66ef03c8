//! Every kind of event. `docs/reference/events.md` is generated from this list.

/// Each line is a variant, its stored name, what it means, and what the event's `detail` holds.
macro_rules! kinds {
    ($($group:literal { $($variant:ident $name:literal $meaning:literal $($detail:literal)?;)* })*) => {
        /// What happened. Names are stored and public, so one that was released never changes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum EventKind {
            $($(#[doc = $meaning] $variant,)*)*
        }

        impl EventKind {
            pub(crate) const ALL: &[Self] = &[$($(Self::$variant,)*)*];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $($(Self::$variant => $name,)*)*
                }
            }
        }

        #[cfg(test)]
        const TABLES: &str = concat!($(
            "\n## ", $group, "\n\n| `kind` | Meaning | `detail` |\n|---|---|---|\n",
            $("| `", $name, "` | ", $meaning, " | ", $($detail, " ",)? "|\n",)*
        )*);
    };
}

kinds! {
    "Sessions" {
        Login "login"
            "A user signed in."
            "the methods, as in the token's `amr`, separated by commas";
        LoginFailed "login_failed"
            "A password was wrong, at sign-in or when Wardkey asked for it again. It names no user if the account does not exist.";
        Logout "logout"
            "A user signed out."
            "`this`, `others`, `all` or `device`";
        SessionRevoked "session_revoked"
            "A user's sessions were ended for them: by an admin or the operator, at the limit of sessions, or at a refresh, because the user is gone, is disabled or now needs a second factor."
            "`all`, `device` or `limit`; none at a refresh";
        SessionAdopted "session_adopted"
            "A token of the system that Wardkey replaces got a session.";
        TokenIssued "token_issued"
            "The application or the command line started a session, with no sign-in.";
        TokenInvalidated "token_invalidated"
            "The application made one access token invalid.";
        TokenReused "token_reused"
            "A refresh token was used again after it had been replaced, so its session was ended.";
        BindingBroken "binding_broken"
            "A session was refreshed from another browser or network than the one it is bound to, and was ended.";
    }

    "Accounts" {
        UserCreated "user_created"
            "An account was created."
            "its roles, if it has any";
        UserInvited "user_invited"
            "An invitation was sent.";
        InvitationAccepted "invitation_accepted"
            "An invited user chose a password.";
        UserChanged "user_changed"
            "An account was changed."
            "which of `email`, `email_verified`, `username` and `claims` changed";
        RolesChanged "roles_changed"
            "A user's roles were changed."
            "the new roles";
        UserDisabled "user_disabled"
            "An account was disabled.";
        UserEnabled "user_enabled"
            "An account was enabled again.";
        UserDeleted "user_deleted"
            "An account was deleted.";
        PasswordSet "password_set"
            "An admin or the operator set a user's password.";
        PasswordChanged "password_changed"
            "A user changed their password.";
        PasswordReset "password_reset"
            "A user chose a new password with a link from an email.";
        UsersImported "users_imported"
            "An import finished."
            "the number of users added";
        UsersExported "users_exported"
            "The users were exported, with their password hashes.";
    }

    "Second factors" {
        FactorFailed "factor_failed"
            "A code was wrong at the second step of a sign-in.";
        FactorsReset "factors_reset"
            "An admin or the operator removed a user's second factors, passkeys and linked providers.";
        RecoveryCodeUsed "recovery_code_used"
            "A recovery code was used to sign in.";
        RecoveryCodesRenewed "recovery_codes_renewed"
            "A user replaced their recovery codes.";
        TotpEnabled "totp_enabled"
            "A user added an authenticator app.";
        TotpRemoved "totp_removed"
            "A user removed their authenticator app.";
    }

    "Passkeys" {
        PasskeyAdded "passkey_added"
            "A user added a passkey.";
        PasskeyRenamed "passkey_renamed"
            "A user renamed a passkey.";
        PasskeyRequired "passkey_required"
            "A user made a passkey a required second step.";
        PasskeyMadeOptional "passkey_made_optional"
            "A user made a passkey optional again.";
        PasskeyRemoved "passkey_removed"
            "A user removed a passkey.";
        PasskeyFailed "passkey_failed"
            "A passkey was refused at sign-in.";
        PasskeyCopied "passkey_copied"
            "A passkey was refused because its signature counter did not rise, which suggests a copy.";
    }

    "Social login" {
        IdentityLinked "identity_linked"
            "An account at a provider was linked to a user."
            "the provider, if this created the user";
        IdentityUnlinked "identity_unlinked"
            "A user unlinked a provider.";
    }

    "The installation" {
        KeyAdded "key_added"
            "A signing key was generated or imported."
            "its id and algorithm";
        KeyRetired "key_retired"
            "A signing key was retired, so its tokens are refused."
            "its id";
        ServiceAdded "service_added"
            "A service key was added."
            "its name";
        ServiceRemoved "service_removed"
            "A service key was removed."
            "its name";
        MailFailed "mail_failed"
            "An email could not be delivered, and was dropped."
            "the kind of email, and the cause";
        DatabaseRestored "database_restored"
            "`wardkey restore` put a backup in place."
            "the name of the backup file";
        SecretRotated "secret_rotated"
            "`wardkey secret rotate` replaced the master secret.";
    }
}

#[cfg(test)]
mod tests {
    const MARK: &str = "<!-- Generated from crates/core/src/base/events/kinds.rs: run `UPDATE_DOCS=1 cargo test --lib` -->\n";

    #[test]
    fn the_reference_lists_every_kind() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/reference/events.md");
        let page = std::fs::read_to_string(path).unwrap();
        let expected = [page.split_once(MARK).unwrap().0, MARK, super::TABLES].concat();
        if std::env::var_os("UPDATE_DOCS").is_some() {
            return std::fs::write(path, expected).unwrap();
        }
        assert!(page == expected, "docs/reference/events.md has drifted; {MARK}");
    }
}
