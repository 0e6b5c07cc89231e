"""Recording in study.toml that a risk is accepted, and withdrawing that."""

from collections.abc import Mapping

from railrisk.analyses.fmeca.acceptance import baseline, recorded_acceptances, why_unacceptable
from railrisk.analyses.fmeca.action_list import action_list_of
from railrisk.model.errors import InputError
from railrisk.model.worksheets import Position
from railrisk.workbench.editing.entries import ACCEPTED, Entry, without_entry
from railrisk.workbench.editing.snapshot import Files, Opened
from railrisk.workbench.editing.study_text import Key, with_values


def acceptable_mode(opened: Opened, name: str) -> Position:
    position = opened.study.names.mode(name, None)
    if reason := why_unacceptable(opened.fmeca, position, action_list_of(opened.run).worsened):
        raise InputError(f"The risk of {name} cannot be accepted: {reason}.")
    return position


def with_acceptance(opened: Opened, name: str, decision: Mapping[str, str]) -> Files:
    """`decision` has who, when and why. An earlier acceptance of the mode stays as a record."""
    position = acceptable_mode(opened, name)
    if not all(decision.values()):
        raise InputError("Say who accepts the risk, when and why.")
    at = len(recorded_acceptances(opened.study))
    values = {"mode": name, **decision, **baseline(opened.fmeca, position)}
    changes: dict[Key, object] = {(ACCEPTED.key, at, key): value for key, value in values.items()}
    return opened.files.with_text(with_values(opened.files.text, changes))


def without_acceptance(opened: Opened, name: str) -> Files:
    """The earlier ones of the mode go too, since one of them would count again."""
    position, files = opened.study.names.mode(name, None), opened.files
    for at, (accepted, _) in reversed(list(enumerate(recorded_acceptances(opened.study)))):
        if accepted == position:
            files = without_entry(files, Entry(ACCEPTED, (ACCEPTED.key, at), {}))
    return files
