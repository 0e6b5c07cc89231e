"""What is missing, assumed or amiss in a study's maintenance inputs and programmes."""

from collections.abc import Iterator, Sequence

from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.analyses.maintenance.programme_result import Gap, ProgrammeResult
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding, Level
from railrisk.model.places import Place
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate
from railrisk.model.text import plain
from railrisk.study.study import at_key


def ids(setting: MaintenanceModel, positions: Sequence[int], most: int = 8) -> str:
    names = ", ".join(setting.study.modes[position].id for position in positions[:most])
    return f"{names} and {len(positions) - most:,} more" if len(positions) > most else names


def refuse_uncheckable_limits(setting: MaintenanceModel) -> None:
    """A limit that nothing could break would pass for a limit that is met."""
    for position, own in enumerate(setting.stated.inputs):
        if position in setting.analysis.rates.further_rows:
            continue
        name = setting.study.modes[position].id
        if own.hidden and isinstance(own.limit, Rate) and own.demand_rate is None:
            raise StudyError(
                f"{setting.stated.place(position, 'limit')}: {name} is hidden, so it fails in "
                "service only on a demand. Give it a demand_rate, or an unavailability_limit."
            )
        for field in () if own.hidden else ("unavailability_limit", "demand_rate"):
            rows = setting.stated.rows[position][:-1]
            if any(getattr(r.inputs, field) is not None and name in r.covers for r in rows):
                raise StudyError(
                    f"{setting.stated.place(position, field)}: {field} is for a hidden failure. "
                    f"Mark {name} as hidden, or remove it."
                )


def input_findings(setting: MaintenanceModel) -> Iterator[Finding]:
    fix = "Give its item a rate and the mode its share α, or give the mode a life."
    for position in setting.without_rate:
        mode = setting.study.modes[position]
        message = f"{mode.id} has no failure rate, so it is in no total"
        if setting.has_limit(position):
            message += " and its limit cannot be checked"
            yield Finding("limit-unchecked", "error", f"{message}.", fix, mode.place())
        else:
            yield Finding("mode-not-counted", "warning", f"{message}.", fix, mode.place())
    yield from _missing_inputs(setting)
    yield from _missing_prices(setting)
    yield from _rate_findings(setting)


def _missing_inputs(setting: MaintenanceModel) -> Iterator[Finding]:
    inputs = {position: setting.inputs(position) for position in setting.positions}
    if unlimited := [p for p in inputs if p in setting.severe and not setting.has_limit(p)]:
        yield Finding(
            "limit-missing",
            "warning",
            f"In the top band of severity, but judged by cost alone: {ids(setting, unlimited)}.",
            'Give each a limit; limit = "current" holds it where the current programme has it.',
            at_key("maintenance.modes"),
        )
    evident = [p for p, own in inputs.items() if not own.hidden or own.demand_rate]
    lacking = {
        "failure_cost": [p for p in evident if setting.failure_cost(p) is None],
        "delay_minutes": [p for p in evident if setting.delay_minutes(p) is None],
        "repair_time": [p for p in evident if setting.repair_time(p) is None],
        "defect_cost": [
            p for p, own in inputs.items() if own.defect_cost is None and _findable(setting, p)
        ],
        "demand_rate": [p for p, own in inputs.items() if own.hidden and not own.demand_rate],
    }
    for field, positions in lacking.items():
        # A column that no mode has is left out of the results, and so misleads nobody.
        optional = field in ("delay_minutes", "repair_time")
        if positions and not (optional and len(positions) == len(evident)):
            yield Finding(
                f"{field.replace('_', '-')}-missing",
                "info" if field == "demand_rate" else "warning",
                f"No {field} is given for {ids(setting, positions)}: {_LEFT_OUT[field]}.",
                f"Give {field} for the mode, or under [maintenance.defaults].",
                at_key(f"maintenance.defaults.{field}"),
            )


_LEFT_OUT = {
    "failure_cost": "these failures are counted, but cost nothing",
    "delay_minutes": "the total delay leaves them out",
    "repair_time": "the downtime leaves out these repairs",
    "defect_cost": "mending what a task finds is taken as free, which flatters the task",
    "demand_rate": "their unavailability is worked out, but no failures in service",
}


def _findable(setting: MaintenanceModel, position: int) -> bool:
    mode = setting.modes[setting.members[position]]
    return mode.hidden or mode.delay_time > 0


def _missing_prices(setting: MaintenanceModel) -> Iterator[Finding]:
    if setting.delay_cost is None and any(map(setting.delay_minutes, setting.positions)):
        message = "Delay minutes are counted, but have no price."
        fix = "Give delay_cost, per minute; or 0 if failure_cost includes the delay."
        yield Finding("price-missing", "warning", message, fix, at_key("maintenance.delay_cost"))
    if setting.section.downtime_cost is None and any(map(setting.repair_time, setting.positions)):
        message = "Downtime counts against availability, but has no price."
        fix = "Give downtime_cost, per hour out of service; or 0."
        yield Finding("price-missing", "info", message, fix, at_key("maintenance.downtime_cost"))


