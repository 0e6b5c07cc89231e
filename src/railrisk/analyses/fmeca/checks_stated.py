"""Checking the results that a worksheet states against its own ratings and rates."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.model.findings import Finding
from railrisk.model.scales import FACTORS
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position, Source, with_positions
from railrisk.risk.criticality import CLASSES

_FIX = "Correct the cell or the ratings. The stated value is not used."
_LEVELS = {
    word: level
    for level, words in enumerate(
        [
            "very low,negligible",
            "low,green,acceptable",
            "medium,moderate,yellow,amber,tolerable",
            "high,red,undesirable",
            "very high,extreme,intolerable,unacceptable",
        ]
    )
    for word in words.split(",")
}
_PRIORITIES = {
    word: priority
    for priority, words in {
        "H": "h high hoch haute élevée alta alto wysoki высокий 高 높음",
        "M": "m medium mittel moyenne media medio média średni средний 中 중간",
        "L": "l low n niedrig faible basse bassa baja bajo baixa niski низкий 低 낮음",
    }.items()
    for word in words.split()
}


def stated_results(fmeca: FmecaResult) -> Iterator[Finding]:
    for sheet in fmeca.study.worksheets:
        yield from _products(sheet.modes, 3 if sheet.scales.detection else 2)
    stated = {name for sheet in fmeca.study.worksheets for name in sheet.source.columns}
    if "stated_priority" in stated:
        yield from _priorities(fmeca)
    if "stated_class" in stated:
        yield from _classes(fmeca)
    yield from _criticalities(fmeca)


def _products(modes: Sequence[FailureMode], factors: int) -> Iterator[Finding]:
    for mode in modes:
        if mode.spreads:
            continue
        ratings = (mode.severity, mode.occurrence, mode.detection)[:factors]
        if mode.stated_rpn is not None:
            yield from _product(mode, "stated_rpn", ratings)
        if mode.stated_revised_rpn is not None:
            revised = (mode.revised_severity, mode.revised_occurrence, mode.revised_detection)
            # A spreadsheet's own product is 0 until all the revised ratings are typed.
            typed = any(f"revised_{factor}" in mode.source.columns for factor in FACTORS)
            if typed and (mode.stated_revised_rpn or all(revised[:factors])):
                after = [new or old for new, old in zip(revised, ratings, strict=False)]
                yield from _product(mode, "stated_revised_rpn", after)


def _product(mode: FailureMode, field: str, ratings: Sequence[int | None]) -> list[Finding]:
    product, stated = 1, getattr(mode, field)
    for rating in ratings:
        product *= rating or 0
    if not product or stated == product:
        return []
    name = "RPN" if field == "stated_rpn" else "revised RPN"
    message = f"The stated {name} is {stated:g}, but {' × '.join(map(str, ratings))} = {product}."
    place = mode.place(field)._replace(row=mode.row)
    return [Finding("rpn-mismatch", "error", message, _FIX, place)]


def _priorities(fmeca: FmecaResult) -> Iterator[Finding]:
    for position, priority in zip(fmeca.rated, fmeca.ranking.priorities or (), strict=False):
        mode = fmeca.modes[position]
        stated = _PRIORITIES.get(plain(mode.stated_priority).replace("-", " ").split(" ")[0])
        if stated and stated != priority:
            yield Finding(
                "priority-mismatch",
                "error",
                f"The stated action priority is {mode.stated_priority}, but S {mode.severity}, "
                f"O {mode.occurrence} and D {mode.detection} give {priority}.",
                _FIX,
                mode.place("stated_priority"),
            )


def _classes(fmeca: FmecaResult) -> Iterator[Finding]:
    """Against the matrix, else the classes of S x O, else the worksheet's own like rows."""
    modes, matrix = fmeca.modes, fmeca.study.matrix
    stated = {p: plain(mode.stated_class) for p, mode in with_positions(modes) if mode.stated_class}
    by_so = dict(zip(fmeca.rated, fmeca.ranking.so_classes or (), strict=False))
    agreeing = sum(by_so.get(position) == name for position, name in stated.items())
    if matrix and {plain(c.name) for c in matrix.classes} & set(stated.values()):
        expected = {p: placement.risk_class.name for p, placement in fmeca.placements.items()}
        basis = "the matrix gives"
    elif 2 * agreeing >= len(stated):
        expected, basis = by_so, "its S × O is"
    else:
        yield from _own_classes(fmeca, stated)
        return
    for position, name in stated.items():
        if position in expected and plain(expected[position]) != name:
            mode = modes[position]
            message = (
                f"The stated class is '{mode.stated_class}', but {basis} '{expected[position]}'."
            )
            yield Finding("class-mismatch", "error", message, _FIX, mode.place("stated_class"))


