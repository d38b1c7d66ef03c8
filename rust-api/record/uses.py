"""Writes Rust that uses each public item in every way that a later change could break."""

import re
from collections.abc import Iterator
from dataclasses import replace

from rustdoc import Api, Definition, Json, Unsupported, tagged
from syntax import Generics, Syntax, angled, library_path

HEADER = "//! Written by `scripts/record-api`. Do not edit.\n\nuse crate::{Exactly, IntoExactly};"
# Rustdoc lists these traits, but stable Rust cannot name them.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}


def source(api: Api) -> str:
    """The whole file, with a module for each item."""
    modules = [HEADER]
    for definition, names in api.names.items():
        module = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", names[0].split("::")[1]).lower() + "_" + definition.kind
        try:
            modules.append(f"mod {module} {{ use super::*;\n" + "\n".join(use_item(api, definition)) + "\n}")
        except Unsupported as error:
            raise Unsupported(f"{names[0]}: {error}") from error
    return "\n\n".join(modules) + "\n"


def use_item(api: Api, definition: Definition) -> Iterator[str]:
    name, *other_names = api.names[definition]
    yield from (f"use {path} as _;" for path in api.names[definition])
    if definition not in api.items:
        # It is another library's item, so its members are that library's promise.
        if definition.kind in ("struct", "enum", "type_alias"):
            yield same_type(Generics(), name, library_path(definition))
        return

    crate, item = api.items[definition]
    kind, inner = tagged(item["inner"])
    syntax = Syntax(api, crate)
    if kind == "function":
        yield from use_function(syntax, name, item, Generics())
    elif kind == "trait":
        yield from use_trait(syntax, name, inner)
    elif kind == "type_alias":
        generics = syntax.generics(inner["generics"])
        yield same_type(generics, name + generics.parameters, syntax.type(inner["type"]))
    elif kind in ("struct", "enum"):
        generics = syntax.generics(inner["generics"])
        syntax = replace(syntax, self_type=name + generics.parameters)
        yield from (same_type(generics, syntax.self_type, other + generics.parameters) for other in other_names)
        yield from use_default_parameters(syntax, name, inner["generics"])
        yield from (use_fields if kind == "struct" else use_enum)(syntax, name, item, generics)
        yield from use_impls(syntax, crate.items(inner["impls"]))
    else:
        raise Unsupported(f"an item of the kind {kind}")


def function(name: str, generics: Generics, arguments: list[str], output: str, body: str) -> str:
    arrow = "" if output == "()" else f"-> {output}"
    return f"fn {name}{generics.parameters}({', '.join(arguments)}) {arrow} {generics.where} {{ {body} }}"


def same_type(generics: Generics, one: str, other: str) -> str:
    check = function("is_the_same", generics, [f"value: Exactly<{one}>"], f"Exactly<{other}>", "value")
    return f"const _: () = {{ {check} }};"


def use_default_parameters(syntax: Syntax, name: str, generics: Json) -> Iterator[str]:
    defaults = {it["name"]: it["kind"].get("type", {}).get("default") for it in generics["params"]}
    if any(defaults.values()):
        required = Generics(tuple(parameter for parameter, default in defaults.items() if not default))
        in_full = [syntax.type(default) if default else parameter for parameter, default in defaults.items()]
        yield same_type(required, name + required.parameters, name + angled(in_full))


def fields_of(syntax: Syntax, item: Json) -> tuple[dict[str, str], bool]:
    """The types of the public fields of a struct or variant, and whether an application can construct it."""
    _, inner = tagged(item["inner"])
    _, shape = tagged(inner["kind"])
    # The fields of a tuple come as a bare list, with null in place of a private one.
    ids = shape["fields"] if isinstance(shape, dict) else shape or []
    has_private = shape["has_stripped_fields"] if isinstance(shape, dict) else None in ids
    fields = {field["name"]: syntax.type(field["inner"]["struct_field"]) for field in syntax.crate.items(ids)}
    return fields, not has_private and "non_exhaustive" not in item["attrs"]


