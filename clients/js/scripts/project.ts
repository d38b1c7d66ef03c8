import { join } from "node:path";
import ts from "typescript";

/** The source files and compiler options in the `tsconfig.json` of the package in `packageDir`. */
export function readProject(packageDir: string): ts.ParsedCommandLine {
  const { config, error } = ts.readConfigFile(join(packageDir, "tsconfig.json"), ts.sys.readFile);
  if (error) throw new Error(describe([error]));
  return ts.parseJsonConfigFileContent(config, ts.sys, packageDir);
}

/** The compiler's errors, as it would print them. */
export const describe = (diagnostics: readonly ts.Diagnostic[]): string =>
  ts.formatDiagnostics(diagnostics, {
    getCanonicalFileName: (name) => name,
    getCurrentDirectory: ts.sys.getCurrentDirectory,
    getNewLine: () => "\n",
  });
