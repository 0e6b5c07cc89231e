"""Chapter 12: brakes and clutches."""

from railrisk.prediction.models import (
    Input,
    Model,
    constant,
    looked_up,
    polynomial,
    temperature,
    term,
)
from railrisk.prediction.nswc.common import CYCLE_RATE, TABLES
from railrisk.prediction.units import PER_MILLION_CYCLES

_TABLE = TABLES["brake"]
_CLUTCH_HEAT = _TABLE["temperature"] | TABLES["clutch"]["temperature"]


def brake(housing_rate: float) -> float:
    """Brake: housing_rate.

    For any brake, whose other parts stand under it. A clutch is the sum of its parts alone.

    >>> brake(3.0)
    3.0
    """
    return housing_rate


def brake_lining(
    base_rate: float, c_bt: float, c_rd: float, c_t: float, cycle_rate: float
) -> float:
    """Brake lining: base_rate·c_bt·c_rd·c_t·cycle_rate.

    For linings that run against iron or steel. Wearing out counts as a failure.

    >>> worn = wear(1e-10, 1000, 200, 5, 20)
    >>> round(brake_lining(wear_rate(worn, 0.5), 1.25, 1, 1, 2), 2)
    25.0
    """
    return base_rate * c_bt * c_rd * c_t * cycle_rate


def clutch_lining(base_rate: float, discs: float, c_t: float, cycle_rate: float) -> float:
    """Clutch lining: base_rate·discs·c_t·cycle_rate.

    For linings that run against iron or steel. Wearing out counts as a failure.

    >>> round(clutch_lining(wear_rate(5e-6, 0.5), 3, 1, 2), 2)
    60.0
    """
    return base_rate * discs * c_t * cycle_rate


def wear(
    wear_coefficient: float, load: float, sliding_speed: float, sliding_time: float, area: float
) -> float:
    """Wear in one application: wear_coefficient·load·sliding_speed·sliding_time / area."""
    return wear_coefficient * load * sliding_speed * sliding_time / area


def wear_rate(wear: float, thickness: float) -> float:
    """Base rate: 10⁶·wear / thickness."""
    return 1e6 * wear / thickness


def brake_heat_factor(lining: str, temperature: float) -> float:
    """Temperature factor: the handbook's quadratic in 590 + temperature, by lining."""
    return polynomial(590 + temperature, _TABLE["temperature"][lining])


def clutch_heat_factor(lining: str, temperature: float) -> float:
    """Temperature factor: the handbook's quadratic in 590 + temperature, by lining."""
    return polynomial(590 + temperature, _CLUTCH_HEAT[lining])


_LINING = (
    CYCLE_RATE,
    Input("material", "of the lining, for its wear", options=_TABLE["wear"]),
    Input("load", "that presses the lining", "lbf"),
    Input("sliding_speed", "mean speed of the rubbing surface", "in/s"),
    Input("sliding_time", "of one application", "s"),
    Input("area", "of the lining", "in²"),
    Input("thickness", "that can wear away", "in"),
    Input("lining", "kind of lining, for heat", options=_TABLE["temperature"]),
    temperature("temperature", "ambient temperature", "°F"),
    looked_up("wear_coefficient", "wear coefficient", _TABLE["wear"], "material", "1/psi"),
    term("wear", wear, "in"),
    term("base_rate", wear_rate, PER_MILLION_CYCLES),
)
_EXAMPLE = """cycle_rate = "4 per hour"
    material = "sintered-bronze-composite"
    load = "10 kN"
    sliding_speed = "5 m/s"
    sliding_time = "10 s"
    area = "400 cm²"
    thickness = "25 mm"
    lining = "sintered-metal"
    temperature = "30 °C"
    """

BRAKE = Model(
    "brake",
    "Brake, as an assembly",
    "NSWC-11 chapter 12",
    brake,
    [constant("housing_rate", "rate of the housing", 3.0)],
    "",
    parts="actuators, springs, linings, bearings and seals",
)
BRAKE_LINING = Model(
    "brake-lining",
    "Friction material of a brake",
    "NSWC-11 chapter 12",
    brake_lining,
    [
        *_LINING,
        Input("type", "kind of brake", options=_TABLE["type"]),
        Input("dust", "in heavy dust, the lining's binder", options=_TABLE["dust"]),
        looked_up("c_bt", "brake type factor", _TABLE["type"], "type"),
        looked_up("c_rd", "dust factor", _TABLE["dust"], "dust"),
        term("c_t", brake_heat_factor),
    ],
    f"""{_EXAMPLE}type = "pad-disc"
    dust = "no-heavy-dust"
    """,
)
CLUTCH_LINING = Model(
    "clutch-lining",
    "Friction material of a clutch",
    "NSWC-11 chapter 12",
    clutch_lining,
    [*_LINING, Input("discs", "number of discs", whole=True), term("c_t", clutch_heat_factor)],
    f"{_EXAMPLE}discs = 2",
)
