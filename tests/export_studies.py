"""Seeded studies with every feature that an export has to keep."""

import json
import random

PHASES = ("Running", "Standing")
NAMES = ("Valve", "Valve", "Pump", "Unit (x2)", "In > out", 'Pipe 1/2"', "Rack")
UNITS = ("FPMH", "FPMH", "FPMK", "per year", "per million cycles")
HEAD = "ID,Item,Failure mode,Cause,Operating phase,End effect,S,O,Beta,Operating time,Hidden"
COLUMNS = {
    "item": ",Failure rate,Failure mode ratio",
    "mode": ",Failure rate,Failure mode ratio",
    "product": ",Failure rate,Failure mode ratio",
    "own": ",Failure rate",
    "given": ",Failure mode ratio",
}


def generated(folder, seed, matrix="en-50126"):
    draw = random.Random(seed)
    items, sheets, tables = [], {kind: [] for kind in COLUMNS}, []
    for number in range(draw.randint(6, 10)):
        item = {"id": f"i{number}", "name": draw.choice(NAMES), "quantity": draw.randint(1, 4)}
        if number and draw.random() < 0.9:
            item["parent"] = f"i{draw.randrange(max(number - 3, 0), number)}"
        if draw.random() < 0.3:
            item["duty_cycle"] = draw.choice([0.25, 0.5])
        if draw.random() < 0.2:
            item["cycles_per_year"] = 30000
        kind = draw.choice([*COLUMNS, *([None, "listed"] if number else [])])
        unit = draw.choice(UNITS)
        if kind in ("given", "listed"):
            item["rate"] = f"{draw.randint(1, 60) / 10} {unit}"
        if kind in COLUMNS:
            rows = list(_rows(draw, kind, item["id"], unit))
            sheets[kind] += rows
            if draw.random() < 0.3:
                tables.append(f'[[modes]]\nids = ["{rows[0][0]}"]\nhidden = true')
                tables.append('test_interval = "6 months"')
        items.append(item)
    for kind, rows in sheets.items():
        if rows:
            lines = [HEAD + COLUMNS[kind], *(",".join(map(str, row)) for row in rows)]
            (folder / f"{kind}.csv").write_text("\n".join(lines))
            tables.append(f'[[worksheets]]\nfile = "{kind}.csv"')
            if kind in ("item", "mode", "product"):
                tables.append(f'rate_meaning = "{kind}"')
    for item in items:
        tables += ["[[items]]", *(f"{key} = {json.dumps(value)}" for key, value in item.items())]
    bands = [f"{limit} FPMH" for limit in (0.03, 0.1, 0.5, 1.5, 3, 10, 30, 100, 300)]
    text = f"""format = 1
scales = {{ severity = 10, occurrence = 10 }}
[profile]
hours_per_year = "5000 h"
distance_per_year = "200000 km"
cycles_per_year = 80000
mission_time = "1 year"
{draw.choice(["", 'phases = { Running = "70 %", Standing = "30 %" }'])}
[matrix]
name = "{matrix}"
severity_bands = [3, 6, 8, 10]
[occurrence]
per = "{draw.choice(["piece", "train"])}"
{draw.choice(["", f"bands = {json.dumps(bands)}"])}
"""
    (folder / "study.toml").write_text(text + "\n".join(tables))
    return folder


def _rows(draw, kind, item, unit):
    phases = PHASES if draw.random() < 0.4 else ("",)
    for phase in phases:
        time = f"{draw.randint(1, 9) * 500} h" if phase or draw.random() < 0.5 else ""
        whole, share = draw.randint(1, 60) / 10, draw.choice([0.2, 0.5, 0.7])
        shares = {"Sticks": share, "Leaks": round(1 - share, 1)}
        if phase == PHASES[1] and kind in ("item", "given") and draw.random() < 0.3:
            shares = {"Sticks": 1}
        for mode, alpha in shares.items():
            own = f"{round(whole * alpha, 6)} {unit}"
            causes = {
                "item": [("Wear", f"{whole} {unit}", alpha)],
                "mode": [("Wear", own, 0.4), ("Dirt", own, 0.6)],
                "product": [("Wear", own, alpha)],
                "own": [("Wear", own)],
                "given": [("Wear", alpha)],
            }[kind]
            rows = [(cause, "Delay", 5, amounts) for cause, *amounts in causes]
            blank = [""] * len(rows[0][3])
            if kind != "own" and draw.random() < 0.3:
                rows.append(("Frost", "Delay", 5, blank))
            if draw.random() < 0.3:
                rows.append(("Wear", "Collision", draw.choice([8, 10]), blank))
            for at, (cause, effect, severity, amounts) in enumerate(rows):
                name = f"{item}-{mode[0]}{phase[:1]}{at}"
                rating, beta = (
                    draw.choice(["", draw.randint(1, 10)]),
                    draw.choice(["", 0.01, 0.5, 1]),
                )
                hidden = draw.choice(["", "", "no"])
                yield (
                    name,
                    item,
                    mode,
                    cause,
                    phase,
                    effect,
                    severity,
                    rating,
                    beta,
                    time,
                    hidden,
                    *amounts,
                )
