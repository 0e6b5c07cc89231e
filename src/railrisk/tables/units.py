"""The unit that a column's header gives to its numbers."""

import re
import unicodedata
from contextlib import suppress

from railrisk.model.errors import InputError
from railrisk.model.quantities import (
    Basis,
    Measure,
    service_unit,
)
from railrisk.tables.headers import header_words

_SPELLINGS = {"kms": "km", "kilometrage": "km", "kilometerstand": "km", "stunden": "hours"}
_SPELLINGS |= {"betriebsstunden": "hours", "heures": "hours", "tage": "days", "jours": "days"}
_MULTIPLES = {"thousand": "thousand", "thousands": "thousand", "k": "thousand", "tsd": "thousand"}
_MULTIPLES |= {"1000": "thousand", "000": "thousand", "million": "million", "millions": "million"}
_MULTIPLES |= {"mio": "million"}


_MONEY = r"(?:[£€$¥]|eur|gbp|usd|chf|sek|nok|dkk|pln|czk|cny|jpy)"
_MONEY_MULTIPLES = {
    rf"\b[kt] ?{_MONEY}(?![a-z])|{_MONEY} ?k\b|\(k\)": 1e3,
    r"(?<!\d)1?[,.' ]?000s?\b|thousand|\btsd\b|千": 1e3,
    "万": 1e4,
    rf"\bm ?{_MONEY}(?![a-z])|{_MONEY} ?m\b|million|\bmio\b": 1e6,
}


def money_multiple(header: str) -> float:
    """What 1 stands for in a column of money.

    >>> [money_multiple(h) for h in ("Cost (k€)", "Cost £'000", "Kosten TEUR", "£m", "EUR 2000")]
    [1000.0, 1000.0, 1000.0, 1000000.0, 1.0]
    """
    text = header.casefold()
    return next((size for sign, size in _MONEY_MULTIPLES.items() if re.search(sign, text)), 1.0)


_MINUTES = {
    r"min|mins|minut\w+|мин\w*|分钟|分鐘|분|\(分\)": 1.0,
    r"s|secs?|seconds?|se[ck]und\w+|secondes|secondi|segundos?|seg|sek|с|сек\w*|秒|초": 1 / 60,
    r"h|hrs?|hours?|std|stunden?|heures?|horas?|ore|godz\w*"
    r"|ч|час\w*|小时|小時|\(時間\)|\(시간\)": 60.0,
    r"days?|tage?|jours?|días|dias|giorni|dni|дн\w*|сут\w*|\([d天日일]\)": 1440.0,
}


def minutes_in(text: str) -> float | None:
    """The minutes in the last unit of time that a header, or the end of a cell, names.

    >>> [minutes_in(h) for h in ("DelayHours", "延误(小时)", "Delay (mm:ss)", "Delay")]
    [60.0, 60.0, None, None]
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", unicodedata.normalize("NFKC", text)).casefold()
    letter = r"[a-zà-žа-я']"
    found = [
        (match.end(), size)
        for pattern, size in _MINUTES.items()
        for match in re.finditer(rf"(?<!{letter})(?:{pattern})(?!{letter})", spaced)
    ]
    return max(found)[1] if found else None


def in_miles(amount: object) -> bool:
    """Whether an amount was typed in miles.

    >>> in_miles("2 million miles"), in_miles("900mi"), in_miles("2 million km")
    (True, True, False)
    """
    return str(amount).strip().casefold().endswith(("mi", "mile", "miles"))


def header_measure(header: str) -> Measure | None:
    """The last unit that a header names, with any multiple.

    >>> [header_measure(h).name for h in ("Age (h)", "thousand_miles", "Run, 1,000 km")]
    ['h', 'thousand miles', 'thousand km']
    """
    words = [_SPELLINGS.get(word, word) for word in header_words(header)]
    multiple = next((_MULTIPLES[word] for word in words if word in _MULTIPLES), "")
    calendar = "calendar" if "calendar" in words else ""
    for word in reversed(words):
        # These are more often words than units.
        if word not in ("a", "d", "y", "operation"):
            with suppress(InputError):
                clock = calendar if service_unit(word)[0] is Basis.HOUR else ""
                return Measure.parse(f"{multiple} {clock} {word}")
    return None
