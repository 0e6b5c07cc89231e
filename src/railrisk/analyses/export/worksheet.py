"""The worksheet in a standard's layout, as xlsx or csv."""

from collections.abc import Iterator, Sequence

from railrisk.analyses.export.inputs import Typed
from railrisk.analyses.export.layout import load_layout
from railrisk.analyses.export.sheets import Export, arrange
from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.model.findings import Finding
from railrisk.report.render.table_files import csv_bytes, table_suffix


def export_file(analysis: FmecaResult, layout: str, suffix: str) -> tuple[bytes, list[Finding]]:
    """The content as ".xlsx" or ".csv", and findings that say what the format could not hold."""
    suffix = table_suffix(suffix)
    export = arrange(analysis, load_layout(layout))
    if suffix == ".csv":
        return csv_bytes(_rows(export)), []
    from railrisk.analyses.export.workbook import workbook

    return workbook(export, analysis.study.matrix)


def _rows(export: Export) -> Iterator[Sequence[Typed]]:
    """The first sheet, which holds everything, with values in place of formulas."""
    slots = [slot for slot in next(iter(export.sheets.values())) if slot.field != "item_key"]
    for line in [(export.title,), *export.title_block, ()]:
        yield [*line, *[None] * (len(slots) - len(line))]
    groups = [slot.group for slot in slots]
    yield [None if at and group == groups[at - 1] else group for at, group in enumerate(groups)]
    yield [slot.title for slot in slots]
    yield from zip(*(export.fields[slot.field].values for slot in slots), strict=True)


def settings_left_out(analysis: FmecaResult) -> list[str]:
    """The options with which `railrisk analyze` judges an export as it judged the source."""
    options = analysis.study.options
    given = {
        "index": options.index,
        "threshold": None if options.threshold == "auto" else options.threshold,
        "matrix": options.matrix,
        "criticality-from": options.criticality_from,
    }
    return [f"--{name} {value}" for name, value in given.items() if value is not None]
