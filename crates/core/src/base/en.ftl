## Errors

invalid-credentials = The account or password is incorrect.
already-registered = An account with this { $field ->
        [email] email address
       *[other] { $field }
    } already exists.
account-disabled = This account is disabled.
account-not-verified = Confirm your email address before you sign in.
factor-required = Signing in needs your second factor.
enrolment-required = Your account needs a second factor. Set one up to sign in.
wrong-code = That code is not right, or has been used.
challenge-expired = This sign-in has expired. Start again.
reauthentication-required = Sign in again to do this.
rate-limited = Too many attempts. Try again in { $wait }.
unstorable-text = That contains a character that this site's database cannot store.

## Why a session has ended

session-signed-out = You have signed out.
session-expired = Your session has expired. Sign in again.
session-reused = Your session's token was used twice, so it is no longer accepted. Sign in again.
session-revoked = Your session was ended. Sign in again.
session-unknown = This session is not known. Sign in again.

## Spans of time

duration-seconds = { $count ->
        [one] { $count } second
       *[other] { $count } seconds
    }
duration-minutes = { $count ->
        [one] { $count } minute
       *[other] { $count } minutes
    }
duration-hours = { $count ->
        [one] { $count } hour
       *[other] { $count } hours
    }
duration-days = { $count ->
        [one] { $count } day
       *[other] { $count } days
    }

## Users

user-outranks-you = This user has a role that you lack.
user-governs-other-realm = Only an admin of the realm "{ $realm }" can grant the role { $role }:{ $realm }, or change a user who holds it.
email-too-long = An email address has at most { $max } characters.
email-invalid = Enter an email address, such as name@example.com.
username-too-long = A username has at most { $max } characters.
username-invalid = A username is made of letters and digits, and may have single spaces and . _ - ' between them.
name-too-long = A name has at most { $max } characters.
name-invalid = A name is one line, without control characters.
role-invalid = A role is 1 to { $max } ASCII letters, digits and . _ : - characters.
roles-too-many = Too many roles: a user has at most { $max }, of { $max_length } characters together, so that their token fits in a cookie.
user-not-found = There is no such user.
accounts-kept-by-app = Accounts are managed by the application, not here.
