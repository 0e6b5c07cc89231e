"""Criticality, the two matrices, and the roll-up of the item tree."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.criticality import exposure
from railrisk.analyses.fmeca.report_summary import mode_label, mode_name
from railrisk.analyses.fmeca.rollup import item_totals, severity_class, severity_classes
from railrisk.analyses.run import StudyRun
from railrisk.model.formatting import count
from railrisk.model.quantities import Basis, Profile
from railrisk.model.rates import USUAL_UNITS, Rate
from railrisk.model.scales import RiskMatrix, Scale
from railrisk.model.worksheets import Position
from railrisk.report.charts import Tone
from railrisk.report.document import (
    Block,
    Column,
    Marked,
    Matrix,
    MatrixCell,
    Paragraph,
    Section,
    Table,
    Value,
    filled_table,
)
from railrisk.risk.indices import SO_CLASSES, so_classes
from railrisk.study.rates import ItemRate

_SO_TONES: Sequence[Tone] = ("good", "neutral", "warning", "danger", "danger")
Style = tuple[Tone, str]  # a cell's tone and sign
_MOST_LABELS = 7  # words do not fit over more columns, and a long scale often repeats them


def rate_column(
    title: str, rates: Sequence[Rate | None], profile: Profile
) -> tuple[Column, list[Value]]:
    """Numbers in one unit where the profile allows it, else each rate with its own."""
    bases = list(dict.fromkeys(rate.basis for rate in rates if rate)) or [Basis.HOUR]
    if not all(profile.converts(basis, bases[0]) for basis in bases):
        return Column(title, "label"), [str(rate) if rate else None for rate in rates]
    size, unit = USUAL_UNITS[bases[0]]
    values: list[Value] = [
        rate.to(bases[0], profile).value * size if rate else None for rate in rates
    ]
    return Column(f"{title} ({unit})", "number"), values


def matrix_class(fmeca: FmecaResult, positions: Iterable[Position]) -> list[Value]:
    matrix = fmeca.study.matrix
    tones = dict(zip(matrix.classes, class_tones(matrix), strict=True)) if matrix else {}
    placements = map(fmeca.placements.get, positions)
    return [Marked(p.risk_class.name, tones[p.risk_class]) if p else None for p in placements]


def criticality_section(run: StudyRun) -> Section:
    fmeca, matrix = fmeca_of(run), run.study.matrix
    blocks: list[Block] = []
    if matrix:
        blocks.append(risk_matrix(fmeca, matrix))
        placed = [placement.risk_class for placement in fmeca.placements.values()]
        rows = [(c.name, placed.count(c), c.advice) for c in reversed(matrix.classes)]
        columns = [Column("Class"), Column("Modes", "number"), Column("Meaning")]
        filled = zip(columns, zip(*rows, strict=True), strict=True)
        blocks.append(filled_table("Modes in each class of risk", filled))
    if fmeca.rates.modes:
        if (lowest := run.study.options.criticality_from) is not None:
            blocks.append(Paragraph(f"Cm is calculated only for a severity of {lowest} or worse."))
        blocks.append(_mode_table(fmeca))
    return Section("Criticality", blocks)


def _mode_table(fmeca: FmecaResult) -> Table:
    study, results = fmeca.study, fmeca.criticality
    order = {name: place for place, name in enumerate(severity_classes(fmeca))}
    classes = {
        position: severity_class(fmeca, position) for position in {*fmeca.rates.modes, *results}
    }
    positions = sorted(
        classes,
        key=lambda p: (order.get(classes[p], len(order)), -results[p].cm if p in results else 0, p),
    )
    modes = [fmeca.modes[position] for position in positions]
    rates = [fmeca.rates.of_row(position) for position in positions]
    found = [results.get(position) for position in positions]
    times = [
        exposure(study, m, r) if f else None for m, r, f in zip(modes, rates, found, strict=True)
    ]
    betas = [1 if mode.beta is None else mode.beta for mode in modes]
    duties = [rate.duty for rate in rates]
    sources = [rate.source for rate in rates]
    return filled_table(
        "Criticality of the modes",
        [
            (Column("ID", "label"), [mode.id for mode in modes]),
            (Column("Failure mode"), [mode_name(mode) for mode in modes]),
            (Column("Phase"), [m.phase for m in modes] if fmeca.rates.phases else []),
            (Column("Severity", "label"), [classes[position] for position in positions]),
            rate_column("λ", [rate.item_rate for rate in rates], study.profile),
            (Column("Source", "label"), sources if set(sources) != {"worksheet"} else []),
            (Column("α", "percent"), [rate.alpha for rate in rates]),
            (Column("Duty", "percent"), duties if set(duties) != {1} else []),
            rate_column("Mode rate", [rate.in_service for rate in rates], study.profile),
            (Column("β", "number"), [f and beta for f, beta in zip(found, betas, strict=True)]),
            (Column("t", "label"), [time and time[1].short for time in times]),
            (Column("Cm", "number"), [f and f.cm for f in found]),
            (Column("P", "number"), [f and f.probability for f in found]),
            (Column("Class", "label"), [f and f.probability_class for f in found]),
            (Column("Matrix", "label"), matrix_class(fmeca, positions)),
        ],
        "For one piece of each item; the worst severity first, since Cm compares only within one "
        "severity. λ is the item's rate while it runs, and the mode rate has α and the duty cycle "
        "applied. Cm = λ·α·β·t and P = 1 − exp(−Cm).",
    )


def _source(rate: ItemRate) -> Value:
    if not rate.complete:
        return Marked("some parts only", "warning", "Some parts have no rate, so this is too low.")
    return f"{rate.source}, updated" if rate.updated else rate.source


def items_section(run: StudyRun) -> Section:
    totals, fmeca = item_totals(run), fmeca_of(run)
    if not totals:
        return Section("Items", [])
    items, rates = [total.item for total in totals], [total.rate for total in totals]
    in_service = [rate.in_service if rate else None for rate in rates]
    sources = [_source(rate) if rate else None for rate in rates]
    counted = any(item.quantity != 1 for item in items)
    per_train = [t.rate.in_service * t.pieces if t.rate else None for t in totals]
    duties = [item.duty_cycle if item.duty_cycle != 1 else None for item in items]
    without_cm = [total.without_cm or None for total in totals]
    cr = {name: [total.cr.get(name) for total in totals] for name in severity_classes(fmeca)}
    highest = f"Highest {fmeca.ranking.index.title}"
    caption = "Each line includes all the items below it."
    if any(rates):
        caption += " A rate has the duty cycle applied."
    if fmeca.criticality:
        caption += " Cr is the sum of Cm within one severity, for one piece with all its parts."
    table = filled_table(
        "Roll-up of the item tree",
        [
            (Column("Item"), [item.name for item in items]),
            (Column("Level", "label"), [item.level for item in items]),
            (Column("Code", "label"), [item.code for item in items]),
            (Column("Quantity", "number"), [item.quantity for item in items] if counted else []),
            (Column("Duty", "percent"), duties),
            (Column("Modes", "number"), [total.modes for total in totals]),
            (Column("Need action", "number"), [total.to_act_on for total in totals]),
            (Column(highest, "number"), [total.highest_score for total in totals]),
            rate_column("Rate of one", in_service, run.study.profile),
            rate_column("Rate per train", per_train if counted else [], run.study.profile),
            (Column("Source"), sources),
            (Column("Modes without Cm", "number"), without_cm if fmeca.criticality else []),
            *((Column(f"Cr, severity {name}", "number", 3), values) for name, values in cr.items()),
        ],
        caption,
        [total.depth for total in totals],
    )
    return Section("Items", [table])


def rating_matrix(fmeca: FmecaResult) -> Matrix:
    """On ten-point scales, coloured by the classes of S x O; else by the top band of severity."""
    names = defaultdict(list)
    for slot in fmeca.ranking.slots:
        mode = fmeca.rated_mode(slot)
        names[mode.occurrence or 0, mode.severity or 0].append(mode_label(mode))
    scales, classed = fmeca.scales, fmeca.ranking.so_classes is not None
    styles = zip(_SO_TONES, _signs(list(SO_CLASSES)), strict=True)
    signs = dict(zip(SO_CLASSES, styles, strict=True))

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
    grid = _grid(scales.occurrence, scales.severity, names, style)
    return Matrix("Severity by occurrence", "Occurrence", "Severity", *grid, legend, caption)


def class_tones(matrix: RiskMatrix) -> list[Tone]:
    acting = [n for n, risk_class in enumerate(matrix.classes) if risk_class.needs_action]
    worst = len(matrix.classes) - 1
    return [
        ("danger" if n == worst else "warning")
        if n in acting or (not acting and n == worst)
        else ("good" if n == 0 else "neutral")
        for n in range(worst + 1)
    ]


def matrix_basis(fmeca: FmecaResult) -> str:
    """What the frequency on the matrix is that of."""
    rules = fmeca.matrix_rules
    if rules is None or rules.matrix.frequency_from == "rating" or not fmeca.rates.modes:
        return "A mode's frequency follows its occurrence rating."
    basis = "per train" if rules.per_train else "per piece"
    what = "rate" if rules.matrix.frequency_from == "rate" else "probability class"
    text = f"The matrix is applied {basis}. A frequency is the {what} of the effect, with β."
    rated = sum(placement.by_rating for placement in fmeca.placements.values())
    return f"{text} For {count(rated, 'mode')} the occurrence rating decides." if rated else text


def risk_matrix(fmeca: FmecaResult, matrix: RiskMatrix) -> Matrix:
    names = defaultdict(list)
    for position, placement in fmeca.placements.items():
        names[placement.frequency, placement.severity].append(mode_label(fmeca.modes[position]))
    signs, tones = _signs([risk_class.name for risk_class in matrix.classes]), class_tones(matrix)

    def style(frequency: int, severity: int) -> Style:
        number = matrix.cells[frequency - 1][severity - 1]
        return tones[number], signs[number]

    caption = matrix_basis(fmeca)
    legend = {
        sign: (f"{c.name} (needs action)" if c.needs_action else c.name, tone)
        for sign, c, tone in zip(signs, matrix.classes, tones, strict=True)
    }
    grid = _grid(matrix.frequencies, matrix.severities, names, style)
    title = f"Risk matrix: {matrix.name}"
    return Matrix(title, "Frequency", "Severity", *grid, legend, caption)


def _grid(
    down: Scale,
    across: Scale,
    names: Mapping[tuple[int, int], list[str]],
    style: Callable[[int, int], Style],
) -> tuple[list[str], list[str], list[list[MatrixCell]]]:
    rows, columns = range(down.top, 0, -1), range(1, across.top + 1)
    cells = [[MatrixCell(*style(r, c), names.get((r, c), ())) for c in columns] for r in rows]
    row_label, column_label = (s.label if s.top <= _MOST_LABELS else str for s in (down, across))
    return [row_label(row) for row in rows], [column_label(column) for column in columns], cells


def _signs(names: Sequence[str]) -> list[str]:
    """The initials of each class; numbers if two would be the same."""
    signs = ["".join(word[0] for word in name.split()).upper() for name in names]
    return signs if len(set(signs)) == len(signs) else [f"C{n + 1}" for n in range(len(names))]
