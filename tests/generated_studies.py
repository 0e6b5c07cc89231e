"""Seeded studies of a train, each of which can be written in several forms that mean the same."""

import json
import math
import random
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from running import write_csv, write_study

HOURS_PER_YEAR, KM_PER_HOUR, KM_PER_MILE = 5000, 40, 1.609344
SEVERITIES = ("Insignificant", "Marginal", "Critical", "Catastrophic")
FREQUENCIES = ("Highly improbable", "Improbable", "Rare", "Occasional", "Probable", "Frequent")
MATRIX_LIMIT = Fraction(1, 10**7)  # per hour, between Improbable and Rare
PERCENT_SHARES = ((100,), (70, 30), (20, 80), (50, 30, 20), (10, 60, 30))
# Each phase's share of the time, and its rate over the mean rate.
PHASES = {"Running": (0.5, 0.4), "Station": (0.3, 1.0), "Depot": (0.2, 2.5)}
CAUSES = {"Wear": 0.4, "Dirt": 0.35, "Damage": 0.25}


class Item(NamedTuple):
    id: str
    parent: str | None
    quantity: int
    duty: Fraction
    rate: Fraction  # of its own modes, per running hour; 0 if it has none
    repair_hours: int | None
    shape: float | None  # of a Weibull life with the same mean rate


class Mode(NamedTuple):
    id: str
    item: str
    alpha: Fraction
    beta: float
    severity: str
    occurrence: str  # typed, or blank
    shape: float | None
    hidden: bool
    said_in: str  # where a hidden mode is declared: worksheet, study or maintenance
    test_hours: float | None  # as given, where no task tests it
    limit: float  # failures on a train per hour, or the unavailability of a hidden mode


class Task(NamedTuple):
    mode: str
    kind: str
    hours: float
    detection: float


class Group(NamedTuple):
    """Works while `needed` of its `size` members do. One name stands for an item's pieces."""

    needed: int
    size: int
    members: "str | tuple[Group | str, ...]"


@dataclass(frozen=True)
class Train:
    items: tuple[Item, ...]
    modes: tuple[Mode, ...]
    tasks: tuple[Task, ...]
    logic: Group
    per: str  # whose rate goes on the matrix
    target_rate: float
    target_probability: float

    def path(self, name):
        """The item and the assemblies above it."""
        item = next(item for item in self.items if item.id == name)
        return [item, *(self.path(item.parent) if item.parent else ())]

    def pieces(self, name):
        return math.prod(item.quantity for item in self.path(name))

    def rate(self, mode):
        """Of one piece, per operating hour of the train."""
        path = self.path(mode.item)
        return path[0].rate * mode.alpha * math.prod(item.duty for item in path)

    def item_rate(self, name):
        own = sum(self.rate(mode) for mode in self.modes if mode.item == name)
        parts = (item for item in self.items if item.parent == name)
        return own + sum(self.item_rate(part.id) * part.quantity for part in parts)

    def matrix_rate(self, mode):
        return self.rate(mode) * (self.pieces(mode.item) if self.per == "train" else 1)

    def wears(self, mode):
        return bool(mode.shape or self.path(mode.item)[0].shape)


def generate(seed):
    draw = random.Random(seed)
    items = tuple(_items(draw))
    hidden_share = 0.45 if seed % 3 else 0  # with hidden modes, few targets are shown to be met
    modes = tuple(m for item in items if item.rate for m in _modes(draw, item, hidden_share))
    train = Train(items, modes, (), Group(1, 1, ()), ("piece", "train")[seed % 2], 0, 0)
    tasks = tuple(task for mode in modes for task in _tasks(draw, train, mode))
    modes = tuple(m if n % 4 else _on_matrix_limit(train, m) for n, m in enumerate(modes))
    return replace(
        train,
        modes=tuple(mode._replace(limit=_limit(draw, train, mode)) for mode in modes),
        tasks=tasks,
        logic=_logic(draw, train),
        target_rate=10 ** draw.uniform(-7, -3),
        target_probability=10 ** draw.uniform(-3, -0.5),
    )


