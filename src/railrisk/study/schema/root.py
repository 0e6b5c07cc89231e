"""study.toml, format 1."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from railrisk.model.errors import InputError, StudyError
from railrisk.model.quantities import HOURS_PER_YEAR, Basis, Profile, Span
from railrisk.model.text import plain
from railrisk.model.worksheets import ActionKind, RateMeaning
from railrisk.study.schema.common import ClockHours, LifeSpec, PositiveSpan, TableSpec
from railrisk.study.schema.fleet import FleetSection, ModeLifeSpec
from railrisk.study.schema.maintenance import MaintenanceSection
from railrisk.study.schema.ranking import FuzzySection, StabilitySection
from railrisk.study.schema.system import SystemSection
from railrisk.tables.toml import RateText, Section, Share, from_text, validate
from railrisk.tables.units import in_miles
from railrisk.worksheet.scheme import Grades, MatrixSpec, rising_rates

FORMAT = 1
_DATE_AS_TEXT = BeforeValidator(lambda v: v.isoformat() if isinstance(v, datetime.date) else v)
DateText = Annotated[str, _DATE_AS_TEXT]
Stated = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class DocumentSection(Section):
    """The revision block of the report."""

    number: str = ""
    revision: str = ""
    date: DateText = ""
    author: str = ""
    checked_by: str = ""
    approved_by: str = ""


def _distance(text: str) -> tuple[float, str]:
    span = Span.parse(text)
    if span.basis is not Basis.KM or not span.amount:
        raise InputError(f"'{text}' is not a distance above zero, such as \"200000 km\".")
    return span.amount, "mi" if in_miles(text) else "km"


def _operating_hours(hours: object) -> object:
    if isinstance(hours, str):
        try:
            span = Span.parse(hours)
        except InputError as error:
            raise ValueError(str(error)) from None
        if span.basis is not Basis.HOUR:
            raise ValueError('give the operating hours in one year, as in "5000 h"')
        return span.amount
    return hours


class ProfileSection(Section):
    distance_per_year: Annotated[tuple[float, str], from_text(_distance, "200000 km")] | None = None
    hours_per_year: (
        Annotated[float, Field(gt=0, le=HOURS_PER_YEAR), BeforeValidator(_operating_hours)] | None
    ) = None
    cycles_per_year: float | None = Field(default=None, gt=0)
    fleet_size: int | None = Field(default=None, ge=1)
    mission_time: PositiveSpan | None = None
    phases: dict[str, Share] = {}

    @property
    def profile(self) -> Profile:
        distance, unit = self.distance_per_year or (None, "km")
        return Profile(
            distance, self.hours_per_year, self.cycles_per_year, self.fleet_size,
            self.mission_time, unit, {plain(name): share for name, share in self.phases.items()},
        )  # fmt: skip


class ScalesSection(Section):
    severity: int | str | Grades | None = None
    occurrence: int | str | Grades | None = None
    detection: int | str | Grades | None = None


class AnalysisSection(Section):
    index: str | None = None
    threshold: str | float | None = None
    criticality_from: int | str | None = None
    rate_source: str | None = None
    budget: float | None = Field(default=None, ge=0)
    seed: int = Field(default=0, ge=0)
    ignore: list[str] = []


class OccurrenceSection(Section):
    bands: Annotated[list[RateText], AfterValidator(rising_rates)] | Literal["log"] | None = None
    use: Literal["typed", "rate"] = "typed"
    per: Literal["piece", "train"] = "piece"


class MatrixSection(MatrixSpec):
    name: str | None = None
    use: Literal["worse", "typed", "rate"] = "worse"


class WorksheetSpec(TableSpec):
    item: str | None = None
    prefix: str = ""
    rate_unit: str | None = None
    rate_meaning: RateMeaning | None = None


class ItemSpec(Section):
    id: str = Field(min_length=1)
    name: str = ""
    parent: str | None = None
    quantity: float = Field(default=1, gt=0, le=1e9)
    duty_cycle: Share = 1.0
    level: str = ""
    code: str = ""
    rate: RateText | None = None
    rates: dict[str, RateText] = {}
    use: str | None = None
    cycles_per_year: float | None = Field(default=None, gt=0)
    life: LifeSpec | None = None
    repair_time: ClockHours | None = None
    model: str | None = None
    inputs: dict[str, Any] = {}


class ModeFactsSpec(Section):
    """`ids` are modes, or items with all that is under them."""

    ids: list[str] = Field(min_length=1)
    hidden: bool | None = None
    test_interval: PositiveSpan | None = None
    repair_time: ClockHours | None = None


class RevisedSpec(Section):
    severity: int | None = Field(default=None, ge=1)
    occurrence: int | None = Field(default=None, ge=1)
    detection: int | None = Field(default=None, ge=1)


class ActionSpec(Section):
    id: str = ""
    title: str = Field(min_length=1)
    modes: list[str] = Field(min_length=1)
    kind: ActionKind | None = None
    owner: str = ""
    due: DateText = ""
    status: Literal["open", "in progress", "done", "cancelled"] = "open"
    cost: float | None = Field(default=None, ge=0)
    revised: RevisedSpec = RevisedSpec()


class AcceptedSpec(Section):
    mode: Stated
    who: Stated
    when: Annotated[Stated, _DATE_AS_TEXT]
    why: Stated
    # The risk that was accepted
    item: str | None = None
    failure_mode: str | None = None
    severity_class: str | None = None
    severity: int | None = Field(default=None, ge=1)
    occurrence: int | None = Field(default=None, ge=1)
    detection: int | None = Field(default=None, ge=1)
    rate: RateText | None = None
    beta: Share | None = None
    cm: float | None = Field(default=None, ge=0)
    pieces: float | None = Field(default=None, gt=0)
    hidden: bool | None = None
    test_interval: PositiveSpan | None = None
    matrix_class: str | None = None


class CauseSpec(Section):
    cause: str = Field(min_length=1)
    whys: list[str] = Field(min_length=1, max_length=20)


class PredictionSection(Section):
    reliability_at: list[PositiveSpan] = Field(default=[], max_length=100)


class StudyFile(Section):
    format: int
    title: str = ""
    notes: list[str] = []
    currency: str = ""
    document: DocumentSection = DocumentSection()
    profile: ProfileSection = ProfileSection()
    scales: ScalesSection = ScalesSection()
    analysis: AnalysisSection = AnalysisSection()
    occurrence: OccurrenceSection = OccurrenceSection()
    matrix: MatrixSection | None = None
    worksheets: list[WorksheetSpec] = []
    items: list[ItemSpec] = []
    item_tables: list[TableSpec] = []
    modes: list[ModeFactsSpec] = []
    actions: list[ActionSpec] = []
    accepted: list[AcceptedSpec] = []
    causes: list[CauseSpec] = []
    lives: list[ModeLifeSpec] = []
    prediction: PredictionSection | None = None
    system: SystemSection | None = None
    fleet: FleetSection | None = None
    maintenance: MaintenanceSection | None = None
    stability: StabilitySection | None = None
    fuzzy: FuzzySection | None = None


def study_file(data: dict[str, Any], file: str) -> StudyFile:
    """The format is looked at first: a newer one's keys would only read as mistakes."""
    version = data.get("format")
    if type(version) is int and version > FORMAT:
        raise StudyError(
            f"{file} has format {version}, and this railrisk reads format {FORMAT}. "
            "Install a newer railrisk; the study has not been changed."
        )
    if type(version) is not int or version < 1:
        raise StudyError(f"{file}, key format: put `format = {FORMAT}` on the first line.")
    return validate(StudyFile, data, file)
