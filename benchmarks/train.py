"""Every command on a generated whole train, and on one a tenth of its size.

python benchmarks/train.py [FOLDER]    a folder keeps the generated studies
"""

import csv
import datetime
import random
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from measure import RAILRISK, machine, process, script

TRAINS, MODES_OF_A_PART = 100, 4
CAUSES = [f"Cause {number}" for number in range(300)]
WORKSHEET = [
    "ID", "Item", "Failure mode", "Cause", "End effect", "Failure mode ratio",
    "Failure effect probability", "Severity", "Occurrence", "Detection", "Recommended action",
    "Action cost", "Revised occurrence",
]  # fmt: skip
HEAD = """format = 1
title = "A generated train (illustrative)"
profile = { distance_per_year = "200000 km", hours_per_year = "5000 h", mission_time = "24 h" }
scales = { severity = 10, occurrence = "dinmohammadi-2016", detection = 10 }
matrix = { name = "en-50126", severity_bands = [5, 7, 9, 10] }

[fleet]
log = "log.csv"
units = "trains.csv"

[maintenance]
grid = ["12500 km", "25000 km", "50000 km", "100000 km", "200000 km", "400000 km"]
programmes = [{ name = "Depot plan", file = "programme.csv" }]
defaults = { failure_cost = 3000, defect_cost = 200, delay_time = "60000 km", observed = false }
"""
BARE_READ = """
import pathlib, sys, tomllib, pandas
folder = pathlib.Path(sys.argv[1])
tomllib.loads((folder / "study.toml").read_text())
[pandas.read_csv(path) for path in folder.glob("*.csv")]
"""


def write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])


def item(name: str, parent: str, rng: random.Random) -> str:
    """Every fifth part is predicted from its design."""
    text = f'[[items]]\nid = "{name}"\nparent = "{parent}"\nrepair_time = "3 h"\n'
    if rng.random() > 0.2:
        return (
            f'{text}rate = "{rng.lognormvariate(0, 1):.3f} FPMH"\nquantity = {rng.randint(1, 4)}\n'
        )
    return (
        f'{text}model = "bearing"\ninputs = {{ type = "ball", load_rating = "30 kN", radial_load = '
        f'"{rng.randint(300, 700)} N", speed = "2000 rpm", c_r = 1, c_nu = 1, c_cw = 1, c_t = 1, '
        "c_sf = 1, c_c = 1.8 }\n"
    )


def modes(parts: Sequence[str], rng: random.Random) -> Iterable[Sequence[object]]:
    for part in parts:
        for number in range(MODES_OF_A_PART):
            ratings = [round(rng.triangular(1, 10, 3)) for _ in "SOD"]
            action = ["Improve it", rng.randint(1, 50) * 1000, 1] if rng.random() < 0.03 else []
            texts = [f"Mode {number}", rng.choice(CAUSES), f"Effect {ratings[0]}"]
            yield [f"{part}.{number}", part, *texts, 0.25, 0.5, *ratings, *(action or [""] * 3)]


def generate(folder: Path, systems: int, seed: int = 0) -> Path:
    """Each system has 167 parts in 10 units, 668 modes, 6,667 log records and 17 tasks."""
    rng, text, parts, units = random.Random(seed), [HEAD], [], []
    folder.mkdir(parents=True)
    for system in (f"S{number}" for number in range(systems)):
        own_units = [f"{system}-U{number}" for number in range(10)]
        own = [f"{system}-P{number}" for number in range(167)]
        text.append(f'[[worksheets]]\nfile = "{system}.csv"\nitem = "{system}"\n')
        text.append(f'[[items]]\nid = "{system}"\n')
        text += [f'[[items]]\nid = "{u}"\nparent = "{system}"\nquantity = 2\n' for u in own_units]
        text += [item(part, own_units[at % 10], rng) for at, part in enumerate(own)]
        text += [f'[[fleet.map]]\ncodes = ["{unit}"]\nitems = ["{unit}"]\n' for unit in own_units]
        blocks = ", ".join(f'{{ parallel = "{unit}" }}' for unit in own_units)
        text.append(f'[[system.diagrams]]\nname = "{system} works"\nseries = [{blocks}]\n')
        write(folder / f"{system}.csv", WORKSHEET, modes(own, rng))
        parts += own
        units += own_units
    (folder / "study.toml").write_text("\n".join(text), encoding="utf-8")
    first = datetime.date(2015, 1, 1)
    write(
        folder / "trains.csv",
        ["Train", "In service from", "In service to", "Distance (km)"],
        ([f"T{number}", first, "2024-12-31", 2_000_000] for number in range(TRAINS)),
    )
    write(
        folder / "log.csv",
        ["Order", "Date", "Train", "Code", "Delay (min)", "Cost"],
        (
            [number, first + datetime.timedelta(rng.randrange(3650)), f"T{rng.randrange(TRAINS)}",
             rng.choice(units), rng.randrange(20), rng.randrange(5000)]
            for number in range(6667 * systems)
        ),
    )  # fmt: skip
    write(
        folder / "programme.csv",
        ["Task ID", "Kind", "Interval (km)", "Cost", "Detection", "Modes covered"],
        (
            [
                f"K{at}",
                "inspection",
                50_000,
                rng.randint(5, 80),
                "80%",
                ", ".join(parts[at : at + 10]),
            ]
            for at in range(0, len(parts), 10)
        ),
    )
    return folder


def commands(study: Path, out: Path) -> dict[str, list[str | Path]]:
    return {
        "analyze": ["analyze", study],
        "analyze --json": ["analyze", study, "--json"],
        "analyze --stability": ["analyze", study, "--stability"],
        "analyze --budget": ["analyze", study, "--budget", "500000"],
        "analyze --report .html": ["analyze", study, "--report", out / "report.html"],
        "analyze --report .xlsx": ["analyze", study, "--report", out / "report.xlsx"],
        "analyze --report .pdf": ["analyze", study, "--report", out / "report.pdf"],
        "check": ["check", study, "--fail-on", "never"],
        "diff": ["diff", study, study],
        "explain": ["explain", study, "S0-P0.0"],
        "export": ["export", study, out / "export.xlsx", "--layout", "railway"],
        "predict": ["predict", study],
        "system": ["system", study],
        "fleet": ["fleet", study],
        "maintenance --optimize": ["maintenance", study, "--optimize"],
    }


def main(folder: Path) -> None:
    studies = [generate(folder / "tenth", 3), generate(folder / "whole", 30)]
    bare = script(BARE_READ, studies[1])
    print(f"{machine()}\nReading the whole train's files with tomllib and pandas: {bare}\n")
    print("| Command | A tenth | Whole train | Growth | To the bare read |\n|---|---|---|---|---|")
    for name in commands(folder, folder):
        tenth, whole = (process(*RAILRISK, *commands(s, folder)[name], repeats=1) for s in studies)
        ratios = f"{whole.seconds / tenth.seconds:.1f} | {whole.seconds / bare.seconds:.1f}"
        print(f"| `{name}` | {tenth} | {whole} | {ratios} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch))
