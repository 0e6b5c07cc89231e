"""A hidden failure shows only at a test or a demand, so a log may count too few."""

from collections.abc import Iterator, Sequence

from railrisk.analyses.fleet.checks import ids
from railrisk.analyses.fleet.service import Service
from railrisk.analyses.run import StudyRun
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.formatting import number
from railrisk.model.places import Place
from railrisk.model.worksheets import Position


def expected_failures(run: StudyRun, service: Service, position: Position) -> float | None:
    """In the whole fleet. None without a rate, or without an exposure in its unit."""
    rate = run.design_rates.modes.get(position)
    try:
        return rate.per_train.value * service.amount(rate.per_train.basis) if rate else None
    except StudyError:
        return None


def failed_finding(
    run: StudyRun, position: Position, events: float, expected: float | None
) -> Finding:
    mode = run.study.modes[position]
    against = "" if expected is None else f", where its rate expects {number(expected, 3)}"
    message = (
        f"{mode.id} is hidden, yet the log gives it {number(events, 3)} of its failures{against}. "
        "The true number may be higher, since a hidden failure shows only at a test or a demand."
    )
    fix = "Check its rate against the results of its tests. If its failures show, it is not hidden."
    return Finding("hidden-mode-failed", "warning", message, fix, mode.place())


def not_updated(run: StudyRun, positions: Sequence[Position], place: Place) -> Iterator[Finding]:
    if positions:
        message = (
            "A log of failures in service cannot show how seldom a hidden mode fails, so these "
            f"hidden modes are not updated: {ids(run.study, positions)}."
        )
        fix = "Take their rates from the results of their tests."
        yield Finding("hidden-not-updated", "info", message, fix, place)
