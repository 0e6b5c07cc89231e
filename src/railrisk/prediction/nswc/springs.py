"""Chapter 4: springs. Railway suspension springs lie far outside these sizes."""

import math
from collections.abc import Callable

from railrisk.model.errors import InputError
from railrisk.prediction.models import Input, Model, Range, constant, looked_up, ratio, term
from railrisk.prediction.nswc.common import TABLES

_TABLE = TABLES["spring"]


def compression_spring(
    base_rate: float, c_g: float, c_dw: float, c_dc: float, c_n: float, c_l: float, c_k: float,
    use_factor: float,
) -> float:  # fmt: skip
    """Compression or extension spring: base_rate·c_g·c_dw·c_dc·c_n·c_l·c_k·use_factor.

    For wire of 0.01 to 0.17 in, coils of 0.2 to 3 in, and 5 to 25 active coils.

    >>> round(compression_spring(23.8, 1, 1, coil_factor(1.16), 1, 1, 1, 0.1), 5)
    0.03719
    """
    return base_rate * c_g * c_dw * c_dc * c_n * c_l * c_k * use_factor


def torsion_spring(
    base_rate: float, c_e: float, c_dw: float, c_dc: float, c_n: float, c_l: float,
    use_factor: float,
) -> float:  # fmt: skip
    """Torsion spring: base_rate·c_e·c_dw·c_dc·c_n·c_l·use_factor.

    For the sizes of a compression spring, and 0.05 to 1.4 turns.

    >>> round(torsion_spring(14.3, 1, 1, torsion_coil_factor(1.16), 1, 1, 0.1), 5)
    0.17875
    """
    return base_rate * c_e * c_dw * c_dc * c_n * c_l * use_factor


def curved_washer(
    base_rate: float, c_e: float, c_t: float, c_d: float, c_f: float, use_factor: float
) -> float:
    """Curved washer: base_rate·c_e·c_t·c_d·c_f·use_factor.

    For a thickness of 0.01 to 0.08 in, and an outer diameter of 0.6 to 3.5 in.

    >>> round(curved_washer(1.1, 1, thickness_factor(0.05), 1, 1, 0.1), 2)
    0.88
    """
    return base_rate * c_e * c_t * c_d * c_f * use_factor


def wave_washer(
    base_rate: float, c_e: float, c_t: float, c_d: float, c_f: float, c_nw: float, use_factor: float
) -> float:
    """Wave washer: base_rate·c_e·c_t·c_d·c_f·c_nw·use_factor.

    For the sizes of a curved washer, and 3 to 8 waves.

    >>> round(wave_washer(1.9, 1, 1, 1, 1, wave_factor(4), 0.1), 6)
    0.296875
    """
    return base_rate * c_e * c_t * c_d * c_f * c_nw * use_factor


def belleville_washer(
    base_rate: float, c_e: float, c_t: float, c_d: float, c_f: float, c_s: float, use_factor: float
) -> float:
    """Belleville washer: base_rate·c_e·c_t·c_d·c_f·c_s·use_factor.

    For the sizes of a curved washer, with an outer diameter of 1.2 to 5 times the inner.

    >>> round(belleville_washer(2.6, 1, 1, 1, 1, cone_factor(2), 0.1), 3)
    0.301
    """
    return base_rate * c_e * c_t * c_d * c_f * c_s * use_factor


def flat_spring(
    base_rate: float, c_e: float, c_t: float, c_l: float, c_f: float, use_factor: float
) -> float:
    """Cantilever or beam spring: base_rate·c_e·c_t·c_l·c_f·use_factor.

    For a thickness of 0.01 to 0.08 in, and a length of 0.6 to 3.5 in.

    >>> round(flat_spring(4.4, 1, 1, length_factor(2.4), 1, 0.1), 6)
    0.006875
    """
    return base_rate * c_e * c_t * c_l * c_f * use_factor


def use_factor(c_y: float, c_cs: float, c_r: float, c_m: float) -> float:
    """Factors of every spring: c_y·c_cs·c_r·c_m."""
    return c_y * c_cs * c_r * c_m


def shear_factor(shear_modulus: float) -> float:
    """Rigidity factor: (shear_modulus/11.5·10⁶)³."""
    return (shear_modulus / 11.5e6) ** 3


