"""From a file to its worksheets."""

import tempfile
from pathlib import Path
from typing import Any

from railrisk.model.scales import FACTORS, Scale, Scales
from railrisk.model.worksheets import FailureMode, Source, Worksheet
from railrisk.readers.worksheet.fields import FIELDS, ReadOptions, field_name
from railrisk.tables.records import read_records

_MORE = {"severity": ["S"], "occurrence": ["O"], "detection": ["D"], "item": ["component"]}


def read_worksheets(path: Path, options: ReadOptions) -> list[Worksheet]:
    terms = {name: [title, *_MORE.get(name, [])] for name, title in FIELDS.items()}
    chosen = {field_name(name): typed for name, typed in options.columns.items()}
    records = read_records(path, terms, sheet=options.sheet, columns=chosen)
    table = records.table
    source = Source(str(path), table.sheet.name, table.book.sha256, table.columns, table.headers)
    values: dict[str, list[Any]] = {
        name: records.texts(name) for name in FIELDS if FailureMode._field_defaults[name] == ""
    }
    for name in FACTORS:
        numbers = records.numbers(name).values
        values[name] = [int(n) if n in range(1, 11) and n else None for n in numbers]
    top = 10 if any((n or 0) > 5 for name in FACTORS for n in values[name]) else 5
    s, o, d = (options.scales.get(name, Scale.numeric(top)) for name in FACTORS)
    modes = tuple(
        FailureMode(
            source, row, values["stated_id"][i] or f"R{row}", **{k: v[i] for k, v in values.items()}
        )
        for i, row in enumerate(records.rows)
    )
    scales = Scales(s, o, d if "detection" in records else None)
    return [Worksheet(source, modes, scales, records.findings)]


def read_frame(frame: Any, options: ReadOptions) -> Worksheet:
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "DataFrame"), index=False)
        return read_worksheets(Path(folder, "DataFrame"), options)[0]
