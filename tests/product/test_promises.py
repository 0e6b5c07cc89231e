"""What was offered keeps working, and what was stored still opens.

tests/data/offered.txt only grows. To add what is new:
PYTHONPATH=tests python tests/product/test_promises.py
"""

import dataclasses
import inspect
import typing
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from pydantic import BaseModel
from rule_names import rule_names
from running import data, write_csv, write_study
from typer.main import get_command

import railrisk
from railrisk.api.worksheets import Settings
from railrisk.cli.main import build_app
from railrisk.prediction.catalogue import MODELS
from railrisk.risk.thresholds import METHODS
from railrisk.study.options import INDEX_NAMES
from railrisk.study.schema.root import StudyFile
from railrisk.worksheet import FIELDS
from railrisk.worksheet.scales import built_in_names

TESTS = Path(__file__).parents[1]
DATA = TESTS / "data"
STORED = DATA / "format-1"
LIFE = '[[lives]]\nmode = "A"\nshape = 2\nscale = "9 years"'


def python_names():
    yield from (f"option {name}" for name in Settings.__optional_keys__)
    for name in railrisk.__all__:
        thing = getattr(railrisk, name)
        if inspect.isfunction(thing):
            members = inspect.signature(thing).parameters
        elif dataclasses.is_dataclass(thing):
            members = [field.name for field in dataclasses.fields(thing)]
        else:
            members = [member for member in vars(thing) if not member.startswith("_")]
        yield from (f"python {name} {member}".strip() for member in ["", *members])


def study_keys(kind, seen):
    if inspect.isclass(kind) and issubclass(kind, BaseModel) and kind not in seen:
        seen.add(kind)
        for name, field in kind.model_fields.items():
            yield field.alias or name
            yield from (
                f"{field.alias or name}.{key}" for key in study_keys(field.annotation, set(seen))
            )
    for inner in typing.get_args(kind):
        yield from study_keys(inner, seen)


def json_keys(value, levels=2):
    """Those of the first two levels; deeper ones can be the user's own names."""
    for record in value if isinstance(value, list) else [value]:
        for key, inner in record.items() if isinstance(record, dict) and levels else ():
            yield key
            yield from (f"{key}.{name}" for name in json_keys(inner, levels - 1))


def panel_results(folder):
    """A first round, in one sheet and in several; a second, after answers and after a result."""
    header = "ID,Item,Failure mode,Severity,Occurrence,Detection"
    answers = {
        name: [f"M{n},Door,Fault {n},{n + shift},{9 - n},{2 * n}" for n in range(1, 5)]
        for shift, name in enumerate(["depot", "design", "safety"], 3)
    }
    sheets = [write_csv(folder / f"{name}.csv", header, *rows) for name, rows in answers.items()]
    named = [f"{name},{row}" for name, rows in answers.items() for row in rows]
    together = write_csv(folder / "all.csv", f"Expert,{header}", *named)
    agreed, form = folder / "agreed.csv", folder / "form.csv"
    yield data("panel", together)
    yield data("panel", *sheets, "--weight", "depot=2", "--output", agreed, "--feedback", form)
    yield data("panel", *sheets, "--previous", together)
    yield data("panel", *sheets, "--previous", agreed)


def offered():
    yield from python_names()
    for name, command in get_command(build_app()).commands.items():
        yield from (f"command {name} {flag}" for option in command.params for flag in option.opts)
    yield from (f"key {key}" for key in study_keys(StudyFile, set()) if key.count(".") < 3)
    values = {
        "index": INDEX_NAMES,
        "threshold": METHODS,
        "scheme": built_in_names(),
        "model": MODELS,
        "field": FIELDS,
        "rule": rule_names(),
    }
    yield from (f"{kind} {name}" for kind, names in values.items() for name in names)
    results = {
        "analyze": railrisk.analyze(STORED / "brake", stability=True),
        "diff": railrisk.diff(STORED / "own", STORED / "own"),
        "explain": railrisk.explain(STORED / "own", "F1"),
        "predict": railrisk.predict(STORED / "hvac"),
        "system": railrisk.analyze_system(STORED / "brake"),
        "fleet": railrisk.analyze_fleet(STORED / "hvac"),
        "fit": railrisk.fit(DATA / "fan.csv"),
        "maintenance": railrisk.plan_maintenance(STORED / "hvac", optimize=True),
    }
    for name, result in results.items():
        yield from (f"json {name} {key}" for key in json_keys(result.to_dict()))
    yield from (f"json check {key}" for key in json_keys(data("check", STORED / "brake")))
    # No key of these two is the user's, and their figures lie deeper.
    yield from (f"json indices {key}" for key in json_keys(data("indices"), levels=4))
    with TemporaryDirectory() as folder:
        rounds = list(panel_results(Path(folder)))
        study = write_study(Path(folder) / "lives", LIFE, "ID,Failure mode,Severity", "A,Wears,5")
        lives = railrisk.run_analysis(study, "lives").to_dict()
    yield from (f"json lives {key}" for key in json_keys(lives))
    yield from (f"json panel {key}" for key in json_keys(rounds, levels=4))


def recorded():
    return set((DATA / "offered.txt").read_text("utf-8").splitlines())


def test_nothing_that_was_offered_is_gone():
    assert sorted(recorded() - set(offered())) == []


def test_every_rule_is_pinned():
    assert sorted({f"rule {name}" for name in rule_names()} - recorded()) == []


def test_every_rule_is_named_in_a_test():
    text = "".join(file.read_text("utf-8") for file in TESTS.rglob("test_*.py"))
    assert [name for name in rule_names() if f'"{name}"' not in text] == []


@pytest.mark.parametrize("name", ["hvac", "doors", "brake", "own"])
def test_a_study_of_format_1_opens_whole(name):
    assert [f.message for f in railrisk.check(STORED / name).findings if f.level == "error"] == []


def test_and_means_what_it_meant():
    assert railrisk.analyze(STORED / "doors").threshold.value == 24
    blower = railrisk.predict(STORED / "hvac").to_pandas().set_index("id").fpmk["blower"]
    assert blower == pytest.approx(0.232659, abs=1e-6)
    burns, hums = railrisk.analyze(STORED / "own").to_dict()["modes"]
    # Six fans at half duty: 5 FPMH x 0.8 x 3 is above 10 FPMH, and x 0.2 x 3 is above 1.
    assert (burns["occurrence"], hums["occurrence"]) == (3, 2)
    assert burns["criticality"]["cm"] == pytest.approx(5e-6 * 0.8 * 0.5 * 4000)
    assert (burns["matrix"]["class"], hums["criticality"]) == ("Reduce", None)
    assert burns["scores"]["fuzzy-geometric"] == pytest.approx((2 * 3 * 4) ** (1 / 3))


if __name__ == "__main__":
    lines = sorted(recorded() | set(offered()))
    (DATA / "offered.txt").write_text("\n".join(lines) + "\n", "utf-8", newline="\n")
