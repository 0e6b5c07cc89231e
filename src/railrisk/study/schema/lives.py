"""The [[lives]] tables of study.toml: the life distributions of failure modes."""

from typing import Literal, Self

from pydantic import Field, model_validator

from railrisk.study.schema.common import PositiveSpan
from railrisk.study.schema.fleet import Texts
from railrisk.tables.toml import Section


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
