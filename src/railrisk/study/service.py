"""A failure mode in service. Every analysis takes these facts from here, so no two can disagree."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

from railrisk.model.errors import AmbiguousInputError, StudyError
from railrisk.model.findings import Finding
from railrisk.model.life import Life
from railrisk.model.places import Place
from railrisk.model.quantities import Basis, Span
from railrisk.model.rates import Rate
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position, with_positions
from railrisk.study.mode_rates import ItemRows
from railrisk.study.rates import ModeRate, Rates, in_service
from railrisk.study.study import Study, at_key

T = TypeVar("T")
_ROUNDING = 1.001  # two intervals that differ by less are one, typed in two units


class Fact(NamedTuple, Generic[T]):
    value: T
    place: Place


@dataclass
class Facts:
    """What is said of the modes beside their rates, each by the row that has the mode's rate."""

    hidden: dict[Position, Fact[bool]] = field(default_factory=dict)
    test_interval: dict[Position, Fact[Span]] = field(default_factory=dict)  # as given
    repair_hours: dict[Position, Fact[float]] = field(default_factory=dict)
    # The shortest interval of the current programme's tests that cover the mode.
    programme_test: dict[Position, Fact[Span]] = field(default_factory=dict)
    # The chance that this test finds the failure, each time that it is taken.
    test_detection: dict[Position, float] = field(default_factory=dict)
    hidden_by_default: Fact[bool] | None = None
    findings: list[Finding] = field(default_factory=list)

    def is_hidden(self, position: Position) -> bool:
        fact = self.hidden.get(position, self.hidden_by_default)
        return fact is not None and fact.value

    def test_of(self, position: Position) -> Fact[Span] | None:
        """The interval of a hidden mode's test: as given, else the current programme's."""
        if not self.is_hidden(position):
            return None
        return self.test_interval.get(position) or self.programme_test.get(position)


def mode_facts(study: Study, rates: Rates, others: Iterable[Facts]) -> Facts:
    """[[modes]] in the study overrules the `others`, and they overrule the worksheet."""
    facts = Facts()
    for given in (_of_worksheets(study, rates), *others, _of_study(study, rates)):
        for position in given.hidden.keys() & facts.hidden.keys():
            if given.hidden[position].value != facts.hidden[position].value:
                mode, old = study.modes[position], facts.hidden[position]
                facts.findings.append(_hidden_differs(mode, old, given.hidden[position]))
        facts.hidden |= given.hidden
        facts.test_interval |= given.test_interval
        facts.repair_hours |= given.repair_hours
        facts.programme_test |= given.programme_test
        facts.test_detection |= given.test_detection
        facts.hidden_by_default = given.hidden_by_default or facts.hidden_by_default
        facts.findings += given.findings
    for position, interval in facts.test_interval.items():
        if position not in facts.hidden:
            facts.hidden[position] = Fact(True, interval.place)
            message = f"{study.modes[position].id} has a test interval, so it is taken as hidden."
            fix = "Say whether it is hidden, in a column 'Hidden' or under [[modes]]."
            facts.findings.append(
                Finding("hidden-assumed", "warning", message, fix, interval.place)
            )
    facts.findings += _longer_in_programme(study, facts)
    return facts


def _of_worksheets(study: Study, rates: Rates) -> Facts:
    """A mode is hidden if any of its rows says so, and has the longest of their intervals."""
    facts = Facts()
    if not study.states_mode_facts:
        return facts
    for row, mode in with_positions(study.modes):
        position = rates.carrier(row)
        if mode.hidden or (mode.hidden is not None and position not in facts.hidden):
            facts.hidden[position] = Fact(bool(mode.hidden), mode.place("hidden"))
        interval, earlier = mode.test_interval, facts.test_interval.get(position)
        if interval and (earlier is None or _is_longer(study, interval, earlier.value)):
            facts.test_interval[position] = Fact(interval, mode.place("test_interval"))
    return facts


