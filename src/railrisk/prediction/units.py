"""The units of physical inputs.

A table rather than a units library, whose start alone takes longer than a whole prediction.
"""

import math
import unicodedata
from typing import NamedTuple

from railrisk.model.errors import InputError, suggest
from railrisk.model.quantities import Basis, split_quantity
from railrisk.model.rates import Rate

FPMH, PER_MILLION_CYCLES = "FPMH", "per million cycles"
_INCH, _LBF, _GALLON = 25.4, 4.4482216152605, 3785.411784
_PSI = _LBF / _INCH**2


class Unit(NamedTuple):
    kind: str
    name: str
    size: float
    zero: float = 0.0  # absolute zero, on a scale of temperature


# The first spelling is the one shown; the first unit of a kind is the one shown beside a US unit.
_KINDS: dict[str, dict[str, float]] = {
    "length": {
        "mm": 1, "µm, um, micron, microns": 1e-3, "cm": 10, "m": 1e3, "km": 1e6,
        "in, inch, inches": _INCH, "µin, uin, microinch": _INCH / 1e6, "ft, feet": 12 * _INCH,
        "thou": _INCH / 1e3,
    },
    "area": {"mm²": 1, "cm²": 100, "m²": 1e6, "in², sq in": _INCH**2, "ft²": (12 * _INCH) ** 2},
    "force": {"N": 1, "daN": 10, "kN": 1e3, "kgf": 9.80665, "lbf, lb, lbs": _LBF, "kip": _LBF*1e3},
    "pressure": {
        "MPa, N/mm²": 1, "Pa": 1e-6, "kPa": 1e-3, "GPa": 1e3, "bar": 0.1, "mbar": 1e-4,
        "psi": _PSI, "ksi": _PSI * 1e3,
    },
    "torque": {
        "N·m, Nm": 1, "kN·m, kNm": 1e3, "lbf·in, in·lbf, in·lb, lb·in": _LBF * _INCH / 1e3,
        "lbf·ft, ft·lbf, ft·lb, lb·ft": 12 * _LBF * _INCH / 1e3,
    },
    "speed of rotation": {"rpm, r/min, rev/min, 1/min": 1, "rev/s": 60, "rad/s": 30 / math.pi},
    "speed": {
        "m/s": 1, "mm/s": 1e-3, "m/min": 1 / 60, "km/h": 1 / 3.6, "in/s": _INCH / 1e3,
        "ft/s": 0.3048, "ft/min, fpm": 0.3048 / 60, "mph": 0.44704,
    },
    "frequency": {
        "per hour, per h, /h, 1/h, cycles/h, cycles per hour": 1,
        "per minute, per min, /min, 1/min, cycles/min, cycles per minute": 60,
        "Hz, per second, /s, 1/s": 3600,
    },
    "flow": {
        "ml/min, mL/min, cm³/min": 1, "l/min": 1e3, "l/s": 6e4, "l/h": 1e3 / 60, "m³/h": 1e6 / 60,
        "m³/s": 6e7, "in³/min": 2.54**3, "gal/min, gpm": _GALLON, "ft³/min, cfm": 30.48**3,
    },
    "dynamic viscosity": {"mPa·s, cP": 1, "Pa·s": 1e3, "lbf·min/in²": _PSI * 6e10},
    "kinematic viscosity": {"mm²/s, cSt": 1, "m²/s": 1e6, "in²/s": _INCH**2},
    "time": {"h, hr, hour, hours": 1, "min": 1 / 60, "s": 1 / 3600},
    "angle": {"rad": 1, "mrad": 1e-3, "°, deg, degrees": math.pi / 180, "arcmin": math.pi / 10800},
    "voltage": {"V": 1, "kV": 1e3},
    "current": {"A": 1, "mA": 1e-3, "kA": 1e3},
    "resistance": {"Ω, ohm, ohms": 1, "mΩ, mohm": 1e-3},
    "power": {"kW": 1, "W": 1e-3, "hp": 0.74569987158},
    "share": {"%": 1, "ppm": 1e-4},
    "pressure times speed": {"MPa·m/s": 1, "bar·m/s": 0.1, "psi·ft/min": _PSI * 0.3048 / 60},
    "wear coefficient": {"1/MPa, /MPa": 1, "mm³/J, mm³/(N·m)": 1e-3, "1/psi, /psi": 1 / _PSI},
    "temperature difference": {"K (difference), K, °C, C": 1, "°F (difference), °F, F": 5 / 9},
}  # fmt: skip
_TEMPERATURES = {"°C, C, degC": (1, -273.15), "°F, F, degF": (5 / 9, -459.67), "K": (1, 0.0)}
_SI = {
    "in": "mm", "µin": "µm", "ft": "m", "in²": "mm²", "lbf": "N", "psi": "MPa", "lbf·in": "N·m",
    "in/s": "m/s", "ft/min": "m/s", "in³/min": "ml/min", "gal/min": "l/min", "hp": "kW",
    "°F": "°C", "°F (difference)": "K (difference)", "psi·ft/min": "MPa·m/s", "1/psi": "1/MPa",
}  # fmt: skip
_DROPPED = str.maketrans("", "", " ^*.·⋅-")


