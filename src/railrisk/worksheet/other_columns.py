"""The columns other than ratings: what fails, why, with what effect, and what is done."""

import re
from collections.abc import Mapping, Sequence

from railrisk.model.findings import Finding
from railrisk.model.scales import FACTORS
from railrisk.tables.sheets import Sheet
from railrisk.tables.values import cell_text
from railrisk.worksheet.samples import Column
from railrisk.worksheet.vocabulary import RATED

_AMOUNTS = ("quantity", "failure_rate", "alpha", "beta", "time", "action_cost", "stated_cm")
_MAY_BE_NUMBERS = ("stated_id", "due", "expert", "severity_class", "stated_probability_class")
# General wording waits until the particular has had its choice.
_HANDICAPS = {"effect": 0.3, "severity": 0.3, "controls": 0.15, "function": 0.005, "cause": 0.005}
# Where a column goes when its wording leaves the field open, or a better one has taken it.
_HOMES: Mapping[str, tuple[str, ...]] = {
    "effect": ("end_effect", "local_effect"),
    "controls": ("detection_method", "prevention"),
    "severity": ("severity_class",),
    "occurrence": (),
    "detection": (),
    "stated_rpn": (),
    "other": (),
}


def assign_others(
    columns: Sequence[Column], fields: dict[str, Column], chosen: Mapping[str, Column | None]
) -> None:
    """The best-worded claims first; of equal ones, a filled column and then the leftmost."""
    claims = sorted(
        (_HANDICAPS.get(name, 0) - round(score, 2), not column.marks, column.number, name)
        for column in columns
        for name, score in _suitable(column).items()
        if _in_place(column, name, score, fields)
    )
    for *_, number, name in claims:
        column = next(column for column in columns if column.number == number)
        homes = _HOMES.get(name, (name,))
        if name == "item" and name in fields:
            homes = ("part",) if number > fields[name].number else ("subsystem",)
            homes = (
                homes
                if _suitable(column).keys() == {name} and column.heading.scores[name] >= 0.9
                else ()
            )
        if (
            name == "severity"
            and name in fields
            and fields[name].heading.text == column.heading.text
        ):
            continue  # the word for the number beside it
        home = next((home for home in homes if home not in fields and home not in chosen), None)
        if home and column not in fields.values():
            fields[home] = column


def _in_place(column: Column, name: str, score: float, ratings: Mapping[str, Column]) -> bool:
    """What fails is named before it is rated, and its effects are never named first."""
    if name == "next_effect" and "subsystem" in column.heading.scores:
        return column.number > 3  # "Next higher level" also heads the structure of AIAG-VDA
    last = max((ratings[factor].number for factor in FACTORS if factor in ratings), default=None)
    return (
        score >= 0.8 or name not in ("system", "subsystem", "item") or column.number < (last or 9)
    )


def _suitable(column: Column) -> dict[str, float]:
    """The fields that a column's wording suggests and its values allow."""
    scores = dict(column.heading.scores)
    numbers = column.bare_numbers
    if numbers and scores.get("item", 0) >= 0.75 and column.number <= 2:
        return {"stated_id": 0.6}  # "Item" over 1, 2, 3
    if scores.get("other", 0) >= max(scores.values(), default=0):
        return {}
    if column.heading.letter in ("α", "β", "λ"):
        scores[{"α": "alpha", "β": "beta", "λ": "failure_rate"}[column.heading.letter]] = 0.9
    allowed = {
        name: score
        for name, score in scores.items()
        if _allows(column, name, score) and (name not in RATED or name == "severity")
    }
    best = max(allowed.values(), default=0)
    return {name: s for name, s in allowed.items() if s >= max(0.4, best - 0.12)}


def _allows(column: Column, name: str, score: float) -> bool:
    if not column.marks:
        return score >= 0.6 and name != "severity" and (name != "detection_method" or score > 0.75)
    if name in _AMOUNTS:
        digits = sum(
            not mark.word or bool(re.match(r"\W*(M..F )?\d", mark.word)) for mark in column.marks
        )
        return score >= 0.55 and (digits > len(column.marks) / 2 or score >= 0.9)
    if name == "severity":
        return score >= 0.8 and not column.numeric and column.graded
    if name == "stated_id":
        return score >= 0.6 and sum(len(mark.word) for mark in column.marks) < 40 * len(
            column.marks
        )
    if name == "failure_mode" and score < 0.8 and column.graded:
        return False  # "Risk" over High and Low
    return name in _MAY_BE_NUMBERS or not column.bare_numbers


def assume_id(columns: Sequence[Column], fields: dict[str, Column]) -> None:
    """A first column with no header, of short codes that never repeat, holds the IDs."""
    first = next((column for column in columns if column.marks), None)
    if first and not first.heading.lines and first not in fields.values() and len(fields) > 2:
        codes = [cell_text(cell) for cell in first.cells if cell != ""]
        distinct = len(set(codes)) == len(codes) >= 0.8 * max(len(c.marks) for c in fields.values())
        if distinct and all(re.fullmatch(r"[A-Z_ -]{0,6}\d[\w.-]{0,8}", code) for code in codes):
            fields.setdefault("stated_id", first)


def assume_mode(
    sheet: Sheet, columns: Sequence[Column], fields: dict[str, Column]
) -> list[Finding]:
    """Where no header says "failure mode", the first spare column of varied text is taken."""
    if "failure_mode" not in fields and {*FACTORS[:2]} <= fields.keys():
        second_effect = fields.get("local_effect")
        if second_effect and "local_effect" in second_effect.heading.scores:
            second_effect = None
        for column in columns[: max(fields[factor].number for factor in FACTORS[:2])]:
            varied = len({mark.word for mark in column.marks}) > len(column.marks) / 3
            spare = column not in fields.values() and "other" not in column.heading.scores
            if (
                (spare or column is second_effect)
                and varied
                and not (column.numeric or column.graded)
            ):
                if not spare:
                    del fields["local_effect"]
                fields["failure_mode"] = column
                break
    mode = fields.get("failure_mode")
    if not mode or (score := mode.heading.scores.get("failure_mode", 0)) >= 0.8:
        return []
    message = f"Column {mode} was read as the failure mode."
    fix = "If that is wrong, give --column failure_mode=HEADER-or-LETTER."
    place = sheet.place(None, mode.number)
    return [Finding("column-assumed", "info" if score else "warning", message, fix, place)]
