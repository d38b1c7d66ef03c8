import { ignore } from "./errors.js";
import type { Post } from "./server.js";
import type { ClientStorage } from "./storage.js";

/** Proof that this device has signed in before. Without it a request still works, so a failed read is ignored. */
export const deviceToken = async (storage: ClientStorage): Promise<string | undefined> =>
  (await storage.read("device").catch(ignore)) ?? undefined;

/** Sends the device token with every sign-in and refresh, and stores a grant's device token and logout marker. */
export const withDeviceToken =
  (post: Post, storage: ClientStorage): Post =>
  async (route, body, bearer, signal) => {
    const device_token = route === "logout" ? undefined : await deviceToken(storage);
    const grant = await post(route, { device_token, ...body }, bearer, signal);
    // These writes are not awaited, because a slow store must not delay the write of the refresh token.
    if (grant?.device_token && grant.device_token !== device_token) storage.write("device", grant.device_token);
    if (grant?.logout_marker) storage.write("marker", grant.logout_marker);
    return grant;
  };
