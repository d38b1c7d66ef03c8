// The timer that tries again after a failure. Refreshes and logouts share it, because `onRetry` tries whichever of
// them is still needed.
import type { WardkeyError } from "../errors.js";
import { retryAfterMs } from "./state.js";
import type { Store } from "./store.js";

export interface Retry {
  retryTimer?: ReturnType<typeof setTimeout>;
  readonly onRetry: () => void;
}

/** Plans the next retry, in place of any that was planned. Call it after dispatching the failure. */
export function retryLater(tab: Retry & Store, error: WardkeyError): void {
  clearTimeout(tab.retryTimer);
  tab.retryTimer = setTimeout(tab.onRetry, retryDelay(tab.session.failures, error, Math.random()));
  // In Node, a pending retry must not keep the process alive.
  (tab.retryTimer as { unref?(): void }).unref?.();
}

/**
 * One second after the first failure, doubling up to 30 seconds, and never less than `Retry-After`. `random`, from 0
 * to 1, takes up to half of the time off, so that the clients of a restarted server do not all come back at once.
 */
export const retryDelay = (failures: number, error: WardkeyError, random: number): number =>
  Math.max(Math.min(500 * 2 ** failures, 30_000) * (0.5 + random / 2), retryAfterMs(error));
