"""How a row's place on the risk matrix follows the failures of its modes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from railrisk.analyses.fmeca.criticality import rated_rate
from railrisk.analyses.fmeca.matrix import MatrixRules, Placement
from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.model.scales import RiskClass, RiskMatrix
from railrisk.model.worksheets import Position
from railrisk.risk.criticality import CLASS_LIMITS, band_of

SAME = 1e-8  # two figures that differ by a smaller share differ only by rounding


class Bands(NamedTuple):
    """A row's figure, which is a rate or a Cm, and the class that each band of it gives."""

    terms: Mapping[Position, float]  # what each mode adds to the figure, at its rate in the FMECA
    uppers: Sequence[float]
    classes: Sequence[RiskClass]

    def band(self, figure: float) -> int:
        return band_of(figure, self.uppers, len(self.classes)) - 1


class MatrixRow(NamedTuple):
    row: Position
    mode: Position
    modes: tuple[Position, ...]  # all those whose failures have its effect
    placement: Placement | None  # in the FMECA
    bands: Bands | None  # None where no rate places it


def is_worse(matrix: RiskMatrix, new: RiskClass, old: RiskClass) -> bool:
    """Whether the new class is a worse one that calls for action."""
    return new.needs_action and matrix.classes.index(new) > matrix.classes.index(old)


def matrix_rows(model: MaintenanceModel) -> Iterator[MatrixRow]:
    """A further row with no severity says nothing of its own, and is left out."""
    rules = model.fmeca.matrix_rules
    if rules is None:
        return
    for row in model.study.positions:
        mode, placement = rules.rates.carrier(row), model.fmeca.placements.get(row)
        own = model.study.modes[row]
        if placement or row == mode or own.severity or own.severity_class:
            by_rate = row in rules.effects and rules.matrix.frequency_from != "rating"
            modes = tuple(rules.effects[row].shares) if by_rate else (mode,)
            bands = _bands(rules, row, placement) if placement else None
            if bands and not all(_has_rate(model, position) for position in bands.terms):
                bands = None
            yield MatrixRow(row, mode, modes, placement, bands)


def _has_rate(model: MaintenanceModel, position: Position) -> bool:
    """Whether failures under a programme can be set against the FMECA's rate."""
    return bool(model.yearly_rate(position)) or not model.given[model.members[position]].rate


def _bands(rules: MatrixRules, row: Position, placement: Placement) -> Bands | None:
    matrix, rates, study = rules.matrix, rules.rates, rules.study
    frequencies = list(range(1, matrix.frequencies.top + 1))
    terms: dict[Position, float] = {}
    if not placement.by_rating and matrix.frequency_from == "rate":
        uppers = [limit.value for limit in rules.limits]
        for mode, share in rules.effects[row].shares.items():
            rate = rated_rate(study, rates.modes[mode])
            terms[mode] = share * rate.to(rules.limits[0].basis, study.profile).value
    elif not placement.by_rating:
        uppers = [-math.log1p(-limit) for limit in CLASS_LIMITS]
        for one in rules.criticality_rows(row):
            mode = rates.carrier(one)
            terms[mode] = terms.get(mode, 0) + rules.criticality[one].cm
    elif row in rules.occurrences.used and rules.occurrences.limits:
        limits, mode = rules.occurrences.limits, rates.carrier(row)
        uppers = [limit.value for limit in limits]
        terms[mode] = rated_rate(study, rates.modes[mode]).to(limits[0].basis, study.profile).value
        frequencies = [
            rules.rating_frequency(rating) or placement.frequency
            for rating in range(1, rules.scales.occurrence.top + 1)
        ]
    else:
        return None
    return Bands(terms, uppers, [matrix.risk_class(f, placement.severity) for f in frequencies])


def could_get_worse(matrix: RiskMatrix, placement: Placement | None) -> bool:
    """Whether any higher frequency would give a worse class that calls for action."""
    if placement is None:
        return any(risk_class.needs_action for risk_class in matrix.classes)
    return any(
        is_worse(matrix, matrix.risk_class(frequency, placement.severity), placement.risk_class)
        for frequency in range(placement.frequency, matrix.frequencies.top + 1)
    )
