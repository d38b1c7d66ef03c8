// The check that the package keeps its released API.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, onTestFinished, test } from "vitest";
import { breakingChanges } from "../../scripts/api/breaking-changes.js";
import { loadRelease, type Release } from "../../scripts/api/release.js";

const packageDir = fileURLToPath(new URL("../../", import.meta.url));

const DECLARATIONS = `
  export declare function createClient(options?: Options): Client;
  export declare function createAccount(client: Client): void;
  export declare class Failure extends Error { private cache; code: string; constructor(code: string); }
  export interface Options { url?: string; storage?: "cookie" | "local" | Store; origins?: readonly string[] }
  export interface Store { getItem(key: string): string | null }
  export interface Client {
    login(credentials: { email: string }): Promise<User>;
    logout(options?: { scope?: string }): Promise<void>;
    fetch(input: string | URL): Promise<Response>;
    subscribe(listener: (user: User) => void): void;
  }
  export interface User { id: string; name: string | null; reason: "login" | "logout"; friends: User[] }
  export type Unused = { role: string };
  declare global { namespace Express { interface Request { auth?: User } } }`;

const release = (text: string): Release => ({ entryPoints: { ".": "index.d.ts" }, files: { "index.d.ts": text } });

function afterReplacing(from: string, to: string): string[] {
  expect(DECLARATIONS).toContain(from);
  return breakingChanges(release(DECLARATIONS), release(DECLARATIONS.replace(from, to)));
}

test.each([
  ["a removed function", "export declare function createAccount", "declare function x", "createAccount is gone"],
  ["a removed type", "type Unused", "type Renamed", "Unused is gone"],
  ["a class that became a type", "declare class Failure", "interface Failure {} declare class X", "Failure is gone"],
  ["a removed method", "logout(options?: { scope?: string }): Promise<void>;", "", "Client.logout is gone"],
  ["a removed optional option", "url?: string;", "", "Options.url is gone"],
  ["a removed option of a method", "scope?: string", "", "Client.logout(options).scope is gone"],
  ["a removed parameter", "logout(options?: { scope?: string })", "logout()", "Client.logout(options) is gone"],
  ["a removed choice", `"local" | `, "", `Options.storage can no longer be "local"`],
  ["a removed code", `"login" | "logout"`, `"login"`, `User.reason can no longer be "logout"`],
  [
    "a parameter that became required",
    "options?: Options",
    "options: Options",
    "createClient(options) is now required",
  ],
  [
    "a new required parameter",
    "email: string })",
    "email: string }, otp: string)",
    "Client.login(otp) is now required",
  ],
  ["an option that became required", "url?:", "url:", "Options.url is now required"],
  ["a new required option", "url?: string;", "url?: string; realm: string;", "Options.realm is now required"],
  ["a new method for apps to write", "Store { ", "Store { clear(): void; ", "Store.clear is now required"],
  ["a changed type", "id: string", "id: number", "User.id has changed from string to number"],
  ["a type that became any", "id: string", "id: any", "User.id has changed from string to any"],
  ["a changed result", "Promise<Response>", "Promise<Blob>", "Client.fetch() has changed from Response to Blob"],
  ["a result that can be null", "Promise<User>", "Promise<User | null>", "Client.login() can now be null"],
  ["a field that became optional", "id: string", "id?: string", "User.id can now be undefined"],
  ["a field that became read-only", "id: string", "readonly id: string", "User.id is now read-only"],
  ["a narrower parameter", "string | URL", "string", "Client.fetch(input) can no longer be URL"],
  ["a list that must be mutable", "readonly string[]", "string[]", "Options.origins has changed"],
  ["a callback that gets less", "(user: User) =>", "() =>", "Client.subscribe(listener)(user) is gone"],
  ["a private constructor", "constructor(", "private constructor(", "Failure() is gone"],
  ["a removed addition to Express", "auth?: User", "", "global.Express.Request.auth? is gone"],
])("%s breaks the API", (_, from, to, problem) => {
  expect(afterReplacing(from, to).join("\n")).toContain(problem);
});

