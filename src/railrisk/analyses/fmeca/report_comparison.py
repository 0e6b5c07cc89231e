"""How far the indices agree."""

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.fmeca.report_summary import mode_label, named
from railrisk.model.formatting import count
from railrisk.report.charts import Axis, Chart, Line, Mark
from railrisk.report.document import Block, Column, Paragraph, Section, Table

_FOLLOWED = 10


def indices_section(analysis: FmecaResult) -> Section:
    ranking = analysis.ranking
    if len(ranking.ranks) < 2 or len(analysis.rated) < 2:
        return Section("Other indices", [])
    names = sorted(ranking.ranks, key=lambda name: name != ranking.index.name)
    titles = [ranking.indices[name].title for name in names]
    # Modes with the same ratings share a line, and a row of the table.
    groups: dict[tuple[float, ...], list[int]] = {}
    for slot in ranking.order.tolist():
        key = (ranking.score[slot], ranking.sod_ranks[slot])
        if key not in groups and len(groups) == _FOLLOWED:
            break
        groups.setdefault(key, []).append(slot)
    slots = np.array([group[0] for group in groups.values()])
    alike = [[analysis.rated[slot] for slot in group] for group in groups.values()]
    ranks = np.array([*(ranking.ranks[name][slots] for name in names), ranking.sod_ranks[slots]]).T
    agreed = [analysis.rated[slot] for slot in ranking.agreed.tolist()]
    text = f"No mode is in the top {ranking.top:,} by all {len(names)} indices."
    if agreed:
        text = f"All {len(names)} indices put {count(len(agreed), 'mode')} in their top "
        text += f"{ranking.top:,}: {named(analysis, agreed, 20)}."
    blocks: list[Block] = [
        Paragraph(text),
        _moves(analysis, alike, ranks.tolist(), [*titles, "SOD"]),
        Table(
            "Ranks of the top modes",
            [Column("Failure mode"), *(Column(title, "number") for title in [*titles, "SOD"])],
            [
                [_label(analysis, group), *own]
                for group, own in zip(alike, ranks.tolist(), strict=True)
            ],
        ),
        Table(
            "Rank correlation between the indices",
            [Column("Index"), *(Column(title, "number", 2) for title in titles)],
            [
                [title, *(ranking.correlations[a][b] for b in names)]
                for a, title in zip(names, titles, strict=True)
            ],
            "Spearman's rho over all rated modes: 1 is the same order.",
        ),
    ]
    return Section("Other indices", blocks)


def _label(analysis: FmecaResult, group: list[int]) -> str:
    others = f", and {named(analysis, group[1:], 3)}" if len(group) > 1 else ""
    return mode_label(analysis.modes[group[0]]) + others


def _moves(
    analysis: FmecaResult, alike: list[list[int]], ranks: list[list[int]], titles: list[str]
) -> Chart:
    marks: list[Mark] = [
        Line(
            range(len(titles)),
            own,
            named(analysis, group, 1),
            names=[_label(analysis, group)] * len(titles),
            markers=True,
        )
        for group, own in zip(alike, ranks, strict=True)
    ]
    worst = max(map(max, ranks))
    return Chart(
        "How the ranks of the top modes move between indices",
        Axis(ticks=dict(enumerate(titles))),
        Axis("Rank", whole=True, log=worst > 60, limits=(worst * 1.1 + 0.3, 0.7)),
        marks,
        "A level line is a mode on which the indices agree. SOD sorts by S, then O, then D.",
        height=3.8,
    )
