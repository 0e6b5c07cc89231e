import html
import io
import re
import zipfile

import pytest
from running import data
from workbenches import SETTINGS, SHEET, make_study

from railrisk.analyses.export.layout import LAYOUTS
from railrisk.analyses.start import write_example

TREE = b"""<opsa-mef><define-fault-tree name="t">
<define-gate name="top"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
<define-basic-event name="a"><float value="0.5"/></define-basic-event>
<define-basic-event name="b"><float value="0.25"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def text(reply):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", reply["html"])).split())


def test_reports_and_layouts_can_be_downloaded(serve, study, tmp_path):
    client = serve(study)
    client.ask("set_cells", cells=[[3, 3, "Shakes loose"]])
    assert b"Shakes loose" in client.download("report.html").content
    assert client.download("report.pdf").content.startswith(b"%PDF")
    assert zipfile.is_zipfile(io.BytesIO(client.download("report.xlsx").content))
    for layout in LAYOUTS:
        (path := tmp_path / f"{layout}.csv").write_bytes(client.download(path.name).content)
        scores = {m["failure_mode"]: m["scores"]["rpn"] for m in data("analyze", path)["modes"]}
        assert scores["Shakes loose"] == 24


def test_edits_that_cannot_be_saved_can_be_downloaded(serve, study, failing_disk):
    client = serve(study)
    with failing_disk():
        client.ask("set_cells", cells=[[3, 6, "9"]])
    archive = zipfile.ZipFile(io.BytesIO(client.download("unsaved.zip").content))
    assert archive.read("sheet.csv").decode() == SHEET.replace("Noise,2", "Noise,9")


@pytest.mark.parametrize(
    ("page", "slot", "content", "expected"),
    [
        ("system", "tree", TREE, "0.125"),
        ("system", "items", b"ID,Failure rate\nDoor,10 FPMH\nBrake,30 FPMH\n", "25,000"),
        ("prediction", "parts", b"Part type,Quantity\nfilm resistor,10\n", "FPMH"),
    ],
)
def test_an_empty_page_takes_its_file(serve, study, page, slot, content, expected):
    client = serve(study)
    assert f'data-slot="{slot}"' in client.form("page", page=page)["html"]
    assert client.upload("added", content, slot)["status"] == 200
    reply = client.form("page", page=page)
    assert expected in text(reply) and 'class="note error"' not in reply["html"]
    assert (study / "study.toml").read_text().startswith(SETTINGS)


def test_a_file_that_the_study_refuses_is_not_left_in_it(serve, study):
    assert serve(study).upload("items.csv", b"Colour\nred\n", "items")["status"] == 422
    assert len(list(study.iterdir())) == 2


def test_a_what_if_shows_both_answers_and_a_bad_one_its_reason(serve, tmp_path):
    items = '[[items]]\nid = "Door"\nrate = "10 FPMH"\n[[items]]\nid = "Brake"\nrate = "30 FPMH"\n'
    client = serve(make_study(tmp_path, settings=SETTINGS + items))
    tried = client.form("page", page="system", **{"input:items[2].rate": "10 FPMH"})
    assert "50,000" in text(tried) and "As the study stands" in text(tried)
    bad = client.form("page", page="system", **{"input:items[2].rate": "10"})
    assert "give the value with its unit" in text(bad)
    assert (tmp_path / "study.toml").read_text() == SETTINGS + items


def test_an_interval_can_be_tried_and_the_best_programme_found(serve, tmp_path):
    write_example("doors", tmp_path)
    client = serve(tmp_path)
    tried = {"input:interval-1-2": "64000 mi", "input:optimize": "true"}
    shown = text(client.form("page", page="maintenance", **tried))
    assert "Proposed (what-if)" in shown and "Optimised" in shown
    best = data("maintenance", tmp_path, "--optimize")["programmes"][-1]
    assert client.form("keep_inputs", **{"input:optimize": "true"})["status"] == 200
    kept = data("maintenance", tmp_path)["programmes"][-1]
    assert (kept["name"], kept["cost"]) == ("best-programme", pytest.approx(best["cost"]))


def test_settings_change_the_scales_the_matrix_and_a_column(serve, study):
    client = serve(study)
    bands = {"severity_bands": "3, 6, 8, 10", "occurrence_bands": "1, 2, 4, 6, 8, 10"}
    assert client.form("set_scales", severity="10", matrix="en-50126", **bands)["status"] == 200
    assert client.ask("order", matrix_cell=[4, 3])["order"] == [2]
    client.form("set_column", column="9", field="remarks")
    assert data("analyze", study)["source"]["columns"]["remarks"] == "I"
    assert client.form("set_scales", matrix="")["status"] == 200
    assert "matrix" not in (study / "study.toml").read_text()


def test_advice_names_the_page_s_controls(serve, tmp_path):
    sheet = "Item,Failure mode,S,O,Failure rate\nPump,Leak,77,2,2.5\nFan,Stops --scale 3,3,2,1\n"
    client = serve(make_study(tmp_path, sheet))
    panel = client.ask("beside")["panel"]
    assert (
        "under Scales" in panel and "Unit of rates" in panel and " --" not in text({"html": panel})
    )
    assert client.ask("rows", rows=[3])["rows"][0]["cells"][1] == "Stops --scale 3"
    client.form("set_rate_unit", rate_unit="FPMH")
    assert "unit-missing" not in client.ask("beside")["panel"]


def test_a_long_overview_does_not_wait_for_the_chart(serve, study, monkeypatch):
    monkeypatch.setattr("railrisk.workbench.pages._LONG", 4)
    monkeypatch.delattr("railrisk.workbench.pages.scores_chart")
    shown = text(serve(study).form("page", page="overview"))
    assert "Jams open" in shown and "under Analysis" in shown
