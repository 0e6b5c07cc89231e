"""The indices: how far they agree, the fuzzy model, and how each behaves over a whole scale."""

import math
from collections.abc import Sequence

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.fmeca.json import index_statistics_data
from railrisk.analyses.fmeca.ranking import Slot
from railrisk.analyses.fmeca.report_summary import mode_ids, mode_label
from railrisk.model.formatting import count, number
from railrisk.model.scales import FACTORS, Scales
from railrisk.model.worksheets import Position
from railrisk.report.charts import Axis, Bars, Chart, Line, Mark
from railrisk.report.document import Block, Column, Facts, Paragraph, Section, Table, Value
from railrisk.report.view import View
from railrisk.risk.fuzzy.indices import fuzzy_text
from railrisk.risk.fuzzy.numbers import Terms
from railrisk.risk.indices import Index, IndexStatistics

_FOLLOWED = 10
_BINS = 40
_MOST_BARS = 150  # an index with a wider range is drawn in bins
_LOG_FROM_RANK = 60


def indices_section(fmeca: FmecaResult) -> Section:
    ranking = fmeca.ranking
    if len(ranking.ranks) < 2 or len(fmeca.rated) < 2:
        return Section("Other indices", [])
    names = sorted(ranking.ranks, key=lambda name: name != ranking.index.name)
    titles = [ranking.indices[name].title for name in names]
    # Modes with the same ratings share a line, and a row of the table.
    groups: dict[tuple[float, ...], list[Slot]] = {}
    for slot in ranking.slots:
        key = (ranking.score[slot], ranking.sod_ranks[slot])
        if key not in groups and len(groups) == _FOLLOWED:
            break
        groups.setdefault(key, []).append(slot)
    slots = np.array([group[0] for group in groups.values()])
    alike = [[fmeca.rated[slot] for slot in group] for group in groups.values()]
    by_index = [*(ranking.ranks[name] for name in names), ranking.sod_ranks]
    ranks = np.array([own[slots] for own in by_index]).T.tolist()
    agreed = [fmeca.rated[slot] for slot in ranking.agreed]
    text = f"No mode is in the top {ranking.top:,} by all {len(names)} indices."
    if agreed:
        text = f"All {len(names)} indices put {count(len(agreed), 'mode')} in their top "
        text += f"{ranking.top:,}: {mode_ids(fmeca, agreed, 20)}."
    blocks: list[Block] = [
        Paragraph(text),
        _moves(fmeca, alike, ranks, [*titles, "SOD"]),
        Table(
            "Ranks of the top modes",
            [Column("Failure mode"), *(Column(title, "number") for title in [*titles, "SOD"])],
            [[_label(fmeca, group), *own] for group, own in zip(alike, ranks, strict=True)],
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


def _label(fmeca: FmecaResult, group: list[Position]) -> str:
    others = f", and {mode_ids(fmeca, group[1:], 3)}" if len(group) > 1 else ""
    return mode_label(fmeca.modes[group[0]]) + others


def _moves(
    fmeca: FmecaResult, alike: list[list[Position]], ranks: list[list[int]], titles: list[str]
) -> Chart:
    marks: list[Mark] = [
        Line(
            range(len(titles)),
            own,
            mode_ids(fmeca, group, 1),
            names=[_label(fmeca, group)] * len(titles),
            markers=True,
        )
        for group, own in zip(alike, ranks, strict=True)
    ]
    worst = max(map(max, ranks))
    return Chart(
        "How the ranks of the top modes move between indices",
        Axis(ticks=dict(enumerate(titles))),
        Axis("Rank", whole=True, log=worst > _LOG_FROM_RANK, limits=(worst * 1.1 + 0.3, 0.7)),
        marks,
        "A level line is a mode on which the indices agree. SOD sorts by S, then O, then D.",
        height=3.8,
    )


def fuzzy_section(fmeca: FmecaResult) -> Section:
    if (setup := fmeca.fuzzy) is None:
        return Section("Fuzzy model", [])
    model, rules = setup.model, setup.model.rules
    factors = list(setup.criteria[: len(model.terms)])
    weights = [
        (name, fuzzy_text(weight))
        for name, weight in zip(setup.criteria, model.weights, strict=False)
    ]
    conditions = [Column(f"If {name} is") for name in factors]
    caption = f"The weights are {setup.origin}."
    if model.costs is not None:
        caption += " Cost counts only in fuzzy TOPSIS, where a costlier failure is a greater risk."
    blocks: list[Block] = [
        Paragraph(
            f"There are {rules.conclusions.size:,} if-then rules, one for each combination of "
            f"terms. The study sets {np.count_nonzero(rules.authors):,}; the others conclude the "
            "weighted mean of their terms' places. A rule fires with the product of its "
            "memberships, and the fuzzy risk is the centroid of the sum of the conclusions."
        ),
        Table("Weights", [Column("Criterion"), Column("Weight", "label")], weights, caption),
        *(
            _memberships(name, terms, "A rating stands for its whole term." if linguistic else "")
            for name, terms, linguistic in zip(factors, model.terms, model.linguistic, strict=True)
        ),
        _memberships("risk", rules.risk, ""),
        Table(
            "The rules",
            [*conditions, Column("Then risk is"), Column("Set by")],
            [
                (
                    *(terms.names[term] for terms, term in zip(model.terms, at, strict=True)),
                    rules.risk.names[risk],
                    f"the study's rule {rules.authors[at]}" if rules.authors[at] else "the weights",
                )
                for at, risk in reversed(list(np.ndenumerate(rules.conclusions)))
            ],
        ),
    ]
    return Section("Fuzzy model", blocks)


def _memberships(name: str, terms: Terms, caption: str) -> Chart:
    lines = [
        Line(shape, [0, 1, 1, 0], word)
        for word, shape in zip(terms.names, terms.shapes, strict=True)
    ]
    axes = Axis(name.capitalize()), Axis("Membership", limits=(0, 1.05))
    return Chart(f"Membership functions of {name}", *axes, lines, caption, height=1.8)


def indices_view(indices: list[Index], scales: Scales) -> View:
    reasons = {index.name: reason for index in indices if (reason := index.left_out(scales))}
    found = [IndexStatistics.of(index, scales) for index in indices if index.name not in reasons]
    combinations = math.prod(scales.tops)
    finest = max(found, key=lambda one: len(one.values))
    rows: list[Sequence[Value]] = [
        ("Lowest", *(one.values[0] for one in found)),
        ("Highest", *(one.values[-1] for one in found)),
        ("Mean", *(one.mean for one in found)),
        ("Median", *(one.median for one in found)),
        ("Distinct values", *(len(one.values) for one in found)),
        ("Most repeats", *(int(one.counts.max()) for one in found)),
        ("Largest gap", *(one.largest_gap for one in found)),
        ("Unused numbers", *(one.unused for one in found)),
    ]
    blocks: list[Block] = [
        Paragraph(
            f"Of {combinations:,} combinations of ratings ({scales}), {finest.index.title} has "
            f"the most distinct values: {len(finest.values):,}.",
            lead=True,
        ),
        Table(
            "The indices over every combination",
            [Column("Statistic"), *(Column(one.index.title, "number", 6) for one in found)],
            rows,
            "Most repeats: the most combinations that share one value. Unused numbers: the whole "
            "numbers in its range that an index never takes.",
        ),
        Facts([(index.title, index.formula) for index in indices]),
        *(
            Paragraph(f"{name} is left out: {reason}.", "warning")
            for name, reason in reasons.items()
        ),
    ]
    return View(
        title="How the risk indices behave",
        summary=lambda: blocks,
        sections=lambda: [
            Section("Statistics", blocks),
            Section("Histograms", [*map(_histogram, found)]),
        ],
        data=lambda: {
            "scales": {f: s.top if s else None for f, s in zip(FACTORS, scales, strict=True)},
            "combinations": combinations,
            "indices": {one.index.name: index_statistics_data(one) for one in found},
            "left_out": reasons,
        },
    )


def _histogram(one: IndexStatistics) -> Chart:
    if one.unused is not None and one.values[-1] - one.values[0] <= _MOST_BARS:
        centres, counts, width = one.values, one.counts, 0.8
        names = [f"{number(value)}: {n}" for value, n in zip(centres, counts, strict=True)]
    else:
        counts, edges = np.histogram(one.values, _BINS, weights=one.counts)
        centres, width = (edges[:-1] + edges[1:]) / 2, 0.9 * float(edges[1] - edges[0])
        names = [
            f"{number(a)} to {number(b)}: {n}"
            for a, b, n in zip(edges, edges[1:], counts, strict=False)
        ]
    return Chart(
        f"{one.index.title} = {one.index.formula}",
        Axis(one.index.title),
        Axis("Combinations", whole=True),
        [Bars(centres, counts, "", "neutral", names, width)],
        height=2.3,
    )
