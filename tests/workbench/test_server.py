import re
import socket
import threading
from contextlib import suppress
from http.client import HTTPException

import pytest
from running import data, refusal
from workbenches import SETTINGS, SHEET, long_sheet, make_study, serving_apart

from railrisk.tables import sheets

EDIT = '{"tab": "t", "revision": 1, "cells": [[2, 6, "1"]]}'
REQUESTS = [
    ("/", None),
    ("/static/main.js", None),
    ("/download/report.html", None),
    ("/api/set_cells", EDIT),
    ("/upload?name=x.csv&slot=log&revision=1", SHEET),
    ("/anything", None),
]
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def test_nothing_is_answered_without_the_token(serve, study):
    client = serve(study)
    assert client.request(f"/?token={client.token}").getheader("Set-Cookie") is None
    for path, body in REQUESTS:
        joined = path + ("&" if "?" in path else "?")
        for tried in (
            path,
            f"{joined}token=",
            f"{joined}token=%C3%A9",
            f"/{client.token[:-1]}{path}",
        ):
            assert client.request(tried, body).status == 401, tried
    assert client.request("/socket", headers=UPGRADE).status == 401
    assert ((study / "sheet.csv").read_text(), len(list(study.iterdir()))) == (SHEET, 2)


def test_a_foreign_host_or_origin_is_refused_even_with_the_token(serve, study):
    client = serve(study)
    hosts = ["example.com", f"example.com:{client.port}", f"127.0.0.1.example.com:{client.port}"]
    origins = ["http://example.com", "null", "", "http://127.0.0.1:1"]
    for path, body in REQUESTS:
        for host in hosts:
            assert client.request(f"/{client.token}{path}", body, {"Host": host}).status == 400
        for origin in origins:
            assert client.request(f"/{client.token}{path}", body, {"Origin": origin}).status == 403
    assert (study / "sheet.csv").read_text() == SHEET
    own = {"Origin": f"http://127.0.0.1:{client.port}"}
    assert client.request(f"/{client.token}/api/set_cells", EDIT, own).status == 200


def test_only_the_page_s_own_files_are_served(serve, study):
    client = serve(study)
    for path in ("static/../app.py", "static/..%2Fapp.py", "sheet.csv", "download/study.toml"):
        assert client.request(f"/{client.token}/{path}").status in (404, 422)


@pytest.mark.parametrize(
    "name", ["../../out.csv", "..\\..\\out.csv", "study.toml", "sheet.csv", "..", "a\0b", "x" * 400]
)
def test_an_upload_lands_in_the_folder_and_replaces_nothing(serve, tmp_path, name):
    (tmp_path / "deep").mkdir()
    study, log = make_study(tmp_path / "deep" / "study"), b"Unit,Cause\n1,Dirt\n"
    assert serve(study).upload(name, log, "log")["status"] == 200
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.parent for path in files} == {study}
    assert sorted(path.read_bytes()[:4] for path in files) == [b"# Ag", b"ID,I", b"Unit"]


def test_uploads_obey_the_reader_s_limits(serve, tmp_path, monkeypatch):
    client = serve()
    assert "1,024 columns" in client.upload("wide.csv", b"a," * 2000 + b"\n")["error"]
    monkeypatch.setattr(sheets, "MAX_FILE_BYTES", 100)
    assert client.upload("big.csv", SHEET.encode())["status"] == 413
    assert list(tmp_path.iterdir()) == []


def link(path, target):
    try:
        path.symlink_to(target)
    except OSError:
        pytest.skip("needs the right to make symbolic links")


@pytest.mark.parametrize("way", ["relative", "absolute", "link"])
def test_a_study_cannot_point_out_of_its_folder(serve, study, tmp_path, way):
    (outside := tmp_path / "outside.csv").write_text(SHEET.replace("Dirt", "Private"))
    name = {"relative": "../outside.csv", "absolute": outside.as_posix(), "link": "link.csv"}[way]
    if way == "link":
        link(study / name, outside)
    client, text = serve(study), SETTINGS.replace("sheet.csv", name)
    assert "outside the study's folder" in client.form("set_text", text=text)["error"]
    client.form("set_text", text=f'{SETTINGS}[fleet]\nlog = "{name}"')
    html = client.form("page", page="fleet")["html"]
    assert "outside the study" in html and "Private" not in html
    (study / "study.toml").write_text(text)
    assert client.ask("pulse")["state"]["stage"] == "broken"
    assert client.ask("rows", rows=[2])["status"] == client.download("report.html").status == 422


