"""Blocks and basic events with their failure data, and the logic that joins them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.life import Life
from railrisk.model.places import Place
from railrisk.model.quantities import HOURS_PER_YEAR, Basis, Profile, Span
from railrisk.model.rates import Rate
from railrisk.model.worksheets import FailureMode
from railrisk.study.names import Subject
from railrisk.system.laws import Constant, Law, LifeLaw, Standby
from railrisk.system.structure import Event, Gate, Structure, under


class HiddenMode(NamedTuple):
    mode: FailureMode
    test_interval: Span | None
    rate: Rate | None  # in one piece of the block that it counts in
    ages: bool  # its hazard is not constant
    detection: float  # the chance that one test finds it


@dataclass(frozen=True)
class BasicEvent:
    """A block or basic event, in the units that it was given in. It may have no figure at all."""

    id: str
    name: str
    place: Place | None
    source: str = ""
    subject: Subject | None = None
    pieces: float = 1.0
    life: Life | None = None  # of one piece, in service
    probability: float | None = None
    repair_hours: float | None = None
    spares: "Sequence[Sequence[BasicEvent]]" = ()  # the units of a standby group, each a series
    switch: float = 1.0
    too_low: bool = False  # its rate is a sum, of which some terms are missing
    share: float = 1.0  # its hazard is this times that of the life
    hidden: tuple[HiddenMode, ...] = ()  # the hidden modes that count in it

    @classmethod
    def of(cls, event: Event) -> "BasicEvent":
        """An event from an Open-PSA file."""
        life = event.law.life if isinstance(event.law, LifeLaw) else None
        chance = event.law.probability if isinstance(event.law, Constant) else None
        return cls(event.id, event.name, event.place, event.source, life=life, probability=chance)

    @property
    def parts(self) -> list["BasicEvent"]:
        return [part for unit in self.spares for part in unit] or [self]

    @property
    def unrated(self) -> bool:
        return self.life is None and self.probability is None and not self.spares

    @property
    def wears(self) -> bool:
        """Whether it is likelier to fail at some later age than when it is new."""
        life = self.life
        return life is not None and (life.distribution != "weibull" or life.shape > 1)

    def law(self, basis: Basis, profile: Profile) -> Law | None:
        if self.probability is not None:
            return Constant(self.probability)
        if self.spares:
            units = [[part._life_law(basis, profile) for part in unit] for unit in self.spares]
            return Standby(tuple(tuple(filter(None, unit)) for unit in units), self.switch)
        return self._life_law(basis, profile)

    def _life_law(self, basis: Basis, profile: Profile) -> LifeLaw | None:
        if self.life is None:
            return None
        try:
            life = self.life if self.life.basis is basis else self.life.to(basis, profile)
        except StudyError as error:
            raise StudyError(
                f"{self.place}: the failure data of '{self.name}' is in {self.life.basis.plural}, "
                f"but the system is calculated in {basis.plural}. ",
                error.text,
            ) from None
        # A share of the hazard acts as that share of the pieces does, for any distribution.
        per_hour, pieces = service_per_hour(basis, profile), self.pieces * self.share
        if per_hour is None or self.repair_hours is None:
            return LifeLaw(life, pieces)
        return LifeLaw(life, pieces, self.repair_hours * per_hour)


def service_per_hour(basis: Basis, profile: Profile) -> float | None:
    """The service lost in an hour of repair: an operating hour, or else a calendar hour."""
    if profile.converts(basis, Basis.HOUR):
        return profile.ratio(basis, Basis.HOUR)
    if profile.converts(basis, Basis.YEAR):
        return profile.ratio(basis, Basis.YEAR) / HOURS_PER_YEAR
    return None


def exponential(rate: Rate) -> Life:
    return Life("weibull", 1.0, 1 / rate.value if rate.value else math.inf, rate.basis)


@dataclass(frozen=True)
class FailureLogic:
    """A diagram or tree whose events are still in the units that they were given in."""

    topology: Structure
    events: Sequence[BasicEvent]  # one for each event of the topology
    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, parts: Sequence[Gate | BasicEvent], top: int) -> "FailureLogic":
        """The gates and events on which `top` depends."""
        nodes = [
            p if isinstance(p, Gate) else Event(str(at), "", None) for at, p in enumerate(parts)
        ]
        topology = under(nodes, top)
        return cls(topology, [cast(BasicEvent, parts[int(event.id)]) for event in topology.events])

    @classmethod
    def read(cls, structure: Structure) -> "FailureLogic":
        """A tree from an Open-PSA file."""
        return cls(structure, [BasicEvent.of(event) for event in structure.events])

    @property
    def parts(self) -> list[BasicEvent]:
        """The events, with each standby group replaced by its parts."""
        return [part for event in self.events for part in event.parts]

    def structure(self, basis: Basis, profile: Profile) -> Structure:
        events = (
            Event(event.id, event.name, event.law(basis, profile), event.place, event.source)
            for event in self.events
        )
        return Structure([n if isinstance(n, Gate) else next(events) for n in self.topology.nodes])
