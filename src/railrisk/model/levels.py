"""Several levels of the item tree in one cell of an export, each with its quantity."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

_LEVEL = re.compile(
    r'\s*(?:"((?:[^"]|"")+)"|(.+?))(?:\s*\([×x] ?(\d+(?:\.\d+)?(?:e[-+]?\d+)?)\))?(?: > |\s*\Z)',
    re.DOTALL,
)


class Level(NamedTuple):
    name: str
    quantity: float | None = None  # in one piece of the level above


@lru_cache(maxsize=4096)
def read_levels(text: str) -> tuple[Level, ...]:
    """
    >>> [tuple(level) for level in read_levels('Bogie (×2) > "Bolt (x4)"')]
    [('Bogie', 2.0), ('Bolt (x4)', None)]
    """
    return tuple(
        Level(name or quoted.replace('""', '"'), float(quantity) if quantity else None)
        for quoted, name, quantity in _LEVEL.findall(text)
    )


def write_levels(levels: Iterable[Level]) -> str:
    """A name that could be misread stands in quotation marks.

    >>> write_levels([Level("Bogie", 2), Level("Axle", 1), Level("Speed > 5 km/h")])
    'Bogie (×2) > Axle > "Speed > 5 km/h"'
    """
    texts = []
    for name, quantity in levels:
        clear = read_levels(name) == (Level(name),) and name[0] != '"' and name[-1] != ">"
        text = name if clear else '"' + name.replace('"', '""') + '"'
        texts.append(text if quantity in (None, 1) else f"{text} (×{quantity:.15g})")
    return " > ".join(texts)
