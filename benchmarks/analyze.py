"""The main job, as a whole process, against a bare read and against a pandas script."""

import random
import tempfile
from pathlib import Path

import xlsxwriter
from measure import RAILRISK, machine, process, script, target

BARE_READ = """
import sys
from python_calamine import CalamineWorkbook
CalamineWorkbook.from_path(sys.argv[1]).get_sheet_by_index(0).to_python()
"""
PANDAS_SCRIPT = """
import sys
import pandas
frame = pandas.read_excel(sys.argv[1])
frame["RPN"] = frame["Severity"] * frame["Occurrence"] * frame["Detection"]
print(frame.sort_values("RPN", ascending=False).head(10))
"""
HEADER = (
    *("ID", "System", "Subsystem", "Item", "Function", "Failure mode", "Cause", "Local effect"),
    *("End effect", "Severity", "Occurrence", "Prevention controls", "Detection method"),
    *("Detection", "RPN", "Recommended action", "Owner", "Status", "Supplier", "Remarks"),
)


def write_worksheet(path: Path, rows: int) -> Path:
    """Twenty columns, with each mode and cause worded differently, as in a real analysis."""
    draw = random.Random(rows)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("FMECA")
        sheet.write_row(0, 0, HEADER)
        for n in range(rows):
            effect = draw.randrange(200)
            s, o, d = effect % 10 + 1, draw.randint(1, 10), draw.randint(1, 10)
            cells = (
                *(f"FM-{n}", f"System {n // 2000}", f"Unit {n // 100}", f"Valve {n // 5}"),
                *(f"Meters air to line {n // 5}", f"Spool {n} sticks open", f"Grit in bore {n}"),
                *(f"Pressure {n % 50} is lost", f"Train service {effect} is delayed", s, o),
                *(f"Filter grade {n % 30}", f"Depot test {n % 40}", d, s * o * d),
                *(f"Fit strainer {n % 900}", f"Team {n % 12}", "Open", f"Maker {n % 70}"),
                f"See drawing {n % 3000}",
            )
            sheet.write_row(n + 1, 0, cells)
    return path


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        paths = {n: write_worksheet(Path(folder, f"{n}.xlsx"), n) for n in (200, 5000, 50_000)}
        ours = {n: process(*RAILRISK, "analyze", path) for n, path in paths.items()}
        bare = script(BARE_READ, paths[50_000])
        pandas = {n: script(PANDAS_SCRIPT, paths[n], repeats=2) for n in (200, 50_000)}
    for rows, cost in ours.items():
        print(f"railrisk analyze, {rows:,} rows x {len(HEADER)} columns: {cost}")
    print(f"python-calamine's bare read, 50,000 rows: {bare}")
    for rows, cost in pandas.items():
        print(f"pandas script, {rows:,} rows: {cost}")
    large, small = ours[50_000], ours[5000]
    target("50,000 rows, time over the bare read", large.seconds / bare.seconds, 2.5)
    target("50,000 rows, time over pandas", large.seconds / pandas[50_000].seconds, 1 / 3)
    target("50,000 rows, MB", large.megabytes, 500)
    target("200 rows, time over pandas", ours[200].seconds / pandas[200].seconds, 1)
    target("Ten times the rows, time", large.seconds / small.seconds, 10)
    target("Ten times the rows, memory", large.megabytes / small.megabytes, 10)


if __name__ == "__main__":
    main()
