"""The handbooks' tables, and reading between their rows."""

import tomllib
from bisect import bisect_left
from collections.abc import Sequence
from importlib.resources import files
from typing import Any


def load_tables(package: str) -> dict[str, Any]:
    return tomllib.loads(files(package).joinpath("tables.toml").read_text(encoding="utf-8"))


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Linear between rows, and level beyond the first and the last.

    >>> [interpolate(x, [0, 10], [1.0, 3.0]) for x in (-5, 5, 20)]
    [1.0, 2.0, 3.0]
    """
    if not xs[0] < x < xs[-1]:
        return ys[0] if x <= xs[0] else ys[-1]
    right = bisect_left(xs, x)
    share = (x - xs[right - 1]) / (xs[right] - xs[right - 1])
    return ys[right - 1] + share * (ys[right] - ys[right - 1])


def polynomial(x: float, coefficients: Sequence[float]) -> float:
    """The constant comes first."""
    return sum(coefficient * x**power for power, coefficient in enumerate(coefficients))