def _own_classes(fmeca: FmecaResult, stated: Mapping[Position, str]) -> Iterator[Finding]:
    """Whatever its rule, a class cannot differ for equal ratings, nor be milder for worse ones."""
    modes, ratings = fmeca.modes, fmeca.ranking.ratings.values
    message = "The stated classes follow no known matrix, and are only compared with each other."
    place = modes[next(iter(stated))].source.column_place("stated_class")
    fix = "To check them in full, name or define the matrix."
    yield Finding("class-unchecked", "info", message, fix, place)
    alike: dict[tuple[int, ...], list[Position]] = defaultdict(list)
    # A class that follows a rate need not follow the ratings.
    for position in sorted(stated.keys() & fmeca.slots.keys() - fmeca.rates.modes.keys()):
        alike[tuple(ratings[:, fmeca.slots[position]].tolist())].append(position)
    counts = {key: Counter(stated[p] for p in own) for key, own in alike.items()}
    usual = {key: names.most_common(1)[0][0] for key, names in counts.items()}
    keys = np.array(list(usual))
    levels = np.array([_LEVELS.get(name, -1) for name in usual.values()])
    for key, name in usual.items():
        higher_class = levels > _LEVELS.get(name, len(_LEVELS))
        contradicting = np.flatnonzero((keys <= key).all(axis=1) & higher_class)
        for position in alike[key]:
            if stated[position] != name or len(contradicting):
                other = key if stated[position] != name else tuple(keys[contradicting[0]].tolist())
                example = modes[next(p for p in alike[other] if stated[p] == usual[other])]
                message = (
                    f"The stated class is '{modes[position].stated_class}', but row {example.row} "
                    f"is '{example.stated_class}' with "
                    f"{'the same' if other == key else 'lower'} ratings."
                )
                place = modes[position].place("stated_class")
                yield Finding("class-mismatch", "error", message, _FIX, place)


def _criticalities(fmeca: FmecaResult) -> Iterator[Finding]:
    fix = "Correct the cell, or λ, α, β or t. The stated value is not used."
    # Many worksheets multiply a rate per million hours as it stands, and so state Cm × 10⁶.
    votes: Counter[Source] = Counter()
    for position, result in fmeca.criticality.items():
        mode = fmeca.modes[position]
        if stated := mode.stated_cm:
            votes[mode.source] += _rounds_to(result.cm * 1e6, stated)
            votes[mode.source] -= _rounds_to(result.cm, stated)
    for position, result in fmeca.criticality.items():
        mode = fmeca.modes[position]
        factor, unit = (1e6, " × 10⁶") if votes[mode.source] > 0 else (1, "")
        stated, cm = mode.stated_cm, result.cm * factor
        if stated is not None and not _rounds_to(cm, stated):
            message = f"The stated Cm is {stated:.6g}, but λ·α·β·t{unit} = {cm:.6g}."
            yield Finding("cm-mismatch", "error", message, fix, mode.place("stated_cm"))
        letter = mode.stated_probability_class.strip().upper()
        if letter in list(CLASSES) and letter != result.probability_class:
            yield Finding(
                "class-mismatch",
                "error",
                f"The stated probability class is {letter}, but P = {result.probability:.4g} is in "
                f"class {result.probability_class}.",
                fix,
                mode.place("stated_probability_class"),
            )


def _rounds_to(value: float, stated: float) -> bool:
    if not stated:
        return value < 1e-6
    last_digit = 10.0 ** min(int(Decimal(repr(stated)).normalize().as_tuple().exponent), 0)
    return math.isclose(value, stated, rel_tol=1e-3, abs_tol=last_digit * 0.5001)
