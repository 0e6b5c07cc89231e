"""One round of an expert panel: the agreed ratings, and how far the experts agree."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from railrisk.analyses.fmeca.stability import SPREAD_HEADER, W_HEADER, extra_position, parse_spread
from railrisk.analyses.panel.read import Ballot, common_scales, line_up
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.scales import FACTORS, Factor, Scales
from railrisk.model.worksheets import FailureMode, Worksheet
from railrisk.risk.panel import Concordance, Opinion, kendall_w, vote_shares
from railrisk.risk.stability import Chances
from railrisk.study.options import Options
from railrisk.tables.values import parse_number
from railrisk.worksheet import FIELDS

SETTLED_IQR = 1
NAMING = ("system", "subsystem", "item", "part", "function", "phase", "failure_mode", "cause")
EFFECTS = ("local_effect", "next_effect", "end_effect")
AMOUNTS = ("quantity", "failure_rate", "alpha", "beta", "time")
CONTROLS = (
    "prevention", "detection_method", "failure_indicator", "compensating_provision",
    "maintenance_action", "action",
)  # fmt: skip
CARRIED = (*NAMING, *EFFECTS, "interfaces", "severity_class", *AMOUNTS, *CONTROLS)


class Tally(NamedTuple):
    """The answers to one rating. An agreed worksheet does not say how many there were."""

    shares: Chances
    opinion: Opinion
    answers: int

    @property
    def contestable(self) -> bool:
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
            if tally and tally.contestable and factor in (None, name)
        ]

    def mean_iqr(self, factor: Factor | None = None) -> float | None:
        return fmean(iqrs) if (iqrs := self.iqrs(factor)) else None

    def settled(self, factor: Factor | None = None) -> float | None:
        """The share of ratings whose interquartile range is at most one step."""
        iqrs = self.iqrs(factor)
        return fmean(iqr <= SETTLED_IQR for iqr in iqrs) if iqrs else None

    @cached_property
    def disputed(self) -> list[int]:
        """The positions of the modes on which any two experts differ, the most disputed first."""
        keys = [(-mode.disagreement, -mode.range, at) for at, mode in enumerate(self.modes)]
        return [at for _, spread, at in sorted(keys) if spread]


def count_round(
    ballots: Sequence[Ballot],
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
    for ballot in ballots:
        answered = any(m.severity or m.occurrence or m.detection for m in ballot.modes)
        if answered and weights.get(ballot.expert.casefold(), 1):
            voting.append(ballot)
        else:
            why = "has a weight of 0" if answered else "gave no rating"
            message, place = f"{ballot.expert} {why}, and is left out.", ballot.modes[0].place()
            findings.append(Finding("panel-expert-left-out", "warning", message, "", place))
    if len(voting) < 2:
        raise InputError(
            f"{subject} has the answers of {'one' if voting else 'no'} expert, and a panel needs "
            "two. Name a file for each, give --sheet all if each has a sheet, or name the column "
            "that tells them apart with --column expert=HEADER."
        )
    experts = {ballot.expert: float(weights.get(ballot.expert.casefold(), 1)) for ballot in voting}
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
    findings += [*mismatches, *_gaps(modes, factors, list(experts)), *_unlike_amounts(modes)]
    by_factor = {factor: kendall_w(own) for factor, own in zip(factors, answers, strict=True)}
    return Round(modes, scales, kendall_w(answers.prod(axis=0)), by_factor, experts, findings)


@lru_cache(maxsize=1 << 14)
def _tally(answers: tuple[float, ...], weights: tuple[float, ...]) -> Tally | None:
    shares = vote_shares((answer or math.nan for answer in answers), weights)
    return Tally(shares, Opinion.of(shares), sum(map(bool, answers))) if shares else None


def _usual(rows: Mapping[int, FailureMode], name: str) -> Any:
    """The value that most experts have in a field, blanks aside."""
    values = [value for row in rows.values() if (value := getattr(row, name)) not in (None, "")]
    return max(values, key=values.count, default=FailureMode._field_defaults[name])


def _ids(rows: Sequence[Mapping[int, FailureMode]]) -> list[str]:
    """As typed. A row number would differ from sheet to sheet, so the others are counted."""
    stated = [_usual(by_expert, "stated_id") for by_expert in rows]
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
    values = {field: _usual(rows, field) for field in ("stated_id", *CARRIED)}
    values |= {f: t and t.opinion.agreed for f, t in zip(FACTORS, tallies, strict=False)}
    return PanelMode(FailureMode(first.source, first.row, name, **values), tuple(tallies), rows)


def _gaps(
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
            message = f"Nobody rated the {' or '.join(none)} of {mode.id}, so it is left blank."
            yield Finding("panel-unrated", "warning", message, "Ask again.", mode.place(none[0]))
        if lone := [factor for factor, tally in pairs if tally and not tally.contestable]:
            message = f"The {' and '.join(lone)} of {mode.id} had one answer only."
            fix = (
                "Ask again. If the others have this mode, give it one ID in every sheet, or match "
                "by wording with --column id=none."
            )
            yield Finding("panel-one-answer", "warning", message, fix, mode.place())


def _unlike_amounts(modes: Sequence[PanelMode]) -> Iterator[Finding]:
    for each in modes:
        for name in (*AMOUNTS, "severity_class"):
            kept = getattr(each.mode, name)
            others = (r for r in each.rows.values() if getattr(r, name) not in (None, "", kept))
            if kept is not None and (other := next(others, None)):
                message = (
                    f"{FIELDS[name]} of {each.mode.id} differs between the experts. The agreed "
                    f"worksheet has the commonest, {kept}."
                )
                fix = "A panel agrees on ratings only: check this value."
                yield Finding("panel-data-differs", "warning", message, fix, other.place(name))


def agreed_round(sheet: Worksheet, scales: Scales) -> Round:
    """What an agreed worksheet still tells of its round."""
    at, w_at = (extra_position(sheet.source, header) for header in (SPREAD_HEADER, W_HEADER))
    modes, findings, ws = [], [f for f in sheet.findings if f.rule != "rating-missing"], set()
    for mode in sheet.modes:
        text = None if at is None else mode.extra[at]
        if (spread := ((),) * 3 if text is None else parse_spread(str(text))) is None:
            message = "The previous round's spread cannot be read here, and is left out."
            fix = "Give --previous the experts' own sheets."
            findings.append(Finding("panel-spread-unused", "error", message, fix, mode.place()))
        # The shares were written with four digits.
        tallies = [Tally(s, Opinion.of(s, 5e-4), 2) if s else None for s in spread or ((),) * 3]
        modes.append(PanelMode(mode, tuple(tallies[: len(scales.tops)]), {}))
        ws.add(None if w_at is None else parse_number(mode.extra[w_at] or ""))
    known = [w for w in ws if w is not None and 0 <= w <= 1]
    return Round(
        modes, scales, Concordance(known[0]) if len(known) == 1 else None, {}, {}, findings
    )
