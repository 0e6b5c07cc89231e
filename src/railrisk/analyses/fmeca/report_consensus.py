"""The working of the consensus threshold."""

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.model.formatting import number
from railrisk.report.charts import Axis, Bars, Chart, Rule
from railrisk.report.document import (
    Block,
    Heading,
    Paragraph,
)
from railrisk.risk.thresholds import Votes, spacing_of


def consensus_working(analysis: FmecaResult) -> list[Block]:
    ranking, spacing = analysis.ranking, spacing_of(analysis.ranking.index)
    if (votes := Votes.of(np.sort(ranking.score), spacing)) is None:
        return []
    gaps = [
        f"{number(low)} to {number(high)}"
        for low, high in zip(votes.below.tolist(), votes.above.tolist(), strict=True)
    ]
    at, value = np.arange(len(gaps)), ranking.thresholds["consensus"].value or 0
    chosen = float(np.searchsorted(votes.above, value, side="right"))
    text = (
        "Every line above the mean score splits the modes into two groups. Each line votes with a "
        "weight of one over the square of the variance left within its groups, so clean splits "
        "count most. The threshold is the weighted mean of all those lines. Means and variances "
        f"are taken of {spacing.name}."
    )
    chart = Chart(
        "Votes for the consensus threshold",
        Axis(
            f"Gaps between values of {ranking.index.title}, in order",
            ticks={float(i): gaps[i] for i in at[:: -(-len(at) // 7)].tolist()},
        ),
        Axis("Share of the votes", percent=True),
        [
            Bars(at, votes.weights, "", "neutral", gaps),
            Rule(chosen, f"Consensus {number(value, 6)}", "danger", vertical=True),
        ],
        "A wide gap holds many lines, and so gets many votes.",
        height=2.4,
    )
    return [Heading("The consensus working"), Paragraph(text), chart]
