"""The six threshold methods compared, and the time and memory of `analyze --stability`.

    python benchmarks/stability.py            time and memory
    python benchmarks/stability.py methods    the tables of docs/stability.md

The public worksheets are read from the folder that RAILRISK_TEST_DATA names, if it is set.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import RAILRISK, call, machine, process, target

from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.fmeca.stability import quick_chances
from railrisk.analyses.run import StudyRun
from railrisk.model.scales import Scale, Scales
from railrisk.risk.indices import INDICES
from railrisk.risk.ratings import Ratings
from railrisk.risk.stability import Noise, finder, swing
from railrisk.risk.thresholds import METHODS
from railrisk.study.load import open_study

CASES = Path(__file__).parents[1] / "tests" / "data"
PUBLIC = [
    "doors.csv", "hvac-10-point.csv", "hvac-5-point.csv", "brake-railway.xlsx",
    "heavy-vehicle-uwa.csv", "battery-dfmea-zh.csv", "french-second-sheet.xlsx",
    "decoy-columns.xlsx", "german.xlsx", "semicolon-bae.csv", "ragged-mixed.csv",
    "number-and-word-ratings.xlsx", "vertical-headers.xlsx", "guidance-row.xlsx",
]  # fmt: skip
SHARES = (0.05, 0.1, 0.2, 0.3)


class Sheet(NamedTuple):
    ratings: Ratings
    planted: int = 0  # the first so many modes


def sheet(values, tops, planted=0):
    scales = Scales(*[*map(Scale.numeric, tops), None][:3])
    return Sheet(Ratings(np.clip(np.round(values), 1, np.c_[tops]).astype(int), scales), planted)


def shape(random, fewest):
    """Five or ten points, with or without detection, and up to 400 modes."""
    top, factors = int(random.choice([5, 10, 10])), random.choice([2, 3, 3])
    return [top] * factors, int(np.exp(random.uniform(np.log(fewest), np.log(400))))


def bell(random):
    tops, n = shape(random, 12)
    rows = [random.normal(random.uniform(0.3, 0.7), random.uniform(0.12, 0.28), n) for _ in tops]
    return sheet(np.array(rows) * tops[0], tops)


def habits(random):
    """A team that has favourite ratings, and copies rows."""
    tops, n = shape(random, 12)
    rows = [random.choice(top, n, p=random.dirichlet([0.8] * top)) + 1 for top in tops]
    return sheet(np.array(rows)[:, random.integers(0, max(n // 2, 8), n)], tops)


def trade_off(random):
    """Severe modes have been made rare, and most are easy to detect."""
    tops, n = shape(random, 12)
    severity = random.uniform(0.05, 1.05, n)
    rows = [severity, 0.75 - 0.5 * severity + random.normal(0, 0.15, n), random.gamma(2, 0.16, n)]
    return sheet(np.array(rows[: len(tops)]) * tops[0], tops)


def subsystems(random):
    """Each subsystem has its own typical ratings, and its modes lie close to them."""
    tops, n = shape(random, 12)
    centres = random.beta(2, 2.5, (len(tops), random.integers(3, 9)))
    own = centres[:, random.integers(0, centres.shape[1], n)]
    return sheet((own + random.normal(0.05, 0.1, own.shape)) * tops[0], tops)


def even(random):
    tops, n = shape(random, 12)
    return sheet(random.integers(1, tops[0] + 1, (len(tops), n)), tops)


def sizes(random, share):
    tops, n = shape(random, 40)
    high = max(round(n * share), 2)
    return tops, (len(tops), high), (len(tops), n - high)


def planted_box(random, share):
    tops, high, low = sizes(random, share)
    boxes = {
        10: [
            (1, 5, 7, 10),
            (1, 6, 7, 10),
            (2, 5, 6, 9),
            (1, 4, 6, 8),
            (1, 5, 6, 10),
            (1, 7, 8, 10),
        ],
        5: [(1, 3, 4, 5), (1, 2, 3, 5), (1, 2, 4, 5)],
    }
    a, b, c, d = random.choice(boxes[tops[0]])
    values = np.c_[random.integers(c, d + 1, high), random.integers(a, b + 1, low)]
    return sheet(values, tops, high[1])


def planted_bell(random, share):
    tops, high, low = sizes(random, share)
    group = random.normal(random.uniform(0.7, 0.85), 0.09, high)
    rest = random.normal(random.uniform(0.3, 0.4), random.uniform(0.1, 0.15), low)
    return sheet(np.c_[group, rest] * tops[0], tops, high[1])


def planted_skewed(random, share):
    """The background has a long tail, which reaches into the group."""
    tops, high, low = sizes(random, share)
    rest = random.lognormal(np.log(0.28), 0.45, low)
    return sheet(np.c_[random.uniform(0.62, 0.98, high), rest] * tops[0], tops, high[1])


def planted_by_score(random, share, gap=1.5):
    """Any ratings at all. The group's scores run from `gap` to twice that, times the rest's top."""
    tops, high, low = sizes(random, share)
    tops = [10, 10, 3] if tops == [10] * 3 and random.random() < 0.3 else tops
    grid = np.indices(tops).reshape(len(tops), -1) + 1
    scores = grid.prod(axis=0)
    limit = random.uniform(0.15, 0.35) * scores.max()
    group = np.flatnonzero((scores >= gap * limit) & (scores <= 2 * gap * limit))
    rest = np.flatnonzero(scores <= limit)
    chosen = np.r_[random.choice(group, high[1]), random.choice(rest, low[1])]
    return sheet(grid[:, chosen], tops, high[1])


def planted_close(random, share):
    return planted_by_score(random, share, gap=1.15)


def planted_frequent(random, share):
    """Severity says little: the group is frequent and hard to detect, and the rest is neither."""
    tops, high, low = sizes(random, share)
    values = np.c_[random.uniform(0.7, 1, high), random.triangular(0.1, 0.2, 0.5, low)]
    values[0] = random.uniform(0.55, 0.95, values.shape[1])
    return sheet(values * tops[0], tops, high[1])


def real(names):
    folders = [CASES, Path(os.environ.get("RAILRISK_TEST_DATA", CASES)) / "worksheets"]
    paths = [next((f / n for f in folders if (f / n).exists()), None) for n in names]
    return [Sheet(fmeca_of(StudyRun(open_study(path))).ranking.ratings) for path in paths if path]


def scored(each, name):
    index = INDICES[name or ("rpn" if each.ratings.scales.detection else "so")]()
    return index, index.score(each.ratings)


def overlap(each, method, name=None, draws=100):
    """None where the method has no answer, or calls no mode critical."""
    index, scores = scored(each, name)
    find = finder(method, index)
    if (threshold := find(np.sort(scores))) is None or threshold >= scores.max():
        return None
    return swing(Noise(each.ratings, index, scores), find, draws, seed=0).overlap


def recovery(each, method, name=None):
    """The overlap of the critical modes with the planted group; 0 without an answer."""
    index, scores = scored(each, name)
    threshold = finder(method, index)(np.sort(scores))
    found = scores > (np.inf if threshold is None else threshold)
    planted = np.arange(len(scores)) < each.planted
    return (found & planted).sum() / (found | planted).sum()


def mean(values):
    known = [value for value in values if value is not None]
    answered = f" ({len(known)})" if len(known) < len(values) else ""
    return f"{np.mean(known):.2f}{answered}" if known else "–"


def table(title, columns, rows):
    print(f"\n| {title} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for label, cells in rows:
        print(f"| {label} | {' | '.join(cells)} |")


def methods():
    random = np.random.default_rng(2021)
    public = real(PUBLIC)
    constructed = real([f"threshold-{n}-constructed.csv" for n in (109, 90)])
    # The consensus was designed with all in view but the generators that are marked as held out.
    makers = {
        "Bell-shaped ratings": bell,
        "Favourite ratings": habits,
        "Severe modes rare": trade_off,
        "Subsystems, held out": subsystems,
        "Even ratings, held out": even,
    }
    groups = [("Published and public", public, 1000), ("Constructed", constructed, 1000)]
    groups += [(label, [make(random) for _ in range(100)], 100) for label, make in makers.items()]
    found = {
        f"{label} ({len(sheets)})": [[overlap(s, m, None, draws) for s in sheets] for m in METHODS]
        for label, sheets, draws in groups
    }
    rows = [(label, list(map(mean, by_method))) for label, by_method in found.items()]
    worst = [min(v for v in own if v is not None) for own in next(iter(found.values()))]
    rows.insert(1, ("The worst of those", [f"{value:.2f}" for value in worst]))
    table("Overlap", METHODS, rows)

    generators = {
        "Separate ranges": planted_box,
        "Two bells": planted_bell,
        "Gap of 50 %": planted_by_score,
        "Gap of 15 %": planted_close,
        "Long tail, held out": planted_skewed,
        "Frequent group, held out": planted_frequent,
    }
    planted = {
        (label, share): [make(random, share) for _ in range(50)]
        for label, make in generators.items()
        for share in SHARES
    }
    slices = {f"{label} (200)": label for label in generators}
    slices |= {f"All with a group of {share * 100:g} % (300)": share for share in SHARES}
    rows = []
    for label, part in slices.items():
        sheets = [each for key, own in planted.items() if part in key for each in own]
        rows.append((label, [mean([recovery(each, m) for each in sheets]) for m in METHODS]))
    table("Recovery", METHODS, rows)

    public = [each for each in public if each.ratings.scales.detection]
    boxes = [each for own in list(planted.values())[: 2 * len(SHARES)] for each in own]
    boxes = [each for each in boxes if each.ratings.scales.detection]
    overlaps = [
        mean([overlap(each, "consensus", name, 1000) for each in public]) for name in INDICES
    ]
    recoveries = [mean([recovery(each, "consensus", name) for each in boxes]) for name in INDICES]
    rows = [
        (f"Overlap, public with detection ({len(public)})", overlaps),
        (f"Recovery, separate ranges and two bells ({len(boxes)})", recoveries),
    ]
    table("Consensus by index", INDICES, rows)


def speed():
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        paths = {modes: Path(folder) / f"{modes}.csv" for modes in (200, 5000, 50_000)}
        for modes, path in paths.items():
            ratings = np.random.default_rng(0).integers(1, 11, (modes, 3))
            lines = [f"M{n},Mode {n},{s},{o},{d}" for n, (s, o, d) in enumerate(ratings)]
            path.write_text("\n".join(["ID,Failure mode,Severity,Occurrence,Detection", *lines]))
            analysis = fmeca_of(StudyRun(open_study(path)))
            seconds = call(lambda analysis=analysis: quick_chances(analysis))
            print(f"The quick draws on {modes:,} modes: {seconds * 1000:.0f} ms")
        plain = process(*RAILRISK, "analyze", paths[5000])
        drawn = process(*RAILRISK, "analyze", paths[5000], "--stability")
        print(f"5,000 modes: plain {plain}; with 1,000 draws {drawn}")
        target("With 1,000 draws, in plain runs", drawn.seconds / plain.seconds, 3)
        train = process(*RAILRISK, "analyze", paths[50_000], "--stability", repeats=1)
        print(f"50,000 modes with 1,000 draws: {train}")
        target("Megabytes at 50,000 modes", train.megabytes, 500)


if __name__ == "__main__":
    methods() if sys.argv[1:] == ["methods"] else speed()
