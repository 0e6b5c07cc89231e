"""The findings that any table can give, whatever it holds."""

import pytest
import xlsxwriter
from running import data, fired


@pytest.mark.parametrize(
    ("command", "rows"),
    [
        ("check", ["Failure mode,Severity,Occurrence", "Jams,7,3", "Leaks,4,2", "Hums,2,8"]),
        ("fleet", ["Unit,Cause", "T1,jam", "T2,leak", "T1,leak"]),
        ("fit", ["Age (h),State", "100,F", "250,F", "400,F"]),
    ],
)
@pytest.mark.parametrize("hidden", [True, False])
def test_a_hidden_row_is_pointed_out(tmp_path, command, rows, hidden):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row.split(","))
        sheet.set_row(2, options={"hidden": hidden})
    result = data(command, tmp_path / "book.xlsx")
    assert fired(result, "hidden-rows") == ([("warning", 3)] if hidden else [])
