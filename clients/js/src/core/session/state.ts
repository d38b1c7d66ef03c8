// What one tab knows about its session, and how each event changes that. An event is a pure function from the old
// state to the new one, and is applied with `dispatch`.
import type { WardkeyError } from "../errors.js";
import type { Lease } from "../lease.js";
import type { Reason } from "../types.js";

/** The part of the state that exists while the tab has a session. */
interface WithLease {
  readonly lease: Lease;
  /** The lease's token came from an API's response header, and the next refresh must put it into the cookie. */
  readonly cookieIsStale: boolean | undefined;
  /** The tokens used so far that expire when the current one does. `exp` cannot show which of them is the newest. */
  readonly usedTokens: ReadonlySet<string | undefined>;
}

type WithoutLease = { readonly [Key in keyof WithLease]?: undefined };

/** Before the time `until`, a refresh sends no request and rejects with `lastError`. */
interface Pause {
  readonly until: number;
  readonly lastError: WardkeyError;
}

/** `failures` counts the refreshes and logouts that have failed since the last new token, to slow retries down. */
export type SessionState = Readonly<
  { failures: number } & (
    | ({ status: "loading"; reason: null; pause?: undefined } & WithoutLease)
    | ({ status: "signed-in"; reason: Reason; pause?: undefined } & WithLease)
    | ({ status: "signed-out"; reason: Reason; pause?: undefined } & WithoutLease)
    // The lease is kept, if there was one when the refresh failed.
    | ({ status: "offline"; reason: "unreachable"; pause?: Pause } & (WithLease | WithoutLease))
  )
>;

export const INITIAL_STATE: SessionState = { status: "loading", reason: null, failures: 0 };

/** A new access token has come from the server, an API or another tab. */
export const tokenReceived = (
  { lease: old, usedTokens }: SessionState,
  reason: Reason,
  lease: Lease,
): SessionState => ({
  status: "signed-in",
  reason,
  failures: 0,
  // An unchanged user stays the same object, so that views which depend on it do not render again.
  lease: { ...lease, user: old && JSON.stringify(old.user) === JSON.stringify(lease.user) ? old.user : lease.user },
  cookieIsStale: lease.unsaved,
  usedTokens: new Set(lease.claims?.exp === old?.claims?.exp ? usedTokens : []).add(lease.token),
});

/** The user has logged out, or the server says that there is no session. No other event signs a user out. */
export const sessionEnded = (state: SessionState, reason: Reason): SessionState =>
  state.status === "signed-out" ? state : { status: "signed-out", reason, failures: state.failures };

/** At the time `now`, a refresh has failed without the server saying whether the session is still valid. */
export const refreshFailed = (state: SessionState, error: WardkeyError, now: number): SessionState => ({
  ...state,
  status: "offline",
  reason: "unreachable",
  failures: state.failures + 1,
  // After one or two failures a call may refresh again at once. From the third it must wait for a second, so that a
  // busy page does not flood a server that is down.
  pause: { until: now + (retryAfterMs(error) || (state.failures > 1 ? 1000 : 0)), lastError: error },
});

/** The server could not be told of a logout. */
export const logoutFailed = (state: SessionState): SessionState => ({ ...state, failures: state.failures + 1 });

/** The retry timer has fired, or the browser is online again. */
export const retryDue = (state: SessionState): SessionState => ({ ...state, pause: undefined });

/** A refresh sent the token of `lease` to put it into the cookie, and the server has refused it. */
export const tokenRefused = (state: SessionState, lease: Lease): SessionState =>
  state.lease === lease ? { ...state, cookieIsStale: false } : state;

/** The server's `Retry-After` in milliseconds. It is capped at five minutes, in case a proxy sends a wild value. */
export const retryAfterMs = (error: WardkeyError): number => Math.min(error.retryAfter ?? 0, 300) * 1000;
