import { createHash } from "node:crypto";
import { compactVerify, decodeProtectedHeader, importJWK, type JWK } from "jose";
import { Rejection } from "./errors.js";
import { RevocationSet } from "./revocations.js";
import { hasShape, isId, isString, isStringArray, optional, type Shape } from "./shapes.js";
import type { Auth, Claims } from "./types.js";

const MAX_TOKEN_LENGTH = 8192;
/** The total length of the tokens whose signatures are remembered. */
const MAX_CACHED_LENGTH = 8 << 20;
/** No extension is understood, and no key that a token names by itself is trusted (RFC 8725, section 3.10). */
const REFUSED_PARAMETERS = ["crit", "jku", "jwk", "x5u", "x5c"];

const CLAIMS: Shape = {
  aud: (aud) => isString(aud) || isStringArray(aud),
  sub: isId,
  sid: isId,
  jti: isId,
  iat: Number.isFinite,
  nbf: Number.isFinite,
  exp: Number.isFinite,
  ver: optional(Number.isInteger),
  email: optional(isString),
  email_verified: optional((flag) => typeof flag === "boolean"),
  name: optional(isString),
  roles: optional(isStringArray),
};

/** The server's settings, from the stream's `hello` event. */
export interface ServerSettings {
  issuer: string;
  audience: string;
  leeway_ms: number;
  max_staleness_ms: number;
  allowed_origins: string[];
}

interface Key {
  id: string | undefined;
  algorithm: string;
  material: CryptoKey;
}

/** The keys, and the tokens that they were seen to sign. The two are replaced together. */
interface KeyRing {
  keys: Key[];
  cache: Map<string, { auth: Auth; length: number }>;
  cachedLength: number;
}

/** Checks tokens in the same order as the Rust verifier, so that both give the same result. */
export class Verifier {
  readonly settings: ServerSettings;
  revocations: RevocationSet;
  /** The latest time at which every revocation was known to have arrived. */
  syncedAt = -Infinity;
  #ring: KeyRing = { keys: [], cache: new Map(), cachedLength: 0 };

  constructor(settings: ServerSettings) {
    this.settings = settings;
    this.revocations = new RevocationSet(settings.issuer);
  }

  /** A `syncedAt` far in the future is stale too: the clock has jumped back, so the age of the entries is unknown. */
  get isFresh(): boolean {
    return Math.abs(Date.now() - this.syncedAt) <= this.settings.max_staleness_ms;
  }

  async setKeys(jwks: JWK[]): Promise<void> {
    const keys = jwks.map(async (jwk): Promise<Key> => {
      const material = await importJWK(jwk);
      if (!jwk.alg || material instanceof Uint8Array || material.type !== "public") {
        throw new Error("a key is not a public key with an algorithm");
      }
      return { id: jwk.kid, algorithm: jwk.alg, material };
    });
    this.#ring = { keys: await Promise.all(keys), cache: new Map(), cachedLength: 0 };
  }

  async verify(token: string): Promise<Auth> {
    if (!this.isFresh) throw new Rejection("unavailable");
    const auth = await this.#authenticate(token).catch((cause: unknown) => {
      throw new Rejection("token_invalid", { cause });
    });

    const { claims } = auth;
    const now = Date.now();
    const leeway = this.settings.leeway_ms;
    if (this.revocations.revokes(claims, now)) throw new Rejection("token_invalid", { cause: "it was revoked" });
    if (this.revocations.outdates(claims)) throw new Rejection("token_expired", { cause: "its user has changed" });
    if (now >= claims.exp * 1000 + leeway) throw new Rejection("token_expired");
    if (now + leeway < Math.max(claims.nbf, claims.iat) * 1000) {
      throw new Rejection("token_invalid", { cause: "it is not valid yet; check the clocks" });
    }
    return auth;
  }

  /** The checks that depend on nothing but the token and the keys. Only these are cached. */
  async #authenticate(token: string): Promise<Auth> {
    if (token.length > MAX_TOKEN_LENGTH) throw new Error("it is too long");
    const ring = this.#ring;
    const digest = createHash("sha256").update(token).digest("base64");
    const known = ring.cache.get(digest);
    if (known) return known.auth;

    const auth = this.#readClaims(await verifySignature(token, ring.keys));
    if (!ring.cache.has(digest)) ring.cachedLength += token.length;
    ring.cache.set(digest, { auth, length: token.length });
    for (const [oldest, { length }] of ring.cache) {
      if (ring.cachedLength <= MAX_CACHED_LENGTH) break;
      ring.cache.delete(oldest);
      ring.cachedLength -= length;
    }
    return auth;
  }

  #readClaims(payload: Uint8Array): Auth {
    const text = new TextDecoder("utf-8", { fatal: true }).decode(payload);
    const claims: Claims = JSON.parse(text, (_, value: unknown) => Object.freeze(value));
    if (!hasShape(claims, CLAIMS)) throw new Error("a claim is missing or has the wrong type");
    if (claims.iss !== this.settings.issuer) throw new Error("it is from another issuer");
    if (![claims.aud].flat().includes(this.settings.audience)) throw new Error("it is for another audience");
    const roles = claims.roles ?? Object.freeze([]);
    return Object.freeze({ subject: claims.sub, sessionId: claims.sid, roles, claims });
  }
}

/** The payload of an access token that one of `keys` signed. The key fixes the algorithm. */
async function verifySignature(token: string, keys: Key[]): Promise<Uint8Array> {
  if (token.split(".").some((part) => Buffer.from(part, "base64url").toString("base64url") !== part)) {
    throw new Error("it is not strict base64url");
  }
  const header = decodeProtectedHeader(token);
  if (REFUSED_PARAMETERS.some((name) => name in header)) throw new Error("its header has a refused parameter");
  if (typeof header.typ !== "string" || !/^(application\/)?at\+jwt$/i.test(header.typ)) {
    throw new Error("it is not an access token");
  }
  for (const { id, algorithm, material } of keys) {
    if (algorithm !== header.alg || (header.kid !== undefined && header.kid !== id)) continue;
    const signed = await compactVerify(token, material, { algorithms: [algorithm] }).catch(() => undefined);
    if (signed) return signed.payload;
  }
  throw new Error("no trusted key signed it");
}
