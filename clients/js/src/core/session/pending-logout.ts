import type { WardkeyError } from "../errors.js";
import { refreshQuietly } from "./refresh.js";
import { retryLater } from "./retry.js";
import { logoutFailed } from "./state.js";
import { dispatch } from "./store.js";
import type { Tab } from "./tab.js";

/**
 * Tells the server of a logout that it has not heard of yet, and plans a retry if that fails. Call it from a task in
 * the queue. It never rejects.
 *
 * A logout that is sent late names its session, because somebody else may have logged in since. With `now`, it ends
 * whichever session the cookies hold.
 */
export async function sendPendingLogout(tab: Tab, now?: boolean, bearer?: string): Promise<void> {
  const { storage } = tab;
  try {
    const token = await storage.read("logout");
    if (!token && !now) return;
    const body = now ? {} : { [storage.usesCookies ? "logout_marker" : "refresh_token"]: token };
    await tab.post("logout", body, bearer, tab.epoch.signal);
    await storage.write("logout");
    // A login on the server's host cannot clear this host's marker, which may have been hiding a new session.
    if (storage.cookiesOnOtherHost && !now) refreshQuietly(tab);
  } catch (error) {
    if ((error as WardkeyError).code === "token_invalid") {
      await storage.abandonLogout();
    } else {
      dispatch(tab, logoutFailed);
      retryLater(tab, error as WardkeyError);
    }
  }
}
