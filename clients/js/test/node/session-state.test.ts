// The session's state machine, with no server: every event in every state, and every message from another tab.
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { networkError } from "../../src/core/errors.js";
import type { Lease } from "../../src/core/lease.js";
import { type Message, REPLACING } from "../../src/core/session/channel.js";
import { receive } from "../../src/core/session/messages.js";
import { refreshQuietly } from "../../src/core/session/refresh.js";
import { retryDelay } from "../../src/core/session/retry.js";
import { createTab } from "../../src/core/session/start.js";
import {
  INITIAL_STATE,
  logoutFailed,
  refreshFailed,
  retryDue,
  type SessionState,
  sessionEnded,
  tokenReceived,
  tokenRefused,
} from "../../src/core/session/state.js";
import { dispatch, subscribe, toSnapshot } from "../../src/core/session/store.js";
import type { Tab } from "../../src/core/session/tab.js";
import { keyValueStorage } from "../../src/core/storage.js";
import type { User } from "../../src/core/types.js";

const NOW = 1_000_000;
const ERROR = networkError();

function lease(token: string, { sid = "first", exp = 900, id = "ada", ...rest } = {}): Lease {
  return { user: { id } as User, token, claims: { sub: id, sid, exp }, at: NOW, life: 900_000, single: false, ...rest };
}

const OLD = { ...lease("old"), unsaved: true };
const NEW = lease("new", { exp: 1800 });
const WITH_OLD = { lease: OLD, cookieIsStale: true, usedTokens: new Set(["old"]) };
const PAUSED = {
  status: "offline",
  reason: "unreachable",
  failures: 4,
  pause: { until: 7, lastError: ERROR },
} as const;

const STATES = {
  loading: INITIAL_STATE,
  "signed in": { status: "signed-in", reason: "login", failures: 1, ...WITH_OLD },
  "signed out": { status: "signed-out", reason: "logout", failures: 1 },
  "offline with a user": { ...PAUSED, ...WITH_OLD },
  "offline with no user": PAUSED,
} satisfies Record<string, SessionState>;
type StateName = keyof typeof STATES;
const STATE_NAMES = Object.keys(STATES) as StateName[];

function tabIn(session: SessionState): Tab {
  const tab = createTab(() => Promise.reject(ERROR), keyValueStorage(""));
  return Object.assign(tab, { session, snapshot: toSnapshot(session) });
}

const SIGNED_IN = { status: "signed-in", reason: "refreshed", failures: 0, lease: NEW, usedTokens: new Set(["new"]) };
const revoked = (failures: number) => ({ status: "signed-out", reason: "revoked", failures });
const offline = (failures: number, until: number) => ({ ...PAUSED, failures, pause: { until, lastError: ERROR } });

/** For each event and each state: the next state, and whether the app is told. */
const TABLE: [string, (state: SessionState) => SessionState, Record<StateName, [next: object, told: boolean]>][] = [
  [
    "a new token",
    (state) => tokenReceived(state, "refreshed", NEW),
    {
      loading: [SIGNED_IN, true],
      "signed in": [SIGNED_IN, true],
      "signed out": [SIGNED_IN, true],
      "offline with a user": [SIGNED_IN, true],
      "offline with no user": [SIGNED_IN, true],
    },
  ],
  [
    "the end of the session",
    (state) => sessionEnded(state, "revoked"),
    {
      loading: [revoked(0), true],
      "signed in": [revoked(1), true],
      "signed out": [STATES["signed out"], false],
      "offline with a user": [revoked(4), true],
      "offline with no user": [revoked(4), true],
    },
  ],
  [
    "a failed refresh",
    (state) => refreshFailed(state, ERROR, NOW),
    {
      loading: [offline(1, NOW), true],
      "signed in": [{ ...offline(2, NOW), ...WITH_OLD }, true],
      "signed out": [offline(2, NOW), true],
      "offline with a user": [{ ...offline(5, NOW + 1000), ...WITH_OLD }, false],
      "offline with no user": [offline(5, NOW + 1000), false],
    },
  ],
  [
    "a failed logout",
    logoutFailed,
    {
      loading: [{ ...STATES.loading, failures: 1 }, false],
      "signed in": [{ ...STATES["signed in"], failures: 2 }, false],
      "signed out": [{ ...STATES["signed out"], failures: 2 }, false],
      "offline with a user": [{ ...STATES["offline with a user"], failures: 5 }, false],
      "offline with no user": [{ ...PAUSED, failures: 5 }, false],
    },
  ],
  [
    "the time to retry",
    retryDue,
    {
      loading: [STATES.loading, false],
      "signed in": [STATES["signed in"], false],
      "signed out": [STATES["signed out"], false],
      "offline with a user": [{ ...STATES["offline with a user"], pause: undefined }, false],
      "offline with no user": [{ ...PAUSED, pause: undefined }, false],
    },
  ],
  [
    "the refusal of a token from a header",
    (state) => tokenRefused(state, OLD),
    {
      loading: [STATES.loading, false],
      "signed in": [{ ...STATES["signed in"], cookieIsStale: false }, false],
      "signed out": [STATES["signed out"], false],
      "offline with a user": [{ ...STATES["offline with a user"], cookieIsStale: false }, false],
      "offline with no user": [PAUSED, false],
    },
  ],
];

