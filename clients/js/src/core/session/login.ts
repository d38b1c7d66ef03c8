import { ignore, WardkeyError } from "../errors.js";
import { toLease } from "../lease.js";
import type { Grant } from "../server.js";
import type { User } from "../types.js";
import { broadcast } from "./channel.js";
import { newEpoch } from "./epoch.js";
import { sendPendingLogout } from "./pending-logout.js";
import { enqueue } from "./queue.js";
import { shareLease, type Tab } from "./tab.js";

/** Signs in through any route that responds with a grant. `onRest` gets the response's other fields. */
export function signIn(
  tab: Tab,
  route: string,
  body: object,
  onRest?: (rest: object | undefined) => void,
): Promise<User | null> {
  const { storage } = tab;
  const cookie = storage.usesCookies;
  return enqueue(tab, async () => {
    // Other tabs must stop refreshing now, and not once the new cookies are there to be overwritten, because an abort
    // takes a moment to reach the network.
    if (cookie) broadcast(tab, "settle");
    await sendPendingLogout(tab);
    // An emailed link removes the password of an unverified account, unless that account's own session comes with it.
    const bearer = route === "login/link" ? tab.session.lease?.token : undefined;
    let grant = await tab.post(route, { ...body, cookie }, bearer);
    if (!grant) return null;
    onRest?.(grant.rest);
    // A logout marker that is still there would hide the new session.
    if (cookie) await storage.write("logout");
    if (storage.cookiesOnOtherHost) grant = await checkCookieWasKept(tab, grant);
    newEpoch(tab);
    await storage.write("token", grant.refresh_token);
    shareLease(tab, route === "register" ? route : "login", toLease(grant));
    return grant.user;
  }).finally(() => cookie && broadcast(tab, "resume"));
}

/** A script cannot see whether the browser kept an HttpOnly cookie, except by using it. Gives the newest grant. */
async function checkCookieWasKept(tab: Tab, grant: Grant): Promise<Grant> {
  try {
    return (await tab.post("refresh", { cookie: true })) ?? grant;
  } catch (error) {
    if ((error as WardkeyError).code !== "token_not_provided") return grant;
    await tab.post("logout", {}, grant.access_token).catch(ignore);
    throw new WardkeyError(
      "cookie_blocked",
      'The session cookie was blocked, as it is across sites. Serve /auth/ from the app\'s host, or use storage: "local".',
    );
  }
}
