// Runs what scripts/check-install has installed: node check-install.mjs server|library|vite|readme BINARY

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const ACCOUNT = { email: "ada@example.com", password: "a few unrelated words" };
const PATIENCE = 60_000;

const [check, binary] = process.argv.slice(2);
const [port, appPort] = await freePorts(2);
const wardkey = `http://127.0.0.1:${port}`;
const app = `http://localhost:${appPort}`;
const folder = mkdtempSync(join(tmpdir(), "wardkey-"));
const cleanups = [() => rmSync(folder, { recursive: true })];

try {
  await { server, library, vite, readme }[check]();
  console.log(`ok: ${check}`);
} finally {
  for (const cleanup of cleanups.reverse()) await cleanup();
}

async function server() {
  await startWardkey(["serve"]);
  await mainJob("/auth/me");
  await pages();
}

async function library() {
  await startWardkey([]);
  await mainJob("/api/hello");
  await pages();
}

/** The built app, behind the proxy that docs/guides/browser-client.md suggests. */
async function vite() {
  usePorts("vite.config.js");
  await startWardkey(["serve", "--public-url", app]);
  await start(app, "node_modules/.bin/vite", ["preview", "--strictPort", "--port", `${appPort}`]);
  await call("/auth/register", 201, { body: ACCOUNT });

  const page = await openPage();
  await page.getByText("signed-out").waitFor();
  await page.evaluate((account) => window.auth.login(account), ACCOUNT);
  await page.reload();
  await page.getByText(`signed-in ${ACCOUNT.email}`).waitFor();
  assert.equal(await page.evaluate(async () => (await window.account.profile()).email), ACCOUNT.email);
  await page.evaluate(() => window.auth.logout());
  await page.reload();
  await page.getByText("signed-out").waitFor();
}

/** The page and API of docs/getting-started.md, used as it says. */
async function readme() {
  usePorts("public/index.html", "api.mjs");
  await startWardkey(["serve"], { WARDKEY_ALLOWED_ORIGINS: app });
  await start(app, process.execPath, ["api.mjs"]);
  const hello = async (headers) => (await fetch(`${app}/api/hello`, { headers })).status;
  assert.equal(await hello({}), 401);

  const page = await openPage();
  await page.locator('a[href*="/auth/ui/register"]').click();
  await page.waitForURL("**/auth/ui/register*");
  await page.fill("[name=email]", ACCOUNT.email);
  await page.fill("[name=password]", ACCOUNT.password);
  const [request] = await Promise.all([page.waitForRequest("**/api/hello"), page.press("[name=password]", "Enter")]);
  await page.getByText(/^Hello, [0-9a-f-]{36}$/).waitFor();
  const { authorization } = request.headers();
  assert.equal(await hello({ authorization }), 200);

  await page.goto(`http://localhost:${port}/auth/ui/account`);
  await page.getByRole("button", { name: "Sign out", exact: true }).first().click();
  await page.waitForURL("**/auth/ui/login*");
  assert.equal(await hello({ authorization }), 401);
}

async function mainJob(guarded) {
  await call(guarded, 401);
  const { user } = await (await call("/auth/register", 201, { body: ACCOUNT })).json();
  const first = await (await call("/auth/login", 200, { body: ACCOUNT })).json();
  const next = await (await call("/auth/refresh", 200, { body: { refresh_token: first.refresh_token } })).json();
  assert.notEqual(next.refresh_token, first.refresh_token);
  assert.ok((await (await call(guarded, 200, { token: next.access_token })).text()).includes(user.id));
  await call("/auth/logout", 204, { token: next.access_token, body: {} });
  await call(guarded, 401, { token: next.access_token });
  await call("/auth/refresh", 401, { body: { refresh_token: next.refresh_token } });
}

/** The pages, every file that they name, and the client are inside the binary. */
async function pages() {
  const read = async (path) => (await call(path, 200)).text();
  for (const path of ["/auth/ui/login", "/auth/ui/register"]) {
    const html = (await read(path)).replaceAll("&#x2f;", "/");
    assert.match(html, /type="password"/);
    const files = [...html.matchAll(/<(?:link|script)[^>]* (?:href|src)="([^"]+)"/g)].map(([, file]) => file);
    assert.match(files.join(), /\.css/);
    for (const file of files) assert.ok(await read(file), `${file} is empty`);
  }
  assert.match(await read("/auth/client.js"), /createClient/);
  for (const name of ["account", "admin", "passkeys", "social"]) {
    assert.match(await read(`/auth/client/${name}.js`), /export/);
  }
}

async function call(path, status, { body, token } = {}) {
  const response = await fetch(new URL(path, wardkey), {
    method: body ? "POST" : "GET",
    headers: token ? { authorization: `Bearer ${token}` } : {},
    body: body && new URLSearchParams(body),
    signal: AbortSignal.timeout(PATIENCE),
  });
  assert.equal(response.status, status, `${path} answered ${response.status}: ${await response.clone().text()}`);
  return response;
}

function startWardkey(args, settings = {}) {
  const env = { ...process.env, WARDKEY_LISTEN: `127.0.0.1:${port}`, WARDKEY_LOG_LEVEL: "warn", ...settings };
  return start(wardkey, binary, args, { cwd: folder, env });
}

/** Resolves once `url` answers. */
async function start(url, program, args, options = {}) {
  const child = spawn(program, args, { stdio: "inherit", ...options });
  const exited = once(child, "exit");
  cleanups.push(() => child.kill() && exited);
  const deadline = Date.now() + PATIENCE;
  while (!(await fetch(url, { redirect: "manual" }).catch(() => null))) {
    assert.ok(child.exitCode === null && Date.now() < deadline, `${program} did not start`);
    await sleep(100);
  }
}

async function openPage() {
  const { chromium } = createRequire(new URL("../clients/js/", import.meta.url))("playwright-core");
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-quic", "--disable-gpu"] });
  cleanups.push(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(PATIENCE);
  page.on("pageerror", (error) => console.error(error));
  await page.goto(app, { waitUntil: "commit" });
  return page;
}

/** The docs name fixed ports, which may be taken here. */
function usePorts(...files) {
  const ports = { 8080: port, 3000: appPort };
  for (const file of files) {
    const text = readFileSync(file, "utf8").replace(/\b(8080|3000)\b/g, (usual) => ports[usual]);
    writeFileSync(file, text);
  }
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}
