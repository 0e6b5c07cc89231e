"""A worksheet as it was read: its failure modes with the cell of each value, and their actions."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, NewType, TypeVar, cast

from railrisk.model.findings import Finding
from railrisk.model.levels import Level, read_levels
from railrisk.model.places import Place
from railrisk.model.quantities import Profile, Span
from railrisk.model.rates import Rate
from railrisk.model.scales import Factor, Scales

ALPHA_TOLERANCE = 0.005  # how far from 1 the rounded ratios of an item may sum
RateMeaning = Literal["item", "mode", "product"]  # see worksheet/rate_meaning.py
Decider = Literal["worse", "typed", "rate"]  # of the matrix's frequency, where the two differ


def is_whole(shares: float) -> bool:
    """Whether a sum of rounded shares is 100 %."""
    return abs(shares - 1) <= ALPHA_TOLERANCE


T = TypeVar("T")
Position = NewType("Position", int)  # counts all of a study's modes, from 0


@dataclass(frozen=True, eq=False)
class Source:
    """The table that modes were read from. Fields are named as in `FailureMode`."""

    file: str
    sheet: str | None = None
    sha256: str = ""
    columns: Mapping[str, int] = field(default_factory=dict)  # field -> column, from 1
    headers: Mapping[int, str] = field(default_factory=dict)  # column -> its header, as typed
    extra_columns: tuple[int, ...] = ()  # those kept as they are, in `FailureMode.extra`
    # field -> row -> the earlier row whose cell it takes (merged, blank or ditto)
    inherited: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    exported: bool = False  # whether railrisk wrote it

    def place(self, name: str, row: int) -> Place:
        row = self.inherited.get(name, {}).get(row, row)
        return Place(self.file, self.sheet, row, self.columns.get(name))

    def column_place(self, name: str = "") -> Place:
        """The column of a field; with no field, or no such column, the sheet."""
        return Place(self.file, self.sheet, None, self.columns.get(name))


class FailureMode(NamedTuple):
    """One row of a worksheet: a mode, or one cause of a mode where causes are rated apart.

    A rating is on its scale or None. A named tuple, because a train has tens of thousands.
    """

    source: Source
    row: int
    id: str  # unique within a study: as typed, else made from the row
    stated_id: str = ""

    # What fails. `system`, `subsystem`, `item` and `part` are levels of the item tree.
    system: str = ""
    subsystem: str = ""
    item: str = ""
    part: str = ""
    function: str = ""
    phase: str = ""
    failure_mode: str = ""
    cause: str = ""
    local_effect: str = ""
    next_effect: str = ""
    end_effect: str = ""  # also the one effect of a worksheet that has only one
    interfaces: str = ""

    severity: int | None = None
    occurrence: int | None = None
    detection: int | None = None
    # Ratings typed as a range (low, high), a triangle or a trapezoid; the crisp one is the middle.
    spreads: Mapping[Factor, tuple[float, ...]] | None = None
    expert: str = ""

    # Criticality
    severity_class: str = ""  # as typed, where a class stands beside the severity rating
    quantity: float | None = None
    failure_rate: Rate | None = None  # λ of one piece of the item, for all its modes
    alpha: float | None = None  # from 0 to 1
    beta: float | None = None  # from 0 to 1
    time: Span | None = None
    same_as: str = ""  # the ID of the row of which this is a further cause, effect or phase
    time_share: float | None = None  # of its item's time, that its phase takes

    # Controls and maintainability
    hidden: bool | None = None  # whether it stays unnoticed until a test or a demand
    test_interval: Span | None = None
    prevention: str = ""
    detection_method: str = ""
    failure_indicator: str = ""
    compensating_provision: str = ""
    maintenance_action: str = ""
    remarks: str = ""

    # The action, and the ratings expected after it
    action: str = ""
    action_kind: str = ""
    owner: str = ""
    due: str = ""  # ISO 8601 where the cell holds a date, else as typed
    status: str = ""
    action_cost: float | None = None
    action_taken: str = ""
    revised_severity: int | None = None
    revised_occurrence: int | None = None
    revised_detection: int | None = None

    # Results that the worksheet states. They are checked, never used.
    stated_rpn: float | None = None  # S x O where there is no detection rating
    stated_revised_rpn: float | None = None
    stated_priority: str = ""  # the action priority, as typed
    stated_class: str = ""  # the risk class, as typed
    stated_cm: float | None = None
    stated_probability_class: str = ""

    extra: tuple[str | float | None, ...] = ()

    @property
    def levels(self) -> tuple[Level, ...]:
        """From the top down to its item. In an export, the first two cells may hold several."""
        if not self.source.exported:
            return tuple(map(Level, self.item_path))
        lower = map(Level, filter(None, (self.item, self.part)))
        return (*read_levels(self.system), *read_levels(self.subsystem), *lower)

    @property
    def item_path(self) -> tuple[str, ...]:
        if self.source.exported:
            return tuple(level.name for level in self.levels)
        return tuple(filter(None, (self.system, self.subsystem, self.item, self.part)))

    @property
    def item_name(self) -> str:
        """The lowest level that is named."""
        return self.part or self.item or self.subsystem or self.system

    def place(self, name: str = "") -> Place:
        """The cell of a field; with no field, or no such column, the row."""
        return self.source.place(name, self.row)


class Stated(NamedTuple):
    """The settings in an export's title block."""

    profile: Profile = Profile()
    rate_meaning: RateMeaning | None = None
    per_train: bool = False  # whether bands of rates are for all the pieces on a train
    decided_by: Decider = "worse"
    bands: tuple[Rate, ...] = ()  # the highest rate of each occurrence rating
    rates_optional: bool = False  # whether a row with neither λ nor α is meant to have no rate


@dataclass(frozen=True)
class Worksheet:
    source: Source
    modes: tuple[FailureMode, ...]  # rated and unrated, in the order of their rows
    scales: Scales
    findings: tuple[Finding, ...] = ()  # all that reading assumed, skipped or refused
    rate_meaning: RateMeaning = "item"
    stated: Stated = field(default_factory=Stated)
    item_rows: tuple[FailureMode, ...] = ()  # an export's rows that list an item and no mode


def with_positions(values: Iterable[T], first: int = 0) -> Iterator[tuple[Position, T]]:
    """`enumerate` for a study's modes, or for anything with one value for each of them."""
    return cast("Iterator[tuple[Position, T]]", enumerate(values, first))


ActionKind = Literal["better part", "redundancy", "monitoring", "maintenance", "quicker repair"]
Progress = Literal["open", "done", "cancelled"]


@dataclass(frozen=True)
class Action:
    id: str
    title: str
    # The position of each mode that it treats -> the S, O and D expected afterwards, where given
    revised: Mapping[Position, tuple[int | None, int | None, int | None]]
    place: Place
    kind: str = ""
    owner: str = ""
    due: str = ""
    status: str = ""  # as typed
    progress: Progress = "open"
    cost: float | None = None
