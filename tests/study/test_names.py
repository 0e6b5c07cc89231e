"""A name means the same mode or item in every analysis, and so does a repair time."""

import pytest
from running import data, run, write_csv, write_study

ROWS = (
    "ID,Item,Failure mode,Failure rate (FPMH),Mode ratio,S,O,D",
    "1.1,Valve,Leaks,100,0.25,4,4,4",
    "V2,Valve,Sticks,100,0.75,4,4,4",
    "1.2,Fan,Stops,40,1,4,4,4",
    "L1,lamp-a,Dark,10,1,4,4,4",
    "lamp-b,lamp-b,Dark,20,1,4,4,4",
)
STUDY = """
profile = { hours_per_year = "5000 h", distance_per_year = "100000 km", mission_time = "1000 h" }
items = [
  { id = "car", repair_time = "8 h" },
  { id = "1.2", name = "Valve", parent = "car" },
  { id = "fan", name = "Fan", parent = "car", repair_time = "2 h" },
  { id = "lamp-a", name = "Lamp", parent = "car" },
  { id = "lamp-b", name = "Lamp", parent = "car" },
]
"""
FPMH = {"1.1": 25, "V2": 75, "1.2": 40, "L1": 10, "lamp-b": 20}
MAINTENANCE = """[maintenance]
downtime_cost = 100
programmes = [{ file = "tasks.csv" }]
defaults = { delay_time = "20000 km", failure_cost = 0 }
"""


def command_with(name, user, folder):
    """The command line of a study in which `user` refers to the name."""
    write_csv(folder / "log.csv", "Date,Unit,Cause", "2025-01-20,T1,X")
    write_csv(
        folder / "tasks.csv", "Task ID,Kind,Interval,Cost,Modes", f"T,inspection,1 month,1,{name}"
    )
    command, keys = {
        "system": ("system", f'[[system.trees]]\nname = "Top"\nor = ["{name}"]\n'),
        "maintenance": ("maintenance", MAINTENANCE),
        "explain": ("explain", ""),
        "fleet modes": ("fleet", f'{FLEET}modes = ["{name}"]\n'),
        "fleet items": ("fleet", f'{FLEET}items = ["{name}"]\n'),
        "actions": ("analyze", f'[[actions]]\ntitle = "Do"\nmodes = ["{name}"]\n'),
        "lives": ("check", f'[[lives]]\nmode = "{name}"\nshape = 2\nscale = "9000 h"\n'),
    }[user]
    write_study(folder, STUDY + keys, *ROWS)
    return [command, folder, name] if user == "explain" else [command, folder]


FLEET = '[fleet]\nlog = "log.csv"\nexposure = "1000000 km"\n[[fleet.map]]\ncodes = ["X"]\n'
MODES = {"V2": "V2", "v2": "V2", "mode:1.2": "1.2", "mode:v2": "V2"}
ITEMS = {name: ["1.1", "V2"] for name in ("item:1.2", "Valve", "valve", "item:Valve")}
ITEMS |= {"LAMP-A": ["L1"], "car": list(FPMH)}
EITHER = [*((name, [mode]) for name, mode in MODES.items()), *ITEMS.items()]


@pytest.mark.parametrize(("name", "modes"), EITHER)
def test_a_tree_and_a_task_take_the_same_modes(name, modes, tmp_path):
    (*_, tree) = data(*command_with(name, "system", tmp_path))["structures"]
    hazard = sum(FPMH[mode] for mode in modes) * 1e-3
    assert tree["probability"] == pytest.approx(1 - 2.718281828459045**-hazard)
    (programme,) = data(*command_with(name, "maintenance", tmp_path))["programmes"]
    assert sorted(programme["tasks"][0]["modes"]) == sorted(modes)


@pytest.mark.parametrize(("name", "modes"), EITHER)
def test_so_do_the_log_and_explain(name, modes, tmp_path):
    user = "fleet modes" if name in MODES else "fleet items"
    counted = data(*command_with(name, user, tmp_path))["modes"]
    assert sorted(mode["id"] for mode in counted if mode["events"]) == sorted(modes)
    shown = data(*command_with(name, "explain", tmp_path))
    assert shown["kind"] == ("mode" if name in MODES else "item")
    assert shown["id"] == MODES.get(name, {"LAMP-A": "lamp-a", "car": "car"}.get(name, "1.2"))


@pytest.mark.parametrize(("name", "mode"), [*MODES.items(), ("1.2", "1.2")])
def test_so_do_the_keys_that_hold_only_modes(name, mode, tmp_path):
    assert data(*command_with(name, "actions", tmp_path))["actions"][0]["modes"] == [mode]
    command_with(name, "lives", tmp_path)
    assert "Life of one piece" in run("explain", tmp_path, f"mode:{mode}").said


@pytest.mark.parametrize("user", ["system", "maintenance"])
def test_an_id_of_a_mode_and_an_item_is_asked_about(user, tmp_path):
    ran = run(*command_with("1.2", user, tmp_path))
    assert ran.status == 2
    assert "'mode:1.2' or 'item:1.2'" in ran.said


def test_explain_shows_the_mode_and_names_the_item(tmp_path):
    shown = data(*command_with("1.2", "explain", tmp_path))
    assert shown["kind"] == "mode"
    assert "'item:1.2'" in shown["verdict"]


def test_two_readings_with_the_same_modes_need_no_question(tmp_path):
    (programme,) = data(*command_with("lamp-b", "maintenance", tmp_path))["programmes"]
    assert programme["tasks"][0]["modes"] == ["lamp-b"]


@pytest.mark.parametrize("user", ["system", "maintenance", "explain", "fleet items"])
def test_a_name_of_two_items_is_asked_about(user, tmp_path):
    ran = run(*command_with("Lamp", user, tmp_path))
    assert ran.status == 2
    assert "'item:lamp-a' or 'item:lamp-b'" in ran.said


@pytest.mark.parametrize("user", ["system", "maintenance", "explain", "fleet items"])
def test_a_misspelt_name_gets_the_same_advice(user, tmp_path):
    ran = run(*command_with("Valev", user, tmp_path))
    assert ran.status == 2
    assert "Did you mean 'Valve'?" in ran.said


def test_a_part_without_a_repair_time_takes_its_assembly_s(tmp_path):
    (programme,) = data(*command_with("fan", "maintenance", tmp_path))["programmes"]
    modes = {mode["id"]: mode for mode in programme["modes"]}
    # 75 FPMH for 5,000 h, and 8 h at 100 for each failure.
    assert modes["V2"]["cost"] == pytest.approx(75e-6 * 5000 * 8 * 100)
    write_study(tmp_path, STUDY + '[[system.diagrams]]\nname = "D"\nseries = ["V2"]\n', *ROWS)
    (diagram,) = data("system", tmp_path)["structures"]
    assert diagram["availability"] == pytest.approx(1 / (1 + 75e-6 * 8))
