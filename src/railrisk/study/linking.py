"""Linking each failure mode to its item."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from railrisk.model.errors import AmbiguousInputError
from railrisk.model.findings import Finding
from railrisk.model.formatting import listed
from railrisk.model.items import ITEM_ROW, Item, ItemTree
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position, with_positions

_NUMBERING = re.compile(r"^\d+(\.\d+)*[.)]? ")
_SHORTEST_TYPO = 5  # shorter names that differ by one letter are different names
_MOST_CHOICES = 6


@dataclass(frozen=True)
class Links:
    tree: ItemTree
    item_of: Sequence[str | None]  # for each mode; None where its row names no item
    modes_of: Mapping[str, Sequence[Position]]  # the positions of each item's own modes
    findings: tuple[Finding, ...]


def link_items(
    declared: Sequence[Item],
    modes: Sequence[FailureMode],
    anchors: Mapping[object, str],
    item_rows: Sequence[FailureMode] = (),
) -> Links:
    """A name in a worksheet is the declared item of that ID or name, else a new item."""
    named_once = _named_once([*modes, *item_rows], anchors) if declared else set()
    linker = _Linker(ItemTree(declared), named_once)
    known: dict[tuple[object, ...], str | None] = {}
    item_of: list[str | None] = []
    modes_of: dict[str, list[Position]] = {}
    for position, mode in with_positions(modes):
        key = (mode.source, mode.system, mode.subsystem, mode.item, mode.part)
        if key not in known:
            known[key] = linker.item_of(mode, anchors.get(mode.source))
        item = known[key]
        item_of.append(item)
        if item is not None:
            modes_of.setdefault(item, []).append(position)
            if mode.quantity is not None:
                linker.count(item, mode.quantity, mode)
    for row in item_rows:
        linker.list_item(row, anchors.get(row.source))
    tree = ItemTree(linker.items.values())
    near = _near_misses(tree, declared, modes_of) if declared else ()
    return Links(tree, item_of, modes_of, (*linker.findings, *near))


def _named_once(modes: Sequence[FailureMode], anchors: Mapping[object, str]) -> set[str]:
    """The names that stand in only one place of the worksheets' tree."""
    paths = {(anchors.get(mode.source), mode.item_path) for mode in modes}
    nodes = {
        (anchor, *map(plain, path[:depth]))
        for anchor, path in paths
        for depth in range(1, len(path) + 1)
    }
    return {str(name) for name, count in Counter(node[-1] for node in nodes).items() if count == 1}


def _near_misses(
    tree: ItemTree, declared: Sequence[Item], modes_of: Mapping[str, Sequence[Position]]
) -> Iterator[Finding]:
    """A worksheet's item that is named almost like a declared one would count twice."""
    known = {item.id for item in declared}
    without_modes: dict[tuple[str | None, str], Item] = {}
    for item in declared:
        if item.id not in modes_of and not tree.children(item.id):
            for above in [None, *(other.id for other in tree.path(item.id)[:-1])]:
                without_modes |= {(above, key): item for key in _near_keys(item.name, whole=False)}
    for item in tree.values() if without_modes else ():
        if item.id not in known:
            keys = ((item.parent, key) for key in _near_keys(item.name, whole=True))
            if similar := next((without_modes[key] for key in keys if key in without_modes), None):
                yield Finding(
                    "item-not-linked",
                    "warning",
                    f"'{item.name}' and the study's '{similar.name}', which has no modes, "
                    "count as two items.",
                    "If they are one item, give it one name.",
                    item.place,
                )


def _near_keys(name: str, whole: bool) -> list[str]:
    """Two names share a key if they differ by one letter, or the `whole` one by one more word."""
    text = plain(name)
    words = text.split()
    shorter = [" ".join(words[:at] + words[at + 1 :]) for at in range(len(words))] if whole else []
    if len(text) < _SHORTEST_TYPO:
        return [text, *shorter]
    typos = [text[:at] + text[at + 1 :] for at, c in enumerate(text) if not c.isdigit()]
    return [text, *shorter, *typos]