def construct(syntax: Syntax, path: str, item: Json, generics: Generics) -> str:
    """Stops compiling if the struct or variant gains a field, or becomes `non_exhaustive`."""
    fields, _ = fields_of(syntax, item)
    shape, _ = tagged(tagged(item["inner"])[1]["kind"])
    if shape == "tuple":
        arguments = [f"_{index}: {type}" for index, type in fields.items()]
        value = f"{path}({', '.join(f'_{index}' for index in fields)})"
    else:
        arguments = [f"{field}: {type}" for field, type in fields.items()]
        value = f"{path} {{ {', '.join(fields)} }}" if fields else path
    return function("constructs", generics, arguments, syntax.self_type, value)


def use_fields(syntax: Syntax, path: str, item: Json, generics: Generics) -> Iterator[str]:
    fields, is_constructible = fields_of(syntax, item)
    if is_constructible:
        yield construct(syntax, path, item, generics)
    if fields or ("variant" in item["inner"] and not is_constructible):
        reads = [
            f"if let {path} {{ {field}: it, .. }} = value {{ let _: Exactly<&{type}> = it.exactly(); }}"
            if "variant" in item["inner"]
            else f"let _: Exactly<&{type}> = (&value.{field}).exactly();"
            for field, type in fields.items()
        ]
        body = "\n".join(reads) or f"matches!(value, {path} {{ .. }});"
        yield function("has_fields", generics, [f"value: &{syntax.self_type}"], "()", body)


def use_enum(syntax: Syntax, name: str, item: Json, generics: Generics) -> Iterator[str]:
    enum = item["inner"]["enum"]
    variants = {f"{name}::{variant['name']}": variant for variant in syntax.crate.items(enum["variants"])}
    for path, variant in variants.items():
        yield f"const _: () = {{ {' '.join(use_fields(syntax, path, variant, generics))} }};"
    if "non_exhaustive" not in item["attrs"] and not enum["has_stripped_variants"]:
        arms = " ".join(f"{path} {{ .. }} => {{}}" for path in variants)
        yield function("is_exhaustive", generics, [f"value: {syntax.self_type}"], "()", f"match value {{ {arms} }}")


def use_impls(syntax: Syntax, impls: list[Json]) -> Iterator[str]:
    traits: dict[tuple[Generics, str], list[str]] = {}
    members: list[str] = []
    for impl in (item["inner"]["impl"] for item in impls):
        # A blanket impl, such as `Into` for any type, follows from the others.
        if impl["blanket_impl"] or impl["is_negative"]:
            continue
        scope = replace(syntax, self_type=syntax.type(impl["for"]))
        generics, items = scope.generics(impl["generics"]), scope.crate.items(impl["items"])
        if impl["trait"] is None:
            members += (use for item in items for use in use_member(scope, item, generics))
        elif scope.crate.definition(impl["trait"]["id"]).path[-1] not in UNSTABLE_TRAITS:
            types = {item["name"]: item["inner"]["assoc_type"] for item in items if "assoc_type" in item["inner"]}
            associated = tuple(f"{name} = {scope.type(type['type'])}" for name, type in types.items())
            # A supertrait cannot leave a lifetime out, as `impl From<&Claims>` does.
            trait = replace(scope, elided="'any").path(impl["trait"], associated)
            generics += Generics(("'any",) if "'any" in trait else ())
            traits.setdefault((generics, scope.self_type), []).append(trait)
    # Sorted, so that moving code within the crates does not change the file.
    yield from sorted(members)
    yield from sorted(implements(generics, type, sorted(bounds)) for (generics, type), bounds in traits.items())


def implements(generics: Generics, type: str, bounds: list[str]) -> str:
    """The compiler accepts the impl only if the type has all the supertraits."""
    trait = f"Implements{generics.parameters}"
    return (
        f"const _: () = {{ trait {trait}: {' + '.join(bounds)} {generics.where} {{}} "
        f"impl{generics.parameters} {trait} for {type} {generics.where} {{}} }};"
    )


