import { networkError, WardkeyError } from "./errors.js";
import { isDue, isUnexpired, type Lease } from "./lease.js";
import { offerToken, refresh, type Tab } from "./session/index.js";
import type { Client, RequestAuth } from "./types.js";

/** Puts the session's token on an app's own requests. `origins` are in the form that `originOf` gives. */
export function createApiCalls(
  tab: Tab,
  ready: Promise<void>,
  origins: readonly string[],
): Pick<Client, "fetch" | "getToken" | "authorize"> {
  async function send(input: RequestInfo | URL, init?: RequestInit): Promise<Response> {
    const request = new Request(input, init);
    const { signal } = request;
    let auth = request.headers.has("Authorization")
      ? undefined
      : await unlessAborted(authorize(request.url, init?.body), signal);
    if (!auth) return fetch(request);

    for (;;) {
      const attempt = request.clone();
      if (auth.header) attempt.headers.set("Authorization", auth.header);
      const includeCookies = auth.cookies && request.credentials === "same-origin";
      const response: Response = await fetch(attempt, {
        signal,
        credentials: includeCookies ? "include" : request.credentials,
        // Passing any `init` to `fetch` resets these two, so they are passed again.
        referrer: request.referrer,
        referrerPolicy: request.referrerPolicy,
      });
      if (response.redirected && !getsToken(response.url)) return response;
      auth = await unlessAborted(auth.answered(response.status, response.headers.get("Authorization")), signal);
      if (!auth) return response;
    }
  }

  async function authorize(url: string, body?: unknown): Promise<RequestAuth | undefined> {
    if (!getsToken(url)) return;
    if (typeof body === "object" && body && (Symbol.asyncIterator in body || body instanceof ReadableStream)) {
      throw new WardkeyError(
        "stream_body",
        "A stream cannot be sent again after a 401. Send a Blob, or set Authorization yourself from getToken().",
      );
    }
    // If nobody is known to be signed in, the request goes without a token, so that public data stays readable while
    // the sign-in server is down.
    await refreshIfDue().catch((error: unknown) => {
      if (tab.session.lease) throw error;
    });
    return authFor(tab.session.lease);
  }

  function authFor(sent: Lease | undefined, isRetry?: boolean): RequestAuth {
    return {
      header: sent?.token && `Bearer ${sent.token}`,
      cookies: !!sent && !sent.token,
      async answered(status, header) {
        const offered = header?.match(/^Bearer +(\S+)$/i)?.[1];
        if (offered) await offerToken(tab, offered);
        if (status !== 401) return;
        if (isRetry) {
          // On a slow network even the new token can expire on its way. That 401 must not look like a signed-out user.
          if (sent && isDue(sent)) throw networkError();
          return;
        }
        await (sent && sent === tab.session.lease ? refresh(tab) : refreshIfDue());
        const next = tab.session.lease;
        // One user's request is never sent again with another user's token.
        return next && (!sent || sent.user.id === next.user.id) ? authFor(next, true) : undefined;
      },
    };
  }

  /** Refreshes if the token is about to expire. A timer would not do, because timers stand still during sleep. */
  async function refreshIfDue(): Promise<void> {
    await ready;
    const current = tab.session.lease;
    if (tab.session.status === "offline" ? !isUnexpired(current) : current && isDue(current)) {
      await refresh(tab).catch((error: unknown) => {
        if (!isUnexpired(tab.session.lease)) throw error;
      });
    }
  }

  function getsToken(url: string): boolean {
    try {
      return origins.includes(originOf(new URL(url, globalThis.document?.baseURI ?? globalThis.location?.href)));
    } catch {
      return false;
    }
  }

  return {
    fetch: send,
    authorize,
    async getToken() {
      await refreshIfDue();
      return tab.session.lease?.token ?? null;
    },
  };
}

/** Unlike `URL.origin`, this tells the schemes of native shells apart, which all have the origin "null". */
export const originOf = ({ protocol, host }: URL | Location): string => `${protocol}//${host}`;

/** Lets one caller stop waiting for a refresh, without aborting it for the others that share it. */
const unlessAborted = <T>(work: Promise<T>, signal: AbortSignal): Promise<T> =>
  new Promise((resolve, reject) => {
    work.then(resolve, reject);
    signal.throwIfAborted();
    signal.addEventListener("abort", () => reject(signal.reason));
  });
