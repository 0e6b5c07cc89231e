"""The [prediction] table of study.toml."""

from railrisk.readers.toml import Section


class PredictionSection(Section):
    pass
