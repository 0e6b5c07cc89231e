"""What a typed name stands for: a failure mode or an item. Every analysis asks here.

An exact ID comes first, then an item's name, then an ID in another case or without its
worksheet's prefix. "mode:" or "item:" in front of a name says which of the two is meant.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from railrisk.model.errors import AmbiguousInputError, StudyError, suggest
from railrisk.model.formatting import joined
from railrisk.model.places import Place
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position, with_positions
from railrisk.study.linking import Links

Kind = Literal["mode", "item"]
_MOST_CHOICES = 8


class Subject(NamedTuple):
    """An item, or a mode by its position."""

    item: str | None = None
    mode: Position | None = None

    @property
    def kind(self) -> Kind:
        return "item" if self.mode is None else "mode"


class Names:
    def __init__(self, modes: Sequence[FailureMode], links: Links) -> None:
        self._modes, self._links = modes, links
        self.positions = {mode.id: position for position, mode in with_positions(modes)}

    def find(self, name: str, where: Place | None, kind: Kind | None = None) -> Subject:
        """`kind` is given where the key or column holds only modes, or only items."""
        found = self.candidates(name, kind)
        if not found:
            raise self._unknown(name, where, kind)
        if len(found) > 1:
            raise ambiguous(name, where, map(self.spelled, found))
        return found[0]

    def mode(self, name: str, where: Place | None) -> Position:
        position = self.find(name, where, "mode").mode
        assert position is not None
        return position

    def find_for_modes(self, name: str, where: Place | None) -> Subject:
        """Where a name only selects modes, two readings that select the same ones are one."""
        found = self.candidates(name)
        if len(found) > 1 and len({frozenset(self.modes_of(one)) for one in found}) == 1:
            return found[0]
        return self.find(name, where)

    def modes_of(self, subject: Subject) -> list[Position]:
        """The mode itself, or every mode in and under the item."""
        if subject.mode is not None:
            return [subject.mode]
        items = self._links.tree.under(subject.item or "")
        return [position for item in items for position in self._links.modes_of.get(item.id, ())]

    def candidates(self, name: str, kind: Kind | None = None) -> list[Subject]:
        """All that the name fits equally well."""
        prefix, _, rest = name.partition(":")
        if prefix in ("mode", "item") and kind in (None, prefix) and not self.by_id(name):
            name, kind = rest.strip(), "mode" if prefix == "mode" else "item"
        for look_up in (self.by_id, self._by_name, self._by_loose_id):
            found = [subject for subject in look_up(name) if kind in (None, subject.kind)]
            if found:
                return found
        return []

    def by_id(self, name: str) -> list[Subject]:
        found = [Subject(mode=self.positions[name])] if name in self.positions else []
        return [*found, Subject(item=name)] if name in self._links.tree else found

    def spelled(self, subject: Subject) -> str:
        """The name that fits this subject alone."""
        name = subject.item if subject.mode is None else self._modes[subject.mode].id
        return f"'{subject.kind}:{name}'"

    def known(self, kind: Kind | None = None) -> list[str]:
        """The names to suggest for one that fits nothing."""
        modes = list(self.positions) if kind != "item" else []
        items = list(self._links.tree.values()) if kind != "mode" else []
        return [*modes, *(item.name for item in items), *(item.id for item in items)]

    def _by_name(self, name: str) -> list[Subject]:
        return self._item_names.get(plain(name), [])

    def _by_loose_id(self, name: str) -> list[Subject]:
        return self._loose_ids.get(plain(name), [])

    @cached_property
    def _item_names(self) -> dict[str, list[Subject]]:
        return _indexed((item.name, Subject(item=item.id)) for item in self._links.tree.values())

    @cached_property
    def _loose_ids(self) -> dict[str, list[Subject]]:
        modes = [
            (name, Subject(mode=position))
            for position, mode in with_positions(self._modes)
            for name in (mode.id, mode.stated_id)
        ]
        return _indexed([*modes, *((item, Subject(item=item)) for item in self._links.tree)])

    def _unknown(self, name: str, where: Place | None, kind: Kind | None) -> StudyError:
        problem = {
            "mode": f"no failure mode has the ID '{name}'",
            "item": f"'{name}' is not an item",
            None: f"'{name}' is neither the ID of a failure mode nor an item",
        }[kind]
        return StudyError(f"{_at(where)}{problem}. {suggest(name, self.known(kind))}")


def ambiguous(name: str, where: Place | None, choices: Iterable[str]) -> AmbiguousInputError:
    shown = joined(list(choices)[:_MOST_CHOICES], "or")
    return AmbiguousInputError(
        f"{_at(where)}'{name}' could be {shown}. Write the one that you mean."
    )


def _at(where: Place | None) -> str:
    return f"{where}: " if where else ""


def _indexed(pairs: Iterable[tuple[str, Subject]]) -> dict[str, list[Subject]]:
    index: dict[str, list[Subject]] = {}
    for name, subject in dict.fromkeys((plain(name), subject) for name, subject in pairs):
        if name:
            index.setdefault(name, []).append(subject)
    return index
