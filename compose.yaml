# Wardkey on PostgreSQL. docs/guides/docker.md says how to make the .env file, and how far this has been tested.

services:
  wardkey:
    build: .
    restart: unless-stopped
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      # The connection stays on this project's own network.
      WARDKEY_DATABASE_URL: postgres://wardkey:${POSTGRES_PASSWORD:?set it in .env}@postgres/wardkey?sslmode=disable
      WARDKEY_SECRET: ${WARDKEY_SECRET:?set it in .env}
      WARDKEY_PUBLIC_URL: ${WARDKEY_PUBLIC_URL:-http://localhost:8080}
    # Any other setting can go there too.
    env_file: .env
    # For a proxy on this machine, which ends TLS.
    ports:
      - 127.0.0.1:8080:8080
    # Holds outbox/ until WARDKEY_SMTP_URL is set.
    volumes:
      - wardkey:/data
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    # Requests under way get 8 seconds to finish.
    stop_grace_period: 15s

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: wardkey
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that sets up a new database listens on its Unix socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=wardkey]
      interval: 5s
      start_period: 30s

volumes:
  wardkey:
  postgres:
