"""An expert panel: each round's agreed ratings and agreement, and the change between rounds."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from railrisk.analyses.fmeca.diff import match_modes
from railrisk.analyses.fmeca.stability import SPREAD_HEADER, W_HEADER, extra_position, parse_spread
from railrisk.analyses.panel.read import (
    Response,
    collect_responses,
    common_scales,
    line_up,
    read_sheets,
    unrated,
)
from railrisk.model.advice import Advice, SetColumns, SetOption
from railrisk.model.errors import InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.model.scales import FACTORS, Factor, Scales
from railrisk.model.worksheets import FailureMode, Worksheet
from railrisk.risk.panel import Concordance, Opinion, kendall_w, vote_shares
from railrisk.risk.stability import Chances
from railrisk.study.options import Options, given_scales
from railrisk.tables.values import parse_number
from railrisk.worksheet import FIELDS
from railrisk.worksheet.fields import FLAGS, MODE_AMOUNTS, written

SETTLED_IQR = 1
MOST_DISPUTED = 10  # the modes that a summary names
NAMING = ("system", "subsystem", "item", "part", "function", "phase", "failure_mode", "cause")
EFFECTS = ("local_effect", "next_effect", "end_effect")
CONTROLS = (
    "prevention", "detection_method", "failure_indicator", "compensating_provision",
    "maintenance_action", "action",
)  # fmt: skip
CARRIED = (*NAMING, *EFFECTS, "interfaces", "severity_class", *MODE_AMOUNTS, *FLAGS, *CONTROLS)
_GIVE_OWN_SHEETS = Advice("Give the experts' own sheets as ", SetOption("previous"), ".")
_NO_ANSWERS = ((), (), ())
_SHARE_TOLERANCE = 5e-4  # an agreed worksheet has its shares with four digits


class Tally(NamedTuple):
    """The answers to one rating. An agreed worksheet does not say how many there were."""

    shares: Chances
    opinion: Opinion
    answers: int

    @property
    def has_several(self) -> bool:
        return self.answers > 1


@dataclass(frozen=True)
class PanelMode:
    mode: FailureMode  # with the agreed ratings, and the wording that most experts have
    tallies: tuple[Tally | None, ...]  # of each factor; None where nobody answered
    rows: Mapping[int, FailureMode]  # each expert's own

    @property
    def disagreement(self) -> float:
        """The sum of the interquartile ranges of its ratings."""
        return sum(tally.opinion.iqr for tally in self.tallies if tally)

    @property
    def range(self) -> int:
        return sum(t.opinion.highest - t.opinion.lowest for t in self.tallies if t)


@dataclass(frozen=True, eq=False)
class Round:
    modes: Sequence[PanelMode]
    scales: Scales
    concordance: Concordance | None  # of the experts' orders by RPN, or by S x O
    by_factor: Mapping[Factor, Concordance | None]
    experts: Mapping[str, float]  # each one's weight
    findings: Sequence[Finding]

    @property
    def factors(self) -> tuple[Factor, ...]:
        return FACTORS[: len(self.scales.tops)]

    def iqrs(self, factor: Factor | None = None) -> list[float]:
        """Of the ratings that have two answers or more."""
        return [
            tally.opinion.iqr
            for mode in self.modes
            for name, tally in zip(FACTORS, mode.tallies, strict=False)
            if tally and tally.has_several and factor in (None, name)
        ]

    def mean_iqr(self, factor: Factor | None = None) -> float | None:
        iqrs = self.iqrs(factor)
        return fmean(iqrs) if iqrs else None

    def settled(self, factor: Factor | None = None) -> float | None:
        """The share of ratings whose interquartile range is at most one step."""
        iqrs = self.iqrs(factor)
        return fmean(iqr <= SETTLED_IQR for iqr in iqrs) if iqrs else None

    def concordance_of(self, factor: Factor | None) -> Concordance | None:
        return self.by_factor.get(factor) if factor else self.concordance

    def w(self, factor: Factor | None = None) -> float | None:
        concordance = self.concordance_of(factor)
        return concordance.w if concordance else None

    def expert_rows(self) -> Iterator[tuple[str, float, int, float]]:
        """Name, weight, number of answers, and their mean offset from the agreed ratings."""
        for at, (name, weight) in enumerate(self.experts.items()):
            rows = [(each.rows[at], each.mode) for each in self.modes if at in each.rows]
            pairs = [(getattr(a, f), getattr(b, f)) for a, b in rows for f in self.factors]
            offsets = [answer - agreed for answer, agreed in pairs if answer]
            yield name, weight, len(offsets), sum(offsets) / len(offsets)

    @cached_property
    def disputed(self) -> list[int]:
        """The positions of the modes on which any two experts differ, the most disputed first."""
        keys = [(-mode.disagreement, -mode.range, at) for at, mode in enumerate(self.modes)]
        return [at for _, spread, at in sorted(keys) if spread]


def count_round(
    responses: Sequence[Response],
    sheets: Sequence[Sequence[Worksheet]],
    scales: Scales,
    weights: Mapping[str, float],
    options: Options,
    subject: str = "This",
) -> Round:
    own, findings = common_scales([sheet for own in sheets for sheet in own], options)
    scales = scales._replace(detection=own.detection and scales.detection)
    if scales != own:  # the other round has settled what this one would have had to assume
        findings = [f for f in findings if f.rule != "scale-assumed" or f.place]
    for empty in (each[0].source for each in sheets if not any(sheet.modes for sheet in each)):
        message, place = f"{empty.file} has no rows, and is left out.", empty.column_place()
        findings.append(Finding("panel-expert-left-out", "warning", message, "", place))
    voting = []
    for response in responses:
        answered = any(m.severity or m.occurrence or m.detection for m in response.modes)
        if answered and weights.get(response.expert.casefold(), 1):
            voting.append(response)
        else:
            why = "has a weight of 0" if answered else "gave no rating"
            message, place = f"{response.expert} {why}, and is left out.", response.modes[0].place()
            findings.append(Finding("panel-expert-left-out", "warning", message, "", place))
    if len(voting) < 2:
        raise InputError(
            f"{subject} has the answers of {'one' if voting else 'no'} expert, and a panel needs "
            "two. Name a file for each expert. If each has a sheet, give ",
            SetOption("sheet", "all"),
            ". If a column names them, give ",
            SetColumns({"expert": ""}),
            ".",
        )
    experts = {
        response.expert: float(weights.get(response.expert.casefold(), 1)) for response in voting
    }
    rows, mismatches = line_up(voting)
    factors = FACTORS[: len(scales.tops)]
    answers = np.full((len(factors), len(voting), len(rows)), np.nan)
    for at, by_expert in enumerate(rows):
        for expert, mode in by_expert.items():
            answers[:, expert, at] = [getattr(mode, factor) or np.nan for factor in factors]
    votes, ids = tuple(experts.values()), _ids(rows)
    modes = [
        _agree(name, by_expert, [_tally(tuple(given), votes) for given in ratings])
        for name, by_expert, ratings in zip(
            ids, rows, np.nan_to_num(answers).transpose(2, 0, 1).tolist(), strict=True
        )
    ]
    findings += [
        *mismatches,
        *_missing_answers(modes, factors, list(experts)),
        *_differing_amounts(modes),
    ]
    by_factor = {factor: kendall_w(own) for factor, own in zip(factors, answers, strict=True)}
    return Round(modes, scales, kendall_w(answers.prod(axis=0)), by_factor, experts, findings)


@lru_cache(maxsize=1 << 14)
def _tally(answers: tuple[float, ...], weights: tuple[float, ...]) -> Tally | None:
    shares = vote_shares((answer or math.nan for answer in answers), weights)
    return Tally(shares, Opinion.of(shares), sum(map(bool, answers))) if shares else None


def _most_common(rows: Mapping[int, FailureMode], name: str) -> Any:
    """The value that most experts have in a field, blanks aside."""
    values = [value for row in rows.values() if (value := getattr(row, name)) not in (None, "")]
    return max(values, key=values.count, default=FailureMode._field_defaults[name])


def _ids(rows: Sequence[Mapping[int, FailureMode]]) -> list[str]:
    """As typed. A row number would differ from sheet to sheet, so the others are counted."""
    stated = [_most_common(by_expert, "stated_id") for by_expert in rows]
    taken, seen, ids = set(stated), Counter[str](), []
    for at, typed in enumerate(stated, 1):
        name, repeat = typed or f"#{at}", 1
        seen[typed] += 1
        while name in taken and (not typed or seen[typed] > 1):
            repeat += 1
            name = f"{typed or f'#{at}'} ({repeat})"
        taken.add(name)
        ids.append(name)
    return ids


def _agree(
    name: str, rows: Mapping[int, FailureMode], tallies: Sequence[Tally | None]
) -> PanelMode:
    first = next(iter(rows.values()))
    values = {field: _most_common(rows, field) for field in ("stated_id", *CARRIED)}
    values |= {f: t and t.opinion.agreed for f, t in zip(FACTORS, tallies, strict=False)}
    return PanelMode(FailureMode(first.source, first.row, name, **values), tuple(tallies), rows)


def _missing_answers(
    modes: Sequence[PanelMode], factors: Sequence[Factor], experts: Sequence[str]
) -> Iterator[Finding]:
    for at, expert in enumerate(experts):
        own = [mode.rows.get(at) for mode in modes]
        blanks = [(row, f) for row in own for f in factors if not (row and getattr(row, f))]
        if blanks:
            total = len(modes) * len(factors)
            message = f"{expert} gave no usable answer to {len(blanks):,} of {total:,} ratings."
            place = next((row.place(factor) for row, factor in blanks if row), None)
            fix = "Each rating is agreed among those who answered it."
            yield Finding("panel-answers-missing", "info", message, fix, place)
    for each in modes:
        mode, pairs = each.mode, list(zip(factors, each.tallies, strict=True))
        if none := [factor for factor, tally in pairs if not tally]:
            message = f"Nobody rated the {joined(none, 'or')} of {mode.id}, so it is left blank."
            yield Finding("panel-unrated", "warning", message, "Ask again.", mode.place(none[0]))
        if lone := [factor for factor, tally in pairs if tally and not tally.has_several]:
            message = f"The {joined(lone)} of {mode.id} had one answer only."
            advice = Advice(
                "Ask again. If the others have this mode, give it one ID in every sheet, or match "
                "by wording with ",
                SetColumns({"id": "none"}),
                ".",
            )
            yield Finding("panel-one-answer", "warning", message, advice, mode.place())


def _differing_amounts(modes: Sequence[PanelMode]) -> Iterator[Finding]:
    for each in modes:
        for name in (*MODE_AMOUNTS, *FLAGS, "severity_class"):
            kept = getattr(each.mode, name)
            others = (r for r in each.rows.values() if getattr(r, name) not in (None, "", kept))
            other = None if kept is None else next(others, None)
            if other:
                message = (
                    f"{FIELDS[name]} of {each.mode.id} differs between the experts. The agreed "
                    f"worksheet has the most common value, {written(name, kept)}."
                )
                fix = "A panel agrees on ratings only: check this value."
                yield Finding("panel-data-differs", "warning", message, fix, other.place(name))


def agreed_round(sheet: Worksheet, scales: Scales) -> Round:
    """What an agreed worksheet still tells of its round."""
    at, w_at = (extra_position(sheet.source, header) for header in (SPREAD_HEADER, W_HEADER))
    modes, findings, ws = [], [f for f in sheet.findings if f.rule != "rating-missing"], set()
    for mode in sheet.modes:
        text = None if at is None else mode.extra[at]
        spread = _NO_ANSWERS if text is None else parse_spread(str(text))
        if spread is None:
            message = "The previous round's spread cannot be read here, and is left out."
            fix, spread = _GIVE_OWN_SHEETS, _NO_ANSWERS
            findings.append(Finding("panel-spread-unused", "error", message, fix, mode.place()))
        tallies = [Tally(s, Opinion.of(s, _SHARE_TOLERANCE), 2) if s else None for s in spread]
        modes.append(PanelMode(mode, tuple(tallies[: len(scales.tops)]), {}))
        ws.add(None if w_at is None else parse_number(mode.extra[w_at] or ""))
    known = [w for w in ws if w is not None and 0 <= w <= 1]
    concordance = Concordance(known[0]) if len(known) == 1 else None
    return Round(modes, scales, concordance, {}, {}, findings)


@dataclass(frozen=True, eq=False)
class Panel:
    round: Round
    previous: Round | None
    files: Sequence[Path]  # of both rounds
    findings: Sequence[Finding]

    @cached_property
    def before(self) -> dict[int, PanelMode]:
        """The previous round's result for each position that it had."""
        if self.previous is None:
            return {}
        now, then = (unrated([m.mode for m in r.modes]) for r in (self.round, self.previous))
        return {at: self.previous.modes[old] for at, old in match_modes(now, then).items()}

    @cached_property
    def moved(self) -> list[tuple[int, Factor, int, int]]:
        """Position, factor, old and new value of each agreed rating that changed."""
        ratings = (
            (at, factor, getattr(before.mode, factor), getattr(self.round.modes[at].mode, factor))
            for at, before in self.before.items()
            for factor in self.round.factors
        )
        return [(at, f, old, new) for at, f, old, new in ratings if old and new and old != new]


