"""An item tree kept as a table, one item to a row."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.items import Item
from railrisk.model.quantities import Span
from railrisk.model.rates import Rate
from railrisk.tables.records import Records, read_records
from railrisk.tables.values import is_total

T = TypeVar("T")
_VOCABULARY = {
    "id": ["id", "item id", "=ref", "reference"],
    "name": ["name", "item name", "=item", "description"],
    "parent": ["parent", "parent id", "part of"],
    "quantity": ["quantity", "qty"],
    "duty_cycle": ["duty cycle", "duty"],
    "level": ["level"],
    "code": ["code", "en 15380"],
    "rate": ["failure rate", "=rate", "=λ", "mtbf", "mdbf"],
    "supplier_rate": ["supplier rate", "supplier failure rate"],
    "field_rate": ["field rate", "field failure rate"],
    "use": ["=use", "rate source"],
    "cycles_per_year": ["cycles per year"],
    "repair_time": ["repair time", "mttr"],
}
_RATES = {"given": "rate", "supplier": "supplier_rate", "field": "field_rate"}


def read_items(
    path: Path, sheet: str | None, columns: Mapping[str, str]
) -> tuple[list[Item], list[Finding]]:
    """A row that cannot be read stops it: an item left out would lower every total above it."""
    records = read_records(path, _VOCABULARY, required=["id"], sheet=sheet, columns=columns)
    if records.misshapen:
        place = records.table.place(row=records.misshapen[0])
        raise InputError(f"{place}: its fields do not line up with the header. Mend the row.")
    texts = {name: records.texts(name) for name in ("id", "name", "parent", "level", "code", "use")}
    quantities = _numbers(records, "quantity")
    duties = _duties(records)
    cycles = _numbers(records, "cycles_per_year")
    rates = {source: _with_unit(records, name, Rate.parse) for source, name in _RATES.items()}
    repairs = _with_unit(records, "repair_time", lambda text: Span.parse(text).clock_hours)
    items, findings = [], [*records.findings, *_unused_columns(records)]
    for at, item_id in enumerate(texts["id"]):
        if is_total(item_id or texts["name"][at]) and not (item_id and item_id in texts["parent"]):
            message = "A row of totals was left out."
            findings.append(Finding("row-skipped", "info", message, "", records.place("id", at)))
            continue
        if not item_id:
            raise InputError(f"{records.place('id', at)}: the item has no ID. Give it one.")
        items.append(
            Item(
                id=item_id,
                name=texts["name"][at] or item_id,
                place=records.place("id", at),
                parent=texts["parent"][at] or None,
                quantity=quantities[at] or 1,
                counted=quantities[at] is not None,
                duty_cycle=duties[at],
                level=texts["level"][at],
                code=texts["code"][at],
                rates={source: rate for source, own in rates.items() if (rate := own[at])},
                use=texts["use"][at] or None,
                cycles_per_year=cycles[at],
                repair_hours=repairs[at],
            )
        )
    return items, findings


def _unused_columns(records: Records) -> list[Finding]:
    """Under a header that is not recognised, a quantity or a duty cycle would be taken as 1."""
    table = records.table
    return [
        Finding(
            "column-unused",
            "warning",
            f"The column '{header}' has numbers, and is not used.",
            'If it is a field of the items, name it, as in columns = { quantity = "D" }.',
            table.sheet.place(table.header_row, column),
        )
        for column, header in table.headers.items()
        if column not in table.columns.values()
        and any(text[:1].isdigit() for text in records.texts(column))
    ]


def _numbers(records: Records, name: str, zero: bool = False) -> list[float | None]:
    parsed = records.numbers(name)
    values, bad = parsed.values, parsed.bad
    low = [at for at, v in enumerate(values) if v is not None and (v < 0 or not (v or zero))]
    unknown = [at for at, text in enumerate(records.texts(name)) if text and values[at] is None]
    if wrong := [*bad, *low, *unknown]:
        raise InputError(f"{records.place(name, wrong[0])}: give a number above zero, or nothing.")
    return list(values)


def _duties(records: Records) -> list[float]:
    values, texts = _numbers(records, "duty_cycle", zero=True), records.texts("duty_cycle")
    bare = [v for v, text in zip(values, texts, strict=True) if v is not None and "%" not in text]
    # Under "Duty (%)", 30 is 30 %; but a cell formatted as a percentage holds 0.3.
    hundreds = "%" in records.table.header("duty_cycle") and max(bare, default=0) > 1
    duties = []
    for at, (value, text) in enumerate(zip(values, texts, strict=True)):
        duty = 1.0 if value is None else value / (100 if hundreds and "%" not in text else 1)
        if duty > 1:
            place = records.place("duty_cycle", at)
            raise InputError(f"{place}: give the duty cycle from 0 to 1, or as '30 %'.")
        duties.append(duty)
    return duties


def _with_unit(records: Records, name: str, parse: Callable[[str], T]) -> list[T | None]:
    """A bare number takes the unit in its header's brackets, as in "MTBF (h)"."""
    header = records.table.header(name)
    unit = header.replace("[", "(").partition("(")[2].strip(")] ")
    mean = next((word for word in ("MTBF", "MDBF") if word in header.upper()), "")
    values: list[T | None] = []
    numbers = records.numbers(name).values
    for at, (text, number) in enumerate(zip(records.texts(name), numbers, strict=True)):
        typed = text if number is None else f"{number!r} {unit}"
        try:
            values.append(
                parse(typed if mean in typed.upper() else f"{mean} {typed}") if text else None
            )
        except InputError as error:
            raise InputError(f"{records.place(name, at)}: {error}") from None
    return values
