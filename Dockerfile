# docs/guides/docker.md says how to run this, and how far it has been tested.

FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --profile dist --locked --bin wardkey

FROM debian:bookworm-slim
# The roots for TLS to PostgreSQL, the mail server and login providers.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /data --no-create-home --shell /usr/sbin/nologin wardkey \
    && install -d -o wardkey -g wardkey -m 700 /data
COPY --from=build /source/target/dist/wardkey /usr/local/bin/
COPY LICENSE-APACHE LICENSE-MIT /usr/share/doc/wardkey/

USER 10001
WORKDIR /data
VOLUME /data
ENV WARDKEY_DATA=/data WARDKEY_LISTEN=0.0.0.0:8080
EXPOSE 8080

# The image has no HTTP client, but bash can open a socket.
HEALTHCHECK --start-period=30s --timeout=5s CMD ["bash", "-c", \
    "exec 3<>/dev/tcp/127.0.0.1/${WARDKEY_LISTEN##*:} && printf 'GET /readyz HTTP/1.0\\r\\n\\r\\n' >&3 && read -r _ status _ <&3 && [ $status = 200 ]"]

ENTRYPOINT ["wardkey"]
CMD ["serve"]