class _Linker:
    def __init__(self, declared: ItemTree, named_once: set[str]) -> None:
        self._named_once = named_once
        self.items = dict(declared)
        self.findings: list[Finding] = []
        self._made: dict[tuple[str | None, str], str] = {}
        # (an ancestor, or None for the train; a name) -> the declared items of that name below it
        self._below: dict[tuple[str | None, str], list[Item]] = {}
        for item in declared.values():
            for name in {plain(item.id), plain(item.name)}:
                for ancestor in [None, *(above.id for above in declared.path(item.id))]:
                    self._below.setdefault((ancestor, name), []).append(item)

    def item_of(self, row: FailureMode, anchor: str | None) -> str | None:
        node = anchor
        for name, quantity in row.levels:
            node = self.under(node, name, row, anchor)
            if quantity is not None:
                self.count(node, quantity, row)
        return node

    def list_item(self, row: FailureMode, anchor: str | None) -> None:
        """A row with no mode gives an item's quantity, and its rate with all that is under it."""
        item_id = self.item_of(row, anchor)
        assert item_id is not None
        if row.quantity is not None:
            self.count(item_id, row.quantity, row)
        item = self.items[item_id]
        if row.failure_rate and ITEM_ROW in item.rates:
            raise AmbiguousInputError(
                f"{row.place()}: an earlier row gives the total of '{item.name}' too. Keep one of "
                "them, or type a failure mode in this row."
            )
        if row.failure_rate:
            use = item.use if item.use or item.rates or item.model else ITEM_ROW
            rates = {**item.rates, ITEM_ROW: row.failure_rate}
            self.items[item_id] = replace(item, rates=rates, use=use)

    def under(self, parent: str | None, name: str, mode: FailureMode, anchor: str | None) -> str:
        key = (parent, plain(name))
        if key in self._made:
            return self._made[key]
        # A section heading is often numbered, as in "2 Air supply".
        unnumbered = _NUMBERING.sub("", key[1])
        if matches := self._below.get(key) or self._below.get((parent, unnumbered)):
            direct = [item for item in matches if item.parent == parent]
            exact = [item for item in matches if item.id == name]
            for found in (matches, direct, exact):
                if len(found) == 1:
                    return found[0].id
            raise AmbiguousInputError(
                f"{mode.place()}: '{name}' could be any of the items "
                f"{listed((repr(item.id) for item in matches), _MOST_CHOICES)}. Type the item's ID "
                "in the worksheet, or give the worksheet an `item` in study.toml."
            )
        elsewhere = self._below.get((None, key[1]), [])
        if len(elsewhere) == 1 and elsewhere[0].parent == anchor and key[1] in self._named_once:
            # The study names the item without the levels above it, which the worksheet supplies.
            item_id = self._made[key] = elsewhere[0].id
            self.items[item_id] = replace(self.items[item_id], parent=parent)
            return item_id
        if elsewhere:
            message = (
                f"'{name}' is under '{parent}' here, so it is not linked to the study's "
                f"item '{elsewhere[0].id}'."
            )
            fix = "If they are one item, give it the same parent in both."
            self.findings.append(Finding("item-not-linked", "warning", message, fix, mode.place()))
        item_id = name if parent is None else f"{parent}/{name}"
        while item_id in self.items:
            item_id += "'"
        self.items[item_id] = Item(item_id, name, mode.place(), parent)
        self._made[key] = item_id
        return item_id

    def count(self, item_id: str, quantity: float, mode: FailureMode) -> None:
        item = self.items[item_id]
        if not item.counted:
            self.items[item_id] = replace(item, quantity=quantity, counted=True)
        elif item.quantity != quantity:
            message = (
                f"'{item.name}' has a quantity of {quantity:g} here and {item.quantity:g} "
                f"before; {item.quantity:g} is used."
            )
            fix, place = "Give the item one quantity.", mode.place("quantity")
            self.findings.append(Finding("quantity-differs", "warning", message, fix, place))
