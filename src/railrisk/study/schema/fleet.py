"""The [fleet] table of study.toml."""

from railrisk.readers.toml import Section


class FleetSection(Section):
    pass
