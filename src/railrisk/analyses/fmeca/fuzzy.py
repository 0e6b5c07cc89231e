"""The fuzzy model of a study: its terms, weights, rules and costs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from railrisk.model.advice import SetColumns
from railrisk.model.arrays import Floats
from railrisk.model.errors import InputError, StudyError, suggest
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.model.places import Place, column_letter
from railrisk.model.scales import FACTORS, Scale
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode
from railrisk.risk.fuzzy.indices import FuzzyModel, geometric_index, rules_index, topsis_index
from railrisk.risk.fuzzy.multicriteria import CONSISTENT_UP_TO, ahp, fuzzy_ahp
from railrisk.risk.fuzzy.numbers import Terms, Trapezoid, trapezoid
from railrisk.risk.fuzzy.rules import RISK_TERMS, Rule, RuleBase
from railrisk.risk.indices import Index, parse_number
from railrisk.risk.ratings import Ratings
from railrisk.study.study import Study, at_key
from railrisk.tables.values import read_numbers

if TYPE_CHECKING:
    from railrisk.study.schema.ranking import FuzzySection, RuleSpec

_WORDS = ["very low", "low", "medium", "high", "very high"]
_WEIGHT_KEYS = {"ws": "severity", "wo": "occurrence", "wd": "detection", "wc": "cost"}
_MOST_LABEL_TERMS = 9  # a longer scale gets the five words above as its terms


@dataclass(frozen=True)
class FuzzySetup:
    model: FuzzyModel
    criteria: tuple[str, ...]
    origin: str  # of the weights
    indices: Mapping[str, Index]
    findings: tuple[Finding, ...]


def fuzzy_setup(
    study: Study, modes: Sequence[FailureMode], ratings: Ratings, parameters: Mapping[str, str]
) -> FuzzySetup:
    """`modes` are the rated ones. `parameters` follow the index's name, and overrule the study."""
    section = study.file.fuzzy if study.file else None
    for key in parameters.keys() - {*_WEIGHT_KEYS, "cost"}:
        raise InputError(f"A fuzzy index has no parameter '{key}'. Use wS, wO, wD, wC or cost.")
    scales = [scale for scale in ratings.scales if scale]
    factors = FACTORS[: len(scales)]
    column = parameters.get("cost") or (section.cost_column if section else None)
    criteria = (*factors, "cost") if column else factors
    findings: list[Finding] = []
    weights, origin = _weights(section, parameters, criteria, findings)
    pairs = [_terms(section, factor, scale) for factor, scale in zip(factors, scales, strict=True)]
    terms, linguistic = tuple(terms for terms, _ in pairs), tuple(is_words for _, is_words in pairs)
    typed_risk, specs = (section.terms.risk, section.rules) if section else (None, [])
    risk = _typed_terms(typed_risk, "risk") if typed_risk else RISK_TERMS
    own = [_rule(spec, number, terms, risk) for number, spec in enumerate(specs, 1)]
    rules = RuleBase.of(terms, risk, weights[: len(terms), 1:3].mean(axis=1), own)
    if column and modes:
        model = FuzzyModel(terms, linguistic, weights, rules, _costs(modes, column))
    else:
        model = FuzzyModel(terms, linguistic, weights[: len(terms)], rules)
    indices = (rules_index(model), geometric_index(model), topsis_index(model, ratings))
    if section:
        findings += _monotonicity_findings(indices[0], ratings)
    return FuzzySetup(model, criteria, origin, {i.name: i for i in indices}, tuple(findings))


