"""Chapter 20: shafts."""

import math
from collections.abc import Sequence

from railrisk.model.errors import InputError
from railrisk.prediction.models import (
    Doubtful,
    Input,
    Model,
    interpolate,
    looked_up,
    polynomial,
    term,
)
from railrisk.prediction.nswc.common import TABLES, heat
from railrisk.prediction.units import FPMH

_TABLE = TABLES["shaft"]


def shaft(base_rate: float, c_f: float, c_t: float, c_dy: float, c_sc: float) -> float:
    """Shaft: base_rate·c_f·c_t·c_dy·c_sc.

    For up to four sections, and −50 to 700 °F.

    >>> round(shaft(life_rate(1e8), finish_factor("ground", 100_000), 1, 0.89, 2), 4)
    0.02
    """
    return base_rate * c_f * c_t * c_dy * c_sc


def life_rate(cycles_to_failure: float) -> float:
    """Base rate: 10⁶ / cycles_to_failure."""
    return 1e6 / cycles_to_failure


def finish_factor(finish: str, tensile_strength: float) -> float:
    """Finish factor: 1 / the handbook's polynomial in tensile_strength, by finish."""
    coefficients, ksi = _TABLE["finish"][finish], tensile_strength / 1000
    factor = 1 / polynomial(ksi, coefficients)
    slope = polynomial(ksi, [power * c for power, c in enumerate(coefficients)][1:])
    if slope > 0:
        return Doubtful(
            factor, "at this strength the handbook's curve has passed its lowest point."
        )
    return factor


def deflection_factor(
    radial_load: float, elastic_modulus: float, allowed_deflection: float,
    section_lengths: Sequence[float], section_diameters: Sequence[float],
) -> float:  # fmt: skip
    """Deflection factor: 0.0043·radial_load/(elastic_modulus·allowed_deflection)·Σ length³/I,
    with I = π·diameter⁴/64."""
    if len(section_lengths) != len(section_diameters):
        raise InputError("there must be one diameter for each length.")
    sections = zip(section_lengths, section_diameters, strict=True)
    flexibility = sum(length**3 / (math.pi * diameter**4 / 64) for length, diameter in sections)
    factor = 0.0043 * radial_load / (elastic_modulus * allowed_deflection) * flexibility
    if len(section_lengths) > 4:
        return Doubtful(factor, "the handbook goes up to four sections.")
    return factor


def shoulder_factor(fillet_radius: float, small_diameter: float, large_diameter: float) -> float:
    """Shoulder factor: (0.3/x)^0.2·(large_diameter/small_diameter)^(1 − x), with x =
    fillet_radius/small_diameter."""
    if large_diameter < small_diameter:
        raise InputError("the two diameters are the wrong way round.")
    fillet = fillet_radius / small_diameter
    factor = float((0.3 / fillet) ** 0.2 * (large_diameter / small_diameter) ** (1 - fillet))
    return Doubtful(factor, "a shoulder cannot lower the stress.") if factor < 1 else factor


def groove_factor(groove_depth: float, groove_radius: float, groove_diameter: float) -> float:
    """Groove factor: the handbook's table, by groove_depth/groove_diameter and
    groove_depth/groove_radius.

    >>> round(groove_factor(0.15, 0.1, 1), 4)
    1.4025
    """
    table = _TABLE["groove"]
    depth, sharpness = (
        round(groove_depth / groove_diameter, 9),
        round(groove_depth / groove_radius, 9),
    )
    if depth >= 0.5:
        raise InputError("the groove would cut through the shaft.")
    spans = [table["sharpness"][: len(row)] for row in table["factors"]]
    rows = [interpolate(sharpness, xs, ys) for xs, ys in zip(spans, table["factors"], strict=True)]
    factor = interpolate(depth, table["depth"], rows)
    above = [xs for xs, at in zip(spans, table["depth"], strict=True) if at <= depth]
    if not (above and depth <= table["depth"][-1] and above[-1][0] <= sharpness <= above[-1][-1]):
        return Doubtful(factor, "this groove lies beyond the handbook's table, whose edge is used.")
    return factor


def no_shoulder() -> float:
    """Shoulder factor: 1, with no shoulder."""
    return 1.0


def no_groove() -> float:
    """Groove factor: 1, with no groove."""
    return 1.0


def concentration_factor(shoulder: float, groove: float) -> float:
    """Stress concentration factor: shoulder·groove."""
    return shoulder * groove


SHAFT = Model(
    "shaft",
    "Shaft",
    "NSWC-11 chapter 20",
    shaft,
    [
        Input("cycles_to_failure", "at the working stress, from the S-N curve"),
        Input("finish", "of the surface", options=_TABLE["finish"]),
        Input("tensile_strength", "of the material", "psi"),
        Input("elastic_modulus", "of the material", "psi"),
        Input("radial_load", "radial load", "lbf"),
        Input("section_lengths", "of each section", "in", many=True),
        Input("section_diameters", "of each section", "in", many=True),
        Input(
            "application", "of the shaft", options=_TABLE["allowed_deflection"], default="general"
        ),
        Input("fillet_radius", "of a shoulder, if any", "in"),
        Input("small_diameter", "at the shoulder", "in"),
        Input("large_diameter", "at the shoulder", "in"),
        Input("groove_depth", "of a groove, if any", "in"),
        Input("groove_radius", "at its root", "in"),
        Input("groove_diameter", "of the shaft beside the groove", "in"),
        *heat("c_t"),
        term(
            "base_rate",
            life_rate,
            FPMH,
            reading="The handbook gives the rate per million cycles, but adds it to rates per "
            "million hours; it is taken as FPMH.",
        ),
        term(
            "c_f",
            finish_factor,
            reading="As printed, a rougher finish would lower the rate; c_f is the reciprocal of "
            "the printed value.",
        ),
        looked_up(
            "allowed_deflection",
            "allowed deflection",
            _TABLE["allowed_deflection"],
            "application",
            "in",
        ),
        term("c_dy", deflection_factor),
        term("shoulder", shoulder_factor, when="fillet_radius small_diameter large_diameter"),
        term("shoulder", no_shoulder),
        term("groove", groove_factor, when="groove_depth groove_radius groove_diameter"),
        term("groove", no_groove),
        term(
            "c_sc",
            concentration_factor,
            reading="As printed, the shoulder and groove terms add, which would double the rate of "
            "a plain shaft; they multiply.",
        ),
    ],
    """cycles_to_failure = 1e7
    finish = "machined"
    tensile_strength = "700 MPa"
    elastic_modulus = "205 GPa"
    radial_load = "2 kN"
    section_lengths = ["150 mm", "100 mm"]
    section_diameters = ["30 mm", "25 mm"]
    application = "motor"
    fillet_radius = "2 mm"
    small_diameter = "25 mm"
    large_diameter = "30 mm"
    temperature = "80 °C"
    """,
)
