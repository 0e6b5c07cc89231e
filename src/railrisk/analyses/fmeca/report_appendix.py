"""The last chapters, for the assessor: the marked worksheet, the method and the assumptions."""

from collections.abc import Sequence
from pathlib import PurePath

from railrisk.analyses.fmeca.action_list import LIKELY_FROM, action_list_of
from railrisk.analyses.fmeca.checks import audit
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.criticality import per_train, scale_limits
from railrisk.analyses.fmeca.report_criticality import matrix_class
from railrisk.analyses.fmeca.report_summary import severe_band
from railrisk.analyses.run import StudyRun
from railrisk.model.findings import Finding
from railrisk.model.formatting import number, percent, sentences
from railrisk.model.places import column_letter
from railrisk.model.rates import Rate
from railrisk.model.scales import FACTORS, Scale
from railrisk.model.worksheets import FailureMode, Position, with_positions
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Facts,
    Heading,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
    filled_table,
)
from railrisk.report.findings import TONES
from railrisk.study.joining import extra_columns
from railrisk.study.study import Study
from railrisk.worksheet import FIELDS
from railrisk.worksheet.fields import FLAGS, TEXTS, WITH_UNIT, written
from railrisk.worksheet.rate_meaning import MEANINGS

_RATINGS = {"severity": "S", "occurrence": "O", "detection": "D"}
_FIRST = ("system", "subsystem", "item", "part", "failure_mode", *_RATINGS)
_NUMBERS = FIELDS.keys() - {*TEXTS, *WITH_UNIT, *FLAGS}
Filled = tuple[Column, Sequence[Value]]
_CLASS_TITLES = {"so_class": "The classes of S × O", "action_priority": "Action priority"}


def worksheet_section(run: StudyRun) -> Section:
    fmeca = fmeca_of(run)
    if not fmeca.modes:
        return Section("Worksheet", [])
    modes, cells = fmeca.modes, _Cells(run)
    sources = [sheet.source for sheet in fmeca.study.worksheets]
    origins = {s: " ".join(filter(None, [PurePath(s.file).name, s.sheet])) for s in sources}
    present = {name for source in sources for name in source.columns} | set(_RATINGS)
    others = [name for name in FIELDS if name in present and name not in (*_FIRST, "stated_id")]
    extras = extra_columns(run.study, lambda number: "(no header)")
    singles = [", ".join(run.single_points.get(position, ())) for position in run.study.positions]
    table = filled_table(
        "The worksheet and its results",
        [
            (Column("ID", "label"), cells.marked("stated_id", [mode.id for mode in modes])),
            (Column("Worksheet"), [origins[m.source] for m in modes] if len(sources) > 1 else []),
            (Column("Row", "label"), cells.marked("", [mode.row for mode in modes])),
            *(cells.column(name) for name in _FIRST if name in present),
            *_verdicts(run),
            (Column("Single point of failure of"), singles),
            *map(cells.column, others),
            *((Column(title), values) for title, values in extras),
        ],
        "In the order of its rows. A marked cell has a finding.",
    )
    return Section("Worksheet", [table, *_score_tables(fmeca)])


class _Cells:
    def __init__(self, run: StudyRun) -> None:
        self.modes = fmeca_of(run).modes
        sources = (sheet.source for sheet in run.study.worksheets)
        fields = {s: {column: name for name, column in s.columns.items()} for s in sources}
        # By row, since one sheet can hold several tables.
        positions = {
            (m.source.file, m.source.sheet, m.row): at for at, m in with_positions(self.modes)
        }
        self.findings: dict[str, dict[Position, list[Finding]]] = {}
        for finding in audit(run):
            place = finding.place
            at = positions.get((place.file, place.sheet, place.row or 0)) if place else None
            if place and at is not None:
                name = fields[self.modes[at].source].get(place.column or 0, "")
                self.findings.setdefault(name, {}).setdefault(at, []).append(finding)

    def marked(self, name: str, values: Sequence[str | float | None]) -> list[Value]:
        marked: list[Value] = list(values)
        for at, findings in self.findings.get(name, {}).items():
            note = "\n".join(f"{f.place.short if f.place else ''}: {f.message}" for f in findings)
            shown = "?" if values[at] in (None, "") else values[at]
            marked[at] = Marked(shown, TONES[findings[0].level], note)
        return marked

    def column(self, name: str) -> Filled:
        title = _RATINGS.get(name) or FIELDS[name]
        if name.startswith("stated_"):
            title = f"{title}, as stated"
        values = [_typed(mode, name) for mode in self.modes]
        return Column(title, "number" if name in _NUMBERS else "text", 6), self.marked(name, values)


