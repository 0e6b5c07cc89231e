"""The [prediction] table of study.toml."""

from pydantic import Field

from railrisk.readers.toml import Section
from railrisk.study.schema.common import PositiveSpan


class PredictionSection(Section):
    reliability_at: list[PositiveSpan] = Field(default=[], max_length=100)
