"""Each row's cell in the risk matrix, now and after its actions."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from railrisk.analyses.fmeca.criticality import Occurrences, per_train, rated_rate, scale_limits
from railrisk.model.advice import Advice, SetKey, SetOption, Text
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.formatting import count, listed
from railrisk.model.rates import Rate, total_rate
from railrisk.model.scales import RiskClass, RiskMatrix, Scale, Scales
from railrisk.model.text import plain
from railrisk.model.worksheets import Decider, FailureMode, Position, with_positions
from railrisk.risk.criticality import Criticality, band_of
from railrisk.study.rates import Rates
from railrisk.study.service import Effect, effects
from railrisk.study.study import Study, at_key

_MOST_NAMED = 6


class Placement(NamedTuple):
    frequency: int
    severity: int
    risk_class: RiskClass
    by_rating: bool  # whether the frequency follows the occurrence rating, not a rate


@dataclass(frozen=True, eq=False)
class MatrixRules:
    """The frequency is that of the row's effect, or of a typed rating that is worse."""

    study: Study
    matrix: RiskMatrix
    scales: Scales
    rates: Rates
    criticality: Mapping[Position, Criticality]
    occurrences: Occurrences

    @cached_property
    def effects(self) -> Mapping[Position, Effect]:
        return effects(self.study, self.rates)

    @cached_property
    def limits(self) -> tuple[Rate, ...]:
        """The highest rate of each frequency."""
        return scale_limits(self.matrix.frequencies)

    @property
    def per_train(self) -> bool:
        """Cm is always that of one piece."""
        return per_train(self.study) and self.matrix.frequency_from != "probability"

    @property
    def decided_by(self) -> Decider:
        spec = self.study.file.matrix if self.study.file else None
        return spec.use if spec and "use" in spec.model_fields_set else self.study.stated.decided_by

    def effect_rate(self, position: Position, whole_train: bool | None = None) -> Rate | None:
        """λ·α·β, over the causes and phases that have the row's effect."""
        if position not in self.effects:
            return None
        whole_train = self.per_train if whole_train is None else whole_train
        modes, terms = self.rates.modes, []
        for row, share in self.effects[position].shares.items():
            terms.append((modes[row].per_train if whole_train else modes[row].in_service) * share)
        return total_rate(terms, self.study.profile)

    def frequency_of(self, rate: Rate) -> int:
        value = rate.to(self.limits[0].basis, self.study.profile).value
        return band_of(value, [limit.value for limit in self.limits], self.matrix.frequencies.top)

    def calculated(self, position: Position) -> int | None:
        """The frequency that the numbers give."""
        if position not in self.effects or self.matrix.frequency_from == "rating":
            return None
        if self.matrix.frequency_from == "rate":
            rate = self.effect_rate(position)
            return self.frequency_of(rate) if rate else None
        rows = self.criticality_rows(position)
        cm = math.fsum(self.criticality[row].cm for row in rows)
        return Criticality(cm).level if rows else None

    def criticality_rows(self, position: Position) -> list[Position]:
        """The rows whose Cm add up to that of the row's effect."""
        rows = [row for row in self.effects[position].rows if row in self.criticality]
        first = self.rates.phase_row(position)
        return rows or ([first] if first in self.criticality else [])

    def rating_frequency(self, rating: int | None) -> int | None:
        """The frequency that an occurrence rating stands for, where no rate is used."""
        return _step(
            rating, self.scales.occurrence, self.matrix.frequencies, self.matrix.occurrence_bands
        )

    @cached_property
    def rating_is_band(self) -> bool:
        """Whether an occurrence rating is a band of rates other than those of the matrix."""
        bands = self.occurrences.limits
        if self.matrix.frequency_from != "rate" or not bands:
            return False
        # 0.1 FPMH and 1e-7 per hour are one limit, though their last digits differ.
        return len(bands) != len(self.limits) or not all(
            band.basis is limit.basis and math.isclose(band.value, limit.value)
            for band, limit in zip(bands, self.limits, strict=True)
        )

    def _band_frequency(self, position: Position, rating: int) -> int:
        """The frequency of the row's effect if its rate were at the upper end of a band."""
        bands = self.occurrences.limits
        if rating > len(bands) or rating == self.scales.occurrence.top:
            return self.matrix.frequencies.top
        upper, beta = bands[rating - 1], self.study.modes[position].beta
        if position not in self.effects:
            return self.frequency_of(upper * (1.0 if beta is None else beta))
        terms = []
        for row, share in self.effects[position].shares.items():
            now = rated_rate(self.study, self.rates.modes[row])
            terms.append((upper if row == self.rates.carrier(position) else now) * share)
        return self.frequency_of(total_rate(terms, self.study.profile))

    def typed(self, position: Position, mode: FailureMode, calculated: int | None) -> int | None:
        """The frequency that a typed rating gives; None if it says no more than the rate does."""
        rating = mode.occurrence
        step = self.rating_frequency(rating)
        if calculated is None or rating is None:
            return step
        if position in self.occurrences.used:
            return None
        if self.rating_is_band:
            agrees = rating == self.occurrences.derived.get(position)
            return None if agrees else self._band_frequency(position, rating)
        return step

    def place(
        self, position: Position, mode: FailureMode, findings: list[Finding]
    ) -> Placement | None:
        calculated = self.calculated(position)
        typed = self.typed(position, mode, calculated)
        frequency = calculated or typed
        if calculated and typed and typed != calculated:
            chosen = {"worse": max(typed, calculated), "typed": typed, "rate": calculated}
            frequency = chosen[self.decided_by]
            findings += self._differing(position, mode, typed, calculated, frequency)
        severity = self._severity(mode, findings)
        if not (frequency and severity):
            findings.append(_unplaced(self.matrix, self.scales, mode, bool(severity)))
            return None
        risk_class = self.matrix.risk_class(frequency, severity)
        return Placement(frequency, severity, risk_class, by_rating=frequency != calculated)

    def _differing(
        self, position: Position, mode: FailureMode, typed: int, calculated: int, used: int
    ) -> Iterator[Finding]:
        shared = len(self.effects[position].rows) > 1
        if shared and typed < calculated == used:
            return  # one cause or phase of several may well be rarer than their effect
        label = self.matrix.frequencies.label
        origin = "the rate of its effect" if self.matrix.frequency_from == "rate" else "its Cm"
        message = (
            f"On the matrix, the occurrence rating of {mode.id} gives '{label(typed)}' and "
            f"{origin} gives '{label(calculated)}'. '{label(used)}' is used."
        )
        fix = Advice("Correct one of them, or say which decides with ", SetKey("matrix.use"), ".")
        yield Finding("frequency-differs", "warning", message, fix, mode.place("occurrence"))

    def revised(self, position: Position, before: Placement, ratings: tuple[int, ...]) -> Placement:
        """With the severity and occurrence that are expected after actions."""
        mode = self.occurrences.modes[position]
        frequency, severity = before.frequency, before.severity
        if ratings[0] != mode.severity:
            severity = self._severity_step(ratings[0]) or severity
        if ratings[1] != mode.occurrence:
            frequency = self._revised_frequency(position, before, ratings[1]) or frequency
        risk_class = self.matrix.risk_class(frequency, severity)
        return Placement(frequency, severity, risk_class, before.by_rating)

    def _revised_frequency(self, position: Position, before: Placement, rating: int) -> int | None:
        """None where the rating says nothing about the axis that the row was placed on."""
        calculated, others = self.calculated(position), []
        if calculated:
            others = [row for row in self.effects[position].rows if row != position]
        if self.rating_is_band and (calculated or not self.matrix.occurrence_bands):
            # An action on one cause leaves the others, which have the same rate, as they are.
            carrier, modes = self.rates.carrier(position), self.occurrences.modes
            alike = [modes[row].occurrence for row in others if self.rates.carrier(row) == carrier]
            if None in alike:
                return None
            return self._band_frequency(position, max([rating, *filter(None, alike)]))
        step = self.rating_frequency(rating)
        if not (step and calculated):
            return step
        on_axis = bool(self.occurrences.limits) or position in self.occurrences.used
        return step if on_axis and not others else max(step, calculated)

    def _severity_step(self, rating: int | None) -> int | None:
        matrix = self.matrix
        return _step(rating, self.scales.severity, matrix.severities, matrix.severity_bands)

    def severity_of(self, position: Position) -> int | None:
        """Also of a row whose frequency is not known."""
        return self._severity(self.occurrences.modes[position], [])

    def _severity(self, mode: FailureMode, findings: list[Finding]) -> int | None:
        """By the row's severity class or its rating; the worse, where they disagree."""
        rated = self._severity_step(mode.severity)
        if not mode.severity_class:
            return rated
        classed = self.matrix.severities.rating_of(mode.severity_class)
        on_own_scale = self.scales.severity.rating_of(mode.severity_class)
        if rated and classed != rated and on_own_scale != mode.severity:
            label = self.matrix.severities.label
            message = (
                f"{mode.id} has the class '{mode.severity_class}', but on the matrix its severity "
                f"of {mode.severity} is {label(rated)}; {label(max(rated, classed or 0))} is used."
            )
            fix, place = "Correct the class or the rating.", mode.place("severity_class")
            findings.append(Finding("severity-class-differs", "warning", message, fix, place))
        return max(rated or 0, classed or 0) or None

    def place_all(self) -> tuple[dict[Position, Placement], list[Finding]]:
        placements, findings, unplaceable = {}, _inversions(self.matrix), None
        for position, mode in with_positions(self.occurrences.modes):
            if placement := self.place(position, mode, findings):
                placements[position] = placement
            elif mode.severity and mode.occurrence:
                unplaceable = findings[-1]
        if unplaceable and not placements:
            problem = f"No mode can be placed on the matrix {self.matrix.name}. "
            raise StudyError(problem, unplaceable.fix)
        return placements, [
            *findings,
            *self._effects_apart(placements),
            *self._other_basis(placements),
        ]

    def _effects_apart(self, placements: Mapping[Position, Placement]) -> Iterator[Finding]:
        """Causes of one mode may have one effect that is worded in two ways."""
        if self.matrix.frequency_from != "rate":
            return
        groups: dict[tuple[object, ...], list[Position]] = {}
        for position, effect in self.effects.items():
            mode, item_id = self.study.modes[position], self.study.links.item_of[position]
            if position == effect.rows[0] and position in placements and mode.failure_mode:
                key = (item_id or position, plain(mode.failure_mode), placements[position].severity)
                groups.setdefault(key, []).append(position)
        for rows in groups.values():
            if len({self.rates.carrier(row) for row in rows}) < 2:
                continue
            rates = [rate for row in rows if (rate := self.effect_rate(row))]
            frequency = self.frequency_of(total_rate(rates, self.study.profile))
            together = self.matrix.risk_class(frequency, placements[rows[0]].severity)
            if together.needs_action and not any(
                placements[r].risk_class.needs_action for r in rows
            ):
                message = (
                    f"{listed(self.study.ids(rows), _MOST_NAMED)} are one failure mode with one "
                    f"severity, but their effects are worded differently. Together they would be "
                    f"{together.name}."
                )
                fix = "If they have the same effect, word it in the same way."
                place = self.study.modes[rows[0]].place("end_effect")
                yield Finding("effects-apart", "warning", message, fix, place)

    def _other_basis(self, placements: Mapping[Position, Placement]) -> Iterator[Finding]:
        """The classes that would change if the limits were for a train and not a piece, or so."""
        if self.matrix.frequency_from != "rate":
            return
        changes = []
        for position, now in placements.items():
            if position in self.effects and self.study.pieces(position) != 1:
                rate = self.effect_rate(position, not self.per_train)
                assert rate
                frequency = max(self.frequency_of(rate), now.frequency if now.by_rating else 0)
                other = self.matrix.risk_class(frequency, now.severity)
                if other != now.risk_class:
                    changes.append((not other.needs_action, position, now.risk_class, other))
        if not changes:
            return
        used, unused = ("train", "piece") if self.per_train else ("piece", "train")
        names = (
            f"{self.study.modes[position].id} ({old.name} to {new.name})"
            for _, position, old, new in sorted(changes, key=lambda change: change[:2])
        )
        message = (
            f"The matrix is applied per {used}. Per {unused}, the class of "
            f"{count(len(changes), 'mode')} would change: {listed(names, _MOST_NAMED)}."
        )
        setting = SetKey("occurrence.per", f'"{unused}"')
        fix = Advice(f"If the matrix's limits are for one {unused}, set ", setting, ".")
        place = at_key("occurrence.per") if self.study.file else None
        yield Finding("matrix-basis", "warning", message, fix, place)


