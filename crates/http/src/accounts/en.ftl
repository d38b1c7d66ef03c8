### A user's own account.

email-on-its-way = Check your mail.
