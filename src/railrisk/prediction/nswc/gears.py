"""Chapter 8: gears and splines."""

import math

from railrisk.prediction.models import Input, Model, Range, looked_up, ratio, term
from railrisk.prediction.nswc.common import LUBRICANT, TABLES, heat, lubricant_factor
from railrisk.prediction.units import FPMH

_SERVICE = TABLES["gear"]["service"]


def gear(
    base_rate: float, c_gs: float, c_gp: float, c_ga: float, c_gl: float, c_gt: float, c_gv: float
) -> float:
    """Gear: base_rate·c_gs·c_gp·c_ga·c_gl·c_gt·c_gv.

    For up to 1.4 times the design speed and 1.3 times the design load. At the design point:

    >>> round(gear(1, speed_factor(1), load_factor(1), alignment_factor(0.006), 1, 1, 1), 1)
    51.6
    """
    return base_rate * c_gs * c_gp * c_ga * c_gl * c_gt * c_gv


def spline(base_rate: float, c_gs: float, c_gl: float, c_gt: float, c_gv: float) -> float:
    """Spline: base_rate·c_gs·c_gl·c_gt·c_gv.

    For up to 1.4 times the design speed.

    >>> spline(spline_rate(600, 3.6e10), speed_factor(1), 1, 1, 1.25)
    2.5
    """
    return base_rate * c_gs * c_gl * c_gt * c_gv


def gear_rate(design_speed: float, design_revolutions: float) -> float:
    """Base rate: 10⁶·60·design_speed / design_revolutions."""
    return 1e6 * 60 * design_speed / design_revolutions


def speed_factor(speed_ratio: float) -> float:
    """Speed factor: 1 + speed_ratio^0.7."""
    return float(1 + speed_ratio**0.7)


def load_factor(load_ratio: float) -> float:
    """Load factor: (load_ratio/0.5)^4.69."""
    return float((load_ratio / 0.5) ** 4.69)


def alignment_factor(misalignment: float) -> float:
    """Alignment factor: (misalignment/0.006)^2.36."""
    return float((misalignment / 0.006) ** 2.36)


def spline_life(
    length: float, diameter: float, brinell: float, torque: float, misalignment: float
) -> float:
    """Life in revolutions: 7.08·10⁻¹⁰·(φ·length/diameter)^4.56·misalignment^−2.36,
    with φ = 4850·brinell·diameter³/torque."""
    capacity = 4850 * brinell * diameter**3 / torque
    return float(7.08e-10 * (capacity * length / diameter) ** 4.56 * misalignment**-2.36)


def spline_rate(speed: float, life: float) -> float:
    """Base rate: 10⁶·60·speed / life."""
    return 1e6 * 60 * speed / life


_COMMON = (
    Input("speed", "operating speed", "rpm"),
    Input("design_speed", "design speed", "rpm"),
    Input("misalignment", "angle of misalignment", "rad", Range(high=math.radians(2.2) + 1e-9)),
    *LUBRICANT,
    *heat("c_gt"),
    Input("prime_mover", "its shock", options=_SERVICE),
    Input("driven_load", "its shock", options=_SERVICE),
    ratio("speed_ratio", "speed over design speed", "speed", "design_speed", Range(high=1.4)),
    term("c_gs", speed_factor),
    term("c_gl", lubricant_factor),
    looked_up("c_gv", "service factor", _SERVICE, "prime_mover driven_load"),
)
_EXAMPLE = """speed = "1200 rpm"
    design_speed = "1500 rpm"
    misalignment = "0.1 deg"
    specified_viscosity = "150 cSt"
    viscosity = "120 cSt"
    temperature = "80 °C"
    prime_mover = "uniform"
    driven_load = "medium-shock"
    """

GEAR = Model(
    "gear",
    "Gear",
    "NSWC-11 chapter 8",
    gear,
    [
        Input("torque", "operating load", "N·m"),
        Input("design_torque", "design load", "N·m"),
        Input("design_revolutions", "design life", default=1e8),
        term(
            "base_rate",
            gear_rate,
            FPMH,
            reading="The handbook does not say which speed gives the base rate; the design speed "
            "is used.",
        ),
        *_COMMON,
        ratio("load_ratio", "load over design load", "torque", "design_torque", Range(high=1.3)),
        term(
            "c_gp",
            load_factor,
            reading="c_gs and c_gp are used as printed, so a gear at its design speed and load has "
            "51.6 times its base rate.",
        ),
        term("c_ga", alignment_factor),
    ],
    f"""torque = "200 Nm"
    design_torque = "500 Nm"
    design_revolutions = 1e10
    {_EXAMPLE}""",
)
SPLINE = Model(
    "spline",
    "Spline",
    "NSWC-11 chapter 8",
    spline,
    [
        Input("length", "engaged length", "in"),
        Input("diameter", "pitch diameter", "in"),
        Input("brinell", "hardness of the teeth, as a Brinell number"),
        Input("torque", "operating torque", "lbf·in"),
        *_COMMON,
        term(
            "life",
            spline_life,
            reading="The printed unit of hardness is doubtful; the Brinell number is used.",
        ),
        term("base_rate", spline_rate, FPMH),
    ],
    f"""length = "25 mm"
    diameter = "25 mm"
    brinell = 300
    torque = "200 Nm"
    {_EXAMPLE}""",
)
