import { sessionId } from "../lease.js";
import type { Message } from "./channel.js";
import { newEpoch } from "./epoch.js";
import { holdRefreshes } from "./hold.js";
import { refreshQuietly } from "./refresh.js";
import { tokenReceived } from "./state.js";
import { dispatch } from "./store.js";
import { endSession, type Tab } from "./tab.js";

/** Acts on a message from another tab. */
export function receive(tab: Tab, [kind, lease, sid]: Message): void {
  const own = tab.session.lease;
  if (kind === "settle") {
    // Unless `sid` is `REPLACING`, the refresh fails as if its response were lost. So it is retried later, which is
    // needed if the other tab's login fails.
    tab.refreshRequest?.abort(sid);
    holdRefreshes(tab);
  } else if (kind === "resume") {
    tab.release?.();
  } else if (!lease) {
    if (!sid || sid === sessionId(own)) endSession(tab, kind);
  } else if (kind === "login" || kind === "register") {
    newEpoch(tab);
    dispatch(tab, tokenReceived, kind, lease);
  } else if (!own || sessionId(own) !== sessionId(lease)) {
    // A token for a session that this tab does not have may have been sent before a logout. Only the server can tell.
    refreshQuietly(tab);
  } else if (lease.at >= own.at) {
    dispatch(tab, tokenReceived, "refreshed", lease);
  }
}
