"""The main journeys, in Chromium. The `visit` fixture holds every one to its own host."""

import re

import openpyxl
import pytest
from running import data
from workbenches import SETTINGS, SHEET, long_sheet, make_study

expect = pytest.importorskip("playwright.sync_api").expect


def cell(tab, address):
    return tab.locator(f"[data-cell={address}]")


def score(tab, row):
    return tab.locator(f'[data-row="{row}"] .score')


def expect_rows(tab, *rows):
    tab.wait_for_function(
        """rows => [...document.querySelectorAll(".grid-row")].sort((a, b) => a.line - b.line)
            .map((row) => row.dataset.row).join() === rows.join()""",
        arg=list(rows),
    )


def type_in(tab, address, text):
    cell(tab, address).click()
    for keys in re.split("(\t)", text):
        tab.keyboard.press("Tab") if keys == "\t" else tab.keyboard.type(keys)


def paste(tab, address, text):
    cell(tab, address).click()
    tab.evaluate("text => navigator.clipboard.writeText(text)", text)
    tab.keyboard.press("ControlOrMeta+V")


def go(tab, page):
    tab.click(f"header a[href='#{page}']")
    tab.wait_for_selector(f"body[data-busy='0'] main[data-page={page}]")


def saved_sheet(tab, study):
    expect(tab.locator("#saved")).to_have_text("Saved")
    return (study / "sheet.csv").read_text(encoding="utf-8")


def test_the_first_minute(visit, serve, tmp_path):
    tab = visit(serve())
    text = SHEET.replace("Cause,", "Background,")
    file = tab.evaluate_handle(
        """text => {
            const files = new DataTransfer();
            files.items.add(new File([text], "unit.csv"));
            return files;
        }""",
        text,
    )
    tab.dispatch_event(".drop", "drop", {"dataTransfer": file})
    expect(tab.get_by_label("Column F holds")).to_have_value("severity")
    expect(tab.locator("footer")).to_contain_text(str(tmp_path / "unit-study"))
    tab.get_by_label("Column D holds").select_option("cause")
    expect(tab.locator("th.known").get_by_label("Column D holds")).to_be_visible()
    tab.click("text=Show what needs action")
    expect(tab.locator(".modes tbody tr").first).to_contain_text("Door: Jams open")
    expect(tab.locator(".modes tbody tr").first).to_contain_text("above the threshold")
    result = data("analyze", tmp_path / "unit-study")
    assert result["source"]["columns"]["cause"] == "D"
    expect(tab.locator(".modes tbody tr")).to_have_count(
        sum(m["needs_action"] for m in result["modes"])
    )
    tab.locator(".modes >> text=Explain").first.click()
    expect(tab.locator("dialog")).to_contain_text("200")


def test_editing_by_keyboard(visit, serve, study):
    tab = visit(serve(study), "worksheet")
    cell(tab, "F2").click()
    tab.keyboard.press("ArrowDown")
    for key in ("7", "Tab", "9", "Enter"):
        tab.keyboard.press(key)
    expect(score(tab, 3)).to_have_text("252")
    expect(tab.locator('[data-row="3"] .rank')).to_have_text("1")
    expect(tab.locator("[data-headline=count]")).to_have_text("3")
    expect(tab.locator('[data-matrix="9,7"]')).to_have_text("1")
    assert saved_sheet(tab, study) == SHEET.replace("Noise,2,3", "Noise,7,9")

    tab.keyboard.type("12\n")
    expect(tab.locator(".reason")).to_contain_text("not on the scale 1-10")
    expect(tab.locator(".refused")).to_have_attribute("data-cell", "G4")
    expect(cell(tab, "G4")).to_have_text("4")
    tab.keyboard.press("ControlOrMeta+Z")
    expect(score(tab, 3)).to_have_text("84")
    tab.keyboard.press("ControlOrMeta+Y")
    expect(score(tab, 3)).to_have_text("252")

    cell(tab, "F5").dblclick()
    tab.click(".grades >> text=Dangerous without warning")
    expect(tab.locator('[data-row="5"] .verdict')).to_contain_text("Severity")
    type_in(tab, "C6", "Not this")
    tab.keyboard.press("Escape")
    expect(cell(tab, "C6")).to_have_text("Silent")


