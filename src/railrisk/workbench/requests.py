"""What the page sends."""

from pydantic import BaseModel, Field

from railrisk.workbench.editing.session import Author


class Ask(BaseModel):
    """`revision` is that of the study which the user had before their eyes."""

    tab: str = ""
    revision: int = 0

    @property
    def author(self) -> Author:
        return Author(self.tab, self.revision)


class Form(Ask):
    """A form's fields, or a button's data."""

    fields: dict[str, str] = {}

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name, "").strip()

    def having(self, prefix: str) -> dict[str, str]:
        """The fields whose names start so, by the rest of their names."""
        return {k.removeprefix(prefix): v for k, v in self.fields.items() if k.startswith(prefix)}

    def number(self, name: str) -> int:
        return int(self[name]) if self[name].isdecimal() and len(self[name]) < 10 else 0


class Window(Ask):
    """The rows of a table that are on the screen."""

    table: int = 0
    rows: list[int] = Field(default=[], max_length=1000)


class CellEdit(Window):
    cells: list[tuple[int, int, str]] = Field(min_length=1)  # row, column, text
    new_rows: int = Field(default=0, ge=0)


class RowEdit(Ask):
    table: int = 0
    rows: list[int] = Field(min_length=1)


class Query(Ask):
    """Which rows the grid shows. A column is named by its number, or is score or rank."""

    table: int = 0
    search: str = ""
    item: str | None = None
    verdict: str = ""
    matrix_cell: tuple[int, int] | None = None  # frequency, severity
    filters: dict[str, str] = {}
    sort: str = ""
    descending: bool = False


class Side(Ask):
    item: str | None = None
    expanded: dict[str, bool] = {}
