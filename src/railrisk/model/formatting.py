"""The one place that formats numbers and lists, for tables, charts and sentences."""

import math
from collections.abc import Iterable
from functools import lru_cache

MISSING = "–"


@lru_cache(maxsize=1 << 14)
def number(value: float | None, digits: int = 4) -> str:
    """`digits` significant digits, and the whole part in full.

    A probability keeps its digits at both ends: it is never shown as 0 or 1 unless it is.

    >>> [number(v) for v in (1234567.8, 0.00174847, 2.5e-9, 0.9999987, -0.0, math.nan)]
    ['1,234,568', '0.001748', '2.5e-9', '0.9999987', '0', '–']
    """
    return _significant(value, digits, 1.0)


def percent(share: float | None, digits: int = 3) -> str:
    """A share from 0 to 1, as a percentage.

    >>> [percent(v) for v in (0.8, 1 / 3, 0.999987, 1.0)]
    ['80%', '33.3%', '99.9987%', '100%']
    """
    text = _significant(None if share is None else share * 100, digits, 100.0)
    return text if text == MISSING else f"{text}%"


def money(amount: float | None, currency: str = "") -> str:
    """Two decimals below 100, and none from there up.

    >>> money(12500.4, "GBP"), money(-7.5, "£"), money(0.0004), money(0)
    ('12,500 GBP', '-£7.50', '0.0004', '0')
    """
    if amount is None or math.isnan(amount):
        return MISSING
    size = abs(amount)
    text = f"{size:.2f}" if 0.01 <= size < 99.995 else number(size, 2)
    sign = "-" if amount < 0 else ""
    if len(currency) == 1 and not currency.isalpha():
        return f"{sign}{currency}{text}"
    return f"{sign}{text} {currency}".rstrip()


def count(amount: float, noun: str, plural: str = "") -> str:
    """A number of things.

    >>> count(1, "mode"), count(1200, "mode"), count(2, "analysis", "analyses")
    ('1 mode', '1,200 modes', '2 analyses')
    """
    return f"{number(amount)} {noun if amount == 1 else plural or noun + 's'}"


def agree(amount: float, singular: str, plural: str) -> str:
    """The word that goes with a number of things.

    >>> agree(1, "needs", "need"), agree(0, "needs", "need")
    ('needs', 'need')
    """
    return singular if amount == 1 else plural


def joined(names: Iterable[object], last: str = "and") -> str:
    """Every name, as in a sentence.

    >>> joined(["a", "b", "c"]), joined(["a", "b"], "or"), joined(["a"])
    ('a, b and c', 'a or b', 'a')
    """
    texts = list(map(str, names))
    return f"{', '.join(texts[:-1])} {last} {texts[-1]}" if len(texts) > 1 else "".join(texts)


def listed(
    names: Iterable[object], most: int, total: int | None = None, separator: str = ", "
) -> str:
    """The first names, and how many more there are. `total` counts names that are not given.

    >>> listed("abcd", 2), listed("ab", 2), listed("a", 1, total=1500)
    ('a, b and 2 more', 'a, b', 'a and 1,499 more')
    """
    given = list(names)
    first = separator.join(map(str, given[:most]))
    rest = (len(given) if total is None else total) - len(given[:most])
    return f"{first} {and_more(rest)}".strip()


def and_more(rest: int) -> str:
    """The end of a list that was cut, or nothing."""
    return f"and {rest:,} more" if rest > 0 else ""


def sentences(*texts: str | None) -> str:
    """Those that are not empty, one after another."""
    return " ".join(filter(None, texts))


def finite(value: float | None) -> float | None:
    """For JSON, which has no infinity and no NaN."""
    return None if value is None or not math.isfinite(value) else float(value)


def _significant(value: float | None, digits: int, certain: float) -> str:
    if value is None or math.isnan(value):
        return MISSING
    size = abs(value)
    if size == 0:
        return "0"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if not 1e-4 <= size < 1e15:
        mantissa, exponent = f"{value:.{max(digits, 1) - 1}e}".split("e")
        return f"{_trimmed(mantissa)}e{int(exponent)}"
    decimals = max(digits - 1 - math.floor(math.log10(size)), 0)
    # Anything nearer to certainty than this is the noise of floating point.
    if 1e-14 * certain < (gap := certain - size) < 0.0099 * certain:
        decimals = max(decimals, 1 - math.floor(math.log10(gap)))
    elif gap >= 0.0099 * certain and round(size, decimals) >= certain:
        decimals = 2
    return _trimmed(f"{value:,.{decimals}f}")


def _trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text
