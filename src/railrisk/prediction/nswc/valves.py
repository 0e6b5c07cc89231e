"""Chapter 6: poppet and spool valves."""

from railrisk.prediction.models import (
    FROM_ZERO,
    Input,
    Model,
    Range,
    constant,
    looked_up,
    polynomial,
    ratio,
    term,
)
from railrisk.prediction.nswc.common import CYCLE_RATE, TABLES
from railrisk.prediction.nswc.fluids import FLUID, FLUID_EXAMPLE, TEMPERATURE, leakage
from railrisk.prediction.units import FPMH, PER_MILLION_CYCLES

_FRICTION = TABLES["valve"]["friction"]


def poppet_valve(poppet_rate: float, housing_rate: float) -> float:
    """Poppet valve: poppet_rate + housing_rate.

    For 50 to 10,000 psi, and seats of 0.1 to 2.2 in.

    >>> round(poppet_valve(poppet(1.4, pressure_factor(1500), *[1] * 8, 10), 0.01), 2)
    3.51
    """
    return poppet_rate + housing_rate


def spool_valve(spool_rate: float, housing_rate: float) -> float:
    """Spool valve: spool_rate + housing_rate.

    For 50 to 10,000 psi, spools of 0.4 to 3.6 in, and clearances of 200 to 1,500 µin.

    >>> round(spool_valve(spool(1.25, 1, 1, 1, 1, clearance_factor(300), 1, 0.5, 2, 10), 0.01), 2)
    5.26
    """
    return spool_rate + housing_rate


def poppet(
    base_rate: float, c_p: float, c_q: float, c_f: float, c_nu: float, c_n: float, c_s: float,
    c_dt: float, c_sw: float, c_w: float, cycle_rate: float,
) -> float:  # fmt: skip
    """Rate of the poppet: base_rate·c_p·c_q·c_f·c_nu·c_n·c_s·c_dt·c_sw·c_w·cycle_rate."""
    return base_rate * c_p * c_q * c_f * c_nu * c_n * c_s * c_dt * c_sw * c_w * cycle_rate


def spool(
    base_rate: float, c_p: float, c_q: float, c_nu: float, c_n: float, c_b: float, c_ds: float,
    c_mu: float, c_w: float, cycle_rate: float,
) -> float:  # fmt: skip
    """Rate of the spool: base_rate·c_p·c_q·c_nu·c_n·c_b·c_ds·c_mu·c_w·cycle_rate."""
    return base_rate * c_p * c_q * c_nu * c_n * c_b * c_ds * c_mu * c_w * cycle_rate


def pressure_factor(pressure: float) -> float:
    """Pressure factor: (pressure/3000)²."""
    return (pressure / 3000) ** 2


def finish_factor(finish: float) -> float:
    """Finish factor: finish^1.65/353."""
    return float(finish**1.65 / 353)


def seat_stress(pressure: float, seat_area: float, land_area: float) -> float:
    """Contact pressure on the seat: pressure·seat_area / land_area."""
    return pressure * seat_area / land_area


def seat_stress_factor(seat_stress: float) -> float:
    """Seat stress factor: 0.26·(9000/seat_stress)^1.5."""
    return float(0.26 * (9000 / seat_stress) ** 1.5)


def seat_size_factor(seat_diameter: float) -> float:
    """Seat size factor: 1.1·seat_diameter + 0.32."""
    return 1.1 * seat_diameter + 0.32


def land_factor(land_width: float) -> float:
    """Land width factor: 3.55 − 24.52·w + 72.99·w² − 85.75·w³ up to a land_width w of 0.34 in,
    else 0.25."""
    return polynomial(land_width, [3.55, -24.52, 72.99, -85.75]) if land_width <= 0.34 else 0.25


def flow_factor(flow_ratio: float) -> float:
    """Flow factor: 1 + flow_ratio²."""
    return 1 + flow_ratio**2


def clearance_factor(clearance: float) -> float:
    """Clearance factor: 0.42 below 500 µin, else clearance²/600,000."""
    return 0.42 if clearance < 500 else clearance**2 / 600_000


def spool_size_factor(spool_diameter: float) -> float:
    """Spool size factor: 0.615·spool_diameter."""
    return 0.615 * spool_diameter


_COMMON = (
    CYCLE_RATE,
    Input("pressure", "across the valve", "psi", Range(50, 10_000)),
    Input("flow", "actual flow", "gal/min", possible=FROM_ZERO),
    TEMPERATURE,
    term("c_p", pressure_factor),
    *leakage(0.14),
    *FLUID,
    ratio("flow_ratio", "actual over rated flow", "flow", "rated_flow", Range(0.1, 1.4)),
    term("c_w", flow_factor),
    constant("housing_rate", "rate of the housing", 0.01),
)
_EXAMPLE = f"""cycle_rate = "12 per hour"
    pressure = "140 bar"
    flow = "30 l/min"
    {FLUID_EXAMPLE}"""

POPPET_VALVE = Model(
    "poppet-valve",
    "Poppet valve",
    "NSWC-11 chapter 6",
    poppet_valve,
    [
        constant("base_rate", "base rate", 1.40, PER_MILLION_CYCLES),
        *_COMMON,
        Input("finish", "roughness of the seat", "µin", Range(5, 125)),
        Input("seat_area", "area that the pressure acts on", "in²"),
        Input("land_area", "area of the seat's land", "in²"),
        Input("seat_diameter", "diameter of the seat", "in", Range(0.1, 2.2)),
        Input("land_width", "width of the seat's land", "in", Range(0.02, 0.40)),
        term("c_f", finish_factor),
        term("seat_stress", seat_stress, "psi", Range(500, 14_000)),
        term("c_s", seat_stress_factor),
        term("c_dt", seat_size_factor),
        term("c_sw", land_factor),
        term("poppet_rate", poppet, FPMH),
    ],
    f"""{_EXAMPLE}finish = "0.8 µm"
    seat_area = "314 mm²"
    land_area = "126 mm²"
    seat_diameter = "20 mm"
    land_width = "2 mm"
    """,
    parts="seals, springs and solenoid",
    confirmed="one transcription; Catelani 2020 has the same sum and housing rate",
)
SPOOL_VALVE = Model(
    "spool-valve",
    "Spool valve",
    "NSWC-11 chapter 6",
    spool_valve,
    [
        constant("base_rate", "base rate", 1.25, PER_MILLION_CYCLES),
        *_COMMON,
        Input("clearance", "of the spool", "µin", Range(200, 1500)),
        Input("spool_diameter", "diameter of the spool", "in", Range(0.4, 3.6)),
        Input("materials", "that slide on each other", options=_FRICTION),
        Input("lubrication", "of the spool", options=("dry", "lubricated")),
        term("c_b", clearance_factor),
        term("c_ds", spool_size_factor),
        looked_up("c_mu", "friction factor", _FRICTION, "materials lubrication"),
        term("spool_rate", spool, FPMH),
    ],
    f"""{_EXAMPLE}clearance = "20 µm"
    spool_diameter = "20 mm"
    materials = "steel-on-steel"
    lubrication = "lubricated"
    """,
    parts="seals, springs and solenoid",
)
