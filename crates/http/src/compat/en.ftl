### The routes of wire profiles.

profile-code-missing = The provider's code is missing.
profile-redirect-uri-not-allowed = Expected a URL on public_url or allowed_origins, and not under /auth/.
profile-field-fixed = This cannot be changed here.
