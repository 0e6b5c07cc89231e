"""Small worksheets written out in the tests, and short ways to look at what was read."""

import csv
import io

import xlsxwriter

from railrisk.cli.wording import on_command_line
from railrisk.model.advice import worded
from railrisk.model.places import column_letter
from railrisk.tables.sheets import Merge, Sheet
from railrisk.worksheet import ReadOptions, read_sheet, read_worksheets
from railrisk.worksheet.scales import parse_scales


def table(text):
    """Rows from lines of cells between "|", with "~" for a line break within a cell."""
    lines = text.strip("\n").rstrip(" ").removesuffix("\n").split("\n")
    rows = [[cell.strip().replace("~", "\n") for cell in line.split("|")] for line in lines]
    width = max(map(len, rows))
    return [row + [""] * (width - len(row)) for row in rows]


def options(scale="", sheet=None, rate_unit=None, **columns):
    return ReadOptions(sheet, columns, parse_scales(scale) if scale else {}, rate_unit)


def read(text, merges=(), **given):
    sheet = Sheet("test.xlsx", "FMEA", table(text), [Merge(*merge) for merge in merges])
    return read_sheet(sheet, options(**given))[0].worksheet


def read_csv(folder, text, encoding="utf-8", **given):
    path = folder / "test.csv"
    path.write_bytes(text.encode(encoding))
    return read_worksheets(path, options(**given))[0]


def csv_text(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def write_xlsx(path, sheets, merges=(), hidden=()):
    """`merges` are on the last sheet, as (top, left, bottom, right) from 1."""
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for top, left, bottom, right in merges if name == list(sheets)[-1] else ():
                sheet.merge_range(top - 1, left - 1, bottom - 1, right - 1, "")
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name in hidden:
                sheet.hide()
            else:
                sheet.activate()
    return path


def ratings(worksheet):
    return [(mode.severity, mode.occurrence, mode.detection) for mode in worksheet.modes]


def letters(worksheet, *names):
    columns = worksheet.source.columns
    names = names or ("severity", "occurrence", "detection")
    return "".join(column_letter(columns[name]) if name in columns else "-" for name in names)


def in_terminal(text):
    return worded(text, on_command_line)


def found(worksheet, rule):
    return [finding for finding in worksheet.findings if finding.rule == rule]
