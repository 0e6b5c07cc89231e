"""The risk indices that Ciani, Guidi and Patrizi (2019) compare, S x O, and the risk classes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from inspect import signature

import numpy as np

from railrisk.model.arrays import Bools, Floats, Ints
from railrisk.model.errors import InputError, suggest
from railrisk.model.places import Step
from railrisk.model.scales import Scales
from railrisk.risk.ratings import Ratings


@dataclass(frozen=True)
class Index:
    """A score for each mode that never falls when a rating rises."""

    name: str
    title: str
    formula: str
    score: Callable[[Ratings], Floats]
    needs_detection: bool = True
    outgrows: Callable[[Scales], bool] = lambda scales: False
    # The steps between one mode's ratings and its score, where the formula does not show them.
    working: Callable[[Ratings, int], tuple[Step, ...]] = lambda ratings, mode: ()
    caution: str = ""  # what it presumes of the scales

    def left_out(self, scales: Scales) -> str | None:
        """Why the index cannot be used on these scales, if it cannot."""
        if self.needs_detection and not scales.detection:
            return "it needs a detection rating"
        if self.outgrows(scales):
            return "on this scale its powers are too large to tell all modes apart"
        return None


def rpn() -> Index:
    """The risk priority number."""
    return Index("rpn", "RPN", "S × O × D", lambda r: r.values.prod(axis=0).astype(float))


def irpn() -> Index:
    """The sum of the ratings; IEC 60812 calls it ARPN."""
    caution = (
        "IRPN adds the ratings, which presumes logarithmic scales: each step of a rating must "
        "multiply the risk by the same factor."
    )
    return Index(
        "irpn", "IRPN", "S + O + D", lambda r: r.values.sum(axis=0).astype(float), caution=caution
    )


def erpn(x: float = 3, ws: float = 1, wo: float = 1, wd: float = 1) -> Index:
    """x^(ws·S) + x^(wo·O) + x^(wd·D), for a whole x from 2 and positive weights."""
    if x < 2 or x != int(x) or min(ws, wo, wd) <= 0:
        raise InputError("erpn needs a whole x from 2 and weights above 0, as in erpn:x=2,wS=1.5.")
    weights = (ws, wo, wd)

    def score(ratings: Ratings) -> Floats:
        # Rounded exponents and sorted terms make equal sums equal to the last bit.
        terms = [
            np.array([x ** round(weight * rating, 12) for rating in range(top + 1)], float)[row]
            for weight, top, row in zip(weights, ratings.scales.tops, ratings.values, strict=True)
        ]
        return np.asarray(np.sort(terms, axis=0).sum(axis=0))

    def outgrows(scales: Scales) -> bool:
        return max(w * top for w, top in zip(weights, scales.tops, strict=True)) * math.log2(x) > 50

    terms = (
        f"{x:g}^{k}" if w == 1 else f"{x:g}^({w:g}·{k})"
        for w, k in zip(weights, "SOD", strict=True)
    )
    return Index("erpn", "ERPN", " + ".join(terms), score, outgrows=outgrows)


def urpn(z: float = math.e) -> Index:
    """O·D·z^S, for z from 1."""
    if z < 1:
        raise InputError("urpn needs z of 1 or more, as in urpn:z=2.")
    exact = Fraction(str(z))  # so that 11 × 1.1 ties with 10 × 1.1²

    def score(ratings: Ratings) -> Floats:
        step = ratings.scales.severity.top + 1
        keys = ratings.occurrence * ratings.detection * step + ratings.severity
        return _by_value(keys, lambda key: float(key // step * exact ** (key % step)))

    formula = f"O × D × {'e' if z == math.e else format(z, 'g')}^S"
    return Index(
        "urpn", "URPN", formula, score, outgrows=lambda s: s.severity.top * math.log10(z) > 100
    )


def lrpn(base: float = 10) -> Index:
    """The logarithm of the RPN, to a base above 1."""
    if base <= 1:
        raise InputError("lrpn needs a base above 1, as in lrpn:base=5.")

    def score(ratings: Ratings) -> Floats:
        return _by_value(ratings.values.prod(axis=0), lambda p: math.log10(p) / math.log10(base))

    return Index("lrpn", "LRPN", f"log{base:g}(S × O × D)", score)


def so() -> Index:
    """The risk factor of Dinmohammadi and others (2016)."""
    return Index("so", "S×O", "S × O", lambda r: (r.severity * r.occurrence).astype(float), False)


def _by_value(keys: Ints, function: Callable[[int], float]) -> Floats:
    """Work out each distinct key once, so that equal keys tie."""
    distinct, where = np.unique(keys, return_inverse=True)
    return np.array([function(key) for key in distinct.tolist()], dtype=float)[where]


INDICES: dict[str, Callable[..., Index]] = {
    make.__name__: make for make in (rpn, irpn, erpn, urpn, lrpn, so)
}


def parse_index(text: str) -> Index:
    """An index by name, with any parameters after a colon.

    >>> parse_index("erpn:x=2,wS=1.5").formula
    '2^(1.5·S) + 2^O + 2^D'
    """
    name, parameters = split_index(text)
    if name not in INDICES:
        raise InputError(f"'{name}' is not an index. {suggest(name, INDICES)}")
    known = signature(INDICES[name]).parameters
    for key in parameters.keys() - known.keys():
        raise InputError(f"{name} has no parameter '{key}'. {suggest(key, known)}")
    return INDICES[name](**{k: parse_number(v, f"{name}:{k}") for k, v in parameters.items()})


def split_index(text: str) -> tuple[str, dict[str, str]]:
    name, _, settings = text.partition(":")
    pairs = (setting.partition("=") for setting in settings.split(",") if setting.strip())
    parameters = {key.strip().casefold(): value.strip() for key, _, value in pairs}
    return name.strip().casefold().replace("_", "-"), parameters


def parse_number(typed: str, name: str) -> float:
    try:
        number = float(typed)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} needs a number, not '{typed}'.")
    return number


@dataclass(frozen=True, eq=False)
class IndexStatistics:
    """How an index behaves over every combination of ratings."""

    index: Index
    values: Floats  # the distinct scores, ascending
    counts: Ints  # the combinations that give each
    mean: float
    median: float

    @classmethod
    def of(cls, index: Index, scales: Scales) -> "IndexStatistics":
        scores = index.score(Ratings.every_combination(scales))
        values, counts = np.unique(scores, return_counts=True)
        return cls(index, values, counts, float(scores.mean()), float(np.median(scores)))

    @property
    def largest_gap(self) -> float:
        return float(np.diff(self.values).max(initial=0))

    @property
    def unused(self) -> int | None:
        """How many whole numbers in its range never occur; None if its scores are not whole."""
        if (self.values % 1).any():
            return None
        return int(self.values[-1] - self.values[0]) + 1 - len(self.values)


# The classes are defined on ten-point scales only.
# Dinmohammadi and others (2016), Table 3: each class with its highest S x O.
SO_CLASSES = {"very low": 4, "low": 9, "medium": 25, "high": 49, "very high": 100}

# The AIAG-VDA FMEA handbook (2019), for design and process FMEAs. Each entry holds from its
# severity and occurrence upwards, and gives the priority for D of 1, 2-4, 5-6 and 7-10.
_PRIORITIES = {
    2: {8: "LLMM"},
    4: {4: "LLLM", 6: "LMMM", 8: "MMHH"},
    7: {2: "LLMM", 4: "MMMH", 6: "MHHH", 8: "HHHH"},
    9: {2: "LLMH", 4: "MHHH", 6: "HHHH"},
}


def so_classes(scores: Ints) -> list[str]:
    """The class of each S x O.

    >>> so_classes(np.array([4, 5, 25, 26, 50]))
    ['very low', 'low', 'medium', 'high', 'very high']
    """
    names = np.array(list(SO_CLASSES), dtype=object)
    return list(names[np.searchsorted(list(SO_CLASSES.values()), scores)])


def high_priority(ratings: Ratings) -> Bools:
    """Whether each mode's action priority is H. Only three ten-point scales have one."""
    if ratings.scales.tops != (10, 10, 10):
        return np.zeros(len(ratings), dtype=bool)
    return np.asarray(np.array(action_priorities(ratings), dtype=object) == "H", dtype=bool)


def action_priorities(ratings: Ratings) -> list[str]:
    """H, M or L for each mode."""
    table = np.full((11, 11, 4), "L", dtype=object)
    for severity, by_occurrence in _PRIORITIES.items():
        for occurrence, priorities in by_occurrence.items():
            table[severity:, occurrence:] = list(priorities)
    band = np.searchsorted([1, 4, 6], ratings.detection)
    return list(table[ratings.severity, ratings.occurrence, band])
