"""Chapter 3: static, dynamic and mechanical seals."""

import math

from railrisk.prediction.models import (
    FROM_ZERO,
    Input,
    Model,
    Range,
    constant,
    interpolate,
    looked_up,
    ratio,
    term,
)
from railrisk.prediction.nswc.common import TABLES
from railrisk.prediction.nswc.fluids import ELASTOMER, FLUID, FLUID_EXAMPLE, TEMPERATURE, leakage

_TABLE = TABLES["seal"]


def seal(
    base_rate: float, c_p: float, c_q: float, c_dl: float, c_h: float, c_f: float, c_nu: float,
    c_t: float, c_n: float,
) -> float:  # fmt: skip
    """Seal: base_rate·c_p·c_q·c_dl·c_h·c_f·c_nu·c_t·c_n.

    For static seals, and for moving ones below 800 rpm and 600 ft/min; up to 10,000 psi.

    >>> size, finish = round_size_factor(1), static_finish_factor(32)
    >>> round(seal(2.4, pressure_factor(100), 2.62, size, 1, finish, 1, 0.21, 0.17), 6)
    0.068728
    """
    return base_rate * c_p * c_q * c_dl * c_h * c_f * c_nu * c_t * c_n


def mechanical_seal(
    base_rate: float, c_q: float, c_f: float, c_nu: float, c_t: float, c_n: float, c_pv: float
) -> float:
    """Mechanical seal: base_rate·c_q·c_f·c_nu·c_t·c_n·c_pv.

    For face seals, and for any seal from 800 rpm or 600 ft/min; finishes up to 100 µin.

    >>> round(mechanical_seal(22.8, 1, moving_finish_factor(48), 1, 0.21, 1, 0.5), 3)
    4.788
    """
    return base_rate * c_q * c_f * c_nu * c_t * c_n * c_pv


def pressure_factor(pressure: float) -> float:
    """Pressure factor: 0.25 up to 1,500 psi, else (pressure/3000)²."""
    return max(0.25, (pressure / 3000) ** 2)


def round_size_factor(diameter: float) -> float:
    """Size factor: 1.1·diameter + 0.32, for a round seal."""
    return 1.1 * diameter + 0.32


def gasket_size_factor(gasket_ratio: float) -> float:
    """Size factor: 0.45·gasket_ratio + 0.32, for a flat gasket."""
    return 0.45 * gasket_ratio + 0.32


def rubber_modulus(shore_a: float) -> float:
    """Hardness (Meyer's, or a rubber's Young's modulus): the handbook's chart, by shore_a."""
    return interpolate(shore_a, _TABLE["hardness"]["shore_a"], _TABLE["hardness"]["psi"])


def hardness_factor(hardness_ratio: float) -> float:
    """Hardness factor: (hardness_ratio/0.55)^4.3."""
    return float((hardness_ratio / 0.55) ** 4.3)


def static_finish_factor(finish: float) -> float:
    """Finish factor: 0.25 up to 15 µin, else finish^1.65/353."""
    return 0.25 if finish <= 15 else float(finish**1.65 / 353)


def moving_finish_factor(finish: float) -> float:
    """Finish factor: 1 up to 10 µin, else 2^((finish − 10)/38)."""
    return float(2 ** (max(0, finish - 10) / 38))


def surface_speed(diameter: float, speed: float) -> float:
    """Surface speed: π·diameter·speed/12."""
    return math.pi * diameter * speed / 12


def operating_pv(pressure: float, surface_speed: float, balance_ratio: float) -> float:
    """Operating pressure times speed: pressure·surface_speed·balance_ratio."""
    return pressure * surface_speed * balance_ratio


_COMMON = (TEMPERATURE, *leakage(0.15), *FLUID, *ELASTOMER)
_CONTACT = (
    Input("pressure", "across the seal", "psi", Range(high=10_000), FROM_ZERO),
    Input("diameter", "inner diameter of a round seal", "in", Range(0.5, 10)),
    Input("shore_a", "hardness of a rubber", within=Range(30, 90), possible=Range(1, 100)),
    Input("contact_stress", "that presses the seal", "psi"),
    term("c_p", pressure_factor),
    term("hardness", rubber_modulus, "psi"),
    ratio("hardness_ratio", "hardness over stress", "hardness", "contact_stress", Range(0.2, 1.4)),
    term("c_h", hardness_factor),
)
_MOVING = (
    constant("base_rate", "base rate", 22.8),
    Input("finish", "roughness of the mating surface", "µin", Range(high=100)),
    term("c_f", moving_finish_factor),
)
_EXAMPLE = f"""pressure = "140 bar"
    diameter = "30 mm"
    shore_a = 70
    contact_stress = "10 MPa"
    finish = "0.8 µm"
    material = "nitrile"
    {FLUID_EXAMPLE}"""

STATIC_SEAL = Model(
    "static-seal",
    "Static seal or gasket",
    "NSWC-11 chapter 3",
    seal,
    [
        constant("base_rate", "base rate", 2.4),
        *_CONTACT,
        Input("gasket_length", "total length of a flat gasket", "in"),
        Input("gasket_width", "its least width", "in"),
        Input("finish", "roughness of the mating surface", "µin", Range(high=125)),
        ratio("gasket_ratio", "length over width", "gasket_length", "gasket_width", Range(2, 24)),
        term("c_dl", gasket_size_factor, when="gasket_length gasket_width gasket_ratio"),
        term("c_dl", round_size_factor),
        term("c_f", static_finish_factor),
        *_COMMON,
    ],
    _EXAMPLE,
    confirmed="two transcriptions; the ranges and the hardness chart, one",
)
DYNAMIC_SEAL = Model(
    "dynamic-seal",
    "Slowly moving seal",
    "NSWC-11 chapter 3",
    seal,
    [
        *_CONTACT,
        *_MOVING,
        Input("speed", "if it turns; from 800 rpm use mechanical-seal", "rpm", Range(high=800)),
        term("surface_speed", surface_speed, "ft/min", Range(high=600)),
        term("c_dl", round_size_factor),
        *_COMMON,
    ],
    _EXAMPLE,
    checks=("speed", "surface_speed"),
)
MECHANICAL_SEAL = Model(
    "mechanical-seal",
    "Face seal, or fast-moving seal",
    "NSWC-11 chapter 3",
    mechanical_seal,
    [
        Input("pressure", "across the seal", "psi"),
        Input("diameter", "of the sealing face", "in"),
        Input("speed", "operating speed", "rpm"),
        Input("balance", "hydraulic balance", options=_TABLE["balance"]),
        Input("face", "what the carbon runs on", options=_TABLE["design_pv"]),
        *_MOVING,
        term("surface_speed", surface_speed, "ft/min"),
        looked_up("balance_ratio", "balance ratio", _TABLE["balance"], "balance"),
        term("operating_pv", operating_pv, "psi·ft/min"),
        looked_up("design_pv", "design PV", _TABLE["design_pv"], "face", "psi·ft/min"),
        ratio("c_pv", "PV factor", "operating_pv", "design_pv"),
        *_COMMON,
    ],
    f"""pressure = "10 bar"
    diameter = "50 mm"
    speed = "3000 rpm"
    balance = "balanced"
    face = "ceramic"
    finish = "0.4 µm"
    material = "nitrile"
    {FLUID_EXAMPLE}""",
)
