"""Optimising 500 tasks on 10 grid steps, as a whole command: python benchmarks/maintenance.py"""

import json
import random
import subprocess
import tempfile
from pathlib import Path

from measure import RAILRISK, machine, process, target

TASKS, SUBSYSTEM = 500, 10
GRID = [f"{5000 * 2**step} km" for step in range(10)]
KINDS = ["inspection"] * 5 + [
    "condition monitoring",
    "functional test",
    "restoration",
    "replacement",
]
STUDY = f"""format = 1
[profile]
distance_per_year = "200000 km"
[scales]
severity = 10
occurrence = 10
detection = 10
[[worksheets]]
file = "modes.csv"
[maintenance]
grid = {json.dumps(GRID)}
programmes = [{{ file = "programme.csv" }}]
mode_tables = [{{ file = "inputs.csv" }}]
defaults = {{ defect_cost = 100, observed = true }}
"""


def write_study(folder: Path, modes: int, reach: int) -> None:
    """One to three tasks cover each mode, from among `reach` neighbours: its subsystem, or all."""
    draw = random.Random(0)
    kinds = [draw.choice(KINDS) for _ in range(TASKS)]
    covers: list[list[str]] = [[] for _ in kinds]
    sheet = [
        "ID,Item,Failure mode,Severity,Occurrence,Detection,Failure rate (per year),Mode ratio"
    ]
    inputs = ["Mode,Failure cost,Delay time (km),Shape,Hidden,Demand rate (per year),Limit"]
    for n in range(modes):
        first = draw.randrange(TASKS // reach) * reach
        tasks = draw.sample(range(first, first + reach), draw.randint(1, 3))
        for task in tasks:
            covers[task].append(f"M{n}")
        ratings = ",".join(str(draw.randint(1, 10)) for _ in range(3))
        sheet.append(
            f"M{n},Part {n},Fails,{ratings},{10 ** draw.uniform(-2, 0) * 500 / modes:.4g},1"
        )
        hidden = "yes,2" if kinds[tasks[0]] == "functional test" else ","
        shape = f"{draw.uniform(1.2, 2.5):.2f}" if kinds[tasks[0]].startswith("re") else ""
        limit = "current" if draw.random() < 0.05 else ""
        cost, delay = 10 ** draw.uniform(2.7, 4.3), 10 ** draw.uniform(4, 5.5)
        inputs.append(f"M{n},{cost:.0f},{delay:.0f},{shape},{hidden},{limit}")
    programme = ["Task ID,Kind,Interval,Cost,Detection,Modes"] + [
        f"T{n},{kind},{draw.choice(GRID[3:])},{10 ** draw.uniform(1, 2.7):.0f},"
        f"{draw.uniform(0.5, 0.95):.2f},{' '.join(covers[n])}"
        for n, kind in enumerate(kinds)
    ]
    (folder / "study.toml").write_text(STUDY + ("uncertainty = 1" if modes > 1000 else ""))
    for name, rows in {"modes": sheet, "inputs": inputs, "programme": programme}.items():
        (folder / f"{name}.csv").write_text("\n".join(rows))


def main() -> None:
    print(machine())
    for name, modes, reach in [
        ("1,000 modes, tasks overlap within subsystems", 1000, SUBSYSTEM),
        ("1,000 modes, tasks overlap at random across the train", 1000, TASKS),
        ("20,000 modes, within subsystems, inputs not varied", 20_000, SUBSYSTEM),
    ]:
        with tempfile.TemporaryDirectory() as scratch:
            write_study(Path(scratch), modes, reach)
            command = [*RAILRISK, "maintenance", scratch]
            baseline = process(*RAILRISK, "analyze", scratch, repeats=1)
            judged, best = process(*command, repeats=1), process(*command, "--optimize", repeats=1)
            output = subprocess.run(
                [*command, "--optimize", "--json"], capture_output=True, check=True
            )
        result = json.loads(output.stdout)
        before, optimum = result["programmes"][0]["cost"], result["optimum"]
        print(f"\n{name}\nanalyze: {baseline}\nmaintenance: {judged}\n--optimize: {best}")
        print(f"ratio to analyze: {best.seconds / baseline.seconds:.1f}")
        print(f"cost {before:,.0f} to {optimum['cost']:,.0f}; proven best: {optimum['proven']}")
        if modes == 1000:
            target("seconds, with the eight varied cases optimised too", best.seconds, 30)


if __name__ == "__main__":
    main()
