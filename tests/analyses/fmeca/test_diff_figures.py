"""`diff` sees every figure of a mode, rated or not, and leads with the gravest change."""

import pytest
from running import by_id, data, run, write_study

import railrisk

STUDY = """
[analysis]
threshold = 100
[matrix]
name = "en-50126"
severity_bands = [5, 7, 9, 10]
[profile]
distance_per_year = "200000 km"
hours_per_year = "5000 h"
mission_time = "1 year"
"""
LOCK = {
    "ID": "A",
    "Item": "Lock",
    "Failure mode": "Opens",
    "End effect": "Passenger falls",
    "Severity": "8",
    "Occurrence": "3",
    "Detection": "3",
    "Quantity": "2",
    "Failure rate": "2 FPMH",
    "Beta": "0.9",
    "Operating time": "5000 h",
    "Hidden": "no",
    "Test interval": "6 months",
}
LAMP = LOCK | {"ID": "B", "Item": "Lamp", "Failure mode": "Dark", "Severity": "2"}


def revisions(tmp_path, old, new):
    return [
        write_study(tmp_path / name, STUDY, ",".join(LOCK), *(",".join(r.values()) for r in rows))
        for name, rows in (("old", old), ("new", new))
    ]


def answer(*paths):
    return " ".join(run("diff", *paths).out.split())


@pytest.mark.parametrize("detection", ["3", ""])
@pytest.mark.parametrize(
    "edit, names, trend, lead",
    [
        (
            {"Failure rate": "2000 FPMH"},
            "matrix_class rate rate_per_train cm",
            "worse",
            "The matrix class is worse for 1 mode: A (Undesirable to Intolerable).",
        ),
        ({"Failure rate": "2.1 FPMH"}, "rate rate_per_train cm", "worse", "The failure rate rose"),
        (
            {"Failure rate": "1.9 FPMH"},
            "rate rate_per_train cm",
            "better",
            "The failure rate changed",
        ),
        ({"Quantity": "3"}, "rate_per_train quantity", "worse", "The rate per train rose"),
        ({"Beta": "1"}, "beta cm", "worse", "β rose for 1 mode: A (0.9 to 1)."),
        ({"Operating time": "6000 h"}, "cm", "worse", "Cm rose for 1 mode: A (0.009 to 0.0108)."),
        ({"Hidden": "yes"}, "hidden", "worse", "The failure is now hidden"),
        ({"Test interval": "yearly"}, "test_interval", "worse", "The test interval is longer"),
        ({"Test interval": "50000 km"}, "test_interval", "better", "The test interval changed"),
        ({"End effect": "None"}, "end_effect", "changed", "The column 'End effect' changed"),
    ],
)
def test_each_change_is_seen(tmp_path, detection, edit, names, trend, lead):
    lock = LOCK | {"Detection": detection}
    paths = revisions(tmp_path, [lock, LAMP], [lock | edit, LAMP])
    changes = {key: pair["changes"] for key, pair in by_id(data("diff", *paths)["matched"]).items()}
    assert changes == {"A": dict.fromkeys(names.split(), trend), "B": {}}
    assert answer(*paths).startswith(lead)


def test_other_units_are_no_change(tmp_path):
    """The train runs 40 km an hour, so 2 FPMH is 0.05 FPMK and half a year is 100,000 km."""
    lock = LOCK | {"Failure rate": "0.05 FPMK", "Test interval": "100000 km", "Beta": "90%"}
    lamp = LAMP | {"Failure rate": "MTBF 500000 h", "Operating time": "200000 km"}
    paths = revisions(tmp_path, [LOCK, LAMP], [lock, lamp])
    assert data("diff", *paths)["refigured"] == []
    assert answer(*paths).startswith("No rating changed")


def test_a_worse_class_leads_everywhere(tmp_path):
    step = LOCK | {"ID": "C", "Item": "Step", "Severity": "10"}
    new = [LOCK | {"Failure rate": "2000 FPMH"}, LAMP | {"Failure rate": "1.9 FPMH"}, step]
    paths = revisions(tmp_path, [LOCK, LAMP], new)
    text = answer(*paths, "--report", tmp_path / "r.html")
    assert 0 == text.index("The matrix class is worse") < text.index("now needed for 1 mode: C")
    assert "Rate per train" in (tmp_path / "r.html").read_text("utf-8")
    (pair,) = railrisk.diff(*paths).to_dict()["reclassed"]
    figures = [pair["new"]["rate_per_train"]["per_hour"], pair["old"]["cm"], pair["new"]["cm"]]
    assert figures == pytest.approx([0.004, 0.009, 9])


@pytest.mark.parametrize(
    "column, old, new, lead",
    [
        ("Risk class", "Tolerable", "Intolerable", "The risk class that the worksheet states"),
        ("Action priority", "L", "H", "The action priority that the worksheet states"),
        ("Severity class", "IV", "I", "The severity class"),
    ],
)
def test_a_stated_class_is_named(tmp_path, column, old, new, lead):
    paths = [tmp_path / "old.csv", tmp_path / "new.csv"]
    for path, value in zip(paths, (old, new), strict=True):
        header = f"ID,Item,Failure mode,Severity,Occurrence,Detection,{column}"
        path.write_text(f"{header}\nA,Valve,Sticks,7,3,2,{value}\nB,Fan,Stops,6,6,6,{old}\n")
    assert answer(*paths).startswith(f"{lead} changed for 1 mode: A ({old} to {new}).")


AXLE = (
    "ID,Item,Failure mode,Severity,Failure rate (FPMH)",
    "A,Axle,Cracks,Catastrophic,0.05",
    "B,Lamp,Dark,Insignificant,1",
)
EN_50126 = 'scales = {severity = "en-50126", occurrence = "en-50126"}\nmatrix.name = "en-50126"\n'
ACTION = '[[actions]]\ntitle = "Steel"\nmodes = ["A"]\nstatus = "open"\nrevised.occurrence = 1\n'
ACCEPTED = (
    '[[accepted]]\nmode = "A"\nwho = "Ann"\nwhen = 2026-01-01\nwhy = "Rare"\nseverity = 4\n'
    'occurrence = 2\nrate = "0.05 FPMH"\nbeta = 1\nmatrix_class = "Undesirable"\n'
    'item = "Axle"\nfailure_mode = "Cracks"\n'
)
PAINT = ACTION.replace("Steel", "Paint")


@pytest.mark.parametrize(
    "old, new, names, lead",
    [
        (ACTION, "", "action_removed", "An action was removed from study.toml for 1 mode: A."),
        (PAINT + ACTION, ACTION, "action_removed", "An action was removed"),
        ("", ACTION, "action_added", "An action was added"),
        (ACTION, ACTION.replace("open", "cancelled"), "action_edited", "An action was changed"),
        (ACCEPTED, ACCEPTED.replace("Ann", "Bo"), "acceptance", "The name, date or reason"),
        (
            ACCEPTED,
            ACTION.replace("open", "done"),
            "closed_as action_added",
            "The decision on the risk changed for 1 mode: A (accepted to treated).",
        ),
        (PAINT + ACTION, ACTION + PAINT, "", "No rating changed"),
    ],
)
def test_the_decisions_of_a_study_are_compared(tmp_path, old, new, names, lead):
    paths = [write_study(tmp_path / n, EN_50126 + t, *AXLE) for n, t in (("a", old), ("b", new))]
    assert list(by_id(data("diff", *paths)["matched"])["A"]["changes"]) == names.split()
    assert answer(*paths).startswith(lead)
