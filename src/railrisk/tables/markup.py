"""Tables in HTML and in Excel 2003 XML, which many programs export under the name .xls."""

from html.parser import HTMLParser

from railrisk.model.places import Place
from railrisk.tables.sheets import (
    MAX_CELL_CHARACTERS,
    Cell,
    Merge,
    Sheet,
    cell_too_long,
    check_extent,
    squared,
)


def markup_sheets(file: str, text: str) -> list[Sheet]:
    """One sheet for each table; none if the text holds no table."""
    parser = _Tables(file)
    parser.feed(text)
    parser.close()
    parser.end_table()
    return parser.sheets


class _Tables(HTMLParser):
    def __init__(self, file: str) -> None:
        super().__init__()
        self.file = file
        self.sheets: list[Sheet] = []
        self.name = ""
        self.rows: list[list[Cell]] = []
        self.merges: list[Merge] = []
        self.covered: dict[int, int] = {}  # column -> the last row that a merge fills
        self.column = self.width = 0
        self.text: list[str] | None = None
        self.muted = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        given = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        counts = {k: int(v) for k, v in given.items() if v.isdecimal() and len(v) < 10}
        if tag == "worksheet":
            self.name = given.get("name", "")
        elif tag in ("tr", "row"):
            self._end_cell()
            height = max(counts.get("index", 0), len(self.rows) + 1)
            check_extent(Place(self.file), height, self.width)
            self.rows += [[] for _ in range(height - len(self.rows))]
            self.column = 0
        elif tag in ("td", "th", "cell") and self.rows:
            self._start_cell(counts)
        elif tag in ("br", "p", "li") and self.text:
            self.text.append("\0")
        elif tag in ("comment", "script", "style") and self.text is not None:
            self.muted = True

    def _start_cell(self, counts: dict[str, int]) -> None:
        self._end_cell()
        row = len(self.rows)
        column = max(counts.get("index", 0), self.column + 1)
        while self.covered.get(column, 0) >= row:
            column += 1
        self.column = column + max(counts.get("colspan", 1) - 1, counts.get("mergeacross", 0))
        bottom = row + max(counts.get("rowspan", 1) - 1, counts.get("mergedown", 0))
        self.width = max(self.width, self.column)
        check_extent(Place(self.file), row, self.width)
        if (bottom, self.column) != (row, column):
            self.merges.append(Merge(row, column, bottom, self.column))
            self.covered.update(dict.fromkeys(range(column, self.column + 1), bottom))
        self.rows[-1] += [""] * (column - 1 - len(self.rows[-1]))
        self.text = []

    def _end_cell(self) -> None:
        if self.text is not None:
            text = " ".join("".join(self.text).split()).replace("\0", "\n").strip()
            self.rows[-1].append(text)
            if len(text) > MAX_CELL_CHARACTERS:
                raise cell_too_long(Place(self.file, None, len(self.rows), len(self.rows[-1])))
        self.text = None

    def handle_data(self, data: str) -> None:
        if self.text is not None and not self.muted:
            self.text.append(data)

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("td", "th", "cell"):
            self._end_cell()
        elif tag == "table":
            self.end_table()
        elif tag in ("comment", "script", "style"):
            self.muted = False

    def end_table(self) -> None:
        self._end_cell()
        if any(self.rows):
            name = self.name or f"Table {len(self.sheets) + 1}"
            rows = squared(self.rows, Place(self.file, name))
            self.sheets.append(Sheet(self.file, name, rows, self.merges))
        self.name, self.rows, self.merges, self.covered, self.width = "", [], [], {}, 0
