"""What the analysis of a system gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from railrisk.analyses.system.basic_events import Leaf
from railrisk.model.arrays import Floats
from railrisk.model.findings import Finding
from railrisk.model.quantities import Basis, Profile, Span
from railrisk.study.study import Study
from railrisk.system.availability import Steady
from railrisk.system.structure import Structure

Measure = Literal[
    "mean_between_failures", "mean_life", "b10", "reliability", "availability", "probability"
]


class Check(NamedTuple):
    """`met` is None where that cannot be shown. A length of service is in `basis`."""

    measure: Measure
    required: float
    value: float | None
    met: bool | None
    basis: Basis | None = None


class Importance(NamedTuple):
    """For each event, at one age."""

    age: float
    probability: Floats
    birnbaum: Floats
    fussell_vesely: Floats  # Birnbaum × probability / top probability


class CutSet(NamedTuple):
    events: tuple[int, ...]
    probability: float | None


class Curve(NamedTuple):
    ages: Floats
    failed: Floats
    working: Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of one diagram or tree. Every length of service is in `basis`."""

    name: str
    is_tree: bool
    written: bool  # false for the item tree in series
    structure: Structure
    leaves: Sequence[Leaf]  # for each event of the structure
    basis: Basis
    mission: Span | None
    probability: float | None  # of failure within the mission
    reliability: float | None
    event_probabilities: Floats | None
    single_points: Sequence[int]
    importance: Importance | None = None
    cut_set_order: int | None = None
    cut_sets: Sequence[CutSet] = ()
    mean_life: float | None = None
    b10: float | None = None
    mean_between_failures: float | None = None  # what a target rate is held against
    steady: Steady | None = None
    curve: Curve | None = None
    checks: Sequence[Check] = ()

    @property
    def unrated(self) -> list[Leaf]:
        """What the figures leave out."""
        return [part for leaf in self.leaves for part in leaf.parts if part.unrated]

    @property
    def too_low(self) -> list[Leaf]:
        """What has a rate that lacks some of its parts or modes."""
        return [part for leaf in self.leaves for part in leaf.parts if part.too_low]


@dataclass(frozen=True, eq=False)
class SystemAnalysis:
    outcomes: Sequence[Outcome]
    findings: tuple[Finding, ...]
    study: Study | None = None
    file: Path | None = None  # an Open-PSA file that was read on its own

    @property
    def diagrams(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if not outcome.is_tree]

    @property
    def trees(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.is_tree]

    @property
    def profile(self) -> Profile:
        return self.study.profile if self.study else Profile()