def _spelling(name: str) -> str:
    return unicodedata.normalize("NFKC", name.replace("º", "°")).translate(_DROPPED)


def _folded(name: str) -> str:
    """Only in a leading m does case matter: milli against mega."""
    return name[:1] + name[1:].lower() if name[:1] in "mM" else name.lower()


def _tables() -> tuple[dict[str, Unit], dict[str, dict[str, Unit]]]:
    rows = [(kind, n, size, 0.0) for kind, units in _KINDS.items() for n, size in units.items()]
    rows += [("temperature", names, *scale) for names, scale in _TEMPERATURES.items()]
    named: dict[str, Unit] = {}
    spelt: dict[str, dict[str, Unit]] = {}
    for kind, names, size, zero in rows:
        unit = Unit(kind, names.split(", ")[0], size, zero)
        named[unit.name] = unit
        for name in map(_spelling, names.split(", ")):
            spelt.setdefault(kind, {})[name] = unit
            spelt[kind].setdefault(_folded(name), unit)
    return named, spelt


_NAMED, _SPELT = _tables()


def convert(value: float, of: str, to: str) -> float:
    """Rounded to 12 digits, so that "12.7 mm" falls on the same side of a limit as "0.5 in".

    >>> convert(12.7, "mm", "in"), convert(100, "°C", "°F"), convert(10, "K", "°C")
    (0.5, 212.0, -263.15)
    """
    if of == to:
        return value
    one, other = _NAMED[of], _NAMED[to]
    converted = (value - one.zero) * one.size / other.size + other.zero
    return round(converted, 9) if one.kind == "temperature" else float(f"{converted:.12g}")


def metric(unit: str) -> str:
    """The SI unit that stands for a US one."""
    return _SI.get(unit, unit)


def label(unit: str) -> str:
    return unit.removesuffix(" (difference)")


def unit_names(unit: str) -> list[str]:
    """All the units in which a value of this unit's kind can be typed."""
    if unit not in _NAMED:
        return [unit] if unit else []
    return [label(other.name) for other in _NAMED.values() if other.kind == _NAMED[unit].kind]


def read_amount(typed: object, unit: str) -> tuple[float, str]:
    """The number and the unit of a value that must be of the same kind as `unit`.

    >>> read_amount("5 kN", "lbf"), read_amount("2500 FIT", "FPMH"), read_amount(1.4, "")
    ((5.0, 'kN'), (2.5, 'FPMH'), (1.4, ''))
    """
    if isinstance(typed, bool) or not isinstance(typed, str | int | float):
        form = f'a value with its unit, as in "1 {label(metric(unit))}"' if unit else "a number"
        raise InputError(f"give {form}.")
    if unit in (FPMH, PER_MILLION_CYCLES) and isinstance(typed, str):
        rate = Rate.parse(typed)
        if rate.basis is not (Basis.HOUR if unit == FPMH else Basis.CYCLE):
            counted = "running hours" if unit == FPMH else "cycles"
            raise InputError(f'this rate is counted in {counted}. Write it like "2.5 {unit}".')
        return float(f"{rate.value * 1e6:.15g}"), unit
    number, name = split_quantity(str(typed))
    if not unit:
        if name not in ("", "%"):
            raise InputError(f"this is a plain number. Leave out '{name}'.")
        return number / 100 if name else number, ""
    if not name:
        raise InputError(
            f'the unit is missing. Write it in quotes, as in "{number:g} {label(metric(unit))}". '
            f"The units are: {', '.join(unit_names(unit))}."
        )
    return number, _typed_unit(name, unit, number)


def _typed_unit(name: str, like: str, number: float) -> str:
    kind, text = _NAMED[like].kind, _spelling(name)
    unit = _SPELT[kind].get(text) or _SPELT[kind].get(_folded(text))
    if unit is None:
        raise InputError(f"'{name}' is not a unit of {kind}. {suggest('', unit_names(like))}")
    if kind == "temperature" and number <= unit.zero:
        raise InputError(f"{number:g} {unit.name} is not above absolute zero. Check it.")
    return unit.name
