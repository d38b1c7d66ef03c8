### The pages that sign a user in.

page-registration-closed = Registration is closed. Ask whoever runs this app for an invitation.
page-registration-link-sent = We have sent you a link. Open it to finish creating your account.
page-check-your-mail = Check your mail
page-reset-link-sent = If that address has an account, a link to choose a new password is on its way.
