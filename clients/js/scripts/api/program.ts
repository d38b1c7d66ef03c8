// Loads two releases into one compiler program, so that both use the same `Promise`, `Request` and so on.
import { fileURLToPath } from "node:url";
import ts from "typescript";
import { describe, readProject } from "../project.js";
import type { Release } from "./release.js";

const packageDir = fileURLToPath(new URL("../../", import.meta.url));

// These folders exist only in memory. They lie within the package, so that imports find its `node_modules`.
const ROOT = `${packageDir}.releases/`;
export const OLD = `${ROOT}old/`;
export const NEW = `${ROOT}new/`;

/** Both releases add `auth` to the requests of Express and Fastify, which the compiler reports as a conflict. */
const CONFLICTING_DECLARATION = 2717;

/** The declarations of the dependencies take seconds to parse, so they are kept for the next comparison. */
const dependencies = new Map<string, ts.SourceFile | undefined>();

export const isOurs = (node: ts.Node): boolean => node.getSourceFile().fileName.startsWith(ROOT);

/** Throws if a declaration does not compile, because a type that is not found would match any other such type. */
export function loadReleases(old: Release, next: Release): ts.Program {
  const mount = (dir: string, { files }: Release) =>
    Object.entries(files).map(([path, text]): [string, string] => [dir + path, text]);
  const files = new Map([...mount(OLD, old), ...mount(NEW, next)]);

  const options = { ...readProject(packageDir).options, skipLibCheck: false, noUnusedLocals: false };
  const disk = ts.createCompilerHost(options);
  const program = ts.createProgram([...files.keys()], options, {
    ...disk,
    fileExists: (path) => files.has(path) || disk.fileExists(path),
    directoryExists: (path) => `${path}/`.startsWith(ROOT) || ts.sys.directoryExists(path),
    getSourceFile(path, language) {
      const text = files.get(path);
      if (text !== undefined) return ts.createSourceFile(path, text, language);
      if (!dependencies.has(path)) dependencies.set(path, disk.getSourceFile(path, language));
      return dependencies.get(path);
    },
  });

  const errors = program
    .getSourceFiles()
    .filter(isOurs)
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .filter(({ code }) => code !== CONFLICTING_DECLARATION);
  if (errors.length > 0) throw new Error(describe(errors));
  return program;
}
