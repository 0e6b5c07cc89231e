"""What only an export holds: the settings in its title block, and the rows that list items."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from railrisk.model.errors import InputError
from railrisk.model.quantities import Basis, Profile, Span
from railrisk.model.rates import USUAL_UNITS, Rate
from railrisk.model.worksheets import Decider, FailureMode, Stated, Worksheet
from railrisk.tables.sheets import Sheet
from railrisk.tables.values import parse_number
from railrisk.worksheet.headings import title_value
from railrisk.worksheet.rate_meaning import MEANINGS

T = TypeVar("T")
_YEAR, _MISSION, _MEANING = "One train's year:", "Mission:", "Rates:"
_BANDS, _LIMITS, _DECIDER = "Occurrence bands:", "Rate limits for:", "Frequency from:"
_NO_RATE = "Rows without a rate:"
_OPTIONAL = {False: "are incomplete", True: "are judged by their ratings"}
CALCULATED_OCCURRENCE = "Occurrence as calculated"  # the header of a column
_PER_TRAIN = {False: "one piece", True: "one train"}
_DECIDERS: dict[Decider, str] = {
    "worse": "the worse of rating and rate",
    "typed": "the rating",
    "rate": "the rate",
}
_UNITS = {Basis.HOUR: "h", Basis.KM: "km", Basis.CYCLE: "cycles"}


def stated_lines(stated: Stated) -> Iterator[tuple[str, str]]:
    """The labels and values from which `with_stated` reads the same settings."""
    profile = stated.profile
    amounts = ((profile.per_year(basis), unit) for basis, unit in _UNITS.items())
    if year := "; ".join(f"{amount:.15g} {unit}" for amount, unit in amounts if amount):
        yield _YEAR, year
    if profile.mission_time:
        note = "t is the item's own service in it, in the unit of its rate"
        yield _MISSION, f"{profile.mission_time}; {note}"
    if stated.rate_meaning:
        yield _MEANING, MEANINGS[stated.rate_meaning]
    if stated.bands:
        yield _BANDS, "; ".join(map(_exact, stated.bands))
    if stated.per_train:
        yield _LIMITS, _PER_TRAIN[True]
    if stated.decided_by != "worse":
        yield _DECIDER, _DECIDERS[stated.decided_by]
    if stated.rates_optional:
        yield _NO_RATE, _OPTIONAL[True]


def with_stated(worksheet: Worksheet, sheet: Sheet) -> Worksheet:
    """With the settings of its title block, and with the rows of items taken from the modes."""
    year = _value(sheet, _YEAR, _year) or {}
    profile = Profile(
        distance_per_year=year.get(Basis.KM),
        hours_per_year=year.get(Basis.HOUR),
        cycles_per_year=year.get(Basis.CYCLE),
        mission_time=_value(sheet, _MISSION, lambda text: Span.parse(text.partition(";")[0])),
    )
    stated = Stated(
        profile,
        _choice(sheet, _MEANING, MEANINGS),
        bool(_choice(sheet, _LIMITS, _PER_TRAIN)),
        _choice(sheet, _DECIDER, _DECIDERS) or "worse",
        _value(sheet, _BANDS, lambda text: tuple(map(Rate.parse, text.split(";")))) or (),
        bool(_choice(sheet, _NO_RATE, _OPTIONAL)),
    )
    items = tuple(filter(_lists_item, worksheet.modes))
    rows = {item.row for item in items}
    modes = _as_typed(worksheet) if stated.bands else worksheet.modes
    return replace(
        worksheet,
        modes=tuple(mode for mode in modes if mode.row not in rows),
        findings=tuple(
            f for f in worksheet.findings if not (f.rule == "rating-missing" and f.row in rows)
        ),
        stated=stated,
        item_rows=items,
    )


def _as_typed(worksheet: Worksheet) -> Sequence[FailureMode]:
    """Without the occurrence ratings that the export calculated, which follow the rate again."""
    source = worksheet.source
    for at, column in enumerate(source.extra_columns):
        if source.headers.get(column, "").endswith(CALCULATED_OCCURRENCE):
            return [
                mode._replace(occurrence=None)
                if mode.occurrence == parse_number(str(mode.extra[at]))
                else mode
                for mode in worksheet.modes
            ]
    return worksheet.modes


def _lists_item(row: FailureMode) -> bool:
    """Every mode of an export has an ID, and one that is added has a text or a rating."""
    texts = (row.stated_id, row.failure_mode, row.cause, row.end_effect, row.severity_class)
    return not any((*texts, row.severity, row.occurrence, row.alpha)) and bool(row.item_path)


def _exact(rate: Rate) -> str:
    size, unit = USUAL_UNITS[rate.basis]
    return f"{rate.value * size:.15g} {unit}"


def _year(text: str) -> dict[Basis, float]:
    return {span.basis: span.amount for span in map(Span.parse, text.split(";"))}


def _value(sheet: Sheet, label: str, parse: Callable[[str], T]) -> T | None:
    row, text = title_value(sheet, label) or (0, "")
    try:
        # After a value that was deleted comes the next label.
        return parse(text) if text and not text.endswith(":") else None
    except InputError as error:
        raise InputError(f"{sheet.place(row)}, after '{label}' ", error.text) from None


def _choice(sheet: Sheet, label: str, words: Mapping[T, str]) -> T | None:
    def parse(text: str) -> T:
        for choice, worded in words.items():
            if text.casefold() in (worded.casefold(), choice):
                return choice
        raise InputError(f"'{text}' is not known. Type one of these: {'; '.join(words.values())}.")

    return _value(sheet, label, parse)
