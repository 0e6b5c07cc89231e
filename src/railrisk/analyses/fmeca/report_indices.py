"""How each index behaves over all the combinations of a scale."""

import math
from collections.abc import Sequence

import numpy as np

from railrisk.model.formatting import number
from railrisk.model.scales import FACTORS, Scales
from railrisk.report.charts import Axis, Bars, Chart
from railrisk.report.document import Block, Column, Facts, Paragraph, Section, Table, Value
from railrisk.report.view import View
from railrisk.risk.indices import Index, IndexStatistics

_BINS = 40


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
            f"Of {combinations:,} combinations of ratings ({scales}), {finest.index.title} tells "
            f"most apart, with {len(finest.values):,} distinct values.",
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
            "indices": {one.index.name: _data(one) for one in found},
            "left_out": reasons,
        },
    )


def _data(one: IndexStatistics) -> dict[str, object]:
    return {
        "formula": one.index.formula,
        "min": float(one.values[0]),
        "max": float(one.values[-1]),
        "mean": one.mean,
        "median": one.median,
        "distinct": len(one.values),
        "most_repeats": int(one.counts.max()),
        "largest_gap": one.largest_gap,
        "unused": one.unused,
    }


def _histogram(one: IndexStatistics) -> Chart:
    if one.unused is not None and one.values[-1] - one.values[0] <= 150:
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
