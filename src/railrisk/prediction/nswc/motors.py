"""Chapter 14: electric motors and their windings."""

from collections.abc import Sequence

from railrisk.model.errors import InputError
from railrisk.prediction.models import (
    ANY,
    FROM_ZERO,
    Doubtful,
    Input,
    Model,
    Range,
    constant,
    looked_up,
    temperature,
    term,
)
from railrisk.prediction.nswc.common import TABLES
from railrisk.prediction.units import FPMH

_TABLE = TABLES["motor"]
_KELVINS = "K (difference)"


def motor(base_rate: float, c_sf: float, brush_rate: float, stator_rate: float) -> float:
    """Motor: base_rate·c_sf + brush_rate + stator_rate.

    For DC and AC motors of fractional or integral horsepower.

    >>> round(motor(2.17, 1.5, brush_rate(2), 0.001), 3)
    9.656
    """
    return base_rate * c_sf + brush_rate + stator_rate


def brush_rate(brushes: float) -> float:
    """Rate of the brushes: 3.2·brushes."""
    return 3.2 * brushes


def no_brushes() -> float:
    """Rate of the brushes: 0, without brushes."""
    return 0.0


def winding(base_rate: float, c_t: float, c_v: float, c_alt: float) -> float:
    """Winding: base_rate·c_t·c_v·c_alt.

    For 0 to 80 °C, a voltage within 40 % or an unbalance up to 3 %, and up to 18,000 ft.

    >>> factors = temperature_factor(55), unbalance_factor(2), altitude_factor(5000)
    >>> round(winding(life_rate(25_000), *factors), 2)
    202.1
    """
    return base_rate * c_t * c_v * c_alt


def life_rate(life: float) -> float:
    """Base rate: 10⁶ / life."""
    return 1e6 / life


def measured_rise(hot_resistance: float, cold_resistance: float, cold_temperature: float) -> float:
    """Temperature rise of the winding: (hot_resistance/cold_resistance − 1)·(234.5 +
    cold_temperature)."""
    return (hot_resistance / cold_resistance - 1) * (234.5 + cold_temperature)


def eased_temperature(temperature: float, allowed_rise: float, temperature_rise: float) -> float:
    """Effective temperature: temperature − max(0, allowed_rise − temperature_rise)."""
    if temperature_rise > allowed_rise:
        return Doubtful(temperature, "the winding runs hotter than its insulation allows.")
    return temperature - (allowed_rise - temperature_rise)


def plain_temperature(temperature: float) -> float:
    """Effective temperature: temperature, with no margin of the insulation."""
    return temperature


def temperature_factor(effective_temperature: float) -> float:
    """Temperature factor: 2^((effective_temperature − 40)/10)."""
    return float(2 ** ((effective_temperature - 40) / 10))


def voltage_deviation(voltage: float, rated_voltage: float) -> float:
    """Departure from the rated voltage: 100·|voltage − rated_voltage| / rated_voltage."""
    return 100 * abs(voltage - rated_voltage) / rated_voltage


def deviation_factor(voltage_deviation: float) -> float:
    """Voltage factor: 2^(voltage_deviation/10), for one phase or DC."""
    return float(2 ** (voltage_deviation / 10))


def voltage_unbalance(phase_voltages: Sequence[float]) -> float:
    """Unbalance of three phases: 100·(largest departure from the mean) / mean."""
    if len(phase_voltages) != 3:
        raise InputError("there must be three voltages.")
    mean = sum(phase_voltages) / 3
    return 100 * max(abs(voltage - mean) for voltage in phase_voltages) / mean


def unbalance_factor(voltage_unbalance: float) -> float:
    """Voltage factor: 1 + (0.4·voltage_unbalance)^2.5, for three phases."""
    return float(1 + (0.4 * voltage_unbalance) ** 2.5)


def altitude_factor(altitude: float) -> float:
    """Altitude factor: 1 up to 3,300 ft, else 1 + 0.00008·(altitude − 3,300)."""
    return 1 + 0.00008 * max(0, altitude - 3300)


MOTOR = Model(
    "motor",
    "Electric motor",
    "NSWC-11 chapter 14",
    motor,
    [
        Input("type", "kind of motor", options=_TABLE["base_rate"]),
        Input("service", "kind of load", options=_TABLE["service"]),
        Input("brushes", "number of brushes", possible=FROM_ZERO, whole=True),
        looked_up("base_rate", "base rate", _TABLE["base_rate"], "type", FPMH),
        looked_up("c_sf", "service factor", _TABLE["service"], "service"),
        term("brush_rate", brush_rate, FPMH, when="brushes type=dc-brushed"),
        term("brush_rate", no_brushes, FPMH),
        constant("stator_rate", "rate of the stator housing", 0.001),
    ],
    """type = "dc-brushed"
    service = "light-impact"
    brushes = 2
    """,
    parts="windings, shaft, bearings, gears and capacitor",
    confirmed="one transcription; Catelani 2020 has the same sum, AC base rate and stator rate",
)
WINDING = Model(
    "winding",
    "Winding of a motor",
    "NSWC-11 chapter 14",
    winding,
    [
        Input("life", "expected life of the winding", "h", default=25_000),
        temperature("temperature", "ambient at full load", "°C"),
        Input("insulation", "class, if the rise is known", options=_TABLE["allowed_rise"]),
        Input("hot_resistance", "of the winding after running", "Ω"),
        Input("cold_resistance", "of the winding at rest", "Ω"),
        temperature("cold_temperature", "of the winding at rest", "°C"),
        Input("voltage", "actual voltage", "V"),
        Input("rated_voltage", "rated voltage", "V"),
        Input("phase_voltages", "of the three phases", "V", many=True),
        Input("altitude", "above sea level", "ft", Range(0, 18_000), ANY),
        term("base_rate", life_rate, FPMH),
        looked_up("allowed_rise", "allowed rise", _TABLE["allowed_rise"], "insulation", _KELVINS),
        term("temperature_rise", measured_rise, _KELVINS, possible=FROM_ZERO),
        term(
            "effective_temperature",
            eased_temperature,
            "°C",
            Range(0, 80),
            possible=ANY,
            when="temperature_rise hot_resistance",
        ),
        term("effective_temperature", plain_temperature, "°C", Range(0, 80), possible=ANY),
        term("c_t", temperature_factor),
        term("voltage_unbalance", voltage_unbalance, "%", Range(0, 3), possible=FROM_ZERO),
        term("voltage_deviation", voltage_deviation, "%", Range(0, 40), possible=FROM_ZERO),
        term("c_v", unbalance_factor, when="voltage_unbalance phase_voltages"),
        term(
            "c_v",
            deviation_factor,
            reading="The handbook has no voltage factor for DC; the single-phase one is used.",
        ),
        term("c_alt", altitude_factor),
    ],
    """life = "200000 h"
    temperature = "45 °C"
    phase_voltages = ["400 V", "404 V", "390 V"]
    altitude = "1200 m"
    """,
    confirmed="one transcription; another gives a default base rate of 5.65 FPMH, not 40",
)
