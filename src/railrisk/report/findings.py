"""Findings in the terminal, in a report and in JSON."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import PurePath

from railrisk.model.advice import (
    Advice,
    SetColumns,
    SetKey,
    SetOption,
    Text,
    Wording,
    no_settings,
    worded,
)
from railrisk.model.findings import LEVELS, Finding, Level, group_findings
from railrisk.model.formatting import count, listed, sentences
from railrisk.report.charts import Tone
from railrisk.report.document import Block, Bullets, Column, Marked, Paragraph, Section, Table
from railrisk.report.render.text import cut
from railrisk.study.study import Study

TONES: dict[Level, Tone] = {"error": "danger", "warning": "warning", "info": "muted"}
_NOUNS: dict[Level, str] = {"error": "error", "warning": "warning", "info": "note"}


def tally(findings: Sequence[Finding]) -> str:
    """Such as "1 error, 12 warnings"."""
    counts = Counter(finding.level for finding in findings)
    return ", ".join(count(counts[k], _NOUNS[k]) for k in LEVELS if counts[k]) or "no findings"


class _Where:
    """Names a place as briefly as the number of files and sheets allows."""

    def __init__(self, findings: Iterable[Finding], study: Study | None) -> None:
        sheets = {(f.place.file, f.place.sheet) for f in findings if f.place}
        sheets |= {(s.source.file, s.source.sheet) for s in study.worksheets} if study else set()
        self.files = len({file for file, _ in sheets}) > 1
        self.sheets = len(sheets) > len({file for file, _ in sheets})

    def __call__(self, finding: Finding) -> str:
        if (place := finding.place) is None:
            return ""
        file = PurePath(place.file).name if self.files or place.key else ""
        return " ".join(filter(None, [file, place.sheet if self.sheets else "", place.short]))


def brief(findings: Sequence[Finding], study: Study | None = None) -> list[Block]:
    """One entry for each rule: its first finding, and where the next ones are."""
    groups, blocks = group_findings(findings), []
    where = _Where((finding for group in groups for finding in group[:5]), study)
    for first, others in ((group[0], group[1:]) for group in groups):
        place = f" at {where(first)}" if where(first) else ""
        text = f"{_NOUNS[first.level]} {first.rule}{place}: {cut(first.message, 300)}"
        if others:
            text += f" Also {_places(others, where, 4)}."
        # The fix of an assumption is the setting that settles it.
        settled = isinstance(first.fix, Advice) and first.level != "info"
        blocks.append(
            Paragraph(Advice(text, " ", first.fix) if settled else text, TONES[first.level])
        )
    return list(blocks)


def _places(findings: Sequence[Finding], where: _Where, most: int) -> str:
    named = [name for finding in findings[:most] if (name := where(finding))]
    return listed(named, most, len(findings)) if named else f"{len(findings):,} more"


def grouped(findings: Sequence[Finding], study: Study, examples: int = 3) -> list[Block]:
    """For each rule its first few findings in full, where the others are, and what to do."""
    where = _Where(findings, study)
    blocks: list[Block] = []
    for group in group_findings(findings):
        first = group[0]
        lines: list[Text] = [
            ": ".join(filter(None, [where(f), cut(f.message, 300)])) for f in group[:examples]
        ]
        if len(group) > examples:
            lines.append(f"also {_places(group[examples:], where, 12)}")
        lines += [
            Advice("To do: ", fix) for fix in dict.fromkeys(f.fix for f in group[:examples]) if fix
        ]
        title = f"{first.rule}: {count(len(group), _NOUNS[first.level])}"
        blocks += [Paragraph(title, TONES[first.level]), Bullets(lines)]
    return blocks


def findings_section(
    findings: Sequence[Finding],
    study: Study | None,
    ignored: Sequence[str] = (),
    wording: Wording = no_settings,
) -> Section:
    where, groups = _Where(findings, study), group_findings(findings)
    blocks: list[Block] = [Paragraph(f"The checks of the input gave {tally(findings)}.", lead=True)]
    if ignored:
        blocks.append(Paragraph(f"Rules switched off: {', '.join(ignored)}.", "warning"))
    if len(groups) < len(findings):
        columns = [Column("Level", "label"), Column("Rule", "label"), Column("Count", "number")]
        rows = [
            (_level(group[0]), group[0].rule, len(group), worded(group[0].fix, wording))
            for group in groups
        ]
        blocks.append(Table("Findings by rule", [*columns, Column("What to do")], rows))
    if findings:
        columns = [Column("Level", "label"), Column("Rule", "label"), Column("Where")]
        columns += [Column("Finding")]
        lines = []
        for group in groups:
            # A fix that the table of rules already gives is not repeated in every row.
            told = group[0].fix if len(groups) < len(findings) else None
            lines += [
                (
                    _level(f),
                    f.rule,
                    where(f),
                    f.message if f.fix == told else sentences(f.message, worded(f.fix, wording)),
                )
                for f in group
            ]
        blocks.append(Table("All findings", columns, lines))
    return Section("Findings", blocks)


def _level(finding: Finding) -> Marked:
    return Marked(_NOUNS[finding.level], TONES[finding.level])


def findings_json(findings: Sequence[Finding]) -> list[dict[str, object]]:
    return [
        {
            "rule": finding.rule,
            "level": finding.level,
            "row": finding.row,
            "cell": finding.cell,
            "column": finding.place.column if finding.place else None,
            "message": finding.message,
            "fix": str(finding.fix) or None,
            "settings": _settings_json(finding.fix),
            "file": finding.place.file if finding.place else None,
            "sheet": finding.place.sheet if finding.place else None,
            "key": finding.place.key if finding.place else None,
        }
        for finding in findings
    ]


def _settings_json(fix: Text) -> list[dict[str, object]]:
    """What a fix says to set, for a program that has its own way to say it."""
    records: list[dict[str, object]] = []
    for setting in () if isinstance(fix, str) else fix.settings:
        match setting:
            case SetOption(name, value):
                records.append({"kind": "option", "name": name, "value": value or None})
            case SetKey(path, value):
                records.append({"kind": "key", "name": path, "value": value or None})
            case SetColumns(choices):
                records += [{"kind": "column", "name": f, "value": c or None} for f, c in choices]
    return records
