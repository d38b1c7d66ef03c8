import { broadcast, REPLACING } from "./channel.js";
import { sendPendingLogout } from "./pending-logout.js";
import { enqueue } from "./queue.js";
import type { Tab } from "./tab.js";

/** How often the other tabs are asked to go on waiting. It must be well below the time after which they give up. */
const REMIND_EVERY = 1000;

/**
 * Sends a request that puts a new session into the cookies, as a change of password does. No tab may refresh in the
 * meantime, because that refresh could be refused, or its response could put the old session's cookies back.
 */
export function replaceSession<T>(tab: Tab, send: () => Promise<T>): Promise<T> {
  if (!tab.storage.usesCookies) return send();
  return enqueue(tab, async () => {
    const before = tab.session.lease;
    const holdOtherTabs = (): void => broadcast(tab, "settle", undefined, REPLACING);
    const reminder = setInterval(holdOtherTabs, REMIND_EVERY);
    holdOtherTabs();
    try {
      return await send();
    } finally {
      clearInterval(reminder);
      // A logout in another tab in the meantime has ended only the old session, so the new one must be ended too.
      if (before && !tab.session.lease) await sendPendingLogout(tab, true);
      broadcast(tab, "resume");
    }
  });
}
