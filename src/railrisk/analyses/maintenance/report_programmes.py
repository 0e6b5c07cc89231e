"""The report's chapters on the programmes, their tasks and the modes."""

import math
from collections.abc import Sequence

import numpy as np

from railrisk.analyses.fmeca.report_summary import mode_label, mode_name
from railrisk.analyses.maintenance.checks import ids
from railrisk.analyses.maintenance.compute import MaintenanceResult
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.report_summary import comparison, conclusion, remarks
from railrisk.analyses.maintenance.report_words import cash_column, every, marked_verdict, task_ids
from railrisk.maintenance.effects import TOLERANCE
from railrisk.report.charts import Axis, Bars, Chart, Dots, Mark, Tone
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
from railrisk.report.render.text import cut

Columns = list[tuple[Column, Sequence[Value]]]


def comparison_section(result: MaintenanceResult) -> Section:
    blocks = [*conclusion(result), comparison(result), _cost_chart(result)]
    if (trains := result.study.profile.fleet_size or 1) > 1:
        blocks.append(comparison(result, trains))
    return Section("Maintenance programmes", [*blocks, *remarks(result)])


def _cost_chart(result: MaintenanceResult) -> Chart:
    judged = [*result.programmes, result.no_tasks]
    rows = list(range(len(judged)))
    totals = [each.totals for each in judged]
    # Each bar is drawn over the longer one before it, so that they read as one stack.
    stacks: list[tuple[str, list[float], Tone]] = [
        ("Failures in service", [t.cost for t in totals], "danger"),
        ("Mending defects", [t.task_cost + t.defect_cost for t in totals], "muted"),
        ("Tasks", [t.task_cost for t in totals], "neutral"),
    ]
    return Chart(
        "Where the money goes",
        Axis(cash_column(result.setting, "Cost per train-year").title),
        Axis(ticks={n: cut(judged[n].name, 30) for n in rows}, limits=(len(rows) - 0.5, -0.5)),
        [Bars(ends, rows, label, tone, width=0.6, horizontal=True) for label, ends, tone in stacks],
        height=min(1.2 + 0.35 * len(rows), 6),
    )


def tasks_section(result: MaintenanceResult) -> Section:
    text = (
        "A task's value is the cost that it avoids, less its own, while the other tasks stay as "
        "they are. Tasks that cover the same modes stand in for each other, so values do not add "
        "up, and dropping one raises the value of the rest."
    )
    blocks: list[Block] = [Paragraph(text), *map(_task_table, result.programmes)]
    return Section("Maintenance tasks", blocks)


def _task_table(judged: ProgrammeResult) -> Table:
    setting, tasks, result = judged.setting, judged.programme.tasks, judged.evaluation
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
        (Column("Modes"), [ids(setting, judged.programme.covers[n], 4) for n in done]),
        (cash_column(setting, "Cost"), result.task_cost[done].tolist()),
        (cash_column(setting, "Avoids"), result.avoided[done].tolist()),
        (cash_column(setting, "Value"), result.value[done].tolist()),
        (Column("Verdict"), [marked_verdict(judged, n) for n in done]),
    ]
    return filled_table(
        f"Tasks of '{judged.name}'",
        columns,
        "Per train-year. The cost includes the price of downtime.",
    )


def modes_section(result: MaintenanceResult) -> Section:
    builders = (_limit_table, _uncovered_table, _residual_table, _hidden_table, _unrated_table)
    tables = [build(result) for build in builders]
    blocks: list[Block] = [*_mode_chart(result), *(table for table in tables if table.rows)]
    return Section("Residual risk", blocks)


def _names(result: MaintenanceResult, positions: Sequence[int]) -> Columns:
    modes = [result.setting.analysis.modes[position] for position in positions]
    return [
        (Column("ID", "label"), [mode.id for mode in modes]),
        (Column("Failure mode"), [mode_name(mode) for mode in modes]),
        (Column("S", "number"), [mode.severity for mode in modes]),
    ]


def _by_cost(result: MaintenanceResult) -> list[int]:
    figures = result.baseline.evaluation.modes
    return list(np.lexsort((-figures.failures, -figures.cost)).tolist())


def _mode_chart(result: MaintenanceResult) -> list[Chart]:
    setting, top = result.setting, _by_cost(result)[:15]
    names = [mode_label(setting.study.modes[setting.positions[member]]) for member in top]
    rows = list(range(len(top)))
    marks: list[Mark] = [
        Dots(each.evaluation.modes.cost[top], rows, each.name, names=names)
        for each in result.programmes
    ]
    ticks = {float(row): cut(name, 48) for row, name in enumerate(names)}
    most = max(float(each.evaluation.modes.cost[top].max()) for each in result.programmes)
    label = cash_column(setting, "Failures and mending, per train-year").title
    chart = Chart(
        "The modes that cost most",
        Axis(label, limits=(0, 1.05 * most)),
        Axis(ticks=ticks, limits=(len(top) - 0.5, -0.5)),
        marks,
        height=1.3 + 0.2 * len(top),
    )
    return [chart] if most else []


def _limit_table(result: MaintenanceResult) -> Table:
    setting = result.setting
    limits = [
        (member, hidden, limit)
        for member, mode in enumerate(setting.modes)
        for hidden, limit in ((False, mode.limit), (True, mode.unavailability_limit))
        if limit < math.inf
    ]
    columns = _names(result, [setting.positions[member] for member, _, _ in limits])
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
            values.append(Marked(value, "danger" if value > limit * TOLERANCE else "good"))
        columns.append((Column(each.name, "number", 3), values))
    return filled_table("Safety limits", columns)


def _uncovered_table(result: MaintenanceResult) -> Table:
    setting = result.setting
    lacking = {position for each in result.programmes for position in each.uncovered}
    positions = [position for position in setting.to_act_on if position in lacking]
    reasons = ["; ".join(r.short for r in setting.analysis.reasons(p)) for p in positions]
    columns = [*_names(result, positions), (Column("Why it needs action"), reasons)]
    for each in result.programmes:
        tasks = [task_ids(each, each.tasks_on.get(position, [])) for position in positions]
        columns.append(
            (Column(each.name), [text or Marked("no task", "warning") for text in tasks])
        )
    caption = "A task that cannot help the mode does not count. Where none can, change the design."
    return filled_table("Modes that need action and have no task", columns, caption)


def _residual_table(result: MaintenanceResult) -> Table:
    modes = result.setting.modes
    order = [m for m in _by_cost(result) if modes[m].demands or not modes[m].hidden]
    columns = _names(result, [result.setting.positions[member] for member in order])
    for each in (*result.programmes, result.no_tasks):
        failures = each.evaluation.modes.failures[order].tolist()
        columns.append((Column(each.name, "number", 3), failures))
    caption = "Per train-year. Those of a hidden mode are the demands that find it failed."
    return filled_table("Failures in service of each mode", columns, caption)


def _hidden_table(result: MaintenanceResult) -> Table:
    hidden = [member for member, mode in enumerate(result.setting.modes) if mode.hidden]
    columns = _names(result, [result.setting.positions[member] for member in hidden])
    for each in (*result.programmes, result.no_tasks):
        shares = each.evaluation.modes.unavailability[hidden].tolist()
        columns.append((Column(each.name, "percent", 3), shares))
    caption = "The share of the time for which one piece has failed, unnoticed."
    return filled_table("Unavailability of each hidden mode", columns, caption)


def _unrated_table(result: MaintenanceResult) -> Table:
    caption = "They are in no total. A task that covers one is never dropped or done less often."
    return filled_table(
        "Modes without a rate", _names(result, result.setting.without_rate), caption
    )
