"""How much input is read. Past these, a file is refused before it can fill the memory."""

from railrisk.model.errors import LimitError
from railrisk.model.places import Place

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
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


def cell_too_long(place: Place) -> LimitError:
    return LimitError(
        f"{place} holds more than {MAX_CELL_CHARACTERS:,} characters, which is the limit for a "
        "cell. Shorten it, or look for a quotation mark that is never closed."
    )