def _of_study(study: Study, rates: Rates) -> Facts:
    """Of several tables that cover a mode, the one that names it most closely holds."""
    facts, covered = Facts(), CoveredModes(study, rates)
    statements: dict[tuple[Position, str], tuple[float, Fact[object]]] = {}
    for number, spec in enumerate(study.file.modes if study.file else (), 1):
        key = f"modes[{number}]"
        for position, closeness in covered.positions(spec.ids, at_key(f"{key}.ids")).items():
            for name in spec.model_fields_set - {"ids"}:
                fact = Fact(getattr(spec, name), at_key(f"{key}.{name}"))
                rank, earlier = statements.setdefault((position, name), (closeness, fact))
                if rank == closeness and earlier.value != fact.value:
                    raise StudyError(
                        f"{fact.place}: {study.modes[position].id} has another {name} at "
                        f"{earlier.place}. Keep one of them."
                    )
                if closeness > rank:
                    statements[position, name] = closeness, fact
    for (position, name), (_, fact) in statements.items():
        getattr(facts, "repair_hours" if name == "repair_time" else name)[position] = fact
    facts.findings += covered.findings
    return facts


def _is_longer(study: Study, one: Span, other: Span) -> bool:
    comparable = study.profile.converts(one.basis, other.basis)
    return comparable and one.to(other.basis, study.profile) > other.amount * _ROUNDING


def _hidden_differs(mode: FailureMode, overruled: Fact[bool], fact: Fact[bool]) -> Finding:
    kinds = ("hidden", "evident") if fact.value else ("evident", "hidden")
    message = (
        f"{mode.id} is {kinds[0]} here and {kinds[1]} in {overruled.place}; {kinds[0]} is used."
    )
    return Finding("hidden-differs", "warning", message, "Correct one of the two.", fact.place)


def _longer_in_programme(study: Study, facts: Facts) -> Iterator[Finding]:
    for position, given in facts.test_interval.items():
        planned = facts.programme_test.get(position)
        if planned and facts.is_hidden(position) and _is_longer(study, planned.value, given.value):
            message = (
                f"{study.modes[position].id} has a test interval of {given.value.short}, but the "
                f"current programme tests it less often ({planned.place})."
            )
            fix = "Shorten the task's interval, or remove the interval that is given here."
            yield Finding("test-interval-differs", "warning", message, fix, given.place)


class ModeLife(NamedTuple):
    """The mode's hazard is `share` times that of the life."""

    life: Life  # of one piece, in service
    share: float  # α, where the life is its item's
    place: Place
    fitted: bool = False

    @property
    def mean_rate(self) -> Rate:
        """In the long run, where a piece is renewed when it fails."""
        return Rate(self.share / self.life.mean, self.life.basis)


class ModeInService(NamedTuple):
    position: Position  # of the row that has its rate
    rate: ModeRate | None  # of one piece, as the mean over its phases
    pieces: float  # on one train
    life: ModeLife | None
    hidden: bool
    test_interval: Fact[Span] | None  # of a hidden mode; None where nothing tests it
    repair_hours: float | None


def require_phase_times(rates: Rates) -> None:
    """A ranking can do with the highest phase's rate. A sum or an update of rates cannot."""
    for finding in rates.findings:
        if finding.rule == "phase-times-missing":
            raise AmbiguousInputError(f"{finding.place}: {finding.message} ", finding.fix)


@dataclass(frozen=True, eq=False)
class ModesInService:
    """Any row of a mode gives the same answer."""

    study: Study
    rates: Rates
    facts: Facts
    given_lives: Callable[[], Mapping[Position, ModeLife]]  # [[lives]], in running time

    def __post_init__(self) -> None:
        require_phase_times(self.rates)

    def __getitem__(self, row: Position) -> ModeInService:
        position, facts = self.rates.carrier(row), self.facts
        hidden, repair = facts.is_hidden(position), facts.repair_hours.get(position)
        of_item = self.study.items.repair_hours(self.study.links.item_of[position])
        return ModeInService(
            position,
            self.rates.modes.get(position),
            self.study.pieces(position),
            self.lives.get(position),
            hidden,
            facts.test_of(position),
            repair.value if repair else of_item,
        )

    @cached_property
    def lives(self) -> Mapping[Position, ModeLife]:
        return mode_lives(self.study, self.rates, self.given_lives())


def mode_lives(
    study: Study, rates: Rates, given: Mapping[Position, ModeLife]
) -> dict[Position, ModeLife]:
    """A mode's own life, else its share α of its item's."""
    lives: dict[Position, ModeLife] = {}
    for item in study.declared_items:
        if item.life:
            for position, share in life_shares(study, rates, item.id).items():
                lives[position] = ModeLife(item.life, share, item.place)
    lives |= {rates.carrier(position): life for position, life in given.items()}
    return {
        position: one._replace(life=life_in_service(study, study.links.item_of[position], one.life))
        for position, one in lives.items()
    }


