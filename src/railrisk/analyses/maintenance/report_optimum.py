"""The report's chapters on the optimised programme and on the uncertain inputs."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from railrisk.analyses.maintenance.compute import Case, MaintenanceResult, Optimum
from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.report_summary import Columns, every, marked_verdict, task_label
from railrisk.maintenance.evaluation import Curve
from railrisk.model.errors import StudyError
from railrisk.model.formatting import number, sentences
from railrisk.model.tasks import NEVER, Interval
from railrisk.model.worksheets import Position
from railrisk.report.charts import Axis, Chart, Dots, Line, Mark, Rule, Tone
from railrisk.report.document import (
    Block,
    Column,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
    filled_table,
    money_column,
)

_CHARTS = 6
_HIGHEST = 4  # the top of a cost axis, against the cost of the chosen or the longest interval


def optimum_section(result: MaintenanceResult) -> Section:
    optimum, blocks = result.optimum, list[Block]()
    if optimum and optimum.best:
        grid = "; ".join(map(every, optimum.grid))
        text = f"Each task of '{optimum.candidates.name}' is left out or given one of: {grid}."
        blocks += [Paragraph(text), _choice_table(result, optimum, optimum.best)]
        blocks += _charts(optimum, optimum.best)
        if optimum.curves:
            blocks.append(_curve_table(optimum))
    return Section("Optimised programme", blocks)


def _choice_table(result: MaintenanceResult, optimum: Optimum, best: ProgrammeResult) -> Table:
    before, after = optimum.candidates.tasks, best.tasks
    chosen: list[Value] = [every(task.interval) for task in after]
    for task in optimum.changed:
        chosen[task] = Marked(every(after[task].interval), "neutral")
    ranges = [_range(low, high) for low, high in optimum.interval_ranges(result.cases)]
    columns: Columns = [
        (Column("ID", "label"), [task.id for task in after]),
        (Column("Task"), [task.name for task in after]),
        (Column("Was", "label"), [every(task.interval) for task in before]),
        (Column("Optimised", "label"), chosen),
        (Column("Why"), [marked_verdict(optimum.reason(n)) for n in range(len(after))]),
        (Column("With other inputs"), ranges if result.cases else []),
    ]
    caption = "The last column spans the best intervals over the cases of the uncertain inputs."
    return filled_table("Tasks and intervals", columns, caption if result.cases else "")


def _range(low: Interval, high: Interval) -> str:
    if low == high:
        return "the same"
    return f"from {every(low)}, or none" if high is NEVER else f"{every(low)} to {every(high)}"


def _charts(optimum: Optimum, best: ProgrammeResult) -> Iterator[Chart]:
    """Of the tasks with most at stake, whether chosen or left out."""
    drawn = [task for task in optimum.curves if len(optimum.choices[task]) > 2]
    stakes = best.evaluation.avoided + optimum.candidates.evaluation.avoided
    for task in sorted(drawn, key=lambda task: -stakes[task])[:_CHARTS]:
        yield _chart(optimum, best, task, optimum.curves[task])


def _chart(optimum: Optimum, best: ProgrammeResult, task: int, curve: Curve) -> Chart:
    choices, own = optimum.choices[task], best.tasks[task]
    x = np.array([each.years for each in choices if each.years < math.inf])
    steps = slice(len(x))
    total, broken = curve.total[steps], curve.broken[steps] > 0
    marks: list[Mark] = [
        Line(x, total, "Total", "neutral", [every(c) for c in choices[steps]], markers=True),
        Line(x, curve.task_cost[steps], "The task", "muted", dashed=True),
        Line(x, curve.mode_cost[steps], "Its modes", "warning", dashed=True),
    ]
    if len(x) < len(choices):
        label = "Without the task" + (" (not allowed)" if curve.broken[-1] else "")
        marks.append(Rule(float(curve.total[-1]), label, "neutral"))
    if broken.any():
        marks.append(Dots(x[broken], total[broken], "Not allowed", "danger"))
    if own.done:
        marks.append(Rule(own.interval.years, "Chosen", "good", vertical=True))
    # A very short interval can cost so much that the minimum would be lost in the picture.
    chosen = curve.total[choices.index(own.interval)]
    top = float(min(curve.total.max(), _HIGHEST * max(chosen, curve.total[-1])))
    limits = (x[0] / 1.25, x[-1] * 1.25)
    return Chart(
        f"Cost against interval: {task_label(own)}",
        Axis("Interval", log=True, limits=limits, ticks=_ticks(choices[steps])),
        Axis(money_column("Per train-year", best.model.currency).title, limits=(0, 1.1 * top or 1)),
        marks,
        "The other tasks keep their optimised intervals.",
        height=2.7,
    )


def _ticks(intervals: tuple[Interval, ...]) -> dict[float, str]:
    """As many as have room."""
    ticks, room = {}, (intervals[-1].years / intervals[0].years) ** (1 / 8)
    last = 0.0
    for interval in intervals:
        if interval.years >= last * room:
            last = interval.years
            ticks[last] = every(interval)
    return ticks


def _curve_table(optimum: Optimum) -> Table:
    steps = sorted({*optimum.grid, *(own[-1] for own in optimum.choices if own[-1] == NEVER)})
    rows = []
    for task, curve in optimum.curves.items():
        chosen = optimum.plan.intervals[task]
        least = float(curve.total[optimum.years[task].index(chosen)])
        extra: dict[Interval, Value] = {}
        for interval, total, broken in zip(
            optimum.choices[task], curve.total.tolist(), curve.broken, strict=True
        ):
            tone: Tone | None = "danger" if broken else "good" if interval.years == chosen else None
            extra[interval] = Marked(total - least, tone) if tone else total - least
        rows.append((optimum.candidates.tasks[task].id, *map(extra.get, steps)))
    return Table(
        "Extra cost of each task at another interval",
        [Column("Task", "label"), *(Column(every(step), "money") for step in steps)],
        rows,
        "Per train-year, while the other tasks keep their intervals. The chosen interval is marked "
        "as good, and any that breaks a limit or a mode's protection as a danger.",
    )


def sensitivity_section(result: MaintenanceResult) -> Section:
    if not result.cases:
        return Section("Uncertain inputs", [])
    model, cases = result.model, result.cases
    labels = ["As given", *(case.variation.label.capitalize() for case in cases)]
    columns: Columns = [(Column("Case"), labels)]
    marks: list[Mark] = []
    for n, each in enumerate(result.programmes):
        costs = [each.totals.cost, *(case.costs[n] for case in cases)]
        broken = [each.over_limit, *(case.over_limit[n] for case in cases)]
        worse = [each.worsened, *(case.worsened[n] for case in cases)]
        values = [
            _marked_cost(model, *figures) for figures in zip(costs, broken, worse, strict=True)
        ]
        columns.append((money_column(each.name, model.currency), values))
        marks.append(Dots(costs, range(len(costs)), each.name, names=labels))
    if result.optimum and result.optimum.best:
        least = [result.optimum.best.totals.cost, *(case.least_cost for case in cases)]
        changes = ["", *(_change(result.optimum, case) for case in cases)]
        columns.append((money_column("Optimised again", model.currency), least))
        columns.append((Column("What changes"), changes))
    text = (
        f"Each kind of input is divided and multiplied by {number(model.section.uncertainty)} "
        "for all modes at once. Defect rates are derived again from the observed failures in "
        "each case. A marked cost is that of a programme that breaks a limit, or gives a "
        "mode less protection."
    )
    chart = Chart(
        "Cost of each programme with other inputs",
        Axis(money_column("Cost per train-year", model.currency).title),
        Axis(ticks=dict(enumerate(labels)), limits=(len(labels) - 0.5, -0.5)),
        marks,
    )
    table = filled_table("Cost per train-year in each case", columns, indents=[0] * len(labels))
    return Section("Uncertain inputs", [Paragraph(text), table, chart])


def _marked_cost(
    model: MaintenanceModel, cost: float, over: Sequence[Position], worse: Sequence[Position]
) -> Value:
    if over:
        return Marked(cost, "danger", f"Over the limit: {model.ids(over)}")
    return Marked(cost, "danger", f"Less protection: {model.ids(worse)}") if worse else cost


def _change(optimum: Optimum, case: Case) -> str:
    assert case.plan
    if case.plan.blockers:
        model = optimum.candidates.model
        positions = [model.positions[blocker.mode] for blocker in case.plan.blockers]
        return f"no programme meets the limit or the protection of {model.ids(positions)}"
    pairs = list(zip(optimum.plan.intervals, case.plan.intervals, strict=True))
    counts = {
        "more often": sum(new < old for old, new in pairs),
        "less often": sum(new > old for old, new in pairs),
    }
    text = ", ".join(f"{n:,} {how}" for how, n in counts.items() if n) or "no task"
    return text if case.plan.gap == 0 else f"{text} (not proven best)"


def programme_table(result: MaintenanceResult) -> Table:
    """The optimised programme, in the columns that a programme is read from."""
    if not result.optimised:
        raise StudyError("No programme meets the limits, so none was exported.")
    tasks = result.optimised.tasks
    columns: Columns = [
        (Column("Task ID", "label"), [task.id for task in tasks]),
        (Column("Task name"), [task.name for task in tasks]),
        (Column("Kind"), [task.kind.value for task in tasks]),
        (Column("Interval", "label"), [task.interval.text for task in tasks]),
        (Column("Cost", "money"), [task.cost for task in tasks]),
        (Column("Downtime (h)", "number"), [task.downtime for task in tasks]),
        (Column("Detection", "number"), [task.detection for task in tasks]),
        (Column("Modes covered"), ["; ".join(task.covers) for task in tasks]),
        (Column("Mandated", "label"), ["yes" if task.mandated else "no" for task in tasks]),
        (Column("Longest interval", "label"), [t.longest and t.longest.text for t in tasks]),
    ]
    given_up = [f"Under this programme, {breach.text}." for breach in result.optimised.breaches]
    if note := sentences(result.model.section.note, *given_up):
        columns.append((Column("Notes"), [note if n == 0 else "" for n in range(len(tasks))]))
    rows = list(zip(*(values for _, values in columns), strict=True))
    return Table("Optimised programme", [column for column, _ in columns], rows)
