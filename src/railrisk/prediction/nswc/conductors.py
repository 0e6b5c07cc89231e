"""Chapter 22: pipes, tubes and hoses."""

from railrisk.prediction.models import Input, Model, constant, looked_up
from railrisk.prediction.nswc.common import TABLES
from railrisk.prediction.nswc.fluids import ELASTOMER, TEMPERATURE

_TABLE = TABLES["conductor"]
_SERVICE = Input("service", "severe is with vibration or shock", options=_TABLE["pipe"])


def pipe(base_rate: float, c_e: float, connections: float) -> float:
    """Pipe or tube: base_rate·c_e·connections.

    For any size. Seals inside the connectors are counted separately.

    >>> round(pipe(0.47, 1.4, 4), 3)
    2.632
    """
    return base_rate * c_e * connections


def hose(base_rate: float, c_t: float, c_e: float) -> float:
    """Hose assembly: base_rate·c_t·c_e.

    For temperatures up to 50 °F above the material's rating.

    >>> round(hose(1.85, 0.21, 1.5), 5)
    0.58275
    """
    return base_rate * c_t * c_e


def _rigid(name: str, title: str, base_rate: float, confirmed: str) -> Model:
    entries = [
        _SERVICE,
        Input("connections", "number of connections", whole=True),
        constant("base_rate", "base rate of one connection", base_rate),
        looked_up("c_e", "environment factor", _TABLE["pipe"], "service"),
    ]
    example = 'service = "severe"\nconnections = 4'
    return Model(name, title, "NSWC-11 chapter 22", pipe, entries, example, confirmed=confirmed)


PIPE = _rigid("pipe", "Pipe", 0.47, "one transcription; Catelani 2020 uses a base rate of 1.57")
TUBE = _rigid("tube", "Tubing", 1.33, "one transcription")
HOSE = Model(
    "hose",
    "Hose assembly",
    "NSWC-11 chapter 22",
    hose,
    [
        _SERVICE,
        TEMPERATURE,
        *ELASTOMER,
        constant("base_rate", "base rate", 1.85),
        looked_up("c_e", "environment factor", _TABLE["hose"], "service"),
    ],
    """service = "severe"
    temperature = "110 °C"
    material = "nitrile"
    """,
)
