"""What a name in a diagram or a tree refers to."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from railrisk.analyses.system.basic_events import Catalogue, Subject
from railrisk.model.errors import AmbiguousInputError, LimitError, StudyError, suggest
from railrisk.model.text import plain
from railrisk.study.schema.system import NodeSpec, SystemSection
from railrisk.study.study import at_key

MOST_NODES = 200_000


class Written(NamedTuple):
    """A group, gate or event of study.toml. A gate counts failed inputs, a group working ones."""

    key: str
    name: str
    spec: NodeSpec
    in_tree: bool

    @property
    def kind(self) -> str:
        return self.spec.kinds[0]

    @property
    def list_key(self) -> str:
        return f"{self.key}.{'of' if self.kind == 'at_least' else self.kind}"

    def members(self) -> list[tuple[str, "str | Written"]]:
        """What it lists, each with its key."""
        listed = self.spec.given("of" if self.kind == "at_least" else self.kind)
        if self.kind in ("file", "network") or not isinstance(listed, list | str | NodeSpec):
            return []
        if isinstance(listed, list):
            keyed = [(f"{self.list_key}[{n}]", one) for n, one in enumerate(listed, 1)]
        else:
            keyed = [(self.list_key, listed)]
        return [
            (key, one if isinstance(one, str) else Written(key, one.name, one, self.in_tree))
            for key, one in keyed
        ]


class Piece(NamedTuple):
    """One piece of an item or mode, counted from 0 along the train; None for all of them."""

    subject: Subject
    number: int | None = None


class Names:
    def __init__(self, section: SystemSection, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.diagrams, self.trees = (
            [
                Written(f"system.{table}[{number}]", spec.name, spec, table == "trees")
                for number, spec in enumerate(getattr(section, table), 1)
            ]
            for table in ("diagrams", "trees")
        )
        self.parts = [
            Written(f"system.{table}.{name}", name, spec, table != "blocks")
            for table in ("blocks", "gates", "events")
            for name, spec in getattr(section, table).items()
        ]
        self.written: dict[str, Written] = {}
        for one in _nested([*self.diagrams, *self.trees, *self.parts]):
            if one.name and (first := self.written.setdefault(one.name, one)) is not one:
                raise StudyError(
                    f"{at_key(one.key)}: '{one.name}' is defined at {first.key} too. To use it "
                    "again, give only its name; if it is another thing, rename it."
                )

    def find(self, name: str, key: str, owner: Written) -> Written | Piece:
        """IDs come first, then the names of items."""
        found: list[Written | Piece] = [Piece(subject) for subject in self._by_id(name)]
        # A group may bear the name of an item that it lists.
        if name in self.written and not (found and self.written[name].key == owner.key):
            found.append(self.written[name])
        found = found or [Piece(subject) for subject in self._by_name.get(plain(name), ())]
        if len(found) > 1:
            raise AmbiguousInputError(
                f"{at_key(key)}: '{name}' could be {' or '.join(map(self._told, found[:4]))}. "
                "Write the one that you mean, or rename the group."
            )
        if found:
            return found[0]
        if numbered := re.fullmatch(r"(.+?)\s*#(\d{1,9})", name):
            pieces = self.pieces(self.find(numbered[1], key, owner), key)
            if 1 <= int(numbered[2]) <= pieces:
                return self.piece(self.find(numbered[1], key, owner), int(numbered[2]) - 1)
            raise StudyError(f"{at_key(key)}: '{numbered[1]}' has pieces #1 to #{pieces} only.")
        study = self.catalogue.study
        advice = suggest(name, [*self.written, *study.items, *study.positions])
        raise StudyError(
            f"{at_key(key)}: '{name}' is not an item, mode, block, gate or event. {advice}"
        )

    def pieces(self, found: Written | Piece, key: str) -> int:
        if isinstance(found, Written) or found.number is not None:
            raise StudyError(
                f"{at_key(key)}: only an item or a mode has pieces. List two or more members."
            )
        count = self.catalogue.pieces(found.subject)
        if count > MOST_NODES:
            raise LimitError(f"{at_key(key)}: at most {MOST_NODES:,} pieces can be told apart.")
        if abs(count - round(count)) > 1e-9 * count:
            name = self.catalogue.label(found.subject)[0]
            raise StudyError(f"{at_key(key)}: '{name}' has {count:g} pieces. Give a whole number.")
        return round(count)

    def piece(self, whole: Written | Piece, number: int) -> Piece:
        assert isinstance(whole, Piece)
        return Piece(whole.subject, number if self.catalogue.pieces(whole.subject) > 1 else None)

    def repeated(self, group: Written) -> list[Written]:
        """A group with `per`, written out once for each piece of that assembly."""
        key, items = f"{group.key}.per", self.catalogue.study.items
        assembly = self.find(group.spec.per or "", key, group)
        times, listed = self.pieces(assembly, key), group.members()
        names = []
        for where, member in listed:
            found = self.find(member, where, group) if isinstance(member, str) else member
            item_id = self.catalogue.item_of(found.subject) if isinstance(found, Piece) else None
            above = {Piece(Subject(item.id)) for item in items.path(item_id)} if item_id else set()
            if assembly not in above:
                raise StudyError(
                    f"{at_key(where)}: with per, each member must be a part of '{group.spec.per}', "
                    "or a mode of such a part."
                )
            each, rest = divmod(self.pieces(found, where), times)
            if rest or (each > 1) != (len(listed) == 1):
                raise StudyError(
                    f"{at_key(where)}: with per, name one item that has several pieces in each "
                    f"'{group.spec.per}', or several that have one piece in each."
                )
            names.append([f"{member}#{number + 1}" for number in range(each * times)])
        field = {"at_least": "of", "and": "and_"}.get(group.kind, group.kind)
        size = len(names[0]) // times
        lists = [
            [x for all_ in names for x in all_[n * size : (n + 1) * size]] for n in range(times)
        ]
        return [
            Written(f"{group.key}#{n}", "", spec, group.in_tree)
            for n, members in enumerate(lists, 1)
            for spec in [group.spec.model_copy(update={field: members, "per": None})]
        ]

    def _by_id(self, name: str) -> Iterator[Subject]:
        study, causes = self.catalogue.study, self.catalogue.rates.further_rows
        if (item_id := name if name in study.items else name.removeprefix("item:")) in study.items:
            yield Subject(item=item_id)
        at = study.positions.get(name, study.positions.get(name.removeprefix("mode:")))
        if at is not None:
            yield Subject(mode=causes.get(at, at))

    @cached_property
    def _by_name(self) -> dict[str, list[Subject]]:
        items: dict[str, list[Subject]] = {}
        for item in self.catalogue.study.items.values():
            items.setdefault(plain(item.name), []).append(Subject(item=item.id))
        return items

    def _told(self, found: Written | Piece) -> str:
        if isinstance(found, Written):
            return f"the one defined at {found.key}"
        kind = "item" if found.subject.mode is None else "mode"
        return f'"{kind}:{self.catalogue.label(found.subject)[0]}"'


def _nested(tops: list[Written]) -> Iterator[Written]:
    waiting = tops[::-1]
    while waiting:
        yield (one := waiting.pop())
        waiting += [inner for _, inner in one.members()[::-1] if isinstance(inner, Written)]
