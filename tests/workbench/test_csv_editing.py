import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrisk.tables.text import TextFormat, read_text
from railrisk.workbench.editing.csvfile import CsvFile


def form(encoding, delimiter, declared=False):
    return TextFormat(encoding, delimiter, declared, ())


COMMA = form("utf-8", ",")
AWKWARD = st.text(" \",;\t\r\n'=-aé1", max_size=30)


@given(st.text(' ",;\t\r\na', max_size=60), st.sampled_from(",;\t"))
def test_any_text_is_cut_as_the_csv_module_cuts_it_and_joined_unchanged(text, mark):
    file = CsvFile.parse(text.encode(), form("utf-8", mark))
    expected = csv.reader(io.StringIO(text, newline=""), delimiter=mark, skipinitialspace=True)
    rows = [file.cells(row + 1) for row in range(len(file.records))]
    assert rows == [cells or [""] for cells in expected]
    assert file.content() == text.encode()


@given(AWKWARD)
def test_a_typed_text_reads_back_and_touches_no_other_cell(text):
    file = CsvFile.parse(b'a,b\r\n"x", y\r\nc,d', COMMA).with_cells({(2, 1): text})
    assert read_text("f", file.content(), COMMA).rows == [["a", "b"], [text, "y"], ["c", "d"]]
    assert file.cells(2) == [text, "y"]
    assert file.records[1].endswith(", y\r\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_one_cell_changes_only_its_own_bytes(encoding):
    text = 'sep=;\r\n"Mode";"S";Note\r\n"Tür\nklemmt";4;  x\r\nLeck;5;"y"'
    file = CsvFile.parse(text.encode(encoding), form(encoding, ";", declared=True))
    assert file.with_cells({(2, 2): "7"}).content() == text.replace(";4;", ";7;").encode(encoding)


def test_a_character_that_the_code_page_lacks_is_kept():
    file = CsvFile.parse("Tür,x\n".encode("cp1252"), form("cp1252", ","))
    assert file.with_cells({(1, 2): "λ"}).content().decode("utf-8-sig") == "Tür,λ\n"


def test_typed_text_is_no_formula_in_a_spreadsheet():
    file = CsvFile.parse(b"a,b\n", COMMA).with_cells({(1, 1): "=1+1", (1, 2): "-5"})
    assert file.content() == b"'=1+1,-5\n"


def test_a_row_is_added_after_a_last_line_that_has_no_end():
    file = CsvFile.parse(b"a,b\r\nc,d", COMMA)
    assert file.with_blank_rows(3, 1, 2).content() == b"a,b\r\nc,d\r\n,\r\n"
