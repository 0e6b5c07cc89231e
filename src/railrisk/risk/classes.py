"""Classes that are defined on ten-point scales only."""

import numpy as np

from railrisk.model.arrays import Ints
from railrisk.risk.ratings import Ratings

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


def action_priorities(ratings: Ratings) -> list[str]:
    """H, M or L for each mode."""
    table = np.full((11, 11, 4), "L", dtype=object)
    for severity, by_occurrence in _PRIORITIES.items():
        for occurrence, priorities in by_occurrence.items():
            table[severity:, occurrence:] = list(priorities)
    band = np.searchsorted([1, 4, 6], ratings.detection)
    return list(table[ratings.severity, ratings.occurrence, band])
