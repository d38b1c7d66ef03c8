// An epoch is the time from one login or logout, in any tab, to the next. A response that arrives after its epoch has
// ended is about a session that has gone, and is ignored.
import type { Hold } from "./hold.js";

export interface Epoch {
  /** Aborts when the current epoch ends. */
  epoch: AbortController;
  /** Aborts the latest refresh request. It is apart from `epoch`, because a hold aborts the request alone. */
  refreshRequest?: AbortController;
  /** The refresh of this epoch that is under way. */
  refreshing?: Promise<void>;
}

/** Ends the current epoch, which aborts its refresh and logout requests. */
export function newEpoch(tab: Epoch & Hold): void {
  tab.epoch.abort();
  // A refresh that is being held would otherwise keep a logout waiting behind it in the queue.
  tab.release?.();
  tab.refreshRequest?.abort();
  tab.epoch = new AbortController();
  tab.refreshing = undefined;
}
