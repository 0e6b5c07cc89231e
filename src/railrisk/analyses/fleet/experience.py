"""Which failure modes each record belongs to, and so what the fleet has seen of each mode."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from railrisk.analyses.fleet.checks import map_rule_findings, no_fault_finding, unmapped_findings
from railrisk.analyses.fleet.hidden import expected_failures, failed_finding, not_updated
from railrisk.analyses.fleet.read import Log
from railrisk.analyses.fleet.read_columns import Names, name_key
from railrisk.analyses.fleet.read_layout import CHECKED_ROWS
from railrisk.analyses.fleet.service import Service, read_service
from railrisk.analyses.fleet.settings import FleetOptions, study_settings
from railrisk.analyses.fmeca.criticality import occurrence_limits
from railrisk.analyses.run import StudyRun, once
from railrisk.model.arrays import Bools, Ints
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate
from railrisk.model.text import plain
from railrisk.model.worksheets import Position
from railrisk.study.rates import Rates
from railrisk.study.study import Study, at_key, naming, table_findings
from railrisk.tables.values import cell_texts

if TYPE_CHECKING:
    from railrisk.study.schema.fleet import MapSpec


NO_FAULT_FOUND = (
    "nff, no fault found, no faults found, no failure found, no defect found, no defects found, "
    "no trouble found, ntf, cannot duplicate, could not duplicate, could not reproduce, "
    "fault not found, kein fehler feststellbar, kein fehler gefunden, ohne befund, "
    "aucun défaut constaté, rien à signaler, ras, kff, nessun guasto riscontrato"
).split(", ")
# Scripts without spaces have no edges between their words.
_LETTER = r"[^\W_\u3040-\u9fff\uac00-\ud7af]"
_MOST_COMPARED = 5000  # unmapped codes, in the search for a misspelt one
_SIMILAR = 0.8


def _folded(text: str) -> str:
    return plain(text if text.isascii() else unicodedata.normalize("NFKC", text))


def _pattern(phrase: str) -> str:
    """A word or phrase that stands on its own. * is any ending, or beginning."""
    text = _folded(phrase)
    inner = f"{_LETTER}*".join(map(re.escape, text.strip("*").split("*")))
    before = f"(?<!{_LETTER})" if re.match(_LETTER, text) else ""
    after = f"(?!{_LETTER})" if re.match(_LETTER, text[-1:]) else ""
    return before + inner.replace(r"\ ", r"[\s_-]+") + after


def word_test(entries: Iterable[str]) -> Callable[[str], bool]:
    """Whether a text has all the words of any entry, in any order.

    >>> test = word_test(["door leak*", "seal"])
    >>> [test(text) for text in ("Leaking DOOR", "door stuck", "sealant")]
    [True, False, False]
    """
    searches = [[re.compile(_pattern(word)).search for word in entry.split()] for entry in entries]

    def test(text: str) -> bool:
        text = _folded(text)
        return any(all(search(text) for search in entry) for entry in searches)

    return test


def no_fault_found(log: Log, phrases: Sequence[str] | None) -> Bools | None:
    """The records whose cause says that no fault was found; None without causes."""
    if log.causes is None:
        return None
    test = _phrase_test(log.causes.names, NO_FAULT_FOUND if phrases is None else phrases)
    return log.causes.where(test)


def no_fault_in_text(log: Log, no_fault: Bools | None) -> list[Finding]:
    """The cause decides, but a code that means no fault found is often known only by its text."""
    column, rows = log.table.columns.get("text"), log.table.sheet.rows
    if no_fault is None or column is None or "cause" not in log.names:
        return []
    faults = np.flatnonzero(~no_fault & (log.rows <= len(rows)))[:CHECKED_ROWS].tolist()
    texts = cell_texts([rows[row - 1][column - 1] for row in log.rows[faults].tolist()])
    test = _phrase_test(texts, NO_FAULT_FOUND)
    first = next((at for at, text in zip(faults, texts, strict=True) if test(text)), None)
    return [] if first is None else [no_fault_finding(log, first, column)]


def _phrase_test(texts: Iterable[str], phrases: Sequence[str]) -> Callable[[str], object]:
    """Whether one of these texts holds any of the phrases."""
    folded = {text: _folded(text) for text in texts}
    everything = "\n".join(folded.values())
    # A pattern is slow to compile, and most phrases are nowhere in a log.
    patterns = [
        _pattern(phrase)
        for phrase in phrases
        if all(part in everything for part in _folded(phrase).replace("*", " ").split())
    ]
    search = re.compile("|".join(patterns) or "(?!)").search
    return lambda text: search(folded[text])


class MapRule(NamedTuple):
    place: Place
    label: str  # its codes and words
    positions: tuple[Position, ...]  # of the modes that it names
    by_id: frozenset[Position]  # those of them that it names itself, and not through an item
    reliable: bool  # false if a count of zero may only mean that the rule misses its records


@dataclass(frozen=True, eq=False)
class Assignment:
    rules: Sequence[MapRule]
    rule: Ints  # of each record; -1 if none takes it
    unmapped: Bools  # the failures with a fault that no rule takes
    findings: tuple[Finding, ...]


def assign(
    study: Study, specs: Sequence["MapSpec"], log: Log, no_fault: Bools | None
) -> Assignment:
    """A record goes to one rule: codes with words come first, then codes, then words, in order.

    A record with no fault found is taken only by its code.
    """
    places = [at_key(f"fleet.map[{number}]") for number in range(1, len(specs) + 1)]
    causes = log.causes
    if causes is None or no_fault is None:
        raise StudyError(
            f"{places[0]}: {log.place()} has no column of causes or free text to map. Name it, as "
            'in log = { file = "log.csv", columns = { cause = "HEADER" } }.'
        )
    positions = [_positions(study, *pair) for pair in zip(specs, places, strict=True)]
    rule = _match_codes(specs, places, causes)
    overlaps = _match_words(specs, log, causes, no_fault, rule)
    unmapped = (rule < 0) & ~no_fault & (log.count > 0)
    counts = np.bincount(rule + 1, log.count, len(specs) + 1)[1:]
    codes = {plain(name): name for name in causes.at(unmapped).names[:_MOST_COMPARED]}
    rules: list[MapRule] = []
    findings: list[Finding] = []
    for at, (spec, place) in enumerate(zip(specs, places, strict=True)):
        reason = "" if counts[at] else _why_unreliable(spec, log, codes, overlaps[at], any(counts))
        label = ", ".join([*spec.codes, *spec.words])
        by_id = frozenset(study.names.mode(mode, place) for mode in spec.modes)
        rules.append(MapRule(place, label, positions[at], by_id, not reason))
        findings += map_rule_findings(label, place, reason, int(counts[at]), overlaps[at])
    return Assignment(rules, rule, unmapped, (*findings, *unmapped_findings(log, unmapped)))


def _match_codes(specs: Sequence["MapSpec"], places: Sequence[Place], causes: Names) -> Ints:
    """For each record, the rule without words that has its code, or -1."""
    rules: dict[str, int] = {}
    for at, spec in enumerate(specs):
        for code in () if spec.words else spec.codes:
            if (first := rules.setdefault(name_key(code), at)) != at:
                raise StudyError(
                    f"{places[at]}: the code '{code}' is mapped in {places[first].key} too. To "
                    "share its failures, list all its modes in one of them."
                )
    by_code = [rules.get(name_key(name), -1) for name in causes.names]
    return np.array(by_code, dtype=np.int64)[causes.codes]


def _match_words(
    specs: Sequence["MapSpec"], log: Log, causes: Names, no_fault: Bools, rule: Ints
) -> list[int]:
    """Enter the rules with words in `rule`. For each, count its matches that another rule takes."""
    texts, overlaps = log.names.get("text") or causes, [0] * len(specs)
    by_words = np.zeros(len(rule), dtype=bool)
    for at, spec in sorted(enumerate(specs), key=lambda pair: not pair[1].codes):
        if spec.words:
            among = causes.among(spec.codes) if spec.codes else ~no_fault
            hits = np.zeros(len(among), dtype=bool)
            hits[among] = texts.at(among).where(word_test(spec.words))
            taken = hits & (by_words if spec.codes else rule >= 0)
            overlaps[at] = int(log.count[taken].sum())
            rule[hits & ~taken] = at
            by_words |= hits & ~taken
    return overlaps


def _positions(study: Study, spec: "MapSpec", place: Place) -> tuple[Position, ...]:
    positions = [study.names.mode(mode, place) for mode in spec.modes]
    for name in spec.items:
        own = study.names.modes_of(study.names.find(name, place, "item"))
        if not own:
            raise StudyError(f"{place}: the item '{name}' has no failure mode. Give it one.")
        positions += own
    return tuple(sorted(set(positions)))


def _why_unreliable(
    spec: "MapSpec", log: Log, unmapped: dict[str, str], overlap: int, any_match: bool
) -> str:
    """Why a rule that took no record is no evidence that its modes never failed."""
    if overlap:
        return "other rules take all the records that have its words"
    if spec.codes and "cause" not in log.names and log.events:
        return "the log has no column of codes"
    for code in spec.codes:
        if close := get_close_matches(plain(code), unmapped, n=1, cutoff=_SIMILAR):
            return f"the log has the unmapped code '{unmapped[close[0]]}', which may be meant"
    return "no other rule matches a record" if unmapped and not any_match else ""


class ModeExperience(NamedTuple):
    """Totals over the whole fleet. They are fractions where a code is shared between modes."""

    events: float
    pieces: float  # on one train
    delay_minutes: float | None  # None where the log has no such column
    cost: float | None
    rules: tuple[MapRule, ...]
    shared: bool


@dataclass(frozen=True, eq=False)
class Experience:
    """`modes` holds, by position, every mode that the mapping could have matched.

    A hidden mode is among them only if it has more records than its rate expects.
    """

    service: Service
    no_fault: Bools | None  # for each record
    assignment: Assignment | None
    modes: Mapping[Position, ModeExperience]
    findings: tuple[Finding, ...]
    other_hidden: Mapping[Position, ModeExperience]  # their counts are only lower bounds

    @property
    def counted(self) -> dict[Position, ModeExperience]:
        return dict(sorted({**self.modes, **self.other_hidden}.items()))

    @property
    def is_comparable(self) -> bool:
        """Whether there are counts and an exposure to compare the FMECA with."""
        return bool((self.modes or self.other_hidden) and self.service.exposures)

    def exposure(self, basis: Basis) -> float:
        """The service of all trains together. A StudyError says what is lacking."""
        return self.service.amount(basis)

    def mean_delay(self, position: Position | None = None) -> float | None:
        """Minutes for one failure: the mode's own if it has any records, else the fleet's."""
        mode = None if position is None else self.modes.get(position)
        if mode and mode.events and mode.delay_minutes is not None:
            return mode.delay_minutes / mode.events
        total, events = self.service.delay_minutes, self.service.log.events
        return total / events if total is not None and events else None


@once
def fleet_experience(run: StudyRun) -> Experience:
    return read_experience(run, None)


def read_experience(run: StudyRun, options: FleetOptions | None) -> Experience:
    """`options` overrule the study's own."""
    study = run.study
    with naming("fleet"):
        service = read_service(study_settings(study, options))
    no_fault = no_fault_found(service.log, service.settings.options.no_fault_found)
    specs = study.file.fleet.map if study.file and study.file.fleet else []
    assignment = assign(study, specs, service.log, no_fault) if specs else None
    findings = table_findings([*service.findings, *(assignment.findings if assignment else ())])
    modes = _by_mode(run, service, assignment, findings) if assignment else {}
    hidden = _set_hidden_apart(run, service, assignment, modes, findings) if assignment else {}
    return Experience(service, no_fault, assignment, modes, tuple(findings), hidden)


