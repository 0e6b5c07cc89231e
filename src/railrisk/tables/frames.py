"""A pandas DataFrame as a sheet."""

import datetime as dt
from numbers import Real
from typing import TYPE_CHECKING

from railrisk.model.places import Place
from railrisk.tables.limits import check_extent
from railrisk.tables.sheets import Cell, Sheet

if TYPE_CHECKING:
    import pandas


def frame_sheet(frame: "pandas.DataFrame") -> Sheet:
    """Each level of the column names is a row at the top. A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    check_extent(Place("DataFrame"), len(frame), len(frame.columns))
    header = [
        ["" if str(name).startswith("Unnamed: ") else str(name) for name in names]
        for names in map(frame.columns.get_level_values, range(frame.columns.nlevels))
    ]
    body = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return Sheet("DataFrame", None, [*header, *([*map(_cell, row)] for row in body)])


def _cell(value: object) -> Cell:
    if isinstance(value, str | bool | dt.date | dt.time | dt.timedelta):
        return value
    return float(value) if isinstance(value, Real) else str(value)
