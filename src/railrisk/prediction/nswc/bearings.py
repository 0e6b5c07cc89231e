"""Chapter 7: rolling bearings."""

import math

from railrisk.prediction.models import (
    FROM_ZERO,
    Input,
    Model,
    Range,
    looked_up,
    ratio,
    temperature,
    term,
)
from railrisk.prediction.nswc.common import LUBRICANT, TABLES, lubricant_factor
from railrisk.prediction.units import FPMH

_TABLE = TABLES["bearing"]


def bearing(
    base_rate: float, c_r: float, c_nu: float, c_cw: float, c_t: float, c_sf: float, c_c: float
) -> float:
    """Bearing: base_rate·c_r·c_nu·c_cw·c_t·c_sf·c_c.

    For loads up to 1.4 times the dynamic rating, up to 1 % of water, and 60 to 260 °C.

    >>> base = life_rate(catalogue_life(1500, load_factor(1 / 5, 3)))
    >>> round(bearing(base, reliability_factor(50), 1, water_factor(0.05), 1, 1.5, 1.8), 1)
    1236.7
    """
    return base_rate * c_r * c_nu * c_cw * c_t * c_sf * c_c


def combined_load(radial_load: float, axial_load: float, x: float, y: float) -> float:
    """Equivalent load: x·radial_load + y·axial_load."""
    return x * radial_load + y * axial_load


def radial_only(radial_load: float) -> float:
    """Equivalent load: radial_load, with no axial load."""
    return radial_load


def axial_share(axial_load: float, radial_load: float) -> float:
    """Axial over radial load: axial_load / radial_load."""
    return axial_load / radial_load


def load_factor(load_ratio: float, exponent: float) -> float:
    """Load factor: load_ratio^exponent."""
    return float(load_ratio**exponent)


def catalogue_life(speed: float, c_y: float) -> float:
    """Life L10 at the real load: 10⁶ / (60·speed·c_y)."""
    return 1e6 / (60 * speed * c_y)


def makers_life(rated_life: float, c_y: float) -> float:
    """Life L10 at the real load: rated_life / c_y."""
    return rated_life / c_y


def life_rate(l10_life: float) -> float:
    """Base rate: 10⁶ / l10_life."""
    return 1e6 / l10_life


def reliability_factor(reliability: float) -> float:
    """Reliability factor: 0.223 / ln(100/reliability)^(2/3)."""
    return float(0.223 / math.log(100 / reliability) ** (2 / 3))


def water_factor(water: float) -> float:
    """Water factor: 1 + 25.5·water − 16.25·water² up to 0.8 %, else 11."""
    return 1 + 25.5 * water - 16.25 * water**2 if water <= 0.8 else 11.0


def temperature_factor(temperature: float) -> float:
    """Temperature factor: 1 below 183 °C, else (temperature/183)³."""
    return max(1.0, temperature / 183) ** 3


def contamination_factor(cleanliness: str, diameter: float) -> float:
    """Contamination factor: the handbook's table, by cleanliness and diameter."""
    return float(_TABLE["contamination"][cleanliness][diameter > 100])


BEARING = Model(
    "bearing",
    "Ball or roller bearing",
    "NSWC-11 chapter 7",
    bearing,
    [
        Input("type", "rolling element", options=_TABLE["exponent"]),
        Input("load_rating", "dynamic load rating", "N"),
        Input("radial_load", "radial load", "N"),
        Input("axial_load", "axial load, if any", "N", possible=FROM_ZERO),
        Input("x", "the catalogue's radial factor", possible=FROM_ZERO),
        Input("y", "the catalogue's axial factor", possible=FROM_ZERO),
        Input("speed", "operating speed", "rpm"),
        Input("rated_life", "the maker's L10 at the rated load", "h"),
        Input(
            "reliability",
            "share that reaches the life",
            "%",
            Range(50, 99),
            Range(1e-3, 99.999),
            default=50,
        ),
        *LUBRICANT,
        Input("water", "water in the lubricant", "%", Range(0, 1), Range(0, 100)),
        temperature("temperature", "operating temperature", "°C", Range(60, 260)),
        Input("service", "shock or drive", options=_TABLE["service"]),
        Input("cleanliness", "of the lubricant", options=_TABLE["contamination"]),
        Input("diameter", "bearing diameter", "mm"),
        term("load", combined_load, "N", when="axial_load"),
        term("load", radial_only, "N"),
        term("axial_ratio", axial_share, within=Range(high=0.3), possible=FROM_ZERO),
        ratio("load_ratio", "load over rating", "load", "load_rating", Range(high=1.4)),
        looked_up("exponent", "load exponent", _TABLE["exponent"], "type"),
        term("c_y", load_factor),
        term("l10_life", makers_life, "h", when="rated_life"),
        term("l10_life", catalogue_life, "h"),
        term("base_rate", life_rate, FPMH),
        term("c_r", reliability_factor),
        term("c_nu", lubricant_factor),
        term("c_cw", water_factor),
        term("c_t", temperature_factor),
        looked_up("c_sf", "service factor", _TABLE["service"], "service type"),
        term("c_c", contamination_factor),
    ],
    """type = "ball"
    load_rating = "30 kN"
    radial_load = "800 N"
    speed = "1500 rpm"
    reliability = "50 %"
    specified_viscosity = "46 cSt"
    viscosity = "32 cSt"
    water = "0.05 %"
    temperature = "70 °C"
    service = "light-shock"
    cleanliness = "normal"
    diameter = "40 mm"
    """,
    checks=("axial_ratio",),
    confirmed="one transcription; Catelani 2020 has the same product of factors",
)
