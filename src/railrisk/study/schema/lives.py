"""The [[lives]] tables of study.toml: the life distributions of failure modes."""

from railrisk.readers.toml import Section


class ModeLifeSpec(Section):
    mode: str
