"""The [system] table of study.toml."""

from railrisk.readers.toml import Section


class SystemSection(Section):
    pass