def _weights(
    section: "FuzzySection | None",
    parameters: Mapping[str, str],
    criteria: Sequence[str],
    findings: list[Finding],
) -> tuple[Floats, str]:
    typed = {name: parameters[key] for key, name in _WEIGHT_KEYS.items() if key in parameters}
    if typed or not (section and (section.weights or section.comparisons)):
        if unused := typed.keys() - set(criteria):
            raise InputError(f"The index has a weight for {unused.pop()}, which is not used here.")
        values = [parse_number(typed.get(name, "1"), f"The weight of {name}") for name in criteria]
        if not all(0 < value < 1e9 for value in values):
            raise InputError("The weights of a fuzzy index must be above 0, as in wS=2.")
        return np.array([trapezoid(value) for value in values]), "as given" if typed else "equal"
    if section.comparisons:
        if section.weights:
            raise StudyError(f"{at_key('fuzzy')}: give weights or comparisons, not both.")
        return _ahp_weights(section.comparisons, criteria, findings)
    if set(section.weights) != set(criteria) or not all(w[1] > 0 for w in section.weights.values()):
        raise StudyError(
            f"{at_key('fuzzy.weights')}: give a weight above 0 for each of {', '.join(criteria)}, "
            "and for nothing else. Cost needs a cost_column."
        )
    return np.array([section.weights[name] for name in criteria]), "as given"


def _ahp_weights(
    comparisons: Mapping[str, Trapezoid], criteria: Sequence[str], findings: list[Finding]
) -> tuple[Floats, str]:
    where, matrix = at_key("fuzzy.comparisons"), np.ones((len(criteria), len(criteria), 4))
    waiting = {frozenset(pair): "/".join(pair) for pair in combinations(criteria, 2)}
    for key, value in comparisons.items():
        pair = [name.strip() for name in key.split("/")]
        if len(pair) != 2 or frozenset(pair) not in waiting:
            advice = suggest(key, waiting.values()) if waiting else "Remove it."
            raise StudyError(
                f"{where}: '{key}' is not a pair that is still to be compared. {advice}"
            )
        if not 1 / 9.01 <= value[0] <= value[3] <= 9:
            raise StudyError(f"{where}: '{key}' is not on Saaty's scale. Give \"1/9\" to 9.")
        del waiting[frozenset(pair)]
        row, column = map(criteria.index, pair)
        matrix[row, column], matrix[column, row] = value, 1 / np.array(value[::-1])
    if waiting:
        raise StudyError(f"{where}: add {joined(map(repr, waiting.values()))}.")
    crisp = ahp(np.sqrt(matrix[:, :, 1] * matrix[:, :, 2]))
    ratio = f"consistency ratio {crisp.consistency_ratio:.3f}"
    if crisp.consistency_ratio > CONSISTENT_UP_TO:
        message = f"The comparisons contradict each other: {ratio}, above {CONSISTENT_UP_TO:.2f}."
        fix = "If A is x times B and B is y times C, A should be about x·y times C."
        findings.append(Finding("comparisons-inconsistent", "warning", message, fix, where))
    if np.ptp(matrix, axis=2).any():
        return fuzzy_ahp(matrix), f"by fuzzy AHP (Buckley), {ratio}"
    return np.repeat(crisp.weights[:, None], 4, axis=1), f"by AHP, {ratio}"


def _terms(section: "FuzzySection | None", factor: str, scale: Scale) -> tuple[Terms, bool]:
    """The terms of a factor, and whether they are the words of its scale."""
    labels = [plain(grade.label) for grade in scale.grades]
    typed = getattr(section.terms, factor) if section else None
    if typed is None:
        are_words = all(len(label) > 2 and label.strip("ivx") for label in labels)
        if scale.top <= _MOST_LABEL_TERMS and len(set(labels)) == scale.top and are_words:
            return Terms.even(labels, 1, scale.top), True
        words = _WORDS if scale.top >= 5 else _WORDS[1:4] if scale.top > 2 else _WORDS[1:4:2]
        return Terms.even(words, 1, scale.top), False
    terms = _typed_terms(typed, factor)
    if list(terms.names) == labels:
        return terms, True
    # Between two neighbouring points of all the shapes, membership is linear.
    points = np.unique(np.clip([1, scale.top, *terms.shapes.ravel()], 1, scale.top))
    points = np.r_[points, (points[1:] + points[:-1]) / 2]
    bare = points[~terms.degrees(np.repeat(points[:, None], 4, axis=1)).any(axis=1)]
    if len(bare):
        raise StudyError(
            f"{at_key(f'fuzzy.terms.{factor}')}: no term covers a rating of {bare[0]:g}. Let the "
            f"terms overlap, from 1 to {scale.top}."
        )
    return terms, False


