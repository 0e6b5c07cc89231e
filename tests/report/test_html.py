import re
import shutil
from collections import Counter
from html.parser import HTMLParser

import pytest
from render_samples import AWKWARD, document, matrix, scores, with_text, worksheet

from railrisk.report.document import Column, Table
from railrisk.report.render.html import fragment, page, stylesheet


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = Counter(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_users_text_adds_no_element():
    text = " ".join(AWKWARD) + '" onclick="x\ud800'
    plain, awkward = Parsed(page(with_text("a"))), Parsed(page(with_text(text)).encode().decode())
    assert set(awkward.tags) == set(plain.tags)
    assert awkward.tags["script"] == plain.tags["script"]
    assert "onclick" not in dict(awkward.attributes)
    assert text.replace("\ud800", "\ufffd") in awkward.texts


def test_ids_are_unique_and_nothing_is_fetched():
    html = page(document(scores(10), scores(10), matrix()))
    attributes = Parsed(html).attributes
    ids = [value for name, value in attributes if name == "id"]
    assert len(ids) == len(set(ids))
    links = {value for name, value in attributes if name.endswith(("href", "src"))}
    assert links | set(re.findall(r"url\((.*?)\)", html)) <= {"data:,", *(f"#{i}" for i in ids)}


def test_the_first_rows_need_no_script_and_the_rest_are_declared():
    parsed = Parsed(page(document(worksheet(600))))
    assert parsed.tags["tr"] == 101
    assert "Rows 1 to 100 of 600." in parsed.texts
    assert Parsed(page(document(worksheet(500)))).tags["tr"] == 501


def test_a_fragments_styles_stay_within_it():
    rules = re.findall(r"([^{}]+)\{", re.sub(r"/\*.*?\*/|\([^()]*\)", "", stylesheet()))
    selectors = [selector.strip() for rule in rules for selector in rule.split(",")]
    assert all(s.startswith((".railrisk", ".rr-", "@media")) for s in selectors)
    assert "<style>" in fragment([matrix()])
    assert "<style" not in fragment([scores(5)], assets=False)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=["--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def opened(browser):
    tab, errors = browser.new_page(), []
    tab.on("pageerror", lambda error: errors.append(error))

    def opened(*blocks):
        tab.set_content(page(document(*blocks)))
        return tab

    yield opened
    tab.close()
    assert not errors


def column(tab, at):
    return tab.locator(f".rr-table td:nth-child({at})").all_text_contents()


def test_sorting_searching_and_paging_reach_every_row(opened):
    tab = opened(worksheet(2000))
    tab.click("text=Next")
    assert column(tab, 1)[0] == "M101"
    tab.click("th >> text=RPN")
    assert column(tab, 3)[:3] == ["1,000", "1,000", "999"]
    assert column(tab, 1)[:2] == ["M857", "M1857"]  # 857 × 7 = 5,999
    tab.fill("input", "m1999 VALVE")
    assert column(tab, 1) == ["M1999"]
    assert "1 of 2,000 rows match" in tab.inner_text(".rr-status")


def test_numbers_sort_by_value_with_blanks_last_and_text_stays_text(opened):
    values = [1e-7, None, 20, "<img src=x>", 3, 0.5, 100, -1]
    tab = opened(Table("T", [Column("P", "number")], [[value] for value in values]))
    tab.click("th")
    assert column(tab, 1) == ["100", "20", "3", "0.5", "1e-7", "-1", "<img src=x>", ""]
    tab.click("th")
    assert column(tab, 1) == ["-1", "1e-7", "0.5", "3", "20", "100", "<img src=x>", ""]


def test_printing_gives_every_row_or_says_what_is_left_out(opened):
    tab = opened(worksheet(700), worksheet(5001))
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert [body.locator("tr").count() for body in tab.locator("tbody").all()] == [700, 500]
    whole, part = tab.locator(".rr-status").all_text_contents()
    assert not whole
    assert part.startswith("Rows 1 to 500 of 5,001. The others are too many to print")


def test_pointing_names_the_modes(opened):
    tab = opened(scores(150), matrix())
    tab.locator("circle", has_text="M90 ").hover(force=True)
    assert tab.inner_text(".rr-tip") == "M90 Valve sticks"
    tab.click("td[data-cell]")
    assert tab.inner_text(".rr-tip") == "M1 Door jams\nM2 Door opens"
    assert "M2 Door opens" in tab.inner_text("details")
