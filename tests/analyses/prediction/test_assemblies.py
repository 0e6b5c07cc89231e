"""Assemblies, rates side by side, and the command."""

import math
import subprocess
import sys

import pytest
from running import by_id, data, refusal, run, write_study

from railrisk.analyses.prediction.assembly import predicted_rates
from railrisk.analyses.run import StudyRun
from railrisk.prediction.catalogue import MODEL_NAMES
from railrisk.study.load import open_study

PROFILE = '[profile]\ndistance_per_year = "200000 km"\nhours_per_year = "5000 h"\n'


def item(name, parent=None, more="", fpmh=None):
    text = f'[[items]]\nid = "{name}"\n' + (f'parent = "{parent}"\n' if parent else "")
    if fpmh is not None:
        text += f'model = "small-part"\ninputs = {{ base_rate = "{fpmh} FPMH" }}\n'
    return f"{text}{more}\n"


def rules(result):
    return [(finding["rule"], finding["key"]) for finding in result["findings"]]


TREE = (
    item("unit", more="quantity = 4\nduty_cycle = 0.5")
    + item("stage", "unit", "quantity = 2\nduty_cycle = 0.4", fpmh=10)
    + item("seal", "stage", "quantity = 3\nduty_cycle = 0.5", fpmh=2)
    + item("wire", "unit", 'rate = "1 FPMH"')
)


def test_quantity_and_duty_at_any_level(tmp_path):
    folder = write_study(tmp_path, PROFILE + TREE)
    stage = 10 + 3 * 0.5 * 2
    unit = 2 * 0.4 * stage + 1
    rates = {
        key: rate.running.value * 1e6
        for key, rate in predicted_rates(StudyRun(open_study(folder))).items()
    }
    assert rates == pytest.approx({"unit": unit, "stage": stage, "seal": 2})
    result = data("predict", folder)
    items = by_id(result["items"])
    assert items["seal"]["fpmk"] == pytest.approx(2 * 0.5 * 0.4 * 0.5 * 5000 / 200_000)
    assert items["stage"]["share"] == pytest.approx(10.4 / unit)
    shares = {driver["id"]: driver["share"] for driver in result["drivers"]}
    assert shares == pytest.approx({"stage": 8 / unit, "seal": 2.4 / unit, "wire": 1 / unit})


def test_without_a_profile_there_is_no_fpmk(tmp_path):
    folder = write_study(tmp_path, TREE)
    assert {item["fpmk"] for item in data("predict", folder)["items"]} == {None}
    assert "5.7 FPMH in service" in run("predict", folder).said


@pytest.mark.parametrize(
    ("rate", "fpmk"),
    [
        ('"0.1 FPMK"', 0.1),
        ('"0.02 per year"', 0.1),
        ('"1e-6 per cycle"\ncycles_per_year = 4e4', 0.2),
    ],
)
def test_duty_does_not_scale_a_rate_that_counts_idle_time(tmp_path, rate, fpmk):
    extra = item("other", "stage", f"duty_cycle = 0.1\nrate = {rate}")
    folder = write_study(tmp_path, PROFILE + TREE + extra)
    items = by_id(data("predict", folder)["items"])
    assert items["unit"]["fpmk"] == pytest.approx(5.7 / 40 + 2 * fpmk)
    fed = StudyRun(open_study(folder)).design_rates.items["unit"].in_service
    assert fed.to(fed.basis.KM, open_study(folder).profile).value * 1e6 == pytest.approx(
        items["unit"]["fpmk"]
    )


def test_unlike_rates_need_the_profile(tmp_path):
    folder = write_study(tmp_path, TREE + item("other", "unit", 'rate = "0.1 FPMK"'))
    said = refusal("predict", folder)
    assert "items[5].rate" in said
    assert "distance_per_year" in said


def test_an_unrated_part_makes_every_assembly_above_it_incomplete(tmp_path):
    folder = write_study(tmp_path, TREE + item("shaft", "stage"))
    result = data("predict", folder)
    assert rules(result) == [("prediction-incomplete", "items[5]")]
    complete = {item["id"]: item["complete"] for item in result["items"]}
    assert complete == {"unit": False, "stage": False, "seal": True, "wire": True}
    assert "This is too low" in run("predict", folder).said


def test_a_motor_without_its_parts_is_incomplete(tmp_path):
    motor = 'model = "motor"\ninputs = { type = "ac-polyphase", service = "uniform" }'
    result = data("predict", write_study(tmp_path, item("motor", more=motor)))
    assert rules(result) == [("prediction-incomplete", "items[1]")]
    assert "windings" in result["findings"][0]["message"]


def test_a_typed_rate_stands_for_all_that_is_under_it(tmp_path):
    under = item("core", "wire", 'rate = "50 FPMH"') + item("sheath", "wire")
    result = data("predict", write_study(tmp_path, TREE + under))
    assert (result["items"][0]["per_hour"], result["findings"]) == (pytest.approx(11.4e-6), [])


def test_a_part_without_a_model_lends_its_only_rate(tmp_path):
    text = (
        item("unit", fpmh=1)
        + item("a", "unit", 'rates = { supplier = "2 FPMH" }')
        + item("b", "unit")
    )
    sheet = ["Item,Failure mode,S,O,D,Failure rate (FPMH),Mode ratio", "b,Leak,5,5,5,4,1"]
    result = data("predict", write_study(tmp_path, text, *sheet))
    assert result["items"][0]["per_hour"] == pytest.approx(7e-6)
    assert [(f["rule"], f["key"] or f["cell"]) for f in result["findings"]] == [
        ("part-rate-assumed", "items[2].rates.supplier"),
        ("part-rate-assumed", "F2"),
    ]


