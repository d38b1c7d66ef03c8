### Forward-auth, introspection and the revocation stream.

forward-auth-ambiguous-path = The path must not start with // or have a . or .. segment.
forward-auth-unknown-policy = After /verify come /role/NAME, /mfa, /recent/SECONDS, /optional, /redirect and /explain, and nothing else.
introspection-no-token = Send the access token as `token`.
service-credential-missing = Send a credential from `wardkey service add`, as a bearer token or as the password of HTTP Basic.
service-credential-unknown = No service has this credential. `wardkey service add` makes one.
revocations-too-many-streams = This node already serves { $max } streams.
revocations-shutting-down = This node is shutting down.
revocations-log-unreadable = This node cannot read the revocation log.
revocations-key-not-public = Tokens are signed with { $algorithm }, whose key is a secret and is never sent. Sign with a public-key algorithm such as ES256, or use introspection.
