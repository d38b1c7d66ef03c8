import { ignore } from "../errors.js";
import type { Client } from "../types.js";
import { broadcast } from "./channel.js";
import { sendPendingLogout } from "./pending-logout.js";
import { enqueue } from "./queue.js";
import { refresh, refreshQuietly } from "./refresh.js";
import { replaceSession } from "./replacement.js";
import { endSession, type Tab } from "./tab.js";

export async function logout(tab: Tab, { scope = "this" }: Parameters<Client["logout"]>[0] = {}): Promise<void> {
  const { storage } = tab;
  // Only the server can end other sessions, so if it cannot be reached this rejects and changes nothing.
  if (scope !== "this") {
    await refresh(tab);
    const send = () => tab.post("logout", { scope }, tab.session.lease?.token, tab.epoch.signal);
    if (scope === "others" && storage.usesCookies) return replaceSession(tab, send).then(() => refreshQuietly(tab));
    await enqueue(tab, send);
    if (scope === "others") return;
  }

  const bearer = tab.session.lease?.token;
  // This waits for neither the queue nor the network, so the user is signed out at once.
  signOutEveryTab(tab);
  await enqueue(tab, async () => {
    // A login that was under way may have finished in the meantime.
    if (tab.session.lease) signOutEveryTab(tab);
    // The logout is recorded before the token is removed, so that a later page can finish it if this one closes.
    const token = await storage.read("token").catch(ignore);
    if (token) await storage.write("logout", token);
    await storage.write("token");
    await sendPendingLogout(tab, storage.usesCookies, bearer);
  });
}

function signOutEveryTab(tab: Tab): void {
  endSession(tab, "logout");
  broadcast(tab, "signed_out");
}
