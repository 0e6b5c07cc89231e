"""The method and the assumptions, for the assessor."""

from pathlib import PurePath

from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.occurrence import scale_limits
from railrisk.analyses.fmeca.report_summary import severe_band
from railrisk.analyses.run import StudyRun
from railrisk.model.formatting import number
from railrisk.model.places import column_letter
from railrisk.model.quantities import KM_PER_MILE
from railrisk.model.scales import FACTORS, Scale
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Facts,
    Heading,
    Paragraph,
    Section,
    Table,
    filled_table,
)
from railrisk.study.study import Study
from railrisk.worksheet import FIELDS

_OTHERS = {"so_class": "The classes of S × O", "action_priority": "Action priority"}


def method_section(run: StudyRun) -> Section:
    analysis, ranking, study = fmeca_of(run), fmeca_of(run).ranking, run.study
    severity = analysis.scales.severity
    rule = (
        f"A mode needs action if its score is above the threshold, or its severity is "
        f"{severe_band(severity)} of {severity.top}"
        f"{', or its cell in the risk matrix calls for it' if study.matrix else ''}. "
        "A row with a missing or unusable rating is listed, and not ranked."
    )
    others = [ranking.indices[name] for name in ranking.scores if name != ranking.index.name]
    facts = [
        ("Index in force", f"{ranking.index.title} = {ranking.index.formula}"),
        ("Other indices", "; ".join(f"{index.title} = {index.formula}" for index in others)),
        ("Threshold", "auto: finite-difference, else scree, else boxplot" if ranking.asked == "auto"
         else f"{ranking.threshold.method}, as asked for"),
        ("Rating scales", f"{analysis.scales}; a higher rating is worse"),
        *_profile(study),
    ]  # fmt: skip
    if matrix := study.matrix:
        facts.append(
            ("Risk matrix", f"{matrix.name}. {matrix.source} {matrix.confirmation}".strip())
        )
        for factor, bands in [
            ("Severity", matrix.severity_bands),
            ("Occurrence", matrix.occurrence_bands),
        ]:
            facts.append((f"{factor} ratings that end each step", ", ".join(map(str, bands))))
    blocks: list[Block] = [Paragraph(rule), Facts([pair for pair in facts if pair[1]])]
    if assumptions := _assumptions(run):
        blocks += [Heading("Assumptions, and what was left out"), Bullets(assumptions)]
    blocks += [_columns(study), *_scales(analysis), Heading("Sources"), Bullets(_sources(analysis))]
    return Section("Method and assumptions", blocks)


def _profile(study: Study) -> list[tuple[str, str]]:
    profile = study.profile
    distance = (profile.distance_per_year or 0) / (
        KM_PER_MILE if profile.distance_unit == "mi" else 1
    )
    yearly = [
        (distance, profile.distance_unit),
        (profile.hours_per_year, "operating hours"),
        (profile.cycles_per_year, "cycles"),
    ]
    return [
        ("One train in a year", ", ".join(f"{number(n)} {unit}" for n, unit in yearly if n)),
        ("Trains in the fleet", str(profile.fleet_size or "")),
        ("Mission time", str(profile.mission_time or "")),
    ]


def _assumptions(run: StudyRun) -> list[str]:
    analysis, study = fmeca_of(run), run.study
    # Ignoring a rule hides its findings, but the assumption was still made.
    made = (
        f.message
        for f in analysis.findings
        if f.rule.endswith(("-assumed", "-derived")) and not f.row
    )
    notes = list(dict.fromkeys(made))
    by_reason: dict[str, list[str]] = {}
    for name, reason in analysis.ranking.left_out.items():
        by_reason.setdefault(reason, []).append(
            _OTHERS.get(name) or analysis.ranking.indices[name].title
        )
    notes += [
        f"{', '.join(names)}: left out, since {reason}." for reason, names in by_reason.items()
    ]
    if analysis.rates.modes:
        notes.append(
            "Failure rates are constant. An hour is an operating hour, and a year a calendar year."
        )
    if analysis.occurrences.limits or (study.matrix and study.matrix.frequency_from == "rate"):
        whole = study.file and study.file.occurrence.per == "train"
        pieces = "all the pieces on one train" if whole else "one piece of the item"
        notes.append(f"Bands of frequency are applied to a mode's rate, λ·α, for {pieces}.")
    return notes


def _columns(study: Study) -> Table:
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
    titles = ("File", "Sheet", "Columns used", "Columns carried along")
    return filled_table(
        "What was read", zip(map(Column, titles), zip(*rows, strict=True), strict=False)
    )


def _scales(analysis: FmecaResult) -> list[Table]:
    tables = []
    for factor, scale in zip(FACTORS, analysis.scales, strict=True):
        limits = analysis.occurrences.limits if factor == "occurrence" else ()
        if scale and (limits or any(grade.label or grade.description for grade in scale.grades)):
            tables.append(
                _scale(factor, scale, [str(limit) for limit in limits or scale_limits(scale)])
            )
    return tables


def _scale(factor: str, scale: Scale, limits: list[str]) -> Table:
    bands = (
        [*(f"up to {limit}" for limit in limits[: scale.top - 1]), "any higher"] if limits else []
    )
    return filled_table(
        f"The {factor} scale",
        [
            (Column("Rating", "number"), range(1, scale.top + 1)),
            (Column("Label"), [grade.label for grade in scale.grades]),
            (Column("Meaning"), [grade.description for grade in scale.grades]),
            (Column("Rate"), bands),
        ],
        f"{scale.source} {scale.confirmation}".strip(),
    )


def _sources(analysis: FmecaResult) -> list[str]:
    sources = [
        "Indices: Ciani, Guidi and Patrizi, A Critical Comparison of Alternative Risk Priority "
        "Numbers in FMECA, IEEE Access 7 (2019). S × O and its classes: Dinmohammadi and others, "
        "Urban Rail Transit (2016).",
        "Thresholds: Catelani and others, IEEE Access (2021), DOI 10.1109/ACCESS.2021.3088948. The "
        "paper leaves details of each method open; railrisk's manual states how they are settled.",
    ]
    if analysis.ranking.priorities:
        sources.append(
            "Action priority: the AIAG-VDA FMEA handbook (2019), from two public transcriptions."
        )
    if analysis.criticality:
        sources.append(
            "Criticality: after MIL-STD-1629A and IEC 60812. Classes by P: E below 0.001, D below "
            "0.01, C below 0.1, B below 0.2, A from there."
        )
    return [*sources, "No conformance with any standard is claimed."]
