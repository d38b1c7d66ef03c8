// Pairs each public name of a release with the same name in the next one.
import ts from "typescript";
import { loadReleases, NEW, OLD } from "./program.js";
import type { Release } from "./release.js";
import { TypeComparer } from "./types.js";

/** By a name for people to read. A class is both a value and a type. */
interface Names {
  values: Map<string, ts.Type>;
  types: Map<string, ts.Type>;
}

/** Describes each change from `old` to `next` that can break an app. Additions are not such changes. */
export function breakingChanges(old: Release, next: Release): string[] {
  const program = loadReleases(old, next);
  const comparer = new TypeComparer(program.getTypeChecker());
  const [before, after] = [publicNames(program, OLD, old), publicNames(program, NEW, next)];
  const problems = Object.keys(old.entryPoints)
    .filter((entryPoint) => !(entryPoint in next.entryPoints))
    .map((entryPoint) => `The entry point ${importName(entryPoint)} is gone`);

  const pairs = (kind: keyof Names) =>
    [...before[kind]].flatMap(([name, type]) => {
      const counterpart = after[kind].get(name);
      if (!counterpart) problems.push(`${name} is gone`);
      return counterpart ? [{ name, type, counterpart }] : [];
    });
  const [values, types] = [pairs("values"), pairs("types")];

  // The values go first, because their signatures show which types the app makes, and which the package.
  for (const { type, counterpart } of values) comparer.noteResults(type, counterpart);
  for (const { name, type, counterpart } of values)
    problems.push(...comparer.compare(type, counterpart, "package", name));
  for (const { name, type, counterpart } of types) {
    for (const maker of comparer.makersOf(type)) problems.push(...comparer.compare(type, counterpart, maker, name));
  }
  return [...new Set(problems)];
}

function publicNames(program: ts.Program, dir: string, release: Release): Names {
  const checker = program.getTypeChecker();
  const names: Names = { values: new Map(), types: new Map() };

  for (const [entryPoint, path] of Object.entries(release.entryPoints)) {
    const file = path && program.getSourceFile(dir + path);
    const module = file && checker.getSymbolAtLocation(file);
    for (const exported of module ? checker.getExportsOfModule(module) : []) {
      const name = `${importName(entryPoint)}: ${exported.name}`;
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const isValue =
        symbol.flags & ts.SymbolFlags.Value && !exported.declarations?.some(ts.isTypeOnlyExportDeclaration);
      if (isValue) names.values.set(name, checker.getTypeOfSymbol(symbol));
      if (symbol.flags & ts.SymbolFlags.Type) names.types.set(name, checker.getDeclaredTypeOfSymbol(symbol));
    }
  }

  /** Finds the properties that the package adds to other libraries' types, such as `auth` on Express's request. */
  function addAugmentations(node: ts.Node, path: string[]): void {
    if (ts.isPropertySignature(node) && node.type) {
      const name = [...path, node.name.getText()].join(".") + (node.questionToken ? "?" : "");
      names.values.set(name, checker.getTypeFromTypeNode(node.type));
    } else if (ts.isModuleDeclaration(node) || ts.isInterfaceDeclaration(node)) {
      ts.forEachChild(node, (child) => addAugmentations(child, [...path, node.name.text]));
    } else if (ts.isModuleBlock(node)) {
      ts.forEachChild(node, (child) => addAugmentations(child, path));
    }
  }
  for (const path of Object.keys(release.files)) {
    for (const node of program.getSourceFile(dir + path)?.statements ?? []) {
      if (ts.isModuleDeclaration(node)) addAugmentations(node, []);
    }
  }
  return names;
}

const importName = (entryPoint: string): string => `wardkey${entryPoint.slice(1)}`;
