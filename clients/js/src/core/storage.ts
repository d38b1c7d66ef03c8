import type { TokenStorage } from "./types.js";

/**
 * - `token`: the refresh token.
 * - `logout`: the token or marker of a session whose logout has not reached the server yet.
 * - `device`: the device token, which is kept after a logout.
 * - `marker`: the logout marker that names a cookie session, kept so that a logout can set it while offline.
 */
export type StorageKey = "token" | "logout" | "device" | "marker";

/** What the client keeps between page loads. A read may reject, as in a locked keychain. A write never does. */
export interface ClientStorage {
  /** The refresh token is in an HttpOnly cookie, so the value of `token` only says that there may be one. */
  usesCookies?: boolean;
  /** The cookies belong to a host other than the page's. The browser may refuse them, and the page cannot see them. */
  cookiesOnOtherHost?: boolean;
  /** Other tabs see the same session. */
  sharedByTabs: boolean;
  read(key: StorageKey): Promise<string | null | undefined>;
  /** With no value, it removes the key. */
  write(key: StorageKey, value?: string): Promise<void>;
  /** Whether the cookies may still hold a session, though the server has just refused one. */
  mayHoldSession?(): boolean;
  /** Stops sending a logout that the server could not read. Cookies stay marked as logged out, in case it can later. */
  abandonLogout(): unknown;
}

/** Keeps the values in `store`. It falls back to memory if there is no store, or the store refuses a write. */
export function keyValueStorage(prefix: string, store?: TokenStorage): ClientStorage {
  const memory = new Map<StorageKey, string | undefined>();
  return {
    sharedByTabs: !!store,
    read: async (key) => (memory.has(key) ? memory.get(key) : store?.getItem(prefix + key)),
    async write(key, value) {
      memory.set(key, value);
      if (!store) return;
      try {
        await (value ? store.setItem(prefix + key, value) : store.removeItem(prefix + key));
        memory.delete(key);
      } catch {
        // The old token must not stay in the store: when a later page sent it, the server would take it for stolen.
        try {
          await store.removeItem(prefix + key);
        } catch {
          // This page goes on with the value in memory.
        }
      }
    },
    abandonLogout() {
      return this.write("logout");
    },
  };
}

/** `localStorage`, unless the browser blocks it. */
export function availableLocalStorage(): TokenStorage | undefined {
  try {
    localStorage.getItem("");
    return localStorage;
  } catch {
    return undefined;
  }
}
