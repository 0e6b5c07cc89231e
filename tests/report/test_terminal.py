import io
import subprocess
import sys

import pytest
from render_samples import AWKWARD, matrix, scores, with_text, worksheet
from rich.cells import cell_len

from railrisk.report.document import Column, Paragraph, Table
from railrisk.report.render.terminal import print_blocks


@pytest.fixture
def printed(monkeypatch):
    def printed(blocks, encoding="utf-8"):
        stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.delenv("COLUMNS", raising=False)
            patch.delenv("FORCE_COLOR", raising=False)
            print_blocks(blocks)
        return stream.buffer.getvalue().decode(encoding)

    return printed


@pytest.mark.parametrize("extra_columns", [0, 2, 4, 12])
def test_tables_fit_80_columns_and_keep_their_numbers_whole(printed, extra_columns):
    text = printed([worksheet(12, extra_columns)])
    assert max(map(len, text.splitlines())) <= 80
    assert all(line == line.rstrip() for line in text.splitlines())
    assert "1.65e-6" in text
    assert text.count("night") == 12


def test_east_asian_text_is_measured_and_wrapped(printed):
    table = Table("", [Column("Mode"), Column("RPN", "number")], [["制动缸漏气" * 20, 80]])
    text = printed([table, Paragraph("车门" * 60)])
    assert max(map(cell_len, text.splitlines())) <= 80
    assert (text.count("漏"), text.count("门")) == (20, 60)


@pytest.mark.parametrize("text", AWKWARD)
def test_text_is_not_markup(printed, text):
    assert printed([Paragraph(text)]).strip() == text


def test_control_characters_do_not_reach_the_terminal(printed):
    text = printed(with_text("a\x1b[2J\x07\x9b\u202e\ud800z").sections[0].blocks)
    assert all(line.isprintable() for line in text.splitlines())


def test_a_narrow_encoding_gets_the_nearest_characters(printed):
    blocks = [Paragraph("λ ≥ 2 × Tür 门")]
    assert printed(blocks, "ascii").strip() == "lambda >= 2 x Tur ?"
    assert printed(blocks, "cp1252").strip() == "lambda >= 2 × Tür ?"


def test_a_long_path_can_be_copied(printed):
    path = "folder/" * 15 + "report.html"
    assert path in printed([Paragraph(f"Wrote {path}")])


def test_a_matrix_gives_counts_and_classes_and_a_chart_is_skipped(printed):
    text = printed([scores(5), matrix()])
    assert text.startswith("Risk matrix")
    assert "2 I" in text
    assert "I = Intolerable" in text


def test_warnings_go_to_standard_error(capsys):
    print_blocks([Paragraph("Mind the gap")], stderr=True)
    assert capsys.readouterr() == ("", "Mind the gap\n")


def test_no_heavy_library_is_loaded():
    code = (
        "import sys, railrisk.report.render.terminal, railrisk.report.render.files;"
        "print({'matplotlib', 'jinja2', 'xlsxwriter', 'typst'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
