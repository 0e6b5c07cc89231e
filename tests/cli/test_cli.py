"""The main job, as a user meets it."""

import hashlib
import os
import shutil
import subprocess
import sys

import pytest
from running import data, refusal, run, write_csv

import railrisk


def test_one_screen_that_opens_with_the_answer(cases):
    ran = run("analyze", cases / "threshold-109-constructed.csv", "--scale", "S=10,O=10,D=3")
    lines = ran.out.splitlines()
    assert "of 109 rated failure modes need action" in lines[0]
    assert "108 (finite-difference method)" in lines[1]
    assert len(lines) <= 40 and max(map(len, lines)) <= 80


def test_the_real_worksheet(outside_data, tmp_path):
    path, report = outside_data / "worksheets/heavy-vehicle-uwa.csv", tmp_path / "report.html"
    scores = [mode["scores"]["rpn"] for mode in data("analyze", path, "--report", report)["modes"]]
    assert (len(scores), sum(scores), max(scores)) == (330, 4897, 36)
    text = report.read_text("utf-8")
    parts = [
        "Stand out by score", "Scores in ascending order", "The threshold methods compared",
        "The finite-difference working", "Pareto chart", "Severity by occurrence",
        "move between indices", "The worksheet and its results", "Method and assumptions",
        hashlib.sha256(path.read_bytes()).hexdigest(),
    ]  # fmt: skip
    places = [text.rindex(part) for part in parts]
    assert places == sorted(places)


def test_the_promised_json_keys(cases):
    result = data("analyze", cases / "brake-railway.xlsx")
    assert (result["schema"], result["source"]["sheet"]) == (1, "FMECA")
    assert {"severity": "L", "occurrence": "M", "detection": "N"}.items() <= result["source"][
        "columns"
    ].items()
    mode = "id row item failure_mode severity occurrence detection scores ranks critical needs_action reasons"  # noqa: E501
    assert set(mode.split()) <= set(result["modes"][0])
    assert {"rpn", "irpn", "erpn", "urpn", "lrpn", "so"} == set(result["modes"][0]["scores"])
    assert [(m["id"], m["row"], m["item"]) for m in result["unrated"]] == [
        ("2.2", 15, "Main compressor")
    ]
    assert {"rule", "level", "row", "cell", "message"} <= set(result["findings"][0])


@pytest.mark.parametrize("rating", ["11", "0", "-3", "4.5", "high", "#REF!"])
def test_a_bad_rating_is_named_and_never_ranked(tmp_path, rating):
    rows = [f"Mode {n},7,{n},2" for n in range(1, 9)]
    path = write_csv(
        tmp_path / "w.csv", "Failure mode,Severity,Occurrence,Detection", f"Bad,7,{rating},2", *rows
    )
    result = data("analyze", path)
    assert ([mode["row"] for mode in result["unrated"]], len(result["modes"])) == ([2], 8)
    assert "C2" in run("analyze", path).err


@pytest.mark.parametrize("content", [None, b"", b"\x00\x01\x02" * 50, b"a,b\n1,2\n"])
def test_an_unusable_file_gets_one_message(tmp_path, content):
    if content is not None:
        (tmp_path / "w.csv").write_bytes(content)
    message = refusal("analyze", tmp_path / "w.csv")
    assert message.count("Error:") == 1 and "w.csv" in message


def test_a_report_never_replaces_an_input(tmp_path, cases):
    book = shutil.copy(cases / "brake-railway.xlsx", tmp_path)
    os.link(book, tmp_path / "other-name.xlsx")
    run("init", tmp_path, "--from", book)
    for arguments in (["analyze", book], ["check", tmp_path], ["diff", cases / "doors.csv", book]):
        assert "is an input" in refusal(*arguments, "--report", tmp_path / "other-name.xlsx")
    assert (tmp_path / "brake-railway.xlsx").read_bytes() == (
        cases / "brake-railway.xlsx"
    ).read_bytes()


def test_a_failed_write_leaves_the_earlier_report(tmp_path, cases, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.html").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in refusal("check", cases / "doors.csv", "--report", tmp_path / "r.html")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.html", "earlier")]


def test_users_text_stays_text(tmp_path):
    text = "[red]<script>alert(1)</script> $x^$ \x1b[2J"
    path = write_csv(
        tmp_path / "w.csv",
        "Failure mode,Cause,S,O,D",
        [text, text, 9, 9, 9],
        ["=1+1", text, 2, 2, 2],
    )
    ran = run("analyze", path, "--report", tmp_path / "r.html")
    assert "[red]<script>" in ran.out and "\x1b" not in ran.out + ran.err
    assert "<script>alert" not in (tmp_path / "r.html").read_text("utf-8")


def test_the_main_job_loads_no_heavy_library_and_survives_an_old_console(cases):
    command = [sys.executable, "-X", "importtime", "-m", "railrisk", "analyze", cases / "doors.csv"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.decode().splitlines()}
    assert done.returncode == 0 and "numpy" in loaded
    assert not loaded & {"pandas", "scipy", "matplotlib", "jinja2", "starlette", "pydantic"}


def test_version():
    assert run("--version").out == f"railrisk {railrisk.__version__}\n"


def steps_of(steps):
    return {
        name: step for s in steps for name, step in {s["name"]: s, **steps_of(s["inputs"])}.items()
    }


def test_explain_traces_a_number_to_its_cells(cases):
    steps = steps_of(data("explain", cases / "brake-railway.xlsx", "1.2")["steps"])
    assert steps["Cm"]["value"] == pytest.approx(2e-6 * 0.25 * 5000)
    # The rate is merged from the row above.
    cells = [steps[name]["source"]["cell"] for name in ("S, severity", "λ", "α", "β", "t")]
    assert cells == ["L8", "H7", "I8", "J8", "K8"]


def test_explain_an_item_an_unrated_mode_and_an_unknown_name(cases):
    path = cases / "brake-railway.xlsx"
    assert steps_of(data("explain", path, "ep valve")["steps"])["Cr, severity 9"][
        "value"
    ] == pytest.approx(0.00175)
    assert "not ranked" in run("explain", path, "R15").said
    assert "neither the ID of a failure mode nor an item" in refusal("explain", path, "9.9")


@pytest.mark.parametrize(
    ("arguments", "status"), [(["analyze"], 0), (["analyze", "--json"], 0), (["check"], 1)]
)
def test_a_closed_pipe_does_not_change_the_exit_status(cases, arguments, status):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "railrisk", *arguments, cases / "brake-railway.xlsx"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, b"Traceback" in done.stderr) == (status, False)


def test_an_expert_on_another_scale_is_pointed_out(cases):
    files = cases / "hvac-10-point.csv", cases / "hvac-5-point.csv"
    assert "hvac-5-point.csv gives no rating above 5" in run("panel", *files).said


def test_a_workbook_with_too_many_texts_is_refused(cases, monkeypatch):
    monkeypatch.setattr("railrisk.tables.xlsx.MAX_TEXTS", 10)
    assert "more than 10 texts" in refusal("analyze", cases / "brake-railway.xlsx")
