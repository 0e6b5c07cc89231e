"""The item tree in an export: each row's assemblies, and the rows that list an item."""

import math
from collections import Counter

from railrisk.analyses.export.columns import Field, Typed
from railrisk.analyses.export.rates import RowRates
from railrisk.model.items import Item, ItemTree
from railrisk.model.levels import Level, write_levels
from railrisk.model.rates import Rate, total_rate
from railrisk.model.text import plain
from railrisk.study.study import Study


def listed_items(rows: RowRates) -> dict[str, Rate | None]:
    """The items that the rows of the modes do not show, or to which they give another rate."""
    study, listed = rows.study, dict[str, Rate | None]()
    for item in study.items.values():
        rate = rows.rates.items.get(item.id)
        if rate and not _follows_from_rows(rows, item):
            listed[item.id] = rate.in_service
        elif item.id not in study.links.modes_of and not study.items.children(item.id):
            listed[item.id] = None
    return listed


def _follows_from_rows(rows: RowRates, item: Item) -> bool:
    known, profile = rows.rates.items, rows.study.profile
    rate, children = known[item.id], rows.study.items.children(item.id)
    terms = [known[c.id].in_service * c.quantity for c in children if c.id in known]
    if terms and rate.source not in ("parts", "predicted"):
        return False
    terms += filter(None, [rows.total(item.id)])
    if not terms or not all(profile.converts(t.basis, rate.in_service.basis) for t in terms):
        return False
    return math.isclose(
        total_rate([rate.in_service * 0, *terms], profile).value, rate.in_service.value
    )


def item_names(tree: ItemTree) -> dict[str, str]:
    """Items of one name in one assembly are told apart by their IDs."""
    counts = Counter((item.parent, plain(item.name)) for item in tree.values())
    return {
        key: item.name if counts[item.parent, plain(item.name)] == 1 else f"{item.name} [{key}]"
        for key, item in tree.items()
    }


def add_tree(study: Study, fields: dict[str, Field], listed: dict[str, Rate | None]) -> None:
    """A worksheet's own levels stay as they are, unless a study has added to them."""
    names = item_names(study.items)
    cells = {key: _cells(study.items.path(key), names) for key in study.items}
    for position, mode, item_id in study.linked_modes():
        if item_id is not None and study.declared_items:
            fields["quantity"].replace(position, cells[item_id]["quantity"])
            for name, value in cells[item_id].items():
                fields[name].values[position] = value
        elif not mode.source.exported:
            for name in ("system", "subsystem"):
                if text := getattr(mode, name):
                    fields[name].values[position] = write_levels([Level(text)])
    for item_id, rate in listed.items():
        whole = item_id in study.links.modes_of or study.items.children(item_id)
        remark = "Total for the whole item." if rate and whole else "No failure modes are listed."
        for name, value in {**cells[item_id], "remarks": remark}.items():
            fields[name].values.append(value)


def _cells(path: list[Item], names: dict[str, str]) -> dict[str, Typed]:
    *above, item = path
    levels = [Level(names[assembly.id], assembly.quantity) for assembly in above]
    return {
        "system": write_levels(levels[:1]) or None,
        "subsystem": write_levels(levels[1:]) or None,
        "item": names[item.id],
        "part": None,
        "quantity": item.quantity if item.counted or item.quantity != 1 else None,
    }
