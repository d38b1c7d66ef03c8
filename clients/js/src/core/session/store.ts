// Holds the session's state, and tells the app when the part that it can see has changed.
import type { State } from "../types.js";
import type { SessionState } from "./state.js";

export interface Store {
  session: SessionState;
  /** The app's view of `session`. It stays the same object until that view changes, as React requires. */
  snapshot: State;
  readonly listeners: Set<(state: State) => void>;
}

/** Applies one of the events in `state.ts`. Nothing else changes the state. */
export function dispatch<Details extends unknown[]>(
  store: Store,
  event: (state: SessionState, ...details: Details) => SessionState,
  ...details: Details
): void {
  const { session: before, listeners } = store;
  store.session = event(before, ...details);
  if (store.session.status === before.status && store.session.lease === before.lease) return;
  const snapshot = toSnapshot(store.session);
  store.snapshot = snapshot;
  // Each listener runs in a microtask of its own, so one that throws or calls the client disturbs nothing else.
  for (const listener of listeners) queueMicrotask(() => listeners.has(listener) && listener(snapshot));
}

export function subscribe({ listeners }: Store, listener: (state: State) => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

export const toSnapshot = ({ status, lease, reason }: SessionState): State => ({
  status,
  user: lease?.user ?? null,
  claims: lease?.claims ?? null,
  reason,
});
