"""The rows of the table. Each takes its readings, and judges them against its targets."""

import re
import statistics
import time
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial

import subjects
from measure import BOTH, CONNECTIONS, Failure, Reading, interleave, output
from subjects import LIVE, PASSWORD, Installation, PocketBase, call

# More than one core can check in a second.
UNSEEN_A_SECOND = 25_000
IDLE_SECONDS = 3


@dataclass
class Verdict:
    """A figure beside its target."""

    what: str
    value: float
    bound: str
    limit: float
    unit: str = "×"

    @property
    def met(self):
        return self.value <= self.limit if self.bound == "at most" else self.value >= self.limit


@dataclass
class Result:
    work: str
    readings: dict
    verdicts: list


class Bench:
    """What the rows share. Data is made when a row first asks for it."""

    def __init__(self, binaries, folder, rounds, seconds):
        self.binaries, self.folder, self.rounds, self.seconds = binaries, folder, rounds, seconds

    def installation(self, name, **settings):
        return Installation(self.binaries, self.folder / name, **settings)

    @cached_property
    def wardkey(self):
        return self.installation("wardkey").seed_sqlite(100_000)

    @cached_property
    def pocketbase(self):
        return PocketBase(self.folder / "pocketbase")

    def taker(self, load, warm=LIVE):
        return partial(load.warm(warm).run, self.seconds)

    def login_taker(self, load):
        """Logins are so few that a round needs longer."""
        return partial(load.run, 2 * self.seconds)

    def timing(self, *arguments):
        return lambda: Reading(float(self.wardkey.tool(*arguments)))


def verify(bench):
    with ExitStack() as stack:
        start, wardkey = stack.enter_context, bench.wardkey
        server = start(wardkey.serve())
        takers = {
            "Empty axum route": bench.taker(start(subjects.empty_route(wardkey))),
            "Wardkey": bench.taker(wardkey.verify(server)),
            "Fastify": bench.taker(start(subjects.jwt_peer("fastify.js", wardkey, server)), 3 * LIVE),
            "Express": bench.taker(start(subjects.jwt_peer("express.js", wardkey, server))),
            "PocketBase": bench.taker(bench.pocketbase.read(start(bench.pocketbase.serve())), 1000),
            "Better Auth": bench.taker(start(subjects.better_auth(bench.folder)), 1000),
        }
        readings = interleave(bench.rounds, takers)
    empty, ours, fastify, _, pocketbase, _ = (reading.cpu for reading in readings.values())
    verdicts = [
        Verdict("CPU against the empty route", ours / empty, "at most", 1.25),
        Verdict("Fastify's CPU against Wardkey's", fastify / ours, "at least", 3),
        Verdict("PocketBase's CPU against Wardkey's", pocketbase / ours, "at least", 20),
    ]
    return Result("Verify, known tokens", readings, verdicts)


def unseen(bench):
    wardkey = bench.installation("unseen").seed_sqlite(LIVE, unseen=UNSEEN_A_SECOND * bench.seconds)

    def with_empty_cache():
        with wardkey.serve() as server:
            server.settle()
            return wardkey.verify_unseen(server).run(bench.seconds)

    with subjects.empty_route(wardkey) as empty:
        takers = {
            "Empty axum route": bench.taker(empty),
            "Bare ES256 check": lambda: Reading(float(wardkey.tool("signature", wardkey.folder / "access"))),
            "Wardkey": with_empty_cache,
        }
        readings = interleave(bench.rounds, takers)
    empty, bare, ours = (reading.cpu for reading in readings.values())
    verdict = Verdict("CPU against the empty route and the bare check together", ours / (empty + bare), "at most", 1.2)
    return Result("Verify, tokens never seen", readings, [verdict])


def in_process(bench):
    tokens = bench.wardkey.folder / "access"
    takers = {"Wardkey": bench.timing("verifier", tokens), "jsonwebtoken, HS256": bench.timing("jsonwebtoken", tokens)}
    readings = interleave(bench.rounds, takers)
    ours, theirs = (reading.cpu for reading in readings.values())
    verdict = Verdict("Time against jsonwebtoken's HS256 decode", ours / theirs, "at most", 0.25)
    return Result("Verify in process", readings, [verdict])


def refresh(bench):
    with bench.wardkey.serve(grace="0s") as server, bench.pocketbase.serve() as pocketbase:
        takers = {
            "Wardkey": bench.taker(bench.wardkey.refresh(server), 1000),
            "PocketBase": bench.taker(bench.pocketbase.refresh(pocketbase), 1000),
        }
        readings = interleave(bench.rounds, takers)
    ours, theirs = (reading.cpu for reading in readings.values())
    return Result(
        "Refresh on SQLite", readings, [Verdict("PocketBase's CPU against Wardkey's", theirs / ours, "at least", 3)]
    )


