import { createHash, timingSafeEqual } from "node:crypto";
import { decodeJwt } from "jose";
import { Rejection } from "./errors.js";
import type { RequestHead } from "./types.js";

const SAFE_METHODS = ["GET", "HEAD", "OPTIONS"];
/** The headers in which a proxy passes on the method of the browser's request. */
const ORIGINAL_METHOD = ["x-forwarded-method", "x-original-method"];
/** A session that replaces another, as after a change of password, keeps this many characters of its id. */
const SHARED_ID_LENGTH = 16;
/** How a logout marker that names its session begins. */
const NAMED_MARKER = "1.";

/** The bearer token, or else the access cookie of the realm whose issuer this is. */
export function findToken(request: RequestHead, issuer: string): { token: string; inCookie: boolean } | undefined {
  const bearer = /^bearer(.*)$/is.exec(header(request, "authorization") ?? "")?.[1]?.trim();
  if (bearer) return { token: bearer, inCookie: false };

  const prefix = issuer.startsWith("https://") ? "__Host-" : "";
  const realm = /.*\/auth\/realms\/(.*)/.exec(issuer)?.[1];
  const read = (name: string) => cookies(request, realm ? `${name}_${realm}` : name);
  const [token] = read(`${prefix}wardkey_access`);
  if (!token || isLoggedOut(token, read(`${prefix}wardkey_logout`), read("wardkey_ended"))) return undefined;
  return { token, inCookie: true };
}

/**
 * A browser that logged out while offline still has the session's cookies, and also a logout marker cookie. A marker
 * that this host set (`own`) may name no session, and then applies to any. A marker for the parent domain (`shared`)
 * counts only if it names the token's session, because any sibling subdomain can set one.
 */
function isLoggedOut(token: string, own: string[], shared: string[]): boolean {
  if (own.length + shared.length === 0) return false;
  if (own.some((marker) => !marker.startsWith(NAMED_MARKER))) return true;
  try {
    // The token is not verified yet, which is safe because a marker can only refuse it.
    const expected = NAMED_MARKER + derive("logout", String(decodeJwt(token).sid).slice(0, SHARED_ID_LENGTH));
    return [...own, ...shared].some((marker) => constantTimeEqual(marker, expected));
  } catch {
    return own.length > 0;
  }
}

/** Refuses a request that another site made a browser send with the cookies of `sessionId`. */
export function checkCsrf(request: RequestHead, sessionId: string, issuer: string, allowed: readonly string[]): void {
  if (isSafe(request)) return;
  const origin = header(request, "origin");
  const site = header(request, "sec-fetch-site");
  if (origin === undefined && site === undefined) {
    checkXsrfToken(request, sessionId);
    return;
  }
  // A sibling subdomain is another origin too, though SameSite cookies do not keep it out.
  const isOwn = site === undefined ? origin === new URL(issuer).origin : site === "same-origin" || site === "none";
  if (!isOwn && (origin === undefined || !allowed.includes(origin))) throw new Rejection("csrf_failed");
}

function checkXsrfToken(request: RequestHead, sessionId: string): void {
  if (!constantTimeEqual(header(request, "x-xsrf-token") ?? "", derive("xsrf", sessionId))) {
    const message = "With cookies and no Origin header, send the XSRF-TOKEN cookie's value as X-XSRF-TOKEN.";
    throw new Rejection("csrf_failed", { message });
  }
}

/** A value that only those who know the session's id can make. The server makes it the same way. */
function derive(purpose: string, sessionId: string): string {
  return createHash("sha256").update(`${purpose} ${sessionId}`).digest().subarray(0, 18).toString("base64url");
}

function constantTimeEqual(one: string, other: string): boolean {
  const [left, right] = [Buffer.from(one), Buffer.from(other)];
  return left.length === right.length && timingSafeEqual(left, right);
}

/** A WebSocket starts as a GET, but the page that opens it can then read and write. */
function isSafe(request: RequestHead): boolean {
  const originals = ORIGINAL_METHOD.flatMap((name) => header(request, name)?.split(", ") ?? []);
  return (
    [...SAFE_METHODS, "TRACE"].includes(request.method ?? "") &&
    originals.every((method) => SAFE_METHODS.includes(method)) &&
    header(request, "sec-websocket-key") === undefined
  );
}

/**
 * The value of every cookie of this name that has one. Only spaces and tabs are trimmed from a name. `trim` would also
 * remove a no-break space, and a browser lets a sibling subdomain set a `__Host-` cookie whose name starts with one.
 */
function cookies(request: RequestHead, name: string): string[] {
  return [request.headers.cookie ?? []]
    .flat()
    .flatMap((line) => line.split(";"))
    .map((pair) => pair.replace(/^[ \t]+/, "").trimEnd())
    .filter((pair) => pair.startsWith(`${name}=`))
    .flatMap((pair) => /[^"](?:.*[^"])?/s.exec(pair.slice(name.length + 1))?.[0] ?? []);
}

function header(request: RequestHead, name: string): string | undefined {
  const value = request.headers[name];
  return Array.isArray(value) ? value.join(", ") : value;
}
