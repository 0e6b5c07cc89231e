"""The audit of a worksheet: what an assessor would object to."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache
from operator import attrgetter
from typing import TypeVar

from railrisk.analyses.fmeca.action_list import ActionList, action_list_of
from railrisk.analyses.fmeca.actions import action_text, actions_of, declared_actions, is_cancelled
from railrisk.analyses.fmeca.checks_stated import stated_results
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.rollup import causes_of
from railrisk.analyses.fmeca.stability import stability_of
from railrisk.analyses.run import StudyRun, once
from railrisk.model.advice import Advice, SetColumns
from railrisk.model.findings import Batch, Finding, Grouped, group_findings, merged
from railrisk.model.scales import FACTORS
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position, Source, is_whole, with_positions
from railrisk.study.rows import wholes
from railrisk.study.service import mode_lives

T = TypeVar("T")
_plain = lru_cache(maxsize=1 << 14)(plain)
_WORDING = attrgetter(
    "item", "failure_mode", "cause", "system", "subsystem", "part", "function", "phase",
    "end_effect", "expert",
)  # fmt: skip
_CAUSE_FIELDS, _EFFECT_FIELDS = ["cause"], ["end_effect", "next_effect", "local_effect"]
_LIFE_TOLERANCE = 1.1  # a life that gives no more than this times the rate agrees with it
_LIKELY_TYPO = 0.88  # how alike two names of rules are


@once
def audit(run: StudyRun) -> Grouped:
    """Every finding of reading, calculating and auditing that is not ignored; the gravest first."""
    fmeca = fmeca_of(run)
    # A mistake in the study must show at once, not only in the outputs that use that key.
    if run.study.file and run.study.file.causes:
        causes_of(run)
    more = [*run.fmeca_findings(), *_service_findings(run)]
    more += action_list_of(run).findings
    if run.study.options.budget is not None:
        more += actions_of(run).findings
    stability = stability_of(run) if run.study.options.stability else None
    if stability:
        more += stability.findings
    rules = (stated_results, _duplicate_ids, _alpha_sums, _unexplained_revisions, _absent_columns)
    # These can be broken in every row.
    batches = (
        _duplicate_modes,
        _effect_severities,
        lambda _: _missing_actions(action_list_of(run)),
        _missing_causes,
        _missing_effects,
    )
    single = merged(fmeca.findings, *(rule(fmeca) for rule in rules), more)
    groups = [*group_findings(single), *filter(None, (rule(fmeca) for rule in batches))]
    ignore = fmeca.study.options.ignore
    groups.append(list(_misspelt(ignore, {group[0].rule for group in groups})))
    return Grouped(group for group in groups if group and group[0].rule not in ignore)


def _misspelt(ignore: Sequence[str], rules: set[str]) -> Iterator[Finding]:
    for name in ignore:
        close = get_close_matches(name, rules - {*ignore}, 1, _LIKELY_TYPO)
        if close and name not in rules:
            message = f"No finding has the rule '{name}'. Did you mean '{close[0]}'?"
            yield Finding("ignore-unused", "info", message)


def _sharing(rows: Sequence[T], keys: Sequence[str]) -> list[T]:
    """Those whose key another has too. This spares a close look at most rows of a large sheet."""
    if len(set(keys)) == len(keys):
        return []
    counts = Counter(keys)
    return [row for row, key in zip(rows, keys, strict=True) if key and counts[key] > 1]


def _duplicate_ids(fmeca: FmecaResult) -> Iterator[Finding]:
    """Rows that are causes or effects of one mode may share its ID."""
    for sheet in fmeca.study.worksheets:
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


def _duplicate_modes(fmeca: FmecaResult) -> Batch:
    def word(pair: tuple[FailureMode, FailureMode]) -> Finding:
        mode, first = pair
        return Finding(
            "duplicate-mode",
            "warning",
            f"'{mode.failure_mode}' repeats row {first.row}: same item, cause and effect.",
            "Remove one, or say how they differ. Both are ranked.",
            mode.place("failure_mode")._replace(row=mode.row),
        )

    return Batch([pair for s in fmeca.study.worksheets for pair in _repeats(s.modes)], word)


def _repeats(modes: Sequence[FailureMode]) -> list[tuple[FailureMode, FailureMode]]:
    """Each row that repeats an earlier one, with that one."""
    as_typed: dict[tuple[str, ...], FailureMode] = {}
    firsts = list(map(as_typed.setdefault, map(_WORDING, modes), modes))
    rough = [
        "".join("".join(texts[:3]).casefold().split()).replace(".", "").replace("。", "")
        for texts in as_typed
    ]
    as_meant: dict[tuple[str, ...], FailureMode] = {}
    earlier = {
        mode.row: as_meant.setdefault(tuple(map(_plain, texts)), mode)
        for texts, mode in _sharing(list(as_typed.items()), rough)
    }
    if len(as_typed) == len(modes) and not earlier:
        return []
    pairs = (
        (mode, earlier.get(first.row, first)) for mode, first in zip(modes, firsts, strict=True)
    )
    return [pair for pair in pairs if pair[0] is not pair[1] and pair[0].failure_mode]


def _one_mode(one: FailureMode, other: FailureMode) -> bool:
    same_name = (one.item_path, one.failure_mode) == (other.item_path, other.failure_mode)
    details = attrgetter("cause", "end_effect", "expert")
    return same_name and details(one) != details(other)


def _effect_severities(fmeca: FmecaResult) -> Batch:
    def word(pair: tuple[FailureMode, FailureMode]) -> Finding:
        mode, usual = pair
        where = f"row {usual.row}" if usual.source is mode.source else usual.place()
        return Finding(
            "effect-severity",
            "warning",
            f"'{mode.end_effect}' has severity {mode.severity} here "
            f"and {usual.severity} in {where}.",
            "Give the same effect the same severity, or describe how the effects differ.",
            mode.place("severity"),
        )

    by_effect: dict[tuple[str, str, str], list[FailureMode]] = defaultdict(list)
    for mode in fmeca.modes:
        if mode.end_effect and mode.severity:
            by_effect[_plain(mode.end_effect), mode.phase, mode.expert].append(mode)
    pairs: list[tuple[FailureMode, FailureMode]] = []
    for modes in by_effect.values():
        severities = [mode.severity for mode in modes]
        if len(set(severities)) > 1:
            counts = Counter(severities)
            usual = max(counts, key=lambda severity: (counts[severity], severity))
            example = modes[severities.index(usual)]
            pairs += [(m, example) for m, s in zip(modes, severities, strict=True) if s != usual]
    return Batch(pairs, word)


def _service_findings(run: StudyRun) -> Iterator[Finding]:
    """Of the facts that the study gives twice, and of lives that the FMECA cannot use."""
    study, rates = run.study, run.rates
    if study.states_mode_facts:
        yield from run.facts.findings
    if not (rates.modes and study.file):
        return
    for position, life in mode_lives(study, rates, run.given_lives()).items():
        if position in rates.modes:
            rate, long_run = rates.modes[position].in_service, life.mean_rate
            converted = long_run.per(rate.basis, study.profile)
            higher = converted is None or converted > rate.value * _LIFE_TOLERANCE
            message = (
                f"The FMECA uses the rate of {study.modes[position].id}, {rate}. Other analyses "
                f"use its life, which gives {long_run} if it is replaced only when it fails."
            )
            fix = "If it is not replaced before it wears out, raise the rate." if higher else ""
            yield Finding(
                "life-not-used", "warning" if higher else "info", message, fix, life.place
            )


def _alpha_sums(fmeca: FmecaResult) -> Iterator[Finding]:
    study = fmeca.study
    if not any("alpha" in sheet.source.columns for sheet in study.worksheets):
        return
    for item_id, positions in study.links.modes_of.items():
        rows = [study.modes[position] for position in positions]
        plain_rows = not any(row.phase or study.rate_meanings[row.source] == "mode" for row in rows)
        if plain_rows and is_whole(math.fsum(row.alpha or 0 for row in rows)):
            continue
        for whole in wholes(study, positions, typed=True):
            modes = [study.modes[p] for p in whole.rows if study.modes[p].alpha is not None]
            by_phase: dict[str, float] = defaultdict(float)
            for mode in modes:
                by_phase[plain(mode.phase)] += mode.alpha or 0
            # A worksheet may list all the modes again for each phase, or only some of them.
            total = math.fsum(max(s.alpha for s in g.phases.values()) for g in whole.groups)
            mean = math.fsum(
                g.weights.get(name, 0) * s.alpha
                for g in whole.groups
                for name, s in g.phases.items()
            )
            if any(mode.time_share is not None for mode in modes) and is_whole(mean):
                continue
            if not modes or is_whole(total) or all(map(is_whole, by_phase.values())):
                continue
            owner, part = f"'{study.items[item_id].name}'", "mode"
            if study.rate_meanings[modes[0].source] == "mode":
                owner, part = f"'{modes[0].failure_mode}' of {owner}", "cause"
            message = f"The {part} ratios of {owner} sum to {100 * total:.4g} %, not 100 %."
            fix = f"Correct the ratios, or add the {part} that is missing."
            yield Finding("alpha-sum", "error", message, fix, modes[0].place("alpha"))


def _with_declared_action(fmeca: FmecaResult) -> set[Position]:
    """The modes for which the study itself has an action."""
    declared = declared_actions(fmeca.study)
    return {p for action in declared if action.progress != "cancelled" for p in action.revised}


def _missing_actions(listing: ActionList) -> Batch:
    def word(mode: FailureMode) -> Finding:
        fix = "Add an action, or record in the study, under [[accepted]], why the risk is accepted."
        message = f"{mode.id} needs action and has none."
        return Finding("action-missing", "warning", message, fix, mode.place("action"))

    fmeca, study = listing.fmeca, listing.fmeca.study
    declared = bool(study.file and study.file.actions)
    expected = {s.source for s in study.worksheets if declared or "action" in s.source.columns}
    waiting = sorted(set(listing.all_to_act_on) - _with_declared_action(fmeca))
    modes = [fmeca.modes[position] for position in waiting] if expected else []
    return Batch(
        [m for m in modes if m.source in expected and (not action_text(m) or is_cancelled(m))], word
    )


def _unexplained_revisions(fmeca: FmecaResult) -> Iterator[Finding]:
    declared = _with_declared_action(fmeca)
    for position, mode in with_positions(fmeca.modes):
        if not (mode.revised_severity or mode.revised_occurrence or mode.revised_detection):
            continue
        changed = [
            f for f in FACTORS if getattr(mode, f"revised_{f}") not in (None, getattr(mode, f))
        ]
        if changed and position not in declared and not action_text(mode):
            yield Finding(
                "revised-without-action",
                "warning",
                f"{mode.id} has revised ratings, but no action that explains them.",
                "Name the action, or remove the revised ratings.",
                mode.place(f"revised_{changed[0]}"),
            )


def _missing_causes(fmeca: FmecaResult) -> Batch:
    blank = [mode for mode in fmeca.modes if not mode.cause]
    return _blanks("cause-missing", "cause", _CAUSE_FIELDS, blank)


def _missing_effects(fmeca: FmecaResult) -> Batch:
    blank = [m for m in fmeca.modes if not (m.end_effect or m.next_effect or m.local_effect)]
    return _blanks("effect-missing", "effect", _EFFECT_FIELDS, blank)


def _blanks(rule: str, what: str, fields: list[str], modes: Sequence[FailureMode]) -> Batch:
    def word(mode: FailureMode) -> Finding:
        fix = f"State the {what}, because the ratings depend on it."
        place = mode.place(columns[mode.source])
        return Finding(rule, "warning", f"{mode.id} has no {what}.", fix, place)

    columns = {source: _first_field(fields, source) for source in {mode.source for mode in modes}}
    return Batch([mode for mode in modes if columns[mode.source]], word)


def _first_field(fields: list[str], source: Source) -> str:
    return next((name for name in fields if name in source.columns), "")


def _absent_columns(fmeca: FmecaResult) -> Iterator[Finding]:
    for source in (sheet.source for sheet in fmeca.study.worksheets if sheet.modes):
        if not _first_field(_CAUSE_FIELDS, source):
            yield _absent("cause-missing", "cause", source)
        if not _first_field(_EFFECT_FIELDS, source):
            yield _absent("effect-missing", "effect", source)


def _absent(rule: str, what: str, source: Source) -> Finding:
    message = f"The worksheet has no {what} column."
    fix = Advice("If it has one, give ", SetColumns({what: ""}), ".")
    return Finding(rule, "info", message, fix, source.column_place())
