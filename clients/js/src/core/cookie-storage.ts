import { ignore } from "./errors.js";
import type { ClientStorage } from "./storage.js";

/** A logout marker for whichever session the browser holds. A marker that names its session also starts with this. */
const UNNAMED = "1";
/** An unnamed marker that the server still obeys, but for which the client sends no more logout requests. */
const FOR_SERVER = "2";
/** 400 days, in seconds. Browsers keep no cookie for longer. */
const MAX_AGE = 400 * 86_400;

/**
 * A script cannot delete an HttpOnly cookie, so a logout sets a second cookie, the logout marker. The server and every
 * tab treat a session with a marker as ended.
 *
 * On the server's own host the marker is unnamed, because any login there clears it. A login cannot clear a cookie of
 * another host, so there the marker names its session, and `markers` remembers it for a page that loads offline.
 * A copy is set for the domain that both hosts share, so that the server sees it even if the app is never opened again.
 */
export function cookieStorage(suffix: string, serverHost: string | undefined, markers: ClientStorage): ClientStorage {
  const page: Location | undefined = globalThis.location;
  const secure = page?.protocol === "https:";
  const otherHost = serverHost !== page?.hostname;
  const ownCookie = `${secure ? "__Host-" : ""}wardkey_logout${suffix}`;
  const sharedCookie = `wardkey_ended${suffix}`;
  const domain = otherHost && sharedDomain(serverHost, page?.hostname);
  const pendingMarker = (): string | undefined => readCookies(ownCookie).find((marker) => marker.startsWith(UNNAMED));

  /** Without a value, it deletes the cookie. */
  function writeCookie(name: string, value = "", attributes = ""): void {
    try {
      // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API is missing on plain HTTP.
      document.cookie = `${name}=${value}; Path=/; SameSite=Lax; Max-Age=${value ? MAX_AGE : 0}${secure ? "; Secure" : ""}${attributes}`;
    } catch {
      // A worker or a sandboxed frame cannot write cookies. The logout request is still sent.
    }
  }

  return {
    usesCookies: true,
    cookiesOnOtherHost: otherHost,
    sharedByTabs: true,
    async read(key) {
      if (key === "logout") return pendingMarker();
      return key === "token" && !pendingMarker() ? "1" : null;
    },
    async write(key, value) {
      if (key === "marker" && otherHost) await markers.write(key, value);
      if (key !== "logout") return;
      const named = value && otherHost ? await markers.read("marker").catch(ignore) : undefined;
      // Another app of the same site may have replaced the copy with its own.
      const isOurs = readCookies(sharedCookie).some((marker) => marker === pendingMarker());
      if (domain && (named || isOurs)) writeCookie(sharedCookie, named ?? "", `; Domain=${domain}`);
      writeCookie(ownCookie, value && (named ?? UNNAMED));
    },
    // The server clears XSRF-TOKEN together with the session's cookies, but a page on another host cannot read it.
    mayHoldSession: () => otherHost || readCookies("XSRF-TOKEN").length > 0,
    abandonLogout() {
      if (pendingMarker()) writeCookie(ownCookie, otherHost ? "" : FOR_SERVER);
    },
  };
}

function readCookies(name: string): string[] {
  try {
    const pairs = document.cookie.split("; ").filter((pair) => pair.startsWith(`${name}=`));
    return pairs.map((pair) => pair.slice(name.length + 1));
  } catch {
    // A worker or a sandboxed frame has no cookies to read.
    return [];
  }
}

/** The longest domain of both hosts. If it is a public suffix, browsers ignore the cookie (RFC 6265, section 5.3). */
function sharedDomain(one = "", other = ""): string {
  const labels = one.split(".");
  while (labels.length && !`.${other}`.endsWith(`.${labels.join(".")}`)) labels.shift();
  return labels.join(".");
}
