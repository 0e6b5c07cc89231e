"""Chapter 5: solenoids and contactors."""

from railrisk.prediction.models import (
    ANY,
    POSITIVE,
    Input,
    Model,
    Range,
    constant,
    looked_up,
    ratio,
    temperature,
    term,
)
from railrisk.prediction.nswc.common import CYCLE_RATE, TABLES
from railrisk.prediction.units import PER_MILLION_CYCLES

_TABLE, _LOADS = TABLES["solenoid"], TABLES["contactor"]["base_rate"]
_AC = "load=ac-resistive load=ac-inductive"


def solenoid(base_rate: float, c_t: float, c_k: float, cycle_rate: float) -> float:
    """Solenoid: base_rate·c_t·c_k·cycle_rate.

    For a coil from 60 K below its rated temperature to 50 K above.

    >>> round(solenoid(2.77, temperature_factor(30), 1.2, 6), 4)
    5.9093
    """
    return base_rate * c_t * c_k * cycle_rate


def contactor(base_rate: float, c_v: float, c_i: float, c_pf: float, cycle_rate: float) -> float:
    """Contactor: base_rate·c_v·c_i·c_pf·cycle_rate.

    For 0.1 to 1.3 times the rated voltage and current, or to 1.2 times with DC.

    >>> round(contactor(2.5, dc_voltage_factor(1), dc_current_factor(1), 1, 2), 2)
    21.0
    """
    return base_rate * c_v * c_i * c_pf * cycle_rate


def temperature_margin(rated_temperature: float, temperature: float) -> float:
    """Margin below the rated temperature: rated_temperature − temperature."""
    return rated_temperature - temperature


def temperature_factor(temperature_margin: float) -> float:
    """Temperature factor: 1.5^(−3·(temperature_margin − 20)/10)."""
    return float(1.5 ** (-3 * (temperature_margin - 20) / 10))


def ac_voltage_factor(voltage_ratio: float) -> float:
    """Voltage factor: voltage_ratio^0.75, for AC."""
    return float(voltage_ratio**0.75)


def dc_voltage_factor(voltage_ratio: float) -> float:
    """Voltage factor: voltage_ratio^1.33, for DC."""
    return float(voltage_ratio**1.33)


def ac_current_factor(current_ratio: float) -> float:
    """Current factor: 3.5·current_ratio^1.14, for AC."""
    return float(3.5 * current_ratio**1.14)


def dc_current_factor(current_ratio: float) -> float:
    """Current factor: 4.2·current_ratio^1.3, for DC."""
    return float(4.2 * current_ratio**1.3)


def inductive_factor(power_factor: float) -> float:
    """Inductive load factor: 4·power_factor², for an inductive AC load."""
    return 4 * power_factor**2


def not_inductive() -> float:
    """Inductive load factor: 1, for any other load."""
    return 1.0


def _ratios(of: str) -> tuple[Input, ...]:
    keys = f"{of}_ratio", f"operating over rated {of}", of, f"rated_{of}"
    return ratio(*keys, Range(0.1, 1.2), when="load=dc"), ratio(*keys, Range(0.1, 1.3))


SOLENOID = Model(
    "solenoid",
    "Solenoid",
    "NSWC-11 chapter 5",
    solenoid,
    [
        CYCLE_RATE,
        temperature("temperature", "of the coil in operation", "°C"),
        Input("insulation", "class of the coil", options=_TABLE["rated_temperature"]),
        Input("service", "shock", options=_TABLE["application"]),
        Input("load", "on the plunger", options=("normal", "high")),
        Input("stroke", "of the plunger", options=("short", "long")),
        constant("base_rate", "base rate", 2.77, PER_MILLION_CYCLES),
        looked_up(
            "rated_temperature",
            "rated temperature",
            _TABLE["rated_temperature"],
            "insulation",
            "°C",
        ),
        term(
            "temperature_margin", temperature_margin, "K (difference)", Range(-50, 60), possible=ANY
        ),
        term("c_t", temperature_factor),
        looked_up("c_k", "application factor", _TABLE["application"], "service load stroke"),
    ],
    """cycle_rate = "6 per hour"
    temperature = "100 °C"
    insulation = "B"
    service = "light-shock"
    load = "normal"
    stroke = "short"
    """,
)
CONTACTOR = Model(
    "contactor",
    "Contactor",
    "NSWC-11 chapter 5",
    contactor,
    [
        CYCLE_RATE,
        Input("load", "that it switches", options=_LOADS),
        Input("voltage", "operating voltage", "V"),
        Input("rated_voltage", "rated voltage", "V"),
        Input("current", "operating current", "A"),
        Input("rated_current", "rated current", "A"),
        Input(
            "power_factor", "of an inductive load", "", Range(0.25, 1), POSITIVE._replace(high=1)
        ),
        looked_up("base_rate", "base rate", _LOADS, "load", PER_MILLION_CYCLES),
        *_ratios("voltage"),
        *_ratios("current"),
        term("c_v", dc_voltage_factor, when="load=dc"),
        term("c_v", ac_voltage_factor, when=_AC),
        term("c_i", dc_current_factor, when="load=dc"),
        term("c_i", ac_current_factor, when=_AC),
        term(
            "c_pf",
            inductive_factor,
            when="load=ac-inductive",
            reading="c_pf rises with the power factor. That looks backwards, but is as printed.",
        ),
        term("c_pf", not_inductive, when="load=dc load=ac-resistive"),
    ],
    """cycle_rate = "2 per hour"
    load = "ac-inductive"
    voltage = "400 V"
    rated_voltage = "690 V"
    current = "10 A"
    rated_current = "25 A"
    power_factor = 0.8
    """,
)
