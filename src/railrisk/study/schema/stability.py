"""The [stability] table of study.toml."""

from railrisk.readers.toml import Section


class StabilitySection(Section):
    pass