def test_blocks_and_rows(visit, serve, study):
    tab = visit(serve(study), "worksheet")
    paste(tab, "F2", "3\t3\r\n11\t3\r\n")
    expect(tab.locator("#toast")).to_contain_text("Nothing was pasted. F3")
    assert saved_sheet(tab, study) == SHEET
    paste(
        tab,
        "A6",
        'F5\tHorn\t"Two\nlines, ""loud"""\tIce\tNone\t1\t2\t3\r\n'
        "F6\tLamp\tDark\tAge\tGloom\t6\t5\t4\r\n",
    )
    expect(score(tab, 7)).to_have_text("120")
    assert saved_sheet(tab, study).endswith(
        'F5,Horn,"Two\nlines, ""loud""",Ice,None,1,2,3,\nF6,Lamp,Dark,Age,Gloom,6,5,4,\n'
    )
    tab.click("#undo")
    expect_rows(tab, 2, 3, 4, 5, 6)

    cell(tab, "F2").click()
    cell(tab, "G3").click(modifiers=["Shift"])
    tab.keyboard.press("ControlOrMeta+C")
    tab.wait_for_function("async () => await navigator.clipboard.readText() === '8\\t5\\n2\\t3'")
    tab.click(".bar >> text=Remove row")
    expect(cell(tab, "A2")).to_have_text("F3")
    tab.click(".bar >> text=Add row")
    expect(tab.locator("#cell-bar b")).to_have_text(re.compile("[FG]3"))
    type_in(tab, "A3", "N1\tWiper\tStops\tFuse\tPoor view\t3\t3\t3\n")
    expect(score(tab, 3)).to_have_text("27")
    ids = [line.split(",")[0] for line in saved_sheet(tab, study).splitlines()]
    assert ids == ["ID", "F3", "N1", "F4", "F5"]


def test_finding_one_s_way(visit, serve, tmp_path):
    study = make_study(tmp_path / "s", SHEET.replace("Slow running,5", "Slow running,55"))
    tab = visit(serve(study), "worksheet")
    tab.click("[data-key=score] button")
    expect_rows(tab, 2, 4, 3, 5, 6)
    type_in(tab, "H4", "1\n")
    expect(score(tab, 4)).to_have_text("28")
    assert "Wheel flat,7,4,1" in saved_sheet(tab, study)
    for act, rows in [
        (lambda: tab.fill("#search", "worn"), [5]),
        (lambda: tab.get_by_label("Filter S", exact=True).fill("<5"), [3, 5]),
        (lambda: tab.click("#tree >> text=Brake"), [4, 5]),
        (lambda: tab.select_option("#verdict", "unrated"), [6]),
        (lambda: tab.click('[data-matrix="3,2"]'), [3]),
    ]:
        act()
        expect_rows(tab, *rows)
        tab.click("text=Clear filters")
        expect_rows(tab, 2, 4, 3, 5, 6)

    tab.fill("#search", "door")
    expect_rows(tab, 2, 3)
    tab.click("button.finding:has-text('F6')")
    expect(tab.locator(".cell[aria-selected]")).to_have_attribute("data-cell", "F6")
    tab.keyboard.type("5\n")
    expect(tab.locator(".findings")).not_to_contain_text("rating-off-scale")


def test_switching_the_index_shows_who_changes_sides(visit, serve, study):
    tab = visit(serve(study), "worksheet")
    tab.fill("#line", "25")
    tab.keyboard.press("Enter")
    expect(tab.locator(".sides")).to_contain_text(re.compile(r"1 now need action:\s+F5"))
    tab.select_option("#index", "so")
    expect(tab.locator(".sides")).to_contain_text(re.compile(r"1 no longer:\s+F5"))
    tab.click("text=show in the grid")
    expect_rows(tab, 6)
    assert "threshold = 25  # from the contract" in (study / "study.toml").read_text()


