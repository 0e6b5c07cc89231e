"""The column in which an agreed worksheet carries its panel's answers."""

import re
from collections.abc import Sequence
from functools import lru_cache

from railrisk.model.text import plain
from railrisk.model.worksheets import Source
from railrisk.risk.stability import Chances

SPREAD_HEADER, W_HEADER = "Panel spread", "Panel W"
_VOTE = re.compile(r"\s*(\d{1,3})\s*\(\s*(\d+(?:\.\d+)?(?:e-\d+)?)\s*%\s*\)\s*")


def format_spread(by_factor: Sequence[Chances]) -> str:
    """The share of the panel behind each rating. A factor without chances is left out.

    >>> format_spread([((4, 0.25), (5, 0.75)), (), ((3, 1.0),)])
    'S 4 (25%), 5 (75%); D 3 (100%)'
    """
    return "; ".join(
        f"{letter} {', '.join(f'{rating} ({share * 100:.4g}%)' for rating, share in chances)}"
        for letter, chances in zip("SOD", by_factor, strict=False)
        if chances
    )


@lru_cache(maxsize=4096)
def parse_spread(text: str) -> tuple[Chances, ...] | None:
    """The inverse of `format_spread`, for S, O and D; None if the text is not of that form.

    >>> parse_spread("S 4 (25%), 5 (75%); D 3 (100%)")
    (((4, 0.25), (5, 0.75)), (), ((3, 1.0),))
    """
    found: dict[str, Chances] = {}
    for part in map(str.strip, text.split(";")):
        letter, votes = part[:1].upper(), [_VOTE.fullmatch(vote) for vote in part[1:].split(",")]
        shares = {int(vote[1]): float(vote[2]) for vote in votes if vote}
        total = sum(shares.values())
        unknown = letter not in ("S", "O", "D") or letter in found
        if unknown or len(shares) < len(votes) or abs(total - 100) > 2:
            return None
        found[letter] = tuple((rating, shares[rating] / total) for rating in sorted(shares))
    return tuple(found.get(letter, ()) for letter in "SOD")


def extra_position(source: Source, header: str) -> int | None:
    """Where the column with this header is in `FailureMode.extra`."""
    headers = [plain(source.headers.get(column, "")) for column in source.extra_columns]
    return headers.index(plain(header)) if plain(header) in headers else None
