"""What a worksheet means by λ and α.

item     One λ for all the item's modes, as in MIL-STD-1629A.
mode     One λ for each mode, and the α of its causes sum to 1, as in Kim's worksheet.
product  Each row holds λ·α, as in an FMEDA, so λ/α is the same throughout the item.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from railrisk.model.advice import Advice, SetOption
from railrisk.model.errors import InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, RateMeaning, Worksheet, is_whole

MEANINGS: dict[RateMeaning, str] = {
    "item": "λ is the item's rate, and α is the mode's share of it",
    "mode": "λ is the mode's rate, and α is the cause's share of it",
    "product": "the rate is the mode's own, with its share α already applied",
}
_ROUNDED_ALPHA = 0.006  # a share that is typed in whole percent is this far from the exact one
_ROUNDED_RATE = 0.05  # and a rate of two digits, relative to itself


def parse_meaning(typed: str | None) -> RateMeaning | None:
    known: tuple[RateMeaning, ...] = get_args(RateMeaning)
    meaning = next((name for name in known if name == plain(typed or "")), None)
    if typed is not None and meaning is None:
        raise InputError(f"'{typed}' is not a meaning of the rate. {suggest(typed, known)}")
    return meaning


def with_meaning(worksheet: Worksheet, given: RateMeaning | None) -> Worksheet:
    """The meaning that most of its items show. Where none shows any, λ is the item's rate."""
    source = worksheet.source
    if not {"alpha", "failure_rate"} <= source.columns.keys():
        return worksheet
    if given:
        return replace(worksheet, rate_meaning=given)
    merged = source.inherited.get("alpha", {})
    items: dict[tuple[str, ...], list[FailureMode]] = {}
    for mode in worksheet.modes:
        if mode.alpha and mode.failure_rate and mode.row not in merged:
            items.setdefault((*mode.item_path, mode.phase), []).append(mode)
    shown = [(rows[0], _shown_by(rows)) for rows in items.values()]
    votes = Counter(own for _, own in shown)
    meaning = max(MEANINGS, key=votes.__getitem__)
    findings = [_differs(row, own, meaning) for row, own in shown if own not in (None, meaning)]
    if meaning != "item":
        setting = SetOption("rate_meaning", "item")
        fix = Advice("If λ is the rate of the whole item, give ", setting, ".")
        message = f"The numbers of this worksheet show that {MEANINGS[meaning]}."
        place = source.column_place("failure_rate")
        findings.append(Finding("rate-meaning", "info", message, fix, place))
    return replace(worksheet, rate_meaning=meaning, findings=(*worksheet.findings, *findings))


def _differs(row: FailureMode, own: RateMeaning | None, meaning: RateMeaning) -> Finding:
    assert own
    message = (
        f"For '{row.item_name}' it seems that {MEANINGS[own]}. It is read like the rest of the "
        f"worksheet: {MEANINGS[meaning]}."
    )
    fix = "Write all items in one form, or keep each form in a worksheet of its own."
    return Finding("rate-meaning-differs", "warning", message, fix, row.place("failure_rate"))


def _shown_by(rows: Sequence[FailureMode]) -> RateMeaning | None:
    """None where the rows of an item fit several meanings, or none."""
    modes: dict[str, list[FailureMode]] = {}
    for row in rows:
        modes.setdefault(plain(row.failure_mode), []).append(row)
    if len(modes) < 2:
        return None
    one_rate = len({row.failure_rate for row in rows}) == 1
    if all(map(_is_whole_mode, modes.values())):
        # With one rate and no causes, the modes may only lack their shares.
        return None if one_rate and len(modes) == len(rows) else "mode"
    if one_rate:
        return "item" if len({row.alpha for row in rows}) > 1 else None
    return "product" if _in_proportion(rows) else None


def _is_whole_mode(rows: Sequence[FailureMode]) -> bool:
    one_rate = len({row.failure_rate for row in rows}) == 1
    return one_rate and is_whole(math.fsum(row.alpha or 0 for row in rows))


def _in_proportion(rows: Sequence[FailureMode]) -> bool:
    """Whether λ/α is the same in each row, apart from rounding."""
    rates = [row.failure_rate for row in rows if row.failure_rate]
    alphas = [row.alpha or 0 for row in rows]
    total = math.fsum(rate.value for rate in rates)
    if not total or len({rate.basis for rate in rates}) > 1 or len(set(alphas)) == 1:
        return False
    shares = [rate.value / total * math.fsum(alphas) for rate in rates]
    return all(
        abs(share - alpha) <= _ROUNDED_ALPHA + _ROUNDED_RATE * min(alpha, 1 - alpha)
        for share, alpha in zip(shares, alphas, strict=True)
    )
