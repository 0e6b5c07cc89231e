"""An export keeps the item tree, the quantities and every rate."""

import math
import random
from collections import Counter
from importlib.resources import files
from pathlib import Path

import pytest
from export_samples import analysed, exported, worksheet
from export_studies import generated
from running import run, write_study

from railrisk.analyses.export.layout import LAYOUTS
from railrisk.analyses.export.write import export_file
from railrisk.analyses.fmeca.compute import analyze_study, fmeca_of
from railrisk.analyses.run import StudyRun
from railrisk.model.errors import InputError
from railrisk.model.quantities import Basis
from railrisk.study.load import open_study
from railrisk.study.options import Options
from railrisk.study.rates import with_updates

FORMS = [(layout, suffix) for layout in LAYOUTS for suffix in (".xlsx", ".csv")]
BRAKE = Path(str(files("railrisk") / "examples" / "brake"))


def figures(fmeca, facts):
    """Items are known by where they stand, since an export has no IDs for them."""
    study, rates, tree = fmeca.study, fmeca.rates, fmeca.study.items

    def fpmh(rate):
        return rate.to(Basis.HOUR, study.profile).value * 1e6

    def branch(item):
        rate = rates.items.get(item.id)
        # Times e, so that no round figure lies midway between two texts.
        own = (f"{fpmh(rate.in_service) * math.e:.7e}", rate.complete) if rate else ()
        modes = study.ids(study.links.modes_of.get(item.id, ()))
        name = item.name.partition(" [")[0]
        return name, item.quantity, own, modes, sorted(map(branch, tree.children(item.id)))

    numbers = Counter()
    for row, rate in rates.modes.items():
        numbers["piece", row], numbers["train", row] = fpmh(rate.in_service), fpmh(rate.per_train)
    for row, result in fmeca.criticality.items():
        first = study.links.modes_of[study.links.item_of[row]][0]
        numbers["Cm", row] = result.cm
        numbers["Cr", first, study.modes[row].severity] += result.cm
    for row in rates.phases:
        numbers["phase", row] = fpmh(rates.of_row(row).in_service)
    exact = {
        "tree": sorted(map(branch, tree.children(None))),
        "further": dict(rates.further_rows),
        "classes": {row: placed[:3] for row, placed in fmeca.placements.items()},
        "hidden": [(facts.is_hidden(row), (facts.test_of(row) or [0])[0]) for row in rates.modes],
    }
    return dict(numbers), exact


@pytest.mark.parametrize("seed", range(40))
def test_generated_studies_read_back_and_so_do_their_exports(tmp_path, seed):
    source = StudyRun(open_study(generated(tmp_path, seed)))
    rates, draw = source.rates, random.Random(seed)
    if seed % 3 == 0:
        rows = draw.sample(sorted(rates.modes), 2)
        updates = {row: rates.modes[row].in_service * draw.choice([0.3, 4]) for row in rows}
        rates = with_updates(source.study, rates, updates)
    fmeca, facts = analyze_study(source.study, rates), source.facts
    numbers, exact = figures(fmeca, facts)
    for layout, suffix in (FORMS[seed % len(FORMS)], draw.choice(FORMS)):
        content, findings = export_file(fmeca, layout, suffix, facts)
        (path := tmp_path / f"out{suffix}").write_bytes(content)
        back = StudyRun(open_study(path, Options(matrix="en-50126")))
        fmeca, facts = fmeca_of(back), back.facts
        assert figures(fmeca, facts) == (pytest.approx(numbers, rel=1e-9), exact)
        assert "export-differs" not in {finding.rule for finding in findings}


@pytest.mark.parametrize(("layout", "suffix"), FORMS)
def test_the_brake_example_keeps_its_rate_for_a_train(tmp_path, layout, suffix):
    before = analysed(BRAKE)
    after = analysed(exported(before, layout, tmp_path / f"out{suffix}"), matrix="en-50126")
    assert after.rates.items["Brake system"].in_service.value == pytest.approx(509.5e-6)
    assert after.modes[0].subsystem == "Brake operating unit (×4)"
    assert after.placements == before.placements
    again = analysed(exported(after, layout, tmp_path / f"again{suffix}"))
    headers = [sorted(a.study.worksheets[0].source.headers.values()) for a in (after, again)]
    assert headers[1] == headers[0]


DOOR = """
items = [
    { id = "Door", quantity = 8 },
    { id = "Motor", parent = "Door", rate = "4 FPMH" },
    { id = "Lock", parent = "Door", rate = "0.1 FPMK" },
    { id = "Seal", parent = "Door", rate = "1 FPMH", quantity = 2 },
]
[profile]
distance_per_year = "200000 km"
hours_per_year = "5000 h"
mission_time = "1 year"
"""
DOOR_ROWS = ("ID,Item,Failure mode,S,O,Mode ratio", "A,Motor,Stops,5,3,1", "B,Lock,Sticks,9,3,1")


@pytest.fixture
def door(tmp_path):
    return exported(
        analysed(write_study(tmp_path, DOOR, *DOOR_ROWS)), "railway", tmp_path / "o.csv"
    )


