// Makes a tab, and connects it to the browser's events and the other tabs.
import { isDue } from "../lease.js";
import type { Post } from "../server.js";
import type { ClientStorage } from "../storage.js";
import { openChannel } from "./channel.js";
import { receive } from "./messages.js";
import { sendPendingLogout } from "./pending-logout.js";
import { enqueue } from "./queue.js";
import { refreshQuietly } from "./refresh.js";
import { INITIAL_STATE, retryDue } from "./state.js";
import { dispatch, toSnapshot } from "./store.js";
import type { Tab } from "./tab.js";

export function createTab(post: Post, storage: ClientStorage): Tab {
  const tab: Tab = {
    post,
    storage,
    session: INITIAL_STATE,
    snapshot: toSnapshot(INITIAL_STATE),
    listeners: new Set(),
    lastTask: Promise.resolve(),
    epoch: new AbortController(),
    onRetry() {
      dispatch(tab, retryDue);
      if (tab.session.status === "offline") refreshQuietly(tab);
      enqueue(tab, () => sendPendingLogout(tab));
    },
  };
  return tab;
}

/** Starts to listen, and looks for a session. Tabs that share a session share `channelName`. It never rejects. */
export async function start(tab: Tab, channelName: string): Promise<void> {
  if (tab.storage.sharedByTabs && globalThis.location)
    openChannel(tab, channelName, (message) => receive(tab, message));
  globalThis.addEventListener?.("online", tab.onRetry);
  globalThis.document?.addEventListener("visibilitychange", () => {
    if (!document.hidden && tab.session.lease && isDue(tab.session.lease)) refreshQuietly(tab);
  });
  // A login on the server's host cannot clear this host's logout marker. The marker hides the new session until its
  // logout has been sent, so there the logout goes first. Anywhere else, it can wait until after the refresh.
  if (tab.storage.cookiesOnOtherHost) enqueue(tab, () => sendPendingLogout(tab));
  await refreshQuietly(tab);
  if (!tab.storage.cookiesOnOtherHost) enqueue(tab, () => sendPendingLogout(tab));
}
