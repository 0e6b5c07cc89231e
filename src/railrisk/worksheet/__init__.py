"""An engineer's own FMECA worksheet, read as it is."""

from railrisk.worksheet.fields import FIELDS, ReadOptions
from railrisk.worksheet.modes import Reading
from railrisk.worksheet.reading import read_file, read_frame, read_sheet, read_worksheets

__all__ = [
    "FIELDS",
    "ReadOptions",
    "Reading",
    "read_file",
    "read_frame",
    "read_sheet",
    "read_worksheets",
]
