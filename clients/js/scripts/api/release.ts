// The public API of one version of the package: made from its source, or kept in a folder.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, posix, relative } from "node:path";
import ts from "typescript";
import { describe, readProject } from "../project.js";

export interface Release {
  /** For each key of `exports` in package.json, the path of its declarations, or `null` if it has none. */
  entryPoints: Record<string, string | null>;
  /** The text of each declaration file, by its path within `dist`. */
  files: Record<string, string>;
}

const MANIFEST = "entry-points.json";

/** Compiles the package's declarations in memory. They leave out comments, and whatever is marked as internal. */
export function compileRelease(packageDir: string): Release {
  const { fileNames, options } = readProject(packageDir);
  const dist = options.outDir ?? packageDir;
  const compiled: Release["files"] = {};
  const { diagnostics } = ts
    .createProgram(fileNames, { ...options, emitDeclarationOnly: true, removeComments: true })
    .emit(undefined, (path, text) => {
      compiled[relative(dist, path)] = text;
    });
  if (diagnostics.length > 0) throw new Error(describe(diagnostics));

  const release: Release = { entryPoints: {}, files: {} };
  /** Adds a file and all that it imports. Users cannot reach any other file, so no other is part of the API. */
  function include(path: string): void {
    const text = compiled[path];
    if (text === undefined) throw new Error(`The compiler makes no ${path}.`);
    if (path in release.files) return;
    release.files[path] = text;
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (fileName.startsWith(".")) include(posix.join(posix.dirname(path), fileName.replace(/\.js$/, ".d.ts")));
    }
  }

  const { exports } = JSON.parse(readFileSync(join(packageDir, "package.json"), "utf8"));
  for (const [name, { types }] of Object.entries<{ types?: string }>(exports)) {
    const path = types ? relative(dist, join(packageDir, types)) : null;
    release.entryPoints[name] = path;
    if (path) include(path);
  }
  return release;
}

export function loadRelease(dir: string): Release {
  const read = (path: string): string => readFileSync(join(dir, path), "utf8");
  const paths = readdirSync(dir, { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith(".d.ts"));
  return {
    entryPoints: JSON.parse(read(MANIFEST)),
    files: Object.fromEntries(paths.map((path) => [path, read(path)])),
  };
}

/** Replaces all that is in `dir`. */
export function saveRelease(dir: string, { entryPoints, files }: Release): void {
  rmSync(dir, { recursive: true, force: true });
  for (const [path, text] of Object.entries({ ...files, [MANIFEST]: `${JSON.stringify(entryPoints, null, 2)}\n` })) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
}