def _rate_findings(setting: MaintenanceModel) -> Iterator[Finding]:
    study, rates = setting.study, setting.analysis.rates.modes
    typed = [
        position
        for position in setting.positions
        if setting.inputs(position).observed is None and not setting.inputs(position).hidden
        if not setting.observed(position) and setting.source(position) not in _UNMAINTAINED
    ]
    if typed:
        yield Finding(
            "unmaintained-rate-assumed",
            "warning",
            f"The typed rates of {ids(setting, typed)} are taken as rates with no maintenance.",
            "Set observed = true if they were counted in service, or false to confirm it.",
            at_key("maintenance.defaults.observed"),
        )
    for position, given, mode in zip(setting.positions, setting.given, setting.modes, strict=True):
        row = study.modes[position]
        if mode.rate > 20 * given.rate:
            yield Finding(
                "recovery-large",
                "warning",
                f"For the failures observed, {row.id} must have {mode.rate / given.rate:,.0f} "
                "times as many defects, which the current programme is taken to stop.",
                "Compare that with the defects that the depot finds, and check the delay time, the "
                "shape and the tasks' detection.",
                row.place(),
            )
        if position in setting.lives and position in rates:
            fmeca = rates[position].per_train.per(Basis.YEAR, study.profile)
            if fmeca is not None and not fmeca / 2 <= given.rate <= fmeca * 2:
                yield Finding(
                    "life-differs",
                    "warning",
                    f"{row.id} is planned by its life, which gives {given.rate:.3g} failures per "
                    f"train-year with no renewal; its rate in the FMECA gives {fmeca:.3g}.",
                    "Check both. To plan by the rate, give the mode a `shape` in place of a life.",
                    setting.lives[position].place,
                )


_UNMAINTAINED = ("predicted", "given life")


def limit_findings(judged: ProgrammeResult) -> Iterator[Finding]:
    setting = judged.setting
    for position in judged.over_limit:
        load = judged.evaluation.modes.load[setting.members[position]]
        times = f", at {load:,.3g} times it" if load < 1e100 else ""
        yield Finding(
            "limit-exceeded",
            "warning",
            f"Under '{judged.name}', {setting.study.modes[position].id} is over its limit{times}.",
            "Shorten the interval of a task that covers it, or add one.",
            setting.stated.place(
                position, "unavailability_limit" if _by_time(judged, position) else "limit"
            ),
        )


def _by_time(judged: ProgrammeResult, position: int) -> bool:
    own = judged.setting.inputs(position)
    return bool(own.hidden) and own.unavailability_limit is not None


def task_findings(judged: ProgrammeResult) -> Iterator[Finding]:
    timed = any(task.downtime is not None for task in judged.programme.tasks)
    for number, task in enumerate(judged.programme.tasks):
        name, row = f"Task {task.id} of '{judged.name}'", task.place._replace(column=None)
        if not judged.programme.covers[number]:
            fix = "List the modes that it is done for. If there are none, it is a cost and no more."
            level: Level = "info" if task.mandated else "warning"
            yield Finding("task-covers-nothing", level, f"{name} covers no mode.", fix, task.place)
        yield from _gap_findings(judged, number, name, task.place)
        if task.cost is None:
            message = f"{name} has no cost, so the totals leave it out and its interval is kept."
            yield Finding("task-cost-missing", "warning", message, "Give its cost, or 0.", row)
        if task.downtime is None and timed:
            message = f"{name} has no downtime, so it is taken to need none."
            yield Finding("downtime-assumed", "info", message, "Give its downtime, or 0.", row)
        if task.detection is None and not task.kind.renews and judged.problem.groups_of[number]:
            message = f"{name} is taken to find every defect that is there."
            fix = "Give its chance of detection, such as 80 %."
            yield Finding("detection-assumed", "warning", message, fix, row)
        if task.longest and task.interval.years > task.longest.years * (1 + 1e-9):
            message = f"{name} is over its longest interval, {task.longest.text}."
            yield Finding("interval-too-long", "warning", message, "Shorten it.", row)


def _gap_findings(
    judged: ProgrammeResult, number: int, name: str, place: Place
) -> Iterator[Finding]:
    by_gap: dict[Gap, list[int]] = {}
    for position, gap in judged.gaps[number].items():
        by_gap.setdefault(gap, []).append(position)
    for gap, positions in by_gap.items():
        modes = f"{ids(judged.setting, positions)} ({gap.reason})"
        if gap.unknown:
            message = f"{name} may be worth more than shown: it is not judged on {modes}."
            yield Finding("task-not-judged", "warning", message, gap.fix, place)
        else:
            message = f"{name} cannot help {modes}."
            yield Finding(
                "task-cannot-help",
                "warning" if judged.cannot_help(number) else "info",
                message,
                gap.fix,
                place,
            )


def lost_mandates(current: ProgrammeResult, other: ProgrammeResult) -> Iterator[Finding]:
    """Programmes number their tasks in their own ways, so a task is known by its name."""
    kept = {plain(task.name or task.id): task for task in other.programme.tasks}
    for task in current.programme.tasks:
        twin = kept.get(plain(task.name or task.id))
        if task.mandated and not (twin and twin.interval.years <= task.interval.years * (1 + 1e-9)):
            yield Finding(
                "mandated-task-missing",
                "warning",
                f"Task {task.id} of '{current.name}' is mandated, but '{other.name}' has no task "
                "of that name that is done as often.",
                "Add it there under the same name, and mark it mandated.",
                task.place._replace(column=None),
            )
