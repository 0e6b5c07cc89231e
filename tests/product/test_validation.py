"""Every figure on the manual's validation page."""

import csv
import math
import re
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
from running import by_id, data, run

from railrisk.model.scales import Scales
from railrisk.risk.fuzzy.multicriteria import ahp, closeness
from railrisk.risk.fuzzy.numbers import trapezoid
from railrisk.risk.indices import action_priorities
from railrisk.risk.ratings import Ratings

PAGE = (Path(__file__).parents[2] / "docs/validation.md").read_text("utf-8")
ROWS = re.findall(r"^\| (.+?) \| ([\d., ]+) \| ([\d., ]+) \|(.*)\|$", PAGE, re.MULTILINE)


def indices(cases, folder):
    for index in ("rpn", "irpn", "erpn", "urpn", "lrpn", "lrpn:base=5"):
        for word, scale in (("ten", 10), ("five", 5))[":" in index :]:
            own = data("indices", "--scale", scale, "--index", index)["indices"][index[:4]]
            keys = ("mean", "median", "most_repeats", "distinct", "max")
            yield f"{index}, {word}-point", [own[key] for key in keys]
    ten, five = (data("analyze", cases / f"hvac-{n}-point.csv")["modes"] for n in (10, 5))
    for index in ("rpn", "irpn", "erpn", "urpn"):
        yield f"HVAC ranks by {index}", [mode["ranks"][index] for mode in ten]
    yield "HVAC ranks, five-point", [mode["ranks"]["rpn"] for mode in five]
    yield "lrpn of FM1 and FM7", [ten[at]["scores"]["lrpn"] for at in (0, 6)]
    for size in (109, 90):
        found = data("analyze", cases / f"threshold-{size}-constructed.csv")["threshold"]
        yield f"{size} modes: threshold, critical", [found["value"], found["critical"]]
    counts = Counter(action_priorities(Ratings.every_combination(Scales.numeric(10))))
    yield "AIAG-VDA action priorities H, M, L", [counts[priority] for priority in "HML"]


def examples(cases, folder):
    for name in ("hvac", "doors"):
        run("example", name, folder / name)
    prediction = data("predict", folder / "hvac")
    items = by_id(prediction["items"])
    for name in ("Compressor", "Heat exchanger", "Blower"):
        yield name, [items[name.lower().replace(" ", "-")]["fpmk"]]
    curve = [point["value"] for point in items["hvac"]["reliability"]]
    yield "Reliability at 0.5, 1, 2, 3, 4, 5, 6 million km", curve
    yield "Widest gap to the supplier, points", [100 * prediction["comparisons"][0]["gap"]]
    modes = data("analyze", folder / "doors")["modes"]
    high = Counter(mode["scores"]["so"] for mode in modes if mode["so_class"] == "high")
    yield "High modes at 28 and at 27", [high[28], high[27]]
    fleet = data("fleet", folder / "doors")
    yield "Door failures, for each train", [fleet["events"], fleet["events_per_unit"]]
    yield "Delay in minutes, penalty in pounds", [fleet["delay_minutes"], fleet["delay_penalty"]]
    yield "Miles between failures", [fleet["mean_distance_between_failures"]]


def lives(cases, folder):
    fan, shock, car = (
        data("fit", cases / f"{name}.csv")["parameters"]
        for name in ("fan", "shock-absorbers", "automotive")
    )
    yield "Fans (Nelson 1982, fitted by JMP): shape, scale", [fan["shape"], fan["scale"]]
    yield (
        "Shock absorbers (weibulltools): ln η, 1/β",
        [math.log(shock["scale"]), 1 / shock["shape"]],
    )
    yield "Automotive (the reliability package): shape, scale", [car["shape"], car["scale"]]
    law = data("fleet", cases / "growth.csv")["histories"][0]["crow_amsaa"]
    keys = ("shape", "lambda", "instantaneous_mean")
    yield "Crow-AMSAA (the same): β, λ, instantaneous MTBF", [law[key] for key in keys]
    curve = data("fleet", cases / "valve-seats.csv")["histories"][0]["mean_cumulative"]
    (point,) = (point for point in curve if point["age"] == 653)
    label = "Valve seats (R survival): mean and its error at day 653"
    yield label, [point["mean"], point["standard_error"]]


def judgement(cases, folder):
    drinks, chen = (
        list(csv.reader((cases / name).read_text().splitlines()))[1:]
        for name in ("ahp-drinks.csv", "chen-2000-topsis.csv")
    )
    result = ahp(np.array([[float(Fraction(cell)) for cell in row[1:]] for row in drinks]))
    label = "Saaty's drinks: coffee, water, consistency ratio"
    yield label, [*result.weights[[0, -1]], result.consistency_ratio]
    numbers = np.array([trapezoid([float(v) for v in row[2:]]) for row in chen]).reshape(4, 5, 4)
    highest = numbers[:3, :, 3].max(axis=0)
    yield "Chen's fuzzy TOPSIS: A1, A2, A3", closeness(numbers[:3], numbers[3], highest)


def agree(printed, values):
    return all(
        abs(float(text) - value) <= 0.5001 * 10 ** -len(text.partition(".")[2])
        for text, value in zip(printed.split(", "), values, strict=True)
    )


def test_the_page_is_true(cases, tmp_path):
    parts = (indices, examples, lives, judgement)
    ours = {label: values for part in parts for label, values in part(cases, tmp_path)}
    assert sorted(ours) == sorted(row[0] for row in ROWS)
    assert [label for label, _, shown, _ in ROWS if not agree(shown, ours[label])] == []
    differing = [label for label, published, _, _ in ROWS if not agree(published, ours[label])]
    assert differing == [label for label, _, _, note in ROWS if note.strip()]
