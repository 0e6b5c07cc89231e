import openpyxl
import pytest
from running import data
from workbenches import SHEET, make_study


def results(source, *options):
    result = data("analyze", source, *options)
    keys = ("id", "row", "item", "failure_mode", "scores", "needs_action", "criticality")
    return [[mode.get(key) for key in keys] for mode in result["modes"] + result["unrated"]]


def merged_workbook(path):
    book = openpyxl.Workbook()
    book.active.title = "Cover"
    sheet = book.create_sheet("FMECA")
    for row in [
        ["Brake FMECA"],
        ["ID", "Item", "Failure mode", "Cause", "Ratings", None, None, "Ref",
         "Failure rate (FPMH)", "Mode ratio", "Operating time (h)"],
        [None, None, None, None, "S", "O", "D"],
        ["1", "Valve", "Sticks", "Dirt", 8, 3, 4, "=x", 2.5, 0.6, 1000],
        [None, None, None, "Ice", None, 2, 5, "K-2", None, None, 1000],
        ["2", None, "Leaks", "Wear", 4, 5, 2, "K-3", None, 0.4, 1000],
        [None, None, None, "and age"],
        ["3", "Pipe", "Bursts", "Stone", 9, "often", 2, "K-4", 0.1, 1, 1000],
    ]:  # fmt: skip
        sheet.append(row)
    sheet["H4"].data_type = "s"
    for cells in "E2:G2 A4:A5 B4:B7 C4:C5 E4:E5 I4:I7 J4:J5 A6:A7 C6:C7 E6:E7 F6:F7 G6:G7".split():
        sheet.merge_cells(cells)
    book.save(path)
    return path


def test_a_workbook_is_edited_as_a_copy_that_reads_the_same(serve, tmp_path):
    source = merged_workbook(tmp_path / "brake.xlsx")
    original, client = source.read_bytes(), serve(source)
    assert list(tmp_path.iterdir()) == [source]
    client.ask("accept")
    folder = tmp_path / "brake-study"
    assert results(folder) == results(source)
    row = client.ask("rows", rows=[8])["rows"][0]
    assert (row["cells"][5], row["marks"]["6"][0]) == ("often", "error")
    assert client.ask("set_cells", cells=[[8, 6, "2"]], rows=[8])["rows"][0]["score"] == "36"
    assert data("analyze", folder)["unrated"] == []
    copy = (folder / "brake.csv").read_text(encoding="utf-8")
    assert all(text in copy for text in ("Brake FMECA", "'=x", "K-4", "Wear\nand age"))
    assert source.read_bytes() == (folder / "brake.xlsx").read_bytes() == original


def test_a_study_s_own_workbook_is_read_only_until_it_is_copied(serve, tmp_path):
    original = merged_workbook(tmp_path / "own.xlsx").read_bytes()
    (tmp_path / "own.csv").write_text("someone else's")
    settings = 'format = 1\n[[worksheets]]\nfile = "own.xlsx"  # theirs\nsheet = "FMECA"\n'
    (tmp_path / "study.toml").write_text(settings)
    client = serve(tmp_path)
    assert "never rewritten" in client.ask("set_cells", cells=[[4, 5, "7"]])["error"]
    client.form("make_editable")
    assert client.ask("set_cells", cells=[[4, 5, "7"]])["status"] == 200
    assert 'file = "own-2.csv"  # theirs' in (tmp_path / "study.toml").read_text()
    assert (tmp_path / "own.csv").read_text() == "someone else's"
    assert (tmp_path / "own.xlsx").read_bytes() == original


def test_a_second_start_offers_the_earlier_study_and_leaves_it_alone(serve, tmp_path):
    (source := tmp_path / "unit.csv").write_text(SHEET)
    earlier = make_study(tmp_path / "unit-study", SHEET.replace("Dirt", "Sand"))
    client = serve(source)
    assert "Open unit-study" in client.form("page")["html"]
    client.ask("accept")
    client.ask("set_cells", cells=[[2, 4, "Grit"]])
    assert "Grit" in (tmp_path / "unit-study-2" / "unit.csv").read_text()
    assert ("Sand" in (earlier / "sheet.csv").read_text(), source.read_text()) == (True, SHEET)


def test_a_question_of_the_reader_is_put_and_its_answer_kept(serve, tmp_path):
    client = serve()
    client.upload("a.csv", b"Failure mode,Severity,Probability\nJam,7,A\nLeak,3,C\nWear,2,B\n")
    assert "Use O=E..A" in client.form("page")["html"]
    assert client.ask("accept")["status"] == 422
    client.form("reread", scale="O=E..A")
    client.ask("accept")
    modes = data("analyze", tmp_path / "a-study")["modes"]
    assert {m["failure_mode"]: m["occurrence"] for m in modes} == {"Jam": 5, "Leak": 3, "Wear": 4}


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7", b"PK\x03\x04broken", bytes(range(256))])
def test_an_unusable_upload_is_refused_and_leaves_nothing(serve, tmp_path, content):
    reply = serve().upload("x.xlsx", content)
    assert (reply["status"], reply["state"]["stage"]) == (422, "start")
    assert list(tmp_path.iterdir()) == []


def test_an_upload_that_is_given_up_leaves_nothing(serve, tmp_path):
    client = serve()
    client.upload("x.csv", SHEET.encode())
    client.ask("give_up")
    assert list(tmp_path.iterdir()) == []


def test_public_worksheets_can_be_edited_and_rank_as_before(serve, tmp_path, outside_data):
    scales = {"letter-ratings": "O=A..E", "percent-scales": "100"}
    for source in sorted((outside_data / "worksheets").glob("*.[cx]*")):
        client, scale = serve(source), scales.get(source.stem, "")
        client.form("reread", scale=scale)
        client.ask("accept")
        assert client.ask("order")["table"]["editable"], source.name
        options = ("--scale", scale) if scale else ()
        assert results(tmp_path / f"{source.stem}-study") == results(source, *options)
