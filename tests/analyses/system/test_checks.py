"""A figure that is known to be too good never passes quietly."""

import re
from pathlib import Path

import pytest
from running import data, refusal, run, write_study

ROOT = Path(__file__).parents[3]
TARGET = '\nsystem = { mission = "1000 h", target = "MTBF 10 h" }\n'
BRAKE = '{ id = "brake", model = "brake" }'
CAM = 'id = "cam", parent = "brake", model = "small-part", inputs = { type = "cam" }'
RATED = "ID,Item,Failure mode,Severity,Occurrence,Detection"


def rules(result):
    return {finding["rule"]: finding["level"] for finding in result["findings"]}


@pytest.mark.parametrize(
    ("text", "rows", "rule"),
    [
        (f"items = [{BRAKE}]{TARGET}", [], "block-unrated"),
        (
            f'items = [{BRAKE}, {{ {CAM} }}, {{ id = "pad", parent = "brake" }}]{TARGET}',
            [],
            "block-unrated",
        ),
        (
            f'items = [{BRAKE}]{TARGET[:-2]}, diagrams = [{{ name = "D", series = ["M1"] }}] }}\n',
            [f"{RATED},Failure mode ratio", "M1,brake,Drags,5,3,3,1"],
            "block-unrated",
        ),
        (
            f'items = [{{ id = "brake" }}]{TARGET}',
            [f"{RATED},Failure rate (FPMH)", "M1,brake,Drags,5,3,3,2", "M2,brake,Fades,5,3,3,"],
            "rate-missing",
        ),
    ],
)
def test_a_rate_that_lacks_a_term_meets_no_target(tmp_path, text, rows, rule):
    study = write_study(tmp_path, text, *rows)
    result = data("system", study)
    (structure,) = result["structures"]
    assert structure["targets"][0]["met"] is None
    assert len(structure["unrated"]) == 1
    assert rules(result)[rule] == "warning"
    assert "with too low a rate for 1 block" in run("system", study).said


@pytest.mark.parametrize(
    ("more", "level"),
    [
        ("", None),
        (', rates = { field = "500 FPMH" }, use = "predicted"', None),
        (', rates = { field = "500 FPMH" }, use = "field"', "warning"),
        (', life = { shape = 2, scale = "100 h" }', "warning"),
    ],
)
def test_a_figure_that_a_prediction_hides_is_named(tmp_path, more, level):
    result = data("system", write_study(tmp_path, f"items = [{BRAKE}, {{ {CAM}{more} }}]{TARGET}"))
    assert result["structures"][0]["mean_life"] == pytest.approx(1e6 / (3 + 6.1))
    assert rules(result).get("parts-covered") == level


def test_a_life_under_a_given_rate_is_named(tmp_path):
    part = '{ id = "b", parent = "a", life = { shape = 2, scale = "100 h" } }'
    study = write_study(tmp_path, f'items = [{{ id = "a", rate = "1 FPMH" }}, {part}]')
    assert rules(data("system", study)) == {"parts-covered": "info"}


def test_an_empty_target_is_refused(tmp_path):
    study = write_study(tmp_path, 'items = [{ id = "a", rate = "1 FPMH" }]\nsystem.target = {}')
    assert "it is empty. Give one of: rate," in refusal("system", study)


def test_many_nines_of_reliability_keep_their_digits(tmp_path):
    study = write_study(tmp_path, '[[system.diagrams]]\nname = "D"\nreliability = 0.99999999999999')
    assert data("system", study)["structures"][0]["probability"] == 1e-14


def test_a_standby_group_keeps_to_the_time_limit(tmp_path):
    text = """items = [{ id = "p", quantity = 20, life = { shape = 30, scale = "100 h" } }]
    system = { mission = "1 h", diagrams = [{ name = "D", standby = "p" }] }"""
    assert "time limit of 0.1 s" in refusal(
        "system", write_study(tmp_path, text), "--time-limit", 0.1
    )


def test_many_diagrams_fit_a_screen_with_the_missed_target_first(tmp_path):
    diagrams = [f'{{ name = "D{n}", probability = {n / 100} }}' for n in range(2, 31)]
    diagrams.append('{ name = "D1", probability = 0.01, target = { probability = 0.001 } }')
    study = write_study(tmp_path, f"system.diagrams = [{', '.join(diagrams)}]")
    ran = run("system", study)
    assert len(ran.out.splitlines()) <= 26
    assert "30 block diagrams. The likeliest to fail is 'D30': 0.3. Target missed: D1." in ran.said
    assert re.findall(r"^D\d+(?= )", ran.out, re.MULTILINE)[:3] == ["D1", "D30", "D29"]
    assert run("system", study, "--cut-sets", 1).out.count("1 minimal cut set") == 30


def test_the_manual_lists_every_rule():
    files = (ROOT / "src/railrisk/analyses/system").glob("*.py")
    code = "".join(path.read_text(encoding="utf-8") for path in files)
    manual = (ROOT / "docs/system.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([a-z-]+)` \| (?:warning|note)", manual, re.MULTILINE)
    of_the_study = {"single-point-of-failure", "system-left-out"}  # commands.md lists these
    assert set(listed) | of_the_study == set(re.findall(r'(?:Finding|warn)\(\s*"([a-z-]+)"', code))
