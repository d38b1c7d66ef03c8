// Writes the bundles that the server embeds. With --check, it fails if a committed bundle is out of date instead.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { minify } from "terser";
import ts from "typescript";
import { privateProperties } from "./private-properties.js";
import { readProject } from "./project.js";

/** The most that the core may weigh, in gzipped bytes. */
const LIMIT = 5000;
/** The server has the same list, for its route `/auth/client/{name}`. */
const OPTIONAL = ["account", "admin", "passkeys", "social"];
/** No object of a type that these files declare may reach the app, the server, the storage or another tab. */
const PRIVATE_FILES = /\/src\/core\/(session\/[^/]+|storage)\.ts$/;

const packageDir = fileURLToPath(new URL("../", import.meta.url));
const source = (entry: string): string => `${packageDir}src/${entry}.ts`;

/** An optional bundle imports the error class from the core's bundle, so that `instanceof` works. */
const sharedError: Plugin = {
  name: "shared-error",
  setup: ({ onResolve }) =>
    onResolve({ filter: /wardkey-error\.js$/ }, () => ({ path: "../client.js", external: true })),
};

const size = save("client.js", await bundleCore());
if (size > LIMIT) fail(`The core is ${size - LIMIT} bytes over its limit of ${LIMIT}.`);
for (const name of OPTIONAL) save(`client/${name}.js`, await bundle(name, { plugins: [sharedError] }));

/** To stay within its limit, the core has its private property names shortened, and a second pass by Terser. */
async function bundleCore(): Promise<string> {
  const program = ts.createProgram([source("index")], readProject(packageDir).options);
  const names = privateProperties(program, (path) => PRIVATE_FILES.test(path));
  const text = await bundle("index", { mangleProps: new RegExp(`^(${names.join("|")})$`) });
  const { code } = await minify(text, { ecma: 2020, compress: { module: true, hoist_funs: true, passes: 2 } });
  return code ?? fail("Terser gave no output.");
}

async function bundle(entry: string, options: BuildOptions): Promise<string> {
  const { outputFiles } = await build({
    ...options,
    entryPoints: [source(entry)],
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
    write: false,
  });
  return outputFiles[0]?.text ?? fail("esbuild gave no output.");
}

/** Writes or checks one bundle, and gives its gzipped size. */
function save(name: string, text: string): number {
  const size = gzipSync(text).length;
  console.log(`${name}: ${Buffer.byteLength(text)} bytes, ${size} gzipped`);

  const path = `crates/http/assets/${name}`;
  const target = `${packageDir}../../${path}`;
  if (!process.argv.includes("--check")) writeFileSync(target, text);
  else if (!existsSync(target) || readFileSync(target, "utf8") !== text)
    fail(`${path} is stale: run \`npm run bundle\`.`);
  return size;
}

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}