def _step(rating: int | None, scale: Scale, axis: Scale, bands: tuple[int, ...]) -> int | None:
    if rating is None:
        return None
    if bands:
        if bands[-1] != scale.top:
            raise StudyError(
                f"The matrix's bands {list(bands)} end at {bands[-1]}, but the scale ends at "
                f"{scale.top}. Under [matrix] in study.toml, end them at {scale.top}."
            )
        return bisect_left(bands, rating) + 1
    return rating if scale.top == axis.top else None


def _unplaced(matrix: RiskMatrix, scales: Scales, mode: FailureMode, has_severity: bool) -> Finding:
    axis = "frequency" if has_severity else "severity"
    if not has_severity:
        factor, scale, steps = "severity", scales.severity, matrix.severities.top
    else:
        factor, scale, steps = "occurrence", scales.occurrence, matrix.frequencies.top
    fix: Text
    if not getattr(mode, factor):
        fix = f"Rate its {factor}."
    elif scale.top == 5 > steps or scale.top < steps:
        setting = SetOption("scale", f"{factor[0].upper()}={steps}")
        fix = Advice(f"If {factor} is rated from 1 to {steps}, give ", setting, ".")
    else:
        example = [math.ceil(scale.top * step / steps) for step in range(1, steps + 1)]
        fix = (
            f"The matrix has {steps} steps of {axis} and the scale has {scale.top}. In a study, "
            f"give the highest rating of each step under [matrix], "
            f"as in {factor}_bands = {example}."
        )
    message = f"{mode.id} is not on the risk matrix: its {axis} there is not known."
    return Finding("not-in-matrix", "warning", message, fix, mode.place(factor))


def _inversions(matrix: RiskMatrix) -> list[Finding]:
    return [
        Finding(
            "matrix-not-monotonic",
            "warning",
            f"In the matrix, frequency {matrix.frequencies.label(frequency)} with severity "
            f"{matrix.severities.label(severity)} is "
            f"'{matrix.risk_class(frequency, severity).name}'. A rarer or less severe cell beside "
            "it has a higher class.",
            "Check the cell, and that rows run from the most frequent down.",
        )
        for frequency, severity in matrix.inversions()
    ]
