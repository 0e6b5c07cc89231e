"""Items and modes as nodes, such that the same piece is the same event wherever it is named.

An item's pieces stay one block until something tells them apart. They are then cut into *lots*: one
for each piece if its own pieces are named, else one for each lot of its parent.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from railrisk.analyses.system.basic_events import Catalogue, Leaf
from railrisk.analyses.system.names import Piece
from railrisk.model.errors import StudyError
from railrisk.study.names import Subject
from railrisk.system.structure import Gate


class Lots:
    def __init__(self, catalogue: Catalogue, named: Iterable[Piece]) -> None:
        self._catalogue = catalogue
        self._apart = {piece.subject for piece in named if piece.number is not None}
        self._counts: dict[Subject, int] = {}

    def count(self, subject: Subject) -> int:
        if not self._apart:
            return 1
        if subject not in self._counts:
            items = self._catalogue.study.items
            path = (
                [subject]
                if subject.item is None
                else [Subject(i.id) for i in items.path(subject.item)]
            )
            apart = [self._catalogue.pieces(one) for one in path if one in self._apart]
            self._counts[subject] = round(apart[-1]) if apart else 1
        return self._counts[subject]

    def node(self, piece: Piece, position_of: Callable[[Piece], int]) -> Gate | Leaf:
        """`piece.number` counts lots, which are pieces wherever the user can name them."""
        subject, lot = piece
        lots, pieces = self.count(subject), self._catalogue.pieces(subject)
        id_, name = self._catalogue.label(subject)
        if lot is None and lots > 1:
            inputs = [position_of(Piece(subject, number)) for number in range(lots)]
            return Gate("or", tuple(inputs), id=id_, name=name)
        if lot is not None:
            each = pieces / lots
            numbers = f"{lot * each + 1:.0f}-{(lot + 1) * each:.0f}"
            numbers = numbers if each > 1 and each == round(each) else str(lot + 1)
            id_, name = f"{id_}#{numbers}", f"{name} #{numbers}" if subject.item else name
        if subject.item is None or not self._catalogue.is_assembly(subject.item):
            return replace(self._catalogue.leaf(subject), id=id_, name=name, pieces=pieces / lots)
        inputs = []
        for child in self._catalogue.study.items.children(subject.item):
            share, rest = divmod(total := self.count(part := Subject(child.id)), lots)
            if rest:
                raise StudyError(
                    f"{child.place}: the pieces of '{child.name}' cannot be shared out among those "
                    f"of '{subject.item}'. Give it a whole quantity."
                )
            numbers_in = range((lot or 0) * share, ((lot or 0) + 1) * share)
            inputs += [position_of(Piece(part, n if total > 1 else None)) for n in numbers_in]
        return Gate("or", tuple(inputs), id=id_, name=name)
