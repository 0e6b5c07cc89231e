"""The [prediction] table of study.toml."""

from pydantic import Field

from railrisk.study.schema.common import PositiveSpan
from railrisk.tables.toml import Section


class PredictionSection(Section):
    reliability_at: list[PositiveSpan] = Field(default=[], max_length=100)
