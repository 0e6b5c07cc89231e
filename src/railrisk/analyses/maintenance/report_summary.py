"""The answer in one screen, and the phrases that the report's chapters share."""

import math
from collections.abc import Iterator, Sequence

from railrisk.analyses.fmeca.report_summary import mode_label
from railrisk.analyses.maintenance import checks
from railrisk.analyses.maintenance import report_protection as protection
from railrisk.analyses.maintenance.compute import MaintenanceResult, Optimum
from railrisk.analyses.maintenance.model import MOST_IDS, MaintenanceModel
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.model.advice import Advice, Hint, SetOption
from railrisk.model.formatting import (
    agree,
    and_more,
    count,
    joined,
    listed,
    number,
    percent,
    sentences,
)
from railrisk.model.tasks import Interval, Task
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Marked,
    Paragraph,
    Table,
    Value,
    money_column,
)
from railrisk.report.render.text import cut

Columns = list[tuple[Column, Sequence[Value]]]

# The rules whose findings the summary gives, so that the terminal does not repeat them.
TOLD = (
    *("mode-not-counted", "records-unmapped", "failures-not-counted", "task-covers-nothing"),
    *("limit-exceeded", "limit-unchecked", "limit-unreachable", "limit-sensitive"),
    *("cheapest-sensitive", "optimum-unproven", "task-dropped"),
    *("mode-without-task", "protection-sensitive", "protection-waived", "class-left-to-limit"),
)
_SHOWN = 8
_DETAILS = ("Defects", "Downtime", "Cost of", "Need action")  # rows that only a report has
_IDLE = {"covers nothing": "Tasks that cover no mode", "cannot help": "Tasks that cannot help"}
_SEE_REPORT = Hint(" For all of them, use ", SetOption("report"), ".")


def summary(result: MaintenanceResult) -> list[Block]:
    blocks = [*conclusion(result), comparison(result, full=False)]
    if result.optimum and result.optimum.best:
        blocks.append(_changes(result.optimum, result.optimum.best))
    else:
        blocks.append(_values(result.cheapest or result.baseline))
    return [*blocks, *protection.class_changes(result), *remarks(result, full=False)]


def conclusion(result: MaintenanceResult) -> list[Block]:
    blocks = [*_answer(result), *protection.breach_blocks(result), *_broken_limits(result)]
    blocks += _left_out(result.model)
    if note := result.model.section.note:
        blocks.append(Paragraph(note, "warning"))
    return blocks


def _answer(result: MaintenanceResult) -> Iterator[Block]:
    optimum, cheapest, several = result.optimum, result.cheapest, len(result.programmes) > 1
    if optimum and optimum.best:
        lead = f"The optimised programme has {count(optimum.best.task_count, 'task')} and"
        lead += f" {_costs(result, optimum.best)}{protection.caveat(optimum.best)}."
        yield Paragraph(sentences(lead, protection.protected_sentence(optimum)), lead=True)
        yield from protection.protected_blocks(optimum)
        yield Paragraph(sentences(_proof(optimum), _sensitivity(result)))
    elif optimum:
        yield from _no_programme(optimum)
    elif cheapest is None:
        none = "No programme given meets" if several else f"'{result.baseline.name}' does not meet"
        search = Hint(" Look for one with ", SetOption("optimize"), ".")
        yield Paragraph(Advice(f"{none} every safety limit.", search), lead=True)
    else:
        lead = f"'{cheapest.name}'"
        if several:
            within = " within the limits" if any(p.over_limit for p in result.programmes) else ""
            lead += f" is the cheapest programme{within}: it"
        yield Paragraph(
            f"{lead} {_costs(result, cheapest)}{protection.caveat(cheapest)}.", lead=True
        )
        if sensitivity := _sensitivity(result):
            yield Paragraph(sensitivity)


def _broken_limits(result: MaintenanceResult) -> Iterator[Block]:
    for each in result.programmes:
        modes = [
            f"{result.study.modes[p].id} is {checks.against_limit(each.share_of_limit(p))}"
            for p in each.over_limit
        ]
        if modes:
            limits = count(len(modes), "limit")
            yield Paragraph(f"'{each.name}' breaks {limits}: {listed(modes, MOST_IDS)}.", "danger")