def postgres(bench):
    script = bench.folder / "update.sql"
    script.write_text(f"\\set id random(1, {LIVE})\nUPDATE counters SET n = n + 1 WHERE id = :id;\n")
    table = f"CREATE TABLE counters AS SELECT generate_series(1, {LIVE}) AS id, 0 AS n; ALTER TABLE counters ADD PRIMARY KEY (id)"

    def pgbench(url):
        printed = output(
            ["pgbench", "-n", "-M", "prepared", "-c", CONNECTIONS, "-T", bench.seconds + 1, "-f", script, url]
        )
        rate = re.search(r"tps = ([\d.]+) \(without initial", printed)
        if not rate:
            raise Failure(f"pgbench gave no rate:\n{printed}")
        return Reading(None, float(rate[1]))

    with subjects.postgres(bench.folder / "postgres") as url:
        secret = output([bench.binaries / "wardkey", "secret"]).strip()
        wardkey = bench.installation("on-postgres", database_url=url, secret=secret).seed()
        output(["psql", "-X", "-c", table, "-c", "VACUUM ANALYZE", url])
        with wardkey.serve(BOTH, grace="0s") as server:
            takers = {
                "Wardkey": bench.taker(wardkey.refresh(server, cores=BOTH), 1000),
                "pgbench": partial(pgbench, url),
            }
            readings = interleave(bench.rounds, takers)
    ours, theirs = (reading.rate for reading in readings.values())
    return Result(
        "Refresh on PostgreSQL", readings, [Verdict("Rate against pgbench's", ours / theirs, "at least", 0.5)]
    )


def login(bench):
    wardkey = bench.wardkey
    with wardkey.serve() as on_one, wardkey.serve(BOTH) as on_two:
        takers = {
            "Bare Argon2id": bench.timing("hash"),
            "Wardkey": bench.login_taker(wardkey.login(on_one)),
            "Wardkey, both cores": bench.login_taker(wardkey.login(on_two, cores=BOTH)),
        }
        readings = interleave(bench.rounds, takers)
    bare, one, two = readings.values()
    verdicts = [
        Verdict("CPU against the bare hash", one.cpu / bare.cpu, "at most", 1.1),
        Verdict("Rate on two cores against one", two.rate / one.rate, "at least", 1.7),
    ]
    return Result("Login", readings, verdicts)


def flood(bench):
    with bench.wardkey.serve(BOTH) as server:
        checks, logins = bench.wardkey.verify(server, cores=BOTH), bench.wardkey.login(server, cores=BOTH)

        def flooded():
            wrk = logins.start(bench.seconds + 1)
            try:
                time.sleep(0.5)
                count, micros, p99 = checks.finish(checks.start(bench.seconds))
            finally:
                signed_in, flood_micros, _ = logins.finish(wrk)
            server.settle()
            login_rates.append(signed_in * 1e6 / flood_micros)
            return Reading(None, count * 1e6 / micros, p99 / 1000)

        login_rates = []
        readings = interleave(bench.rounds, {"Verify, quiet": bench.taker(checks), "Verify, flooded": flooded})
        peak = server.megabytes("VmHWM")
    quiet, busy = (reading.p99 for reading in readings.values())
    readings["The flood's logins"] = Reading(None, statistics.median(login_rates))
    verdicts = [
        Verdict("p99 against its quiet value", busy / quiet, "at most", 3),
        Verdict("Peak resident memory", peak, "at most", 150, " MB"),
    ]
    return Result("Verify in a flood of logins", readings, verdicts)


def million(bench):
    sizes = {"100,000": bench.wardkey, "a million": bench.installation("million").seed_sqlite(1_000_000)}
    readings, verdicts = {}, []
    with ExitStack() as stack:
        servers = {size: stack.enter_context(wardkey.serve(grace="0s")) for size, wardkey in sizes.items()}
        for work, load, taker in [
            ("Verify", Installation.verify, bench.taker),
            ("Refresh", Installation.refresh, partial(bench.taker, warm=1000)),
            ("Login", Installation.login, bench.login_taker),
        ]:
            pair = interleave(
                bench.rounds, {f"{work}, {size}": taker(load(sizes[size], servers[size])) for size in sizes}
            )
            small, large = (reading.cpu for reading in pair.values())
            verdicts.append(Verdict(f"{work}: CPU against 100,000", large / small, "at most", 1.2))
            readings |= pair

    def seconds_to_ready():
        with sizes["a million"].serve() as server:
            return time.monotonic() - server.started

    ready = statistics.median(seconds_to_ready() for _ in range(bench.rounds))
    return Result(
        "A million users and sessions", readings, [*verdicts, Verdict("From start to ready", ready, "at most", 1, " s")]
    )


def idle(bench):
    wardkey, pocketbase = bench.installation("idle"), bench.pocketbase
    with wardkey.serve(BOTH) as server, pocketbase.serve() as peer:
        time.sleep(IDLE_SECONDS)
        fresh, theirs = server.megabytes(), peer.megabytes()
        for number in range(20):
            user = {"email": f"user{number}@example.com", "password": PASSWORD}
            call(f"{server.url}/auth/register", user)
            call(f"{server.url}/auth/login", user)
            account = {"identity": f"new{number}@example.com", "password": PASSWORD}
            record = {"email": account["identity"], "password": PASSWORD, "passwordConfirm": PASSWORD}
            call(f"{peer.url}/api/collections/users/records", record)
            call(f"{peer.url}/api/collections/users/auth-with-password", account)
        time.sleep(IDLE_SECONDS)
        used, theirs_used = server.megabytes(), peer.megabytes()
    verdicts = [
        Verdict(f"Resident after the start (PocketBase: {theirs:.0f} MB)", fresh, "at most", 20, " MB"),
        Verdict(
            f"Resident after 20 registrations and logins (PocketBase: {theirs_used:.0f} MB)", used, "at most", 20, " MB"
        ),
    ]
    return Result("Idle", {}, verdicts)


ROWS = {
    row.__name__.replace("_", "-"): row
    for row in [verify, unseen, in_process, refresh, postgres, login, flood, million, idle]
}
