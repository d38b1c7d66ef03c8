"""Turns the types and generics in rustdoc's JSON back into Rust, with public paths only."""

from dataclasses import dataclass

from rustdoc import Api, Crate, Definition, Json, Unsupported, tagged

# The libraries whose types the API may name, and the path by which an application reaches each.
# A major release of any of them changes Wardkey's API, so think twice before adding one.
LIBRARIES = {
    "alloc": "std",
    "axum": "axum",
    "axum_core": "axum",
    "core": "std",
    "http": "axum::http",
    "secrecy": "secrecy",
    "serde_core": "serde",
    "serde_json": "serde_json",
    "std": "std",
    "tower_layer": "tower",
    "tower_service": "tower",
}
PRELUDE = {
    *("AsRef", "Box", "Clone", "Copy", "Default", "Eq", "Fn", "FnOnce", "From", "Future", "Into", "IntoIterator"),
    *("Option", "Ord", "PartialEq", "PartialOrd", "Result", "Send", "String", "Sync", "ToString", "Unpin", "Vec"),
}


def library_path(definition: Definition) -> str:
    """Drops the modules below the first, which are private: `core::ops::arith::Add` is `std::ops::Add`."""
    crate, *modules, name = definition.path
    if crate not in LIBRARIES:
        raise Unsupported(f"{'::'.join(definition.path)} is neither exported nor part of a library in LIBRARIES")
    if LIBRARIES[crate] == "std" and name in PRELUDE and modules[0] not in ("fmt", "io"):
        return name
    return "::".join([LIBRARIES[crate], *modules[:1], name])


def angled(parts: list[str]) -> str:
    return f"<{', '.join(parts)}>" if parts else ""


def tupled(parts: list[str]) -> str:
    return f"({parts[0]},)" if len(parts) == 1 else f"({', '.join(parts)})"


@dataclass(frozen=True)
class Generics:
    """Generic parameters by name, with all their bounds as a `where` clause."""

    names: tuple[str, ...] = ()
    predicates: tuple[str, ...] = ()

    def __add__(self, other: "Generics") -> "Generics":
        lifetimes_first = sorted(self.names + other.names, key=lambda name: not name.startswith("'"))
        return Generics(tuple(lifetimes_first), self.predicates + other.predicates)

    @property
    def parameters(self) -> str:
        return angled(list(self.names))

    @property
    def where(self) -> str:
        return f"where {', '.join(self.predicates)}" if self.predicates else ""


@dataclass(frozen=True)
class Syntax:
    """Writes what one crate's JSON describes."""

    api: Api
    crate: Crate
    # What `Self` is written as.
    self_type: str = "Self"
    # What a lifetime that the source leaves out is written as.
    elided: str = "'_"

    def type(self, type: Json) -> str:
        kind, inner = tagged(type)
        match kind:
            case "resolved_path":
                return self.path(inner)
            case "primitive" | "generic":
                return self.self_type if inner == "Self" else str(inner)
            case "borrowed_ref":
                target = self.type(inner["type"])
                target = f"({target})" if "dyn_trait" in inner["type"] else target
                return self.reference(inner) + target
            case "slice":
                return f"[{self.type(inner)}]"
            case "tuple":
                return tupled([self.type(member) for member in inner])
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                traits = [self.trait(trait) for trait in inner["traits"]]
                return "dyn " + " + ".join(filter(None, [*traits, inner["lifetime"]]))
            case "qualified_path" if "generic" in inner["self_type"]:
                return f"{self.type(inner['self_type'])}::{inner['name']}"
        raise Unsupported(f"a type of the kind {kind}")

    def reference(self, reference: Json) -> str:
        lifetime = self.lifetime(reference["lifetime"])
        return ("&" if lifetime == "'_" else f"&{lifetime} ") + ("mut " if reference["is_mutable"] else "")

    def lifetime(self, name: str | None) -> str:
        return self.elided if name is None or name == "'_" else name

    def path(self, path: Json, associated_types: tuple[str, ...] = ()) -> str:
        definition = self.crate.definition(path["id"])
        name = self.api.names[definition][0] if definition in self.api.names else library_path(definition)
        kind, inner = tagged(path["args"] or {"angle_bracketed": {"args": [], "constraints": []}})
        if kind == "parenthesized":
            output = f" -> {self.type(inner['output'])}" if inner["output"] else ""
            return f"{name}({', '.join(self.type(input) for input in inner['inputs'])}){output}"
        arguments = [self.argument(argument) for argument in inner["args"]]
        constraints = [f"{it['name']} = {self.argument(it['binding']['equality'])}" for it in inner["constraints"]]
        return name + angled([*arguments, *constraints, *associated_types])

    def argument(self, argument: Json) -> str:
        kind, inner = tagged(argument)
        if kind not in ("lifetime", "type"):
            raise Unsupported(f"a generic argument of the kind {kind}")
        return self.lifetime(inner) if kind == "lifetime" else self.type(inner)

    def trait(self, bound: Json) -> str:
        lifetimes = angled([parameter["name"] for parameter in bound["generic_params"]])
        maybe = "?" if bound.get("modifier") == "maybe" else ""
        return (f"for{lifetimes} " if lifetimes else "") + maybe + self.path(bound["trait"])

    def bounds(self, bounds: list[Json]) -> str:
        return " + ".join(bound.get("outlives") or self.trait(bound["trait_bound"]) for bound in bounds)

    def generics(self, generics: Json) -> Generics:
        names: list[str] = []
        bounded: list[tuple[str, str]] = []
        for parameter in generics["params"]:
            kind, inner = tagged(parameter["kind"])
            if kind == "const":
                raise Unsupported("a const parameter")
            # Rustdoc lists an `impl Trait` argument as a parameter too, and marks it as synthetic.
            if not inner.get("is_synthetic"):
                names.append(parameter["name"])
                bounds = " + ".join(inner["outlives"]) if kind == "lifetime" else self.bounds(inner["bounds"])
                bounded.append((parameter["name"], bounds))
        for kind, inner in map(tagged, generics["where_predicates"]):
            if kind == "lifetime_predicate":
                bounded.append((inner["lifetime"], " + ".join(inner["outlives"])))
            else:
                bounded.append((self.type(inner["type"]), self.bounds(inner["bounds"])))
        return Generics(tuple(names), tuple(f"{subject}: {bounds}" for subject, bounds in bounded if bounds))