def _typed_terms(typed: Mapping[str, Trapezoid], name: str) -> Terms:
    terms = Terms(tuple(map(plain, typed)), np.array(list(typed.values())))
    if (np.diff(terms.peaks) <= 0).any() or (terms.shapes[:, 3] - terms.shapes[:, 0] < 1e-6).any():
        raise StudyError(
            f"{at_key(f'fuzzy.terms.{name}')}: list the terms from the least to the worst, each a "
            "range, a triangle or a trapezoid with some width."
        )
    return terms


def _rule(spec: "RuleSpec", number: int, inputs: Sequence[Terms], risk: Terms) -> Rule:
    def term(word: str, terms: Terms, key: str) -> int:
        if plain(word) not in terms.names:
            where = at_key(f"fuzzy.rules[{number}].{key}")
            raise StudyError(f"{where}: '{word}' is not a term. {suggest(word, terms.names)}")
        return terms.names.index(plain(word))

    if spec.detection and len(inputs) < 3:
        where = at_key(f"fuzzy.rules[{number}].detection")
        raise StudyError(f"{where}: the worksheet has no detection rating. Remove this key.")
    conditions = []
    for factor, terms in zip(FACTORS, inputs, strict=False):
        typed = getattr(spec, factor) or terms.names
        words = [typed] if isinstance(typed, str) else typed
        conditions.append([term(word, terms, factor) for word in words])
    return Rule(tuple(conditions), term(spec.risk, risk, "risk"))


def _monotonicity_findings(index: Index, ratings: Ratings) -> list[Finding]:
    """The user's rules or terms can make a worse rating score lower."""
    scores = index.score(Ratings.every_combination(ratings.scales)).reshape(ratings.scales.tops)
    for axis in range(scores.ndim):
        falls = np.argwhere(np.diff(scores, axis=axis) < -1e-6)
        if len(falls):
            at = ", ".join(f"{k} {rating + 1}" for k, rating in zip("SOD", falls[0], strict=False))
            message = f"By the fuzzy rules, the risk at {at} falls when {FACTORS[axis]} rises."
            fix = "Extend your rules to the worse terms too."
            return [Finding("rules-not-monotonic", "warning", message, fix, at_key("fuzzy.rules"))]
    return []


def _costs(modes: Sequence[FailureMode], column: str) -> Floats:
    """The cost of each mode's failure, from a column that the reader kept as it is."""
    places = {}
    for source in dict.fromkeys(mode.source for mode in modes):
        headers = {source.headers.get(c, ""): at for at, c in enumerate(source.extra_columns)}
        names = {column_letter(c).casefold(): at for at, c in enumerate(source.extra_columns)}
        names |= {plain(header): at for header, at in headers.items()}
        if plain(column) not in names:
            raise InputError(
                f"{source.column_place()}: no unused column is headed '{column}'. "
                f"{suggest(column, headers)} If it was read as the cost of an action, give ",
                SetColumns({"action_cost": "none"}),
                ".",
            )
        places[source] = names[plain(column)]

    def place(at: int) -> Place:
        source = modes[at].source
        return modes[at].place()._replace(column=source.extra_columns[places[source]])

    cells = [mode.extra[places[mode.source]] for mode in modes]
    costs = read_numbers(["" if cell is None else cell for cell in cells], place, None).values
    for at, cost in enumerate(costs):
        if cost is None or not 0 <= cost < math.inf:
            raise InputError(
                f"{place(at)}: fuzzy TOPSIS needs a cost of 0 or more for each rated mode."
            )
    return np.array(costs, dtype=float)
