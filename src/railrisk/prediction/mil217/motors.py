"""Section 12.1: motors and fans under one horsepower."""

from bisect import bisect_left
from collections.abc import Callable, Sequence

from railrisk.model.errors import InputError
from railrisk.prediction.mil217 import TABLES
from railrisk.prediction.models import ANY, Input, Model, Range, looked_up, temperature, term

_TABLE = TABLES["motor"]


def small_motor(
    lambda_1: float, a: float, alpha_b: float, lambda_2: float, b: float, alpha_w: float
) -> float:
    """Small motor: 10⁶·(lambda_1/(a·alpha_b) + lambda_2/(b·alpha_w)).

    For motors under one horsepower at 0 to 140 °C. The handbook's own example, ten years at 50 °C,
    with the lives rounded as it rounds them:

    >>> bearings, windings = bearing_wear(87_600, 55_000), winding_wear(87_600, 290_000)
    >>> round(small_motor(bearings, 1.9, 55_000, windings, 1.1, 290_000), 1)
    10.3
    """
    return 1e6 * (lambda_1 / (a * alpha_b) + lambda_2 / (b * alpha_w))


def small_motor_1991(operating_time: float, alpha_b: float, alpha_w: float) -> float:
    """Small motor: 10⁶·(operating_time²/alpha_b³ + 1/alpha_w).

    For motors under one horsepower at 0 to 140 °C. It is the mean rate over the operating time.

    >>> round(small_motor_1991(24, 60_000, 1.2e6), 6)
    0.833336
    """
    return 1e6 * (operating_time**2 / alpha_b**3 + 1 / alpha_w)


def bearing_life(temperature: float) -> float:
    """Characteristic life of the bearings: 1/(10^(2.534 − 2357/K) + 1/(10^(20 − 4500/K) + 300)),
    with K = temperature + 273."""
    kelvin = temperature + 273
    return float(1 / (10 ** (2.534 - 2357 / kelvin) + 1 / (10 ** (20 - 4500 / kelvin) + 300)))


def winding_life(temperature: float) -> float:
    """Characteristic life of the windings: 10^(2357/K − 1.83), with K = temperature + 273."""
    return float(10 ** (2357 / (temperature + 273) - 1.83))


def mean_bearing_life(temperatures: Sequence[float], durations: Sequence[float]) -> float:
    """Characteristic life of the bearings: Σ duration / Σ(duration / life at its temperature)."""
    return _over_profile(bearing_life, temperatures, durations)


def mean_winding_life(temperatures: Sequence[float], durations: Sequence[float]) -> float:
    """Characteristic life of the windings: Σ duration / Σ(duration / life at its temperature)."""
    return _over_profile(winding_life, temperatures, durations)


def _over_profile(
    life: Callable[[float], float], temperatures: Sequence[float], durations: Sequence[float]
) -> float:
    if len(temperatures) != len(durations):
        raise InputError("there must be one duration for each temperature.")
    used = sum(hours / life(at) for at, hours in zip(temperatures, durations, strict=True))
    return sum(durations) / used


def bearing_wear(design_life: float, alpha_b: float) -> float:
    """Wear-out of the bearings: the handbook's table, by design_life / alpha_b."""
    return _wear_out(design_life / alpha_b)


def winding_wear(design_life: float, alpha_w: float) -> float:
    """Wear-out of the windings: the handbook's table, by design_life / alpha_w."""
    return _wear_out(design_life / alpha_w)


def _wear_out(life_ratio: float) -> float:
    # The table's rows are "0 to .10", ".11 to .20" and so on, so the ratio has two decimals.
    return float(_TABLE["wear_out"][bisect_left(_TABLE["life_ratios"], round(life_ratio, 2))])


_LIVES = (
    temperature("temperature", "ambient temperature", "°C", Range(0, 140)),
    Input("temperatures", "of a profile, instead", "°C", Range(0, 140), ANY, many=True),
    Input("durations", "the time at each of them", "h", many=True),
    Input("power", "if known, to check that the model applies", "hp", Range(high=1)),
    term("alpha_b", mean_bearing_life, "h", when="temperatures durations"),
    term("alpha_b", bearing_life, "h"),
    term("alpha_w", mean_winding_life, "h", when="temperatures durations"),
    term("alpha_w", winding_life, "h"),
)
_ROUNDED = (
    "The life ratio is rounded to two decimals to find its row, as in the handbook's example."
)
SMALL_MOTOR = Model(
    "small-motor",
    "Motor or fan under 1 hp",
    "MIL-HDBK-217F Notice 2, section 12.1",
    small_motor,
    [
        Input("type", "kind of motor", options=_TABLE["bearing_constant"]),
        Input("design_life", "or the time between overhauls", "h"),
        *_LIVES,
        looked_up("a", "bearing constant", _TABLE["bearing_constant"], "type"),
        looked_up("b", "winding constant", _TABLE["winding_constant"], "type"),
        term("lambda_1", bearing_wear, reading=_ROUNDED),
        term("lambda_2", winding_wear),
    ],
    """type = "general"
    design_life = "87600 h"
    temperature = "50 °C"
    """,
    checks=("power",),
    confirmed="two transcriptions; gives the handbook's example and its twelve generic motor rates",
)
SMALL_MOTOR_1991 = Model(
    "small-motor-1991",
    "Motor or fan under 1 hp, 1991 form",
    "MIL-HDBK-217F (1991), section 12.1",
    small_motor_1991,
    [Input("operating_time", "until the motor is renewed", "h"), *_LIVES],
    """operating_time = "20000 h"
    temperature = "40 °C"
    """,
    checks=("power",),
    confirmed="Catelani 2020; the characteristic lives, two transcriptions",
)
