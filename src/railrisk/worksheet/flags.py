"""Whether a mode is hidden. A word says so itself; a yes or a no answers its column's header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.tables.columns import FLAG_WORDS
from railrisk.tables.headers import header_words
from railrisk.tables.sheets import Cell
from railrisk.tables.values import cell_text
from railrisk.worksheet.fields import lexicon
from railrisk.worksheet.rating_cells import CellProblem

_TICKS = frozenset("✓✔√☑○〇")
_CROSS = "x"  # a mark like a tick, unless the column has ticks too
_NOTHING = ("", "-", "–", "—", "n/a", "na")
_LETTERS = {"h": True, "e": False}
_TURKISH = {"gizli", "belirgin"}  # under these, E and H stand for yes and no
_REMARK = re.compile(r"\s[-–—]\s|[,;:(\n，（]")
_FIX = "Type 'hidden' or 'evident'."


@dataclass(frozen=True)
class Flags:
    """How the cells under one header are read. True is hidden, and False is evident."""

    yes: bool | None  # what a yes means; None under a header such as "Evident/Hidden"
    letters: Mapping[str, bool]
    named: bool  # whether the header itself speaks of hidden or evident
    has_ticks: bool = False
    blank: bool | None = None

    @classmethod
    def under(cls, header: str) -> "Flags":
        """
        >>> [Flags.under(header).yes for header in ("Dormant", "Evident?", "Evident/Hidden")]
        [True, False, None]
        """
        words, sides = header_words(header), _sides_in(header)
        if _LETTERS.keys() <= {*words}:
            sides = {True, False}
        letters = {} if _TURKISH.intersection(words) else dict(_LETTERS)
        initials = {(word[0], side) for word in words for side in _sides_in(word)}
        letters |= {letter: side for letter, side in initials if (letter, not side) not in initials}
        return cls(None if len(sides) > 1 else False not in sides, letters, bool(sides))

    def read(self, cell: Cell) -> tuple[bool | None, CellProblem | None]:
        text = cell_text(cell)
        if is_blank(cell):
            return self.blank, None
        lead, *remarks = _REMARK.split(text)
        hidden = self._meaning(lead)
        if hidden is not None and (not hidden) not in _sides_in(" ".join(remarks)):
            return hidden, None
        problem = f"is '{text[:40]}', which does not say whether the mode is hidden or evident."
        return None, CellProblem("hidden-unclear", "warning", problem, _FIX)

    def _meaning(self, text: str) -> bool | None:
        text = text.strip().casefold().rstrip(".")
        if "?" in text or (text == _CROSS and self.has_ticks):
            return None
        answer = _answer(text)
        if answer is not None and self.yes is not None:
            return answer == self.yes
        return self.letters.get(text, lexicon().hidden_words.get(header_words(text)))

    def recognises(self, cell: Cell) -> bool:
        """Whether a cell is one that such a column would hold, even if it is not clear."""
        if not self.named:
            return header_words(cell_text(cell)) in lexicon().hidden_words
        return self.read(cell)[0] is not None or _answer(cell_text(cell).casefold()) is not None


def is_blank(cell: Cell) -> bool:
    """ "TBD" and "?" are not blank: they say that the answer is open."""
    return cell_text(cell).casefold() in _NOTHING


def _answer(text: str) -> bool | None:
    if text in _TICKS:
        return True
    return FLAG_WORDS.get(text, lexicon().answers.get(header_words(text)))


def _sides_in(text: str) -> set[bool]:
    """Which of hidden (True) and evident (False) a text names."""
    return {name == "means_hidden" for name in lexicon().sides.match(text, False)}


def settle_flags(header: str, cells: Sequence[Cell], column: Place) -> tuple[Flags, list[Finding]]:
    """Under "Evident?", a blank may well be a hidden mode, so it is never passed over."""
    marks = {cell_text(cell).casefold() for cell in set(cells) if not is_blank(cell)}
    flags = replace(Flags.under(header), has_ticks=bool(marks & _TICKS))
    if flags.yes is not False or not marks or not any(map(is_blank, set(cells))):
        return flags, []
    if marks <= _TICKS or marks == {_CROSS}:
        flags = replace(flags, blank=True)
        message = f"The modes with no mark under '{header}' were read as hidden."
    else:
        message = f"Some cells under '{header}' are blank, so those modes may be hidden or evident."
    return flags, [Finding("hidden-unclear", "warning", message, _FIX, column)]
