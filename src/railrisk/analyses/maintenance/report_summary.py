"""The answer in one screen, and the sentences that the report opens with."""

from collections.abc import Iterator

from railrisk.analyses.fmeca.report_summary import mode_label
from railrisk.analyses.maintenance.checks import ids
from railrisk.analyses.maintenance.compute import MaintenanceResult
from railrisk.analyses.maintenance.optimum import Optimum
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.report_words import (
    cash,
    cash_column,
    every,
    task_ids,
    task_label,
    variation_label,
    verdict,
)
from railrisk.analyses.maintenance.sensitivity import Case
from railrisk.maintenance.planning import Blocker
from railrisk.model.formatting import count, number, percent
from railrisk.report.document import Block, Bullets, Column, Marked, Paragraph, Table, Value

_SHOWN = 8
_DETAILS = ("Defects", "Downtime", "Cost of", "Need action")  # rows that only a report has
_IDLE = {"covers nothing": "Tasks that cover no mode", "cannot help": "Tasks that cannot help"}


def summary(result: MaintenanceResult) -> list[Block]:
    blocks = [*conclusion(result), comparison(result, full=False)]
    if result.optimum and result.optimum.best:
        blocks.append(_changes(result.optimum, result.optimum.best))
    else:
        blocks.append(_values(result.cheapest or result.baseline))
    return [*blocks, *remarks(result)]


def conclusion(result: MaintenanceResult) -> list[Block]:
    optimum, setting = result.optimum, result.setting
    blocks: list[Block] = []
    if optimum and optimum.plan.blockers:
        blocks += _no_programme(optimum)
    elif optimum and optimum.best:
        lead = f"The optimised programme has {count(optimum.best.task_count, 'task')} and"
        blocks.append(Paragraph(f"{lead} {_costs(result, optimum.best)}", lead=True))
        blocks.append(Paragraph(f"{_proof(optimum)} {_firmness(result)}".strip()))
    elif (best := result.cheapest) is None:
        none = (
            "No programme given meets"
            if len(result.programmes) > 1
            else f"'{result.baseline.name}' does not meet"
        )
        blocks.append(
            Paragraph(f"{none} every safety limit. Look for one with --optimize.", lead=True)
        )
    else:
        lead = f"'{best.name}'"
        if len(result.programmes) > 1:
            within = " within the limits" if any(p.over_limit for p in result.programmes) else ""
            lead += f" is the cheapest programme{within}: it"
        blocks.append(Paragraph(f"{lead} {_costs(result, best)}", lead=True))
        if firmness := _firmness(result):
            blocks.append(Paragraph(firmness))
    blocks += [
        Paragraph(f"'{each.name}' breaks the limit of {ids(setting, each.over_limit)}.", "danger")
        for each in result.programmes
        if each.over_limit
    ]
    missing, unplaced = setting.without_rate, setting.evidence.unplaced
    left_out = [
        f"{count(len(missing), 'mode')} without a failure rate ({ids(setting, missing, 3)})"
        * bool(missing),
        f"{count(unplaced, 'logged failure')} with no fault found or no mode" * bool(unplaced),
    ]
    if text := ", and ".join(filter(None, left_out)):
        blocks.append(Paragraph(f"The totals leave out {text}.", "warning"))
    if unchecked := list(filter(setting.has_limit, missing)):
        text = f"Without a rate, the limit of {ids(setting, unchecked)} cannot be checked."
        blocks.append(Paragraph(text, "danger"))
    if setting.section.note:
        blocks.append(Paragraph(setting.section.note, "warning"))
    return blocks


def _costs(result: MaintenanceResult, judged: ProgrammeResult) -> str:
    setting, cost = result.setting, judged.totals.cost
    others = [each for each in result.programmes if each is not judged]
    other = result.baseline
    if other is judged:
        other = min(others, key=lambda each: each.totals.cost, default=result.no_tasks)
    name = "doing no tasks" if other is result.no_tasks else f"'{other.name}'"
    saving = other.totals.cost - cost
    text = f"costs {cash(setting, cost)} per train-year"
    if abs(saving) <= 1e-9 * cost:
        return f"{text}, the same as {name}."
    text += f", {cash(setting, abs(saving))} {'less' if saving > 0 else 'more'} than {name}"
    if (trains := setting.study.profile.fleet_size or 1) > 1:
        text += f" ({cash(setting, abs(saving) * trains)} a year on {count(trains, 'train')})"
    return f"{text}."


