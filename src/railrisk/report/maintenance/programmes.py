"""The report's chapters on the programmes, their tasks and the modes."""

import math
from collections.abc import Sequence

import numpy as np

from railrisk.maintenance.effects import TOLERANCE
from railrisk.report.analysis.summary import mode_label, mode_name
from railrisk.report.charts import Axis, Bars, Chart, Dots, Mark, Tone
from railrisk.report.document import Block, Column, Marked, Paragraph, Section, Table, Value
from railrisk.report.maintenance.summary import comparison, conclusion, remarks
from railrisk.report.maintenance.words import cash_column, every, marked_verdict, task_ids
from railrisk.report.render.text import cut
from railrisk.report.tables import filled_table
from railrisk.study.maintenance.checks import ids
from railrisk.study.maintenance.judged import Judged
from railrisk.study.maintenance.result import MaintenanceResult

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


def _task_table(judged: Judged) -> Table:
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
        (Column("Modes"), [ids(setting, judged.programme.covers[n], 6) for n in done]),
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
    tables = [_limit_table(result), _uncovered_table(result), _residual_table(result)]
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
    chart = Chart(
        "The modes that cost most",
        Axis(cash_column(setting, "Failures and mending, per train-year").title),
        Axis(ticks=ticks, limits=(len(top) - 0.5, -0.5)),
        marks,
        height=1.3 + 0.2 * len(top),
    )
    return [chart] if result.baseline.evaluation.modes.cost.any() else []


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
    setting, order = result.setting, _by_cost(result)
    positions = [setting.positions[member] for member in order]
    blanks = [None] * len(setting.without_rate)
    columns = _names(result, [*positions, *setting.without_rate])
    origins: list[Value] = [
        setting.source(p) + (", observed" if setting.observed(p) else "") for p in positions
    ]
    columns.append((Column("Rate"), origins + [Marked("no rate", "warning")] * len(blanks)))
    for each in (result.no_tasks, *result.programmes):
        figures = each.evaluation.modes
        failures = [
            None if setting.modes[m].hidden and not setting.modes[m].demands else value
            for m, value in zip(order, figures.failures[order].tolist(), strict=True)
        ]
        columns.append((Column(f"Failures: {each.name}", "number", 3), [*failures, *blanks]))
    for each in result.programmes:
        shares = each.evaluation.modes.unavailability
        down = [float(shares[m]) if setting.modes[m].hidden else None for m in order]
        columns.append((Column(f"Unavailable: {each.name}", "percent"), [*down, *blanks]))
    caption = (
        "Failures in service per train-year. Those of a hidden mode are the demands that find it "
        "failed, and its unavailability is the share of the time for which one piece is."
    )
    return filled_table("Residual risk of each mode", columns, caption)
