# Traefik 3 in front of Wardkey and an app: dynamic configuration for the file provider.
# It follows Traefik's documentation and, unlike the files for nginx and Caddy, is not tested
# against the program. See docs/guides/forward-auth.md.
#
# Start Wardkey with public_url set to this site's origin, and trusted_proxies = ["127.0.0.1"].

http:
  routers:
    # Wardkey's cookies belong to one host, so its routes are served on the app's.
    wardkey:
      rule: Host(`app.example.com`) && (PathPrefix(`/auth/`) || Path(`/.well-known/jwks.json`))
      priority: 30
      service: wardkey
      tls: {}

    # In any case, and with no final slash too, because many frameworks route those alike.
    admin:
      rule: Host(`app.example.com`) && PathRegexp(`(?i)^/+admin(/|$)`)
      priority: 20
      middlewares: [wardkey-admin]
      service: app
      tls: {}
    api:
      rule: Host(`app.example.com`) && PathPrefix(`/api/`)
      priority: 20
      middlewares: [wardkey-api]
      service: app
      tls: {}
    public:
      rule: Host(`app.example.com`) && PathPrefix(`/public/`)
      priority: 20
      middlewares: [wardkey-optional]
      service: app
      tls: {}
    pages:
      rule: Host(`app.example.com`)
      priority: 10
      middlewares: [wardkey-pages]
      service: app
      tls: {}

  # After /auth/verify comes the policy: /role/NAME, /optional and /redirect, in any order.
  middlewares:
    wardkey-api:
      forwardAuth: &check
        address: http://127.0.0.1:8080/auth/verify
        # Traefik then writes X-Forwarded-Method and X-Forwarded-Uri itself.
        trustForwardHeader: false
        # Removes every match from the visitor's request, X_Auth_User too, and then copies Wardkey's.
        authResponseHeadersRegex: "(?i)^x[^a-z0-9]auth[^a-z0-9]"
        # On plain HTTP the names have no __Host- prefix; in another realm they end in _NAME.
        addAuthCookiesToResponse:
          - __Host-wardkey_access
          - __Host-wardkey_refresh
          - __Host-wardkey_logout
          - XSRF-TOKEN
    wardkey-pages:
      forwardAuth:
        <<: *check
        address: http://127.0.0.1:8080/auth/verify/redirect
    wardkey-admin:
      forwardAuth:
        <<: *check
        address: http://127.0.0.1:8080/auth/verify/role/admin/redirect
    wardkey-optional:
      forwardAuth:
        <<: *check
        address: http://127.0.0.1:8080/auth/verify/optional

  services:
    wardkey:
      loadBalancer:
        serversTransport: wardkey
        servers:
          - url: http://127.0.0.1:8080
    app:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000

  serversTransports:
    wardkey:
      forwardingTimeouts:
        # Wardkey closes an idle connection after 10 s, and Traefik must be the first to let go.
        idleConnTimeout: 5s
