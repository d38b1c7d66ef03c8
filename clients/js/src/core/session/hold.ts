// Holds this tab's refreshes back while another tab gets new session cookies, because any response about the old
// session could overwrite or clear them.

/** The longest that a hold lasts, because the tab that asked for it may be closed before it can end it. */
const MAX_HOLD = 5000;

export interface Hold {
  /** Resolves when the latest hold ends. A refresh waits for it before it reads the token. */
  held?: Promise<void>;
  /** Ends the latest hold. */
  release?(): void;
}

/** Starts a hold, in place of any earlier one. */
export function holdRefreshes(hold: Hold): void {
  // A refresh that waits for the earlier hold wakes up, finds this one, and waits again.
  hold.release?.();
  hold.held = new Promise((resolve) => {
    hold.release = resolve;
    setTimeout(resolve, MAX_HOLD);
  });
}
