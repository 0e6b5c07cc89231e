"""The availability of a diagram or tree with its hidden modes, or why it cannot be given."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from railrisk.analyses.system.basic_events import BasicEvent, HiddenMode
from railrisk.model.quantities import Basis, Profile
from railrisk.model.worksheets import FailureMode
from railrisk.system.availability import HiddenFailure

Obstacle = Literal["standby", "life", "rate", "untested", "unit"]


class Unmodelled(NamedTuple):
    """A hidden mode of which the time that it is down cannot be worked out."""

    mode: FailureMode
    obstacle: Obstacle


def hidden_failures(
    events: Sequence[BasicEvent], basis: Basis, profile: Profile
) -> tuple[list[HiddenFailure], list[Unmodelled]]:
    failures: list[HiddenFailure] = []
    unmodelled: dict[tuple[str, Obstacle], Unmodelled] = {}
    for at, part, hidden in _that_can_fail(events):
        obstacle = "standby" if events[at].spares else _obstacle(hidden, basis, profile)
        if obstacle:
            unmodelled[hidden.mode.id, obstacle] = Unmodelled(hidden.mode, obstacle)
        elif hidden.rate and hidden.test_interval:
            rate = hidden.rate.to(basis, profile).value
            interval = hidden.test_interval.to(basis, profile)
            failures.append(HiddenFailure(at, rate, interval, part.pieces, hidden.detection))
    return failures, list(unmodelled.values())


def _that_can_fail(events: Sequence[BasicEvent]) -> Iterator[tuple[int, BasicEvent, HiddenMode]]:
    """A block without a rate is left out of every figure, and has its own finding."""
    for at, event in enumerate(events):
        for part in event.parts:
            for hidden in () if part.unrated else part.hidden:
                if hidden.rate is None or hidden.rate.value:
                    yield at, part, hidden


def _obstacle(hidden: HiddenMode, basis: Basis, profile: Profile) -> Obstacle | None:
    if hidden.ages:
        return "life"
    if hidden.rate is None:
        return "rate"
    if hidden.test_interval is None or not hidden.detection:
        return "untested"
    own = (hidden.rate.basis, hidden.test_interval.basis)
    return None if all(profile.converts(one, basis) for one in own) else "unit"
