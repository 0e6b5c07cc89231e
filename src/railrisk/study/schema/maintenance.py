"""The [maintenance] table of study.toml."""

from railrisk.readers.toml import Section


class MaintenanceSection(Section):
    pass
