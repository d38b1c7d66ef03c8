last-admin = This is the last admin. Make someone else an admin first.
email-unchanged = That is your address already.
mail-login-off = Signing in by mail is turned off.
login-name-missing = Enter an email address or a username.
profile-too-large = Too long: address, names, roles and claims must fit in { $max } bytes of a token.
