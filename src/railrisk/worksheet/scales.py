"""The text of `--scale`, and the names of the built-in scales and matrices."""

import re
from collections.abc import Callable
from pathlib import Path
from string import ascii_uppercase

from railrisk.model.errors import InputError, suggest
from railrisk.model.scales import FACTORS, MAX_TOP, Factor, Scale

SCHEMES = Path(__file__).parent / "schemes"
_ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"]
_FACTORS: dict[str, Factor] = {key: f for f in FACTORS for key in (f, f[0])}
_FORMS = (
    "Give the top rating (5), one scale for each factor (S=10,O=10,D=3), a run or a list from the "
    "least to the worst (O=A..E, S=Low/Medium/High), a built-in name or a .toml file."
)

# Turns the name of a user's file into its path. Without one, only built-in names are allowed.
Locate = Callable[[str], Path]


def built_in_names() -> list[str]:
    return sorted(path.stem for path in SCHEMES.glob("*.toml"))


def scheme_path(name: str, locate: Locate | None) -> Path:
    if name.casefold().endswith(".toml") and locate:
        return locate(name)
    if name.casefold() not in built_in_names():
        raise InputError(f"'{name}' is not built in. {suggest(name, built_in_names())}")
    return SCHEMES / f"{name.casefold()}.toml"


def parse_scales(text: str, locate: Locate | None = None) -> dict[Factor, Scale]:
    """The scales that a text gives, by factor. Later parts override earlier ones.

    >>> {factor: scale.name for factor, scale in parse_scales("5,S=IV..I").items()}
    {'severity': 'IV < III < II < I', 'occurrence': '1-5', 'detection': '1-5'}
    """
    return {f: parse_scale(typed, f, locate) for f, typed in scale_texts(text, locate).items()}


def scale_texts(text: str, locate: Locate | None = None) -> dict[Factor, str]:
    """The part of the text that holds for each factor."""
    texts: dict[Factor, str] = {}
    for part in text.split(","):
        key, equals, typed = (piece.strip() for piece in part.partition("="))
        if not equals:
            texts |= dict.fromkeys(_scales(key, locate), key)
        elif factor := _FACTORS.get(key.casefold()):
            texts[factor] = typed
        else:
            raise InputError(f"'{key}' in the scale '{text}' is not S, O or D. {_FORMS}")
    return texts


def parse_scale(text: str, factor: Factor, locate: Locate | None = None) -> Scale:
    scales = _scales(text, locate)
    if factor not in scales:
        raise InputError(f"'{text}' has no {factor} scale, only {' and '.join(scales)}.")
    return scales[factor]


def _scales(text: str, locate: Locate | None) -> dict[Factor, Scale]:
    if match := re.fullmatch(r"(?:1\s*(?:-|–|\.\.)\s*)?([0-9]{1,9})", text):
        if not 2 <= int(match[1]) <= MAX_TOP:
            raise InputError(f"A scale has from 2 to {MAX_TOP} ratings, not {match[1]}.")
        return dict.fromkeys(FACTORS, Scale.numeric(int(match[1])))
    if not text.casefold().endswith(".toml") and (labels := _labels(text)):
        return dict.fromkeys(FACTORS, checked_labels(labels))
    try:
        path = scheme_path(text, locate)
    except InputError as error:
        raise InputError(f"{error} {_FORMS}") from None
    from railrisk.worksheet.scheme import read_scales

    return read_scales(path)


def checked_labels(labels: list[str]) -> Scale:
    distinct = {label.casefold() for label in labels if label}
    if len(distinct) != len(labels) or not 2 <= len(labels) <= MAX_TOP:
        raise InputError(f"'{'/'.join(labels)}' needs from 2 to {MAX_TOP} labels, all different.")
    return Scale.of_labels(labels)


def _labels(text: str) -> list[str]:
    if "/" in text:
        return [label.strip() for label in text.split("/")]
    ends = [end.strip() for end in re.split(r"\.\.|-|–", text.upper())]
    # Numbers run only down to 1: "0..9" would shift every rating, and every product, by one.
    numbers = [str(n) for n in range(1, MAX_TOP + 1)] if ends[-1] == "1" else []
    for run in (_ROMAN, list(ascii_uppercase), numbers):
        if len(ends) == 2 and all(end in run for end in ends):
            first, last = run.index(ends[0]), run.index(ends[1])
            return run[first : last + 1] if first <= last else run[last : first + 1][::-1]
    return []
