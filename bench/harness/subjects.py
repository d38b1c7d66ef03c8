"""Wardkey and its peers: how each is installed, filled and started, and what it is asked."""

import base64
import hashlib
import hmac
import json
import secrets
import shutil
import sqlite3
import subprocess
import sys
import urllib.request
from contextlib import closing, contextmanager
from pathlib import Path

from measure import CLIENT, SERVER, Load, Server, free_port, note, output, write_requests

ROOT = Path(__file__).resolve().parents[2]
PEERS = ROOT / "bench/peers"
POCKETBASE = PEERS / ".venv/bin/pocketbase"
LIVE = 10_000
REVOKED = 100_000
ISSUER = "https://auth.example.com"
PASSWORD = "plum harbour violin tide"


def install_peers():
    """Does nothing while the pinned versions are there. A stamp is written last."""
    pip = [PEERS / ".venv/bin/python", "-m", "pip", "install", "-q", "--disable-pip-version-check"]
    venv = [[sys.executable, "-m", "venv", "--clear", ".venv"], [*pip, "-r", "requirements.txt"]]
    npm = [["npm", "ci", "--no-audit", "--no-fund", "--no-update-notifier"]]
    for folder, pins, commands in [(".venv", "requirements.txt", venv), ("node_modules", "package-lock.json", npm)]:
        stamp = PEERS / folder / ".stamp"
        wanted = hashlib.sha256((output(["node", "--version"]) + (PEERS / pins).read_text()).encode()).hexdigest()
        if not stamp.exists() or stamp.read_text() != wanted:
            note(f"Installing bench/peers/{folder}")
            for command in commands:
                subprocess.run(command, cwd=PEERS, check=True, stdout=sys.stderr)
            stamp.write_text(wanted)


def peer_versions():
    packages = json.loads((PEERS / "package.json").read_text())["dependencies"]
    pocketbase = (PEERS / "requirements.txt").read_text().strip().replace("-bin==", " ")
    return [f"{name} {version}" for name, version in packages.items()] + [pocketbase]


def call(url, body=None, method=None, token=None):
    """One JSON request. Any status but a 2xx raises."""
    headers = {"Content-Type": "application/json"} | ({"Authorization": token} if token else {})
    request = urllib.request.Request(url, body and json.dumps(body).encode(), headers, method=method)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as answer:
        return answer.read().decode()


