"""Fault trees against SCRAM, and a block diagram against RePyability.

Needs `scram` on the PATH, `pip install repyability`, and the Aralia trees with their expected.csv
in the folder fault-trees under RAILRISK_TEST_DATA. A part that lacks its tools is skipped.
"""

import csv
import math
import os
import shutil
import subprocess
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import RAILRISK, call, machine, process, target

from railrisk.analyses.system.compute import analyze_openpsa
from railrisk.model.life import Life
from railrisk.model.quantities import Basis
from railrisk.system.engine import Solution
from railrisk.system.laws import LifeLaw
from railrisk.system.structure import Event, Gate, Structure

GROUPS, SHAPE = 200, 1.5
SCALES = 50_000 + 10 * np.arange(3 * GROUPS)
AGES = np.linspace(50, 10_000, 100)


def fault_trees(folder: Path) -> None:
    with (folder / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["probability"]]
    ours = theirs = 0.0
    for row in rows:
        path = folder / f"{row['tree']}.xml"
        probability = analyze_openpsa(path).trees[0].probability
        assert math.isclose(probability, float(row["probability"]), rel_tol=1e-9), path
        command = ["scram", "--bdd", "--probability", "true", "-l", "1", path, "-o", os.devnull]
        own = call(partial(analyze_openpsa, path))
        other = call(partial(subprocess.run, command, check=True))
        print(f"  {row['tree']:9} railrisk {own:6.3f} s   scram {other:6.3f} s")
        ours, theirs = ours + own, theirs + other
    print(f"{len(rows)} trees: railrisk {ours:.2f} s, scram {theirs:.2f} s")
    target("Fault trees, time over scram's", ours / theirs, 1)


def our_groups() -> Solution:
    lives = (Life("weibull", SHAPE, float(scale), Basis.HOUR) for scale in SCALES)
    blocks = [Event(str(at), "", LifeLaw(life)) for at, life in enumerate(lives)]
    votes = [Gate("atleast", (at, at + 1, at + 2), k=2) for at in range(0, len(blocks), 3)]
    series = Gate("or", tuple(range(len(blocks), len(blocks) + GROUPS)))
    return Solution(Structure([*blocks, *votes, series]))


def their_groups():
    from repyability import NonRepairableRBD, PerfectReliability
    from surpyval import Weibull

    models = {at: Weibull.from_params([scale, SHAPE]) for at, scale in enumerate(SCALES)}
    joints = ["in", *(f"vote {group}" for group in range(GROUPS))]
    edges = [edge for at in models for edge in ((joints[at // 3], at), (at, joints[at // 3 + 1]))]
    models |= dict.fromkeys(joints[1:], PerfectReliability)
    return NonRepairableRBD([*edges, (joints[-1], "out")], models, dict.fromkeys(joints[1:], 2))


def block_diagram() -> None:
    ours, theirs = our_groups(), their_groups()
    a, b, c = np.exp(-((AGES / SCALES[:, None]) ** SHAPE)).reshape(GROUPS, 3, -1).swapaxes(0, 1)
    exact = (a * b + a * c + b * c - 2 * a * b * c).prod(axis=0)
    np.testing.assert_allclose([ours.at(AGES).working, theirs.sf(AGES)], [exact, exact], rtol=1e-9)
    for what, own, other in [
        ("built and evaluated", lambda: our_groups().at(AGES), lambda: their_groups().sf(AGES)),
        ("evaluated only", lambda: ours.at(AGES), lambda: theirs.sf(AGES)),
    ]:
        mine, yours = call(own, 5), call(other, 5)
        print(f"{GROUPS} groups {what}: railrisk {mine:.4f} s, RePyability {yours:.4f} s")
        target("Time over RePyability's", mine / yours, 1)


def whole_train() -> None:
    for count in 5_000, 20_000:
        units = "".join(f"u{n},,\n" for n in range(count // 25))
        parts = "".join(f"p{n},u{n // 24},{n + 1} FIT\n" for n in range(count // 25 * 24))
        with TemporaryDirectory() as folder:
            Path(folder, "items.csv").write_text(f"ID,Parent,Failure rate\n{units}{parts}")
            Path(folder, "study.toml").write_text('format = 1\n[[item_tables]]\nfile = "items.csv"')
            print(f"railrisk system, {count:,} items: {process(*RAILRISK, 'system', folder)}")


if __name__ == "__main__":
    print(machine())
    trees = Path(os.environ.get("RAILRISK_TEST_DATA", ""), "fault-trees")
    if trees.is_dir() and shutil.which("scram"):
        fault_trees(trees)
    else:
        print("Fault trees skipped: they need scram and RAILRISK_TEST_DATA.")
    if find_spec("repyability"):
        block_diagram()
    else:
        print("The block diagram is skipped: it needs repyability.")
    whole_train()