describe.each(TABLE)("%s", (_, event, outcomes) => {
  test.each(STATE_NAMES)("while %s", async (name) => {
    const [next, told] = outcomes[name];
    const before = structuredClone(STATES[name]);
    const tab = tabIn(STATES[name]);
    const { snapshot } = tab;
    const listener = vi.fn();
    subscribe(tab, listener);

    dispatch(tab, event);
    expect(tab.session).toEqual(next);
    expect(structuredClone(STATES[name])).toEqual(before);
    expect(tab.snapshot !== snapshot).toBe(told);
    expect(listener).not.toHaveBeenCalled();
    await Promise.resolve();
    expect(listener.mock.calls).toEqual(told ? [[toSnapshot(tab.session)]] : []);
  });
});

test("an unchanged user stays the same object, and a changed one does not", () => {
  expect(tokenReceived(STATES["signed in"], "refreshed", NEW).lease?.user).toBe(OLD.user);
  expect(tokenReceived(STATES["signed in"], "login", lease("new", { id: "bob" })).lease?.user.id).toBe("bob");
});

test("tokens that expire together are all remembered", () => {
  expect(tokenReceived(STATES["signed in"], "refreshed", lease("twin")).usedTokens).toEqual(new Set(["old", "twin"]));
});

test("the cookie is stale after a token from a header, until that very token is refused", () => {
  const state = tokenReceived(STATES["signed in"], "refreshed", { ...NEW, unsaved: true });
  expect(tokenRefused(state, OLD).cookieIsStale).toBe(true);
  expect(tokenRefused(state, state.lease as Lease).cookieIsStale).toBe(false);
});

test.each([
  [1, undefined, 0],
  [2, undefined, 1000],
  [0, 20, 20_000],
  [0, 86_400, 300_000],
])("a refresh that fails after %i others, with Retry-After %s, pauses for %i ms", (failures, retryAfter, pause) => {
  const state = refreshFailed({ ...INITIAL_STATE, failures }, networkError({ retryAfter }), NOW);
  expect(state.pause?.until).toBe(NOW + pause);
});

test("retries slow down to 30 seconds, less up to a half, and obey Retry-After", () => {
  expect([1, 2, 3, 6, 2000].map((failures) => retryDelay(failures, ERROR, 1))).toEqual([1e3, 2e3, 4e3, 30e3, 30e3]);
  expect(retryDelay(3, ERROR, 0)).toBe(2000);
  expect(retryDelay(1, networkError({ retryAfter: 60 }), 0)).toBe(60_000);
});

describe("a message from another tab", () => {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());

  /** What the tab did: the token that it now has, and whether it ended its epoch or began a refresh. */
  function outcomeOf(name: StateName, message: Message): string {
    const tab = tabIn(STATES[name]);
    const { signal } = tab.epoch;
    receive(tab, message);
    const token = tab.session.lease?.token ?? "none";
    return `${token}${signal.aborted ? ", new epoch" : ""}${tab.refreshing ? ", refresh" : ""}`;
  }

  const MESSAGES: [string, Message, withUser: string, withNoUser: string][] = [
    ["a login", ["login", lease("new", { sid: "second" })], "new, new epoch", "new, new epoch"],
    ["a registration", ["register", lease("new", { sid: "second" })], "new, new epoch", "new, new epoch"],
    ["a newer token", ["refreshed", NEW], "new", "none, refresh"],
    ["an older token", ["refreshed", { ...NEW, at: NOW - 1 }], "old", "none, refresh"],
    ["another session's token", ["restored", lease("new", { sid: "second" })], "old, refresh", "none, refresh"],
    ["a logout", ["signed_out"], "none, new epoch", "none, new epoch"],
    ["the end of this session", ["revoked", undefined, "first"], "none, new epoch", "none"],
    ["the end of another session", ["revoked", undefined, "second"], "old", "none"],
    ["a request to wait", ["settle"], "old", "none"],
    ["the end of the wait", ["resume"], "old", "none"],
  ];
  describe.each(MESSAGES)("of %s", (_, message, withUser, withNoUser) => {
    test.each(STATE_NAMES)("while %s", (name) => {
      expect(outcomeOf(name, message)).toBe("lease" in STATES[name] ? withUser : withNoUser);
    });
  });

  test.each<[string, (tab: Tab) => unknown]>([
    ["it has finished", (tab) => receive(tab, ["resume"])],
    ["a logout", (tab) => receive(tab, ["signed_out"])],
    ["five seconds after its last reminder", () => vi.advanceTimersByTime(1)],
  ])("aborts a refresh, and holds the next until %s", async (_, end) => {
    const tab = tabIn(STATES["signed in"]);
    tab.refreshRequest = new AbortController();
    receive(tab, ["settle", undefined, REPLACING]);
    expect(tab.refreshRequest.signal.reason).toBe(REPLACING);

    const finished = vi.fn();
    refreshQuietly(tab).then(finished);
    await vi.advanceTimersByTimeAsync(4000);
    receive(tab, ["settle", undefined, REPLACING]);
    await vi.advanceTimersByTimeAsync(4999);
    expect(finished).not.toHaveBeenCalled();
    end(tab);
    await vi.advanceTimersByTimeAsync(0);
    expect(finished).toHaveBeenCalled();
  });
});
