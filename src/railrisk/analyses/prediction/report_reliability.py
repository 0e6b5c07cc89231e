"""Reliability over distance, as predicted and from the other sources."""

import math
from collections.abc import Sequence

import numpy as np

from railrisk.analyses.prediction.compute import Comparison, ItemPrediction, Prediction
from railrisk.analyses.prediction.report_wording import (
    per_million,
    rate_unit,
    service_text,
    service_unit,
)
from railrisk.model.formatting import number
from railrisk.model.quantities import Basis
from railrisk.report.charts import Axis, Chart, Dots, Line, Mark
from railrisk.report.document import Block, Column, Paragraph, Section, Table, Value, filled_table

_CHARTS = 12


def reliability_section(prediction: Prediction) -> Section:
    compared: dict[str, list[Comparison]] = {}
    for comparison in prediction.comparisons:
        compared.setdefault(comparison.item.node.item.id, []).append(comparison)
    items = [i for i in prediction.items if i.depth == 0 or i.node.item.id in compared]
    pairs = [(item, compared.get(item.node.item.id, [])) for item in items]
    drawn = sorted(
        (pair for pair in pairs if pair[0].node.in_service > 1e-30), key=lambda p: p[0].depth
    )
    text = "Reliability is exp(−λ·x) for one piece: the rate is constant, and any failure counts."
    if prediction.comparisons:
        text += " The gap is the other source's reliability less the predicted one."
    if len(drawn) > _CHARTS:
        text += f" Curves are drawn for the {_CHARTS} items that stand highest in the tree."
    blocks: list[Block] = [Paragraph(text)]
    if prediction.comparisons:
        blocks.append(_gaps_table(prediction))
    blocks += [_chart(prediction, *pair) for pair in drawn[:_CHARTS]]
    if prediction.ages:
        blocks.append(_ages_table(prediction, pairs))
    over = "distance" if prediction.basis is Basis.KM else "time"
    return Section(f"Reliability over {over}", blocks)


def _years(prediction: Prediction, amount: float) -> float | None:
    yearly = prediction.study.profile.per_year(prediction.basis)
    return amount / yearly if yearly else None


def _gaps_table(prediction: Prediction) -> Table:
    rows, unit = prediction.comparisons, rate_unit(prediction)
    size, service = service_unit(prediction)
    peaks = [row.peak for row in rows]
    return filled_table(
        "Predicted against other rates",
        [
            (Column("Item"), [row.item.node.item.name for row in rows]),
            (Column("Source", "label"), [row.source for row in rows]),
            (Column(f"Predicted ({unit})", "number"), [row.predicted * 1e6 for row in rows]),
            (Column(f"Source ({unit})", "number"), [row.other * 1e6 for row in rows]),
            (
                Column("Ratio", "number", 3),
                [r.predicted / r.other if r.other else None for r in rows],
            ),
            (
                Column("Widest gap (points)", "number", 3),
                [p[1] * 100 if p else None for p in peaks],
            ),
            (Column(f"At ({service})", "number"), [p[0] / size if p else None for p in peaks]),
            (
                Column("At (years)", "number", 3),
                [_years(prediction, p[0]) if p else None for p in peaks],
            ),
        ],
        "The gap is widest at x = ln(λ₁/λ₂) / (λ₁ − λ₂), which can lie beyond the life of a train.",
    )


def _chart(prediction: Prediction, item: ItemPrediction, others: Sequence[Comparison]) -> Chart:
    rate = (per_million(prediction, item.in_service) or 0) / 1e6
    end = max([3.5 / rate, *(1.5 * other.peak[0] for other in others if other.peak)])
    size, unit = service_unit(prediction)
    if end / size > 2e6:
        size, unit = size * 1e6, f"million {unit}"
    ages = np.linspace(0, end, 121)
    predicted = np.exp(-rate * ages)
    marks: list[Mark] = [Line(ages / size, predicted, "Predicted")]
    captions = []
    for other in others:
        name, reliability = other.source, np.exp(-other.other * ages)
        marks.append(Line(ages / size, reliability, name[:1].upper() + name[1:]))
        if other.peak is None:
            continue
        at, gap = other.peak
        words = f"{number(abs(gap) * 100, 3)} points at {service_text(prediction, at)}"
        captions.append(f"The gap to the {name} rate peaks at {words}.")
        label = "Gap" if len(others) == 1 else f"Gap to {name}"
        marks.append(
            Line(ages / size, np.abs(reliability - predicted).tolist(), label, "muted", dashed=True)
        )
        marks.append(Dots([at / size], [abs(gap)], f"Widest: {words}", "danger", [words]))
    what = "Distance" if prediction.basis is Basis.KM else "Service"
    return Chart(
        f"Reliability: {item.node.item.name}",
        Axis(f"{what} ({unit})", limits=(0, end / size)),
        Axis("Reliability", percent=True, limits=(0, 1)),
        marks,
        " ".join(captions),
        height=2.8,
    )


def _ages_table(
    prediction: Prediction, pairs: Sequence[tuple[ItemPrediction, Sequence[Comparison]]]
) -> Table:
    size, unit = service_unit(prediction)
    rows = [(item, others, age) for item, others in pairs for age in prediction.ages]
    predicted = [prediction.reliability(item, age) for item, _, age in rows]
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Item"), [item.node.item.name for item, _, _ in rows]),
        (Column(f"At ({unit})", "number"), [age / size for _, _, age in rows]),
        (Column("Years", "number", 3), [_years(prediction, age) for _, _, age in rows]),
        (Column("Predicted", "percent", 3), predicted),
    ]
    for source in prediction.sources:
        values = [
            next((math.exp(-c.other * age) for c in others if c.source == source), None)
            for _, others, age in rows
        ]
        gaps = [
            None if v is None else (v - p) * 100 for v, p in zip(values, predicted, strict=True)
        ]
        columns.append((Column(source[:1].upper() + source[1:], "percent", 3), values))
        columns.append((Column(f"Gap to {source} (points)", "number", 3), gaps))
    return filled_table("Reliability at the stated points", columns)
