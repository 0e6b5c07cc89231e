"""Actions that are meant to lower the risk of failure modes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from railrisk.model.places import Place
from railrisk.model.worksheets import Position

ActionKind = Literal["better part", "redundancy", "monitoring", "maintenance", "quicker repair"]
Progress = Literal["open", "done", "cancelled"]


@dataclass(frozen=True)
class Action:
    id: str
    title: str
    # The position of each mode that it treats -> the S, O and D expected afterwards, where given
    revised: Mapping[Position, tuple[int | None, int | None, int | None]]
    place: Place
    kind: str = ""
    owner: str = ""
    due: str = ""
    status: str = ""  # as typed
    progress: Progress = "open"
    cost: float | None = None
