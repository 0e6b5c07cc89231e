"""Structures that can be written down, but whose figures would be wrong."""

from collections import Counter
from collections.abc import Iterable, Mapping

from railrisk.analyses.system.basic_events import Catalogue
from railrisk.analyses.system.drafts import Draft
from railrisk.analyses.system.names import Piece
from railrisk.model.errors import StudyError
from railrisk.study.names import Subject
from railrisk.study.study import at_key
from railrisk.system.networks import flow_order
from railrisk.system.structure import IN, OUT


def refuse_dead_ends(links: list[tuple[int, int]], names: dict[int, str], key: str) -> None:
    through = {*flow_order(links)} & {*flow_order([(b, a) for a, b in links], OUT)}
    if astray := [name for block, name in reversed(names.items()) if block not in through]:
        raise StudyError(
            f'{at_key(key)}: no path from "in" to "out" goes through \'{astray[0]}\'. '
            'Each chain runs one way, as in ["in", "a", "b", "out"]; add the missing link.'
        )
    if (IN, OUT) in links:
        raise StudyError(f'{at_key(key)}: "in" leads straight to "out". Add a block.')


def refuse_overlaps(
    catalogue: Catalogue, named: Mapping[Piece, str], pieces: Iterable[Piece]
) -> None:
    """A failure that two events both count would pass for two independent ones."""
    used = {piece.subject for piece in pieces}
    for piece, key in named.items():
        if (item_id := catalogue.item_of(piece.subject)) is None:
            continue
        for item in catalogue.study.items.path(item_id):
            counts_it = item.id == item_id or not catalogue.is_assembly(item.id)
            if counts_it and piece.subject != Subject(item.id) and Subject(item.id) in used:
                raise StudyError(
                    f"{at_key(key)}: '{catalogue.label(piece.subject)[0]}' is already "
                    f"counted in the rate of '{item.id}', which is used here too. Name the "
                    "whole, or name its parts or modes, but not both."
                )


def refuse_shared_spares(draft: Draft) -> None:
    uses = Counter(map(id, draft.parts))
    for leaf in draft.leaves:
        if leaf.spares and (shared := [part for part in leaf.parts if uses[id(part)] > 1]):
            raise StudyError(
                f"{leaf.place}: '{shared[0].id}' is in a standby group, so it cannot also work "
                "elsewhere. To use the whole group twice, give it a name and refer to that."
            )
