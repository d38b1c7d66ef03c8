import { ignore } from "../errors.js";
import { decodeClaims } from "../lease.js";
import { refreshQuietly } from "./refresh.js";
import { shareLease, type Tab } from "./tab.js";

/** Takes a token from the `Authorization` header of an API's response, if it is a newer one for the same session. */
export async function offerToken(tab: Tab, token: string): Promise<void> {
  const { storage } = tab;
  const { lease, usedTokens } = tab.session;
  const claims = decodeClaims(token);
  const old = lease?.claims;
  // An HTTP cache can replay an old header, and a slow response can belong to an earlier session.
  if (!old || !claims || claims.sid !== old.sid || !(claims.exp >= old.exp) || usedTokens?.has(token)) return;
  shareLease(tab, "refreshed", { ...lease, token, claims, at: Date.now(), unsaved: !!storage.usesCookies });
  if (storage.usesCookies) {
    // Only the server can write the cookie, which it does when a refresh brings it the new token.
    refreshQuietly(tab);
  } else if (lease.single && (await storage.read("token").catch(ignore)) && tab.session.lease?.token === token) {
    // The last two conditions keep a logout or a newer token from being overwritten.
    await storage.write("token", token);
  }
}