def _proof(optimum: Optimum) -> str:
    gap, source = optimum.plan.gap, f"the tasks of '{optimum.candidates.name}'"
    setting = optimum.candidates.setting
    limited = any(min(m.limit, m.unavailability_limit) < float("inf") for m in setting.modes)
    within = " within the safety limits" if limited else ""
    if gap == 0:
        return f"No choice of {source} on the grid costs less{within}."
    if gap is None:
        return (
            f"It is the best choice found of {source}, and is not proven to be the best there is: "
            "so many tasks cover one mode that not all their combinations were tried."
        )
    return (
        f"It is the best choice found of {source}, and is not proven to be the best there is: "
        f"another could cost up to {cash(setting, gap)} per train-year less."
    )


def _firmness(result: MaintenanceResult) -> str:
    cases = result.cases
    if not cases:
        return ""
    factor = number(result.setting.section.uncertainty)
    varied = f"With any one kind of input off by a factor of {factor}"
    if result.optimum and result.optimum.best:
        regret = max((c.costs[-1] / c.least_cost - 1 for c in cases if c.least_cost), default=0)
        text = f"{varied}, it costs at most {percent(regret, 2)} more than the best for that case."
        text = text if regret > 1e-9 else f"{varied}, no programme would cost less."
        broken = _listed([case for case in cases if case.over_limit[-1]])
        return f"{text} It would break a limit with {broken}." if broken else text
    best = result.programmes.index(result.cheapest) if result.cheapest else None
    several = len(result.programmes) > 1
    if moved := _listed([case for case in cases if case.cheapest != best]):
        return f"{'The answer changes' if several else 'It would break a limit'} with {moved}."
    return f"{varied}, it stays the cheapest." if several else ""


def _listed(cases: list[Case]) -> str:
    return " or ".join(variation_label(case.variation).lower() for case in cases)


def _no_programme(optimum: Optimum) -> list[Block]:
    blockers, setting = optimum.plan.blockers, optimum.candidates.setting
    positions = [setting.positions[blocker.mode] for blocker in blockers]
    proven = optimum.plan.gap == 0
    opening = "No programme can meet" if proven else "No programme was found that meets"
    verb = "prevents" if len(positions) == 1 else "prevent"
    return [
        Paragraph(f"{opening} every safety limit: {ids(setting, positions)} {verb} it.", lead=True),
        Bullets([_why_not(optimum, blocker) for blocker in blockers[:_SHOWN]]),
    ]


def _why_not(optimum: Optimum, blocker: Blocker) -> str:
    candidates = optimum.candidates
    position = candidates.setting.positions[blocker.mode]
    name = mode_label(candidates.setting.study.modes[position])
    load = (
        f"{number(blocker.load, 3)} times its limit" if blocker.load < 1e100 else "over its limit"
    )
    acting = next(g.tasks for g in candidates.problem.groups if blocker.mode in g.members)
    if not acting:
        return (
            f"{name}: no task of '{candidates.name}' acts on it, and it is at {load}. Add a task "
            "that can, or change the design."
        )
    tasks = f"{'task' if len(acting) == 1 else 'tasks'} {task_ids(candidates, acting)}"
    if not blocker.alone:
        return f"{name}: the intervals of {tasks} that meet its limit break another mode's."
    return (
        f"{name}: at the best intervals allowed for {tasks} it is still at {load}. Allow a shorter "
        "interval, improve the detection, add a task or change the design."
    )


