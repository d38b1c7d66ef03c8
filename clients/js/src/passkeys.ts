import type { WardkeyError } from "./core/errors.js";
import { createRequests, pathSegment } from "./core/request.js";
import type { Client, User } from "./core/types.js";
import { type Ceremony, promptForPasskey } from "./core/webauthn.js";

/** Half the time for which the server remembers a ceremony. */
const RENEW_AFTER = 300_000;
const RETRY_AFTER = 15_000;

/** Gives the methods that add passkeys and sign in with them. Make one for each page. */
export function createPasskeys(auth: Client): Passkeys {
  const { postPublic, postAsDevice, callAsUser, enrol, syncState } = createRequests(auth);
  const finish = (assertion: object): Promise<User> => auth.signIn("login/passkey", assertion) as Promise<User>;
  let current: AbortController | undefined;

  /** A browser shows one passkey prompt at a time, so each new prompt aborts the one before. */
  function abortEarlierPrompt(callerSignal?: AbortSignal): AbortController {
    current?.abort();
    current = childController(callerSignal);
    return current;
  }

  /** Offers passkeys until one is chosen or `signal` aborts. It starts a new ceremony before the old one expires. */
  async function offer(signal: AbortSignal): Promise<object | undefined> {
    while (!signal.aborted) {
      const round = childController(signal);
      const aborted = new Promise((resolve) => round.signal.addEventListener("abort", resolve));
      // One long timer would stand still while the machine sleeps, so the clock is read every second.
      let until = Date.now() + RENEW_AFTER;
      const timer = setInterval(() => Date.now() > until && round.abort(), 1000);
      try {
        const ceremony = await postAsDevice<Ceremony>("login/passkey/options", { autofill: true });
        return await promptForPasskey("get", ceremony, { mediation: "conditional", signal: round.signal });
      } catch (error) {
        if (round.signal.aborted) continue;
        if (!["network_error", "rate_limited", "unavailable"].includes((error as WardkeyError).code)) return;
        until = Date.now() + RETRY_AFTER;
        await aborted;
      } finally {
        clearInterval(timer);
      }
    }
  }

  return {
    supported: !!globalThis.PublicKeyCredential,

    async login({ challenge, signal: callerSignal } = {}) {
      const { signal } = abortEarlierPrompt(callerSignal);
      const ceremony = await postAsDevice<Ceremony>("login/passkey/options", { challenge });
      return finish({ ...(await promptForPasskey("get", ceremony, { signal })), challenge });
    },

    async autofill({ signal } = {}) {
      const prompt = abortEarlierPrompt(signal);
      const stop = auth.subscribe(({ reason }) => (reason === "login" || reason === "register") && prompt.abort());
      let assertion: object | undefined;
      try {
        if (await globalThis.PublicKeyCredential?.isConditionalMediationAvailable?.())
          assertion = await offer(prompt.signal);
      } finally {
        stop();
      }
      return assertion ? finish(assertion) : null;
    },

    async add({ challenge, signal: callerSignal, ...choices } = {}) {
      const { signal } = abortEarlierPrompt(callerSignal);
      const ceremony = await (challenge
        ? postPublic<Ceremony>("passkeys/options", { challenge })
        : callAsUser<Ceremony>("POST", "passkeys/options"));
      const body = { ...choices, ...(await promptForPasskey("create", ceremony, { signal })) };
      if (challenge) return enrol("passkeys", { ...body, challenge });
      const saved = await callAsUser<SavedPasskey>("POST", "passkeys", body);
      // Recovery codes mean that this is the user's first second factor. It counts for this session too, so get a
      // token that says so.
      if (saved.recovery_codes.length) await syncState();
      return saved;
    },

    list: async () => (await callAsUser<{ passkeys: Passkey[] }>("GET", "passkeys")).passkeys,
    update: async (id, choices) => callAsUser("PATCH", `passkeys/${pathSegment(id)}`, choices),
    remove: async (id) => callAsUser("DELETE", `passkeys/${pathSegment(id)}`),
  };
}

/** Each `signal` closes the browser's prompt. No method needs `this`. */
export interface Passkeys {
  /** Whether this browser has passkeys. If not, show no passkey button. */
  readonly supported: boolean;
  /** Signs in with no username; or, with the `challenge` of `factor_required`, takes the second step. */
  login(options?: { challenge?: string; signal?: AbortSignal }): Promise<User>;
  /**
   * Offers passkeys in a field with `autocomplete="username webauthn"`, and signs in with the one that is chosen.
   * Gives `null` if the browser cannot do that, and once `signal`, another sign-in or another prompt ends the offer.
   * Rejects only if the chosen passkey does not sign in.
   */
  autofill(options?: { signal?: AbortSignal }): Promise<User | null>;
  /** Needs a recent sign-in; or the `challenge` of `enrolment_required`, and then it signs in. */
  add(options?: PasskeyChoices & { challenge?: string; signal?: AbortSignal }): Promise<SavedPasskey>;
  /** The user's passkeys, oldest first. */
  list(): Promise<Passkey[]>;
  /** Changing `second_factor` needs a recent sign-in. */
  update(id: string, choices: PasskeyChoices): Promise<SavedPasskey>;
  /** Needs a recent sign-in, and another way to sign in. */
  remove(id: string): Promise<void>;
}

/** What the owner of a passkey chooses. */
export interface PasskeyChoices {
  /** At most 64 characters. */
  name?: string;
  /** Make every other way of signing in need a second step. */
  second_factor?: boolean;
}

/** A passkey, as its owner sees it. Times are RFC 3339. */
export interface Passkey {
  readonly id: string;
  readonly name: string;
  /** Whether it signs in by itself. */
  readonly signs_in: boolean;
  readonly second_factor: boolean;
  readonly created_at: string;
  readonly last_used_at: string | null;
}

/** The result of adding or changing a passkey. */
export interface SavedPasskey {
  readonly passkey: Passkey;
  /** Empty unless it became the user's first second factor. Show them now: they cannot be fetched again. */
  readonly recovery_codes: readonly string[];
}

/** A controller that also aborts when `signal` does. */
function childController(signal?: AbortSignal): AbortController {
  const controller = new AbortController();
  if (signal?.aborted) controller.abort();
  signal?.addEventListener("abort", () => controller.abort(), { signal: controller.signal });
  return controller;
}
