import { EventEmitter, once } from "node:events";
import { type IncomingMessage, get as plainGet } from "node:http";
import { get as secureGet } from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { FollowError, interrupted, serverMessage } from "./errors.js";
import { Parser } from "./events.js";
import { Replica } from "./replica.js";
import type { GuardOptions } from "./types.js";
import type { Verifier } from "./verifier.js";

const FIRST_RETRY = 100;
const LONGEST_RETRY = 5_000;
const RESPONSE_TIMEOUT = 10_000;
const MAX_ERROR_LENGTH = 4096;

/** Keeps a connection to the server's stream until it is closed. */
export class Follower {
  readonly #url: URL;
  readonly #credential: string;
  readonly #onError: (error: FollowError) => void;
  readonly #replica = new Replica();
  readonly #closing = new AbortController();
  /** Emits `change` at every heartbeat and every failure. */
  readonly #events = new EventEmitter().setMaxListeners(0);
  #failure: FollowError | undefined;
  #retryDelay = FIRST_RETRY;

  constructor({ url, credential, onError = (error) => console.warn(error.message) }: GuardOptions) {
    this.#url = streamUrl(url);
    this.#credential = typeof credential === "string" ? credential.trim() : "";
    if (!/^[!-~]+$/.test(this.#credential)) {
      throw new FollowError("setup", "the credential must be what `wardkey service add` printed");
    }
    this.#onError = onError;
    void this.#followForever();
  }

  /** Absent before the first snapshot, and once closed. */
  get verifier(): Verifier | undefined {
    return this.#closing.signal.aborted ? undefined : this.#replica.active;
  }

  async ready(): Promise<void> {
    while (!this.verifier?.isFresh) {
      if (this.#closing.signal.aborted) throw new FollowError("setup", "the guard is closed");
      if (this.#failure?.code === "refused") throw this.#failure;
      await once(this.#events, "change");
    }
  }

  close(): void {
    this.#closing.abort();
    this.#events.emit("change");
  }

  async #followForever(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      const failure = await this.#follow().catch((error: Error) =>
        error instanceof FollowError ? error : interrupted(error.message || String(Reflect.get(error, "code"))),
      );
      if (signal.aborted) return;
      // The listener runs outside this loop, so that it cannot stop the loop by throwing.
      if (failure.message !== this.#failure?.message) queueMicrotask(() => this.#onError(failure));
      this.#report(failure);
      // Wait for half to all of the delay, so that the followers of a restarted server do not all reconnect at once.
      await sleep((this.#retryDelay * (1 + Math.random())) / 2, undefined, { signal }).catch(() => {});
      this.#retryDelay = Math.min(this.#retryDelay * 2, LONGEST_RETRY);
    }
  }

  /** Feeds the stream to the replica until it breaks. Node follows no redirect and uses no proxy here. */
  async #follow(): Promise<never> {
    const replica = this.#replica;
    const headers: Record<string, string> = {
      authorization: `Bearer ${this.#credential}`,
      accept: "text/event-stream",
    };
    if (replica.cursor && /^[!-~]+$/.test(replica.cursor)) headers["last-event-id"] = replica.cursor;
    replica.beforeConnect();
    const get = this.#url.protocol === "https:" ? secureGet : plainGet;
    const request = get(this.#url, { headers, agent: false, signal: this.#closing.signal, timeout: RESPONSE_TIMEOUT });
    let timedOut: FollowError | undefined;
    request.on("timeout", () => {
      timedOut = interrupted("the connection went silent");
      request.destroy(timedOut);
    });

    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        request.on("response", resolve).on("error", reject);
      });
      if (response.statusCode !== 200 || !response.headers["content-type"]?.startsWith("text/event-stream")) {
        throw await this.#refusal(response);
      }
      const parser = new Parser();
      for await (const chunk of response) {
        for (const event of parser.push(chunk)) {
          await replica.apply(event);
          if (event.name === "hello") request.setTimeout(replica.idleTimeout);
          if (event.name === "heartbeat") this.#report(undefined);
        }
      }
      throw interrupted("the server closed the connection");
    } catch (error) {
      throw timedOut ?? error;
    } finally {
      request.destroy();
    }
  }

  async #refusal(response: IncomingMessage): Promise<FollowError> {
    let body = "";
    for await (const text of response.setEncoding("utf8")) {
      body += text;
      if (body.length > MAX_ERROR_LENGTH) break;
    }
    const status = response.statusCode ?? 0;
    const fallback = status >= 300 && status < 400 ? "Redirects are not followed." : "That is not Wardkey's stream.";
    const isTemporary = status === 408 || status === 429 || status >= 500;
    return new FollowError(
      isTemporary ? "interrupted" : "refused",
      `${this.#url} answered ${status}. ${serverMessage(body) ?? fallback}`,
    );
  }

  #report(failure: FollowError | undefined): void {
    this.#failure = failure;
    if (!failure) this.#retryDelay = FIRST_RETRY;
    this.#events.emit("change");
  }
}

/** The URL of the revocation stream. The error does not quote `text`, which might contain a password. */
function streamUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new FollowError("setup", "the URL must be like https://auth.example.com, with no user, query or fragment");
  }
  const base = url.pathname.replace(/\/+$/, "");
  const hasMount = base.endsWith("/auth") || base.includes("/auth/realms/");
  url.pathname = `${base}${hasMount ? "" : "/auth"}/revocations`;
  return url;
}
