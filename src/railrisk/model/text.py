"""Comparing what people type."""


def plain(text: str) -> str:
    """Text without the differences that do not change its meaning: case, spacing, a full stop.

    >>> plain("  Air  Leak. ")
    'air leak'
    """
    return " ".join(text.casefold().split()).rstrip(".。")
