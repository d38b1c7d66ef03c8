// Compares a released type with its new version, member by member.
//
// The compiler's own test of assignability is too lenient for this. It lets an optional property disappear, a method
// drop or narrow a parameter, and a union lose a member.
import ts from "typescript";
import { isOurs } from "./program.js";

/** Who makes values of a type: the package, as with a result, or the app, as with an argument. */
export type Maker = "package" | "app";

export class TypeComparer {
  readonly #checker: ts.TypeChecker;
  /** The package's own object types that its functions return, directly or within another result. */
  readonly #results = new Set<ts.Type>();
  /** Who makes each released type that has been compared so far. */
  readonly #makers = new Map<ts.Type, Set<Maker>>();
  /** The pairs that are being compared, so that a recursive type does not loop. */
  readonly #stack: [ts.Type, ts.Type, Maker][] = [];
  #skipParameters = false;

  constructor(checker: ts.TypeChecker) {
    this.#checker = checker;
  }

  /**
   * Call it for every exported value before the first `compare`. An app passes a `Client` to `createAccount`, but it
   * has that client from `createClient` and does not write its own. So a new method on `Client` breaks nothing.
   */
  noteResults(old: ts.Type, next: ts.Type): void {
    this.#skipParameters = true;
    this.compare(old, next, "package", "");
    this.#skipParameters = false;
  }

  /** Who makes `old` in the functions compared so far. If none uses it, an app may both make it and read it. */
  makersOf(old: ts.Type): Maker[] {
    return [...(this.#makers.get(old) ?? (["package", "app"] as const))];
  }

  /** Describes each way in which code that was written for `old` can break with `next`. `path` names the type. */
  compare(old: ts.Type, next: ts.Type, declaredMaker: Maker, path: string): string[] {
    if (old === next) return [];
    if (this.#skipParameters && old.getSymbol()?.declarations?.some(isOurs)) this.#results.add(old);
    const maker = this.#results.has(old) ? "package" : declaredMaker;
    this.#makers.set(old, (this.#makers.get(old) ?? new Set<Maker>()).add(maker));
    if (this.#stack.some(([a, b, c]) => a === old && b === next && c === maker)) return [];

    this.#stack.push([old, next, maker]);
    const problems = this.#compareByKind(old, next, maker, path);
    this.#stack.pop();
    return problems;
  }

  #compareByKind(old: ts.Type, next: ts.Type, maker: Maker, path: string): string[] {
    const checker = this.#checker;
    const changed = (): string[] => [`${path} has changed from ${this.#print(old)} to ${this.#print(next)}`];
    if (old.isUnion() || next.isUnion()) return this.#compareUnions(old, next, maker, path);
    if (old.isTypeParameter() && next.isTypeParameter()) {
      const bound = (type: ts.Type): ts.Type => checker.getBaseConstraintOfType(type) ?? checker.getUnknownType();
      return this.compare(bound(old), bound(next), "app", path);
    }

    // Two uses of another library's generic type, such as `Promise<User>`, differ only in their arguments.
    const [oldTarget, nextTarget] = [old, next].map((type) => (type as ts.TypeReference).target);
    const isList = checker.isArrayType(old) && checker.isArrayType(next);
    if (isList || (oldTarget && oldTarget === nextTarget && isReference(old))) {
      const [given, wanted] = maker === "app" ? [old, next] : [next, old];
      if (isList && !given.getProperty("push") && wanted.getProperty("push")) return changed();
      const nextArguments = checker.getTypeArguments(next as ts.TypeReference);
      return checker.getTypeArguments(old as ts.TypeReference).flatMap((type, index) => {
        const counterpart = nextArguments[index];
        return counterpart ? this.compare(type, counterpart, maker, path) : changed();
      });
    }

    if (hasComparableMembers(old) && hasComparableMembers(next)) {
      return [
        ...this.#compareProperties(old, next, maker, path),
        ...this.#compareIndexes(old, next, maker, path),
        ...this.#compareOverloads(old, next, ts.SignatureKind.Call, maker, path),
        ...this.#compareOverloads(old, next, ts.SignatureKind.Construct, maker, `new ${path}`),
      ];
    }
    // A function that returned nothing may start to return something.
    if (maker === "package" && old.flags & ts.TypeFlags.Void) return [];
    const fits = maker === "app" ? checker.isTypeAssignableTo(old, next) : checker.isTypeAssignableTo(next, old);
    return fits && !((old.flags | next.flags) & ts.TypeFlags.Any) ? [] : changed();
  }

  #compareUnions(old: ts.Type, next: ts.Type, maker: Maker, path: string): string[] {
    const [before, after] = [membersOf(old), membersOf(next)];
    const matches = (one: ts.Type, other: ts.Type): boolean => this.compare(one, other, maker, path).length === 0;
    const unmatched = after.filter((type) => !before.some((member) => matches(member, type)));
    // A result may stop being `null` or `undefined`.
    const lost = before
      .filter((type) => !(maker === "package" && type.flags & (ts.TypeFlags.Null | ts.TypeFlags.Undefined)))
      .filter((type) => !after.some((member) => matches(type, member)));
    // An argument may accept more. A result may only add to a list of codes, such as `Reason`.
    const isCodeList = before.filter((type) => type.isStringLiteral()).length > 1;
    const gained = unmatched.filter((type) => maker === "package" && !(isCodeList && type.isStringLiteral()));
    if (lost.length + gained.length === 0) return [];

    // If one member has changed, as in `Options | undefined`, its own comparison says more precisely how.
    if (lost[0] && unmatched[0] && lost.length + unmatched.length === 2) {
      return this.compare(lost[0], unmatched[0], maker, path);
    }
    return [
      ...lost.map((type) => `${path} can no longer be ${this.#print(type)}`),
      ...gained.map((type) => `${path} can now be ${this.#print(type)}`),
    ];
  }

  #compareProperties(old: ts.Type, next: ts.Type, maker: Maker, path: string): string[] {
    const [before, after] = [publicProperties(old), publicProperties(next)];
    const problems = [...before].flatMap(([name, property]) => {
      const counterpart = after.get(name);
      const at = `${path}.${name}`;
      if (!counterpart) return [`${at} is gone`];
      if (maker === "app" && isOptional(property) && !isOptional(counterpart)) return [`${at} is now required`];
      if (!isReadonly(property) && isReadonly(counterpart)) return [`${at} is now read-only`];
      return this.compare(
        this.#checker.getTypeOfSymbol(property),
        this.#checker.getTypeOfSymbol(counterpart),
        maker,
        at,
      );
    });
    for (const [name, property] of after) {
      if (maker === "app" && !before.has(name) && !isOptional(property))
        problems.push(`${path}.${name} is now required`);
    }
    return problems;
  }

  #compareIndexes(old: ts.Type, next: ts.Type, maker: Maker, path: string): string[] {
    return this.#checker.getIndexInfosOfType(old).flatMap(({ keyType, type }) => {
      const counterpart = this.#checker.getIndexInfosOfType(next).find((index) => index.keyType === keyType);
      const at = `${path}[${this.#print(keyType)}]`;
      return counterpart ? this.compare(type, counterpart.type, maker, at) : [`${at} is gone`];
    });
  }

  /** Every released overload needs a new one that can stand in for it. */
  #compareOverloads(old: ts.Type, next: ts.Type, kind: ts.SignatureKind, maker: Maker, path: string): string[] {
    const overloads = (type: ts.Type): ts.Signature[] =>
      this.#checker.getSignaturesOfType(type, kind).filter(({ declaration }) => isPublic(declaration));
    return overloads(old).flatMap((signature) => {
      const results = overloads(next).map((candidate) => this.#compareSignatures(signature, candidate, maker, path));
      return results.find((problems) => problems.length === 0) ?? results[0] ?? [`${path}() is gone`];
    });
  }

  #compareSignatures(old: ts.Signature, next: ts.Signature, maker: Maker, path: string): string[] {
    const checker = this.#checker;
    const problems = this.compare(old.getReturnType(), next.getReturnType(), maker, `${path}()`);
    if (this.#skipParameters) return problems;

    // Whoever did not make a function is the one who calls it, and so makes its arguments.
    const caller = maker === "app" ? "package" : "app";
    for (const [index, parameter] of old.parameters.entries()) {
      const counterpart = next.parameters[index];
      const at = `${path}(${parameter.name})`;
      if (!counterpart) problems.push(`${at} is gone`);
      else if (isRest(parameter) !== isRest(counterpart)) problems.push(`${at} takes another number of arguments`);
      else if (caller === "app" && !isRequired(parameter) && isRequired(counterpart))
        problems.push(`${at} is now required`);
      else
        problems.push(
          ...this.compare(checker.getTypeOfSymbol(parameter), checker.getTypeOfSymbol(counterpart), caller, at),
        );
    }
    for (const parameter of next.parameters.slice(old.parameters.length)) {
      if (caller === "app" && isRequired(parameter)) problems.push(`${path}(${parameter.name}) is now required`);
    }
    return problems;
  }

  #print(type: ts.Type): string {
    return this.#checker.typeToString(type);
  }
}

