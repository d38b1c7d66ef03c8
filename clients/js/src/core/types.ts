/** Settings for `createClient`. */
export interface ClientOptions {
  /** The server's origin. Default: the page's own. */
  url?: string;
  /** The realm to sign in to. Default: `default`. */
  realm?: string;
  /** The origins that get the token, besides the page's own. Default: `[url]`. */
  apiOrigins?: readonly string[];
  /** Where the refresh token lives. Default: `cookie`. */
  storage?: "cookie" | "local" | "memory" | TokenStorage;
  /** Milliseconds to wait for a refresh or a logout; keep it well below the server's `grace`. Default: 10,000. */
  timeout?: number;
}

/** A store of your own, such as a native shell's keychain. Every tab of the app must see the same contents. */
export interface TokenStorage {
  getItem(key: string): string | null | Promise<string | null>;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
}

/** One app's view of the session. Its methods need no `this`. */
export interface Client {
  /** Resolves when the first check for a session is over, whatever it found. Never rejects. */
  readonly ready: Promise<void>;
  /** A snapshot, replaced on every change. */
  readonly state: State;
  /** Calls `listener` after each change, until the returned function is called. */
  subscribe(listener: (state: State) => void): () => void;
  /** Signs in, or rejects with a `WardkeyError` and changes nothing. */
  login(credentials: Credentials): Promise<User>;
  /** Makes an account and signs in. Gives `null` if the email address must be verified first. */
  register(registration: Registration): Promise<User | null>;
  /**
   * Signs out here at once, even offline. The scopes `others` and `all` need the server:
   * without it they reject and change nothing.
   */
  logout(options?: { scope?: "this" | "others" | "all" }): Promise<void>;
  /** Reloads the user and the claims now, as after a change of name. */
  refresh(): Promise<void>;
  /** `fetch`, with a fresh token for the app's own origin and `apiOrigins`, and one retry after a 401. */
  fetch(input: RequestInfo | URL, init?: RequestInit): Promise<Response>;
  /** A fresh access token; `null` when signed out, or where the server gives scripts none. */
  getToken(): Promise<string | null>;

  // The members below are not public API. They keep their names all the same, because the core that the server serves
  // may be used with entry points of another release.

  /** @internal What a request to `url` must carry, or nothing if that URL's origin does not get the token. */
  authorize(url: string, body?: unknown): Promise<RequestAuth | undefined>;
  /** @internal Signs in through any route that responds with a grant. `onRest` gets the response's other fields. */
  signIn(route: string, body: object, onRest?: (rest: object | undefined) => void): Promise<User | null>;
  /** @internal Sends a request whose response may put a new session into the cookies. `send` must not refresh. */
  replacing<T>(send: () => Promise<T>): Promise<T>;
  /** @internal Proof that this device has signed in before, unless a cookie holds it. */
  deviceToken(): Promise<string | undefined>;
  /** @internal Where the realm's routes are, and how they are called. */
  readonly server: { base: string; cookies: boolean; timeout: number };
}

/** What the client knows now. */
export interface State {
  readonly status: Status;
  /** Kept while `offline`, unless the page has not reached the server since it loaded. */
  readonly user: User | null;
  /** The access token's claims, for display only; `null` where there is no token. */
  readonly claims: Claims | null;
  /** Why the state last changed; `null` while `loading`. */
  readonly reason: Reason | null;
}

/** `offline` means that the server could not be asked, and the session may still be valid. */
export type Status = "loading" | "signed-in" | "signed-out" | "offline";

/** Why the state changed. `logout` happened in this tab, `signed_out` anywhere else. More may be added. */
export type Reason =
  | "login"
  | "register"
  | "restored"
  | "refreshed"
  | "unreachable"
  | "logout"
  | "no_session"
  | "signed_out"
  | "expired"
  | "reused"
  | "revoked"
  | "unknown";

/** An account, as the server describes it. */
export interface User {
  readonly id: string;
  readonly email: string | null;
  readonly username: string | null;
  readonly name: string | null;
  readonly email_verified: boolean;
  readonly roles: readonly string[];
  /** RFC 3339. An application's own user may have none. */
  readonly created_at: string | null;
}

/** The payload of an access token, with the app's own claims. */
export interface Claims {
  readonly sub: string;
  readonly sid: string;
  readonly exp: number;
  readonly [name: string]: unknown;
}

/** What `login` takes. */
export type Credentials = { email: string; password: string } | { username: string; password: string };

/** What `register` takes: an email address, a username or both. */
export type Registration = Credentials & { email?: string; username?: string; name?: string };

/** @internal The credentials for one attempt at a request. `fetch` and every adapter use them. */
export interface RequestAuth {
  /** The value of the `Authorization` header. */
  header?: string | undefined;
  /** The access cookie stands in for the header, so the request must carry cookies to another origin too. */
  cookies: boolean;
  /** Takes the response's status and `Authorization` header. Gives new credentials if the request needs a retry. */
  answered(status: number, header?: string | null): Promise<RequestAuth | undefined>;
}
