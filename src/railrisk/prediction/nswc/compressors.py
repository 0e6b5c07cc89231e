"""Chapter 13: compressors. Each stage is an item of its own, and the stages add."""

import math
from collections.abc import Sequence

from railrisk.prediction.models import Input, Model, constant, looked_up, term
from railrisk.prediction.nswc.common import TABLES
from railrisk.prediction.units import FPMH

_TABLE = TABLES["compressor"]
_RATES = {name: row["rate"] for name, row in _TABLE["type"].items()}


def compressor(base_rate: float, c_sf: float, casing_rate: float) -> float:
    """Compressor stage: base_rate·c_sf + casing_rate.

    For one stage of a centrifugal, rotary, piston or diaphragm compressor.

    >>> round(compressor(14.0, service_factor(["frequent-cycling"], "single-piston"), 0.01), 2)
    19.61
    """
    return base_rate * c_sf + casing_rate


def service_factor(conditions: Sequence[str], type: str) -> float:
    """Service factor: the product of the handbook's values, by conditions and type."""
    family = _TABLE["type"][type]["family"]
    return float(math.prod(_TABLE["service"][name][family] for name in sorted(set(conditions))))


COMPRESSOR = Model(
    "compressor",
    "Stage of a compressor",
    "NSWC-11 chapter 13",
    compressor,
    [
        Input("type", "kind of fluid driver", options=_RATES),
        Input("conditions", "all that apply", options=_TABLE["service"], many=True),
        looked_up("base_rate", "rate of the fluid driver", _RATES, "type", FPMH),
        term(
            "c_sf",
            service_factor,
            reading="The handbook does not say how several conditions combine; they multiply.",
        ),
        constant("casing_rate", "rate of the casing", 0.01),
    ],
    """type = "single-piston"
    conditions = ["frequent-cycling", "strong-vibration"]
    """,
    parts="bearings, valves, seals and shaft",
    confirmed="one transcription; Catelani 2020 has the same sum, but a piston rate of 6.25",
)
