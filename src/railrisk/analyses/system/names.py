"""What a name in a diagram or tree refers to, down to one piece of an item or mode.

The same piece is the same event wherever it is named. An item's pieces stay one block until
something tells them apart. They are then divided into groups: one for each piece if its own pieces
are named, else one for each group of its parent.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from railrisk.analyses.system.basic_events import BasicEvent
from railrisk.analyses.system.failure_data import FailureData
from railrisk.model.errors import LimitError, StudyError, suggest
from railrisk.study.names import Subject, ambiguous
from railrisk.study.study import at_key
from railrisk.system.structure import Gate

if TYPE_CHECKING:
    from railrisk.study.schema.system import NodeSpec, SystemSection

MOST_NODES = 200_000
_WHOLE_TOLERANCE = 1e-9  # for a number of pieces that is a product of quantities


class NodeDefinition(NamedTuple):
    """A group, gate or event of study.toml. A gate counts failed inputs, a group working ones."""

    key: str
    name: str
    spec: "NodeSpec"
    in_tree: bool

    @property
    def kind(self) -> str:
        return self.spec.kinds[0]

    @property
    def list_key(self) -> str:
        return f"{self.key}.{'of' if self.kind == 'at_least' else self.kind}"

    def members(self) -> list[tuple[str, "str | NodeDefinition"]]:
        """What it lists, each with its key."""
        members = self.spec.given("of" if self.kind == "at_least" else self.kind)
        if self.kind in ("file", "network") or self.spec.is_event:
            return []
        if isinstance(members, list):
            keyed = [(f"{self.list_key}[{n}]", one) for n, one in enumerate(members, 1)]
        else:
            keyed = [(self.list_key, members)]
        return [
            (key, one if isinstance(one, str) else NodeDefinition(key, one.name, one, self.in_tree))
            for key, one in keyed
        ]


class Piece(NamedTuple):
    """One piece of an item or mode, counted from 0 along the train; None for all of them."""

    subject: Subject
    number: int | None = None
    rest: bool = False  # only the failures of an item that are not events of their own


class NodeNames:
    def __init__(self, section: "SystemSection", data: FailureData) -> None:
        self.section, self.data = section, data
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
        self.definitions: dict[str, NodeDefinition] = {}
        for one in _nested([*self.diagrams, *self.trees, *self.parts]):
            first = self.definitions.setdefault(one.name, one) if one.name else one
            if first is not one:
                raise StudyError(
                    f"{at_key(one.key)}: '{one.name}' is defined at {first.key} too. To use it "
                    "again, give only its name; if it is another thing, rename it."
                )

    def find(self, name: str, key: str, owner: NodeDefinition) -> NodeDefinition | Piece:
        """A group's name counts as much as an ID, and more than the name of an item."""
        names = self.data.study.names
        subjects, group = names.candidates(name), self.definitions.get(name)
        if group and not names.by_id(name):
            subjects = []
        found: list[NodeDefinition | Piece] = [self._whole(subject) for subject in subjects]
        # A group may have the name of an item that it lists.
        if group and not (found and group.key == owner.key):
            found.append(group)
        if len(found) > 1:
            raise ambiguous(name, at_key(key), map(self._described, found))
        if found:
            return found[0]
        if numbered := re.fullmatch(r"(.+?)\s*#(\d{1,9})", name):
            whole = self.find(numbered[1], key, owner)
            pieces = self.pieces(whole, key)
            if 1 <= int(numbered[2]) <= pieces:
                return self.piece(whole, int(numbered[2]) - 1)
            raise StudyError(f"{at_key(key)}: '{numbered[1]}' has pieces #1 to #{pieces} only.")
        advice = suggest(name, [*self.definitions, *names.known()])
        raise StudyError(
            f"{at_key(key)}: '{name}' is not an item, mode, block, gate or event. {advice}"
        )

    def pieces(self, found: NodeDefinition | Piece, key: str) -> int:
        if isinstance(found, NodeDefinition) or found.number is not None:
            raise StudyError(
                f"{at_key(key)}: only an item or a mode has pieces. List two or more members."
            )
        count = self.data.pieces(found.subject)
        if count > MOST_NODES:
            raise LimitError(
                f"{at_key(key)}: at most {MOST_NODES:,} pieces can be separate blocks."
            )
        if abs(count - round(count)) > _WHOLE_TOLERANCE * count:
            name = self.data.label(found.subject)[0]
            raise StudyError(f"{at_key(key)}: '{name}' has {count:g} pieces. Give a whole number.")
        return round(count)

    def piece(self, whole: NodeDefinition | Piece, number: int) -> Piece:
        assert isinstance(whole, Piece)
        return Piece(whole.subject, number if self.data.pieces(whole.subject) > 1 else None)

    def repeated(self, group: NodeDefinition) -> list[NodeDefinition]:
        """A group with `per`, written out once for each piece of that assembly."""
        key, items = f"{group.key}.per", self.data.study.items
        assembly = self.find(group.spec.per or "", key, group)
        times, members = self.pieces(assembly, key), group.members()
        names = []
        for where, member in members:
            found = self.find(member, where, group) if isinstance(member, str) else member
            item_id = self.data.item_of(found.subject) if isinstance(found, Piece) else None
            above = {Piece(Subject(item.id)) for item in items.path(item_id)} if item_id else set()
            if assembly not in above:
                raise StudyError(
                    f"{at_key(where)}: with per, each member must be a part of '{group.spec.per}', "
                    "or a mode of such a part."
                )
            each, rest = divmod(self.pieces(found, where), times)
            if rest or (each > 1) != (len(members) == 1):
                raise StudyError(
                    f"{at_key(where)}: with per, name one item that has several pieces in each "
                    f"'{group.spec.per}', or several that have one piece in each."
                )
            names.append([f"{member}#{number + 1}" for number in range(each * times)])
        field = {"at_least": "of", "and": "and_"}.get(group.kind, group.kind)
        size = len(names[0]) // times
        groups = []
        for n in range(times):
            inside = [name for pieces in names for name in pieces[n * size : (n + 1) * size]]
            spec = group.spec.model_copy(update={field: inside, "per": None})
            groups.append(NodeDefinition(f"{group.key}#{n + 1}", "", spec, group.in_tree))
        return groups

    def _whole(self, subject: Subject) -> Piece:
        """A further cause of a mode stands for that mode."""
        if subject.mode is None:
            return Piece(subject)
        return Piece(Subject(mode=self.data.rates.carrier(subject.mode)))

    def _described(self, found: NodeDefinition | Piece) -> str:
        if isinstance(found, NodeDefinition):
            return f"the group defined at {found.key}, which you can rename"
        return self.data.study.names.spelled(found.subject)


