"""Several worksheets as one: their modes, their scales and the user's own columns."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import PurePath

from railrisk.model.advice import Advice, AnyOf, SetKey, SetOption
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.model.scales import FACTORS, Factor, Scale, Scales
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Worksheet, is_whole, with_positions
from railrisk.study.study import Study

Values = list[str | float | None]


def join_worksheets(
    worksheets: Sequence[Worksheet], given: Mapping[Factor, Scale], prefixes: Sequence[str] = ()
) -> tuple[tuple[FailureMode, ...], Scales, tuple[Finding, ...]]:
    """The modes of several worksheets as one list, on one set of scales."""
    modes: list[FailureMode] = []
    repeats: list[Finding] = []
    for sheet, prefix in zip(worksheets, prefixes or [""] * len(worksheets), strict=True):
        own = _without_repeated_alphas(sheet, repeats)
        modes += [mode._replace(id=prefix + mode.id) for mode in own] if prefix else own
    scales, findings = _common_scales(worksheets, given)
    if len(worksheets) > 1:
        modes = _with_unique_ids(modes, len({sheet.source.file for sheet in worksheets}) > 1)
    return tuple(modes), scales, (*(f for s in worksheets for f in s.findings), *repeats, *findings)


def _without_repeated_alphas(sheet: Worksheet, findings: list[Finding]) -> Sequence[FailureMode]:
    """A mode's α counts once, though it is merged over its causes and effects or typed in each.

    An α that is typed again is a repeat only if the item's ratios sum to 100 % without it. An
    export that states the meaning of its rates has no repeats.
    """
    if "alpha" not in sheet.source.columns or sheet.stated.rate_meaning:
        return sheet.modes
    merged = sheet.source.inherited.get("alpha", {})
    names = {mode.row: mode.failure_mode for mode in sheet.modes}
    dropped = {row for row, first in merged.items() if names.get(first) == names.get(row)}
    by_item: dict[tuple[str, ...], dict[tuple[str, float], list[FailureMode]]] = {}
    for mode in sheet.modes:
        if mode.alpha and mode.row not in dropped:
            own = by_item.setdefault((*mode.item_path, mode.phase), {})
            own.setdefault((plain(mode.failure_mode), mode.alpha), []).append(mode)
    for own in by_item.values():
        if sheet.rate_meaning != "mode" and is_whole(sum(alpha for _, alpha in own)):
            repeats = [(first, mode) for first, *others in own.values() for mode in others]
            for first, mode in repeats:
                dropped.add(mode.row)
                message = f"This α repeats the same mode's α in row {first.row}. It counts once."
                findings.append(Finding("alpha-repeated", "info", message, "", mode.place("alpha")))
    return [mode._replace(alpha=None) if mode.row in dropped else mode for mode in sheet.modes]


def _with_unique_ids(modes: list[FailureMode], several_files: bool) -> list[FailureMode]:
    counts = Counter(mode.id for mode in modes)
    taken = {name for name, count in counts.items() if count == 1}
    for position, mode in with_positions(modes):
        if counts[mode.id] > 1:
            origin = PurePath(mode.source.file).stem if several_files else mode.source.sheet
            name = f"{origin}:{mode.id}"
            if name in taken:
                name = f"{origin}:{mode.source.sheet}:{mode.id}"
            while name in taken:
                name += "'"
            taken.add(name)
            modes[position] = mode._replace(id=name)
    return modes


def _common_scales(
    worksheets: Sequence[Worksheet], given: Mapping[Factor, Scale]
) -> tuple[Scales, list[Finding]]:
    rated = [s for s in worksheets if any(mode.severity for mode in s.modes)] or worksheets
    if not rated:
        ten = Scale.numeric(10)
        return Scales(*(given.get(factor, ten) for factor in FACTORS)), []
    findings = []
    widest: list[Scale | None] = []
    for factor in FACTORS:
        found = [scale for sheet in rated if (scale := getattr(sheet.scales, factor))]
        widest.append(max(found, key=lambda scale: scale.top, default=None))
        tops = sorted({scale.top for scale in found})
        if len(tops) > 1:
            message = (
                f"The worksheets seem to rate {factor} on different scales (up to {joined(tops)}). "
                "All are read on the longest."
            )
            advice = "Scores on different scales cannot be compared. Rate all on one scale"
            fix = Advice(advice, ", and give ", AnyOf(SetOption("scale"), SetKey("scales")), ".")
            findings.append(Finding("scales-differ", "warning", message, fix))
    severity, occurrence, detection = widest
    without = [sheet.source for sheet in rated if not sheet.scales.detection]
    if detection and without:
        detection, place = None, without[0].column_place()
        message = "This worksheet has no detection rating, so all worksheets are ranked by S × O."
        advice = "Rate detection in every worksheet to rank by RPN."
        findings.append(Finding("detection-left-out", "warning", message, advice, place))
    assert severity and occurrence
    return Scales(severity, occurrence, detection), findings


def extra_columns(study: Study, untitled: Callable[[int], str]) -> list[tuple[str, Values]]:
    """Each title with a value for every mode. Those of one title in several worksheets become one.

    `untitled` names a column that has no header, from its number.
    """
    found: dict[tuple[str, int], Values] = {}
    columns_of = {}
    for source in (sheet.source for sheet in study.worksheets):
        titles = [source.headers.get(n, "") or untitled(n) for n in source.extra_columns]
        columns_of[source] = [
            found.setdefault((title, titles[:at].count(title)), [None] * len(study.modes))
            for at, title in enumerate(titles)
        ]
    for position, mode in with_positions(study.modes):
        for values, value in zip(columns_of[mode.source], mode.extra, strict=False):
            values[position] = None if value == "" else value
    return [(title, values) for (title, _), values in found.items()]
