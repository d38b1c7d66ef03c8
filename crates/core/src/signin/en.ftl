link-expired = This link has expired or has been used. Ask for a new one.
login-missing = Enter your email address or username.
login-too-long = That is too long for an email address or username.
registration-closed = Registration is closed.
email-missing = Enter an email address.
code-missing = Enter a code.