def _left_out(model: MaintenanceModel) -> Iterator[Block]:
    missing, parts = model.without_rate, []
    if missing:
        modes = count(len(missing), "mode")
        parts.append(f"{modes} without a failure rate ({model.ids(missing, 3)})")
    if unmapped := model.evidence.unmapped_failures:
        parts.append(f"{count(unmapped, 'logged failure')} with no fault found or no mode")
    if parts:
        yield Paragraph(f"The totals leave out {', and '.join(parts)}.", "warning")
    if unchecked := list(filter(model.has_limit, missing)):
        text = f"Without a rate, the limit of {model.ids(unchecked)} cannot be checked."
        yield Paragraph(text, "danger")


def _costs(result: MaintenanceResult, answer: ProgrammeResult) -> str:
    model, cost = result.model, answer.totals.cost
    others = [each for each in result.programmes if each is not answer]
    other = result.baseline
    if other is answer:
        other = min(others, key=lambda each: each.totals.cost, default=result.no_tasks)
    name = "doing no tasks" if other is result.no_tasks else f"'{other.name}'"
    saving = other.totals.cost - cost
    text = f"costs {model.money(cost)} per train-year"
    if math.isclose(other.totals.cost, cost):
        return f"{text}, the same as {name}"
    text += f", {model.money(abs(saving))} {'less' if saving > 0 else 'more'} than {name}"
    trains = model.study.profile.fleet_size or 1
    if trains > 1:
        text += f" ({model.money(abs(saving) * trains)} a year on {count(trains, 'train')})"
    return text


def _proof(optimum: Optimum) -> str:
    candidates = optimum.candidates
    limited = any(mode.has_limit for mode in candidates.model.modes)
    terms = ["the safety limits"] if limited else []
    terms += ["this protection"] if optimum.protected else []
    within = f" within {joined(terms)}" if terms else ""
    proven = f"No choice of the tasks of '{candidates.name}' costs less{within}"
    if unproven := next(checks.unproven(optimum), None):
        return f"{unproven.message} The search was {searched(optimum)}."
    return f"{proven}, {searched(optimum)}."


def searched(optimum: Optimum) -> str:
    text = f"at intervals of {joined(map(every, optimum.grid), 'or')}"
    if own := optimum.off_grid:
        tasks = f"{agree(len(own), 'task', 'tasks')} {optimum.candidates.task_ids(own)}"
        text += f", or at the present interval for {tasks}"
    return text


def _sensitivity(result: MaintenanceResult) -> str:
    if not result.cases:
        return ""
    factor = number(result.model.section.uncertainty)
    varied = f"If any one kind of input is wrong by a factor of {factor}"
    changes = [finding.message for finding in checks.sensitive_answer(result)]
    if result.optimised:
        cost = "no such choice would cost less"
        if result.regret:
            cost = f"it costs at most {percent(result.regret, 2)} more than the best for that case"
        return sentences(f"{varied}, {cost}.", *changes)
    if changes or len(result.programmes) == 1:
        return sentences(*changes)
    caveat = protection.caveat(result.cheapest) if result.cheapest else ""
    return f"{varied}, it stays the cheapest{caveat}."


def _no_programme(optimum: Optimum) -> Iterator[Block]:
    model, proven = optimum.candidates.model, optimum.plan.gap == 0
    positions = [model.positions[blocker.mode] for blocker in optimum.plan.blockers]
    opening = "No programme can meet" if proven else "No programme was found that meets"
    verb = agree(len(positions), "prevents", "prevent")
    yield Paragraph(f"{opening} every safety limit: {model.ids(positions)} {verb} it.", lead=True)
    shown = zip(positions[:_SHOWN], checks.unreachable_limits(optimum), strict=False)
    yield Paragraph(f"The search was {searched(optimum)}.")
    yield Bullets(
        [Advice(f"{mode_label(model.study.modes[p])}. {f.message} ", f.fix) for p, f in shown]
    )


