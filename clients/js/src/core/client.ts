import { createApiCalls, originOf } from "./api-calls.js";
import { cookieStorage } from "./cookie-storage.js";
import { deviceToken, withDeviceToken } from "./device.js";
import { createPost } from "./server.js";
import { createTab, logout, refresh, replaceSession, signIn, start, subscribe } from "./session/index.js";
import { availableLocalStorage, keyValueStorage } from "./storage.js";
import type { Client, ClientOptions, User } from "./types.js";

/**
 * Makes the app's client, which starts to look for a session at once. Make one for each page.
 *
 * During server-side rendering there is no browser storage to look in, so the state stays `loading`.
 *
 * @throws TypeError when an option is not valid.
 */
export function createClient(options: ClientOptions = {}): Client {
  const page: Location | undefined = globalThis.location;
  const { url, realm = "default", apiOrigins = url ? [url] : [], storage = "cookie", timeout = 10_000 } = options;
  const isCookie = storage === "cookie";
  const inBrowser = isCookie || storage === "local";
  const custom = typeof storage === "object" ? storage : undefined;
  check(inBrowser || storage === "memory" || custom?.getItem, 'storage must be "cookie", "local", "memory" or a store');
  check(/^[\w-]+$/.test(realm), "realm must be a realm's name");
  check(timeout > 0 && timeout <= 600_000, "timeout must be 1 to 600000 ms");
  check(Array.isArray(apiOrigins), "apiOrigins must be an array");

  const server = url ? parseOrigin(url) : page;
  const pageOrigin = page ? [page] : [];
  const origins = [...pageOrigin, ...apiOrigins.map(parseOrigin)].map(originOf);
  const isNamedRealm = realm !== "default";
  const base = `${server ? originOf(server) : ""}/auth/${isNamedRealm ? `realms/${realm}/` : ""}`;
  // The storage keys and the channel are named after this. It must not change, or tabs of older releases are cut off.
  const name = `wardkey:${base}`;

  const keyValues = keyValueStorage(name, inBrowser ? availableLocalStorage() : custom);
  const clientStorage = isCookie
    ? cookieStorage(isNamedRealm ? `_${realm}` : "", server?.hostname, keyValues)
    : keyValues;
  const post = withDeviceToken(createPost(base, isCookie, timeout), clientStorage);
  const tab = createTab(post, clientStorage);
  const ready = page || !inBrowser ? start(tab, name + isCookie) : Promise.resolve();

  return {
    ready,
    get state() {
      return tab.snapshot;
    },
    subscribe: (listener) => subscribe(tab, listener),
    signIn: (route, body, onRest) => signIn(tab, route, body, onRest),
    replacing: (send) => replaceSession(tab, send),
    deviceToken: () => deviceToken(clientStorage),
    server: { base, cookies: isCookie, timeout },
    login: (credentials) => signIn(tab, "login", credentials) as Promise<User>,
    register: (registration) => signIn(tab, "register", registration),
    logout: (scope) => logout(tab, scope),
    refresh: () => refresh(tab),
    ...createApiCalls(tab, ready, origins),
  };
}

/** A path or a wildcard is refused, because the client compares whole origins and would not honour it. */
function parseOrigin(text: string): URL {
  check(/^https?:\/\/[^/?#*@\s]+\/?$/i.test(text), `"${text}" must be an origin, such as https://example.com`);
  return new URL(text);
}

function check(condition: unknown, message: string): void {
  if (!condition) throw new TypeError(`Wardkey: ${message}`);
}
