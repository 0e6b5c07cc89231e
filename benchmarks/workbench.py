"""The workbench in Chromium: from a key press to the new ranking, and opening a long worksheet.

Needs the dev extra, and Chromium on the PATH.
"""

import csv
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from measure import RAILRISK, machine, target
from playwright.sync_api import Browser, Page, sync_playwright

EDITS = 20
RATED = "ratings only"
FULL = "rates and a risk matrix"
MATRIX = """[matrix]
name = "en-50126"
severity_bands = [3, 6, 8, 10]
occurrence_bands = [1, 2, 4, 6, 8, 10]
"""
# From the press of Enter until the frame that shows the new rank has been drawn.
STOPWATCH = """() => {
    const rank = document.querySelector('[data-row="2"] .rank'), before = rank.textContent;
    let start;
    addEventListener("keydown", (event) => (start = event.timeStamp), {capture: true, once: true});
    window.lap = new Promise((done) => new MutationObserver((_, observer) => {
        if (rank.textContent === before) return;
        observer.disconnect();
        const stop = () => done([performance.now() - start, rank.isConnected]);
        requestAnimationFrame(() => setTimeout(stop));
    }).observe(rank, {childList: true}));
}"""


def write_study(folder: Path, modes: int, kind: str) -> Path:
    draw = random.Random(modes)
    header = "ID,System,Item,Function,Failure mode,Cause,End effect,S,O,D,Recommended action,Notes"
    more = ["Failure rate (FPMH)", "Mode ratio", "Operating time (h)"] * (kind == FULL)
    folder.mkdir()
    with (folder / "sheet.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*header.split(","), *more])
        for n in range(modes):
            ratings = [draw.randint(1, 9) for _ in "SOD"] if n else [5, 5, 5]
            names = [f"FM{n}", f"System {n // 500}", f"Unit {n // 10}", "Holds the pressure"]
            texts = [f"Fails in way {n}", f"Wear of part {n % 97}", f"Effect {ratings[0]}"]
            numbers = [2.5, 0.1, 5000][: len(more)]
            writer.writerow(
                [*names, *texts, *ratings, "Inspect it, yearly", "Design review", *numbers]
            )
    settings = 'format = 1\n[[worksheets]]\nfile = "sheet.csv"\n' + MATRIX * (kind == FULL)
    (folder / "study.toml").write_text(settings, encoding="utf-8")
    return folder


@contextmanager
def workbench(browser: Browser, study: Path) -> Iterator[tuple[Page, float]]:
    """The worksheet page, and the seconds from the command to its first rows."""
    start, command = time.perf_counter(), [*RAILRISK, "serve", str(study), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        try:
            page.set_default_timeout(300_000)
            page.goto(server.stdout.readline().decode().strip() + "#worksheet")
            page.wait_for_selector('[data-row="2"] .rank:not(:empty)')
            opening = time.perf_counter() - start
            page.wait_for_selector("#panel .matrix")
            yield page, opening
        finally:
            page.close()
            server.terminate()


def edit_seconds(page: Page, edits: int) -> float:
    """The median. Each edit is made once the findings have caught up with the one before."""
    laps = []
    for number in range(edits):
        page.click("[data-cell=I2]")
        page.keyboard.type("19"[number % 2])
        page.evaluate(STOPWATCH)
        with page.expect_response("**/api/beside"):
            page.keyboard.press("Enter")
            milliseconds, same_grid = page.evaluate("window.lap")
        if not same_grid:
            sys.exit("The grid was reloaded.")
        laps.append(milliseconds / 1000)
        page.wait_for_timeout(200 + 7 * number)  # out of step with the screen's refresh
    return statistics.median(laps)


def scroll_seconds(page: Page, modes: int) -> float:
    """The slowest jump to a far part of the worksheet, until its rows are filled in."""
    laps = []
    for share in (0.5, 0.9, 0.2, 0.7):
        row, start = int(modes * share), time.perf_counter()
        page.eval_on_selector(
            "#grid", "(g, s) => g.scrollTo(0, s * g.lastChild.offsetHeight)", share
        )
        page.wait_for_function(
            f"() => document.querySelector('[data-cell=A{row + 5}]')?.textContent"
        )
        laps.append(time.perf_counter() - start)
    return max(laps)


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for kind in (RATED, FULL):
            seconds = {}
            for modes in (100, 5000):
                study = write_study(Path(scratch, f"{kind} {modes}"), modes, kind)
                with workbench(browser, study) as (page, _):
                    seconds[modes] = edit_seconds(page, EDITS)
                print(f"{modes:,} modes, {kind}: an edit shows in {seconds[modes] * 1000:.0f} ms")
            target(f"An edit at 5,000 modes against 100, {kind}", seconds[5000] / seconds[100], 2)
        with workbench(browser, write_study(Path(scratch, "long"), 50_000, RATED)) as (
            page,
            opening,
        ):
            edit, scroll = edit_seconds(page, 3), scroll_seconds(page, 50_000)
        print(
            f"50,000 modes: open in {opening:.1f} s, a far jump takes {scroll * 1000:.0f} ms, "
            f"an edit {edit * 1000:.0f} ms"
        )


if __name__ == "__main__":
    main()
