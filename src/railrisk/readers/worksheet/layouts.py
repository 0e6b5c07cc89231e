"""The layout of a worksheet: where its table stands, and which column holds which field."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.findings import Finding
from railrisk.model.places import column_number
from railrisk.model.scales import FACTORS
from railrisk.readers.worksheet.fields import ReadOptions, field_name
from railrisk.readers.worksheet.headings import (
    Band,
    band_at,
    band_over_numbers,
    find_band,
    later_headers,
)
from railrisk.readers.worksheet.rating_columns import RatingColumns, stage
from railrisk.readers.worksheet.samples import Column, sample_columns
from railrisk.readers.worksheet.vocabulary import RATED, lexicon
from railrisk.tables.headers import chosen_column
from railrisk.tables.sheets import Sheet
from railrisk.tables.values import cell_text

_AMOUNTS = ("quantity", "failure_rate", "alpha", "beta", "time", "action_cost", "stated_cm")
_MAY_BE_NUMBERS = ("stated_id", "due", "expert", "severity_class", "stated_probability_class")
# Where a column goes when its wording leaves the field open, or a better one has taken it.
_HOMES = {
    "effect": ("end_effect", "local_effect"),
    "controls": ("detection_method", "prevention"),
    "severity": ("severity_class",),
    "occurrence": (),
    "detection": (),
    "stated_rpn": (),
    "other": (),
}


@dataclass(frozen=True, eq=False)
class Layout:
    """One table of a sheet. Its rows lie below `band` and end with row `end`."""

    sheet: Sheet
    band: Band
    end: int
    repeated: frozenset[int]  # rows that repeat the header
    fields: Mapping[str, Column]
    extras: tuple[Column, ...]
    findings: tuple[Finding, ...]
    question: AmbiguousInputError | None  # to be raised if this table is the one to read

    @property
    def columns(self) -> dict[str, int]:
        ordered = sorted(self.fields.items(), key=lambda pair: pair[1].number)
        return {name: column.number for name, column in ordered}

    @property
    def headers(self) -> dict[int, str]:
        return _headers(self.band)

    @property
    def names_modes(self) -> bool:
        column = self.fields.get("failure_mode")
        return bool(column and column.heading.scores.get("failure_mode", 0) >= 0.6)


def find_layouts(sheet: Sheet, options: ReadOptions) -> list[Layout]:
    """The FMECA tables of a sheet, from the top; none if it is a cover, a legend or a list."""
    band = find_band(sheet, list(options.columns.values())) or band_over_numbers(sheet)
    if not band:
        return []
    layouts = []
    for number, (table, end, repeated) in enumerate(_tables(sheet, band)):
        try:
            layout = _layout(sheet, table, end, repeated, options)
        except InputError:
            if number == 0:
                raise
            # The user's choice of columns is for the first table.
            layout = _layout(sheet, table, end, repeated, ReadOptions(scales=options.scales))
        layouts.append(layout)
    return [layout for layout in layouts if _is_worksheet(layout, options)]


def _tables(sheet: Sheet, band: Band) -> Iterator[tuple[Band, int, frozenset[int]]]:
    repeated: set[int] = set()
    reached = band.last
    for row in later_headers(sheet, band):
        if row <= reached:
            continue
        title = _revision_title(sheet, reached, row)
        if not title and sheet.rows[row - 1] in sheet.rows[band.first - 1 : band.last]:
            repeated.add(row)
            continue
        other = band_at(sheet, row)
        if not title and _meanings(other) == _meanings(band):
            repeated.update(range(max(other.first, reached + 1), other.last + 1))
        else:
            yield band, max((title or other.first) - 1, band.last), frozenset(repeated)
            band, repeated = other, set()
        reached = other.last
    yield band, len(sheet.rows), frozenset(repeated)


def _revision_title(sheet: Sheet, after: int, header: int) -> int | None:
    """The row of a title such as "After the actions" just above a header."""
    for row in range(header - 1, max(header - 3, after), -1):
        texts = [text for cell in sheet.rows[row - 1] if (text := cell_text(cell))]
        if len(texts) == 1 and "revised" in lexicon().stages.match(texts[0], False):
            return row
    return None


def _meanings(band: Band) -> list[object]:
    return [
        (h.letter or max(h.scores, key=h.scores.__getitem__, default=""), stage(Column(n, h, ())))
        for n, h in band.headings.items()
    ]


def _headers(band: Band) -> dict[int, str]:
    return {number: heading.text for number, heading in band.headings.items() if heading.text}


def _layout(
    sheet: Sheet, band: Band, end: int, repeated: frozenset[int], options: ReadOptions
) -> Layout:
    columns = sample_columns(sheet, band, end)
    chosen = _chosen(sheet, band, columns, options)
    ratings = RatingColumns(sheet.place(), columns, chosen, options.scales)
    question = None
    try:
        ratings.choose()
    except AmbiguousInputError as error:
        question = error
    fields, findings = ratings.fields, ratings.findings
    _assign_others(columns, fields, chosen)
    if "stated_id" not in chosen:
        _assume_id(columns, fields)
    if "failure_mode" not in chosen:
        findings += _assume_mode(sheet, columns, fields)
    extras = tuple(
        column
        for column in columns
        if column not in fields.values()
        and (column.heading.lines or _has_values(sheet, band, end, column))
    )
    return Layout(sheet, band, end, repeated, fields, extras, tuple(findings), question)


def _has_values(sheet: Sheet, band: Band, end: int, column: Column) -> bool:
    return any(row[column.number - 1] != "" for row in sheet.rows[band.last : end])


def _chosen(
    sheet: Sheet, band: Band, columns: Sequence[Column], options: ReadOptions
) -> dict[str, Column | None]:
    chosen: dict[str, Column | None] = {}
    for key, typed in options.columns.items():
        name = field_name(key)
        if typed.strip().casefold() == "none":
            chosen[name] = None
            continue
        column = columns[chosen_column(typed, _headers(band), sheet.width, sheet.place()) - 1]
        if re.fullmatch("[A-Za-z]{1,2}", typed) and column_number(typed) <= len(columns):
            lettered = columns[column_number(typed) - 1]
            column = _header_or_letter(sheet, columns, name, column, lettered)
        if twin := next((other for other in chosen if chosen[other] is column), None):
            raise InputError(
                f"{sheet.place()}: column {column} is given for both {twin} and {name}. "
                "Give each its own."
            )
        chosen[name] = column
    return chosen


def _header_or_letter(
    sheet: Sheet, columns: Sequence[Column], name: str, headed: Column, lettered: Column
) -> Column:
    """Ratings are headed by letters too, so "D" can mean two columns."""
    wants_numbers = name.removeprefix("revised_") in RATED
    fitting = [c for c in {headed, lettered} if (c.numeric or c.graded) == wants_numbers]
    if headed is lettered or len(fitting) == 1:
        return fitting[0] if fitting else headed
    unaided = RatingColumns(sheet.place(), columns, {}, {})
    with suppress(AmbiguousInputError):
        unaided.choose()
    if (found := unaided.fields.get(name)) in (headed, lettered):
        return found
    raise AmbiguousInputError(
        f"{sheet.place()}: '{lettered.letter}' is the header of column {headed.letter} and the "
        f"letter of column {lettered}. Mark a letter with @: --column {name}=@{headed.letter} "
        f"or --column {name}=@{lettered.letter}."
    )


def _assign_others(
    columns: Sequence[Column], fields: dict[str, Column], chosen: Mapping[str, Column | None]
) -> None:
    """The best-worded claims first; of equal ones, a filled column and then the leftmost."""
    claims = sorted(
        (
            -round(score, 2)
            + 0.3 * (name in ("effect", "severity"))
            + 0.15 * (name == "controls")
            + 0.005 * (name == "function"),
            not column.marks,
            column.number,
            name,
        )
        for column in columns
        for name, score in _suitable(column).items()
    )
    for *_, number, name in claims:
        column = columns[number - 1]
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
        return score >= 0.8 and not column.numeric and (column.graded or column.few_words)
    if name == "stated_id":
        return score >= 0.6 and sum(len(mark.word) for mark in column.marks) < 40 * len(
            column.marks
        )
    if name == "failure_mode" and score < 0.8 and column.graded:
        return False  # "Risk" over High and Low
    return name in _MAY_BE_NUMBERS or not column.bare_numbers


def _assume_id(columns: Sequence[Column], fields: dict[str, Column]) -> None:
    """A first column with no header, of short codes that never repeat, holds the IDs."""
    first = next((column for column in columns if column.marks), None)
    if first and not first.heading.lines and first not in fields.values() and len(fields) > 2:
        codes = [cell_text(cell) for cell in first.cells if cell != ""]
        distinct = len(set(codes)) == len(codes) >= 0.8 * max(len(c.marks) for c in fields.values())
        if distinct and all(re.fullmatch(r"[A-Z_ -]{0,6}\d[\w.-]{0,8}", code) for code in codes):
            fields.setdefault("stated_id", first)


def _assume_mode(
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


def _is_worksheet(layout: Layout, options: ReadOptions) -> bool:
    fields = layout.fields
    ratings = [fields[factor] for factor in FACTORS if factor in fields]
    mode = fields.get("failure_mode")
    if mode and mode.heading.scores.get("failure_mode", 0) >= 0.8:
        return len(fields) > 1 or bool(layout.question)
    if any(typed.casefold() != "none" for typed in options.columns.values()):
        return True
    if (len(ratings) > 1 or (layout.question and fields)) and not _is_legend(layout):
        return True
    return {"cause", "end_effect"} <= fields.keys() or bool(mode and "cause" in fields)


def _is_legend(layout: Layout) -> bool:
    """Scale tables count up or down, each rating once."""
    columns = [c for c in (*layout.fields.values(), *layout.extras) if c.small]
    runs = [[number for number in column.numbers if number] for column in columns]
    return bool(runs) and all(
        len(run) > 2 and (run == sorted(set(run)) or run == sorted(set(run), reverse=True))
        for run in runs
    )
