"""The item tree: a train, its systems, their units and their parts."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from railrisk.model.errors import StudyError, suggest
from railrisk.model.life import Life
from railrisk.model.places import Place
from railrisk.model.rates import Rate

ITEM_ROW = "item row"  # the source of a total that an export lists in a row of its own


@dataclass(frozen=True)
class Item:
    """`quantity` and `duty_cycle` are relative to the parent, or to the train at the top."""

    id: str
    name: str
    place: Place
    parent: str | None = None
    quantity: float = 1
    counted: bool = False  # whether the quantity was given
    duty_cycle: float = 1.0
    level: str = ""  # a label, such as an ISO 14224 level
    code: str = ""  # a label, such as an EN 15380 code
    rates: Mapping[str, Rate] = field(default_factory=dict)  # of one piece, by source
    use: str | None = None  # the source whose rate feeds the FMECA
    cycles_per_year: float | None = None  # of one piece
    life: Life | None = None
    repair_hours: float | None = None  # clock hours out of service for one repair
    model: str | None = None  # the handbook model that predicts its rate
    inputs: Mapping[str, object] = field(default_factory=dict)  # that model's, as typed


class ItemTree(Mapping[str, Item]):
    """Items by ID. Iteration is depth first, each parent before its children."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        given: dict[str, Item] = {}
        self._children: dict[str | None, list[Item]] = {}
        for item in items:
            if item.id in given:
                raise StudyError(f"{item.place}: the ID '{item.id}' is used twice. Rename one.")
            given[item.id] = item
            self._children.setdefault(item.parent, []).append(item)
        for item in given.values():
            if item.parent is not None and item.parent not in given:
                raise StudyError(
                    f"{item.place}: the parent '{item.parent}' is not an item. "
                    f"{suggest(item.parent, given)}"
                )
        self._items: dict[str, Item] = {}
        waiting = self.children(None)[::-1]
        while waiting:
            item = waiting.pop()
            self._items[item.id] = item
            waiting += self.children(item.id)[::-1]
        if looped := [item for item in given.values() if item.id not in self._items]:
            names = ", ".join(f"'{item.id}'" for item in looped[:8])
            raise StudyError(
                f"{looped[0].place}: the parents of {names} form a loop. Change one 'parent'."
            )

    def __getitem__(self, item_id: str) -> Item:
        return self._items[item_id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def children(self, item_id: str | None) -> list[Item]:
        """The items directly under one; under None, those at the top."""
        return self._children.get(item_id, [])

    def path(self, item_id: str) -> list[Item]:
        """From the top of the tree down to the item."""
        path = [self[item_id]]
        while (parent := path[-1].parent) is not None:
            path.append(self[parent])
        return path[::-1]

    def under(self, item_id: str) -> list[Item]:
        """The item and all that is under it."""
        found = [self[item_id]]
        for item in found:
            found += self.children(item.id)
        return found

    def repair_hours(self, item_id: str | None) -> float | None:
        """Its own repair time, else that of the nearest assembly above it."""
        path = [] if item_id is None else self.path(item_id)[::-1]
        return next((item.repair_hours for item in path if item.repair_hours is not None), None)

    def pieces(self, item_id: str) -> float:
        """How many of the item one train has."""
        count = 1.0
        for item in self.path(item_id):
            count *= item.quantity
        return count

    def duty(self, item_id: str) -> float:
        """The share of the train's operating hours in which the item runs."""
        share = 1.0
        for item in self.path(item_id):
            share *= item.duty_cycle
        return share