const membersOf = (type: ts.Type): ts.Type[] => (type.isUnion() ? type.types : [type]);

const isReference = (type: ts.Type): boolean => !!((type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference);

/** False for a primitive, and for another library's class or interface, such as `Response`, which is taken whole. */
function hasComparableMembers(type: ts.Type): boolean {
  if (type.isIntersection()) return type.types.every((part) => part.flags & ts.TypeFlags.Object);
  if (!(type.flags & ts.TypeFlags.Object)) return false;
  const isNamed = type.isClassOrInterface() || isReference(type);
  return !isNamed || !!type.getSymbol()?.declarations?.some(isOurs);
}

/** By name. The name of a symbol key, such as `__@iterator@12`, is the same in both releases. */
const publicProperties = (type: ts.Type): Map<string, ts.Symbol> =>
  new Map(
    type
      .getProperties()
      .filter(
        ({ name, valueDeclaration }) => name !== "prototype" && !name.startsWith("#") && isPublic(valueDeclaration),
      )
      .map((property) => [property.name, property]),
  );

const modifiersOf = (node: ts.Declaration | undefined): ts.ModifierFlags =>
  node ? ts.getCombinedModifierFlags(node) : ts.ModifierFlags.None;
const isPublic = (node: ts.Declaration | undefined): boolean =>
  !(modifiersOf(node) & ts.ModifierFlags.NonPublicAccessibilityModifier);
const isReadonly = (property: ts.Symbol): boolean =>
  !!(modifiersOf(property.valueDeclaration) & ts.ModifierFlags.Readonly);
const isOptional = (property: ts.Symbol): boolean => !!(property.flags & ts.SymbolFlags.Optional);

const declarationOf = (parameter: ts.Symbol) => parameter.valueDeclaration as ts.ParameterDeclaration | undefined;
const isRest = (parameter: ts.Symbol): boolean => !!declarationOf(parameter)?.dotDotDotToken;
const isRequired = (parameter: ts.Symbol): boolean => !declarationOf(parameter)?.questionToken && !isRest(parameter);
