"""The blocks and basic events of a study with their failure data, and the logic that joins them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

from railrisk.analyses.lives.compute import mode_lives
from railrisk.analyses.run import StudyRun
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.life import Life
from railrisk.model.places import Place
from railrisk.model.quantities import HOURS_PER_YEAR, Basis, Profile
from railrisk.model.rates import Rate
from railrisk.model.worksheets import FailureMode, Position
from railrisk.study.names import Subject
from railrisk.study.rates import in_service
from railrisk.system.laws import Constant, Law, LifeLaw, Standby
from railrisk.system.structure import Event, Gate, Structure, under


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
        per_hour = service_per_hour(basis, profile)
        if per_hour is None or self.repair_hours is None:
            return LifeLaw(life, self.pieces)
        return LifeLaw(life, self.pieces, self.repair_hours * per_hour)


def service_per_hour(basis: Basis, profile: Profile) -> float | None:
    """The service lost in an hour of repair: an operating hour, or else a calendar hour."""
    if profile.converts(basis, Basis.HOUR):
        return profile.ratio(basis, Basis.HOUR)
    if profile.converts(basis, Basis.YEAR):
        return profile.ratio(basis, Basis.YEAR) / HOURS_PER_YEAR
    return None


def exponential(rate: Rate) -> Life:
    return Life("weibull", 1.0, 1 / rate.value if rate.value else math.inf, rate.basis)


class FailureData:
    """The items and modes of a study, as blocks and events."""

    def __init__(self, run: StudyRun) -> None:
        self.run, self.study, self.rates = run, run.study, run.rates

    @cached_property
    def lives(self) -> Mapping[Position, Life]:
        return mode_lives(self.run)

    def is_assembly(self, item_id: str) -> bool:
        """Whether the item is the series of its parts, having no figure of its own."""
        rate = self.rates.items.get(item_id)
        own = self.study.items[item_id].life or (rate and rate.source != "parts")
        return bool(self.study.items.children(item_id)) and not own

    def item_of(self, subject: Subject) -> str | None:
        return subject.item if subject.mode is None else self.study.links.item_of[subject.mode]

    def pieces(self, subject: Subject) -> float:
        if subject.mode is not None:
            return self.study.pieces(subject.mode)
        return self.study.items.pieces(subject.item or "")

    def label(self, subject: Subject) -> tuple[str, str]:
        """Its ID and its name."""
        if subject.item is not None:
            return subject.item, self.study.items[subject.item].name
        mode = self.study.modes[subject.mode or 0]
        return mode.id, ": ".join(filter(None, [mode.item_name, mode.failure_mode])) or mode.id

    def event(self, subject: Subject) -> BasicEvent:
        """All the pieces of it on one train."""
        item_id, place, life, rate, source = self.item_of(subject), None, None, None, ""
        if subject.mode is not None:
            place, life = self.study.modes[subject.mode].place(), self.lives.get(subject.mode)
            if of_mode := self.rates.modes.get(subject.mode):
                rate, source = of_mode.in_service, of_mode.source
        elif item_id is not None:
            place, life = self.study.items[item_id].place, self.study.items[item_id].life
            if of_item := self.rates.items.get(item_id):
                rate, source = of_item.in_service, "updated" if of_item.updated else of_item.source
        if life:
            # A life counts the item's own running, as a rate does, so it converts in the same way.
            ageing = exponential(in_service(self.study, item_id, Rate(1 / life.scale, life.basis)))
            life, source = replace(life, scale=ageing.scale, basis=ageing.basis), "life"
        return BasicEvent(
            *self.label(subject),
            place=place,
            source=source,
            subject=subject,
            pieces=self.pieces(subject),
            life=life or (exponential(rate) if rate else None),
            repair_hours=self.study.items.repair_hours(item_id),
            too_low=not life and self._too_low(subject, source),
        )

    def _too_low(self, subject: Subject, source: str) -> bool:
        item_id = self.item_of(subject)
        if item_id is None or item_id not in self.rates.items:
            return False
        rate = self.rates.items[item_id]
        if subject.item is None:
            return source == "predicted" and not rate.complete
        return not rate.complete or bool(self.blank_rows(item_id))

    def blank_rows(self, item_id: str) -> list[FailureMode]:
        """Without α, an item's rate in a worksheet is the sum of its rows; these have none."""
        rate = self.rates.items.get(item_id)
        if not rate or rate.source != "worksheet":
            return []
        rows = self.study.links.modes_of.get(item_id, ())
        modes = [self.study.modes[at] for at in rows if at not in self.rates.further_rows]
        return [m for m in modes if m.failure_rate is None and "alpha" not in m.source.columns]

    def modes_in(self, subject: Subject) -> list[Position]:
        """The rows of the worksheet that are this failure."""
        if subject.mode is not None:
            return [subject.mode, *self._further_rows.get(subject.mode, ())]
        return self.study.names.modes_of(subject)

    @cached_property
    def _further_rows(self) -> dict[Position, list[Position]]:
        rows: dict[Position, list[Position]] = {}
        for row, first in self.rates.further_rows.items():
            rows.setdefault(first, []).append(row)
        return rows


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
