"""What the study knows of when an item or a mode fails."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from railrisk.analyses.lives.compute import mode_lives
from railrisk.analyses.run import StudyRun
from railrisk.model.errors import StudyError
from railrisk.model.life import Life
from railrisk.model.places import Place
from railrisk.model.quantities import HOURS_PER_YEAR, Basis, Profile
from railrisk.model.rates import Rate
from railrisk.model.worksheets import FailureMode
from railrisk.study.names import Subject
from railrisk.study.rates import in_service
from railrisk.system.laws import Constant, Law, Standby, Wearing


@dataclass(frozen=True)
class Leaf:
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
    spares: "Sequence[Sequence[Leaf]]" = ()  # the units of a standby group, each a series
    switch: float = 1.0
    too_low: bool = False  # its rate is a sum, of which some terms are missing

    @property
    def parts(self) -> list["Leaf"]:
        return [part for unit in self.spares for part in unit] or [self]

    @property
    def unrated(self) -> bool:
        return self.life is None and self.probability is None and not self.spares

    def law(self, basis: Basis, profile: Profile) -> Law | None:
        if self.probability is not None:
            return Constant(self.probability)
        if self.spares:
            units = [[part._wearing(basis, profile) for part in unit] for unit in self.spares]
            return Standby(tuple(tuple(filter(None, unit)) for unit in units), self.switch)
        return self._wearing(basis, profile)

    def _wearing(self, basis: Basis, profile: Profile) -> Wearing | None:
        if self.life is None:
            return None
        try:
            life = self.life if self.life.basis is basis else self.life.to(basis, profile)
        except StudyError as error:
            raise StudyError(
                f"{self.place}: '{self.name}' fails by the {self.life.basis}, and the system is "
                f"followed in {basis.plural}. {error}"
            ) from None
        per_hour = service_per_hour(basis, profile)
        if per_hour is None or self.repair_hours is None:
            return Wearing(life, self.pieces)
        return Wearing(life, self.pieces, self.repair_hours * per_hour)


def service_per_hour(basis: Basis, profile: Profile) -> float | None:
    """What an hour of repair costs: an operating hour, or failing that an hour of the year."""
    if profile.converts(basis, Basis.HOUR):
        return profile.ratio(basis, Basis.HOUR)
    if profile.converts(basis, Basis.YEAR):
        return profile.ratio(basis, Basis.YEAR) / HOURS_PER_YEAR
    return None


def exponential(rate: Rate) -> Life:
    return Life("weibull", 1.0, 1 / rate.value if rate.value else math.inf, rate.basis)


class Catalogue:
    """The items and modes of a study, as blocks and events."""

    def __init__(self, run: StudyRun) -> None:
        self.run, self.study, self.rates = run, run.study, run.rates

    @cached_property
    def lives(self) -> Mapping[int, Life]:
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

    def leaf(self, subject: Subject) -> Leaf:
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
        return Leaf(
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
        if item_id is None or (rate := self.rates.items.get(item_id)) is None:
            return False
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

    def modes_in(self, subject: Subject) -> list[int]:
        """The rows of the worksheet that are this failure."""
        if subject.mode is not None:
            return [subject.mode, *self._further_rows.get(subject.mode, ())]
        return self.study.names.modes_of(subject)

    @cached_property
    def _further_rows(self) -> dict[int, list[int]]:
        rows: dict[int, list[int]] = {}
        for row, first in self.rates.further_rows.items():
            rows.setdefault(first, []).append(row)
        return rows
