import { ignore, networkError, WardkeyError } from "./errors.js";
import type { User } from "./types.js";

/** The server's response to a sign-in or a refresh. */
export interface Grant {
  access_token?: string;
  refresh_token?: string;
  device_token?: string;
  logout_marker?: string;
  expires_in: number;
  user: User;
  /** When the request was sent, by this machine's clock. The token cannot be older than that. */
  at: number;
  /** The other fields of a response that has its grant in the field `grant`, as an enrolment's does. */
  rest?: object;
}

/**
 * Posts to a route. It gives no grant for a logout, or for a registration whose email address must be verified first.
 * It rejects only with a `WardkeyError`.
 */
export type Post = (route: string, body: object, bearer?: string, signal?: AbortSignal) => Promise<Grant | undefined>;

/** Makes the `Post` for the routes under the URL `base`. */
export const createPost =
  (base: string, cookies: boolean, timeout: number): Post =>
  async (route, sent, bearer, signal) => {
    const at = Date.now();
    const request = new AbortController();
    const abort = (): void => request.abort();
    // Only the requests of a sign-in have no signal. They get longer, because the server may queue them for hashing.
    const timer = setTimeout(abort, signal ? timeout : timeout * 3);
    signal?.addEventListener("abort", abort);

    let response: Response;
    let body: (Grant & { grant?: Grant; error?: unknown; message: string; fields: Record<string, string> }) | undefined;
    try {
      signal?.throwIfAborted();
      response = await fetch(base + route, {
        method: "POST",
        headers: { "Content-Type": "application/json", ...(bearer && { Authorization: `Bearer ${bearer}` }) },
        body: JSON.stringify(sent),
        credentials: cookies ? "include" : "omit",
        // Following a redirect would send a password or a refresh token to another URL.
        redirect: "error",
        signal: request.signal,
      });
      body = await response.json().catch(ignore);
    } catch (cause) {
      throw networkError({ cause });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }

    // A captive portal responds with 200 to any request, so a success must have exactly the expected shape.
    const { ok, status, headers } = response;
    if (route === "logout" ? status === 204 : route === "register" && status === 202) return;
    if (ok && body?.user?.id) return { ...body, at };
    if (ok && body?.grant?.user?.id) {
      const { grant, ...rest } = body;
      return { ...grant, rest, at };
    }

    const details = { status, retryAfter: Number(headers.get("Retry-After")) || undefined };
    throw !ok && typeof body?.error === "string"
      ? new WardkeyError(body.error, body.message, { ...details, fields: body.fields, body: { ...body } })
      : networkError(details);
  };
