"""The main job, as a whole process, against a bare read and against a pandas script."""

import random
import tempfile
from pathlib import Path

import xlsxwriter
from measure import RAILRISK, machine, paired, process, target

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


def write_worksheet(path: Path, rows: int, faulty: bool = False) -> Path:
    """Twenty columns, with each mode and cause worded differently, as in a real analysis.

    In a faulty one, nearly every row repeats another and has its effect rated differently.
    """
    draw = random.Random(rows)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("FMECA")
        sheet.write_row(0, 0, HEADER)
        for row in range(rows):
            effect = draw.randrange(200)
            s, o, d = effect % 10 + 1, draw.randint(1, 10), draw.randint(1, 10)
            s, n = (draw.randint(1, 10), row % 50) if faulty else (s, row)
            cells = (
                *(f"FM-{row}", f"System {n // 2000}", f"Unit {n // 100}", f"Valve {n // 5}"),
                *(f"Meters air to line {n // 5}", f"Spool {n} sticks open", f"Grit in bore {n}"),
                *(f"Pressure {n % 50} is lost", f"Train service {effect} is delayed", s, o),
                *(f"Filter grade {n % 30}", f"Depot test {n % 40}", d, s * o * d),
                *(f"Fit strainer {n % 900}", f"Team {n % 12}", "Open", f"Maker {n % 70}"),
                f"See drawing {n % 3000}",
            )
            sheet.write_row(row + 1, 0, cells)
    return path


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        paths = {n: write_worksheet(Path(folder, f"{n}.xlsx"), n) for n in (200, 5000, 50_000)}
        faulty = write_worksheet(Path(folder, "faulty.xlsx"), 50_000, faulty=True)
        medium = process(*RAILRISK, "analyze", paths[5000])
        pairs = {
            name: (paired([*RAILRISK, "analyze", path], code, path, repeats), limit)
            for name, path, code, repeats, limit in [
                ("50,000 rows against the bare read", paths[50_000], BARE_READ, 9, 2.5),
                ("50,000 faulty rows against the bare read", faulty, BARE_READ, 9, 2.5),
                ("50,000 rows against pandas", paths[50_000], PANDAS_SCRIPT, 3, 1 / 3),
                ("200 rows against pandas", paths[200], PANDAS_SCRIPT, 9, 1),
            ]
        }
    for name, (pair, limit) in pairs.items():
        target(f"{name} ({pair.ours}; {pair.baseline})", pair.ratio, limit)
    large = next(iter(pairs.values()))[0].ours
    target("50,000 rows, MB", large.megabytes, 500)
    target(f"Ten times the rows of 5,000 ({medium}), time", large.seconds / medium.seconds, 10)
    target("Ten times the rows, memory", large.megabytes / medium.megabytes, 10)


if __name__ == "__main__":
    main()