def _set_hidden_apart(
    run: StudyRun,
    service: Service,
    assignment: Assignment,
    modes: dict[Position, ModeExperience],
    findings: list[Finding],
) -> dict[Position, ModeExperience]:
    """Take out of `modes` the hidden ones whose count is no reason to raise their rate."""
    apart = {}
    for position in list(filter(run.facts.is_hidden, modes)):
        events, expected = modes[position].events, expected_failures(run, service, position)
        if events > (expected or 0):
            findings.append(failed_finding(run, position, events, expected))
        if expected is None or events <= expected:
            apart[position] = modes.pop(position)
    for rule in assignment.rules:
        left = sorted(set(map(run.design_rates.carrier, rule.positions)) - modes.keys())
        findings += not_updated(run, list(filter(run.facts.is_hidden, left)), rule.place)
    return apart


def _sharing(run: StudyRun, rule: MapRule) -> list[Position]:
    """The records of an item are those of its evident modes, if it has any."""
    carrier = run.design_rates.carrier
    positions, by_id = sorted(set(map(carrier, rule.positions))), set(map(carrier, rule.by_id))
    return [p for p in positions if p in by_id or not run.facts.is_hidden(p)] or positions


def band_pieces(study: Study, position: Position) -> float:
    """The occurrence bands apply to one piece or to a train. This is how many a train has."""
    whole = study.file is not None and study.file.occurrence.per == "train"
    return 1.0 if whole else study.pieces(position)