def elasticity_factor(elastic_modulus: float) -> float:
    """Elasticity factor: (elastic_modulus/28.5·10⁶)³."""
    return (elastic_modulus / 28.5e6) ** 3


def strength_factor(tensile_strength: float) -> float:
    """Strength factor: (190,000/tensile_strength)³."""
    return (190_000 / tensile_strength) ** 3


def wire_factor(wire_diameter: float) -> float:
    """Wire factor: (wire_diameter/0.085)³."""
    return (wire_diameter / 0.085) ** 3


def coil_factor(coil_diameter: float) -> float:
    """Coil diameter factor: (0.58/coil_diameter)⁶."""
    return (0.58 / coil_diameter) ** 6


def torsion_coil_factor(coil_diameter: float) -> float:
    """Coil diameter factor: (0.58/coil_diameter)³."""
    return (0.58 / coil_diameter) ** 3


def coils_factor(active_coils: float) -> float:
    """Coil count factor: (14/active_coils)³."""
    return (14 / active_coils) ** 3


def travel_factor(deflection: float) -> float:
    """Deflection factor: (deflection/1.07)³."""
    return (deflection / 1.07) ** 3


def twist_factor(turns: float) -> float:
    """Deflection factor: (turns/0.667)³."""
    return (turns / 0.667) ** 3


def curvature_factor(spring_index: float) -> float:
    """Curvature factor: (K/1.219)³, with K = (4r − 1)/(4r − 4) + 0.615/r and r = spring_index."""
    if spring_index <= 1:
        raise InputError("the coil must be wider than its wire.")
    wahl = (4 * spring_index - 1) / (4 * spring_index - 4) + 0.615 / spring_index
    return (wahl / 1.219) ** 3


def thickness_factor(thickness: float) -> float:
    """Thickness factor: (thickness/0.025)³."""
    return (thickness / 0.025) ** 3


def diameter_factor(outer_diameter: float) -> float:
    """Diameter factor: (1.2/outer_diameter)⁶."""
    return (1.2 / outer_diameter) ** 6


def length_factor(length: float) -> float:
    """Length factor: (1.2/length)⁶."""
    return (1.2 / length) ** 6


def bending_factor(deflection: float) -> float:
    """Deflection factor: (deflection/0.055)³."""
    return (deflection / 0.055) ** 3


def wave_factor(waves: float) -> float:
    """Wave factor: (5/waves)²."""
    return (5 / waves) ** 2


def cone_factor(diameter_ratio: float) -> float:
    """Stress factor: (6/(π·ln R))³·((R − 1)/ln R − 1)·((R − 1)/2)·((R − 1)/R)², with R =
    diameter_ratio."""
    if diameter_ratio <= 1:
        raise InputError("the outer diameter must be larger than the inner.")
    log, excess = math.log(diameter_ratio), diameter_ratio - 1
    shape = (excess / log - 1) * (excess / 2) * (excess / diameter_ratio) ** 2
    return (6 / (math.pi * log)) ** 3 * shape


def cycling_factor(cycle_rate: float) -> float:
    """Cycling factor: 0.1 up to 30 a minute, cycle_rate/300 up to 300, else (cycle_rate/300)³."""
    share = cycle_rate / 300
    return max(0.1, share, share**3)