def life_shares(study: Study, rates: Rates, item_id: str) -> dict[Position, float]:
    """Each mode's α; where the rows have only rates, its share of their sum."""
    rows = ItemRows(study, study.items[item_id], study.links.modes_of.get(item_id, ()))
    if means := rows.shared_means(Rate(1.0, Basis.HOUR))[0]:
        return {mean.group.first.position: mean.alpha for mean in means if mean.alpha}
    total, typed = rows.total(), rates.design.modes
    if not (total and total.value):
        return {}
    own = {p: typed[p].running.to(total.basis, study.profile) for p in rows.positions if p in typed}
    return {position: rate.value / total.value for position, rate in own.items() if rate.value}


def life_in_service(study: Study, item_id: str | None, life: Life) -> Life:
    """A part ages as it fails: in hours only while it runs, and in its own cycles."""
    pace = in_service(study, item_id, Rate(1 / life.scale, life.basis))
    return replace(life, scale=1 / pace.value if pace.value else float("inf"), basis=pace.basis)


class Effect(NamedTuple):
    """One effect of a mode, with the rows of all its causes and phases."""

    rows: tuple[Position, ...]
    # Its rate is the sum of the rates in these rows, each times its β.
    shares: Mapping[Position, float]


def effects(study: Study, rates: Rates) -> dict[Position, Effect]:
    """The effect that each row with a rate belongs to."""
    groups: dict[tuple[object, ...], list[Position]] = {}
    for row in sorted({*rates.modes, *rates.further_rows}):
        mode, item_id = study.modes[row], study.links.item_of[row]
        named = item_id is not None and mode.failure_mode
        failure = (item_id, plain(mode.failure_mode)) if named else rates.carrier(row)
        key = (failure, plain(mode.end_effect), mode.severity, mode.severity_class)
        groups.setdefault(key, []).append(row)
    found: dict[Position, Effect] = {}
    for rows in groups.values():
        betas: dict[Position, dict[Position, list[float]]] = {}
        for row in rows:
            beta = study.modes[row].beta
            in_phase = betas.setdefault(rates.carrier(row), {}).setdefault(rates.phase_row(row), [])
            in_phase.extend(() if beta is None else [beta])
        # A failure can arise in one phase and have its effect in another, so a short phase does
        # not make its effect rare. Only β does.
        shares = {
            carrier: max(max(typed, default=1.0) for typed in phases.values())
            for carrier, phases in betas.items()
        }
        found |= dict.fromkeys(rows, Effect(tuple(rows), shares))
    return found


class CoveredModes:
    """Finds the modes that a name stands for: a mode's ID, or an item with all that is under it."""

    def __init__(self, study: Study, rates: Rates) -> None:
        self._study, self._further = study, rates.further_rows
        self.findings: list[Finding] = []

    def positions(self, names: Iterable[str], place: Place) -> dict[Position, float]:
        """Each mode, and how closely it is named: the depth of the item, or infinity by its ID."""
        found: dict[Position, float] = {}
        causes = []
        for name in (part for typed in names for part in self._parts(typed)):
            subject = self._study.names.find_for_modes(name, place)
            if subject.mode is not None:
                if subject.mode in self._further:
                    causes.append(subject.mode)
                found[subject.mode] = math.inf
            else:
                depth = len(self._study.items.path(subject.item or ""))
                for position in self._study.names.modes_of(subject):
                    found[position] = max(depth, found.get(position, 0))
        for position in causes:
            first = self._further[position]
            if first not in found:
                found[first] = math.inf
                # A row for a further phase or effect is the same mode, so nothing is assumed.
                cause, of_first = (plain(self._study.modes[p].cause) for p in (position, first))
                if cause not in ("", of_first):
                    self.findings.append(self._whole_mode(position, first, place))
        return {p: rank for p, rank in found.items() if p not in self._further}

    def _parts(self, typed: str) -> list[str]:
        names = self._study.names
        if names.candidates(typed):
            return [typed]
        if "," in typed:
            parts = filter(None, map(str.strip, typed.split(",")))
            return [name for part in parts for name in self._parts(part)]
        words = typed.split()
        return words if words and all(names.candidates(word, "mode") for word in words) else [typed]

    def _whole_mode(self, cause: Position, first: Position, place: Place) -> Finding:
        modes = self._study.modes
        return Finding(
            "cause-as-mode-assumed",
            "warning",
            f"{modes[cause].id} is one cause of the mode whose rate is on {modes[first].id}, and "
            "is taken to stand for the whole mode.",
            "To treat the causes apart, give each its own share α.",
            place,
        )
