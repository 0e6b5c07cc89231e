"""Items, diagrams, links and columns, without typing study.toml."""

import re
import tomllib

import pytest
from running import data
from workbenches import SETTINGS, make_study

from railrisk.analyses.registry import input_tables
from railrisk.analyses.start import write_example
from railrisk.prediction.catalogue import MODELS
from railrisk.study.load import open_study
from railrisk.workbench.editing.entries import entries, without_entry
from railrisk.workbench.editing.snapshot import Files
from railrisk.workbench.editing.study_text import value_text

NAMESAKES = "System,Item,Failure mode,S,O\nDoor,Valve,Leaks,7,2\nBrake,Valve,Sticks,8,3\n"


def test_every_model_has_a_field_for_each_input_of_its_example(serve, study):
    client = serve(study)
    for name, model in MODELS.items():
        form = client.form("item_form", item="Door", model=name, changed="model")["dialog"]
        example = tomllib.loads(model.example)
        assert [key for key in example if f'name="input:{key}"' not in form] == []
        typed = {f"input:{key}": value_text(value) for key, value in example.items()}
        assert client.form("save_item", item="Door", model=name, **typed).get("error") is None
        assert open_study(study).items["Door"].inputs == example
    assert (study / "study.toml").read_text().startswith(SETTINGS)


def test_describing_an_item_leaves_every_mode_on_its_own(serve, tmp_path):
    client = serve(make_study(tmp_path, NAMESAKES))
    assert client.form("save_item", item="Door/Valve", rate="2 FPMH")["status"] == 200
    client.form("save_item", item="", name="Seal", parent="Brake/Valve", quantity="3")
    study = open_study(tmp_path)
    assert (study.links.item_of, study.links.findings) == (["Door/Valve", "Brake/Valve"], ())
    assert study.items["Door/Valve"].rates["given"].value == pytest.approx(2e-6)
    assert [item.id for item in study.items.path("Seal")] == ["Brake", "Brake/Valve", "Seal"]
    assert client.form("save_item", item="", name="Seal")["status"] == 422


def test_a_diagram_is_added_checked_and_removed(serve, study):
    client = serve(study)
    client.form("save_item", item="Door", rate="10 FPMH", quantity="2")
    typed = {"name": "Doors", "item:Door": "on"}
    assert client.form("save_diagram", at_least="3", **typed)["status"] == 422
    assert client.form("save_diagram", at_least="1", **typed)["status"] == 200
    assert "150,000" in client.form("page", page="system")["html"]  # 1.5 / λ
    client.form("remove_entry", entry="system.diagrams[1]")
    assert "system" not in (study / "study.toml").read_text()


def test_a_log_with_unknown_headers_is_mapped_linked_and_removed(serve, study):
    client = serve(study)
    client.upload("log.csv", b"Qx,Qy\nT1,LEAK\nT2,LEAK\nT2,ICE\n", "log")
    assert "under Columns" in client.form("page", page="fleet")["html"]
    assert "B: Qy" in client.form("columns_form", entry="fleet.log")["dialog"]
    client.form("save_columns", entry="fleet.log", **{"column:unit": "@B"})
    client.form("save_columns", entry="fleet.log", **{"column:unit": "@A", "column:cause": "@B"})
    assert "F44" in client.form("save_link", codes="LEAK", modes="F44")["error"]
    client.form("save_link", codes="LEAK", modes="F4")
    assert "LEAK → F4" in client.form("page", page="fleet")["html"]
    result = data("fleet", study)
    assert (result["events"], result["units"]) == (3, 2)
    client.form("remove_entry", entry="fleet.log")
    assert (study / "study.toml").read_text().strip() == SETTINGS.strip()
    assert (study / "log.csv").exists()


@pytest.mark.parametrize(
    ("kind", "page", "entry"),
    [
        ("items", "system", "item_tables[1]"),
        ("parts", "prediction", "items[1].inputs"),
        ("log", "fleet", "fleet.log"),
        ("units", "fleet", "fleet.units"),
        ("programme", "maintenance", "maintenance.programmes[1]"),
        ("costs", "maintenance", "maintenance.mode_tables[1]"),
    ],
)
def test_the_readers_know_the_columns_that_are_offered(serve, study, kind, page, entry):
    tables = {
        "parts": b"Part type,Quantity\nfilm resistor,10\n",
        "items": b"ID,Failure rate\nDoor,10 FPMH\n",
        "log": b"Unit,Cause\n1,Dirt\n",
        "units": b"Unit,Distance (km)\n1,1000\n",
        "programme": b"Task,Kind,Interval,Modes\nLook,inspection,1 year,F1\n",
        "costs": b"Mode,Failure cost\nF1,100\n",
    }
    client = serve(study)
    for slot in [*{"units": ["log"], "costs": ["programme"]}.get(kind, ()), kind]:
        assert client.upload(f"{slot}.csv", tables[slot], slot)["status"] == 200
    assert f"Columns of {kind}.csv" in client.form("columns_form", entry=entry)["dialog"]
    (fields,) = (table.columns.split() for table in input_tables() if table.name == kind)
    reply = client.form("save_columns", entry=entry, **{f"column:{name}": "@A" for name in fields})
    said = reply.get("error") or client.form("page", page=page)["html"]
    assert "no such field" not in said
    assert client.form("remove_entry", entry=entry)["status"] == 200
    assert f"{kind}.csv" not in (study / "study.toml").read_text()


