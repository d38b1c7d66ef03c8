import { hasShape, isString, type Shape } from "./shapes.js";
import type { Claims } from "./types.js";

/** An entry of the server's log. Times are in Unix milliseconds. */
export type Revocation = { until: number } & (
  | { type: "session"; id: string }
  | { type: "token"; id: string; from: number }
  | { type: "user"; issuer: string; subject: string; version: number }
);

const SHAPES: Shape[] = [
  { type: (type) => type === "session", id: isString },
  { type: (type) => type === "token", id: isString, from: Number.isFinite },
  { type: (type) => type === "user", issuer: isString, subject: isString, version: Number.isFinite },
];

export function isRevocation(value: unknown): value is Revocation {
  return hasShape(value, { until: Number.isFinite }) && SHAPES.some((shape) => hasShape(value, shape));
}

/** A token's `from`, or a user's `version`. A session has none. */
type Entries = Map<string, { threshold: number; until: number }>;

/** The live entries for one issuer. None is removed before it expires, however many there are. */
export class RevocationSet {
  readonly #issuer: string;
  readonly #sessions: Entries = new Map();
  readonly #tokens: Entries = new Map();
  readonly #users: Entries = new Map();

  constructor(issuer: string) {
    this.#issuer = issuer;
  }

  get size(): number {
    return this.#sessions.size + this.#tokens.size + this.#users.size;
  }

  /** Of two entries for one target, the stricter condition and the later `until` hold. */
  add(entry: Revocation): void {
    const merge = (entries: Entries, id: string, threshold: number, stricter: typeof Math.min): void => {
      const old = entries.get(id) ?? { threshold, until: entry.until };
      entries.set(id, { threshold: stricter(old.threshold, threshold), until: Math.max(old.until, entry.until) });
    };
    if (entry.type === "session") merge(this.#sessions, entry.id, 0, Math.min);
    else if (entry.type === "token") merge(this.#tokens, entry.id, entry.from, Math.min);
    else if (entry.issuer === this.#issuer) merge(this.#users, entry.subject, entry.version, Math.max);
  }

  revokes({ sid, jti }: Claims, now: number): boolean {
    return this.#sessions.has(sid) || now >= (this.#tokens.get(jti)?.threshold ?? Infinity);
  }

  /** Whether the user changed after the token was issued. An empty subject stands for every user of the issuer. */
  outdates({ sub, ver }: Claims): boolean {
    return [sub, ""].some((subject) => (ver ?? 0) < (this.#users.get(subject)?.threshold ?? -Infinity));
  }

  removeExpired(now: number): void {
    for (const entries of [this.#sessions, this.#tokens, this.#users]) {
      for (const [id, { until }] of entries) if (until <= now) entries.delete(id);
    }
  }
}