def _items(draw):
    def item(name, parent, has_modes, shape=None):
        rate = Fraction(draw.choice((1, 2, 5)), 10 ** draw.choice((5, 5, 6, 7)))
        duty = draw.choice((Fraction(1), Fraction(1), Fraction(1, 2), Fraction(4, 5)))
        repair = draw.choice((2, 8)) if parent is None else draw.choice((None, 4))
        return Item(name, parent, draw.randint(1, 3), duty, rate if has_modes else 0, repair, shape)

    yield item("bogie", None, draw.random() < 0.5)
    yield item("brake", "bogie", draw.random() < 0.5)
    yield item("door", None, draw.random() < 0.5)
    parents = {"pad": "brake", "valve": "brake", "damper": "bogie", "motor": "door"}
    for name, parent in parents.items():
        yield item(name, parent, True, draw.choice((None, None, None, None, 2.0)))


def _modes(draw, item, hidden_share):
    for number, percent in enumerate(draw.choice(PERCENT_SHARES), 1):
        hidden = draw.random() < hidden_share
        yield Mode(
            f"{item.id[:3].upper()}{number}",
            item.id,
            Fraction(percent, 100),
            beta=draw.choice((1, 1, 0.5, 0.1, 0.01)),
            severity=draw.choice(SEVERITIES),
            occurrence=draw.choice(FREQUENCIES) if draw.random() < 0.15 else "",
            shape=3.0 if draw.random() < 0.1 else None,
            hidden=hidden,
            said_in=draw.choice(("worksheet", "study", "maintenance")),
            test_hours=draw.choice((None, None, 2000)) if hidden else None,
            limit=0,
        )


def _on_matrix_limit(train, mode):
    """Where the last bit of a sum or a conversion could change the class."""
    return mode._replace(beta=min(float(MATRIX_LIMIT / train.matrix_rate(mode)), 1))


def _tasks(draw, train, mode):
    if mode.hidden:
        if mode.test_hours is None:
            yield Task(mode.id, "functional test", draw.choice((500, 1000, 4000)), 1)
    elif train.wears(mode):
        yield Task(mode.id, "replacement", min(0.25 / train.rate(mode), 100_000), 1)
    elif draw.random() < 0.6:
        yield Task(mode.id, "inspection", draw.choice((250, 500, 1000)), draw.choice((0.8, 1)))


def _limit(draw, train, mode):
    """Near the mode's own figure, so that some limits are met and some are not."""
    usual = train.rate(mode) * (1000 if mode.hidden else train.pieces(mode.item))
    return float(usual) * 2 ** draw.uniform(-1.5, 1.5)


def _logic(draw, train):
    def block(name):
        pieces, kind = train.pieces(name), draw.choice(("item", "mode", "pieces"))
        if kind == "mode":
            return draw.choice([mode.id for mode in train.modes if mode.item == name])
        if kind == "pieces" and 1 < pieces <= 6:
            return Group(draw.randint(1, pieces - 1), pieces, name)
        return name

    blocks = [block("pad"), block("valve"), block("damper"), "door"]
    draw.shuffle(blocks)
    if draw.random() < 0.6:  # unlike two of three, these read differently in a tree
        return Group(draw.choice((2, 3)), 4, tuple(blocks))
    inner = Group(draw.randint(1, 3), 3, tuple(blocks[1:]))
    return Group(draw.choice((1, 2, 2)), 2, (blocks[0], inner))


class Units(NamedTuple):
    """How amounts are typed. The size of each unit is in operating hours."""

    rate_name: str = "FPMH"
    rate_size: float = 1e6
    span_name: str = "h"
    span_size: float = 1
    counts_idle_time: bool = False  # a rate or life in km or years has the duty cycle in it

    def span(self, hours):
        return f"{float(hours) / self.span_size!r} {self.span_name}"

    def rate(self, per_hour):
        return f"{float(per_hour) * self.rate_size!r} {self.rate_name}"


UNITS = {
    "FIT": Units("FIT", 1e9),
    "km": Units("FPMK", 1e6 / KM_PER_HOUR, "km", 1 / KM_PER_HOUR, True),
    "miles": Units("per mile", KM_PER_MILE / KM_PER_HOUR, "mi", KM_PER_MILE / KM_PER_HOUR, True),
    "years": Units("per year", HOURS_PER_YEAR, "years", HOURS_PER_YEAR, True),
}


