"""The tables, and the inputs and factors that several chapters share."""

from railrisk.prediction.models import Input, Range, load_tables, ratio, temperature, term

TABLES = load_tables("railrisk.prediction.nswc")
NOTICE = (
    "The Naval Surface Warfare Center (Carderock Division) and the US Navy took no part in making "
    "railrisk and have not approved it. The models of NSWC-11 are only partly validated, and hold "
    "only within the limits of their parameters."
)


def lubricant_factor(viscosity_ratio: float) -> float:
    """Lubricant factor: viscosity_ratio^0.54."""
    return float(viscosity_ratio**0.54)


def heat_factor(temperature: float) -> float:
    """Temperature factor: 1 up to 160 °F, else (460 + temperature)/620."""
    return max(1.0, (460 + temperature) / 620)


CYCLE_RATE = Input("cycle_rate", "how often it operates, while running", "per hour")
FILTER_SIZE = Input("filter_size", "rating of the filter", "µm")
LUBRICANT = (
    Input("specified_viscosity", "of the lubricant that is specified", "mm²/s"),
    Input("viscosity", "of the lubricant in use", "mm²/s"),
    ratio(
        "viscosity_ratio",
        "specified over used viscosity",
        "specified_viscosity",
        "viscosity",
        Range(high=2),
    ),
)


def heat(key: str) -> tuple[Input, ...]:
    return (
        temperature("temperature", "operating temperature", "°F", Range(-50, 700)),
        term(key, heat_factor),
    )