def use_member(syntax: Syntax, item: Json, generics: Generics) -> Iterator[str]:
    path = f"<{syntax.self_type}>::{item['name']}"
    if constant := item["inner"].get("assoc_const"):
        type = replace(syntax, elided="'static").type(constant["type"])
        name = f"constant_{item['name'].lower()}"
        yield function(name, generics, [], f"Exactly<{type}>", f"const {{ {path} }}.exactly()")
    else:
        yield from use_function(syntax, path, item, generics)


def use_function(syntax: Syntax, path: str, item: Json, outer: Generics) -> Iterator[str]:
    """Wraps the function in one with the released signature."""
    name, header, signature = item["name"], item["inner"]["function"]["header"], item["inner"]["function"]["sig"]
    own = syntax.generics(item["inner"]["function"]["generics"])
    generics = outer + own
    inputs = {"this" if argument == "self" else argument: type for argument, type in signature["inputs"]}
    types = {argument: syntax.type(type) for argument, type in inputs.items()}

    # A method's result borrows from `&self`. The wrapper has no `self`, so it must name that lifetime.
    returning = syntax
    if (receiver := inputs.get("this", {}).get("borrowed_ref")) and receiver["lifetime"] is None:
        returning = replace(syntax, elided="'this")
    output = returning.type(signature["output"]) if signature["output"] else "()"
    if "'this" in output:
        generics += Generics(("'this",))
        types["this"] = returning.type(inputs["this"])

    type_parameters = [parameter for parameter in own.names if not parameter.startswith("'")]
    call = f"{path}{'::' + angled(type_parameters) if type_parameters else ''}({', '.join(types)})"
    arguments = [f"{argument}: {type}" for argument, type in types.items()]
    if header["is_async"]:
        yield "async " + function(name, generics, arguments, f"Exactly<{output}>", f"{call}.await.exactly()")
        # Rustdoc does not show it, but an axum handler can await only a future that is `Send`.
        sendable = [it + " + Send" if ": impl " in it and " + Send" not in it else it for it in arguments]
        yield function(f"{name}_is_send", generics, sendable, "()", f"let _: &dyn Send = &{call};")
    else:
        yield function(name, generics, arguments, f"Exactly<{output}>", f"{call}.exactly()")
    if header["is_const"]:
        yield "const " + function(f"{name}_is_const", generics, arguments, output, call)


def use_trait(syntax: Syntax, name: str, trait: Json) -> Iterator[str]:
    methods = syntax.crate.items(trait["items"])
    if trait["generics"]["params"] or any("function" not in method["inner"] for method in methods):
        raise Unsupported("a trait with generic parameters, associated types or constants")
    required = [method for method in methods if not method["inner"]["function"]["has_body"]]
    # The first stops compiling at a new required method or supertrait, and the second at any changed method.
    for implementor, implemented in [("RequiredMethods", required), ("AllMethods", methods)]:
        yield f"struct {implementor};"
        yield f"impl {name} for {implementor} {{ {' '.join(implement(syntax, method) for method in implemented)} }}"
    if trait["bounds"]:
        yield implements(Generics(("T",), (f"T: {name}",)), "T", [syntax.bounds(trait["bounds"])])
    if trait["is_dyn_compatible"]:
        yield f"fn is_dyn_compatible(_: &dyn {name}) {{}}"


def implement(syntax: Syntax, method: Json) -> str:
    inner = method["inner"]["function"]
    arguments = [f"{argument}: {syntax.type(type)}" for argument, type in inner["sig"]["inputs"]]
    output = syntax.type(inner["sig"]["output"]) if inner["sig"]["output"] else "()"
    text = function(method["name"], syntax.generics(inner["generics"]), arguments, output, "unreachable!()")
    return "async " + text if inner["header"]["is_async"] else text