def comparison(result: MaintenanceResult, trains: int = 1, *, full: bool = True) -> Table:
    """One column for each programme."""
    programmes = [*result.programmes, result.no_tasks]
    totals = [each.totals.times(trains) for each in programmes]
    currency = f" ({result.study.currency})" if result.study.currency else ""
    rows: dict[str, list[Value]] = {
        "Tasks": [each.task_count if trains == 1 else None for each in programmes],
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
        f"Cost of repairing defects{currency}": [_rounded(t.defect_cost) for t in totals],
        f"Total cost{currency}": [_rounded(t.cost) for t in totals],
    }
    if trains == 1:
        if any(each.evaluation.modes.load.any() for each in programmes):
            rows["Modes over their limit"] = [_flagged(len(each.over_limit)) for each in programmes]
        if any(each.worsened for each in result.programmes):
            rows["Modes with less protection"] = [_flagged(len(p.worsened)) for p in programmes]
        rows["Need action, have no task"] = [len(each.uncovered) for each in programmes]
    if not full:
        rows = {name: row for name, row in rows.items() if not name.startswith(_DETAILS)}
    kept = [(name, *row) for name, row in rows.items() if any(v is not None for v in row)]
    per = "train-year" if trains == 1 else f"year on {count(trains, 'train')}"
    columns = [Column(""), *(Column(each.name, "number") for each in programmes)]
    return Table(f"Programmes, per {per}", columns, kept, indents=[0] * len(kept))


def _rounded(amount: float) -> float:
    return round(amount) if amount >= 100 else amount


def _flagged(modes: int) -> Value:
    return Marked(modes, "danger") if modes else 0


def _values(result: ProgrammeResult) -> Table:
    tasks, value = result.tasks, result.evaluation.value.tolist()
    order = sorted((n for n, task in enumerate(tasks) if task.done), key=lambda n: -value[n])
    caption = Advice("A task's value is the cost that it avoids, less its own cost.")
    if len(order) > _SHOWN:
        caption = Advice(caption, f" These are the best and worst of {len(order):,}.", _SEE_REPORT)
        order = [*order[: _SHOWN // 2], *order[-_SHOWN // 2 :]]
    worth = money_column("Value", result.model.currency)
    columns = [Column("Task"), Column("Every", "label"), worth]
    rows = [
        (task_label(tasks[n], 34), every(tasks[n].interval), value[n], result.verdict(n))
        for n in order
    ]
    title = f"Tasks of '{result.name}', by value per train-year"
    return Table(title, [*columns, Column("Verdict", "label")], rows, caption)


def _changes(optimum: Optimum, best: ProgrammeResult) -> Block:
    before, after, changed = optimum.candidates.tasks, best.tasks, optimum.changed
    if not changed:
        return Paragraph(f"No task of '{optimum.candidates.name}' changes.")
    more = and_more(len(changed) - _SHOWN)
    return Table(
        f"Changes to '{optimum.candidates.name}'",
        [Column("Task"), Column("From", "label"), Column("To", "label")],
        [
            (task_label(after[n], 48), every(before[n].interval), every(after[n].interval))
            for n in changed[:_SHOWN]
        ],
        Advice(f"{more.capitalize()}.", _SEE_REPORT) if more else "",
    )


def remarks(result: MaintenanceResult, *, full: bool = True) -> Iterator[Block]:
    """After a summary, the finding on a task that cannot help says so, with the reason."""
    for each in result.programmes:
        verdicts = list(map(each.verdict, range(len(each.tasks))))
        for verdict in _IDLE if full else ["covers nothing"]:
            if idle := [task for task, own in enumerate(verdicts) if own == verdict]:
                text = f"{_IDLE[verdict]} in '{each.name}': {each.task_ids(idle)}."
                yield Paragraph(text, "warning")
    for finding in checks.modes_without_task(result):
        yield Paragraph(finding.message, "warning")


def every(interval: Interval) -> str:
    """
    >>> every(Interval(0.1, "16000 mi or 1.5 months"))
    '16,000 mi or 1.5 months'
    """
    words = interval.text.split()
    grouped = sum(map(str.isdigit, words)) > interval.text.count(" or ") + 1
    return " ".join(f"{int(w):,}" if w.isdecimal() and not grouped else w for w in words)


def task_label(task: Task, width: int = 70) -> str:
    return cut(f"{task.id} {task.name}".strip(), width)


def marked_verdict(text: str) -> Value:
    if text in ("covers nothing", "cannot help", "does not pay", "not judged"):
        return Marked(text, "warning")
    good = text in ("pays", "needed for a limit", "protects a mode")
    return Marked(text, "good") if good else text
