"""Reads rustdoc's JSON, and follows re-exports from one of Wardkey's crates into another."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# The JSON format is unstable. This is the version that Rust 1.95 writes.
FORMAT_VERSION = 57
PUBLIC_CRATES = ["wardkey", "wardkey_guard"]
INTERNAL_CRATES = ["wardkey_core", "wardkey_http", "wardkey_token"]

Json = dict[str, Any]


class Unsupported(Exception):
    """The API has something that cannot be recorded. Leaving it out would leave it unchecked."""


def tagged(value: Json | str) -> tuple[str, Any]:
    """The name and the contents of a Rust enum's variant, as serde writes it."""
    if isinstance(value, str):
        return value, None
    [(tag, contents)] = value.items()
    return tag, contents


@dataclass(frozen=True)
class Definition:
    """Where an item is defined. Unlike an id, this is the same in the JSON of every crate."""

    path: tuple[str, ...]
    kind: str


class Crate:
    """The documentation of one crate."""

    def __init__(self, file: Path) -> None:
        self.json: Json = json.loads(file.read_text())

    def item(self, id: int) -> Json:
        item: Json = self.json["index"][str(id)]
        return item

    def items(self, ids: Iterable[int | None]) -> list[Json]:
        """Leaves out private and hidden items, which have no entry."""
        return [self.item(id) for id in ids if id is not None and str(id) in self.json["index"]]

    def definition(self, id: int) -> Definition:
        summary = self.json["paths"][str(id)]
        return Definition(tuple(summary["path"]), summary["kind"])

    def exports(self) -> Iterator[tuple[str, Definition]]:
        """The names at the crate's root."""
        for item in self.items(self.item(self.json["root"])["inner"]["module"]["items"]):
            if reexport := item["inner"].get("use"):
                yield reexport["name"], self.definition(reexport["id"])
            else:
                yield item["name"], self.definition(item["id"])


class Api:
    """What `cargo doc` shows of the public crates."""

    def __init__(self, folder: Path) -> None:
        crates = {name: Crate(folder / f"{name}.json") for name in PUBLIC_CRATES + INTERNAL_CRATES}
        self.format_version: int = crates["wardkey"].json["format_version"]
        self.items: dict[Definition, tuple[Crate, Json]] = {
            crate.definition(item["id"]): (crate, item)
            for crate in crates.values()
            for item in crate.items(int(id) for id, summary in crate.json["paths"].items() if summary["crate_id"] == 0)
        }
        # The public paths of each item. It has several if both crates export it.
        self.names: dict[Definition, list[str]] = {}
        for crate_name in PUBLIC_CRATES:
            for name, definition in sorted(crates[crate_name].exports(), key=lambda export: export[0]):
                self.names.setdefault(definition, []).append(f"{crate_name}::{name}")
