"""Modes grouped by their cause, to find the few causes behind many items."""

import math
from dataclasses import dataclass

from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.run import StudyRun, once
from railrisk.model.errors import StudyError, suggest
from railrisk.model.text import plain
from railrisk.study.study import at_key


@dataclass(frozen=True)
class Cause:
    name: str
    modes: tuple[int, ...]
    items: int
    to_act_on: int
    score: float  # the sum over its rated modes
    share: float  # of the sum over all modes
    cm: float | None
    whys: tuple[str, ...]


@once
def causes_of(run: StudyRun) -> list[Cause]:
    """Causes are one where their wording is, apart from case and spacing."""
    analysis = fmeca_of(run)
    groups: dict[str, list[int]] = {}
    for position, mode in enumerate(analysis.modes):
        if mode.cause:
            groups.setdefault(plain(mode.cause), []).append(position)
    whys = _whys(analysis, groups)
    scores = dict(zip(analysis.rated, analysis.ranking.score.tolist(), strict=True))
    total, flagged = math.fsum(scores.values()), set(analysis.to_act_on)
    causes = []
    for key, positions in groups.items():
        score = math.fsum(scores.get(position, 0) for position in positions)
        cms = [analysis.criticality[p].cm for p in positions if p in analysis.criticality]
        causes.append(
            Cause(
                name=analysis.modes[positions[0]].cause,
                modes=tuple(positions),
                items=len({analysis.study.links.item_of[position] for position in positions}),
                to_act_on=len(flagged.intersection(positions)),
                score=score,
                share=score / total if total else 0,
                cm=math.fsum(cms) if cms else None,
                whys=whys.get(key, ()),
            )
        )
    return sorted(causes, key=lambda cause: (-cause.score, -(cause.cm or 0), plain(cause.name)))


def _whys(analysis: FmecaResult, groups: dict[str, list[int]]) -> dict[str, tuple[str, ...]]:
    file, whys = analysis.study.file, {}
    for number, spec in enumerate(file.causes if file else (), 1):
        where, key = at_key(f"causes[{number}].cause"), plain(spec.cause)
        if key not in groups:
            names = (analysis.modes[positions[0]].cause for positions in groups.values())
            advice = suggest(spec.cause, names)
            raise StudyError(f"{where}: no mode has the cause '{spec.cause}'. {advice}")
        if key in whys:
            raise StudyError(f"{where}: '{spec.cause}' already has a chain of whys. Keep one.")
        whys[key] = tuple(spec.whys)
    return whys
