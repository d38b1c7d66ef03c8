// How the optional entry points call the server. This file is not part of the core's bundle.
import { networkError, WardkeyError } from "./errors.js";
import type { Client } from "./types.js";

/** Calls to the routes of a client's realm. They reject only with a `WardkeyError`. */
export interface Requests {
  /** Posts to a route that needs no session. */
  postPublic<T>(route: string, body: object): Promise<T>;
  /** As `postPublic`, with the device token. Some routes have looser rate limits for a device that they know. */
  postAsDevice<T>(route: string, body: object): Promise<T>;
  /** Calls a route as the signed-in user. `replaces` says that its response may put a new session into the cookies. */
  callAsUser<T>(method: string, route: string, body?: object, options?: { replaces?: boolean }): Promise<T>;
  /** Signs in through a route whose response has the grant in a field, and gives the other fields. */
  enrol<T>(route: string, body: object): Promise<T>;
  /** Brings every tab's state up to date after a change. It never rejects, because the change has been made anyway. */
  syncState(): Promise<void>;
}

export function createRequests(auth: Client): Requests {
  const { base, cookies, timeout } = auth.server;

  async function send<T>(method: string, route: string, sent?: object, token?: string | null): Promise<T> {
    const response = await fetch(base + route, {
      method,
      headers: {
        ...(sent && { "Content-Type": "application/json" }),
        ...(token && { Authorization: `Bearer ${token}` }),
      },
      body: sent && JSON.stringify(sent),
      credentials: !cookies ? "omit" : auth.state.user ? "include" : "same-origin",
      // Following a redirect would send a password to another URL.
      redirect: "error",
      // These requests get as long as a login, because the server may queue them for password hashing too.
      signal: AbortSignal.timeout(timeout * 3),
    }).catch((cause: unknown) => {
      throw networkError({ cause });
    });
    const { ok, status, headers } = response;
    if (status === 204) return undefined as T;
    // A captive portal responds with 200 to any request, but not with JSON.
    const body = await response.json().catch(() => undefined);
    if (ok && body) return body;
    const details = { status, retryAfter: Number(headers.get("Retry-After")) || undefined };
    throw typeof body?.error === "string"
      ? new WardkeyError(body.error, body.message, { ...details, fields: body.fields, body })
      : networkError(details);
  }

  return {
    postPublic: (route, body) => send("POST", route, body),
    postAsDevice: async (route, body) => send("POST", route, { device_token: await auth.deviceToken(), ...body }),

    // This does not use `auth.fetch`, which repeats a request after any 401 and so would count a wrong password twice.
    async callAsUser<T>(method: string, route: string, body?: object, { replaces = false } = {}): Promise<T> {
      const attempt = (bearer: string | null): Promise<T> => {
        const call = () => send<T>(method, route, body, bearer);
        return replaces ? auth.replacing(call) : call();
      };
      const token = await auth.getToken();
      const id = auth.state.user?.id;
      try {
        return await attempt(token);
      } catch (error) {
        if (!id || !(error as WardkeyError).code.startsWith("token_")) throw error;
        await auth.refresh();
        const fresh = await auth.getToken();
        // One user's request is never sent again with another user's token.
        if (auth.state.user?.id !== id) throw error;
        return attempt(fresh);
      }
    },

    async enrol<T>(route: string, body: object): Promise<T> {
      let rest: unknown;
      await auth.signIn(route, body, (fields) => {
        rest = fields;
      });
      return rest as T;
    },

    async syncState() {
      if (auth.state.user) await auth.refresh().catch(() => {});
    },
  };
}

/** Encodes an id as one segment of a path. It refuses "", "." and "..", which would lead to another route. */
export function pathSegment(id: string): string {
  if (typeof id !== "string" || /^\.{0,2}$/.test(id)) throw new TypeError(`Wardkey: "${id}" is not an id`);
  return encodeURIComponent(id);
}
