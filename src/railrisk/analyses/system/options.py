"""What a caller can ask of one run, over the study's own settings."""

from dataclasses import dataclass, field

from railrisk.model.errors import InputError
from railrisk.model.quantities import Span
from railrisk.system.limits import Limits


@dataclass(frozen=True)
class SystemOptions:
    top: str | None = None  # only this diagram, tree or gate
    mission: Span | None = None
    cut_sets: int | None = None  # the highest order
    importance: bool = False
    limits: Limits = field(default_factory=Limits)


def parse_mission(text: str | None) -> Span | None:
    try:
        span = None if text is None else Span.parse(text)
    except InputError as error:
        raise InputError(f"--mission: {error}") from None
    if span and not span.amount:
        raise InputError('--mission: give an amount above zero, such as "5000 h".')
    return span
