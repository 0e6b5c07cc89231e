"""The severity-by-occurrence matrix, and the study's risk matrix, with their modes."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.fmeca.report_summary import mode_label
from railrisk.model.scales import RiskMatrix, Scale
from railrisk.report.charts import Tone
from railrisk.report.document import Matrix, MatrixCell
from railrisk.risk.indices import SO_CLASSES, so_classes

_SO_TONES: Sequence[Tone] = ("good", "neutral", "warning", "danger", "danger")
Style = tuple[Tone, str]  # a cell's tone and sign


def rating_matrix(analysis: FmecaResult) -> Matrix:
    """On ten-point scales, coloured by the classes of S x O; else by the top band of severity."""
    names = defaultdict(list)
    for slot in analysis.ranking.order.tolist():
        mode = analysis.modes[analysis.rated[slot]]
        names[mode.occurrence or 0, mode.severity or 0].append(mode_label(mode))
    scales, classed = analysis.scales, analysis.ranking.so_classes is not None
    signs = dict(
        zip(SO_CLASSES, zip(_SO_TONES, _signs(list(SO_CLASSES)), strict=True), strict=True)
    )

    def style(occurrence: int, severity: int) -> Style:
        if classed:
            return signs[so_classes(np.array([occurrence * severity]))[0]]
        return ("warning", "T") if severity >= scales.severity.severe_from else ("neutral", "")

    legend: dict[str, tuple[str, Tone]] = {"T": ("top band of severity", "warning")}
    caption = "The number of rated modes with each pair of ratings."
    if classed:
        legend = {sign: (name, tone) for name, (tone, sign) in signs.items()}
        caption += (
            " The classes of S × O are those of Dinmohammadi and others (2016), who ask for an "
            "improvement from medium up. Here they inform, and do not decide what needs action."
        )
    return Matrix(
        "Severity by occurrence",
        "Occurrence",
        "Severity",
        *_grid(scales.occurrence, scales.severity, names, style),
        legend,
        caption,
    )


def class_tones(matrix: RiskMatrix) -> list[Tone]:
    acting = [n for n, risk_class in enumerate(matrix.classes) if risk_class.needs_action]
    worst = len(matrix.classes) - 1
    return [
        ("danger" if n == worst else "warning")
        if n in acting or (not acting and n == worst)
        else ("good" if n == 0 else "neutral")
        for n in range(worst + 1)
    ]


def risk_matrix(analysis: FmecaResult, matrix: RiskMatrix) -> Matrix:
    names = defaultdict(list)
    for position, placement in analysis.placements.items():
        names[placement.frequency, placement.severity].append(mode_label(analysis.modes[position]))
    signs, tones = _signs([risk_class.name for risk_class in matrix.classes]), class_tones(matrix)

    def style(frequency: int, severity: int) -> Style:
        number = matrix.cells[frequency - 1][severity - 1]
        return tones[number], signs[number]

    basis = {"rating": "occurrence rating", "rate": "rate", "probability": "probability class"}
    caption = f"A mode's frequency follows its {basis[matrix.frequency_from]}"
    if matrix.frequency_from != "rating" and any(p.by_rating for p in analysis.placements.values()):
        caption += ", or its occurrence rating where it has none"
    return Matrix(
        f"Risk matrix: {matrix.name}",
        "Frequency",
        "Severity",
        *_grid(matrix.frequencies, matrix.severities, names, style),
        {
            sign: (risk_class.name + " (needs action)" * risk_class.needs_action, tone)
            for sign, risk_class, tone in zip(signs, matrix.classes, tones, strict=True)
        },
        f"{caption}.",
    )


def _grid(
    down: Scale,
    across: Scale,
    names: Mapping[tuple[int, int], list[str]],
    style: Callable[[int, int], Style],
) -> tuple[list[str], list[str], list[list[MatrixCell]]]:
    rows, columns = range(down.top, 0, -1), range(1, across.top + 1)
    cells = [[MatrixCell(*style(r, c), names.get((r, c), ())) for c in columns] for r in rows]
    # Words do not fit over ten columns, and a long scale often repeats them.
    row_label, column_label = (scale.label if scale.top <= 7 else str for scale in (down, across))
    return [row_label(row) for row in rows], [column_label(column) for column in columns], cells


def _signs(names: Sequence[str]) -> list[str]:
    """The initials of each class; numbers if two would be the same."""
    signs = ["".join(word[0] for word in name.split()).upper() for name in names]
    return signs if len(set(signs)) == len(signs) else [f"C{n + 1}" for n in range(len(names))]
