"""Labelled values above a table, such as "Rating scales:" and those that mark an export."""

from railrisk.tables.sheets import Sheet
from railrisk.tables.values import cell_text

_ROWS = 20


def title_value(sheet: Sheet, label: str) -> tuple[int, str] | None:
    """The row of a label, and what follows it in the same cell or the next that is filled."""
    for number, row in enumerate(sheet.rows[:_ROWS], 1):
        texts = [text for cell in row if (text := cell_text(cell))]
        for text, following in zip(texts, [*texts[1:], ""], strict=False):
            if text.casefold().startswith(label.casefold()):
                return number, text[len(label) :].strip() or following
    return None


def is_export(sheet: Sheet) -> bool:
    """In railrisk's own exports every row is a mode, and a blank is a blank."""
    made = title_value(sheet, "Made with:")
    return bool(made and made[1].startswith("railrisk"))


def is_copy(sheet: Sheet) -> bool:
    """Whether a sheet of an export only shows another's modes in a different form."""
    return title_value(sheet, "Copy of sheet:") is not None