def _by_mode(
    run: StudyRun, service: Service, assignment: Assignment, findings: list[Finding]
) -> dict[Position, ModeExperience]:
    study, design, log = run.study, run.design_rates, service.log
    limits = occurrence_limits(study, design)
    columns = [log.count, *(log.values.get(name, log.count) for name in ("delay", "cost"))]
    size = len(assignment.rules) + 1
    totals = np.array([np.bincount(assignment.rule + 1, np.nan_to_num(c), size) for c in columns])
    sums: dict[Position, list[tuple[MapRule, float, int]]] = {}
    for at, rule in enumerate(assignment.rules, 1):
        positions = _sharing(run, rule)
        shares, how = _shares(study, design, limits, positions)
        if how and totals[0, at]:
            message = (
                f"Not every mode of '{rule.label}' has a rate, so they share its failures {how}."
            )
            fix = "Give the modes rates, or codes of their own."
            findings.append(Finding("shares-assumed", "info", message, fix, rule.place))
        for position, share in zip(positions, shares, strict=True):
            sums.setdefault(position, []).append((rule, share, at))
    modes = {}
    for position, parts in sorted(sums.items()):
        events, delay, cost = (
            np.sum([totals[:, at] * s for _, s, at in parts], axis=0).round(9).tolist()
        )
        if events or all(rule.reliable for rule, _, _ in parts):
            modes[position] = ModeExperience(
                events,
                study.pieces(position),
                delay if "delay" in log.values else None,
                cost if "cost" in log.values else None,
                tuple(rule for rule, _, _ in parts),
                any(share < 1 for _, share, _ in parts),
            )
    return modes


def _shares(
    study: Study, design: Rates, limits: Sequence[Rate], positions: Sequence[Position]
) -> tuple[list[float], str]:
    """By each mode's rate on a whole train, and how it was done where some have none."""
    if len(positions) == 1:
        return [1.0], ""
    rates = [
        design.modes[p].per_train if p in design.modes else _typed_rate(study, limits, p)
        for p in positions
    ]
    if known := [rate for rate in rates if rate]:
        try:
            values = [rate.to(known[0].basis, study.profile).value for rate in known]
        except StudyError:
            values = []
        if len(values) == len(positions) and (total := sum(values)) > 0:
            how = "" if all(p in design.modes for p in positions) else "by their occurrence bands"
            return [value / total for value in values], how
    pieces = [study.pieces(position) for position in positions]
    return [count / sum(pieces) for count in pieces], "by their numbers of pieces"


def _typed_rate(study: Study, limits: Sequence[Rate], position: Position) -> Rate | None:
    """The top of the typed occurrence's band, for a whole train."""
    rating = study.modes[position].occurrence
    if not (rating and limits):
        return None
    return limits[min(rating, len(limits)) - 1] * band_pieces(study, position)