class Installation:
    """Wardkey's data in a folder of its own, with the tokens of its live sessions."""

    def __init__(self, binaries, folder, **settings):
        folder.mkdir()
        self.binaries, self.folder = binaries, folder
        self.settings = {"data": str(folder / "data"), "public_url": ISSUER, "rate_limits": "false"} | settings

    def seed(self, *options):
        self.tool("seed", self.folder, "--live", LIVE, "--password", PASSWORD, *options, cores=SERVER | CLIENT)
        for name in ["access", "unseen"]:
            tokens = (self.folder / name).read_text().split()
            requests = (("GET", "/auth/verify", "Authorization", f"Bearer {token}", "") for token in tokens)
            write_requests(self.folder / f"{name}.requests", requests)
        # A large step, so that even a short run signs in users from all over the table.
        bodies = (
            json.dumps({"email": f"user{n * 7919 % LIVE}@example.com", "password": PASSWORD}) for n in range(LIVE)
        )
        requests = (("POST", "/auth/login", "Content-Type", "application/json", body) for body in bodies)
        write_requests(self.folder / "login.requests", requests)
        return self

    def seed_sqlite(self, users, unseen=0):
        note(f"  seeding {users:,} users and sessions")
        database = self.folder / "data/wardkey.db"
        return self.seed("--sqlite", database, "--times", users // LIVE, "--revoked", REVOKED, "--unseen", unseen)

    def tool(self, *arguments, cores=SERVER):
        return output([self.binaries / "wardkey-bench", *arguments], cores, self.environment())

    def environment(self, **settings):
        return {f"WARDKEY_{key.upper()}": value for key, value in (self.settings | settings).items()}

    @contextmanager
    def serve(self, cores=SERVER, **settings):
        port = free_port()
        command = [self.binaries / "wardkey", "serve", "--listen", f"127.0.0.1:{port}"]
        with Server(command, port, self.folder, cores, self.environment(**settings)) as server:
            call(f"{server.url}/readyz")
            yield server

    def verify(self, server, **options):
        return Load(server, self.folder / "access.requests", "x-auth-user", "-", **options)

    def verify_unseen(self, server):
        return Load(server, self.folder / "unseen.requests", "x-auth-user", "-", "once")

    def refresh(self, server, **options):
        return Load(server, self.folder / "refresh", "body", '"rotated":true', "rotate", **options)

    def login(self, server, **options):
        return Load(server, self.folder / "login.requests", "body", '"access_token"', **options)


@contextmanager
def empty_route(installation):
    """It is sent the same requests as Wardkey."""
    port = free_port()
    command = [installation.binaries / "wardkey-bench", "empty", f"127.0.0.1:{port}"]
    with Server(command, port, installation.folder) as server:
        yield Load(server, installation.folder / "access.requests", "content-length", "0")


def node(script, folder, *arguments):
    port, env = free_port(), {"NODE_ENV": "production", "BETTER_AUTH_TELEMETRY": "0"}
    return Server(["node", PEERS / script, port, *arguments], port, folder, env=env)


@contextmanager
def jwt_peer(script, installation, wardkey):
    """It checks Wardkey's own tokens, with Wardkey's public key."""
    jwks = installation.folder / "jwks.json"
    jwks.write_text(call(f"{wardkey.url}/auth/jwks.json"))
    with node(script, installation.folder, jwks, ISSUER) as server:
        yield installation.verify(server)


@contextmanager
def better_auth(folder):
    cookies = folder / "better-auth.cookies"
    with node("better-auth.js", folder, folder / "better-auth.db", cookies) as server:
        requests = (("GET", "/api/auth/get-session", "Cookie", line, "") for line in cookies.read_text().splitlines())
        yield Load(server, write_requests(folder / "better-auth.requests", requests), "body", "@example.com")


class PocketBase:
    """PocketBase's data: LIVE users, and no log of requests."""

    def __init__(self, folder):
        folder.mkdir()
        self.folder = folder
        output([POCKETBASE, "superuser", "upsert", "admin@example.com", PASSWORD, "--dir", folder / "data"])
        with self.serve() as server:
            sign_in = lambda table, email: json.loads(
                call(
                    f"{server.url}/api/collections/{table}/auth-with-password",
                    {"identity": email, "password": PASSWORD},
                )
            )["token"]
            call(
                f"{server.url}/api/settings",
                {"logs": {"maxDays": 0}},
                "PATCH",
                sign_in("_superusers", "admin@example.com"),
            )
            user = {"email": "user@example.com", "password": PASSWORD, "passwordConfirm": PASSWORD}
            call(f"{server.url}/api/collections/users/records", user)
            self.tokens = self.copy_user(sign_in("users", user["email"]))

    def copy_user(self, token):
        """Copies the one user's row and token, which spares 10,000 password hashes."""
        encode = lambda data: base64.urlsafe_b64encode(data).rstrip(b"=").decode()
        header, payload, _ = token.split(".")
        claims, tokens = json.loads(base64.urlsafe_b64decode(payload + "==")), {}
        with closing(sqlite3.connect(self.folder / "data/data.db")) as db, db:
            (options,) = db.execute("SELECT options FROM _collections WHERE name = 'users'").fetchone()
            for number in range(LIVE):
                user, key = secrets.token_hex(8)[:15], secrets.token_hex(25)
                db.execute(
                    "INSERT INTO users (id, tokenKey, email, password, created, updated)"
                    " SELECT ?, ?, ?, password, created, updated FROM users WHERE id = ?",
                    (user, key, f"user{number}@example.com", claims["id"]),
                )
                message = f"{header}.{encode(json.dumps(claims | {'id': user}, separators=(',', ':')).encode())}"
                secret = key + json.loads(options)["authToken"]["secret"]
                tokens[user] = f"{message}.{encode(hmac.digest(secret.encode(), message.encode(), 'sha256'))}"
        return tokens

    def serve(self):
        port = free_port()
        return Server(
            [POCKETBASE, "serve", "--dir", self.folder / "data", "--http", f"127.0.0.1:{port}"], port, self.folder
        )

    def read(self, server):
        path = "/api/collections/users/records"
        requests = (("GET", f"{path}/{user}", "Authorization", token, "") for user, token in self.tokens.items())
        return Load(server, write_requests(self.folder / "pocketbase-read.requests", requests), "body", "@example.com")

    def refresh(self, server):
        path = "/api/collections/users/auth-refresh"
        requests = (("POST", path, "Authorization", token, "") for token in self.tokens.values())
        return Load(server, write_requests(self.folder / "pocketbase-refresh.requests", requests), "body", '"token"')


@contextmanager
def postgres(folder):
    """A durable PostgreSQL on both cores; gives its URL."""
    script = ROOT / "scripts/postgres"
    url = output([script, "start", folder, "fsync=on"]).strip()
    try:
        yield url
    finally:
        output([script, "stop", folder, "immediate"])
        shutil.rmtree(folder)