def hold_panel(
    files: Sequence[Path],
    options: Options | None = None,
    weights: Mapping[str, float] | None = None,
    previous: Sequence[Path] = (),
) -> Panel:
    """`previous` is the last round's answers, or the agreed worksheet that it gave."""
    options, weights = options or Options(), weights or {}
    sheets = read_sheets(files, options)
    responses = collect_responses(files, sheets)
    earlier = _read_previous(previous, options)
    agreed = len(earlier) == 1 and extra_position(earlier[0][0].source, SPREAD_HEADER) is not None
    old_responses = [] if agreed else collect_responses(previous, earlier)
    by_name = _known_weights(weights, [*responses, *old_responses])
    # Answers that close in on the middle of a scale are still on that scale.
    scales, _ = common_scales([s for own in (*sheets, *earlier) for s in own], options)
    current = count_round(responses, sheets, scales, by_name, options)
    if not previous:
        return Panel(current, None, files, current.findings)
    if agreed:
        last = agreed_round(earlier[0][0], current.scales)
    else:
        last = count_round(old_responses, earlier, scales, by_name, options, "The previous round")
    panel = Panel(current, last, [*files, *previous], current.findings)
    errors = [finding for finding in last.findings if finding.level == "error"]
    return replace(panel, findings=[*current.findings, *errors, *_round_findings(panel, by_name)])


