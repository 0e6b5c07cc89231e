"""The view of a maintenance plan, and the chapters on its programmes, tasks, modes and model."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from railrisk.analyses.fmeca.report_summary import mode_label, mode_name
from railrisk.analyses.maintenance import report_optimum as optimum
from railrisk.analyses.maintenance.checks import findings_of
from railrisk.analyses.maintenance.compute import MaintenanceResult, plan_maintenance
from railrisk.analyses.maintenance.json import maintenance_data
from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.report_protection import class_table, protection_table
from railrisk.analyses.maintenance.report_summary import (
    TOLD,
    Columns,
    comparison,
    conclusion,
    every,
    marked_verdict,
    remarks,
    summary,
)
from railrisk.analyses.run import StudyRun
from railrisk.maintenance.evaluation import AT_LIMIT, Member, with_members
from railrisk.model.formatting import count, number
from railrisk.model.life import Life
from railrisk.model.quantities import DAYS, Basis, Profile, Span
from railrisk.model.worksheets import Position
from railrisk.report.charts import Axis, Bars, Chart, Dots, Mark, Tone
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
    filled_table,
    money_column,
)
from railrisk.report.render.text import cut
from railrisk.report.view import View

_CHARTED_MODES = 15


def view(run: StudyRun) -> View:
    return maintenance_view(plan_maintenance(run))


def chapters(run: StudyRun) -> list[View]:
    """A report also seeks the best programme, if the study gives intervals to choose from."""
    section = run.study.file.maintenance if run.study.file else None
    return [maintenance_view(plan_maintenance(run, optimize=bool(section and section.grid)))]


def maintenance_view(result: MaintenanceResult) -> View:
    # The notes on the log are left to the fleet's own summary.
    log_notes = {finding for finding in result.model.evidence.findings if finding.level == "info"}
    return View(
        title="Maintenance programmes",
        summary=lambda: summary(result),
        sections=lambda: _sections(result),
        data=lambda: maintenance_data(result),
        findings=tuple(findings_of(result)),
        study=result.study,
        files=result.files,
        told=lambda finding: finding.rule in TOLD or finding in log_notes,
    )


def _sections(result: MaintenanceResult) -> list[Section]:
    sections = [
        _comparison_section(result),
        optimum.optimum_section(result),
        _tasks_section(result),
        _modes_section(result),
        optimum.sensitivity_section(result),
        _method_section(result),
    ]
    return [section for section in sections if section.blocks]


def _comparison_section(result: MaintenanceResult) -> Section:
    blocks = [*conclusion(result), comparison(result), _cost_chart(result)]
    trains = result.study.profile.fleet_size or 1
    if trains > 1:
        blocks.append(comparison(result, trains))
    return Section("Maintenance programmes", [*blocks, *remarks(result)])


def _cost_chart(result: MaintenanceResult) -> Chart:
    programmes = [*result.programmes, result.no_tasks]
    rows = list(range(len(programmes)))
    totals = [each.totals for each in programmes]
    # Each bar is drawn over the longer one before it, so that they read as one stack.
    stacks: list[tuple[str, list[float], Tone]] = [
        ("Failures in service", [t.cost for t in totals], "danger"),
        ("Repairing defects", [t.task_cost + t.defect_cost for t in totals], "muted"),
        ("Tasks", [t.task_cost for t in totals], "neutral"),
    ]
    return Chart(
        "Parts of the total cost",
        Axis(money_column("Cost per train-year", result.model.currency).title),
        Axis(ticks={n: cut(programmes[n].name, 30) for n in rows}, limits=(len(rows) - 0.5, -0.5)),
        [Bars(ends, rows, label, tone, width=0.6, horizontal=True) for label, ends, tone in stacks],
        height=min(1.2 + 0.35 * len(rows), 6),
    )


def _tasks_section(result: MaintenanceResult) -> Section:
    text = (
        "A task's value is the cost that it avoids, less its own cost, while the other tasks stay "
        "as they are. Tasks that cover the same modes partly replace each other, so values do not "
        "add up, and dropping one raises the value of the rest."
    )
    blocks: list[Block] = [Paragraph(text), *map(_task_table, result.programmes)]
    return Section("Maintenance tasks", blocks)


def _task_table(result: ProgrammeResult) -> Table:
    model, tasks, figures = result.model, result.tasks, result.evaluation
    done = [n for n, task in enumerate(tasks) if task.done]
    columns: Columns = [
        (Column("ID", "label"), [tasks[n].id for n in done]),
        (Column("Task"), [tasks[n].name for n in done]),
        (Column("Kind"), [tasks[n].kind.value for n in done]),
        (Column("Every", "label"), [every(tasks[n].interval) for n in done]),
        (
            Column("Detection", "percent"),
            [None if tasks[n].kind.renews else tasks[n].detection for n in done],
        ),
        (Column("Modes"), [model.ids(result.programme.covers[n], 4) for n in done]),
        (money_column("Cost", model.currency), figures.task_cost[done].tolist()),
        (money_column("Avoids", model.currency), figures.avoided[done].tolist()),
        (money_column("Value", model.currency), figures.value[done].tolist()),
        (Column("Verdict"), [marked_verdict(result.verdict(n)) for n in done]),
    ]
    caption = "Per train-year. The cost includes the price of downtime."
    return filled_table(f"Tasks of '{result.name}'", columns, caption)


def _modes_section(result: MaintenanceResult) -> Section:
    builders = (_limit_table, _uncovered_table, _residual_table, _hidden_table, _unrated_table)
    tables = [build(result) for build in (class_table, protection_table, *builders)]
    blocks: list[Block] = [*_mode_chart(result), *(table for table in tables if table.rows)]
    return Section("Residual risk", blocks)


def _names(result: MaintenanceResult, positions: Sequence[Position]) -> Columns:
    modes = [result.model.fmeca.modes[position] for position in positions]
    return [
        (Column("ID", "label"), [mode.id for mode in modes]),
        (Column("Failure mode"), [mode_name(mode) for mode in modes]),
        (Column("S", "number"), [mode.severity for mode in modes]),
    ]


def _by_cost(result: MaintenanceResult) -> list[Member]:
    figures = result.baseline.evaluation.modes
    return list(np.lexsort((-figures.failures, -figures.cost)).tolist())


def _mode_chart(result: MaintenanceResult) -> list[Chart]:
    model, top = result.model, _by_cost(result)[:_CHARTED_MODES]
    names = [mode_label(model.study.modes[model.positions[member]]) for member in top]
    rows = list(range(len(top)))
    marks: list[Mark] = [
        Dots(each.evaluation.modes.cost[top], rows, each.name, names=names)
        for each in result.programmes
    ]
    ticks = {float(row): cut(name, 48) for row, name in enumerate(names)}
    most = max(float(each.evaluation.modes.cost[top].max()) for each in result.programmes)
    label = money_column("Failures and repairs, per train-year", model.currency).title
    chart = Chart(
        "The modes that cost most",
        Axis(label, limits=(0, 1.05 * most)),
        Axis(ticks=ticks, limits=(len(top) - 0.5, -0.5)),
        marks,
        height=1.3 + 0.2 * len(top),
    )
    return [chart] if most else []


def _limit_table(result: MaintenanceResult) -> Table:
    model = result.model
    limits = [
        (member, hidden, limit)
        for member, mode in with_members(model.modes)
        for hidden, limit in ((False, mode.limit), (True, mode.unavailability_limit))
        if limit < math.inf
    ]
    columns = _names(result, [model.positions[member] for member, _, _ in limits])
    measures = [
        "unavailability" if hidden else "failures per train-year" for _, hidden, _ in limits
    ]
    columns += [
        (Column("Measure"), measures),
        (Column("Limit", "number", 3), [row[2] for row in limits]),
    ]
    for each in result.programmes:
        figures, values = each.evaluation.modes, list[Value]()
        for member, hidden, limit in limits:
            value = float((figures.unavailability if hidden else figures.failures)[member])
            values.append(Marked(value, "danger" if value > limit * AT_LIMIT else "good"))
        columns.append((Column(each.name, "number", 3), values))
    return filled_table("Safety limits", columns)


def _uncovered_table(result: MaintenanceResult) -> Table:
    model = result.model
    lacking = {position for each in result.programmes for position in each.uncovered}
    positions = [position for position in model.to_act_on if position in lacking]
    reasons = ["; ".join(r.short for r in model.fmeca.reasons(p)) for p in positions]
    columns = [*_names(result, positions), (Column("Why it needs action"), reasons)]
    for each in result.programmes:
        tasks = [each.task_ids(each.tasks_on.get(position, [])) for position in positions]
        cells: list[Value] = [text or Marked("no task", "warning") for text in tasks]
        columns.append((Column(each.name), cells))
    caption = "A task that cannot help the mode does not count. Where none can, change the design."
    return filled_table("Modes that need action and have no task", columns, caption)


def _residual_table(result: MaintenanceResult) -> Table:
    modes = result.model.modes
    order = [m for m in _by_cost(result) if modes[m].demands or not modes[m].hidden]
    columns = _names(result, [result.model.positions[member] for member in order])
    for each in (*result.programmes, result.no_tasks):
        failures = each.evaluation.modes.failures[order].tolist()
        columns.append((Column(each.name, "number", 3), failures))
    caption = "Per train-year. Those of a hidden mode are the demands that find it failed."
    return filled_table("Failures in service of each mode", columns, caption)


def _hidden_table(result: MaintenanceResult) -> Table:
    hidden = [member for member, mode in with_members(result.model.modes) if mode.hidden]
    columns = _names(result, [result.model.positions[member] for member in hidden])
    for each in (*result.programmes, result.no_tasks):
        shares = each.evaluation.modes.unavailability[hidden].tolist()
        columns.append((Column(each.name, "percent", 3), shares))
    caption = "The share of the time for which one piece has failed, unnoticed."
    return filled_table("Unavailability of each hidden mode", columns, caption)


def _unrated_table(result: MaintenanceResult) -> Table:
    caption = "They are in no total. A task that covers one is never dropped or done less often."
    return filled_table("Modes without a rate", _names(result, result.model.without_rate), caption)


def _method_section(result: MaintenanceResult) -> Section:
    model = result.model
    blocks: list[Block] = [Paragraph(model.section.note, "warning")] if model.section.note else []
    blocks += [Bullets([*_rates(model), *_models(model)]), _input_table(model)]
    return Section("Maintenance model and inputs", blocks)


def _rates(model: MaintenanceModel) -> Iterator[str]:
    for observed in (True, False):
        sources = Counter(model.source(p) for p in model.positions if model.observed(p) is observed)
        which = ", ".join(f"{source}: {n:,}" for source, n in sources.items())
        opening = f"The rates of {count(sources.total(), 'mode')} ({which}) are taken as"
        if sources and observed:
            yield (
                f"{opening} observed under '{model.current.name}'. They are the failures that it "
                "missed, so each is divided by the share missed to recover the rate of defects."
            )
        elif sources:
            yield f"{opening} the rates with no maintenance, which are those of defects."


def _models(model: MaintenanceModel) -> Iterator[str]:
    modes = model.modes
    if any(mode.delay_time and not mode.hidden for mode in modes):
        yield (
            "Inspection and monitoring follow the delay-time model. Defects arrive evenly and fail "
            "after an exponential delay of mean μ; a check every T finds each with chance r. With "
            "q = exp(−T/μ) the share caught is r·(μ/T)·(1 − q)/(1 − (1 − r)·q)."
        )
    if any(mode.hidden for mode in modes):
        yield (
            "A hidden failure stays until a task or a demand reveals it. With a perfect test every "
            "T and no demands, its mean unavailability is 1 − (1 − exp(−λT))/(λT)."
        )
    if any(mode.wear for mode in modes):
        yield (
            "Restoration and replacement make a part as good as new. Renewed at age T or on "
            "failure, it fails at (1 − R(T))/∫R; with minimal repair in between, at H(T)/T."
        )
    yield (
        "All intervals count from the same day, so tasks on a nested grid fall due together, and "
        "their joint effect is worked out on that timetable. The checks are independent."
    )
    yield (
        "Figures are long-run means, not discounted. Availability is the share of the calendar "
        "year that these tasks and repairs leave free, each counted on its own."
    )
    if model.delay_cost is not None:
        yield f"A minute of delay costs {model.money(model.delay_cost)}."
    if model.section.downtime_cost is not None:
        yield f"An hour out of service costs {model.money(model.section.downtime_cost)}."


def _input_table(model: MaintenanceModel) -> Table:
    positions, profile = model.positions, model.study.profile
    inputs, modes = [model.inputs(p) for p in positions], model.modes
    demands = [mode.demands if mode.hidden and mode.demands else None for mode in modes]
    columns: Columns = [
        (Column("ID", "label"), [model.study.modes[p].id for p in positions]),
        (Column("Source", "label"), list(map(model.source, positions))),
        (Column("Rate given", "number", 3), [mode.rate for mode in model.given]),
        (Column("With no tasks", "number", 3), [mode.rate for mode in modes]),
        (Column("Delay time", "label"), [_length(own.delay_time, profile) for own in inputs]),
        (Column("Life"), [_life(mode.wear.life) if mode.wear else "" for mode in modes]),
        (Column("Hidden", "label"), ["yes" if mode.hidden else "" for mode in modes]),
        (Column("Demands", "number", 3), demands),
        (Column("Delay (min)", "number"), list(map(model.delay_minutes, positions))),
        (Column("Repair (h)", "number"), list(map(model.repair_time, positions))),
        (money_column("A failure", model.currency), list(map(model.failure_cost, positions))),
        (money_column("A defect", model.currency), [mode.defect_cost or None for mode in modes]),
    ]
    caption = (
        "Rates are per train-year, and demands per piece and year. Costs include the price of "
        "delay and downtime."
    )
    return filled_table("Inputs of each mode", columns, caption)


def _life(life: Life) -> str:
    shape, scale = number(life.shape, 3), number(life.scale, 3)
    return f"{life.distribution.capitalize()} {shape}, {scale} years"


def _length(span: Span | None, profile: Profile) -> str:
    if span is None or not span.amount:
        return "" if span is None else "sudden"
    if span.basis is Basis.KM:
        return f"{number(span.amount / profile.distance.size)} {profile.distance.symbol}"
    if span.basis is Basis.YEAR and span.amount < 1:
        return count(round(span.amount / DAYS.size, 2), "day")
    return span.short
