"""What study.toml says of service: the [fleet] table and the [[lives]] tables."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from railrisk.study.schema.common import PositiveSpan, TableSpec
from railrisk.tables.toml import Section, Share
from railrisk.tables.units import in_miles


def _listed(value: object) -> list[object]:
    """One value may stand for a list of one, and a code may be typed as a number."""
    values = value if isinstance(value, list) else [value]
    return [str(one) if type(one) is int else one for one in values]


Texts = Annotated[list[Annotated[str, Field(pattern=r"[^\s*]")]], BeforeValidator(_listed)]
NamedTable = Annotated[
    TableSpec, BeforeValidator(lambda value: {"file": value} if isinstance(value, str) else value)
]


class MapSpec(Section):
    """Which records are failures of which modes."""

    codes: Texts = []
    words: Texts = []
    modes: Texts = []
    items: Texts = []

    @model_validator(mode="after")
    def _both_sides(self) -> Self:
        if not (self.codes or self.words):
            raise ValueError("say which records are meant: give `codes`, `words` or both")
        if not (self.modes or self.items):
            raise ValueError("say what failed: give `modes` or `items`")
        return self


class FleetSection(Section):
    log: NamedTable
    units: NamedTable | None = None
    exposure: Annotated[list[PositiveSpan], BeforeValidator(_listed)] = []
    start: datetime.date | None = None
    end: datetime.date | None = None
    day_first: bool | None = None
    distance_unit: Literal["km", "mi"] | None = None
    only: Texts = []
    no_fault_found: Texts | None = None
    delay_minutes: float | None = Field(default=None, ge=0)
    delay_penalty: float | None = Field(default=None, ge=0)
    confidence: Share = 0.9
    prior_weight: float = Field(default=2.0, ge=0.01, le=1e6)
    update: bool = False
    map: list[MapSpec] = []

    @model_validator(mode="before")
    @classmethod
    def _keep_miles(cls, data: object) -> object:
        """An exposure in miles gives its results in miles."""
        if isinstance(data, dict) and any(map(in_miles, _listed(data.get("exposure")))):
            return {"distance_unit": "mi", **data}
        return data


class ModeLifeSpec(Section):
    """Typed as `shape` and `scale`, or fitted to the life table in `file`."""

    mode: str
    distribution: Literal["weibull", "exponential", "lognormal", "best"] = "weibull"
    shape: float | None = Field(default=None, ge=0.05, le=100)
    scale: PositiveSpan | None = None
    file: str | None = Field(default=None, min_length=1)
    sheet: str | None = None
    columns: dict[str, str] = {}
    unit: str | None = None
    only: Texts = []

    @model_validator(mode="after")
    def _typed_or_fitted(self) -> Self:
        if self.file:
            if self.shape or self.scale:
                raise ValueError("give `shape` and `scale`, or a `file` to fit, but not both")
        elif self.distribution == "best" or self.sheet or self.columns or self.unit or self.only:
            raise ValueError("these keys describe a fit: add the `file` that holds the ages")
        elif self.distribution == "exponential":
            if self.shape or not self.scale:
                raise ValueError("an exponential life has a `scale`, its mean, and no `shape`")
        elif not (self.shape and self.scale):
            raise ValueError('give `shape` and `scale`, as in "400000 km", or a `file` to fit')
        return self
