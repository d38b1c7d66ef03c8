import { WardkeyError } from "./core/errors.js";
import { createRequests, pathSegment } from "./core/request.js";
import type { Client, User } from "./core/types.js";

const POLL_EVERY = 1000;
/** The server forgets a flow after this long. */
const FLOW_LIFETIME = 15 * 60_000;

/** Gives the methods that sign in with a provider and link one. Make one for each page. */
export function createSocial(auth: Client): Social {
  const { postPublic, callAsUser } = createRequests(auth);
  const storageKey = `wardkey:social:${auth.server.base}`;
  let current: AbortController | undefined;
  let resuming: Promise<Resumed | null> | undefined;

  const start = (provider: string, link: boolean, next?: string): Promise<Flow> =>
    link
      ? callAsUser("POST", "social/start", { provider, link, next })
      : postPublic("social/start", { provider, next });
  const isDone = async (key: string): Promise<boolean> =>
    (await postPublic<{ done: boolean }>("social/status", { key })).done;
  const finishLogin = (key: string): Promise<User> => auth.signIn("login/social", { key }) as Promise<User>;
  const finishLink = (key: string): Promise<void> => callAsUser("POST", "identities", { key });

  /**
   * Gives the flow's key once the provider has sent the popup back. It polls the server to find out, because under a
   * provider's Cross-Origin-Opener-Policy the popup can send no message, and looks closed while it is open.
   */
  async function visitInPopup(provider: string, link: boolean, callerSignal?: AbortSignal): Promise<string> {
    callerSignal?.throwIfAborted();
    // This must come before any `await`, because a browser allows a popup only straight after a click.
    const popup = window.open("", "_blank", "popup,width=520,height=680");
    if (!popup)
      throw new WardkeyError("popup_blocked", "The browser blocked the sign-in window. Allow it, and try again.");
    current?.abort(cancelled());
    current = new AbortController();
    const { signal } = current;
    try {
      const flow = await start(provider, link);
      if (popup.closed) throw cancelled();
      submit(popup.document, flow);
      for (const until = Date.now() + FLOW_LIFETIME; ; ) {
        await new Promise((resolve) => setTimeout(resolve, POLL_EVERY));
        const done = await isDone(flow.key).catch((error: WardkeyError) => {
          if (Date.now() > until || !isTemporary(error)) throw error;
        });
        callerSignal?.throwIfAborted();
        signal.throwIfAborted();
        if (done) return flow.key;
      }
    } finally {
      popup.close();
    }
  }

  async function resume(): Promise<Resumed | null> {
    const saved = readSavedFlow(storageKey);
    if (!saved) return null;
    const { key, provider, link } = saved;
    try {
      // The user came back without finishing, as with the Back button. The flow is kept, since they may go forward.
      if (!(await isDone(key))) return null;
      await auth.ready;
      await (link ? finishLink(key) : finishLogin(key));
      sessionStorage.removeItem(storageKey);
      return { provider, link };
    } catch (error) {
      if (!isTemporary(error as WardkeyError)) sessionStorage.removeItem(storageKey);
      throw error;
    }
  }

  return {
    providers: async () => (await callAsUser<{ providers: Provider[] }>("GET", "providers")).providers,
    identities: async () => (await callAsUser<{ identities: Identity[] }>("GET", "identities")).identities,
    login: async (provider, { signal } = {}) => finishLogin(await visitInPopup(provider, false, signal)),
    link: async (provider, { signal } = {}) => finishLink(await visitInPopup(provider, true, signal)),
    unlink: async (provider) => callAsUser("DELETE", `identities/${pathSegment(provider)}`),

    async redirect(provider, { next = location.href, link = false } = {}) {
      const flow = await start(provider, link, new URL(next, location.href).href);
      try {
        sessionStorage.setItem(storageKey, JSON.stringify({ key: flow.key, provider, link }));
      } catch (cause) {
        throw new WardkeyError("storage_blocked", "The browser blocks this site's storage, which signing in needs.", {
          cause,
        });
      }
      submit(document, flow);
    },

    resume() {
      // A key works only once, so a view that mounts twice must share one attempt.
      resuming ??= resume().finally(() => {
        resuming = undefined;
      });
      return resuming;
    },
  };
}

/** Social login for one client. Its methods need no `this`, and reject with a `WardkeyError`. */
export interface Social {
  /** The providers that the realm offers. */
  providers(): Promise<Provider[]>;
  /**
   * Signs in through a popup. Call it straight from a click. A page cannot tell that the person closed the popup,
   * so it then waits until `signal` aborts, the next popup opens (`cancelled`) or the flow expires.
   */
  login(provider: string, options?: { signal?: AbortSignal }): Promise<User>;
  /** Links a provider to the signed-in user, through a popup as `login` does. It needs a recent sign-in. */
  link(provider: string, options?: { signal?: AbortSignal }): Promise<void>;
  /** Sends this tab to the provider, to sign in or to link. It comes back to `next`, by default this page. */
  redirect(provider: string, options?: { next?: string; link?: boolean }): Promise<void>;
  /** Finishes what `redirect` began in this tab. Gives `null` if there is nothing to finish. */
  resume(): Promise<Resumed | null>;
  /** The user's accounts at providers. */
  identities(): Promise<Identity[]>;
  /** Unlinks a provider, unless it is the last way to sign in. It needs a recent sign-in. */
  unlink(provider: string): Promise<void>;
}

/** A provider that people can sign in with. */
export interface Provider {
  readonly name: string;
  /** What people call it. */
  readonly label: string;
}

/** A user's account at a provider. */
export interface Identity {
  readonly provider: string;
  /** Their id there. */
  readonly subject: string;
  /** Their email address or name there, when it was linked. */
  readonly label: string | null;
  /** RFC 3339. */
  readonly created_at: string;
}

/** What `resume` finished. */
export interface Resumed {
  readonly provider: string;
  /** Whether it linked, in place of signing in. */
  readonly link: boolean;
}

interface Flow {
  key: string;
  url: string;
}

/** Navigates with a POST, so that the server learns the page's origin and the key stays out of every URL. */
function submit(page: Document, { key, url }: Flow): void {
  const form = Object.assign(page.createElement("form"), { method: "post", action: url, target: "_self" });
  form.append(Object.assign(page.createElement("input"), { type: "hidden", name: "key", value: key }));
  if (new URL(url).origin !== location.origin) {
    // Under a stricter referrer policy the browser would send `Origin: null`.
    page.head.append(Object.assign(page.createElement("meta"), { name: "referrer", content: "strict-origin" }));
  }
  page.body.append(form);
  form.submit();
}

function readSavedFlow(storageKey: string): (Resumed & { key: string }) | null {
  try {
    return JSON.parse(sessionStorage.getItem(storageKey) ?? "null");
  } catch {
    return null;
  }
}

const isTemporary = ({ code }: WardkeyError): boolean => code === "network_error" || code === "unavailable";
const cancelled = (): WardkeyError => new WardkeyError("cancelled", "Signing in was cancelled.");
