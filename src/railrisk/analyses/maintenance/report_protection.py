"""What the programmes protect and give up, and each mode's class on the matrix."""

from collections.abc import Iterator, Sequence

from railrisk.analyses.fmeca.report_criticality import class_tones, matrix_basis
from railrisk.analyses.fmeca.report_summary import mode_name
from railrisk.analyses.maintenance.compute import MaintenanceResult, Optimum
from railrisk.analyses.maintenance.model import MOST_IDS
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.protection import Rule
from railrisk.model.formatting import agree, and_more, count, listed
from railrisk.model.scales import RiskClass
from railrisk.model.worksheets import Position
from railrisk.report.document import Block, Bullets, Column, Marked, Paragraph, Table, Value

_RULES: dict[Rule, str] = {
    "matrix": "The optimiser does not move {} to a worse matrix class that calls for action.",
    "severity": "The optimiser allows no more failures or time down than now for {}, because the "
    "severity is the highest.",
    "task": "The optimiser keeps each task for {} whose benefit it cannot calculate.",
}
_OWN_LIMIT = "The optimiser keeps this mode within the limit that the study sets for it."
_MOST_BREACHES = 3  # in one paragraph


def caveat(programme: ProgrammeResult) -> str:
    """The end of any sentence that calls the programme cheap."""
    if not programme.worsened:
        return ""
    return f", but it raises the risk of {programme.model.ids(programme.worsened)}"


def protected_sentence(optimum: Optimum) -> str:
    model, held = optimum.candidates.model, optimum.candidates.protection.held_by_limit
    modes = sorted({position for own in optimum.protected.values() for position in own})
    said = []
    if modes:
        subject = f"{count(len(modes), 'mode')} {agree(len(modes), 'is', 'are')}"
        said.append(f"{subject} protected: {model.ids(modes, _MOST_BREACHES)}.")
    if held:
        limit = agree(len(held), "is held by its own limit", "are held by their own limits")
        said.append(f"{model.ids(held, _MOST_BREACHES)} {limit}.")
    return " ".join(said)


def protected_blocks(optimum: Optimum) -> Iterator[Block]:
    model, best = optimum.candidates.model, optimum.best
    lines = [_RULES[rule].format(model.ids(own)) for rule, own in optimum.protected.items()]
    if best and (unused := sorted(model.opted_out - set(best.worsened))):
        lines.append(
            f"The study allows {model.ids(unused)} to get worse, but no protection is lost."
        )
    if lines:
        yield Bullets(lines)


def breach_blocks(result: MaintenanceResult) -> Iterator[Block]:
    reasons = {
        None: "",
        "opt-out": ", as may_get_worse allows",
        "limit": ", within the limit that the study sets for the mode",
    }
    for each in result.programmes:
        for waiver, reason in reasons.items():
            if texts := [breach.text for breach in each.breaches if breach.waiver == waiver]:
                text = f"Under '{each.name}'{reason}, {listed(texts, _MOST_BREACHES, None, '; ')}."
                yield Paragraph(text, "warning" if waiver else "danger")


def protection_table(result: MaintenanceResult) -> Table:
    rules: dict[str, list[Position]] = {}
    if optimum := result.optimum:
        rules = {_RULES[rule].format("this mode"): own for rule, own in optimum.protected.items()}
        rules[_OWN_LIMIT] = optimum.candidates.protection.held_by_limit
    modes = result.study.modes
    rows = [
        (modes[position].id, mode_name(modes[position]), rule)
        for rule, own in rules.items()
        for position in own
    ]
    columns = [Column("ID", "label"), Column("Failure mode"), Column("Rule")]
    return Table("Modes that the optimiser protects", columns, rows)


def class_table(result: MaintenanceResult) -> Table:
    caption = (
        f"{matrix_basis(result.model.fmeca)} A programme's class follows the failures that it "
        "lets through. That of a hidden mode gets worse with its unavailability, and never better. "
        "A class is not known where a typed rating decides and the failures rise, or where a task "
        "that cannot be judged is done less often."
    )
    rows = [row.row for row in result.no_tasks.protection.rows]
    programmes = [*result.programmes, result.no_tasks]
    return _classes(result, "Matrix class of each mode", rows, programmes, caption)


def class_changes(result: MaintenanceResult) -> Iterator[Block]:
    """The rows whose class differs between programmes; first those that lose protection."""
    now = result.no_tasks.protection.classes_now
    rows = [row for row in now if any(p.classes[row] != now[row] for p in result.programmes)]
    worse = {position for each in result.programmes for position in each.worsened}
    rows.sort(key=lambda row: result.model.fmeca.rates.carrier(row) not in worse)
    if rows:
        more = and_more(len(rows) - MOST_IDS)
        caption = f"{more.capitalize()} in the report." if more else ""
        title = "Matrix classes that change"
        yield _classes(result, title, rows[:MOST_IDS], result.programmes, caption)


def _classes(
    result: MaintenanceResult,
    title: str,
    rows: Sequence[Position],
    programmes: Sequence[ProgrammeResult],
    caption: str,
) -> Table:
    matrix, fmeca = result.study.matrix, result.model.fmeca
    tones = dict(zip(matrix.classes, class_tones(matrix), strict=True)) if matrix else {}

    def cell(risk_class: RiskClass | None) -> Value:
        return Marked(risk_class.name, tones[risk_class]) if risk_class else "not known"

    lines: list[Sequence[Value]] = []
    for row in rows:
        mode, placement = fmeca.modes[row], fmeca.placements.get(row)
        classes = [placement.risk_class if placement else None]
        classes += [each.classes[row] for each in programmes]
        lines.append((mode.id, mode_name(mode), *map(cell, classes)))
    names = ["FMECA", *(each.name for each in programmes)]
    columns = [Column("ID", "label"), Column("Failure mode"), *(Column(n, "label") for n in names)]
    return Table(title, columns, lines, caption)