def comparison(result: MaintenanceResult, trains: int = 1, *, full: bool = True) -> Table:
    """One column for each programme."""
    judged = [*result.programmes, result.no_tasks]
    totals = [each.totals.times(trains) for each in judged]
    currency = f" ({result.study.currency})" if result.study.currency else ""
    limited = any(each.evaluation.modes.load.any() for each in judged)
    rows: dict[str, list[Value]] = {
        "Tasks": [each.task_count if trains == 1 else None for each in judged],
        "Failures in service": [t.failures for t in totals],
        "Defects found by tasks": [t.found for t in totals],
        "Delay (min)": [t.delay_minutes for t in totals],
        "Downtime (h)": [t.downtime_hours for t in totals],
        "Availability": [
            None if trains > 1 or t.availability is None else percent(t.availability, 5)
            for t in totals
        ],
        f"Cost of tasks{currency}": [_rounded(t.task_cost) for t in totals],
        f"Cost of failures{currency}": [_rounded(t.failure_cost) for t in totals],
        f"Cost of mending defects{currency}": [_rounded(t.defect_cost) for t in totals],
        f"Total cost{currency}": [_rounded(t.cost) for t in totals],
    }
    if trains == 1:
        rows["Modes over their limit"] = [
            _flagged(len(j.over_limit)) if limited else None for j in judged
        ]
        rows["Need action, have no task"] = [len(each.uncovered) for each in judged]
    if not full:
        rows = {name: row for name, row in rows.items() if not name.startswith(_DETAILS)}
    return Table(
        "Programmes, per train-year"
        if trains == 1
        else f"Programmes, per year on {count(trains, 'train')}",
        [Column(""), *(Column(each.name, "number") for each in judged)],
        kept := [(name, *row) for name, row in rows.items() if any(v is not None for v in row)],
        indents=[0] * len(kept),
    )


def _rounded(amount: float) -> float:
    return round(amount) if amount >= 100 else amount


def _flagged(modes: int) -> Value:
    return Marked(modes, "danger") if modes else 0


def _values(judged: ProgrammeResult) -> Table:
    tasks, value = judged.programme.tasks, judged.evaluation.value.tolist()
    order = sorted((n for n, task in enumerate(tasks) if task.done), key=lambda n: -value[n])
    shown = order if len(order) <= _SHOWN else [*order[: _SHOWN // 2], *order[-_SHOWN // 2 :]]
    return Table(
        f"Tasks of '{judged.name}', by value per train-year",
        [
            Column("Task"),
            Column("Every", "label"),
            cash_column(judged.setting, "Value"),
            Column("Verdict", "label"),
        ],
        [
            (task_label(tasks[n], 34), every(tasks[n].interval), value[n], verdict(judged, n))
            for n in shown
        ],
        "A task's value is the cost that it avoids, less its own."
        + (f" The best and worst of {len(order):,}; --report lists all." if shown != order else ""),
    )


def _changes(optimum: Optimum, best: ProgrammeResult) -> Block:
    before, after = optimum.candidates.programme.tasks, best.programme.tasks
    changed = [
        n for n, task in enumerate(after) if differ(task.interval.years, before[n].interval.years)
    ]
    if not changed:
        return Paragraph(f"No task of '{optimum.candidates.name}' changes.")
    more = (
        f"And {len(changed) - _SHOWN:,} more; --report lists all. " if len(changed) > _SHOWN else ""
    )
    return Table(
        f"Changes to '{optimum.candidates.name}'",
        [Column("Task"), Column("From", "label"), Column("To", "label")],
        [
            (task_label(after[n], 48), every(before[n].interval), every(after[n].interval))
            for n in changed[:_SHOWN]
        ],
        more.strip(),
    )


def differ(one: float, other: float) -> bool:
    return one != other and not abs(one - other) < 1e-9 * min(one, other)


def remarks(result: MaintenanceResult) -> Iterator[Block]:
    setting = result.setting
    lacking: dict[tuple[int, ...], list[str]] = {}
    for each in result.programmes:
        if each.uncovered:
            lacking.setdefault(tuple(each.uncovered), []).append(f"'{each.name}'")
        for what in ("covers nothing", "cannot help"):
            if idle := [n for n in range(len(each.programme.tasks)) if verdict(each, n) == what]:
                yield Paragraph(
                    f"{_IDLE[what]} in '{each.name}': {task_ids(each, idle)}.", "warning"
                )
    for positions, names in lacking.items():
        where = "any programme" if len(names) == len(result.programmes) > 1 else " or ".join(names)
        text = f"Need action, but have no task in {where}: {ids(setting, positions)}."
        yield Paragraph(text, "warning")
    if result.optimum and (best := result.optimum.best):
        now, new = result.baseline.evaluation.modes, best.evaluation.modes
        worse = (new.failures > 1.01 * now.failures) | (
            new.unavailability > 1.01 * now.unavailability
        )
        if severe := [
            p
            for m, p in enumerate(setting.positions)
            if worse[m] and not new.load[m] and p in setting.severe
        ]:
            text = f"Severe, without a limit, and worse off than under '{result.baseline.name}'"
            yield Paragraph(f"{text}: {ids(setting, severe)}. Give each a limit.", "danger")
