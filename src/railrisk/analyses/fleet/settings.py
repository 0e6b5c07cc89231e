"""What is known about a fleet besides its records: from study.toml, or from the caller."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

from railrisk.analyses.lives.compute import check_confidence
from railrisk.model.advice import SetKey, SetOption, Setting
from railrisk.model.errors import InputError, StudyError
from railrisk.model.quantities import Profile, Span
from railrisk.study.study import STUDY_FILE, Study


class TableFile(NamedTuple):
    path: Path
    sheet: str | None = None
    columns: Mapping[str, str] = {}


@dataclass(frozen=True)
class FleetOptions:
    """Each is named as its key in [fleet]. What is left unset comes from the study, if any."""

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    units: TableFile | None = None
    exposure: Sequence[Span] = ()
    fleet_size: int | None = None
    start: dt.date | None = None
    end: dt.date | None = None
    day_first: bool | None = None
    distance_unit: str | None = None
    only: Sequence[str] = ()
    no_fault_found: Sequence[str] | None = None
    delay_minutes: float | None = None
    delay_penalty: float | None = None
    confidence: float | None = None


@dataclass(frozen=True)
class Settings:
    log: Path
    options: FleetOptions
    profile: Profile = field(default_factory=Profile)
    in_study: bool = False
    with_text: bool = False

    def __post_init__(self) -> None:
        options = self.options
        check_confidence(self.confidence)
        if options.start and options.end and options.end < options.start:
            raise InputError(f"The period ends on {options.end}, before it starts. Swap the dates.")
        if options.distance_unit not in (None, "km", "mi"):
            raise InputError(f"'{options.distance_unit}' is not a distance unit. Give km or mi.")
        if options.delay_penalty is not None and not 0 <= options.delay_penalty < math.inf:
            raise InputError("The penalty for a minute of delay must be a number from zero.")
        if not all(1e-9 < span.amount < 1e18 for span in options.exposure):
            raise InputError("An exposure must be above zero: the service of all units together.")
        if len({span.basis for span in options.exposure}) < len(options.exposure):
            raise InputError("Two exposures are of one kind. Give their sum, for the whole fleet.")

    @property
    def confidence(self) -> float:
        return 0.9 if self.options.confidence is None else self.options.confidence

    def option(self, key: str, value: str = "") -> Setting:
        """What the user sets: an option for a bare log, and a key in a study. `value` is text."""
        if not self.in_study:
            return SetOption(key, value)
        table = "profile" if key == "fleet_size" else "fleet"
        return SetKey(f"{table}.{key}", value and f'"{value}"')


def study_settings(study: Study, given: FleetOptions | None = None) -> Settings:
    section = study.file.fleet if study.file else None
    if section is None:
        raise StudyError(
            f'{STUDY_FILE} names no failure log. Add a table [fleet] with log = "FILE", or give '
            "the log itself: railrisk fleet FILE"
        )
    given, units = given or FleetOptions(), None
    if spec := section.units:
        units = TableFile(study.locate(spec.file, "fleet.units"), spec.sheet, spec.columns)
    own = FleetOptions(
        sheet=section.log.sheet,
        units=units,
        exposure=section.exposure,
        fleet_size=study.profile.fleet_size,
        start=section.start,
        end=section.end,
        day_first=section.day_first,
        distance_unit=section.distance_unit,
        only=section.only,
        no_fault_found=section.no_fault_found,
        delay_minutes=section.delay_minutes,
        delay_penalty=section.delay_penalty,
        confidence=section.confidence,
    )
    typed: dict[str, Any] = {f.name: getattr(given, f.name) for f in fields(given)}
    typed["columns"] = {**section.log.columns, **given.columns}
    options = replace(own, **{k: v for k, v in typed.items() if v not in (None, (), [])})
    log = study.locate(section.log.file, "fleet.log")
    return Settings(log, options, study.profile, True, any(rule.words for rule in section.map))
