"""The [fuzzy] table of study.toml."""

from railrisk.readers.toml import Section


class FuzzySection(Section):
    pass