def _read_previous(files: Sequence[Path], options: Options) -> list[list[Worksheet]]:
    """An agreed worksheet has its own layout and numbers, whatever the experts' sheets need."""
    if len(files) == 1:
        given = given_scales(options)
        tops = ",".join(f"{factor[0].upper()}={scale.top}" for factor, scale in given.items())
        with suppress(InputError):
            sheets = read_sheets(files, Options(scale=tops or None))
            if extra_position(sheets[0][0].source, SPREAD_HEADER) is not None:
                return sheets
    return read_sheets(files, options)


def _known_weights(weights: Mapping[str, float], responses: Sequence[Response]) -> dict[str, float]:
    names = {response.expert.casefold(): response.expert for response in responses}
    found: dict[str, float] = {}
    for typed, weight in weights.items():
        name = " ".join(typed.split()).casefold()
        if name not in names:
            name = Path(name).stem
        if name not in names:
            advice = suggest(typed, names.values())
            raise InputError(SetOption("weight", typed), f": no expert has that name. {advice}")
        if not (weight == 0 or 1e-6 <= weight <= 1e6):
            raise InputError(
                SetOption("weight", f"{typed}={weight:g}"),
                ": give a number from 0.000001 to 1000000, or 0 to leave the expert out.",
            )
        if found.setdefault(name, weight) != weight:
            raise InputError(f"{names[name]} is given two weights. Keep one.")
    return found


def _round_findings(panel: Panel, weights: Mapping[str, float]) -> Iterator[Finding]:
    assert panel.previous
    now, then = panel.round, panel.previous
    new, dropped = (len(modes) - len(panel.before) for modes in (now.modes, then.modes))
    if new or dropped:
        message = (
            f"The rounds do not rate the same modes ({new:,} new, {dropped:,} dropped), so the "
            "agreement of the two cannot be compared directly."
        )
        fix = "Keep each mode's ID and wording from round to round."
        yield Finding("panel-rounds-differ", "warning", message, fix)
    if now.concordance and not then.concordance:
        message = "The previous round has no usable Kendall's W, so its change is not given."
        yield Finding("panel-rounds-differ", "warning", message, _GIVE_OWN_SHEETS)
    for experts, which in ((now.experts, "this"), (then.experts, "the previous")):
        absent = sorted({n for n in weights if weights[n]} - {*map(str.casefold, experts)})
        if experts and absent:
            message = f"In {which} round no expert is named {joined(absent, 'or')}."
            advice = Advice("Give ", SetOption("weight"), " for the expert's name in each round.")
            yield Finding("panel-weight-unused", "warning", message, advice)
