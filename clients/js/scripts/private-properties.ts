// A minifier leaves property names alone, because it cannot know which of them other code relies on. The compiler can.
import ts from "typescript";

/**
 * The property names that can be shortened in a bundle of `program`: those that refer to a type of a private file
 * wherever they are written. One use for anything else, such as an option, a DOM property or a field of a request
 * body, keeps the name as it is everywhere.
 */
export function privateProperties(program: ts.Program, isPrivateFile: (path: string) => boolean): string[] {
  const checker = program.getTypeChecker();
  const isPrivate = new Map<string, boolean>();

  /** A type that is written out in a cast describes somebody else's object, so only named types count. */
  const isPrivateDeclaration = (node: ts.Node): boolean =>
    isPrivateFile(node.getSourceFile().fileName) &&
    !!ts.findAncestor(node, (parent) => ts.isInterfaceDeclaration(parent) || ts.isTypeAliasDeclaration(parent));

  function note(name: string, owner: ts.Type | undefined): void {
    const declarations = (owner?.isUnion() ? owner.types : owner ? [owner] : []).flatMap(
      (type) => checker.getApparentType(type).getProperty(name)?.declarations ?? [],
    );
    const isPrivateUse = declarations.length > 0 && declarations.every(isPrivateDeclaration);
    isPrivate.set(name, isPrivateUse && isPrivate.get(name) !== false);
  }

  function visit(node: ts.Node): void {
    if (ts.isPropertyAccessExpression(node)) {
      note(node.name.text, checker.getTypeAtLocation(node.expression));
    } else if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) {
      note((node.propertyName ?? node.name).getText(), checker.getTypeAtLocation(node.parent));
    } else if (ts.isObjectLiteralExpression(node)) {
      for (const { name } of node.properties) if (name) note(name.getText(), checker.getContextualType(node));
    } else if (ts.isStringLiteralLike(node)) {
      // It may be used as a key, as in `object["name"]`, and a string is never shortened.
      note(node.text, undefined);
    } else if (ts.isClassElement(node) && ts.isClassLike(node.parent) && node.name) {
      note(node.name.getText(), undefined);
    }
    ts.forEachChild(node, visit);
  }

  for (const file of program.getSourceFiles()) if (!file.isDeclarationFile) visit(file);
  return [...isPrivate.keys()].filter((name) => isPrivate.get(name)).sort();
}
