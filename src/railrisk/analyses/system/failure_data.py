"""The items and modes of a study as blocks and events, and what each item is made of."""

import math
from dataclasses import replace
from functools import cached_property

from railrisk.analyses.run import StudyRun
from railrisk.analyses.system.basic_events import BasicEvent, HiddenMode, exponential
from railrisk.model.rates import Rate
from railrisk.model.worksheets import FailureMode, Position
from railrisk.study.names import Subject
from railrisk.study.rates import lacks_own_rate
from railrisk.study.service import ModeInService, life_in_service, life_shares
from railrisk.system.laws import LifeLaw

_NO_SHARE = 1e-9  # what floating point leaves when the shares of the modes make a whole


class FailureData:
    def __init__(self, run: StudyRun) -> None:
        self.run, self.study, self.rates = run, run.study, run.rates
        self._members: dict[str, list[Position]] = {}

    @cached_property
    def own_lives(self) -> set[Position]:
        """The modes that have a life under [[lives]]."""
        return set(map(self.rates.carrier, self.run.given_lives()))

    def is_assembly(self, item_id: str) -> bool:
        """Whether the item is its own modes and its parts in series, with no figure for it all."""
        item, rate = self.study.items[item_id], self.rates.items.get(item_id)
        if item.life or not self.study.items.children(item_id):
            return False
        if rate and rate.source == "worksheet" and item.use is None:
            return self.has_life_below(item_id)  # and no part has a rate
        return rate is None or rate.source == "parts"

    def has_life_below(self, item_id: str) -> bool:
        parts = [part for part in self.study.items.under(item_id) if part.id != item_id]
        return any(p.life or self.own_lives.intersection(self._own_modes(p.id)) for p in parts)

    def _own_modes(self, item_id: str) -> list[Position]:
        rows = self.study.links.modes_of.get(item_id, ())
        return [row for row in rows if row not in self.rates.further_rows]

    def _own_rate(self, item_id: str) -> Rate | None:
        """In service. An assembly's leaves out its parts."""
        rate = self.rates.items.get(item_id)
        if rate is None:
            return None
        return rate.own_modes if rate.source == "parts" else rate.in_service

    def members(self, item_id: str) -> list[Position]:
        """Those of the item's own modes that are events in it. One block has none."""
        if item_id not in self._members:
            self._members[item_id] = self._find_members(item_id)
        return self._members[item_id]

    def _find_members(self, item_id: str) -> list[Position]:
        modes, rated = self._own_modes(item_id), self.rates.modes
        if not self.is_assembly(item_id):
            repairs = self.run.facts.repair_hours
            if not any(at in self.own_lives or at in repairs for at in modes):
                return []
            if not (self.study.items[item_id].life or self._own_rate(item_id)):
                return modes
        elif lacks_own_rate(self.study, self.study.items[item_id]):
            return modes
        elif self._own_rate(item_id) is None:
            # A rate of such a mode is a share of the parts' failures, and adds none.
            return [at for at in modes if at in self.own_lives and at not in rated]
        blank = {mode.id for mode in self.blank_rows(item_id)}
        return [at for at in modes if self._has_figure(at) or self.study.modes[at].id in blank]

    def _has_figure(self, position: Position) -> bool:
        return position in self.rates.modes or position in self.run.in_service.lives

    def covered_modes(self, item_id: str) -> list[Position]:
        """The modes that are no events of their own, but count in the item's block."""
        rows = [] if self.is_assembly(item_id) else self.study.names.modes_of(Subject(item_id))
        apart = set(self.members(item_id))
        own = [row for row in rows if row not in apart and row not in self.rates.further_rows]
        return own + self._shared_modes(item_id)

    def _shared_modes(self, item_id: str) -> list[Position]:
        """The modes of the assemblies on the item's path that are shares of the parts' failures."""
        rows: list[Position] = []
        for above in self.study.items.path(item_id):
            if self._own_modes(above.id) and self.is_assembly(above.id):
                apart = set(self.members(above.id))
                rows += [row for row in self._own_modes(above.id) if row not in apart]
        return rows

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
        """All the pieces of it on one train. Of an item, that which its members leave."""
        item_id = self.item_of(subject) or ""
        if subject.mode is None:
            event, modes = self._item_event(item_id), self.covered_modes(item_id)
            shared = self._shared_modes(item_id)
        else:
            in_part = item_id and not self.is_assembly(item_id)
            is_member = in_part and subject.mode in self.members(item_id)
            shared = self._shared_modes(item_id) if is_member else []
            event, modes = self._mode_event(subject.mode), [subject.mode, *shared]
        is_hidden = self.run.facts.is_hidden
        hidden = tuple(self._hidden(at, event, at in shared) for at in modes if is_hidden(at))
        return replace(event, hidden=hidden) if hidden else event

    def _mode_event(self, position: Position) -> BasicEvent:
        subject, mode = Subject(mode=position), self.run.in_service[position]
        life, source = None, ""
        if mode.life:
            life, source = mode.life.life, "life"
        elif mode.rate:
            life, source = exponential(mode.rate.in_service), mode.rate.source
        of_item = self.rates.items.get(self.item_of(subject) or "")
        return BasicEvent(
            *self.label(subject),
            place=self.study.modes[position].place(),
            source=source,
            subject=subject,
            pieces=mode.pieces,
            life=life,
            share=mode.life.share if mode.life else 1.0,
            repair_hours=mode.repair_hours,
            too_low=source == "predicted" and of_item is not None and not of_item.complete,
        )

    def _item_event(self, item_id: str) -> BasicEvent:
        item, of_item = self.study.items[item_id], self.rates.items.get(item_id)
        rate, left = self._own_rate(item_id), self.share_left(item_id)
        life, source, too_low = None, "", False
        if item.life:
            life, source = life_in_service(self.study, item_id, item.life), "life"
        elif of_item and rate:
            life = exponential(rate * left)
            source = "worksheet" if of_item.own_modes else of_item.source
            incomplete = of_item.below_parts or not (of_item.complete or of_item.own_modes)
            too_low = incomplete or bool(self.blank_rows(item_id) and not self.members(item_id))
        updated = of_item and of_item.updated and not (item.life or self.members(item_id))
        return BasicEvent(
            item.id,
            f"{item.name}: other modes" if self.members(item_id) else item.name,
            place=item.place,
            source="updated" if updated else source,
            subject=Subject(item_id),
            pieces=self.study.items.pieces(item_id),
            life=life,
            share=left if item.life else 1.0,
            repair_hours=self.study.items.repair_hours(item_id),
            too_low=too_low,
        )

    def share_left(self, item_id: str) -> float:
        """The share of the item's own life or rate that none of its members stands for."""
        members, rate = self.members(item_id), self._own_rate(item_id)
        if not members and not self.is_assembly(item_id):
            return 1.0
        if self.study.items[item_id].life:
            shares = life_shares(self.study, self.rates, item_id)
            taken = math.fsum(shares.get(at, 0) for at in members)
        elif rate and rate.value:
            rates = (self.rates.modes[at].in_service for at in members if at in self.rates.modes)
            profile = self.study.profile
            taken = math.fsum(one.to(rate.basis, profile).value for one in rates) / rate.value
        else:
            return 0.0
        return 1 - taken if 1 - taken > _NO_SHARE else 0.0

    def _hidden(self, position: Position, block: BasicEvent, shared: bool) -> HiddenMode:
        mode = self.run.in_service[position]
        life, rate = None, mode.rate.in_service if mode.rate else None
        if mode.life:
            life, rate = mode.life.life, mode.life.mean_rate
        if shared:
            life, rate = block.life, self._share_in(block, mode)
        elif rate and block.pieces:
            rate *= mode.pieces / block.pieces
        return HiddenMode(
            self.study.modes[mode.position],
            mode.test_interval.value if mode.test_interval else None,
            rate,
            ages=life is not None and not LifeLaw(life).exponential,
            detection=self.run.facts.test_detection.get(mode.position, 1.0),
        )

    def _share_in(self, block: BasicEvent, mode: ModeInService) -> Rate | None:
        """A mode of an assembly takes the same share of the failures of each of its parts."""
        assembly = self.rates.items.get(self.study.links.item_of[mode.position] or "")
        if mode.rate is None or block.life is None or assembly is None:
            return None
        whole = assembly.in_service
        own = mode.rate.in_service.to(whole.basis, self.study.profile).value
        share = own / whole.value if whole.value else 0.0
        return Rate(share * block.share / block.life.mean, block.life.basis)

    def blank_rows(self, item_id: str) -> list[FailureMode]:
        """Without α, an item's rate in a worksheet is the sum of its rows; these have none."""
        rate = self.rates.items.get(item_id)
        if not rate or not (rate.source == "worksheet" or rate.own_modes):
            return []
        modes = [self.study.modes[at] for at in self._own_modes(item_id)]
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


class LogicOnly(FailureData):
    """For single points of failure, which need no figure: every mode of an assembly is in it."""

    def _find_members(self, item_id: str) -> list[Position]:
        apart = self.is_assembly(item_id) or super()._find_members(item_id)
        return self._own_modes(item_id) if apart else []

    def _has_figure(self, position: Position) -> bool:
        return True

    def event(self, subject: Subject) -> BasicEvent:
        return BasicEvent(*self.label(subject), place=None, subject=subject)
