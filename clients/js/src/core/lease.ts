import type { Grant } from "./server.js";
import type { Claims, User } from "./types.js";

/**
 * An access token, with its user and the time for which it may be used. Tabs send leases to each other, so a lease
 * holds no refresh token, and its fields must keep their names for tabs that run an older release.
 */
export interface Lease {
  user: User;
  /** Missing if the server has `tokens_in_browser = false`. */
  token: string | undefined;
  claims: Claims | null;
  /** When it started, by this machine's clock. That clock may be wrong, so it is never compared with `exp`. */
  at: number;
  /** How long it lasts, in milliseconds. */
  life: number;
  /** The server is in single-token mode, so the access token is the refresh token too. */
  single: boolean;
  /** The token came from an API's response header, and the cookie still holds the token that it replaced. */
  unsaved?: boolean;
}

export const toLease = ({ user, access_token: token, refresh_token, expires_in, at }: Grant): Lease => ({
  user,
  token,
  claims: decodeClaims(token),
  at,
  life: expires_in * 1000,
  single: !!token && token === refresh_token,
});

/** Whether it is time to refresh: 30 seconds before the token expires, or half way if it lasts under a minute. */
export const isDue = ({ at, life }: Lease): boolean => Date.now() - at >= Math.max(life / 2, life - 30_000);

export const isUnexpired = (lease: Lease | undefined): boolean => !!lease && Date.now() - lease.at < lease.life;

/** What tabs tell sessions apart by. Where scripts get no token, the user's id has to do. */
export const sessionId = (lease: Lease | undefined): string | undefined => lease?.claims?.sid ?? lease?.user.id;

/** Reads a JWT's claims without verifying them. Gives `null` for anything that is not a JWT. */
export function decodeClaims(token: string | null | undefined): Claims | null {
  try {
    const binary = atob((token?.split(".")[1] ?? "").replace(/-/g, "+").replace(/_/g, "/"));
    return JSON.parse(new TextDecoder().decode(Uint8Array.from(binary, (byte) => byte.charCodeAt(0))));
  } catch {
    return null;
  }
}
