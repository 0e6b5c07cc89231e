"""Something that the engineer should know: a fault in the input, or an assumption made."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

from railrisk.model.advice import Text
from railrisk.model.places import Place

T = TypeVar("T")
Level = Literal["error", "warning", "info"]
LEVELS: tuple[Level, ...] = ("error", "warning", "info")


class Finding(NamedTuple):
    """`rule` is a stable kebab-case name; `message` says what is so, and `fix` what to do.

    Only the fix may name a setting, and then as `Advice`.
    """

    rule: str
    level: Level
    message: str
    fix: Text = ""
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


class Batch(Sequence[Finding]):
    """The findings of one rule and level, each worded only when it is looked at.

    A large worksheet can break a rule in every row, and a summary shows only the first few.
    """

    def __init__(self, cases: Sequence[T], word: Callable[[T], Finding]) -> None:
        self._cases: Sequence[Any] = cases
        self._word: Callable[[Any], Finding] = word

    def __len__(self) -> int:
        return len(self._cases)

    def __getitem__(self, at: Any) -> Any:
        cases = self._cases[at]
        return Batch(cases, self._word) if isinstance(at, slice) else self._word(cases)

    def __iter__(self) -> Iterator[Finding]:
        return map(self._word, self._cases)


class Grouped(Sequence[Finding]):
    """Findings that are kept by rule and level, the gravest first."""

    def __init__(self, groups: Iterable[Sequence[Finding]]) -> None:
        self.groups = sorted(filter(None, groups), key=lambda group: LEVELS.index(group[0].level))

    @cached_property
    def _all(self) -> list[Finding]:
        return [finding for group in self.groups for finding in group]

    def __len__(self) -> int:
        return sum(map(len, self.groups))

    def __getitem__(self, at: Any) -> Any:
        return self._all[at]

    def __iter__(self) -> Iterator[Finding]:
        return iter(self._all)


def group_findings(findings: Iterable[Finding]) -> list[Sequence[Finding]]:
    """One group for each rule and level, the gravest first."""
    if isinstance(findings, Grouped):
        return findings.groups
    groups: dict[tuple[Level, str], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((finding.level, finding.rule), []).append(finding)
    return Grouped(groups.values()).groups
