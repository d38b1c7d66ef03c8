import { ignore, networkError, type WardkeyError } from "../errors.js";
import { decodeClaims, sessionId, toLease } from "../lease.js";
import type { Grant } from "../server.js";
import type { Reason } from "../types.js";
import { broadcast, REPLACING } from "./channel.js";
import { enqueue } from "./queue.js";
import { retryLater } from "./retry.js";
import { refreshFailed, tokenRefused } from "./state.js";
import { dispatch } from "./store.js";
import { endSession, shareLease, type Tab } from "./tab.js";

/** Gets a new access token. A call that is made while a refresh of the same epoch is under way shares its result. */
export function refresh(tab: Tab): Promise<void> {
  const { lease: before, pause } = tab.session;
  if (!tab.refreshing && pause && Date.now() < pause.until) return Promise.reject(pause.lastError);
  const epoch = tab.epoch.signal;
  tab.refreshing ??= enqueue(tab, () => attempt(tab, epoch))
    .catch((cause: WardkeyError) => {
      // The failure does not matter if the session has gone, or another tab has refreshed it in the meantime.
      if (epoch.aborted || (tab.session.lease !== before && !tab.session.cookieIsStale)) return;
      const error = networkError({ cause, retryAfter: cause.retryAfter });
      dispatch(tab, refreshFailed, error, Date.now());
      retryLater(tab, error);
      throw error;
    })
    .finally(() => {
      if (!epoch.aborted) tab.refreshing = undefined;
    });
  return tab.refreshing;
}

/** A refresh that never rejects. A failure shows in the state, and is retried. */
export const refreshQuietly = (tab: Tab): Promise<void> => refresh(tab).catch(ignore);

/**
 * Asks the server for a new token, and acts on its response. If the server does not say whether the session is valid,
 * it rejects. `firstRefusal` is given in a second attempt, and says why the server refused the first.
 */
async function attempt(tab: Tab, epoch: AbortSignal, firstRefusal?: Reason): Promise<void> {
  const { storage } = tab;
  // Another hold may start while this waits for one, so it waits until the latest has ended.
  for (let awaited: unknown; awaited !== tab.held; await awaited) awaited = tab.held;
  const sent = await storage.read("token");
  const unsaved = tab.session.cookieIsStale ? tab.session.lease : undefined;
  tab.refreshRequest = new AbortController();
  const { signal } = tab.refreshRequest;
  let grant: Grant | undefined;
  let reason: Reason = firstRefusal ?? "no_session";
  try {
    if (sent && !epoch.aborted) {
      const body = storage.usesCookies ? { cookie: true } : { refresh_token: sent };
      grant = await tab.post("refresh", body, unsaved?.token, signal);
    }
  } catch (error) {
    const { code, body } = error as WardkeyError;
    if (signal.reason === REPLACING) return attempt(tab, epoch, firstRefusal);
    // The server says this of a session that has just been replaced. The new cookies may have arrived by now.
    if (code === "token_expired" && !firstRefusal) return attempt(tab, epoch, "revoked");
    if (code === "session_ended") reason = (body?.reason as Reason | undefined) ?? "unknown";
    else if (code !== "token_not_provided") throw error;
  }

  // Another tab may have refreshed, logged in or logged out while the request was under way.
  const stored = await storage.read("token");
  if (epoch.aborted) return;

  if (grant && stored) {
    const next = toLease(grant);
    // A refresh token is stored only over the one that it replaces, because an older one would look stolen later.
    // Single tokens have no such order: the server's latest is always safe, while the stored one may be used up.
    if (stored === sent || (next.single && decodeClaims(stored)?.sid === next.claims?.sid)) {
      await storage.write("token", grant.refresh_token);
    }
    if (!epoch.aborted) shareLease(tab, tab.session.lease ? "refreshed" : "restored", next);
  } else if (stored && (stored !== sent || unsaved)) {
    // The token that the server refused is not the stored one, which may still be good.
    if (unsaved) dispatch(tab, tokenRefused, unsaved);
    await attempt(tab, epoch);
  } else if (
    tab.session.lease &&
    !firstRefusal &&
    (reason === "signed_out" || reason === "revoked") &&
    storage.mayHoldSession?.()
  ) {
    // A page that is not on the channel, such as a hosted page, may just have put a new session into the cookies.
    await attempt(tab, epoch, reason);
  } else {
    // A server that does not know the token may have been started with the wrong data, and accept the token later.
    if (stored && reason !== "unknown") await storage.write("token");
    if (epoch.aborted) return;
    if (tab.session.lease && reason !== "no_session") broadcast(tab, reason, undefined, sessionId(tab.session.lease));
    endSession(tab, reason);
  }
}
