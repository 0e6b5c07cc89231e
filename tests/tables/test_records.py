"""Lists under title blocks, and their numbers and dates."""

import datetime as dt

import pytest
from worksheet_files import table, write_xlsx

from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.places import Place
from railrisk.tables.records import find_table
from railrisk.tables.values import read_dates, read_numbers

WORDS = {"date": ["date"], "unit": ["unit", "vehicle"], "cost": ["cost"]}


def read_records(*arguments, **options):
    return find_table(*arguments, **options).records()


def place(index):
    return Place("log.csv", None, index + 2, 1)


def written(tmp_path, text):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return tmp_path / "log.csv"


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,500", "2,5"], [1.5, 2.5]),
        (["1,500", "2.5"], [1500, 2.5]),
        (["1.500", "1.234.567"], [1500, 1234567]),
        (["1.500", "0,125"], [1500, 0.125]),
        (["1.500", 3.0], [1.5, 3]),
        (["1 500,5", "1'500.5", "€ 1.500,50", "$1,500.50"], [1500.5] * 4),
        (["−2", "12,5 %", "1,5E-06", "2×10⁻⁶"], [-2, 0.125, 1.5e-6, 2e-6]),
    ],
)
def test_numbers(cells, numbers):
    assert read_numbers(cells, place).values == numbers


def test_what_is_no_number():
    parsed = read_numbers(["", "n/a", "1.2.3", "1e999", "3 4", "#REF!", "1,2,3"], place)
    assert (parsed.values, parsed.bad) == ([None] * 7, [2, 3, 4, 5, 6])


@pytest.mark.parametrize(("cells", "decimal"), [(["7", "1,500"], ""), (["7", "1.500"], None)])
def test_a_separator_in_doubt_is_refused(cells, decimal):
    with pytest.raises(AmbiguousInputError, match=r"cell A3: '1.500' can be 1\.5 or 1500"):
        read_numbers(cells, place, decimal)


@pytest.mark.parametrize(
    "cells",
    [
        ["03/02/2025", "13/02/2025"],
        ["2/3/25", "2/13/25"],
        ["03.02.2025"],
        ["2025-02-03T00:00:00Z"],
        ["Mon, 3 Feb 2025"],
        ["February 3rd, 2025"],
        ["3 févr. 2025"],
        ["20250203"],
        [45691.0],
        [dt.date(2025, 2, 3)],
    ],
)
def test_dates(cells):
    assert read_dates(cells, place).values[0] == dt.datetime(2025, 2, 3)


def test_day_and_month_in_doubt():
    with pytest.raises(
        AmbiguousInputError, match="A2: '03/02/2025' can be 03 February or 02 March"
    ):
        read_dates(["03/02/2025", "04/04/2025"], place)
    with pytest.raises(AmbiguousInputError, match="day first"):
        read_dates(["13/02/2025", "02/13/2025"], place)
    assert read_dates(["03/02/2025", "31/02/2025"], place, day_first=False).bad == [1]


def test_a_log_under_a_title(tmp_path):
    path = written(
        tmp_path,
        "Fleet report;;\n\nFailure date;Vehicle;Cost\n2025-02-03;A;1,5\n2025-02-04;B;2;3\n"
        ";;\nFailure date;Vehicle;Cost\n2025-02-05;C;lots\n",
    )
    records = read_records(path, WORDS, required=["date"])
    assert (records.rows, records.misshapen, records.texts("unit")) == ([4, 8], [5], ["A", "C"])
    costs = records.numbers("cost")
    assert (costs.values, records.place("cost", costs.bad[0]).cell) == ([1.5, None], "C8")
    head = find_table(path, WORDS)
    assert (head.header_row, head.text_format.delimiter, head.field_count) == (3, ";", 3)


def test_the_sheet_is_found_and_merges_are_filled(tmp_path):
    sheets = {"Cover": table("Date|today"), "Log": table("Unit|Date\nA|2025-02-03\n|2025-02-04")}
    records = read_records(write_xlsx(tmp_path / "a.xlsx", sheets, [(2, 1, 3, 1)]), WORDS)
    assert (records.table.sheet.name, records.texts("unit")) == ("Log", ["A", "A"])


def test_missing_and_rival_columns(tmp_path):
    path = written(tmp_path, "Start date,End date,Train\n2025-02-03,2025-02-04,A\n")
    with pytest.raises(AmbiguousInputError, match="column A for 'date' or column B for 'date'"):
        read_records(path, WORDS)
    with pytest.raises(InputError, match="Give a column for 'unit'"):
        read_records(path, WORDS, required=["unit"], columns={"date": "B"})
    records = read_records(path, WORDS, columns={"date": "end date", "unit": "C"})
    assert records.table.columns == {"date": 2, "unit": 3}


def test_a_row_of_dates_is_no_header(tmp_path):
    path = tmp_path / "life.csv"
    path.write_text("Serial,Installed,Removed,Reason\n" + "1,2020-01-01,2021-03-04,failed\n" * 2)
    assert read_records(path, {"failed": ["failed"]}).table.header_row == 1


def test_a_header_that_is_only_spelt_alike_is_noted(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Zug,Ausfalldauer\n1,5\n")
    records = read_records(path, {"unit": ["zug"], "date": ["ausfalldatum"]})
    assert [finding.rule for finding in records.findings] == ["column-assumed"]
