"""Comparing what people type."""

from unicodedata import normalize


def plain(text: str) -> str:
    """Text without the differences that do not change its meaning: case, spacing, a full stop.

    An accent or a full-width letter is the same however it is encoded.

    >>> plain("  Air  Leak. ")
    'air leak'
    >>> plain("Ｍotor") == plain("motor"), plain("Tu\\u0308r") == plain("Tür")
    (True, True)
    """
    return " ".join(normalize("NFKC", text).casefold().split()).rstrip(".。")
