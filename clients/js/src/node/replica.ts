import type { JWK } from "jose";
import { interrupted, serverMessage } from "./errors.js";
import type { ServerEvent } from "./events.js";
import { isRevocation, type Revocation, RevocationSet } from "./revocations.js";
import { hasShape, isId, isStringArray, type Shape } from "./shapes.js";
import { type ServerSettings, Verifier } from "./verifier.js";

const MAX_SNAPSHOT_ENTRIES = 10_000_000;
const SWEEP_INTERVAL = 60_000;
const MIN_IDLE_TIMEOUT = 2_000;
const MAX_IDLE_TIMEOUT = 10_000;

const SETTINGS: Shape = {
  issuer: (issuer) => typeof issuer === "string" && URL.canParse(issuer),
  audience: isId,
  leeway_ms: Number.isFinite,
  max_staleness_ms: Number.isFinite,
  allowed_origins: isStringArray,
};

/** Applies the stream's events to the guard's copy of the server's settings, keys and revocations. */
export class Replica {
  /** The verifier that checks requests, once there has been a snapshot. */
  active: Verifier | undefined;
  cursor: string | undefined;
  /** The verifier that events go to. It becomes `active` at its first heartbeat. */
  #latest: Verifier | undefined;
  /** A snapshot that is still arriving. */
  #snapshot: RevocationSet | undefined;
  /** When the stream opened, by this machine's clock. The server's `elapsed_ms` counts from no earlier. */
  #openedAt = 0;
  #sweptAt = Date.now();

  /** How long a connection may be silent, leaving time to reconnect before the copy goes stale. */
  get idleTimeout(): number {
    const third = (this.#latest?.settings.max_staleness_ms ?? Infinity) / 3;
    return Math.min(Math.max(third, MIN_IDLE_TIMEOUT), MAX_IDLE_TIMEOUT);
  }

  /** Call it before each request is sent. */
  beforeConnect(): void {
    this.#openedAt = Date.now();
    this.#snapshot = undefined;
  }

  async apply(event: ServerEvent): Promise<void> {
    switch (event.name) {
      case "hello":
        return this.#applySettings(read<ServerSettings>(event, (data) => hasShape(data, SETTINGS)));
      case "keys":
        return this.#verifier.setKeys(
          read<{ keys: JWK[] }>(event, (data) => hasShape(data, { keys: Array.isArray })).keys,
        );
      case "snapshot":
        this.#snapshot = new RevocationSet(this.#verifier.settings.issuer);
        return;
      case "revoke":
        if (this.#snapshot?.size === MAX_SNAPSHOT_ENTRIES) throw interrupted("the snapshot has too many entries");
        return (this.#snapshot ?? this.#verifier.revocations).add(read<Revocation>(event, isRevocation));
      case "heartbeat":
        return this.#heartbeat(event);
      case "end":
        throw interrupted(serverMessage(event.data) ?? "the server ended the stream");
    }
  }

  get #verifier(): Verifier {
    if (!this.#latest) throw interrupted("the stream did not begin with hello");
    return this.#latest;
  }

  #applySettings(settings: ServerSettings): void {
    if (JSON.stringify(settings) === JSON.stringify(this.#latest?.settings)) return;
    this.#latest = new Verifier(settings);
    if (this.cursor === undefined) return;
    // The new verifier knows no revocation, so it cannot go on from the old one's cursor.
    this.cursor = undefined;
    throw interrupted("the server's settings changed, which takes a new snapshot");
  }

  #heartbeat(event: ServerEvent): void {
    const { elapsed_ms } = read<{ elapsed_ms: number }>(event, (data) =>
      hasShape(data, { elapsed_ms: Number.isFinite }),
    );
    const verifier = this.#verifier;
    const now = Date.now();
    if (!this.#snapshot && now < this.#sweptAt) {
      // The last sweep used a clock that was ahead, so it may have dropped entries that have not expired.
      this.cursor = undefined;
      throw interrupted("the clock was set back, which takes a new snapshot");
    }
    verifier.revocations = this.#snapshot ?? verifier.revocations;
    this.#snapshot = undefined;
    // A heartbeat counts from when it was made, however long it took to arrive. If it seems to be from the future,
    // one of the clocks drifted or was set, and the count starts anew.
    this.#openedAt = Math.min(this.#openedAt, now - elapsed_ms);
    verifier.syncedAt = this.#openedAt + elapsed_ms;
    this.cursor = event.id;
    this.active = verifier;

    if (now < this.#sweptAt || verifier.syncedAt - this.#sweptAt >= SWEEP_INTERVAL) {
      // If the clock goes back, this heartbeat still counts as fresh up to `max_staleness_ms` before its time. So
      // entries are kept until they have expired by that earlier time too.
      verifier.revocations.removeExpired(verifier.syncedAt - verifier.settings.max_staleness_ms);
      this.#sweptAt = verifier.syncedAt;
    }
    if (now - verifier.syncedAt > verifier.settings.max_staleness_ms / 2) throw interrupted("heartbeats arrive late");
  }
}

/** An event that cannot be read breaks the stream. Skipping it could let a revoked token through. */
function read<T>(event: ServerEvent, isValid: (data: unknown) => boolean): T {
  try {
    const data: unknown = JSON.parse(event.data);
    if (isValid(data)) return data as T;
  } catch {}
  throw interrupted(`a ${event.name} event cannot be read; is the server newer?`);
}
