"""Phrases and columns that the maintenance outputs share."""

from collections.abc import Sequence

from railrisk.analyses.maintenance.model import MaintenanceModel, Variation
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.model.formatting import money, number
from railrisk.model.tasks import Interval, Task
from railrisk.report.document import Column, Marked, Value
from railrisk.report.render.text import cut


def cash(setting: MaintenanceModel, amount: float) -> str:
    return money(amount, setting.study.currency)


def cash_column(setting: MaintenanceModel, title: str) -> Column:
    currency = setting.study.currency
    return Column(f"{title} ({currency})" if currency else title, "money")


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


def task_ids(judged: ProgrammeResult, tasks: Sequence[int], most: int = 8) -> str:
    ids = ", ".join(judged.programme.tasks[task].id for task in tasks[:most])
    return f"{ids} and {len(tasks) - most:,} more" if len(tasks) > most else ids


def variation_label(variation: Variation) -> str:
    factor = variation.factor
    change = f"× {number(factor)}" if factor >= 1 else f"÷ {number(1 / factor)}"
    return f"{str(variation.input).capitalize()} {change}"


def verdict(judged: ProgrammeResult, number: int) -> str:
    """One of a few fixed phrases, since JSON gives it too."""
    task, result = judged.programme.tasks[number], judged.evaluation
    if not task.done:
        return "not done"
    if task.mandated:
        return "mandated"
    if not judged.programme.covers[number]:
        return "covers nothing"
    if judged.cannot_help(number):
        return "cannot help"
    if result.needed[number]:
        return "needed for a limit"
    if result.value[number] > 0 and task.cost is not None:
        return "pays"
    if judged.not_judged(number):
        return "not judged"
    broken = set(judged.over_limit).intersection(judged.programme.covers[number])
    return "needed for a limit" if broken - judged.gaps[number].keys() else "does not pay"


def marked_verdict(judged: ProgrammeResult, number: int) -> Value:
    text = verdict(judged, number)
    if text in ("covers nothing", "cannot help", "does not pay", "not judged"):
        return Marked(text, "warning")
    return Marked(text, "good") if text in ("pays", "needed for a limit") else text
