"""What a name in a diagram or a tree refers to."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from railrisk.analyses.system.basic_events import Catalogue
from railrisk.model.errors import LimitError, StudyError, suggest
from railrisk.study.names import Subject, ambiguous
from railrisk.study.schema.system import NodeSpec, SystemSection
from railrisk.study.study import at_key

MOST_NODES = 200_000


class NodeDefinition(NamedTuple):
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

    def members(self) -> list[tuple[str, "str | NodeDefinition"]]:
        """What it lists, each with its key."""
        listed = self.spec.given("of" if self.kind == "at_least" else self.kind)
        if self.kind in ("file", "network") or not isinstance(listed, list | str | NodeSpec):
            return []
        if isinstance(listed, list):
            keyed = [(f"{self.list_key}[{n}]", one) for n, one in enumerate(listed, 1)]
        else:
            keyed = [(self.list_key, listed)]
        return [
            (key, one if isinstance(one, str) else NodeDefinition(key, one.name, one, self.in_tree))
            for key, one in keyed
        ]


class Piece(NamedTuple):
    """One piece of an item or mode, counted from 0 along the train; None for all of them."""

    subject: Subject
    number: int | None = None


class NodeNames:
    def __init__(self, section: SystemSection, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.diagrams, self.trees = (
            [
                NodeDefinition(f"system.{table}[{number}]", spec.name, spec, table == "trees")
                for number, spec in enumerate(getattr(section, table), 1)
            ]
            for table in ("diagrams", "trees")
        )
        self.parts = [
            NodeDefinition(f"system.{table}.{name}", name, spec, table != "blocks")
            for table in ("blocks", "gates", "events")
            for name, spec in getattr(section, table).items()
        ]
        self.written: dict[str, NodeDefinition] = {}
        for one in _nested([*self.diagrams, *self.trees, *self.parts]):
            if one.name and (first := self.written.setdefault(one.name, one)) is not one:
                raise StudyError(
                    f"{at_key(one.key)}: '{one.name}' is defined at {first.key} too. To use it "
                    "again, give only its name; if it is another thing, rename it."
                )

    def find(self, name: str, key: str, owner: NodeDefinition) -> NodeDefinition | Piece:
        """A group's name counts as much as an ID, and more than the name of an item."""
        names = self.catalogue.study.names
        subjects, group = names.candidates(name), self.written.get(name)
        if group and not names.by_id(name):
            subjects = []
        found: list[NodeDefinition | Piece] = [self._whole(subject) for subject in subjects]
        # A group may bear the name of an item that it lists.
        if group and not (found and group.key == owner.key):
            found.append(group)
        if len(found) > 1:
            raise ambiguous(name, at_key(key), map(self._told, found))
        if found:
            return found[0]
        if numbered := re.fullmatch(r"(.+?)\s*#(\d{1,9})", name):
            pieces = self.pieces(self.find(numbered[1], key, owner), key)
            if 1 <= int(numbered[2]) <= pieces:
                return self.piece(self.find(numbered[1], key, owner), int(numbered[2]) - 1)
            raise StudyError(f"{at_key(key)}: '{numbered[1]}' has pieces #1 to #{pieces} only.")
        advice = suggest(name, [*self.written, *names.known()])
        raise StudyError(
            f"{at_key(key)}: '{name}' is not an item, mode, block, gate or event. {advice}"
        )

    def pieces(self, found: NodeDefinition | Piece, key: str) -> int:
        if isinstance(found, NodeDefinition) or found.number is not None:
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

    def piece(self, whole: NodeDefinition | Piece, number: int) -> Piece:
        assert isinstance(whole, Piece)
        return Piece(whole.subject, number if self.catalogue.pieces(whole.subject) > 1 else None)

    def repeated(self, group: NodeDefinition) -> list[NodeDefinition]:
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
            NodeDefinition(f"{group.key}#{n}", "", spec, group.in_tree)
            for n, members in enumerate(lists, 1)
            for spec in [group.spec.model_copy(update={field: members, "per": None})]
        ]

    def _whole(self, subject: Subject) -> Piece:
        """A further cause of a mode stands for that mode."""
        if subject.mode is None:
            return Piece(subject)
        return Piece(Subject(mode=self.catalogue.rates.carrier(subject.mode)))

    def _told(self, found: NodeDefinition | Piece) -> str:
        if isinstance(found, NodeDefinition):
            return f"the group defined at {found.key}, which you can rename"
        return self.catalogue.study.names.spelled(found.subject)


def _nested(tops: list[NodeDefinition]) -> Iterator[NodeDefinition]:
    waiting = tops[::-1]
    while waiting:
        yield (one := waiting.pop())
        waiting += [inner for _, inner in one.members()[::-1] if isinstance(inner, NodeDefinition)]