class Form(NamedTuple):
    """How a study is written. None of this changes the train."""

    split: str = ""  # phases, timed phases, causes, blank causes, shared causes or effects
    meaning: str = "item"  # of λ and α; `mode` needs shared causes
    declares_meaning: bool = False
    units: Units = Units()
    log: int | None = None  # its failures over those predicted
    diagram_of_each_mode: bool = False


def write(folder, train, form):
    folder.mkdir(exist_ok=True)
    rows = [row for mode in train.modes for row in _rows(train, mode, form)]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    write_csv(folder / "fmeca.csv", columns, *([row.get(c, "") for c in columns] for row in rows))
    units, meaning = form.units, form.meaning if form.declares_meaning else None
    shares = {name: share for name, (share, _) in PHASES.items()}
    keys = {
        "profile": {
            "hours_per_year": f"{HOURS_PER_YEAR} h",
            "distance_per_year": f"{HOURS_PER_YEAR * KM_PER_HOUR} km",
            "mission_time": units.span(1000),
            "phases": shares if form.split == "phases" else None,
        },
        "scales": {"severity": "en-50126", "occurrence": "en-50126"},
        "matrix": {"name": "en-50126"},
        "occurrence": {"per": train.per},
        "analysis": {"threshold": 15},
        "worksheets": [{"file": "fmeca.csv", "rate_meaning": meaning}],
        "items": [_item(train, item, units) for item in train.items],
        "modes": list(_mode_facts(train, units)),
        "lives": [
            {"mode": mode.id, **_life(train, mode.item, mode.alpha, mode.shape, units)}
            for mode in train.modes
            if mode.shape
        ],
        "system": _system(train, form),
        "maintenance": _maintenance(folder, train, units),
        "fleet": _fleet(folder, train, form) if form.log else None,
    }
    return write_study(folder, toml(keys))


def toml(keys):
    """Keys whose value is None are left out."""

    def pairs(table):
        return [f"{key} = {text(value)}" for key, value in table.items() if value is not None]

    def text(value):
        if isinstance(value, dict):
            return "{ " + ", ".join(pairs(value)) + " }"
        if isinstance(value, list):
            return "[" + ", ".join(map(text, value)) + "]"
        return json.dumps(value)

    return "\n".join(pairs(keys))


def _typed_rate(train, name, units):
    path = train.path(name)
    duty = math.prod(item.duty for item in path) if units.counts_idle_time else 1
    return path[0].rate * duty


def _rows(train, mode, form):
    """The first row has the mode's ID, and further rows add a letter to it."""
    rate, alpha, units = _typed_rate(train, mode.item, form.units), float(mode.alpha), form.units

    def amounts(factor=1.0, cause=1.0):
        typed, share = {
            "item": (rate, alpha * cause),
            "mode": (rate * alpha, cause),
            "product": (rate * alpha * cause, alpha * cause),
        }[form.meaning]
        return {"Failure rate": units.rate(typed * factor), "Mode ratio": f"{share:.12g}"}

    in_sheet = mode.hidden and mode.said_in == "worksheet"
    whole = {
        "Item": mode.item,
        "Failure mode": f"Fault {mode.id}",
        "Cause": "Wear",
        "End effect": f"Effect {mode.id}",
        "Severity": mode.severity,
        "Occurrence": mode.occurrence,
        "Beta": mode.beta,
        "Hidden": "yes" if in_sheet else "",
        "Test interval": units.span(mode.test_hours) if in_sheet and mode.test_hours else "",
        **amounts(),
    }
    phases = [{"Phase": name, **amounts(factor)} for name, (_, factor) in PHASES.items()]
    changes = {
        "": [{}],
        "phases": phases,
        "timed phases": [row | {"t (h)": 1000 * PHASES[row["Phase"]][0]} for row in phases],
        "causes": [{"Cause": cause} for cause in CAUSES],
        "blank causes": [{}, {"Cause": "Dirt", "Failure rate": "", "Mode ratio": ""}],
        "shared causes": [{"Cause": name, **amounts(cause=c)} for name, c in CAUSES.items()],
        "effects": [{"End effect": "Noise", "Severity": SEVERITIES[0], "Beta": 0.5}, {}],
    }[form.split]
    for letter, change in zip(("", "b", "c"), changes, strict=False):
        yield {"ID": mode.id + letter} | whole | change


