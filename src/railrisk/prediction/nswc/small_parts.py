"""Chapter 23: small parts."""

from railrisk.prediction.models import Input, Model, constant, looked_up
from railrisk.prediction.nswc.common import CYCLE_RATE, TABLES
from railrisk.prediction.units import FPMH, PER_MILLION_CYCLES

_RATES, _BOLTS = TABLES["small_part"]["base_rate"], TABLES["small_part"]["bolt"]


def small_part(base_rate: float) -> float:
    """Small part: base_rate.

    A typical rate, whatever the load.

    >>> small_part(0.72)
    0.72
    """
    return base_rate


def bolt(base_rate: float, c_sf: float) -> float:
    """Bolt: base_rate·c_sf.

    For light to very heavy loads.

    >>> round(bolt(0.12, 2.5), 2)
    0.3
    """
    return base_rate * c_sf


def hinge(base_rate: float, cycle_rate: float) -> float:
    """Hinge: base_rate·cycle_rate.

    A typical rate, whatever the load.

    >>> hinge(0.5, 12)
    6.0
    """
    return base_rate * cycle_rate


_SOURCE = "NSWC-11 chapter 23"
SMALL_PART = Model(
    "small-part",
    "Axle, bushing, cam, key, fitting",
    _SOURCE,
    small_part,
    [
        Input("type", "kind of part; an axle does not rotate", options=_RATES),
        looked_up("base_rate", "base rate", _RATES, "type", FPMH),
    ],
    'type = "bushing"',
)
BOLT = Model(
    "bolt",
    "Bolt",
    _SOURCE,
    bolt,
    [
        Input("load", "on the bolt", options=_BOLTS),
        Input("vibration", "high means continuously so", options=("normal", "high")),
        constant("base_rate", "base rate", 0.12),
        looked_up("c_sf", "service factor", _BOLTS, "load vibration"),
    ],
    'load = "medium"\nvibration = "high"',
)
HINGE = Model(
    "hinge",
    "Hinge",
    _SOURCE,
    hinge,
    [CYCLE_RATE, constant("base_rate", "base rate", 0.5, PER_MILLION_CYCLES)],
    'cycle_rate = "12 per hour"',
)
