"""The working behind a number, as `railrisk explain` shows it."""

from dataclasses import dataclass

from railrisk.model.places import Place


@dataclass(frozen=True)
class Step:
    """A value with its formula and inputs. An input that was typed has a `place` instead."""

    name: str
    value: float | str | None
    unit: str = ""
    formula: str = ""
    inputs: tuple["Step", ...] = ()
    place: Place | None = None
    note: str = ""
