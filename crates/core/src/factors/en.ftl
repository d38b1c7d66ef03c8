notice-factors-reset = An admin removed your second factors, passkeys and linked accounts.
last-second-factor = Your account must have a second factor. Add another one first.
recovery-codes-need-factor = Recovery codes stand in for a second factor, and this account has none.
notice-recovery-codes-renewed = New recovery codes were made, and the old ones no longer work.
notice-recovery-code-used = One of your recovery codes was used to sign in.
