"""An item tree kept as a table, one item to a row."""

from collections.abc import Mapping
from pathlib import Path

from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.items import Item
from railrisk.model.quantities import Span
from railrisk.model.rates import Rate
from railrisk.tables.columns import Amount, Field, Number, Share, TableType
from railrisk.tables.records import Records
from railrisk.tables.units import rate_unit, span_unit
from railrisk.tables.values import is_total

_RATE = Amount(rate_unit, Rate.parse)
_HOURS = Amount(span_unit, lambda text: Span.parse(text).clock_hours)
ITEMS = TableType(
    {
        "id": Field("ID", "id, item id, =ref, reference", required=True),
        "name": Field("Name", "name, item name, =item, description"),
        "parent": Field("Parent", "parent, parent id, part of"),
        "quantity": Field("Quantity", "quantity, qty", Number(above_zero=True)),
        "duty_cycle": Field("Duty cycle", "duty cycle, duty", Share()),
        "level": Field("Level", "level"),
        "code": Field("Code", "code, en 15380"),
        "rate": Field("Failure rate", "failure rate, =rate, =λ, mtbf, mdbf", _RATE),
        "supplier_rate": Field("Supplier rate", "supplier rate, supplier failure rate", _RATE),
        "field_rate": Field("Field rate", "field rate, field failure rate", _RATE),
        "use": Field("Use", "=use, rate source"),
        "cycles_per_year": Field("Cycles per year", "cycles per year", Number(above_zero=True)),
        "repair_time": Field("Repair time", "repair time, mttr", _HOURS),
    },
    allows_na=False,
)
_RATE_FIELDS = {"given": "rate", "supplier": "supplier_rate", "field": "field_rate"}


def read_items(
    path: Path, sheet: str | None, columns: Mapping[str, str]
) -> tuple[list[Item], list[Finding]]:
    table = ITEMS.read(path, sheet, columns)
    ids, names, parents = map(table.read, ("id", "name", "parent"))
    totals = [
        at
        for at, item_id in enumerate(ids)
        if is_total(item_id or names[at]) and not (item_id and item_id in parents)
    ]
    skipped = [
        Finding("row-skipped", "info", "A row of totals was left out.", "", place)
        for place in (table.records.place("id", at) for at in totals)
    ]
    table = table.without(totals)
    values = {name: table.read(name) for name in ITEMS.fields}
    items, findings = [], [*table.findings, *_unused_columns(table.records), *skipped]
    for at, item_id in enumerate(values["id"]):
        place, name = table.records.place("id", at), values["name"][at]
        if not item_id:
            raise InputError(f"{place}: the item has no ID. Give it one.")
        quantity, duty = values["quantity"][at], values["duty_cycle"][at]
        rates = {source: values[field][at] for source, field in _RATE_FIELDS.items()}
        items.append(
            Item(
                id=item_id,
                name=name or item_id,
                place=place,
                parent=values["parent"][at] or None,
                quantity=quantity or 1,
                counted=quantity is not None,
                duty_cycle=1.0 if duty is None else duty,
                level=values["level"][at],
                code=values["code"][at],
                rates={source: rate for source, rate in rates.items() if rate},
                use=values["use"][at] or None,
                cycles_per_year=values["cycles_per_year"][at],
                repair_hours=values["repair_time"][at],
            )
        )
    return items, findings


def _unused_columns(records: Records) -> list[Finding]:
    """Under a header that is not recognised, a quantity or a duty cycle would be taken as 1."""
    return [
        Finding(
            "column-unused",
            "warning",
            f"The column '{header}' has numbers, and is not used.",
            'If it is a field of the items, name it, as in columns = { quantity = "D" }.',
            records.table.header_place(column),
        )
        for column, header in records.table.other_headers.items()
        if any(text[:1].isdigit() for text in records.texts(column))
    ]