def test_a_worksheet_swapped_for_a_link_is_not_written_through(serve, study, tmp_path):
    client = serve(study)
    (study / "sheet.csv").rename(outside := tmp_path / "outside.csv")
    link(study / "sheet.csv", outside)
    assert client.ask("set_cells", cells=[[2, 6, "1"]])["status"] == 409
    assert outside.read_text() == SHEET


def test_a_request_that_makes_no_sense_gets_a_message(serve, study):
    client = serve(study)
    for name, values in [
        ("set_cells", {"cells": []}),
        ("set_cells", {"cells": [[1, 1, "header"]]}),
        ("set_cells", {"cells": [[2, 99, "x"]]}),
        ("set_cells", {"cells": [[2, 1, "x"]], "new_rows": 10**9}),
        ("rows", {"table": 5}),
        ("remove_rows", {"rows": [1]}),
        ("explanation", {"fields": {"id": "none"}}),
        ("choose", {"fields": {"index": "best"}}),
        ("keep_inputs", {"fields": {"input:worksheets[1].file": "x"}}),
        ("example", {"fields": {"name": "doors"}}),
    ]:
        assert 400 <= client.ask(name, **values)["status"] < 500, (name, values)
    assert (study / "sheet.csv").read_text() == SHEET
    assert (study / "study.toml").read_text() == SETTINGS


def test_a_missing_source_or_a_taken_port_is_said(serve, study, tmp_path):
    assert "does not exist" in refusal("serve", tmp_path / "none.xlsx", "--no-browser")
    assert "cannot be used" in refusal("serve", study, "--port", serve().port, "--no-browser")


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("railrisk.cli.commands.studies.find_spec", lambda name: None)
    assert "pip install" in refusal("serve")


def test_it_listens_on_the_loopback_only(study, monkeypatch, serve):
    made, create = [], socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda at: made.append(create(at)) or made[-1])
    first, second = serve(study), serve(study)
    assert [listener.getsockname()[0] for listener in made] == ["127.0.0.1"] * 2
    assert first.token != second.token


@pytest.mark.parametrize("delay", [0.002, 0.011, 0.023])
def test_a_killed_server_leaves_every_edit_that_it_called_saved(tmp_path, delay):
    study, saved = make_study(tmp_path, long_sheet(3000)), []
    with serving_apart(study, "--port", 0) as (client, process):
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=\w{32,}", client.address)
        with suppress(OSError, HTTPException):
            for row in range(2, 3000):
                if row == 5:
                    threading.Timer(delay, process.kill).start()
                reply = client.ask("set_cells", cells=[[row, 6, "10"]])
                assert (reply["status"], reply["state"]["unsaved"]) == (200, "")
                saved.append(row)
    modes = data("analyze", study)["modes"]
    edited = sorted(mode["row"] for mode in modes if mode["severity"] == 10)
    assert len(modes) == 3000 and 3 <= len(saved) < 2900
    assert edited in (saved, [*saved, saved[-1] + 1])


@pytest.mark.parametrize(
    "keys",
    [
        "[[item_tables]]\nfile = NAME",
        '[[items]]\nid = "a"\nmodel = "parts-count"\ninputs = { file = NAME, environment = "GM" }',
        '[[system.trees]]\nname = "t"\nfile = NAME',
        '[fleet]\nlog = "sheet.csv"\nunits = NAME',
        "[[maintenance.programmes]]\nfile = NAME",
        '[[maintenance.programmes]]\nfile = "plan.csv"\n[[maintenance.mode_tables]]\nfile = NAME',
        '[[lives]]\nmode = "F1"\nfile = NAME',
        "[scales]\nseverity = NAME",
        "[matrix]\nname = NAME",
    ],
)
def test_no_key_leads_out_of_the_folder(serve, tmp_path, keys):
    (tmp_path / "outside.toml").write_text("Private")
    text = 'format = 1\n[[worksheets]]\nfile = "sheet.csv"\n' + keys
    study = make_study(tmp_path / "s", settings=text.replace("NAME", '"../outside.toml"'))
    (study / "plan.csv").write_text("Task,Kind,Interval,Modes\nLook,inspection,1 year,F1\n")
    assert b"outside the study's folder" in serve(study).download("report.html").content
