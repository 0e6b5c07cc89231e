import io

import pytest
from render_samples import AWKWARD, document, matrix, scores, with_text, worksheet

from railrisk.report.document import Column, Document, Facts, Heading, Paragraph, Table

pypdf = pytest.importorskip("pypdf")
pytest.importorskip("typst")

from railrisk.report.render import pdf  # noqa: E402


def pages(report):
    content, findings = pdf.pdf(report)
    return pypdf.PdfReader(io.BytesIO(content)).pages, findings


def words(page):
    return " ".join(page.extract_text().replace("\u200b", "").split())


def test_contents_revision_block_page_numbers_and_repeating_headers():
    found, findings = pages(document(Heading("Scores"), scores(10), matrix(), worksheet(150)))
    texts = [words(page) for page in found]
    assert not findings
    assert all(part in texts[0] for part in ("Revision B", "Contents", "2.1 Scores"))
    assert all(f"Page {n} of {len(texts)}" in text for n, text in enumerate(texts, 1))
    with_rows = [text for text in texts if "cold night" in text]
    assert len(with_rows) >= 3
    assert all("ID Failure mode RPN P" in text for text in with_rows)
    assert sum(text.count("cold night") for text in texts) == 150
    assert "M1 Door jams; M2 Door opens" in " ".join(texts)


def test_a_wide_table_turns_the_page_and_a_wider_one_comes_in_parts():
    found, _ = pages(document(worksheet(3, 40), Paragraph("Upright again")))
    turned = [words(page) for page in found if page.mediabox.width > page.mediabox.height]
    assert all(f"Remark {n} " in " ".join(turned) for n in range(40))
    assert "part 2 of" in " ".join(turned)
    assert found[-1].mediabox.width < found[-1].mediabox.height


def test_users_text_is_not_markup():
    found, _ = pages(with_text(" ".join(AWKWARD)))
    assert all(text in words(found[0]) for text in AWKWARD)


def test_long_words_wrap_and_tall_rows_run_on():
    table = Table("T", [Column("A"), Column("B")], [["Q" * 600, "line\n" * 200 + "end"]])
    found, _ = pages(document(table, Paragraph("Z" * 400)))
    lines = [line for page in found for line in page.extract_text().splitlines()]
    assert sum(line.count("Q") for line in lines) == 600
    assert max(line.count("Q") + line.count("Z") for line in lines) < 100
    assert sum("line" in words(page) for page in found) >= 3


def test_a_header_taller_than_a_page_is_cut():
    found, _ = pages(document(Table("T", [Column("a\n" * 500)], [["row"]] * 20)))
    assert len(found) == 2
    assert words(found[1]).count("row") == 20


def test_other_scripts_are_set_and_a_missing_character_is_reported():
    found, findings = pages(document(Paragraph("Тормоз λ Tür \U0010fffd")))
    assert "Тормоз λ Tür" in words(found[1])
    assert [finding.rule for finding in findings] == ["font-missing"]
    assert "PDF: U+10FFFD." in words(found[0])


def test_chinese_is_set_or_reported():
    found, findings = pages(document(Paragraph("制动缸漏气")))
    assert ("制动缸漏气" in words(found[1])) != bool(findings)


def test_a_cut_table_says_so_and_a_short_one_stays_whole(monkeypatch):
    monkeypatch.setattr(pdf, "MOST_CELLS", 400)
    found, findings = pages(document(worksheet(30), worksheet(1000)))
    text = " ".join(map(words, found[1:]))
    assert "the first 70 of its 1,000 rows. The HTML and xlsx reports have every row." in text
    assert text.count("cold night") == 100
    assert [finding.rule for finding in findings] == ["table-cut"]


def test_empty_blocks():
    found, _ = pages(document(Table("Actions", [Column("A")], []), Facts([]), matrix(())))
    assert "Actions None." in words(found[1])
    assert len(pages(Document("", "", [], []))[0]) == 1
