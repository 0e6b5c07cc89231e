import pytest
from render_samples import document, worksheet

from railrisk.model.errors import OutputError
from railrisk.report.render import files


@pytest.mark.parametrize(("name", "start"), [("r.HTML", b"<!DOCTYPE"), ("r.xlsx", b"PK")])
def test_the_format_follows_the_extension(tmp_path, name, start):
    assert files.write_report(document(worksheet(3)), tmp_path / name) == []
    assert (tmp_path / name).read_bytes().startswith(start)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("r.docx", r"End the name in \.html, \.xlsx or \.pdf"),
        ("missing/r.html", "does not exist"),
        ("folder.html", "is a folder"),
        ("folder.html/../input.xlsx", "is an input"),
    ],
)
def test_a_bad_path_is_refused_early(tmp_path, name, message):
    (tmp_path / "folder.html").mkdir()
    (tmp_path / "input.xlsx").write_text("theirs")
    with pytest.raises(OutputError, match=message):
        files.check_report_path(tmp_path / name, [tmp_path / "input.xlsx"])


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.html").write_text("earlier")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OutputError, match="No space left"):
        files.write_report(document(), tmp_path / "r.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_pdf_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setattr(files, "find_spec", lambda name: None)
    with pytest.raises(OutputError, match="pip install"):
        files.report_bytes(document(), ".pdf")
