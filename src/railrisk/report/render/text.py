"""Users' text made safe to show, measured, wrapped and cut."""

import re
from collections.abc import Sequence
from unicodedata import category, east_asian_width

from railrisk.model.formatting import and_more

# Controls and broken code points; then the marks that would reorder the figures beside a text.
_UNSHOWABLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_REORDERING = re.compile(r"[\u202a-\u202e\u2066-\u2069]")
_LINE_ENDS = re.compile(r"\r\n?|[\v\f\x85\u2028\u2029]")


def clean(text: str) -> str:
    r"""Text with one kind of line end, and a visible mark for each control character.

    >>> clean("red\x1b[31m\r\nnext\tword")
    'red�[31m\nnext word'
    """
    if text.isprintable():
        return text
    text = _LINE_ENDS.sub("\n", text).replace("\t", " ")
    return _UNSHOWABLE.sub("\ufffd", _REORDERING.sub("", text))


def one_line(text: str) -> str:
    return " ".join(clean(text).split())


def width_of(text: str) -> int:
    """The width in terminal cells: two for an East Asian character, none for an accent."""
    if text.isascii():
        return len(text)
    return sum(
        0 if category(c) in ("Mn", "Me", "Cf") else 2 if east_asian_width(c) in "WF" else 1
        for c in text
    )


def cut(text: str, width: int) -> str:
    """One line of at most `width` cells.

    >>> cut("Compressor seizes", 12)
    'Compressor…'
    """
    text = one_line(text)
    return text if width_of(text) <= width else _head(text, width - 1).rstrip() + "…"


def wrap(text: str, width: int, lines: int | None = None, *, split: bool = True) -> list[str]:
    """At most `lines` lines of `width` cells. Without `split`, a long path stays in one piece.

    >>> wrap("Door fails to close on demand", 12, lines=2)
    ['Door fails', 'to close on…']
    >>> wrap("制动缸漏气", 6)
    ['制动缸', '漏气']
    """
    done: list[str] = []
    for paragraph in clean(text).split("\n"):
        line = ""
        for word in filter(None, paragraph.split(" ")):
            if line and width_of(line) + 1 + width_of(word) <= width:
                line += " " + word
                continue
            if line:
                done.append(line)
            line = word
            while (head := _head(line, width)) != line:
                if not split and len(head) >= width:
                    break
                done.append(head)
                line = line[len(head) :]
        done.append(line)
    if lines is not None and len(done) > lines:
        done[lines - 1 :] = [_head(done[lines - 1], width - 1).rstrip() + "…"]
    return done


def _head(text: str, width: int) -> str:
    """As much of the start as fits, and never nothing."""
    if text.isascii():
        return text[: max(width, 1)]
    used = 0
    for position, character in enumerate(text):
        used += width_of(character)
        if used > width and position:
            return text[:position]
    return text


def list_lines(names: Sequence[str], most: int, total: int | None = None) -> list[str]:
    """The first names, then how many more there are of `total`.

    >>> list_lines(["a", "b", "c", "d"], 2)
    ['a', 'b', 'and 2 more']
    """
    first = [cut(name, 120) for name in names[:most]]
    more = (len(names) if total is None else total) - len(first)
    return [*first, and_more(more)] if more else first


def share_width(least: Sequence[float], wanted: Sequence[float], room: float) -> list[float]:
    """Column widths: what each wants if there is room, else the spare room goes to the wordy ones.

    >>> share_width([4, 10, 10], [4, 26, 74], 48)
    [4.0, 18.0, 26.0]
    """
    gaps = [max(want - low, 0) for low, want in zip(least, wanted, strict=True)]
    spare = max(room - sum(least), 0)
    if sum(gaps) <= spare:
        return [low + gap for low, gap in zip(least, gaps, strict=True)]
    # Shares go by the square root, which keeps rows shortest; no column gets more than it wants.
    extra = [0.0] * len(gaps)
    weight = sum(gap**0.5 for gap in gaps)
    for at in sorted(range(len(gaps)), key=gaps.__getitem__):
        if gaps[at]:
            extra[at] = min(gaps[at], spare * gaps[at] ** 0.5 / weight)
            spare, weight = spare - extra[at], weight - gaps[at] ** 0.5
    return [low + more for low, more in zip(least, extra, strict=True)]