def _nested(tops: list[NodeDefinition]) -> Iterator[NodeDefinition]:
    waiting = tops[::-1]
    while waiting:
        one = waiting.pop()
        yield one
        waiting += [inner for _, inner in one.members()[::-1] if isinstance(inner, NodeDefinition)]


class PieceGroups:
    def __init__(self, data: FailureData, named: Iterable[Piece]) -> None:
        self._data = data
        self._apart = {piece.subject for piece in named if piece.number is not None}
        self._counts: dict[Subject, int] = {}

    def count(self, subject: Subject) -> int:
        if not self._apart:
            return 1
        if subject not in self._counts:
            path, item_id = [subject], self._data.item_of(subject)
            if item_id is not None and subject.mode in (None, *self._data.members(item_id)):
                path[:0] = [Subject(item.id) for item in self._data.study.items.path(item_id)]
            apart = [self._data.pieces(one) for one in path if one in self._apart]
            self._counts[subject] = round(apart[-1]) if apart else 1
        return self._counts[subject]

    def node(self, piece: Piece, position_of: Callable[[Piece], int]) -> Gate | BasicEvent:
        """`piece.number` counts groups, which are pieces wherever the user can name them."""
        subject, group, rest = piece
        groups, pieces = self.count(subject), self._data.pieces(subject)
        id_, name = self._data.label(subject)
        if group is None and groups > 1:
            inputs = [position_of(Piece(subject, number)) for number in range(groups)]
            return Gate("or", tuple(inputs), id=id_, name=name)
        if group is not None:
            each = pieces / groups
            numbers = f"{group * each + 1:.0f}-{(group + 1) * each:.0f}"
            numbers = numbers if each > 1 and each == round(each) else str(group + 1)
            id_, name = f"{id_}#{numbers}", f"{name} #{numbers}" if subject.item else name
        parts = [] if subject.item is None or rest else self._parts(subject.item)
        if not parts:
            event = self._data.event(subject)
            name += event.name.removeprefix(self._data.label(subject)[1])
            return replace(event, id=id_, name=name, pieces=pieces / groups)
        inputs = []
        for part in parts:
            total = self.count(part)
            share, uneven = divmod(total, groups)
            if uneven:
                child = self._data.study.items[self._data.item_of(part) or ""]
                raise StudyError(
                    f"{child.place}: the pieces of '{child.name}' cannot be divided equally among "
                    f"those of '{subject.item}'. Give it a whole quantity."
                )
            numbers_in = range((group or 0) * share, ((group or 0) + 1) * share)
            pieces_in = (Piece(part, n if total > 1 else None, part == subject) for n in numbers_in)
            inputs += map(position_of, pieces_in)
        return Gate("or", tuple(inputs), id=id_, name=name)

    def _parts(self, item_id: str) -> list[Subject]:
        """What the item is the series of. The item itself stands for the rest of its failures."""
        data = self._data
        parts = [Subject(mode=position) for position in data.members(item_id)]
        if data.is_assembly(item_id):
            parts += [Subject(child.id) for child in data.study.items.children(item_id)]
        return [*parts, Subject(item_id)] if parts and data.share_left(item_id) else parts
