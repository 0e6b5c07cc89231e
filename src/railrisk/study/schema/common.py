"""Parts that several tables of study.toml share."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from railrisk.model.life import Life
from railrisk.model.quantities import Span
from railrisk.tables.toml import Section, SpanText, from_text


def _positive(span: Span) -> Span:
    if span.amount <= 0:
        raise ValueError("it must be above zero")
    return span


PositiveSpan = Annotated[SpanText, AfterValidator(_positive)]
ClockHours = Annotated[float, from_text(lambda text: Span.parse(text).clock_hours, "4 h")]


class TableSpec(Section):
    """A table that the study names. `columns` maps a field to its header or letter."""

    file: str = Field(min_length=1)
    sheet: str | None = None
    columns: dict[str, str] = {}


class LifeSpec(Section):
    distribution: Literal["weibull", "lognormal"] = "weibull"
    shape: float = Field(ge=0.05, le=100)
    scale: PositiveSpan

    @property
    def life(self) -> Life:
        return Life(self.distribution, self.shape, self.scale.amount, self.scale.basis)
