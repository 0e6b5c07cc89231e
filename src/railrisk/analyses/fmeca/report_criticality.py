"""Criticality, the risk matrix and the roll-up of the item tree."""

from collections.abc import Iterable, Sequence

from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.criticality import exposure
from railrisk.analyses.fmeca.report_matrices import class_tones, risk_matrix
from railrisk.analyses.fmeca.report_summary import mode_name
from railrisk.analyses.fmeca.rollup import item_totals, severity_class, severity_classes
from railrisk.analyses.run import StudyRun
from railrisk.model.quantities import Basis, Profile
from railrisk.model.rates import USUAL_UNITS, Rate
from railrisk.report.document import (
    Block,
    Column,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
    filled_table,
)
from railrisk.study.rates import ItemRate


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


def matrix_class(analysis: FmecaResult, positions: Iterable[int]) -> list[Value]:
    matrix = analysis.study.matrix
    tones = dict(zip(matrix.classes, class_tones(matrix), strict=True)) if matrix else {}
    placements = map(analysis.placements.get, positions)
    return [Marked(p.risk_class.name, tones[p.risk_class]) if p else None for p in placements]


def criticality_section(run: StudyRun) -> Section:
    analysis, matrix = fmeca_of(run), run.study.matrix
    blocks: list[Block] = []
    if matrix:
        blocks.append(risk_matrix(analysis, matrix))
        placed = [placement.risk_class for placement in analysis.placements.values()]
        rows = [(c.name, placed.count(c), c.advice) for c in reversed(matrix.classes)]
        columns = [Column("Class"), Column("Modes", "number"), Column("Meaning")]
        blocks.append(
            filled_table(
                "Modes in each class of risk", zip(columns, zip(*rows, strict=True), strict=True)
            )
        )
    if analysis.rates.modes:
        if (lowest := run.study.options.criticality_from) is not None:
            blocks.append(Paragraph(f"Cm is worked out only for a severity of {lowest} or worse."))
        blocks.append(_mode_table(analysis))
    return Section("Criticality", blocks)


def _mode_table(analysis: FmecaResult) -> Table:
    study, results = analysis.study, analysis.criticality
    order = {name: place for place, name in enumerate(severity_classes(analysis))}
    classes = {
        position: severity_class(analysis, position)
        for position in {*analysis.rates.modes, *results}
    }
    positions = sorted(
        classes,
        key=lambda p: (order.get(classes[p], len(order)), -results[p].cm if p in results else 0, p),
    )
    modes = [analysis.modes[position] for position in positions]
    rates = [analysis.rates.modes[analysis.rates.carrier(position)] for position in positions]
    found = [results.get(position) for position in positions]
    times = [
        exposure(study, m, r) if f else None for m, r, f in zip(modes, rates, found, strict=True)
    ]
    duties = [rate.duty for rate in rates]
    sources = [rate.source for rate in rates]
    return filled_table(
        "Criticality of the modes",
        [
            (Column("ID", "label"), [mode.id for mode in modes]),
            (Column("Failure mode"), [mode_name(mode) for mode in modes]),
            (Column("Severity", "label"), [classes[position] for position in positions]),
            rate_column("λ", [rate.item_rate for rate in rates], study.profile),
            (Column("Source", "label"), sources if set(sources) != {"worksheet"} else []),
            (Column("α", "percent"), [rate.alpha for rate in rates]),
            (Column("Duty", "percent"), duties if set(duties) != {1} else []),
            rate_column("Mode rate", [rate.in_service for rate in rates], study.profile),
            (
                Column("β", "number"),
                [
                    f and (1 if m.beta is None else m.beta)
                    for m, f in zip(modes, found, strict=True)
                ],
            ),
            (Column("t", "label"), [time and time[1].short for time in times]),
            (Column("Cm", "number"), [f and f.cm for f in found]),
            (Column("P", "number"), [f and f.probability for f in found]),
            (Column("Class", "label"), [f and f.probability_class for f in found]),
            (Column("Matrix", "label"), matrix_class(analysis, positions)),
        ],
        "For one piece of each item; the worst severity first, since Cm compares only within one "
        "severity. λ is the item's rate while it runs, and the mode rate has α and the duty cycle "
        "applied. Cm = λ·α·β·t and P = 1 − exp(−Cm).",
    )


def _source(rate: ItemRate) -> Value:
    if not rate.complete:
        return Marked("some parts only", "warning", "Some parts have no rate, so this is too low.")
    return rate.source + ", updated" * rate.updated


def items_section(run: StudyRun) -> Section:
    totals, analysis = item_totals(run), fmeca_of(run)
    if not totals:
        return Section("Items", [])
    items, rates = [total.item for total in totals], [total.rate for total in totals]
    serving = [rate.in_service if rate else None for rate in rates]
    sources = [_source(rate) if rate else None for rate in rates]
    counted = any(item.quantity != 1 for item in items)
    per_train = [t.rate.in_service * t.pieces if t.rate else None for t in totals]
    caption = "Each line includes all that stands under it."
    if any(rates):
        caption += " A rate has the duty cycle applied."
    if analysis.criticality:
        caption += " Cr is the sum of Cm within one severity, for one piece with all its parts."
    table = filled_table(
        "Roll-up of the item tree",
        [
            (Column("Item"), [item.name for item in items]),
            (Column("Level", "label"), [item.level for item in items]),
            (Column("Code", "label"), [item.code for item in items]),
            (Column("Quantity", "number"), [item.quantity for item in items] if counted else []),
            (
                Column("Duty", "percent"),
                [i.duty_cycle if i.duty_cycle != 1 else None for i in items],
            ),
            (Column("Modes", "number"), [total.modes for total in totals]),
            (Column("Need action", "number"), [total.to_act_on for total in totals]),
            (
                Column(f"Highest {analysis.ranking.index.title}", "number"),
                [t.highest_score for t in totals],
            ),
            rate_column("Rate of one", serving, run.study.profile),
            rate_column("Rate per train", per_train if counted else [], run.study.profile),
            (Column("Source"), sources),
            (
                Column("Modes without Cm", "number"),
                [t.without_cm or None for t in totals] if analysis.criticality else [],
            ),
            *(
                (
                    Column(f"Cr, severity {name}", "number", 3),
                    [total.cr.get(name) for total in totals],
                )
                for name in severity_classes(analysis)
            ),
        ],
        caption,
        [total.depth for total in totals],
    )
    return Section("Items", [table])
