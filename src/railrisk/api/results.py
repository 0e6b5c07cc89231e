"""What the Python functions return."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railrisk.api.wording import Worded, in_python, python_advice
from railrisk.model.advice import worded
from railrisk.model.errors import InputError, suggest
from railrisk.report.document import Block, Paragraph, worded_block
from railrisk.report.render.files import write_report
from railrisk.report.view import View

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Finding:
    """A fault in the input, or an assumption made. `level` is error, warning or info."""

    rule: str
    level: str
    message: str
    fix: str | None
    file: str | None
    sheet: str | None
    row: int | None
    cell: str | None


@dataclass(frozen=True)
class Threshold:
    """A score above `value` is critical. It is None where the method does not apply."""

    method: str
    value: float | None
    critical: int | None
    reason: str


@dataclass(frozen=True)
class Mode:
    """A row of the worksheet with its results. An unrated one has no scores or ranks."""

    id: str
    row: int
    item: str | None
    failure_mode: str | None
    cause: str | None
    severity: int | None
    occurrence: int | None
    detection: int | None
    scores: Mapping[str, float | None]
    ranks: Mapping[str, int | None]
    critical: bool
    needs_action: bool
    reasons: list[str]
    # stands_out, severity_alone, borderline, accepted or treated; None if it is not listed
    group: str | None = None
    borderline: bool = False
    accepted: Mapping[str, str] | None = None  # who, when and why
    treated: bool = False


def _typed(kind: Any, record: Mapping[str, object]) -> Any:
    return kind(**{field.name: record[field.name] for field in fields(kind)})


class Result(Worded):
    """The answer of one analysis. It shows itself in a notebook."""

    def __init__(self, view: View, table: str) -> None:
        self._view, self._table, self._wording = view, table, in_python

    @cached_property
    def _data(self) -> dict[str, Any]:
        return self.to_dict()

    @property
    def findings(self) -> list[Finding]:
        pairs = zip(self._data["findings"], self._view.shown_findings, strict=True)
        return [
            _typed(Finding, record | {"fix": worded(finding.fix, self._wording) or None})
            for record, finding in pairs
        ]

    @python_advice
    def to_dict(self) -> dict[str, Any]:
        """All that the command prints as JSON."""
        return self._view.to_dict()

    def to_pandas(self, table: str | None = None) -> "pd.DataFrame":
        """The main table, or the list of records that `to_dict()` has under the key `table`.

        Nested keys become columns such as "scores.rpn".
        """
        import pandas as pd

        key = table or self._table
        tables = [
            name
            for name, value in self._data.items()
            if isinstance(value, list) and all(isinstance(record, dict) for record in value[:1])
        ]
        if key not in tables:
            raise InputError(f"This result has no table '{key}'. {suggest(key, tables)}")
        return pd.json_normalize(self._data[key])

    @python_advice
    def write_report(self, path: str | PathLike[str]) -> None:
        """Write the report as .html, .xlsx or .pdf."""
        for finding in write_report(self._view.document(), Path(path), self._view.inputs):
            warnings.warn(f"{finding.message} {worded(finding.fix, self._wording)}", stacklevel=2)

    def _blocks(self) -> list[Block]:
        blocks = [*self._view.summary(), *self._view.warnings]
        return [worded_block(block, self._wording) for block in blocks]

    def _repr_html_(self) -> str:
        from railrisk.report.render.html import fragment

        return fragment(self._blocks())

    def __repr__(self) -> str:
        lead = next((b.text for b in self._blocks() if isinstance(b, Paragraph)), "")
        return f"<{type(self).__name__}: {lead}>"


class AnalysisResult(Result):
    """The answer of `railrisk.analyze`."""

    @cached_property
    def modes(self) -> list[Mode]:
        """The rated modes, in the order of their rows."""
        return [_typed(Mode, record) for record in self._data["modes"]]

    @cached_property
    def unrated(self) -> list[Mode]:
        blank: dict[str, object] = {"scores": {}, "ranks": {}, "critical": False}
        return [_typed(Mode, blank | record) for record in self._data["unrated"]]

    @property
    def needs_action(self) -> list[Mode]:
        """The rated modes that need action, from the highest score down."""
        flagged = [mode for mode in self.modes if mode.needs_action]
        return sorted(flagged, key=lambda mode: mode.ranks[self.index] or 0)

    @property
    def groups(self) -> dict[str, list[Mode]]:
        """The action list by `Mode.group`: from the highest score down, and unrated modes last."""
        ranked = sorted(self.modes, key=lambda mode: mode.ranks[self.index] or 0)
        return {
            group: [mode for mode in (*ranked, *self.unrated) if mode.group == group]
            for group in self._data["groups"]
        }

    @property
    def borderline(self) -> list[Mode]:
        """They need no action, but are above the consensus line or likely to cross."""
        return self.groups["borderline"]

    @property
    def accepted(self) -> list[Mode]:
        """The modes whose acceptance holds."""
        return self.groups["accepted"]

    @property
    def treated(self) -> list[Mode]:
        """The modes that an action which is done has taken off the list."""
        return self.groups["treated"]

    @property
    def index(self) -> str:
        return str(self._data["index"])

    @property
    def threshold(self) -> Threshold:
        """The one in force."""
        return Threshold(**{f.name: self._data["threshold"][f.name] for f in fields(Threshold)})

    @property
    def thresholds(self) -> dict[str, Threshold]:
        found = self._data["thresholds"].items()
        return {name: _typed(Threshold, {"method": name, **record}) for name, record in found}