def _typed(mode: FailureMode, name: str) -> str | float | None:
    value = getattr(mode, name)
    return written(name, value) if value is not None and name in (*WITH_UNIT, *FLAGS) else value


def _verdicts(run: StudyRun) -> list[Filled]:
    fmeca, listing = fmeca_of(run), action_list_of(run)
    ranking, positions = fmeca.ranking, fmeca.study.positions
    unrated = Marked("unrated", "muted")
    marks = {
        **dict.fromkeys(listing.all_to_act_on, Marked("yes", "danger")),
        **dict.fromkeys(listing.accepted, Marked("accepted", "good")),
        **dict.fromkeys(listing.treated, Marked("treated", "good")),
    }
    verdicts: list[Value] = [marks.get(p, "no" if p in fmeca.ranks else unrated) for p in positions]
    return [
        (Column(ranking.index.title, "number"), [fmeca.score(p) for p in positions]),
        (Column("Rank", "number"), [fmeca.ranks.get(position) for position in positions]),
        (Column("Needs action", "label"), verdicts),
        (Column("Matrix", "label"), matrix_class(fmeca, positions)),
    ]


def _score_tables(fmeca: FmecaResult) -> list[Table]:
    ranking = fmeca.ranking
    if not fmeca.rated:
        return []
    columns: list[Filled] = [(Column("ID", "label"), [fmeca.modes[p].id for p in fmeca.rated])]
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
    caption = "Equal scores share the best rank."
    return [filled_table("Scores and ranks by every index", columns, caption)]


def method_section(run: StudyRun) -> Section:
    fmeca, ranking, study = fmeca_of(run), fmeca_of(run).ranking, run.study
    severity = fmeca.scales.severity
    rule = (
        f"A mode needs action if its score is above the threshold, or its severity is "
        f"{severe_band(severity)} of {severity.top}"
        f"{', or its action priority is H' if ranking.priorities else ''}"
        f"{', or its cell in the risk matrix calls for it' if study.matrix else ''}, "
        "unless its risk is accepted or treated. Another mode is borderline if it is above the "
        f"consensus line, or crosses the threshold in {percent(LIKELY_FROM)} or more of a quick "
        "set of draws in which the ratings move. "
        "A row with a missing or unusable rating is listed, and not ranked."
    )
    others = [ranking.indices[name] for name in ranking.scores if name != ranking.index.name]
    threshold = f"{ranking.threshold.method}, as chosen"
    if ranking.asked == "auto":
        threshold = "auto: finite-difference, else scree, else boxplot or a tie at the top"
    facts = [
        ("Index in force", f"{ranking.index.title} = {ranking.index.formula}"),
        ("Other indices", "; ".join(f"{index.title} = {index.formula}" for index in others)),
        ("Threshold", threshold),
        ("Rating scales", f"{fmeca.scales}; a higher rating is worse"),
        *_profile(study),
    ]
    if matrix := study.matrix:
        origin = sentences(f"{matrix.name}.", matrix.source, matrix.confirmation)
        facts.append(("Risk matrix", origin))
        bands = {"Severity": matrix.severity_bands, "Occurrence": matrix.occurrence_bands}
        for factor, ends in bands.items():
            facts.append((f"{factor} ratings that end each step", ", ".join(map(str, ends))))
    blocks: list[Block] = [Paragraph(rule), Facts([pair for pair in facts if pair[1]])]
    if assumptions := _assumptions(run):
        blocks += [Heading("Assumptions, and what was left out"), Bullets(assumptions)]
    blocks += [
        _columns_table(study),
        *_scale_tables(fmeca),
        Heading("Sources"),
        Bullets(_sources(fmeca)),
    ]
    return Section("Method and assumptions", blocks)


def _profile(study: Study) -> list[tuple[str, str]]:
    profile = study.profile
    distance = (profile.distance_per_year or 0) / profile.distance.size
    yearly = [
        (distance, profile.distance.symbol),
        (profile.hours_per_year, "operating hours"),
        (profile.cycles_per_year, "cycles"),
    ]
    return [
        ("One train in a year", ", ".join(f"{number(n)} {unit}" for n, unit in yearly if n)),
        ("Trains in the fleet", str(profile.fleet_size or "")),
        ("Mission time", str(profile.mission_time or "")),
    ]


