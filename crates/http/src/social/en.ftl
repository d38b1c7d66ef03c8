### Social login.

social-next-not-allowed = Expected a path, or a URL in allowed_origins.
social-link-on-own-origin = To link an account, open this page at { $origin }.
social-back-to-account = your account
social-back-to-sign-in = sign-in
