"""An engineer's own FMECA worksheet, read as it is."""

from railrisk.readers.worksheet.fields import FIELDS, ReadOptions
from railrisk.readers.worksheet.reading import read_frame, read_worksheets

__all__ = ["FIELDS", "ReadOptions", "read_frame", "read_worksheets"]
