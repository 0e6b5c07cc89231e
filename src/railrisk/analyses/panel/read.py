"""Each expert's answers, from one worksheet each or from a sheet with an expert column."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from railrisk.analyses.fmeca.diff import match_modes, wording
from railrisk.model.advice import Advice, SetColumns, SetOption
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.scales import FACTORS, Scale, Scales
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Source, Worksheet, with_positions
from railrisk.study.joining import join_worksheets
from railrisk.study.load import is_study
from railrisk.study.options import Options, given_scales, read_options
from railrisk.worksheet import read_worksheets

# A panel allows missing answers, and settles one scale for all its sheets.
_CHECKED_BY_THE_PANEL = ("rating-missing", "ratings-absent")
_SHORT_TOP = 5  # of the short scale that an expert may have used by mistake
_UNLIKELY = 0.01  # the chance of so many low answers, below which that is reported
_ONE_SCALE = Advice("Ask all experts to use one scale. If they did, give ", SetOption("scale"), ".")


@dataclass(frozen=True)
class Response:
    expert: str
    modes: tuple[FailureMode, ...]


def read_sheets(files: Sequence[Path], options: Options) -> list[list[Worksheet]]:
    for at, file in enumerate(files):
        if is_study(file):
            raise InputError(f"{file} is not a worksheet. Name each expert's file.")
        if any(file.resolve() == earlier.resolve() for earlier in files[:at]):
            message = f"{file} is named twice. Name it once. To make it count more, give "
            raise InputError(message, SetOption("weight"), ".")
    return [read_worksheets(file, read_options(options)) for file in files]


def collect_responses(
    files: Sequence[Path], sheets: Sequence[Sequence[Worksheet]]
) -> list[Response]:
    """An expert is named by the expert column, else by the file, and by the sheet if need be."""
    found: dict[str, tuple[str, list[FailureMode]]] = {}
    for name, own in zip(_file_names(files), sheets, strict=True):
        several = len({sheet.source.sheet for sheet in own}) > 1
        for sheet in own:
            author = name
            if several:
                author = (f"{name}/" if len(files) > 1 else "") + str(sheet.source.sheet)
            named = any(mode.expert for mode in sheet.modes)
            for mode in join_worksheets([sheet], {})[0]:
                expert = " ".join(mode.expert.split()) if named else author
                if expert:
                    found.setdefault(expert.casefold(), (expert, []))[1].append(mode)
                elif mode.severity or mode.occurrence or mode.detection:
                    raise InputError(
                        f"{mode.place('expert')} is blank, so it is not known whose ratings these "
                        "are. Type the expert's name, or merge the cell with the one above."
                    )
    return [Response(name, tuple(modes)) for _, (name, modes) in sorted(found.items())]


def _file_names(files: Sequence[Path]) -> list[str]:
    """The shortest form that tells the files apart."""
    forms = (
        [file.stem for file in files],
        [file.name for file in files],
        [f"{file.resolve().parent.name}/{file.stem}" for file in files],
        [str(file) for file in files],
    )
    apart = (names for names in forms if len({*map(str.casefold, names)}) == len(files))
    return next(apart, [f"{file} ({at})" for at, file in enumerate(files, 1)])


def common_scales(sheets: Sequence[Worksheet], options: Options) -> tuple[Scales, list[Finding]]:
    """One set of scales, and the findings of reading that still hold for a panel.

    An expert who happens to give no rating above 5 has not used another scale.
    """

    def is_assumed(finding: Finding) -> bool:
        return finding.rule == "scale-assumed" and "read on a scale of 1-" in finding.message

    findings = [
        finding
        for sheet in sheets
        for finding in sheet.findings
        if finding.rule not in _CHECKED_BY_THE_PANEL and not is_assumed(finding)
    ]
    given = given_scales(options)
    scales: list[Scale | None] = []
    guessed = []
    for factor in FACTORS:
        used = [s for s in sheets if any(getattr(mode, factor) for mode in s.modes)]
        stated = [s for s in used if factor in given or not _is_guess(s, factor)]
        found: list[Scale] = [getattr(sheet.scales, factor) for sheet in stated or used]
        scale = max(found, key=lambda scale: scale.top, default=None)
        for sheet in used:
            highest = max(getattr(mode, factor) or 0 for mode in sheet.modes)
            top = getattr(sheet.scales, factor).top if sheet in stated else None
            if scale and (highest > scale.top or top not in (None, scale.top)):
                raise InputError(
                    f"{sheet.source.column_place(factor)}: {factor} is not on the scale "
                    f"{scale.name}, as it is in another of the sheets. ",
                    _ONE_SCALE,
                )
        if scale and not stated:
            guessed.append(f"{factor} {scale.name}")
        scales.append(scale)
    severity, occurrence, detection = scales
    if not (severity and occurrence):
        lacking = "occurrence" if severity else "severity"
        raise InputError(f"No expert has rated {lacking}. Give ", SetColumns({lacking: ""}), ".")
    if guessed:
        findings += _short_scales(sheets)
        message = f"The scales were taken from the highest answers: {', '.join(guessed)}."
        fix = Advice("If the panel used other scales, give ", SetOption("scale"), ".")
        short = any(text.endswith("-5") for text in guessed)
        findings.append(Finding("scale-assumed", "warning" if short else "info", message, fix))
    return Scales(severity, occurrence, detection), findings


def _short_scales(sheets: Sequence[Worksheet]) -> list[Finding]:
    """An expert who stays within 1-5 while the others often go above it has likely used 1-5."""
    answers: dict[tuple[Source, str], list[int]] = {}
    for mode in (mode for sheet in sheets for mode in sheet.modes):
        ratings = filter(None, (mode.severity, mode.occurrence, mode.detection))
        answers.setdefault((mode.source, mode.expert), []).extend(ratings)
    others = [r for own in answers.values() if max(own, default=0) > _SHORT_TOP for r in own]
    high = sum(rating > _SHORT_TOP for rating in others) / max(len(others), 1)
    return [
        Finding(
            "panel-scales-differ",
            "warning",
            f"{expert or PurePath(source.file).name} gives no rating above 5, but {high:.0%} of "
            "the others' ratings are above 5. If this expert used another scale, the agreed "
            "ratings are too low.",
            _ONE_SCALE,
            source.column_place(),
        )
        for (source, expert), own in answers.items()
        if own and max(own) <= _SHORT_TOP and (1 - high) ** len(own) < _UNLIKELY
    ]


def _is_guess(sheet: Worksheet, factor: str) -> bool:
    """Whether the reader chose between 1-5 and 1-10 from the values alone."""
    scale: Scale = getattr(sheet.scales, factor)
    header = sheet.source.headers.get(sheet.source.columns.get(factor, 0), "")
    assumed = any(finding.rule == "scale-assumed" for finding in sheet.findings)
    return (
        assumed and scale in (Scale.numeric(5), Scale.numeric(10)) and str(scale.top) not in header
    )


def unrated(modes: Sequence[FailureMode]) -> list[FailureMode]:
    """For matching: pairing like rows by their ratings would make experts seem to agree."""
    return [mode._replace(severity=None, occurrence=None, detection=None) for mode in modes]


def line_up(responses: Sequence[Response]) -> tuple[list[dict[int, FailureMode]], list[Finding]]:
    """For each failure mode, the row of each expert who has it.

    The order is the mean of the experts' orders, so that it gives away no one's own sorting.
    """
    known: list[FailureMode] = []
    rows: list[dict[int, FailureMode]] = []
    places: list[float] = []
    findings: list[Finding] = []
    for expert, response in enumerate(responses):
        bare = unrated(response.modes)
        matches = match_modes(bare, known)
        for at, mode in with_positions(response.modes):
            match = matches.get(at, len(known))
            if match == len(known):
                known.append(bare[at])
                rows.append({})
                places.append(0)
            elif _wording_differs(mode, known[match]):
                findings.append(_other_wording(mode, known[match]))
            elif mode.stated_id and not known[match].stated_id:
                known[match] = bare[at]
            rows[match][expert] = mode
            places[match] += at / len(response.modes)
        findings += _repeats(response)
    order = sorted(range(len(rows)), key=lambda at: (places[at] / len(rows[at]), at))
    return [rows[at] for at in order], findings


def _wording_differs(mode: FailureMode, known: FailureMode) -> bool:
    pairs = [(mode.item_name, known.item_name), (mode.failure_mode, known.failure_mode)]
    pairs.append((mode.cause, known.cause))
    return any(one and other and plain(one) != plain(other) for one, other in pairs)


def _other_wording(mode: FailureMode, known: FailureMode) -> Finding:
    message = f"{mode.stated_id} has other wording in {known.place()}. It was matched by its ID."
    fix = "If they are two modes, give them two IDs."
    return Finding("panel-wording-differs", "warning", message, fix, mode.place("failure_mode"))


def _repeats(response: Response) -> list[Finding]:
    seen: Counter[object] = Counter()
    findings = []
    for mode in response.modes:
        key = (mode.stated_id, wording(mode), mode.end_effect, mode.function, mode.phase)
        seen[key] += 1
        if seen[key] > 1:
            message = (
                f"{response.expert} has a second row with this ID and wording. It counts as "
                "another mode, matched to the other experts' by its order."
            )
            fix = "Delete the row, or give it an ID of its own."
            findings.append(Finding("panel-mode-repeated", "warning", message, fix, mode.place()))
    return findings