def test_saving_a_form_unchanged_changes_nothing(serve, tmp_path):
    write_example("hvac", tmp_path)
    client, before = serve(tmp_path), (tmp_path / "study.toml").read_text(encoding="utf-8")
    for item in tomllib.loads(before)["items"]:
        typed = {k: value_text(v) for k, v in item.items() if k not in ("inputs", "id")}
        typed |= {f"input:{k}": value_text(v) for k, v in item.get("inputs", {}).items()}
        assert client.form("save_item", item=item["id"], **typed)["status"] == 200
    assert (tmp_path / "study.toml").read_text(encoding="utf-8") == before


def test_the_title_block_and_the_profile_are_set(serve, study):
    client = serve(study)
    client.form("set_details", title="2026", author="RAMS")
    client.form("keep_inputs", **{"input:profile.fleet_size": "40"})
    opened = open_study(study)
    assert (opened.title, opened.file.document.author) == ("2026", "RAMS")
    assert opened.profile.fleet_size == 40


@pytest.mark.parametrize("name", ["hvac", "doors", "brake"])
def test_a_removal_takes_its_entry_and_no_comment(tmp_path, name):
    write_example(name, tmp_path)
    files = Files((tmp_path / "study.toml").read_text(encoding="utf-8"), {})
    for entry in entries(files):
        left = without_entry(files, entry)
        assert entry.values not in [other.values for other in entries(left)]
        assert re.findall("(?m)^#.*", left.text) == re.findall("(?m)^#.*", files.text)


def test_a_life_can_be_given_tried_and_removed(serve, study):
    client = serve(study)
    assert "life_form" in client.form("page", page="lives")["html"]
    assert "save_life" in client.form("life_form")["dialog"]
    life = {"distribution": "weibull", "shape": "2.5", "scale": "800000 km"}
    assert client.form("save_life", mode="F99", **life)["status"] == 422
    assert client.form("save_life", mode="F3", **life)["status"] == 200
    assert "3.75" in client.form("page", page="lives", **{"input:lives[1].shape": "3.75"})["html"]
    assert client.form("remove_entry", entry="lives[1]")["status"] == 200
    assert "lives" not in (study / "study.toml").read_text()


def test_the_columns_of_a_fitted_life_can_be_chosen(serve, tmp_path):
    folder = make_study(tmp_path, settings=SETTINGS + '[[lives]]\nmode = "F3"\nfile = "ages.csv"\n')
    (folder / "ages.csv").write_text("Age (km),Run (km)\n1,310\n2,420\n3,505\n4,640\n")
    client = serve(folder)
    assert "columns_form" in client.form("page", page="lives")["html"]
    assert 'name="column:time"' in client.form("columns_form", entry="lives[1]")["dialog"]
    assert client.form("save_columns", entry="lives[1]", **{"column:time": "@B"})["status"] == 200
    assert 'role="alert"' not in client.form("page", page="lives")["html"]
    assert open_study(folder).file.lives[0].columns == {"time": "@B"}


def test_a_risk_is_accepted_with_its_ratings_and_withdrawn(serve, tmp_path):
    client = serve(make_study(tmp_path, "ID,Failure mode,S,O\nA,Breaks,9,2\nB,Dark,2,2\n"))
    before = (tmp_path / "study.toml").read_text()
    assert (
        "failure mode Breaks, severity 9 and occurrence 2"
        in client.form("acceptance_form", id="A")["dialog"]
    )
    decision = {"id": "A", "who": "Ann", "when": "2026-03-02"}
    assert "when and why" in client.form("save_acceptance", **decision, why=" ")["error"]
    client.form("save_acceptance", **decision, why="It is inspected.")
    [saved] = tomllib.loads((tmp_path / "study.toml").read_text())["accepted"]
    assert (saved["mode"], saved["severity"], saved["occurrence"]) == ("A", 9, 2)
    for page in ("overview", "actions"):
        assert "Accepted by Ann" in client.form("page", page=page)["html"]
    client.form("withdraw_acceptance", id="A")
    assert (tmp_path / "study.toml").read_text().strip() == before.strip()
