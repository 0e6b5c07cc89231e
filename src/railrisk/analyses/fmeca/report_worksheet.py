"""The whole worksheet with its results, and the cells that have findings marked."""

from collections.abc import Sequence
from pathlib import PurePath

from railrisk.analyses.fmeca.checks import audit
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.extra_columns import extra_columns
from railrisk.analyses.fmeca.report_criticality import matrix_class
from railrisk.analyses.run import StudyRun
from railrisk.model.findings import Finding
from railrisk.model.worksheets import FailureMode
from railrisk.report.document import Column, Marked, Section, Table, Value, filled_table
from railrisk.report.findings import TONES
from railrisk.worksheet import FIELDS

_RATINGS = {"severity": "S", "occurrence": "O", "detection": "D"}
_FIRST = ("system", "subsystem", "item", "part", "failure_mode", *_RATINGS)
_NUMBERS = {
    *_RATINGS, "quantity", "alpha", "beta", "action_cost", "stated_rpn", "stated_revised_rpn",
    "stated_cm", *(f"revised_{name}" for name in _RATINGS),
}  # fmt: skip
Filled = tuple[Column, Sequence[Value]]


def worksheet_section(run: StudyRun) -> Section:
    analysis = fmeca_of(run)
    if not analysis.modes:
        return Section("Worksheet", [])
    modes, cells = analysis.modes, _Cells(run)
    sources = [sheet.source for sheet in analysis.study.worksheets]
    origins = {s: " ".join(filter(None, [PurePath(s.file).name, s.sheet])) for s in sources}
    present = {name for source in sources for name in source.columns} | set(_RATINGS)
    others = [name for name in FIELDS if name in present and name not in (*_FIRST, "stated_id")]
    extras = extra_columns(run.study, lambda number: "(no header)")
    singles = run.single_points
    table = filled_table(
        "The worksheet and its results",
        [
            (Column("ID", "label"), cells.marked("stated_id", [mode.id for mode in modes])),
            (Column("Worksheet"), [origins[m.source] for m in modes] if len(sources) > 1 else []),
            (Column("Row", "label"), cells.marked("", [mode.row for mode in modes])),
            *(cells.column(name) for name in _FIRST if name in present),
            *_verdicts(analysis),
            (
                Column("Single point of failure of"),
                [", ".join(singles.get(p, ())) for p in range(len(modes))],
            ),
            *map(cells.column, others),
            *((Column(title), values) for title, values in extras),
        ],
        "In the order of its rows. A marked cell has a finding.",
    )
    return Section("Worksheet", [table, *_scores(analysis)])


class _Cells:
    def __init__(self, run: StudyRun) -> None:
        self.modes = fmeca_of(run).modes
        sources = (sheet.source for sheet in run.study.worksheets)
        fields = {s: {column: name for name, column in s.columns.items()} for s in sources}
        # By row, since one sheet can hold several tables.
        positions = {(m.source.file, m.source.sheet, m.row): at for at, m in enumerate(self.modes)}
        self.findings: dict[str, dict[int, list[Finding]]] = {}
        for finding in audit(run):
            place = finding.place
            if (
                place
                and (at := positions.get((place.file, place.sheet, place.row or 0))) is not None
            ):
                name = fields[self.modes[at].source].get(place.column or 0, "")
                self.findings.setdefault(name, {}).setdefault(at, []).append(finding)

    def marked(self, name: str, values: Sequence[str | float | None]) -> list[Value]:
        marked: list[Value] = list(values)
        for at, findings in self.findings.get(name, {}).items():
            note = "\n".join(f"{f.place.short if f.place else ''}: {f.message}" for f in findings)
            marked[at] = Marked(
                "?" if values[at] in (None, "") else values[at], TONES[findings[0].level], note
            )
        return marked

    def column(self, name: str) -> Filled:
        title = _RATINGS.get(name) or FIELDS[name]
        if name.startswith("stated_"):
            title = f"{title}, as stated"
        values = [_typed(mode, name) for mode in self.modes]
        return Column(title, "number" if name in _NUMBERS else "text", 6), self.marked(name, values)


def _typed(mode: FailureMode, name: str) -> str | float | None:
    value = getattr(mode, name)
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _verdicts(analysis: FmecaResult) -> list[Filled]:
    ranking, everyone = analysis.ranking, range(len(analysis.modes))
    flagged = {*analysis.to_act_on, *analysis.unrated_to_act_on}
    ranks = dict(zip(analysis.rated, ranking.ranks[ranking.index.name].tolist(), strict=True))
    yes, unrated = Marked("yes", "danger"), Marked("unrated", "muted")
    verdicts: list[Value] = [
        yes if p in flagged else "no" if p in ranks else unrated for p in everyone
    ]
    return [
        (Column(ranking.index.title, "number"), [analysis.score(p) for p in everyone]),
        (Column("Rank", "number"), [ranks.get(position) for position in everyone]),
        (Column("Needs action", "label"), verdicts),
        (Column("Matrix", "label"), matrix_class(analysis, everyone)),
    ]


def _scores(analysis: FmecaResult) -> list[Table]:
    ranking = analysis.ranking
    if not analysis.rated:
        return []
    columns: list[Filled] = [
        (Column("ID", "label"), [analysis.modes[p].id for p in analysis.rated])
    ]
    for name, scores in ranking.scores.items():
        title = ranking.indices[name].title
        columns.append((Column(title, "number"), scores.tolist()))
        columns.append((Column(f"{title} rank", "number"), ranking.ranks[name].tolist()))
    relative = [] if ranking.relative_rpn is None else ranking.relative_rpn.tolist()
    columns += [
        (Column("SOD rank", "number"), ranking.sod_ranks.tolist()),
        (Column("Relative RPN", "percent"), relative),
        (Column("S×O class", "label"), ranking.so_classes or []),
        (Column("Action priority", "label"), ranking.priorities or []),
    ]
    return [
        filled_table(
            "Scores and ranks by every index", columns, "Equal scores share the best rank."
        )
    ]
