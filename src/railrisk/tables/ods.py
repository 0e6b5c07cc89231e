"""A look into an OpenDocument workbook: extents, merged cells, error cells and hidden rows."""

from xml.parsers import expat
from zipfile import ZipFile

from railrisk.model.places import Place
from railrisk.tables.limits import (
    MAX_CELL_CHARACTERS,
    MAX_ROWS,
    cell_too_long,
    check_extent,
    check_text,
    check_total,
)
from railrisk.tables.sheets import UNCOMPUTED, Details, Merge


def is_encrypted(archive: ZipFile) -> bool:
    manifest = "META-INF/manifest.xml"
    return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def survey(file: str, archive: ZipFile) -> dict[str, Details]:
    """The details of each sheet. Calamine loads them all at once, so all must be within limits."""
    walk = _Walk(file)
    parser = expat.ParserCreate()
    parser.StartElementHandler = walk.start
    parser.CharacterDataHandler = walk.text
    parser.EntityDeclHandler = _refuse_entity
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return walk.sheets


def _refuse_entity(*_: object) -> None:
    raise ValueError("it declares XML entities")


class _Walk:
    def __init__(self, file: str) -> None:
        self.place = Place(file)
        self.sheets: dict[str, Details] = {}
        self.details = Details()
        self.row = self.last_row = self.column = self.width = self.length = 0
        self.cells_before = self.cells = self.repeats = self.text_size = 0
        self.error: tuple[int, int] | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)
        elif tag == "table:table-row":
            self.row, self.column = self.last_row + 1, 0
            self.last_row += int(attributes.get("table:number-rows-repeated", 1))
            if attributes.get("table:visibility", "visible") != "visible":
                self.details.hidden_rows.update(range(self.row, min(self.last_row, MAX_ROWS) + 1))
        elif tag == "table:table":
            name = attributes.get("table:name", "")
            self.place = self.place._replace(sheet=name)
            self.details = self.sheets[name] = Details()
            self.last_row = self.width = 0
            self.cells_before = self.cells

    def _cell(self, attributes: dict[str, str]) -> None:
        row, column = self.row, self.column + 1
        self.column += int(attributes.get("table:number-columns-repeated", 1))
        self.repeats = (self.column - column + 1) * (self.last_row - row + 1)
        self.length, self.error = 0, None
        if "office:value-type" in attributes:
            self.width = max(self.width, self.column)
            check_extent(self.place, self.last_row, self.width)
            self.cells = self.cells_before + self.last_row * self.width
            check_total(Place(self.place.file), self.cells)
        elif "table:formula" in attributes and "office:string-value" not in attributes:
            self.details.unreadable[row, column] = UNCOMPUTED
        if attributes.get("calcext:value-type") == "error":
            self.error = row, column
        down = int(attributes.get("table:number-rows-spanned", 1)) - 1
        across = int(attributes.get("table:number-columns-spanned", 1)) - 1
        if down or across:
            self.details.merges.append(Merge(row, column, row + down, column + across))

    def text(self, text: str) -> None:
        self.length += len(text)
        self.text_size += len(text.strip()) * self.repeats
        check_text(self.place, self.text_size)
        if self.length > MAX_CELL_CHARACTERS:
            raise cell_too_long(self.place._replace(row=self.row, column=self.column))
        if self.error and text.strip():
            self.details.unreadable[self.error] = text.strip()
