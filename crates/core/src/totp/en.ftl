totp-code-wrong = That code is not right. Try the next one, or check your device's clock.
notice-totp-added = An authenticator app was added.
totp-not-found = This account has no authenticator app.
notice-totp-removed = Your authenticator app was removed.
totp-setup-expired = This setup has been finished, or has expired.
