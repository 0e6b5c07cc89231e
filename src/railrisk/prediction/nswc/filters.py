"""Chapter 11: filters."""

from railrisk.prediction.models import FROM_ZERO, Input, Model, Range, constant, looked_up, term
from railrisk.prediction.nswc.common import TABLES
from railrisk.prediction.units import FPMH

_TABLE = TABLES["filter"]


def fluid_filter(base_rate: float, c_dp: float, c_v: float, c_cs: float, c_cf: float) -> float:
    """Filter: base_rate·c_dp·c_v·c_cs·c_cf.

    For filters of liquids, with surges of up to 0.5 Hz.

    >>> round(fluid_filter(2.53, pressure_factor(4, 5), 1.25, cold_factor(400, 100, 0.5), 1), 3)
    6.325
    """
    return base_rate * c_dp * c_v * c_cs * c_cf


def life_rate(life: float) -> float:
    """Base rate: 10⁶ / life."""
    return 1e6 / life


def pressure_factor(pressure: float, rated_pressure: float) -> float:
    """Pressure factor: 1.25·pressure / rated_pressure."""
    return 1.25 * pressure / rated_pressure


def cold_factor(cold_viscosity: float, viscosity: float, exponent: float) -> float:
    """Cold start factor: (cold_viscosity/viscosity)^exponent."""
    return float((cold_viscosity / viscosity) ** exponent)


def surge_factor(pores: str, surge_frequency: float) -> float:
    """Surge factor: the handbook's table, by pores and surge_frequency."""
    return float(_TABLE["surge"][pores][surge_frequency > 0.1])


FILTER = Model(
    "filter",
    "Filter of a liquid",
    "NSWC-11 chapter 11",
    fluid_filter,
    [
        Input("life", "the maker's life, if known", "h"),
        Input("pressure", "operating pressure", "MPa"),
        Input("rated_pressure", "rated pressure", "MPa"),
        Input("installation", "a vehicle is mobile", options=_TABLE["vibration"]),
        Input("fluid", "the fluid", options=_TABLE["exponent"]),
        Input("cold_viscosity", "at a cold start", "mm²/s"),
        Input("viscosity", "when running", "mm²/s"),
        Input("pores", "of the element", options=_TABLE["surge"]),
        Input("surge_frequency", "of the flow", "Hz", Range(high=0.5), FROM_ZERO),
        term("base_rate", life_rate, FPMH, when="life"),
        constant("base_rate", "base rate", 2.53),
        term("c_dp", pressure_factor),
        looked_up("c_v", "vibration factor", _TABLE["vibration"], "installation"),
        looked_up("exponent", "cold start exponent", _TABLE["exponent"], "fluid"),
        term("c_cs", cold_factor),
        term("c_cf", surge_factor),
    ],
    """pressure = "6 bar"
    rated_pressure = "10 bar"
    installation = "mobile"
    fluid = "sae-30"
    cold_viscosity = "400 cSt"
    viscosity = "100 cSt"
    pores = "uniform"
    surge_frequency = "0.2 Hz"
    """,
)