def _life(train, name, alpha, shape, units):
    mean = 1 / (_typed_rate(train, name, units) * alpha)
    return {"shape": shape, "scale": units.span(mean / math.gamma(1 + 1 / shape))}


def _item(train, item, units):
    return {
        "id": item.id,
        "parent": item.parent,
        "quantity": item.quantity,
        "duty_cycle": float(item.duty),
        "repair_time": item.repair_hours and f"{item.repair_hours} h",
        "life": item.shape and _life(train, item.id, 1, item.shape, units),
    }


def _mode_facts(train, units):
    for mode in train.modes:
        if mode.hidden and mode.said_in == "study":
            yield {"ids": [mode.id], "hidden": True}
        if mode.test_hours and mode.said_in != "worksheet":
            yield {"ids": [mode.id], "test_interval": units.span(mode.test_hours)}


def _diagram(node):
    if isinstance(node, str):
        return node
    members = node.members if isinstance(node.members, str) else list(map(_diagram, node.members))
    key = {1: "parallel", node.size: "series"}.get(node.needed)
    return {key: members} if key else {"at_least": node.needed, "of": members}


def _tree(node):
    if isinstance(node, str):
        return node
    members = node.members if isinstance(node.members, str) else list(map(_tree, node.members))
    key = {1: "and", node.size: "or"}.get(node.needed)
    return {key: members} if key else {"at_least": node.size - node.needed + 1, "of": members}


def _hidden_tree(train, mode):
    target = {"probability": min(mode.limit * train.pieces(mode.item), 0.9)}
    return {"name": f"Unseen {mode.id}", "or": [mode.id], "target": target}


def _system(train, form):
    target = {"rate": form.units.rate(train.target_rate), "probability": train.target_probability}
    alone = train.modes if form.diagram_of_each_mode else ()
    return {
        "diagrams": [
            {"name": "Diagram", "target": target, "cut_sets": 2, **_diagram(train.logic)},
            {"name": "Train", "target": target, "series": ["bogie", "door"]},
            *({"name": f"Only {mode.id}", "series": [mode.id]} for mode in alone),
        ],
        "trees": [
            {"name": "Tree", "target": target, "cut_sets": 2, **_tree(train.logic)},
            *(_hidden_tree(train, mode) for mode in train.modes if mode.hidden),
        ],
    }


def _maintenance(folder, train, units):
    rows = (
        [f"T-{task.mode}", task.kind, units.span(task.hours), 10, task.detection, task.mode]
        for task in train.tasks
    )
    write_csv(folder / "tasks.csv", "Task ID,Kind,Interval,Cost,Detection,Modes covered", *rows)
    return {
        "programmes": [{"name": "Now", "file": "tasks.csv"}],
        "current": "Now",
        "uncertainty": 1,
        "defaults": {"failure_cost": 1000, "defect_cost": 50, "observed": False},
        "modes": [
            {
                "ids": [mode.id],
                "hidden": True if mode.hidden and mode.said_in == "maintenance" else None,
                "delay_time": None if mode.hidden or train.wears(mode) else units.span(400),
                "limit": None if mode.hidden else units.rate(mode.limit),
                "unavailability_limit": mode.limit if mode.hidden else None,
            }
            for mode in train.modes
        ],
    }


def _fleet(folder, train, form):
    """The log has no hidden failure. The door's records name the item, and the others a mode."""
    per_hour = {mode: train.rate(mode) * train.pieces(mode.item) for mode in train.modes}
    hours = math.lcm(*(rate.denominator for rate in per_hour.values()))  # for whole counts
    counts, rules = {}, {}
    for mode, rate in per_hour.items():
        of_door = train.path(mode.item)[-1].id == "door"
        code = "door" if of_door else mode.id
        rules[code] = {"codes": [code], "items" if of_door else "modes": [code]}
        if not mode.hidden:
            counts[code] = counts.get(code, 0) + int(rate * hours * form.log)
    write_csv(folder / "log.csv", "Cause,Count", *map(list, counts.items()))
    exposure = form.units.span(hours)
    return {"log": "log.csv", "exposure": exposure, "update": True, "map": list(rules.values())}
