"""The errors that a user can cause. Each message names the place and the fix."""

from collections.abc import Iterable
from difflib import get_close_matches

from railrisk.model.advice import Advice, Setting, Text


class RailriskError(Exception):
    """Base of every error that railrisk raises on purpose.

    Its parts are joined as in `Advice`. To pass one on with more words, use its `text`.
    """

    def __init__(self, *parts: Text | Setting) -> None:
        self.text = Advice(*(p if isinstance(p, Text | Setting) else str(p) for p in parts))
        super().__init__(str(self.text))


class InputError(RailriskError):
    """A file, value or option cannot be used."""


class AmbiguousInputError(InputError):
    """Two readings would give different results; the message names the option that settles it."""


class LimitError(InputError):
    """The input is past a stated limit of size, time or memory."""


class StudyError(InputError):
    """A study has a mistake, or lacks something that the analysis needs."""


class OutputError(RailriskError):
    """A file could not be written. Any earlier file of that name is still whole."""


def suggest(typed: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown name": the likely one, else the choices.

    >>> suggest("treshold", ["index", "threshold"])
    "Did you mean 'threshold'?"
    >>> suggest("colour", ["index", "threshold"])
    'Choose from: index, threshold.'
    """
    names = {name.casefold(): name for name in known}
    if close := get_close_matches(typed.casefold(), names, n=1, cutoff=0.7):
        return f"Did you mean '{names[close[0]]}'?"
    if not names:
        return "None is defined."
    shown = list(names.values())[:30]
    return f"Choose from: {', '.join(shown)}{', …' if len(names) > len(shown) else '.'}"