_MATERIALS = sorted({name for table in _TABLE.values() for name in table})
_COMMON = (
    Input("material", "of the spring", options=_MATERIALS),
    Input("cycle_rate", "how often it deflects, while running", "per minute", Range(high=500)),
    Input("c_r", "corrosion factor; 1 if protected", default=1),
    Input("c_m", "manufacture factor; 1 with quality control", default=1),
    looked_up(
        "tensile_strength",
        "tensile strength",
        _TABLE["tensile_strength"],
        "material",
        "psi",
        Range(110_000, 295_000),
    ),
    term("c_y", strength_factor),
    term("c_cs", cycling_factor),
    term("use_factor", use_factor),
)
_ELASTIC = (
    looked_up("elastic_modulus", "elastic modulus", _TABLE["elastic_modulus"], "material", "psi"),
    term("c_e", elasticity_factor),
)
_COILED = (
    Input("wire_diameter", "diameter of the wire", "in", Range(0.01, 0.17)),
    Input("coil_diameter", "mean diameter of the coils", "in", Range(0.2, 3)),
    Input("active_coils", "all coils, less two if the ends are closed", within=Range(5, 25)),
    term("c_dw", wire_factor),
    term("c_n", coils_factor),
)
_SHEET = (
    Input("thickness", "of the material", "in", Range(0.01, 0.08)),
    Input("deflection", "working deflection", "in", Range(0.01, 0.15)),
    *_ELASTIC,
    term("c_t", thickness_factor),
    term("c_f", bending_factor),
)
_WASHER = (
    *_SHEET,
    Input("outer_diameter", "outer diameter", "in", Range(0.6, 3.5)),
    term("c_d", diameter_factor),
)
_FLAT = (*_SHEET, Input("length", "free length", "in", Range(0.6, 3.5)), term("c_l", length_factor))
_COIL_EXAMPLE = 'wire_diameter = "2 mm"\ncoil_diameter = "16 mm"\nactive_coils = 10\n'
_SHEET_EXAMPLE = 'thickness = "0.6 mm"\ndeflection = "1 mm"\n'
_WASHER_EXAMPLE = f'{_SHEET_EXAMPLE}outer_diameter = "30 mm"\n'
_FLAT_EXAMPLE = f'{_SHEET_EXAMPLE}length = "40 mm"\n'


def _spring(
    name: str, title: str, function: Callable[..., float], base: float, example: str, *own: Input
) -> Model:
    entries = [constant("base_rate", "base rate", base), *own, *_COMMON]
    example += 'material = "music-wire"\ncycle_rate = "60 per minute"'
    return Model(name, title, "NSWC-11 chapter 4", function, entries, example)


COMPRESSION_SPRING = _spring(
    "compression-spring",
    "Compression or extension spring",
    compression_spring,
    23.8,
    f'{_COIL_EXAMPLE}deflection = "15 mm"\n',
    *_COILED,
    Input("deflection", "working deflection", "in", Range(high=6)),
    looked_up("shear_modulus", "shear modulus", _TABLE["shear_modulus"], "material", "psi"),
    term("c_g", shear_factor),
    term(
        "c_dc",
        coil_factor,
        reading="The handbook's formula for c_dc has the sixth power and its chart the third; "
        "the sixth is used, as in its stress equation.",
    ),
    term("c_l", travel_factor),
    ratio(
        "spring_index", "coil over wire diameter", "coil_diameter", "wire_diameter", Range(4, 16)
    ),
    term("c_k", curvature_factor),
)
TORSION_SPRING = _spring(
    "torsion-spring",
    "Torsion spring",
    torsion_spring,
    14.3,
    f"{_COIL_EXAMPLE}turns = 0.25\n",
    *_COILED,
    *_ELASTIC,
    Input("turns", "working deflection, in turns", within=Range(0.05, 1.4)),
    term("c_dc", torsion_coil_factor),
    term("c_l", twist_factor),
)
CURVED_WASHER = _spring(
    "curved-washer", "Curved washer", curved_washer, 1.1, _WASHER_EXAMPLE, *_WASHER
)
WAVE_WASHER = _spring(
    "wave-washer",
    "Wave washer",
    wave_washer,
    1.9,
    f"{_WASHER_EXAMPLE}waves = 4\n",
    *_WASHER,
    Input("waves", "number of waves", within=Range(3, 8)),
    term("c_nw", wave_factor),
)
BELLEVILLE_WASHER = _spring(
    "belleville-washer",
    "Belleville washer",
    belleville_washer,
    2.6,
    f'{_WASHER_EXAMPLE}inner_diameter = "15 mm"\n',
    *_WASHER,
    Input("inner_diameter", "inner diameter", "in"),
    ratio("diameter_ratio", "outer over inner", "outer_diameter", "inner_diameter", Range(1.2, 5)),
    term("c_s", cone_factor),
)
CANTILEVER = _spring("cantilever-spring", "Cantilever", flat_spring, 1.1, _FLAT_EXAMPLE, *_FLAT)
BEAM_SPRING = _spring("beam-spring", "Beam spring", flat_spring, 4.4, _FLAT_EXAMPLE, *_FLAT)
