"""Describing an item in study.toml: its quantity, its rate, or a handbook model and its inputs."""

from collections.abc import Mapping
from typing import Any

from railrisk.model.errors import InputError
from railrisk.model.items import Item, ItemTree
from railrisk.model.text import plain
from railrisk.study.study import STUDY_FILE
from railrisk.tables.toml import parse_toml
from railrisk.workbench.editing.settings import Key, with_values
from railrisk.workbench.editing.snapshot import Files, Opened


def item_values(files: Files, item_id: str) -> Mapping[str, Any]:
    """As they are typed in study.toml; none for an item that only a worksheet names."""
    items = parse_toml(files.text, STUDY_FILE).get("items", ())
    return next((item for item in items if item["id"] == item_id), {})


def with_item(
    opened: Opened, item_id: str, values: Mapping[str, object], inputs: Mapping[str, object]
) -> Files:
    """None removes a value. `inputs` are all that the item's model gets."""
    tree, old = opened.study.items, item_values(opened.files, item_id)
    ids = [item["id"] for item in parse_toml(opened.files.text, STUDY_FILE).get("items", ())]
    declared = {item.id for item in opened.study.declared_items}
    if item_id in declared and item_id not in ids:
        raise InputError(f"'{item_id}' is in a table of items. Change it in that file.")
    changes: dict[Key, object] = {}
    for item in _bound_up(tree, [item_id, values.get("parent")]):
        if item.id not in declared:
            named = {"id": item.id, "name": item.name, "parent": item.parent}
            changes |= {("items", len(ids), key): value for key, value in named.items()}
            ids.append(item.id)
    at = ids.index(item_id) if item_id in ids else len(ids)
    changes |= {
        ("items", at, k): v for k, v in {"id": item_id, **values}.items() if v != old.get(k)
    }
    before = old.get("inputs", {})
    for key in {**before, **inputs}:
        if inputs.get(key) != before.get(key):
            changes["items", at, "inputs", key] = inputs.get(key)
    return opened.files.with_text(with_values(opened.files.text, changes))


def _bound_up(tree: ItemTree, ids: list[object]) -> list[Item]:
    """Those items, the ones above them and their namesakes.

    A worksheet finds a declared item by its name, so all of these have to be declared for each
    mode to stay on its item.
    """
    names: set[str] = set()
    found = [item for item in tree.values() if item.id in ids]
    while more := {plain(above.name) for item in found for above in tree.path(item.id)} - names:
        names |= more
        found = [item for item in tree.values() if plain(item.name) in names]
    return found
