"""Results summed up the item tree, and over the modes that share a cause."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from railrisk.analyses.fmeca.action_list import action_list_of
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.run import StudyRun, once
from railrisk.model.errors import StudyError, suggest
from railrisk.model.items import Item
from railrisk.model.text import plain
from railrisk.model.worksheets import Position, with_positions
from railrisk.study.rates import ItemRate
from railrisk.study.study import at_key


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
    cr: Mapping[str, float]  # of one piece, by severity class: the sum of Cm × quantity below it


def severity_class(fmeca: FmecaResult, position: Position) -> str:
    """The class within which a mode's Cm is summed. Cm is not comparable across classes."""
    mode, matrix = fmeca.modes[position], fmeca.study.matrix
    if matrix and position in fmeca.placements:
        return matrix.severities.label(fmeca.placements[position].severity)
    if mode.severity_class:
        return mode.severity_class
    return fmeca.scales.severity.label(mode.severity) if mode.severity else "unrated"


def severity_classes(fmeca: FmecaResult) -> list[str]:
    """Those that have a Cm, the worst first."""
    worst: dict[str, int] = {}
    for position in fmeca.criticality:
        name, placement = severity_class(fmeca, position), fmeca.placements.get(position)
        order = placement.severity if placement else fmeca.modes[position].severity or 0
        worst[name] = max(worst.get(name, 0), order)
    return sorted(worst, key=lambda name: (-worst[name], name))


@once
def item_totals(run: StudyRun) -> list[ItemTotal]:
    """Depth first, each parent before its children."""
    fmeca = fmeca_of(run)
    tree, flagged = fmeca.study.items, set(action_list_of(run).all_to_act_on)
    totals: dict[str, ItemTotal] = {}
    for item in reversed(list(tree.values())):
        own = fmeca.study.links.modes_of.get(item.id, ())
        parts = [totals[child.id] for child in tree.children(item.id)]
        cr: Counter[str] = Counter()
        for position in own:
            if result := fmeca.criticality.get(position):
                cr.update({severity_class(fmeca, position): result.cm})
        for part in parts:
            cr.update({name: value * part.item.quantity for name, value in part.cr.items()})
        scores = [*map(fmeca.score, own), *(part.highest_score for part in parts)]
        no_cm = [p for p in own if fmeca.criticality.keys().isdisjoint((p, fmeca.rates.carrier(p)))]
        totals[item.id] = ItemTotal(
            item=item,
            depth=len(tree.path(item.id)) - 1,
            pieces=tree.pieces(item.id),
            modes=len(own) + sum(part.modes for part in parts),
            to_act_on=len(flagged.intersection(own)) + sum(part.to_act_on for part in parts),
            without_cm=len(no_cm) + sum(part.without_cm for part in parts),
            highest_score=max((score for score in scores if score is not None), default=None),
            rate=fmeca.rates.items.get(item.id),
            cr=dict(cr),
        )
    return [totals[item_id] for item_id in tree]


@dataclass(frozen=True)
class Cause:
    name: str
    modes: tuple[Position, ...]
    items: int
    to_act_on: int
    score: float  # the sum over its rated modes
    share: float  # of the sum over all modes
    cm: float | None
    whys: tuple[str, ...]


@once
def causes_of(run: StudyRun) -> list[Cause]:
    """Causes are one where their wording is, apart from case and spacing."""
    fmeca = fmeca_of(run)
    groups: dict[str, list[Position]] = {}
    for position, mode in with_positions(fmeca.modes):
        if mode.cause:
            groups.setdefault(plain(mode.cause), []).append(position)
    whys = _whys(fmeca, groups)
    scores = dict(zip(fmeca.rated, fmeca.ranking.score.tolist(), strict=True))
    total, flagged = math.fsum(scores.values()), set(action_list_of(run).to_act_on)
    causes = []
    for key, positions in groups.items():
        score = math.fsum(scores.get(position, 0) for position in positions)
        cms = [fmeca.criticality[p].cm for p in positions if p in fmeca.criticality]
        causes.append(
            Cause(
                name=fmeca.modes[positions[0]].cause,
                modes=tuple(positions),
                items=len({fmeca.study.links.item_of[position] for position in positions}),
                to_act_on=len(flagged.intersection(positions)),
                score=score,
                share=score / total if total else 0,
                cm=math.fsum(cms) if cms else None,
                whys=whys.get(key, ()),
            )
        )
    return sorted(causes, key=lambda cause: (-cause.score, -(cause.cm or 0), plain(cause.name)))


def _whys(fmeca: FmecaResult, groups: dict[str, list[Position]]) -> dict[str, tuple[str, ...]]:
    file, whys = fmeca.study.file, {}
    for number, spec in enumerate(file.causes if file else (), 1):
        where, key = at_key(f"causes[{number}].cause"), plain(spec.cause)
        if key not in groups:
            names = (fmeca.modes[positions[0]].cause for positions in groups.values())
            advice = suggest(spec.cause, names)
            raise StudyError(f"{where}: no mode has the cause '{spec.cause}'. {advice}")
        if key in whys:
            raise StudyError(f"{where}: '{spec.cause}' already has a chain of whys. Keep one.")
        whys[key] = tuple(spec.whys)
    return whys
