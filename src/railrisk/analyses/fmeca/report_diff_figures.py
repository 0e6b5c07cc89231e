"""A comparison's classes, rates and other figures, in sentences and in rows."""

from collections.abc import Sequence

from railrisk.analyses.fmeca.diff import Change, Diff, Standing
from railrisk.analyses.fmeca.diff_figures import Difference
from railrisk.model.formatting import count, listed, number
from railrisk.model.scales import RiskClass
from railrisk.report.document import Marked, Value
from railrisk.worksheet.fields import FIELDS, written

_NAMED = 3  # modes in one sentence
_TITLES = {
    "matrix_class": "Matrix class",
    "rate": "Rate of one piece",
    "rate_per_train": "Rate per train",
    "quantity": "Pieces per train",
    "beta": "β",
    "cm": "Cm",
    "closed_as": "Decision",
    "acceptance": "Acceptance",
    **dict.fromkeys(["action_removed", "action_edited", "action_added"], "Action in study.toml"),
}
# These entries bear on the risk. They are named with their old and new values.
_VERDICTS = {
    "severity_class": "The severity class changed for",
    "stated_class": "The risk class that the worksheet states changed for",
    "stated_priority": "The action priority that the worksheet states changed for",
    "stated_probability_class": "The probability class that the worksheet states changed for",
    "closed_as": "The decision on the risk changed for",
}
_DECISIONS = {
    "action_removed": "An action was removed from study.toml for",
    "action_edited": "An action was changed in study.toml for",
    "action_added": "An action was added to study.toml for",
    "acceptance": "The name, date or reason of the acceptance changed for",
}
# By the figure's name: what is said where it got worse, and where it changed in any other way.
_PHRASES = {
    "matrix_class": ("The matrix class is worse for", "The matrix class changed for"),
    "rate": ("The failure rate rose for", "The failure rate changed for"),
    "rate_per_train": ("The rate per train rose for", "The rate per train changed for"),
    "quantity": ("The quantity rose for", "The quantity changed for"),
    "beta": ("β rose for", "β changed for"),
    "cm": ("Cm rose for", "Cm changed for"),
    "hidden": ("The failure is now hidden for", "The entry 'hidden' changed for"),
    "test_interval": ("The test interval is longer or gone for", "The test interval changed for"),
}


def _shown(name: str, value: object) -> str:
    if value is None or value == "":
        return "none"
    if isinstance(value, RiskClass):
        return value.name
    return number(value, 6) if isinstance(value, float) else written(name, value)


def _sentence(phrase: str, cases: Sequence[tuple[Change, Difference]]) -> str:
    named = (
        f"{change.new.mode.id} ({_shown(one.name, one.old)} to {_shown(one.name, one.new)})"
        for change, one in cases[:_NAMED]
    )
    return f"{phrase} {count(len(cases), 'mode')}: {listed(named, _NAMED, len(cases))}."


def figure_sentences(diff: Diff, worse: bool) -> dict[str, str]:
    """By the figure's name. A mode is named once, for the first of its figures that moved so."""
    cases: dict[str, list[tuple[Change, Difference]]] = {name: [] for name in _PHRASES}
    for change in diff.refigured:
        own = (one for one in change.differences if (one.trend == "worse") == worse)
        if first := next(own, None):
            cases[first.name].append((change, first))
    at = 0 if worse else 1
    return {name: _sentence(_PHRASES[name][at], some) for name, some in cases.items() if some}


def _edits(diff: Diff) -> dict[str, list[tuple[Change, Difference]]]:
    """By the entry's name, with each mode once."""
    cases: dict[str, list[tuple[Change, Difference]]] = {}
    for change in diff.edited:
        for name, one in {one.name: one for one in change.edits}.items():
            cases.setdefault(name, []).append((change, one))
    return cases


def verdict_sentences(diff: Diff) -> list[str]:
    cases = _edits(diff)
    return [_sentence(phrase, cases[name]) for name, phrase in _VERDICTS.items() if name in cases]


def edit_sentences(diff: Diff) -> list[str]:
    """For the other entries, whose texts are too long for a sentence."""
    cases = _edits(diff)
    columns = {name: f"The column '{title}' changed for" for name, title in FIELDS.items()}
    return [
        modes_sentence(phrase, [change.new for change, _ in cases[name]])
        for name, phrase in (_DECISIONS | columns).items()
        if name in cases and name not in _VERDICTS
    ]


def modes_sentence(phrase: str, standings: Sequence[Standing]) -> str:
    """Empty where there are no modes."""
    named = listed((standing.mode.id for standing in standings), _NAMED)
    return f"{phrase} {count(len(standings), 'mode')}: {named}." if standings else ""


def difference_values(one: Difference) -> tuple[Value, ...]:
    """Its title, and the old and the new value."""
    title = _TITLES.get(one.name) or FIELDS[one.name]
    return title, _shown(one.name, one.old), _shown(one.name, one.new)


def trend_value(one: Difference) -> Value:
    if one.trend == "changed":
        return one.trend
    return Marked(one.trend, "danger" if one.trend == "worse" else "good")