SOURCES = (
    item("unit")
    + item(
        "a",
        "unit",
        'quantity = 2\nduty_cycle = 0.5\nrates = { supplier = "4 FPMH", field = "0.3 FPMK" }',
        8,
    )
    + item("b", "unit", fpmh=4)
)


def test_rates_stand_side_by_side_before_one_is_chosen(tmp_path):
    result = data("predict", write_study(tmp_path, PROFILE + SOURCES))
    assert rules(result) == [("rate-not-chosen", None)]
    unit, a, _ = result["items"]
    assert {name: rate["fpmk"] for name, rate in a["rates"].items()} == pytest.approx(
        {"supplier": 0.05, "field": 0.3}
    )
    assert {name: rate["fpmk"] for name, rate in unit["rates"].items()} == pytest.approx(
        {"supplier": 0.2, "field": 0.7}
    )
    assert (unit["rates"]["field"]["summed"], a["rates"]["field"]["summed"]) == (True, False)


def test_the_peak_of_the_gap_agrees_with_a_search(tmp_path):
    text = f'{PROFILE}[analysis]\nrate_source = "field"\n{SOURCES}'
    result = data("predict", write_study(tmp_path, text))
    assert [item["feeds"] for item in result["items"]] == ["parts", "field", "predicted"]
    for comparison, other in zip(result["comparisons"][:2], (0.2, 0.7), strict=True):
        gaps = {
            x: math.exp(-other * x / 1e6) - math.exp(-0.3 * x / 1e6) for x in range(0, 10**7, 1000)
        }
        at = max(gaps, key=lambda x: abs(gaps[x]))
        assert comparison["at"] == pytest.approx(at, abs=1000)
        assert comparison["gap"] == pytest.approx(gaps[at])


def test_explain_adds_up_and_reaches_typed_values(tmp_path):
    study = open_study(write_study(tmp_path, TREE))
    step = predicted_rates(StudyRun(study))["unit"].working
    assert [part.value for part in step.inputs] == pytest.approx([10.4, 1])
    assert step.value == pytest.approx(11.4)

    def leaves(step):
        return [leaf for inner in step.inputs for leaf in leaves(inner)] if step.inputs else [step]

    assert [leaf.place.key for leaf in leaves(step)] == [
        "items[2].inputs.base_rate", "items[3].inputs.base_rate", "items[3].quantity",
        "items[3].duty_cycle", "items[2].quantity", "items[2].duty_cycle", "items[4].rate",
    ]  # fmt: skip
    assert "wire" not in predicted_rates(StudyRun(study))


def test_a_deep_tree_needs_no_recursion(tmp_path):
    chain = "".join(item(f"i{n}", f"i{n - 1}" if n else None, fpmh=1) for n in range(1200))
    assert predicted_rates(StudyRun(open_study(write_study(tmp_path, chain))))[
        "i0"
    ].running.value == pytest.approx(12e-4)


@pytest.mark.parametrize("more", ["duty_cycle = 0", 'rates = { field = "0 FPMH" }\nuse = "field"'])
@pytest.mark.parametrize("fpmh", [0, 2])
def test_zero_rates_are_reported(tmp_path, more, fpmh):
    folder = write_study(tmp_path, PROFILE + item("a", more=more, fpmh=fpmh))
    assert run("predict", folder, "--report", tmp_path / "r.xlsx").status == 0
    assert data("predict", folder)["items"][0]["per_hour"] == pytest.approx(fpmh / 1e6)


def test_distances_are_shown_as_the_study_types_them(tmp_path):
    profile = '[profile]\ndistance_per_year = "100000 mi"\nhours_per_year = "5000 h"\n'
    folder = write_study(tmp_path, profile + item("a", fpmh=10))
    assert "one failure in 2 million miles" in run("predict", folder).said


def test_refusals(tmp_path):
    assert "--models" in refusal("predict")
    assert "Choose from: static-seal, dynamic-seal" in refusal("predict", "--model", "seal")
    assert "nothing to predict" in refusal("predict", write_study(tmp_path, item("a")))
    said = refusal("predict", write_study(tmp_path, item("a", more='model = "baering"')))
    assert (
        "study.toml, key items[1].model: there is no model 'baering'. Did you mean 'bearing'"
        in said
    )


def test_every_model_is_listed():
    assert [model["name"] for model in data("predict", "--models")["models"]] == list(MODEL_NAMES)
    assert "have not approved it" in run("predict", "--models").said


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_the_printed_example_runs(tmp_path, name):
    described, _, example = run("predict", "--model", name).out.partition("[[items]]")
    (model,) = data("predict", "--model", name)["models"]
    assert all(entry["key"] in described for entry in model["inputs"])
    (tmp_path / "parts.csv").write_text("Part type,Quantity\nfuse,2\n")
    result = data("predict", write_study(tmp_path, f"[[items]]{example}"))
    assert result["items"][0]["per_hour"] > 0
    assert not {"input-out-of-range", "input-unused"} & {rule for rule, _ in rules(result)}


def test_predicting_loads_no_heavy_library(tmp_path):
    code = (
        "import sys; from railrisk.cli.main import build_app; "
        "build_app()(['predict', sys.argv[1]], standalone_mode=False); "
        "print({'pandas', 'scipy', 'matplotlib', 'pint'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, write_study(tmp_path, TREE)]
    assert subprocess.check_output(command).split()[-1] == b"set()"
