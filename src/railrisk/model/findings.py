"""Something that the engineer should know: a fault in the input, or an assumption made."""

from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

from railrisk.model.places import Place

Level = Literal["error", "warning", "info"]
LEVELS: tuple[Level, ...] = ("error", "warning", "info")


class Finding(NamedTuple):
    """`rule` is a stable kebab-case name; `message` says what is so, and `fix` what to do."""

    rule: str
    level: Level
    message: str
    fix: str = ""
    place: Place | None = None

    @property
    def row(self) -> int | None:
        return self.place.row if self.place else None

    @property
    def cell(self) -> str | None:
        return self.place.cell if self.place else None


def merged(*lists: Iterable[Finding], ignore: Collection[str] = ()) -> list[Finding]:
    """Each finding once, the gravest first, without the rules that are ignored."""
    found = dict.fromkeys(f for findings in lists for f in findings if f.rule not in ignore)
    return [finding for level in LEVELS for finding in found if finding.level == level]


def group_findings(findings: Iterable[Finding]) -> list[list[Finding]]:
    """One group for each rule and level, the gravest first."""
    groups: dict[tuple[Level, str], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.level, finding.rule), []).append(finding)
    return sorted(groups.values(), key=lambda group: LEVELS.index(group[0].level))
