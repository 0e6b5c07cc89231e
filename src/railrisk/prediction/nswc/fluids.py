"""The factors of chapter 3 that seals, valves and hoses share."""

from railrisk.prediction.models import (
    ANY,
    FROM_ZERO,
    Doubtful,
    Input,
    Range,
    interpolate,
    looked_up,
    temperature,
    term,
)
from railrisk.prediction.nswc.common import FILTER_SIZE, TABLES

_FLUIDS, _PARTICLES = TABLES["fluid"]["viscosity_factor"], TABLES["fluid"]["particles"]
_RATINGS = TABLES["seal"]["rated_temperature"]
_DATUM = 8.27371  # mPa·s: the handbook's 2·10⁻⁸ lbf·min/in²


def leakage_factor(allowed_leakage: float) -> float:
    """Leakage factor: 4.2 − 79·allowed_leakage up to 0.03 in³/min, else 0.055/allowed_leakage."""
    return 4.2 - 79 * allowed_leakage if allowed_leakage <= 0.03 else 0.055 / allowed_leakage


def viscosity_factor(viscosity: float) -> float:
    """Viscosity factor: 8.27371 mPa·s / viscosity."""
    return _DATUM / viscosity


def fluid_factor(fluid: str, temperature: float) -> float:
    """Viscosity factor: the handbook's table, by fluid and temperature.

    >>> round(fluid_factor("sae-10", 125), 3)
    0.5
    """
    row = _FLUIDS[fluid]
    temperatures = [row["from"] + 50 * column for column in range(len(row["values"]))]
    factor = interpolate(temperature, temperatures, row["values"])
    if not temperatures[0] <= temperature <= temperatures[-1]:
        return Doubtful(factor, f"the table for {fluid} stops short of this temperature.")
    if row.get("gas"):
        return Doubtful(factor, f"the model was made for liquids, and {fluid} gives {factor:.0f}.")
    return factor


def contaminant_factor(filter_size: float, rated_flow: float, particles: float) -> float:
    """Contaminant factor: (filter_size/10)³·rated_flow·particles."""
    return (filter_size / 10) ** 3 * rated_flow * particles


def temperature_margin(rated_temperature: float, temperature: float) -> float:
    """Margin below the rated temperature: rated_temperature − temperature."""
    return round(rated_temperature - temperature, 6)  # the factor has a step at 40 °F


def temperature_factor(temperature_margin: float) -> float:
    """Temperature factor: 0.21 at a margin over 40 °F, else 2^(−temperature_margin/18)."""
    return 0.21 if temperature_margin > 40 else float(2 ** (-temperature_margin / 18))


def leakage(most: float) -> tuple[Input, ...]:
    return (
        Input(
            "allowed_leakage", "leakage that is failure", "in³/min", Range(0.01, most), FROM_ZERO
        ),
        term("c_q", leakage_factor),
    )


TEMPERATURE = temperature("temperature", "operating temperature", "°F")
FLUID = (
    Input("fluid", "the fluid", options=_FLUIDS),
    Input("viscosity", "of a fluid that is not listed", "mPa·s"),
    FILTER_SIZE,
    Input("rated_flow", "rated flow", "gal/min"),
    Input("upstream", "component that sheds particles", options=_PARTICLES),
    term("c_nu", viscosity_factor, when="viscosity"),
    term("c_nu", fluid_factor),
    looked_up("particles", "particle factor N10", _PARTICLES, "upstream"),
    term("c_n", contaminant_factor),
)
ELASTOMER = (
    Input("material", "of the seal or hose", options=_RATINGS),
    looked_up("rated_temperature", "rated temperature", _RATINGS, "material", "°F"),
    term("temperature_margin", temperature_margin, "°F (difference)", Range(-50), possible=ANY),
    term("c_t", temperature_factor),
)
FLUID_EXAMPLE = """allowed_leakage = "0.4 ml/min"
    fluid = "mil-h-5606"
    temperature = "50 °C"
    filter_size = "10 µm"
    rated_flow = "40 l/min"
    upstream = "piston-pump"
    """
