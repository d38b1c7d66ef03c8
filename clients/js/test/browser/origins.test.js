// The app and the server on different origins. Chromium resolves every name under `localhost` to loopback.
import { describe, expect, test } from "vitest";
import { call, HOUR, login, logout, reload, skip, state, token, useSite } from "../support/site.js";

const appOrigin = ({ other }) => `http://app.shop.localhost:${other.port}`;
const site = useSite({ settings: (it) => ({ allowed_origins: appOrigin(it) }) });

describe("on another site", () => {
  const open = (storage) => ({ origin: appOrigin(site), options: { url: site.host.origin, storage } });

  test("a blocked cookie is an error that names the storage to use, and leaves no session behind", async () => {
    const page = await site.open(open("cookie"));
    const user = await site.server.addUser();
    const error = await page.evaluate((it) => auth.login(it).catch(({ code, message }) => ({ code, message })), user);
    expect(error).toEqual({ code: "cookie_blocked", message: expect.stringContaining('storage: "local"') });
    expect((await state(page)).status).toBe("signed-out");
    expect(await site.server.accepts(JSON.parse(site.host.seen("/auth/login")[0].answer.body).access_token)).toBe(
      false,
    );
  });

  test("that storage works", async () => {
    const { page } = await site.signedIn(open("local"));
    await reload(page);
    await skip(page, HOUR);
    expect((await call(page, `${site.host.origin}/auth/me`)).status).toBe(200);
    expect((await call(page)).status).toBe(200);
  });

  test("an origin that is not allowed cannot sign in", async () => {
    const page = await site.open({ ...open("local"), origin: site.other.origin });
    await expect(login(page, await site.server.addUser())).rejects.toThrow("cannot be reached");
    expect(site.host.seen("/auth/login")).toEqual([]);
  });
});

describe("on another host of the same site", () => {
  test("the cookie works, and the client itself finishes a logout made offline", async () => {
    const open = { origin: appOrigin(site), options: { url: `http://auth.shop.localhost:${site.host.port}` } };
    const { page, device } = await site.signedIn(open);
    await reload(page);
    const access = await token(page);
    expect(await site.server.accepts(access)).toBe(true);

    await site.cutOff(device);
    await logout(page);
    await page.close();
    await device.setOffline(false);
    expect(await site.server.accepts(access)).toBe(true);

    // Logouts stay blocked until here, because the closing page's last attempt may still have been on its way.
    site.host.reset();
    const later = await site.open({ ...open, device });
    expect((await state(later)).status).toBe("signed-out");
    await expect.poll(() => site.server.accepts(access)).toBe(false);
    await expect.poll(() => later.evaluate(() => document.cookie)).not.toContain("wardkey_logout");
  });
});

describe("from an allowed origin", () => {
  const limited = useSite({ settings: (it) => ({ allowed_origins: it.other.origin, rate_limits: true }) });

  test("scripts read the status, body and headers of errors", async () => {
    const url = limited.host.origin;
    const page = await limited.open({ origin: limited.other.origin, options: { url, storage: "memory" } });
    // The header stands for an API that renews a token; whether it can be read is up to the server's CORS.
    limited.host.intercept("/auth/me", async (pass) => {
      const answer = await pass();
      return { ...answer, headers: { ...answer.headers, authorization: "Bearer next" } };
    });
    const read = (path, init) =>
      page.evaluate(
        async (args) => {
          const answer = await fetch(...args);
          return { status: answer.status, ...(await answer.json()), ...Object.fromEntries(answer.headers) };
        },
        [url + path, { credentials: "include", ...init }],
      );

    expect(await read("/auth/me", { headers: { Authorization: "Bearer nonsense" } })).toMatchObject({
      status: 401,
      error: "token_invalid",
      "www-authenticate": expect.stringContaining("Bearer"),
      authorization: "Bearer next",
    });
    const post = (body) => ({ method: "POST", headers: { "Content-Type": "application/json" }, body });
    expect(await read("/auth/login", post("{"))).toMatchObject({ status: 400, error: "invalid_request" });
    expect(await read("/auth/nowhere")).toMatchObject({ status: 404 });

    const user = { ...(await limited.server.addUser()), password: "not the password" };
    const refusal = await page.evaluate(async (it) => {
      for (let count = 0; count < 100; count++) {
        const error = await auth.login(it).catch((e) => e);
        if (error.status !== 401) return { ...error };
      }
    }, user);
    expect(refusal).toMatchObject({ status: 429, code: "rate_limited", retryAfter: expect.any(Number) });
  });
});