test.each([
  ["a new export", "export type Unused", "export declare const version: string; export type Unused"],
  ["a new method", "Client {\n", "Client { signUp(): void;\n"],
  ["a new optional option", "url?: string;", "url?: string; realm?: string;"],
  ["a new optional parameter", "email: string })", "email: string }, otp?: string)"],
  ["a new overload", "login(", "login(token: string, id: string): void; login("],
  ["a new choice", `"local" | `, `"local" | "memory" | `],
  ["a new code", `"login" | "logout"`, `"login" | "logout" | "expired"`],
  ["a new field of a result", "id: string;", "id: string; locale: string;"],
  ["a new argument for a callback", "(user: User) =>", "(user: User, at: number) =>"],
  ["a result that is no longer null", "name: string | null", "name: string"],
  ["a renamed parameter", "input:", "url:"],
  ["a removed private member", "private cache;", ""],
])("%s keeps the API", (_, from, to) => {
  expect(afterReplacing(from, to)).toEqual([]);
});

test("a type that cannot be found is an error, and matches nothing", () => {
  const broken = release("export declare const user: Missing;");
  expect(() => breakingChanges(broken, broken)).toThrow("Cannot find name 'Missing'");
});

describe("the package's own release", () => {
  const released = loadRelease(`${packageDir}released-api`);

  test("breaks when an entry point is removed", () => {
    const { "./axios": _, ...entryPoints } = released.entryPoints;
    expect(breakingChanges(released, { ...released, entryPoints })).toEqual([
      "The entry point wardkey/axios is gone",
      "wardkey/axios: installWardkey is gone",
    ]);
  });

  test("breaks when an option is removed, in every entry point that takes it", () => {
    const text = released.files["core/types.d.ts"]?.replace("realm?: string;", "") ?? "";
    const problems = breakingChanges(released, { ...released, files: { ...released.files, "core/types.d.ts": text } });
    expect(problems).toContain("wardkey: createClient(options).realm is gone");
    expect(problems).toContain("wardkey/angular: provideWardkey(options).realm is gone");
  });

  test("is kept when the client gains a method", () => {
    const text = released.files["core/types.d.ts"]?.replace("interface Client {", "$& added(): void;") ?? "";
    expect(text).toContain("added()");
    expect(breakingChanges(released, { ...released, files: { ...released.files, "core/types.d.ts": text } })).toEqual(
      [],
    );
  });
});

test("the command records a release, and then fails when it is broken", () => {
  const cwd = mkdtempSync(join(tmpdir(), "wardkey-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const compilerOptions = { declaration: true, stripInternal: true, outDir: "dist", lib: ["ES5"], types: [] };
  mkdirSync(join(cwd, "src"));
  writeFileSync(join(cwd, "tsconfig.json"), JSON.stringify({ compilerOptions, include: ["src"] }));
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ exports: { ".": { types: "./dist/index.d.ts" } } }));

  function run(source: string, ...flags: string[]) {
    writeFileSync(join(cwd, "src/index.ts"), source);
    const args = [`${packageDir}scripts/api/main.ts`, ...flags];
    return spawnSync(`${packageDir}node_modules/.bin/tsx`, args, { cwd, encoding: "utf8" });
  }

  const first = "export const a = 1;\n/** @internal */\nexport const hidden = 1;";
  expect(run(first, "--record", "--allow-breaking").status).toBe(0);
  expect(run("export const a = 1, b = 2;", "--record").status).toBe(0);
  const refusal = { status: 1, stderr: expect.stringContaining("wardkey: b is gone") };
  expect(run("export const a = 1;", "--record")).toMatchObject(refusal);
  expect(run("export const a = 1;")).toMatchObject(refusal);
});
