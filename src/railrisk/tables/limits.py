"""How much input is read. Past these, a file is refused before it can fill the memory."""

from collections.abc import Iterator
from contextlib import contextmanager

from railrisk.model.errors import LimitError
from railrisk.model.places import Place

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_TEXT_BYTES = 500_000_000  # in one sheet, counting a repeated text each time
MAX_TEXTS = 10_000_000  # different ones in a workbook; calamine holds them all
MAX_ROWS = 1_048_576  # as in Excel
MAX_COLUMNS = 1024
MAX_CELLS = 25_000_000  # rows times columns of one sheet
MAX_CELL_CHARACTERS = 32_767  # as in Excel


def check_extent(place: Place, rows: int, columns: int) -> None:
    """Refuse a sheet whose last used row and column are past the limits."""
    if rows > MAX_ROWS:
        raise LimitError(
            f"{place} has more than {MAX_ROWS:,} rows, which is the limit. Split it into parts."
        )
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise LimitError(
            f"{place} reaches to cell {Place('', None, rows, columns).cell}; the limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Delete any stray cell far from the "
            "table (Ctrl+End goes to it), or split the table."
        )


def check_text(place: Place, size: int) -> None:
    """A small workbook can repeat one long text in a million cells."""
    if size > MAX_TEXT_BYTES:
        raise LimitError(
            f"{place} unpacks to more than {MAX_TEXT_BYTES // 10**6} MB of text, which is the "
            "limit. Split it into parts."
        )


def check_total(place: Place, cells: int) -> None:
    """For the formats whose sheets are all loaded at once."""
    if cells > MAX_CELLS:
        raise LimitError(
            f"{place}: its sheets together reach over more than {MAX_CELLS:,} cells, which is the "
            "limit. Delete any stray cell far from the tables (Ctrl+End), or save it as xlsx."
        )


@contextmanager
def within_memory(file: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise LimitError(f"{Place(file)} does not fit in memory. Split it into parts.") from None


def cell_too_long(place: Place) -> LimitError:
    return LimitError(
        f"{place} holds more than {MAX_CELL_CHARACTERS:,} characters, which is the limit for a "
        "cell. Shorten it, or look for a quotation mark that is never closed."
    )
