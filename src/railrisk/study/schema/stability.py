"""The [stability] table of study.toml."""

from pydantic import Field

from railrisk.tables.toml import Section


class StabilitySection(Section):
    draws: int | None = Field(default=None, ge=100, le=100_000)
    step_chance: float | None = Field(default=None, gt=0, le=0.5)
