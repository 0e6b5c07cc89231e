"""The formulas for a row's rate and for the frequency of its effect, which draw on other rows."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from railrisk.analyses.export.columns import Field, Typed
from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.fmeca.matrix import MatrixRules
from railrisk.model.quantities import Basis
from railrisk.model.rates import USUAL_UNITS, Rate
from railrisk.model.worksheets import Position
from railrisk.risk.criticality import CLASS_LIMITS

EFFECT_KEY, EFFECT_RATE = "Key for effect", "Rate of effect, one"
_WILDCARDS = frozenset("*?~")  # of a look-up in a spreadsheet
_ON_LIMIT = 1 + 1e-12  # a rate that equals a limit stays below it, however it is rounded


class RowRate(NamedTuple):
    formula: str  # λ·α, in the usual unit of the basis
    basis: Basis


def array(numbers: Iterable[float]) -> str:
    return "{" + ",".join(f"{number:.15G}" for number in numbers) + "}"


def class_level(probability: str) -> str:
    return f"MATCH({probability},{array([0, *CLASS_LIMITS])})"


def amount(cell: str, value: Typed) -> str:
    """The number in a cell, which may hold its unit too."""
    if isinstance(value, str):
        return f'_xlfn.NUMBERVALUE(LEFT({cell},FIND(" ",{cell})-1),".",",")'
    return cell


def row_rate(fmeca: FmecaResult, fields: Mapping[str, Field], row: Position) -> RowRate | None:
    """A further cause or effect looks up the row that it names. None if that is not safe."""
    first = fmeca.rates.phase_row(row)
    rate, alpha = "[failure_rate]", "[alpha]"
    if first != row:
        if _WILDCARDS.intersection(fmeca.modes[first].id):
            return None
        lookup = "INDEX([{}:],MATCH([same_as],[stated_id:],0))"
        rate, alpha = lookup.format("failure_rate"), lookup.format("alpha")
    if fields["alpha"].values[first] is None:
        alpha = "PRODUCT([alpha],1)"  # which takes a blank as 1, as the analysis does
    typed = fields["failure_rate"].values[first]
    basis = Rate.parse(f"{typed} {fields['failure_rate'].unit}").basis
    return RowRate(f"{amount(rate, typed)}*{alpha}", basis)


def frequencies(fmeca: FmecaResult, fields: dict[str, Field]) -> dict[Position, str]:
    """The formula for each row's calculated frequency, if it has one. It adds their columns."""
    rules, size = fmeca.matrix_rules, len(fmeca.modes)
    if not rules or rules.matrix.frequency_from == "rating" or not rules.effects:
        return {}
    keys = fields["effect_key"] = Field(EFFECT_KEY, [None] * size)
    by_rate = rules.matrix.frequency_from == "rate"
    if by_rate:
        unit = USUAL_UNITS[rules.limits[0].basis][1]
        title = f"{EFFECT_RATE} {'train' if rules.per_train else 'piece'}"
        fields["effect_rate"] = Field(title, [None] * size, unit, [""] * size)
    formulas: dict[Position, str] = {}
    for number, rows in enumerate(dict.fromkeys(e.rows for e in rules.effects.values()), 1):
        for row in rows:
            keys.values[row] = number
        formula = _by_rate(fmeca, rules, fields, rows) if by_rate else _by_cm(fmeca, rules, rows)
        formulas |= dict.fromkeys(rows, formula)
    return formulas


def _sum_over_effect(name: str) -> str:
    return f"SUMIFS([{name}:],[effect_key:],[effect_key])"


def _by_cm(fmeca: FmecaResult, rules: MatrixRules, rows: tuple[Position, ...]) -> str:
    counted = [row for row in rows if row in rules.criticality]
    if not counted or not all(row in fmeca.criticality for row in counted):
        return ""
    return class_level(f"1-EXP(-{_sum_over_effect('stated_cm')})")


def _by_rate(
    fmeca: FmecaResult, rules: MatrixRules, fields: dict[str, Field], rows: tuple[Position, ...]
) -> str:
    """Of the causes that share a rate, the one with the highest β adds it to the effect."""
    study, rates, basis = fmeca.study, fmeca.rates, rules.limits[0].basis
    size = USUAL_UNITS[basis][0]
    betas = {row: study.modes[row].beta for row in rows}
    by_beta = sorted(rows, key=lambda row: (betas[row] is not None, betas[row] or 0, -row))
    terms: dict[Position, tuple[float, str]] = {}
    for row in {rates.phase_row(row): row for row in by_beta}.values():
        rate, typed, beta = rates.of_row(row), row_rate(fmeca, fields, row), betas[row]
        if typed is None:
            return ""
        pieces = rate.pieces if rules.per_train else 1
        value = rate.in_service.to(basis, study.profile).value * rate.time_share * pieces * size
        formula = f"{typed.formula}*PRODUCT([beta],1)"
        if fields["time_share"].values[row] is not None:
            formula += "*[time_share]"
        if rules.per_train:
            quantity = fields["quantity"].values[row]
            own = quantity if isinstance(quantity, int | float) and quantity else None
            formula += f"*[quantity]*{pieces / own:.15G}" if own else f"*{pieces:.15G}"
        if typed.basis is not basis:
            ratio = study.profile.ratio(typed.basis, basis) * size / USUAL_UNITS[typed.basis][0]
            formula += f"*{ratio:.15G}"
        terms[row] = value * (1 if beta is None else beta), formula
    whole = rules.effect_rate(rows[0])
    assert whole
    total = math.fsum(value for value, _ in terms.values())
    if not math.isclose(total, whole.to(basis, study.profile).value * size):
        return ""  # only some of its phases have this effect, or their times are missing
    for row, (value, formula) in terms.items():
        fields["effect_rate"].values[row] = float(f"{value:.15g}")
        fields["effect_rate"].formulas[row] = formula
    limits = rules.limits[: rules.matrix.frequencies.top - 1]
    steps = array(limit.to(basis, study.profile).value * size * _ON_LIMIT for limit in limits)
    return f"(1+SUMPRODUCT(--({steps}<{_sum_over_effect('effect_rate')})))"
