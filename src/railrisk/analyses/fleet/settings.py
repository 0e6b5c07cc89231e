"""What is known about a fleet besides its records: from study.toml, or from the caller."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from railrisk.analyses.lives.compute import check_confidence
from railrisk.model.advice import Advice, Hint, RunCommand, SetKey, SetOption, Setting
from railrisk.model.errors import InputError, StudyError
from railrisk.model.quantities import Profile, Span
from railrisk.study.study import STUDY_FILE, Study

_EXPOSURE_RANGE = (1e-9, 1e18)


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


def parse_options(
    exposure: Sequence[str], units: Path | None, start: str | None, end: str | None, **others: Any
) -> FleetOptions:
    """The options of the command or the Python function. `others` need no parsing."""
    return FleetOptions(
        exposure=[Span.parse(text) for text in exposure],
        units=TableFile(units) if units else None,
        start=_date("start", start),
        end=_date("end", end),
        **others,
    )


def _date(option: str, text: str | None) -> dt.date | None:
    try:
        return None if text is None else dt.date.fromisoformat(text)
    except ValueError:
        raise InputError(SetOption(option, text or ""), ": write a date like 2025-02-03.") from None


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
            raise InputError("The penalty for a minute of delay must be zero or more.")
        if not all(
            _EXPOSURE_RANGE[0] < span.amount < _EXPOSURE_RANGE[1] for span in options.exposure
        ):
            raise InputError("An exposure must be above zero: the service of all units together.")
        if len({span.basis for span in options.exposure}) < len(options.exposure):
            raise InputError("Two exposures are of the same kind. Give their sum for the fleet.")

    @property
    def confidence(self) -> float:
        return 0.9 if self.options.confidence is None else self.options.confidence

    def option(self, key: str, value: str = "") -> Setting:
        """What the user sets: an option for a bare log, and a key in a study. `value` is text."""
        if not self.in_study:
            return SetOption(key, value)
        table = "profile" if key == "fleet_size" else "fleet"
        return SetKey(f"{table}.{key}", value and f'"{value}"')

    @property
    def ask_for_exposure(self) -> Advice:
        total = self.option("exposure", "2000000 km")
        return Advice("Give ", total, " with your own figure, or ", self.option("units"), ".")


def study_settings(study: Study, given: FleetOptions | None = None) -> Settings:
    section = study.file.fleet if study.file else None
    if section is None:
        raise StudyError(
            Advice(f"{STUDY_FILE} names no failure log. Add ", SetKey("fleet.log", '"FILE"'), "."),
            Hint(" Or give the log itself to ", RunCommand("fleet", "FILE"), "."),
        )
    given = given or FleetOptions()
    values: dict[str, Any] = {name: getattr(section, name, None) for name in vars(given)}
    values |= {"sheet": section.log.sheet, "fleet_size": study.profile.fleet_size}
    if spec := section.units:
        path = study.locate(spec.file, "fleet.units")
        values["units"] = TableFile(path, spec.sheet, spec.columns)
    values |= {name: value for name, value in vars(given).items() if value not in (None, (), [])}
    values["columns"] = {**section.log.columns, **given.columns}
    log = study.locate(section.log.file, "fleet.log")
    with_text = any(rule.words for rule in section.map)
    return Settings(log, FleetOptions(**values), study.profile, True, with_text)
