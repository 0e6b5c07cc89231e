"""Results summed up the item tree."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.run import StudyRun, once
from railrisk.model.items import Item
from railrisk.study.rates import ItemRate


@dataclass(frozen=True)
class ItemTotal:
    """An item with all that is under it."""

    item: Item
    depth: int
    pieces: float  # on one train
    modes: int
    to_act_on: int
    without_cm: int  # modes that Cr leaves out; a further cause of a mode is not one
    highest_score: float | None
    rate: ItemRate | None
    cr: Mapping[
        str, float
    ]  # of one piece, by severity class: the sum of Cm, times quantities below


def severity_class(analysis: FmecaResult, position: int) -> str:
    """The class within which a mode's Cm is summed. Cm is not comparable across classes."""
    mode, matrix = analysis.modes[position], analysis.study.matrix
    if matrix and position in analysis.placements:
        return matrix.severities.label(analysis.placements[position].severity)
    if mode.severity_class:
        return mode.severity_class
    return analysis.scales.severity.label(mode.severity) if mode.severity else "unrated"


def severity_classes(analysis: FmecaResult) -> list[str]:
    """Those that have a Cm, the worst first."""
    worst: dict[str, int] = {}
    for position in analysis.criticality:
        name, placement = severity_class(analysis, position), analysis.placements.get(position)
        order = placement.severity if placement else analysis.modes[position].severity or 0
        worst[name] = max(worst.get(name, 0), order)
    return sorted(worst, key=lambda name: (-worst[name], name))


@once
def item_totals(run: StudyRun) -> list[ItemTotal]:
    """Depth first, each parent before its children."""
    analysis = fmeca_of(run)
    tree, flagged = analysis.study.items, {*analysis.to_act_on, *analysis.unrated_to_act_on}
    totals: dict[str, ItemTotal] = {}
    for item in reversed(list(tree.values())):
        own = analysis.study.links.modes_of.get(item.id, ())
        parts = [totals[child.id] for child in tree.children(item.id)]
        cr: Counter[str] = Counter()
        for position in own:
            if result := analysis.criticality.get(position):
                cr.update({severity_class(analysis, position): result.cm})
        for part in parts:
            cr.update({name: value * part.item.quantity for name, value in part.cr.items()})
        scores = [*map(analysis.score, own), *(part.highest_score for part in parts)]
        totals[item.id] = ItemTotal(
            item=item,
            depth=len(tree.path(item.id)) - 1,
            pieces=tree.pieces(item.id),
            modes=len(own) + sum(part.modes for part in parts),
            to_act_on=len(flagged.intersection(own)) + sum(part.to_act_on for part in parts),
            without_cm=sum(
                analysis.rates.carrier(p) not in analysis.criticality
                and p not in analysis.criticality
                for p in own
            )
            + sum(part.without_cm for part in parts),
            highest_score=max((score for score in scores if score is not None), default=None),
            rate=analysis.rates.items.get(item.id),
            cr=dict(cr),
        )
    return [totals[item_id] for item_id in tree]
