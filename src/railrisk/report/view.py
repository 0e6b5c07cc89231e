"""How one result is shown, in every output."""

import datetime
import hashlib
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railrisk.model.findings import Finding, Grouped, group_findings, merged
from railrisk.model.version import VERSION
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Document,
    Facts,
    Heading,
    Section,
    Table,
)
from railrisk.report.findings import brief, findings_json, findings_section
from railrisk.study.study import Study

SCHEMA = 1
Json = dict[str, object]


@dataclass(frozen=True)
class View:
    """The parts are functions, so that only the outputs asked for are built.

    `summary` is one screen that opens with the answer. The findings, the schema number and the
    record of inputs are added here, so `sections` and `data` leave them out.
    """

    title: str
    summary: Callable[[], Sequence[Block]]
    sections: Callable[[], Sequence[Section]]
    data: Callable[[], Mapping[str, object]]
    findings: Sequence[Finding] = ()
    study: Study | None = None
    files: Sequence[Path] = ()  # inputs that are not the study's
    ignore: Sequence[str] = ()  # rules that are left out, beside the study's
    told: Callable[[Finding], bool] = lambda finding: False  # whether the summary gives its rule
    report_findings: Callable[[], Sequence[Finding]] = tuple  # of analyses that only a report runs

    @property
    def inputs(self) -> list[Path]:
        return list(dict.fromkeys([*(self.study.inputs if self.study else ()), *self.files]))

    @property
    def shown_findings(self) -> Grouped:
        return Grouped(g for g in group_findings(self.findings) if g[0].rule not in self._ignored)

    @property
    def _ignored(self) -> list[str]:
        return list(
            dict.fromkeys([*(self.study.options.ignore if self.study else ()), *self.ignore])
        )

    @property
    def warnings(self) -> list[Block]:
        """The findings that follow the summary, in brief."""
        untold = Grouped(group for group in self.shown_findings.groups if not self.told(group[0]))
        return brief(untold, self.study)

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self._compact_json()))

    def to_json(self) -> str:
        text = self._compact_json()
        # Indenting takes the slow encoder, and nobody reads a long document by eye.
        return text if len(text) > 1_000_000 else json.dumps(json.loads(text), indent=2)

    def _compact_json(self) -> str:
        data = {
            "schema": SCHEMA,
            **self.data(),
            "findings": findings_json(self.shown_findings),
        }
        try:
            return json.dumps(data, allow_nan=False)
        except ValueError:
            return json.dumps(_without_nan(data))

    def document(self) -> Document:
        study, sections = self.study, list(self.sections())
        if study and study.file and study.file.notes and sections:
            notes: list[Block] = [Heading("Notes on the data"), Bullets(study.file.notes)]
            sections[0] = Section(sections[0].title, [*sections[0].blocks, *notes])
        if self.findings or study:
            ignore = self._ignored
            findings = merged(self.findings, self.report_findings(), ignore=ignore)
            sections.append(findings_section(findings, study, ignore))
        subject = study.title if study else ", ".join(path.name for path in self.files)
        return Document(self.title, subject, self._revision(), [*sections, self._record()])

    def _revision(self) -> list[tuple[str, str]]:
        typed = self.study.file.document.model_dump() if self.study and self.study.file else {}
        pairs = [(key.replace("_", " ").capitalize(), text) for key, text in typed.items()]
        if self.study and not self.study.file and self.study.worksheets:
            source = self.study.worksheets[0].source
            pairs += [("Sheet", source.sheet or ""), ("SHA-256 begins", source.sha256[:12])]
        return [
            *(pair for pair in pairs if pair[1]),
            ("Generated", f"{datetime.date.today()} by railrisk {VERSION}"),
        ]

    def _record(self) -> Section:
        read = {s.source.file: s.source.sha256 for s in self.study.worksheets} if self.study else {}
        rows = [(path.name, read.get(str(path)) or _sha256(path)) for path in self.inputs]
        blocks: list[Block] = [Facts([("Program", f"railrisk {VERSION}")])]
        if rows:
            blocks.append(Table("Input files", [Column("File"), Column("SHA-256")], rows))
        return Section("Inputs and version", blocks)


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        return f"not read: {error.strerror}"


def _without_nan(value: object) -> object:
    if isinstance(value, dict):
        return {key: _without_nan(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