def edited(path, old, new):
    text = path.read_text(encoding="utf-8-sig")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8-sig")
    return path


def test_mixed_units_and_an_item_with_no_mode(door):
    after = analysed(door)
    assert [mode.id for mode in after.modes] == ["A", "B"]
    # 4e-6 × 5,000 h and 0.1e-6 × 200,000 km. At 40 km/h, the door has 4 + 4 + 2 × 1 FPMH.
    assert [result.cm for result in after.criticality.values()] == pytest.approx([0.02, 0.02])
    assert after.rates.items["Door"].in_service.value == pytest.approx(10e-6)
    assert "rating-missing" not in {finding.rule for finding in after.findings}


def test_a_study_of_an_export_takes_the_year_from_it_unless_it_has_its_own(door):
    study = door.parent / "study.toml"
    study.write_text('format = 1\nworksheets = [{ file = "o.csv" }]\n')
    assert analysed(study).rates.items["Door"].in_service.value == pytest.approx(10e-6)
    study.write_text(study.read_text() + '[profile]\nhours_per_year = "2500 h"')
    assert analysed(study).rates.items["Door"].in_service.value == pytest.approx(14e-6)


def test_the_quantities_and_the_year_can_be_edited(door):
    after = analysed(edited(edited(door, "(×8)", "(x6)"), "5000 h;", "2500 h;"))
    assert after.study.items.pieces("Door/Seal") == 12
    assert after.rates.items["Door"].in_service.value == pytest.approx(14e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("5000 h;", "5000;", "One train's year"), ("λ is the item's", "λ is my", "is not known")],
)
def test_a_title_block_that_is_spoilt(door, old, new, message):
    with pytest.raises(InputError, match=message):
        analysed(edited(door, old, new))


def test_two_totals_for_one_item(door):
    last = door.read_text(encoding="utf-8-sig").splitlines()[-1]
    with pytest.raises(InputError, match="an earlier row gives the total of 'Seal'"):
        analysed(edited(door, last, f"{last}\n{last}"))


def test_phases_with_no_times_get_none_from_the_mission(tmp_path):
    head = "ID,Item,Failure mode,Phase,Failure rate (FPMH),Mode ratio,S,O"
    rows = (head, "A,Fan,Stops,Run,10,1,5,3", "B,Fan,Stops,Idle,2,1,5,3")
    before = analysed(write_study(tmp_path, '[profile]\nmission_time = "1000 h"', *rows))
    after = analysed(exported(before, "railway", tmp_path / "out.csv"))
    assert "phase-times-missing" in {finding.rule for finding in after.findings}
    assert [result.cm for result in after.criticality.values()] == pytest.approx([0.01, 0.002])
    findings = export_file(before, "railway", ".xlsx")[1]
    assert [(f.rule, "Cm of A" in f.message) for f in findings] == [("exported-value", True)]


def test_a_link_to_no_row_is_refused(tmp_path):
    text = "ID,Item,Failure mode,Same failure as,Failure rate (FPMH),S,O\nA,Fan,Stops,Z,2,5,3\n"
    with pytest.raises(InputError, match="'Z' is not the ID of a row"):
        worksheet(tmp_path, text)


def test_phases_that_take_more_than_all_the_time(tmp_path):
    head = "ID,Item,Failure mode,Phase,Phase share of time,Failure rate (FPMH),S,O"
    with pytest.raises(InputError, match="over 100 % of the time"):
        worksheet(tmp_path, f"{head}\nA,Fan,Stops,Run,0.8,2,5,3\nB,Fan,Stops,Idle,0.3,1,5,3\n")


def test_the_order_of_the_rows_makes_no_difference(tmp_path):
    text = """ID,Item,Failure mode,Phase,Same failure as,Phase share of time,Failure rate (FPMH),S,O
C,Fan,Stops,Idle,B,0.75,,5,3
B,Fan,Stops,Idle,A,0.75,2,5,3
A,Fan,Stops,Run,,0.25,10,5,3
"""
    rates = worksheet(tmp_path, text).rates
    assert [rate.in_service.value for rate in rates.modes.values()] == pytest.approx([4e-6])


def test_the_command_says_what_to_give_again(tmp_path):
    ran = run("export", BRAKE, tmp_path / "out.csv")
    assert "same results as from its source, analyse it with: --matrix en-50126" in ran.said
    assert [mode.id for mode in analysed(tmp_path / "out.csv").modes if mode.hidden] == ["B08"]
    matrix = '[matrix]\nname = "en-50126"\nseverity_bands = [3, 6, 8, 10]\n'
    matrix += "occurrence_bands = [1, 2, 4, 6, 8, 10]"
    study = write_study(tmp_path, matrix, "ID,Failure mode,S,O", "A,Jams,9,7")
    said = " ".join(run("export", study, tmp_path / "out.csv").said.split())
    assert "export-differs" in said
    assert "give it the same [scales] and [matrix]" in said
    assert "same results" not in said
