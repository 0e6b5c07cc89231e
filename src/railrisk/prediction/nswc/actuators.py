"""Chapter 9: piston actuators."""

import math
from dataclasses import replace

from railrisk.model.errors import InputError
from railrisk.prediction.models import Input, Model, Range, looked_up, ratio, temperature, term
from railrisk.prediction.nswc.common import CYCLE_RATE, FILTER_SIZE, TABLES
from railrisk.prediction.units import PER_MILLION_CYCLES

_WEAR = TABLES["actuator"]["wear"]


def actuator(
    base_rate: float, c_h: float, c_s: float, c_n: float, c_t: float, cycle_rate: float
) -> float:
    """Actuator: base_rate·c_h·c_s·c_n·c_t·cycle_rate.

    For a piston in a cylinder, with a side load or an axial one.

    >>> round(actuator(life_rate(1e7), 1.5, filter_factor(20), 1, heat_factor(298.35, 1200), 6), 2)
    1.8
    """
    return base_rate * c_h * c_s * c_n * c_t * cycle_rate


def conformity(bore: float, piston_diameter: float) -> float:
    """Difference in curvature, per inch: (bore − piston_diameter) / (bore·piston_diameter)."""
    if bore <= piston_diameter:
        raise InputError("the bore must be wider than the piston.")
    return (bore - piston_diameter) / (bore * piston_diameter)


def compliance(
    cylinder_poisson: float, cylinder_modulus: float, piston_poisson: float, piston_modulus: float
) -> float:
    """Compliance: (1 − cylinder_poisson²)/cylinder_modulus +
    (1 − piston_poisson²)/piston_modulus."""
    return (1 - cylinder_poisson**2) / cylinder_modulus + (1 - piston_poisson**2) / piston_modulus


def side_stress(
    side_load: float, contact_length: float, conformity: float, compliance: float
) -> float:
    """Contact stress: √(side_load/contact_length·conformity/compliance)."""
    return math.sqrt(side_load / contact_length * conformity / compliance)


def side_life(gamma: float, yield_strength: float, side_stress: float) -> float:
    """Life in cycles: 15,400·(gamma·yield_strength/side_stress)⁹, under a side load."""
    return 15_400 * (gamma * yield_strength / side_stress) ** 9


def axial_stress(axial_load: float, conformity: float, compliance: float) -> float:
    """Contact stress: (axial_load·conformity²/compliance²)^(1/3)."""
    return math.cbrt(axial_load * (conformity / compliance) ** 2)


def axial_life(gamma: float, yield_strength: float, axial_stress: float) -> float:
    """Life in cycles: 17,700·(gamma·yield_strength/axial_stress)⁹, under an axial load."""
    return 17_700 * (gamma * yield_strength / axial_stress) ** 9


def life_rate(life: float) -> float:
    """Base rate: 10⁶ / life."""
    return 1e6 / life


def filter_factor(filter_size: float) -> float:
    """Particle size factor: filter_size/10."""
    return filter_size / 10


def heat_factor(temperature: float, theta: float) -> float:
    """Temperature factor: exp(theta/298.35·(1 − 298.35/temperature))."""
    return math.exp(theta / 298.35 * (1 - 298.35 / temperature))


_HARDNESS = ratio("c_h", "hardness factor", "particle_hardness", "piston_hardness")
ACTUATOR = Model(
    "actuator",
    "Piston actuator",
    "NSWC-11 chapter 9",
    actuator,
    [
        CYCLE_RATE,
        Input("bore", "of the cylinder", "in"),
        Input("piston_diameter", "of the piston", "in"),
        Input("cylinder_modulus", "elastic modulus", "psi"),
        Input("piston_modulus", "elastic modulus", "psi"),
        Input("cylinder_poisson", "Poisson's ratio", possible=Range(0, 0.5)),
        Input("piston_poisson", "Poisson's ratio", possible=Range(0, 0.5)),
        Input("yield_strength", "of the softer part", "psi"),
        Input("wear", "to which the materials are prone", options=_WEAR),
        Input("side_load", "across the piston", "lbf"),
        Input("contact_length", "over which the side load acts", "in"),
        Input("axial_load", "if there is no side load", "lbf"),
        Input("particle_hardness", "of the hardest particle, on any scale"),
        Input("piston_hardness", "on the same scale"),
        FILTER_SIZE,
        Input("c_n", "particle count factor; 2 if severe", within=Range(1, 2), default=1),
        temperature("temperature", "operating temperature", "K"),
        Input("theta", "activation constant", "K (difference)", Range(high=6000), default=1200),
        looked_up("gamma", "wear factor", _WEAR, "wear"),
        term("conformity", conformity),
        term("compliance", compliance, "1/psi"),
        term("side_stress", side_stress, "psi"),
        term("axial_stress", axial_stress, "psi"),
        term("life", side_life, when="side_load contact_length side_stress"),
        term("life", axial_life),
        term("base_rate", life_rate, PER_MILLION_CYCLES),
        replace(
            _HARDNESS,
            reading="c_h is particle over piston hardness, as in the handbook's table; its text "
            "has piston over cylinder.",
        ),
        term("c_s", filter_factor),
        term(
            "c_t",
            heat_factor,
            reading="The handbook prints °C for c_t, but the formula works only in kelvin.",
        ),
    ],
    """cycle_rate = "20 per hour"
    bore = "50.2 mm"
    piston_diameter = "50 mm"
    cylinder_modulus = "70 GPa"
    piston_modulus = "205 GPa"
    cylinder_poisson = 0.33
    piston_poisson = 0.3
    yield_strength = "240 MPa"
    wear = "adhesive"
    side_load = "2 kN"
    contact_length = "20 mm"
    particle_hardness = 800
    piston_hardness = 400
    filter_size = "25 µm"
    temperature = "40 °C"
    """,
)
