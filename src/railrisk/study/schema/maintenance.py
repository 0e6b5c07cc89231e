"""The [maintenance] table of study.toml."""

from typing import Annotated, Literal

from pydantic import Field

from railrisk.model.quantities import Span
from railrisk.model.rates import Rate
from railrisk.model.tasks import ModeInputs, parse_delay_time, parse_limit
from railrisk.study.schema.common import ClockHours, PositiveSpan, TableSpec
from railrisk.tables.toml import RateText, Section, Share, from_text

Amount = Annotated[float, Field(ge=0, le=1e15)]
Limit = Annotated[Rate | Literal["current"], from_text(parse_limit, "1e-7 per hour")]


class ModeDefaults(Section):
    failure_cost: Amount | None = None
    delay_minutes: Amount | None = None
    repair_time: ClockHours | None = None
    defect_cost: Amount | None = None
    defect_time: ClockHours | None = None
    delay_time: Annotated[Span, from_text(parse_delay_time, "20000 km")] | None = None
    shape: float | None = Field(default=None, ge=0.05, le=100)
    minimal_repair: bool | None = None
    hidden: bool | None = None
    demand_rate: RateText | None = None
    observed: bool | None = None
    limit: Limit | None = None
    unavailability_limit: Share | None = None

    @property
    def inputs(self) -> ModeInputs:
        return ModeInputs._make(getattr(self, name) for name in ModeInputs._fields)


class ModeSpec(ModeDefaults):
    ids: list[str] = Field(min_length=1)


class ProgrammeSpec(TableSpec):
    name: str | None = Field(default=None, min_length=1)


class MaintenanceSection(Section):
    note: str = ""
    current: str | None = None
    candidates: str | None = None
    may_get_worse: list[str] = []
    grid: list[str] = Field(default=[], max_length=60)
    delay_cost: Amount | None = None
    downtime_cost: Amount | None = None
    service_life: PositiveSpan | None = None
    counted_rates: bool = False
    uncertainty: float = Field(default=2, ge=1, le=100)
    programmes: list[ProgrammeSpec] = []
    defaults: ModeDefaults = ModeDefaults()
    modes: list[ModeSpec] = []
    mode_tables: list[TableSpec] = []
