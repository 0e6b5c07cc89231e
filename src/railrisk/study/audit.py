"""The audit of a worksheet: what an assessor would object to."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache

from railrisk.model.findings import Finding, merged
from railrisk.model.text import plain
from railrisk.model.worksheets import ALPHA_TOLERANCE, FailureMode
from railrisk.study.actions import action_text, declared_actions, is_cancelled
from railrisk.study.analysis import Analysis
from railrisk.study.stated import stated_results

_plain = lru_cache(maxsize=1 << 14)(plain)
_EFFECTS = ("end_effect", "next_effect", "local_effect")


def audit(analysis: Analysis, *more: Finding) -> list[Finding]:
    """Every finding of reading, calculating and auditing that is not ignored; the gravest first."""
    rules = (
        stated_results,
        _duplicate_ids,
        _duplicate_modes,
        _effect_severities,
        _alpha_sums,
        _actions,
        _blanks,
    )
    found = (rule(analysis) for rule in rules)
    ignore = analysis.study.options.ignore
    every = merged(analysis.findings, *found, more)
    return merged(every, _misspelt(ignore, every), ignore=ignore) if ignore else every


def _misspelt(ignore: Sequence[str], findings: Sequence[Finding]) -> Iterator[Finding]:
    rules = {finding.rule for finding in findings}
    for name in ignore:
        if name not in rules and (close := get_close_matches(name, rules - {*ignore}, 1, 0.88)):
            yield Finding(
                "ignore-unused",
                "info",
                f"No finding has the rule '{name}'. Did you mean '{close[0]}'?",
            )


def _sharing(modes: Sequence[FailureMode], keys: Sequence[str]) -> list[FailureMode]:
    """Those whose key another has too. This spares a close look at most rows of a large sheet."""
    if len(set(keys)) == len(keys):
        return []
    counts = Counter(keys)
    return [mode for mode, key in zip(modes, keys, strict=True) if key and counts[key] > 1]


def _duplicate_ids(analysis: Analysis) -> Iterator[Finding]:
    """Rows that are causes or effects of one mode may share its ID."""
    for sheet in analysis.study.worksheets:
        firsts: dict[str, FailureMode] = {}
        merged_ids = sheet.source.inherited.get("stated_id", {})
        for mode in _sharing(sheet.modes, [mode.stated_id for mode in sheet.modes]):
            first = firsts.setdefault(mode.stated_id, mode)
            if first is not mode and mode.row not in merged_ids and not _one_mode(first, mode):
                yield Finding(
                    "duplicate-id",
                    "error",
                    f"The ID {mode.stated_id} is also in row {first.row}.",
                    "Give each failure mode its own ID.",
                    mode.place("stated_id"),
                )


def _duplicate_modes(analysis: Analysis) -> Iterator[Finding]:
    for sheet in analysis.study.worksheets:
        firsts: dict[tuple[str, ...], FailureMode] = {}
        rough = [
            "".join(f"{m.item}{m.failure_mode}{m.cause}".casefold().split())
            .replace(".", "")
            .replace("。", "")
            for m in sheet.modes
        ]
        for mode in _sharing(sheet.modes, rough):
            texts = (
                mode.system, mode.subsystem, mode.item, mode.part, mode.function, mode.phase,
                mode.failure_mode, mode.cause, mode.end_effect, mode.expert,
            )  # fmt: skip
            first = firsts.setdefault(tuple(map(_plain, texts)), mode)
            if first is not mode and mode.failure_mode:
                yield Finding(
                    "duplicate-mode",
                    "warning",
                    f"'{mode.failure_mode}' repeats row {first.row}: same item, cause and effect.",
                    "Remove one, or say how they differ. Both are ranked.",
                    mode.place("failure_mode")._replace(row=mode.row),
                )


def _one_mode(one: FailureMode, other: FailureMode) -> bool:
    same = (one.item_path, one.failure_mode) == (other.item_path, other.failure_mode)
    return same and (one.cause, one.end_effect, one.expert) != (
        other.cause,
        other.end_effect,
        other.expert,
    )


def _effect_severities(analysis: Analysis) -> Iterator[Finding]:
    by_effect: dict[tuple[str, str, str], list[FailureMode]] = defaultdict(list)
    for mode in analysis.modes:
        if mode.end_effect and mode.severity:
            by_effect[_plain(mode.end_effect), mode.phase, mode.expert].append(mode)
    for modes in by_effect.values():
        if len(modes) == 1 or len(counts := Counter(m.severity for m in modes)) == 1:
            continue
        usual = max(counts, key=lambda severity: (counts[severity], severity))
        example = next(mode for mode in modes if mode.severity == usual)
        for mode in modes:
            if mode.severity != usual:
                where = f"row {example.row}" if example.source is mode.source else example.place()
                yield Finding(
                    "effect-severity",
                    "warning",
                    f"'{mode.end_effect}' has severity {mode.severity} here "
                    f"and {usual} in {where}.",
                    "Severity belongs to the effect: rate it alike, or word the effects apart.",
                    mode.place("severity"),
                )


def _alpha_sums(analysis: Analysis) -> Iterator[Finding]:
    if not any("alpha" in sheet.source.columns for sheet in analysis.study.worksheets):
        return
    for item_id, positions in analysis.study.links.modes_of.items():
        modes = [mode for p in positions if (mode := analysis.modes[p]).alpha is not None]
        by_phase: dict[str, float] = defaultdict(float)
        for mode in modes:
            by_phase[mode.phase] += mode.alpha or 0
        total = math.fsum(by_phase.values())
        # A worksheet may list all of an item's modes again for each operating phase.
        if modes and not _whole(total) and not all(map(_whole, by_phase.values())):
            yield Finding(
                "alpha-sum",
                "error",
                f"The mode ratios of '{analysis.study.items[item_id].name}' sum to "
                f"{100 * total:.4g} %, not 100 %.",
                "Correct the ratios, or add the mode that is missing.",
                modes[0].place("alpha"),
            )


def _whole(share: float) -> bool:
    return abs(share - 1) <= ALPHA_TOLERANCE


def _actions(analysis: Analysis) -> Iterator[Finding]:
    declared = declared_actions(analysis.study)
    treated = {p for action in declared if action.progress != "cancelled" for p in action.revised}
    for position in sorted((*analysis.to_act_on, *analysis.unrated_to_act_on)):
        mode = analysis.modes[position]
        expected = declared or "action" in mode.source.columns
        if expected and position not in treated and (not action_text(mode) or is_cancelled(mode)):
            yield Finding(
                "action-missing",
                "warning",
                f"{mode.id} needs action and has none.",
                "Add an action, or record why the risk is accepted.",
                mode.place("action"),
            )
    for position, mode in enumerate(analysis.modes):
        if not (mode.revised_severity or mode.revised_occurrence or mode.revised_detection):
            continue
        changed = [
            name
            for name in ("severity", "occurrence", "detection")
            if getattr(mode, f"revised_{name}") not in (None, getattr(mode, name))
        ]
        if changed and position not in treated and not action_text(mode):
            yield Finding(
                "revised-without-action",
                "warning",
                f"{mode.id} has revised ratings, but no action that would bring them about.",
                "Name the action, or remove the revised ratings.",
                mode.place(f"revised_{changed[0]}"),
            )


def _blanks(analysis: Analysis) -> Iterator[Finding]:
    for sheet in analysis.study.worksheets:
        effects = [name for name in _EFFECTS if name in sheet.source.columns]
        causes = ["cause"] if "cause" in sheet.source.columns else []
        blanks = {
            "cause": (causes, [mode for mode in sheet.modes if not mode.cause]),
            "effect": (
                effects,
                [m for m in sheet.modes if not (m.end_effect or m.next_effect or m.local_effect)],
            ),
        }
        for what, (columns, modes) in blanks.items():
            rule, fix = f"{what}-missing", f"State the {what}: the ratings rest on it."
            if columns:
                for mode in modes:
                    message = f"{mode.id} has no {what}."
                    yield Finding(rule, "warning", message, fix, mode.place(columns[0]))
            elif modes:
                message = f"The worksheet has no {what} column."
                fix = f"If it has one, name it with --column {what}=LETTER."
                yield Finding(rule, "info", message, fix, sheet.source.column_place())
