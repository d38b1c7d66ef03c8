// Which property names the core's bundle may shorten. A wrong one would break the bundle, but not the npm package.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import ts from "typescript";
import { expect, onTestFinished, test } from "vitest";
import { privateProperties } from "../../scripts/private-properties.js";

const PRIVATE = `
  export interface Inner { hidden: number; method(): void; option: number; sent: number; quoted: number; field: number }
  export const stop = (timer: object) => (timer as { unref(): void }).unref();`;

const PUBLIC = `
  import type { Inner } from "./private";
  export interface Options { option: number }
  export class Thing { field = 1 }
  declare function send(body: object): void;

  export function make({ option }: Options): void {
    const inner: Inner = { hidden: 1, method() {}, option, sent: 1, quoted: 1, field: 1 };
    const { hidden } = inner;
    inner.method();
    send({ sent: inner.sent + inner["quoted"] + hidden });
  }`;

test("a name is shortened only if every use of it refers to a private type", () => {
  const dir = mkdtempSync(join(tmpdir(), "wardkey-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  writeFileSync(join(dir, "private.ts"), PRIVATE);
  writeFileSync(join(dir, "public.ts"), PUBLIC);
  const program = ts.createProgram([join(dir, "public.ts")], { strict: true, lib: ["lib.es5.d.ts"], types: [] });
  expect(privateProperties(program, (path) => path.endsWith("private.ts"))).toEqual(["hidden", "method"]);
});