def test_an_action_shows_the_risk_before_and_after(visit, serve, study):
    tab = visit(serve(study), "actions")
    tab.click("[data-command=action_form][data-id=F1]")
    tab.fill("#action", "Fit a cover")
    tab.select_option("#revised_occurrence", "2")
    tab.click("dialog .strong")
    expect(tab.locator(".entry").first).to_contain_text("200 → 80")
    expect(tab.locator(".sheet svg")).to_contain_text("Original threshold")


def test_a_what_if_is_saved_only_when_it_is_kept(visit, serve, tmp_path):
    settings = f"{SETTINGS}\n[profile]\nfleet_size = 2\n"
    study = make_study(tmp_path / "s", settings=settings)
    tab = visit(serve(study), "fleet")
    expect(tab.locator("main")).to_contain_text("no failure log yet")
    log = {
        "name": "log.csv",
        "mimeType": "text/csv",
        "buffer": b"Unit,Cause\n" + b"1,Dirt\n2,Ice\n" * 2,
    }
    tab.set_input_files("[data-slot=log] input", log)
    tab.get_by_label("Exposure").fill("50000 km")
    tab.keyboard.press("Tab")
    expect(tab.locator(".sheet")).to_contain_text("12,500 km")
    assert "exposure" not in (study / "study.toml").read_text()
    tab.click("[data-keep]")
    expect(tab.locator(".what-if")).to_have_count(0)
    assert data("fleet", study)["mean_distance_between_failures"] == pytest.approx(12500)


def test_every_page_and_download_of_an_example(visit, serve):
    tab = visit(serve())
    tab.click("[data-name=hvac]")
    for page in ("analysis", "prediction", "system"):
        go(tab, page)
        expect(tab.locator(".sheet svg").first).to_be_visible()
    for page in ("overview", "worksheet", "actions", "fleet", "settings"):
        go(tab, page)
        expect(tab.locator("#toast.error, .note.error")).to_have_count(0)
    tab.click("text=Download")
    with tab.expect_download() as started:
        tab.click("[data-download='railway.xlsx']")
    assert started.value.suggested_filename == "hvac-study-railway.xlsx"
    with started.value.path().open("rb") as file:
        assert "FM10" in [row[0] for row in openpyxl.load_workbook(file).active.values]


def test_another_tab_and_the_disk_are_noticed(visit, serve, study):
    client = serve(study)
    tab, other = visit(client, "worksheet"), visit(client, "worksheet")
    type_in(tab, "C2", "Mine")
    type_in(other, "C2", "Theirs\n")
    expect(cell(tab, "C2")).to_have_text("Theirs")
    tab.keyboard.press("Enter")
    expect(tab.locator("#toast")).to_contain_text(
        "another tab, so this was not applied. You typed: Mine"
    )
    assert saved_sheet(tab, study) == SHEET.replace("Jams open", "Theirs")
    (study / "new.csv").write_text(SHEET.replace("Jams open", "From Excel"))
    (study / "new.csv").replace(study / "sheet.csv")
    expect(cell(tab, "C2")).to_have_text("From Excel")


def test_a_full_disk_shows_as_not_saved(visit, serve, study, failing_disk):
    tab = visit(serve(study), "worksheet")
    with failing_disk():
        type_in(tab, "F3", "9\n")
        expect(tab.locator("#saved")).to_have_text("Not saved")
    expect(tab.locator("#unsaved")).to_contain_text("No space left")
    expect(score(tab, 3)).to_have_text("108")
    tab.click("text=Try again")
    assert "Noise,9" in saved_sheet(tab, study)


