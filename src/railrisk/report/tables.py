"""Building a table by columns."""

from collections.abc import Iterable, Sequence

from railrisk.model.advice import Text
from railrisk.report.document import Column, Table, Value


def filled_table(
    title: str,
    columns: Iterable[tuple[Column, Sequence[Value]]],
    caption: Text = "",
    indents: Sequence[int] = (),
) -> Table:
    """A table of those columns that have something in them."""
    kept = [pair for pair in columns if any(v is not None and v != "" for v in pair[1])]
    rows = list(zip(*(values for _, values in kept), strict=True))
    return Table(title, [column for column, _ in kept], rows, caption, indents)
