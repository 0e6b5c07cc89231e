"""The first minute: a worksheet or an example, and a look at how its columns were read."""

import re
from typing import NamedTuple

from railrisk.analyses.start import EXAMPLES
from railrisk.report.findings import brief
from railrisk.tables.sheets import Sheet
from railrisk.tables.values import cell_texts
from railrisk.workbench.templating import render
from railrisk.workbench.workbench import Workbench
from railrisk.worksheet import FIELDS
from railrisk.worksheet.layouts import Layout
from railrisk.worksheet.scales import built_in_names

_SUGGESTED_SCALE = re.compile(r'--scale (?:"([^"]+)"|([\w=.,/-]*\w))')


class Preview(NamedTuple):
    """The top of a sheet, with the field that each column was taken for."""

    fields: list[str]
    headers: list[str]
    rows: list[tuple[int, list[str]]]


def preview(sheet: Sheet, layout: Layout | None, size: int) -> Preview:
    columns, first = range(1, sheet.width + 1), layout.band.last if layout else 0
    fields = {column: name for name, column in layout.columns.items()} if layout else {}
    headers = layout.headers if layout else {}
    rows = enumerate(sheet.rows[first : first + size], first + 1)
    return Preview(
        [fields.get(column, "") for column in columns],
        [headers.get(column, "") for column in columns],
        [(row, cell_texts(cells)) for row, cells in rows if any(cell_texts(cells))],
    )


def page(bench: Workbench) -> str:
    if not (draft := bench.draft):
        return render("start", examples=EXAMPLES, home=bench.home, earlier=bench.earlier_studies())
    (sheet, layout), sheets = draft.shown, [reading.worksheet for reading in draft.readings]
    modes = [mode for worksheet in sheets for mode in worksheet.modes]
    return render(
        "draft",
        draft=draft,
        sheet=sheet.name,
        preview=preview(sheet, layout, 40),
        fields=FIELDS,
        modes=len(modes),
        rated=sum(bool(mode.severity and mode.occurrence) for mode in modes),
        scales=str(sheets[0].scales) if sheets else "",
        findings=brief([finding for worksheet in sheets for finding in worksheet.findings]),
        suggested=["".join(match) for match in _SUGGESTED_SCALE.findall(draft.problem)],
        built_in=built_in_names(),
        earlier=bench.earlier_studies(),
    )
