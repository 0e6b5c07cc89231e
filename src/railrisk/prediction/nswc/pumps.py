"""Chapter 10: pumps."""

from railrisk.prediction.models import (
    POSITIVE,
    Input,
    Model,
    Range,
    constant,
    looked_up,
    polynomial,
    ratio,
    term,
)
from railrisk.prediction.nswc.common import FILTER_SIZE, TABLES
from railrisk.prediction.units import FPMH

_TABLE = TABLES["pump"]
_VOLUTES = ("ordinary-volute", "modified-volute", "double-volute")
_DISPLACING = (
    "reciprocating-piston",
    "diaphragm",
    "vane",
    "rotary-piston",
    "gear",
    "lobe",
    "screw",
)


def pump(
    base_rate: float, c_pf: float, c_ps: float, c_c: float, c_sf: float, casing_rate: float
) -> float:
    """Pump: base_rate·c_pf·c_ps·c_c·c_sf + casing_rate.

    For 0.1 to 1.7 times the specified flow, and 0.2 to 2 times the design speed.

    >>> round(pump(0.75, displacement_factor(1), speed_factor(1), filter_factor(8), 1, 0.01), 3)
    7.135
    """
    return base_rate * c_pf * c_ps * c_c * c_sf + casing_rate


def displacement_factor(flow_ratio: float) -> float:
    """Flow factor: 0.8 + 1.1·flow_ratio, for a displacement pump."""
    return 0.8 + 1.1 * flow_ratio


def volute_factor(casing: str, flow_ratio: float) -> float:
    """Flow factor: the handbook's polynomial in flow_ratio, by casing."""
    flow_ratio = round(flow_ratio, 9)  # the ordinary volute's curve has steps at 1 and 1.1
    if casing == "ordinary-volute" and flow_ratio > 1:
        overrun = polynomial(flow_ratio, _TABLE["flow"]["ordinary-volute-overrun"])
        return 1.0 if flow_ratio < 1.1 else overrun
    return polynomial(flow_ratio, _TABLE["flow"][casing])


def speed_factor(speed_ratio: float) -> float:
    """Speed factor: 5·speed_ratio^1.3."""
    return float(5 * speed_ratio**1.3)


def filter_factor(filter_size: float) -> float:
    """Contaminant factor: 0.6 + 0.05·filter_size."""
    return 0.6 + 0.05 * filter_size


def service_factor(service: str, daily_running: float) -> float:
    """Service factor: the handbook's table, by service and daily_running."""
    column = (daily_running > 0.5) + (daily_running >= 3) + (daily_running > 10)
    return float(_TABLE["service"][service][column])


PUMP = Model(
    "pump",
    "Pump",
    "NSWC-11 chapter 10",
    pump,
    [
        Input("type", "kind of fluid driver", options=_TABLE["base_rate"]),
        Input("casing", "of a pump with an impeller", options=_VOLUTES),
        Input("flow", "actual flow", "l/min"),
        Input("rated_flow", "the most that is specified", "l/min"),
        Input("speed", "operating speed", "rpm"),
        Input("design_speed", "the most that it is designed for", "rpm"),
        FILTER_SIZE,
        Input("service", "shock", options=_TABLE["service"]),
        Input("daily_running", "running time in a day", "h", possible=POSITIVE._replace(high=24)),
        looked_up("base_rate", "rate of the fluid driver", _TABLE["base_rate"], "type", FPMH),
        ratio("flow_ratio", "actual over rated flow", "flow", "rated_flow", Range(0.1, 1.7)),
        term("c_pf", displacement_factor, when=" ".join(f"type={name}" for name in _DISPLACING)),
        term(
            "c_pf",
            volute_factor,
            reading="The ordinary volute's polynomial is printed with a last square; a cube is "
            "used, as its chart shows.",
        ),
        ratio("speed_ratio", "speed over design speed", "speed", "design_speed", Range(0.2, 2)),
        term("c_ps", speed_factor),
        term("c_c", filter_factor),
        term("c_sf", service_factor),
        constant("casing_rate", "rate of the casing", 0.01),
    ],
    """type = "radial-impeller"
    casing = "ordinary-volute"
    flow = "160 l/min"
    rated_flow = "200 l/min"
    speed = "2400 rpm"
    design_speed = "3000 rpm"
    filter_size = "40 µm"
    service = "moderate-shock"
    daily_running = "16 h"
    """,
    parts="seals, shaft and bearings",
)
