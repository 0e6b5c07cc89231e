"""What a study has decided about each mode, and how that differs between two revisions."""

from collections.abc import Iterator
from typing import NamedTuple

from railrisk.analyses.fmeca.action_list import ActionList
from railrisk.analyses.fmeca.actions import declared_actions
from railrisk.analyses.fmeca.diff_figures import Difference
from railrisk.model.formatting import number
from railrisk.model.scales import FACTORS
from railrisk.model.text import plain
from railrisk.model.worksheets import Action, Position


class Planned(NamedTuple):
    """An action of study.toml, for one of its modes."""

    title: str
    details: str

    def __str__(self) -> str:
        return f"{self.title} ({self.details})"


class Decisions(NamedTuple):
    closed_as: str  # "accepted" or "treated"; empty for any other mode
    acceptance: str  # by whom, when and why
    actions: tuple[Planned, ...]


def decisions_of(listing: ActionList) -> list[Decisions]:
    """By position."""
    study = listing.fmeca.study
    closed = dict.fromkeys(listing.treated, "treated") | dict.fromkeys(listing.accepted, "accepted")
    planned: dict[Position, list[Planned]] = {}
    for action in declared_actions(study):
        for position in action.revised:
            planned.setdefault(position, []).append(_planned(action, position))
    return [
        Decisions(
            closed.get(position, ""),
            listing.decision(position) if position in listing.accepted else "",
            tuple(planned.get(position, ())),
        )
        for position in study.positions
    ]


def _planned(action: Action, position: Position) -> Planned:
    details = {
        "status": action.status,
        "kind": action.kind,
        "owner": action.owner,
        "due": action.due,
        "cost": None if action.cost is None else number(action.cost, 12),
        **{f"revised {f}": own for f, own in zip(FACTORS, action.revised[position], strict=True)},
    }
    return Planned(action.title, ", ".join(f"{key} {own}" for key, own in details.items() if own))


def decision_differences(old: Decisions, new: Decisions) -> Iterator[Difference]:
    """An action is known by its title, since its number shifts when another is deleted."""
    if old.closed_as != new.closed_as:
        yield Difference("closed_as", old.closed_as, new.closed_as, "changed")
    elif old.acceptance != new.acceptance:
        yield Difference("acceptance", old.acceptance, new.acceptance, "changed")
    gone, added = [], list(new.actions)
    for action in old.actions:
        if action in added:
            added.remove(action)
        else:
            gone.append(action)
    for action in gone:
        twin = next((one for one in added if plain(one.title) == plain(action.title)), None)
        if twin:
            added.remove(twin)
        yield Difference("action_edited" if twin else "action_removed", action, twin, "changed")
    yield from (Difference("action_added", None, action, "changed") for action in added)