def test_users_text_stays_text(visit, serve, tmp_path):
    text = "<img src=x class=made>'{{7*7}}&amp;"
    sheet = SHEET
    for plain in ("F1", "Door", "Jams open", "Dirt", "Train withdrawn", "Supplier note"):
        sheet = sheet.replace(plain, text)
    sheet = sheet.replace("Delay,4", f"Delay,{text}")
    study = make_study(tmp_path / "s", sheet, SETTINGS.replace("Unit 7", f"</textarea>{text}"))
    tab = visit(serve(study), "worksheet")
    expect(cell(tab, "C2")).to_have_text(text)
    tab.click(".bar >> text=Explain")
    expect(tab.locator("dialog")).to_contain_text(text)
    tab.keyboard.press("Escape")
    for page in ("overview", "worksheet", "actions", "settings"):
        go(tab, page)
        expect(tab.locator("main")).to_contain_text(text)
        assert tab.locator(".made").count() == 0
    go(tab, "prediction")
    tab.click("text=Describe an item")
    expect(tab.locator("#form-item")).to_contain_text(text)


def test_a_long_worksheet_scrolls_and_an_edit_keeps_the_grid(visit, serve, tmp_path):
    tab = visit(serve(make_study(tmp_path / "s", long_sheet(5000))), "worksheet")
    tab.keyboard.press("ControlOrMeta+End")
    expect(cell(tab, "A5001")).to_have_text("F5000")
    assert tab.locator(".grid-row").count() < 50
    drawn = cell(tab, "A5001").element_handle()
    type_in(tab, "F5001", "10\t10\t10\t")
    expect(tab.locator('[data-row="5001"] .rank')).to_have_text("1")
    expect(tab.locator('[data-matrix="10,10"]')).to_have_text("1")
    assert drawn.evaluate("cell => cell.isConnected")


def test_a_worksheet_can_be_begun_from_its_header(visit, serve, tmp_path):
    study = make_study(tmp_path / "s", SHEET.splitlines()[0])
    tab = visit(serve(study), "worksheet")
    for row, ratings in ((2, "2\t3\t4"), (3, "5\t6\t7")):
        tab.click(".bar >> text=Add row")
        expect(tab.locator("#shown")).to_contain_text(f"{row - 1} row")
        type_in(tab, f"A{row}", f"N{row}\tWiper\tStops {row}\tFuse\tPoor view\t{ratings}\n")
    expect(score(tab, 3)).to_have_text("210")
    assert saved_sheet(tab, study).splitlines()[1] == "N2,Wiper,Stops 2,Fuse,Poor view,2,3,4,"


def test_typed_settings_are_not_swept_away(visit, serve, study):
    tab = visit(serve(study), "settings")
    tab.get_by_label("study.toml").fill(text := SETTINGS.replace("Unit 7", "Unit 8"))
    with tab.expect_event("dialog") as asked:
        tab.once("dialog", lambda dialog: dialog.dismiss())
        tab.click("header a[href='#overview']")
    assert "not saved" in asked.value.message
    expect(tab).to_have_url(re.compile("#settings$"))
    tab.get_by_label("study.toml").press("ControlOrMeta+S")
    expect(tab.locator("footer")).to_contain_text("Unit 8")
    assert (study / "study.toml").read_text() == text


def test_an_item_gets_a_model_from_a_form(visit, serve, study):
    tab = visit(serve(study), "prediction")
    tab.click("text=Describe an item")
    tab.fill("#form-name", "Axle bearing")
    tab.select_option("#form-model", "bearing")
    tab.click("dialog summary")
    tab.click("dialog .strong")
    expect(tab.locator("dialog .error")).to_contain_text("also needs")
    tab.fill("[name='input:base_rate']", "2 FPMH")
    for factor in ("c_r", "c_nu", "c_cw", "c_t", "c_sf", "c_c"):
        tab.fill(f"[name='input:{factor}']", "1")
    tab.click("dialog .strong")
    expect(tab.locator(".sheet")).to_contain_text("Axle bearing: predicted 2 FPMH")


def test_a_page_that_fails_does_not_leave_the_last_one_standing(visit, serve, study, monkeypatch):
    tab = visit(serve(study), "worksheet")
    monkeypatch.delattr("railrisk.workbench.pages._actions")
    go(tab, "actions")
    expect(tab.locator("main")).to_have_text(re.compile("^railrisk had an internal error"))