def _assumptions(run: StudyRun) -> list[str]:
    fmeca, study = fmeca_of(run), run.study
    # Ignoring a rule hides its findings, but the assumption was still made.
    made = (
        f.message for f in fmeca.findings if f.rule.endswith(("-assumed", "-derived")) and not f.row
    )
    notes = list(dict.fromkeys(made))
    by_reason: dict[str, list[str]] = {}
    for name, reason in fmeca.ranking.left_out.items():
        title = _CLASS_TITLES.get(name) or fmeca.ranking.indices[name].title
        by_reason.setdefault(reason, []).append(title)
    for reason, titles in by_reason.items():
        notes.append(f"{', '.join(titles)}: left out, because {reason}.")
    if fmeca.rates.modes:
        notes.append(
            "Failure rates are constant. An hour is an operating hour, and a year a calendar year."
        )
    for sheet in study.worksheets:
        if {"alpha", "failure_rate"} <= sheet.source.columns.keys():
            notes.append(f"In {sheet.source.column_place()}, {MEANINGS[sheet.rate_meaning]}.")
    if fmeca.rates.phases:
        notes.append("A mode's rate is the mean over its phases, and each phase has its own Cm.")
    if fmeca.occurrences.limits:
        pieces = "all the pieces on one train" if per_train(study) else "one piece of the item"
        notes.append(f"Bands of occurrence are applied to a mode's rate, λ·α, for {pieces}.")
    return notes


def _columns_table(study: Study) -> Table:
    rows = [
        (
            PurePath(source.file).name,
            source.sheet,
            "; ".join(
                f"{column_letter(column)} {FIELDS[name]}"
                for name, column in sorted(source.columns.items(), key=lambda pair: pair[1])
            ),
            "; ".join(
                f"{column_letter(c)} {source.headers.get(c, '')}" for c in source.extra_columns
            ),
        )
        for source in (sheet.source for sheet in study.worksheets)
    ]
    titles = ("File", "Sheet", "Columns used", "Other columns, kept")
    return filled_table(
        "What was read", zip(map(Column, titles), zip(*rows, strict=True), strict=False)
    )


def _scale_tables(fmeca: FmecaResult) -> list[Table]:
    tables = []
    for factor, scale in zip(FACTORS, fmeca.scales, strict=True):
        limits = fmeca.occurrences.limits if factor == "occurrence" else ()
        if scale and (limits or any(grade.label or grade.description for grade in scale.grades)):
            tables.append(_scale_table(factor, scale, limits or scale_limits(scale)))
    return tables


def _scale_table(factor: str, scale: Scale, limits: Sequence[Rate]) -> Table:
    bands = [f"up to {limit}" for limit in limits[: scale.top - 1]]
    return filled_table(
        f"The {factor} scale",
        [
            (Column("Rating", "number"), range(1, scale.top + 1)),
            (Column("Label"), [grade.label for grade in scale.grades]),
            (Column("Meaning"), [grade.description for grade in scale.grades]),
            (Column("Rate"), [*bands, "any higher"] if limits else []),
        ],
        f"{scale.source} {scale.confirmation}".strip(),
    )


def _sources(fmeca: FmecaResult) -> list[str]:
    sources = [
        "Indices: Ciani, Guidi and Patrizi, A Critical Comparison of Alternative Risk Priority "
        "Numbers in FMECA, IEEE Access 7 (2019). S × O and its classes: Dinmohammadi and others, "
        "Urban Rail Transit (2016).",
        "Thresholds: Catelani and others, IEEE Access (2021), DOI 10.1109/ACCESS.2021.3088948. The "
        "paper leaves details of each method open; railrisk's manual states how they are settled.",
    ]
    if fmeca.ranking.priorities:
        sources.append(
            "Action priority: the AIAG-VDA FMEA handbook (2019), from two public transcriptions."
        )
    if fmeca.criticality:
        sources.append(
            "Criticality: after MIL-STD-1629A and IEC 60812. Classes by P: E below 0.001, D below "
            "0.01, C below 0.1, B below 0.2, A from there."
        )
    return [*sources, "No conformance with any standard is claimed."]
