"""The manual's examples run, and print what the manual says."""

import re
import shlex
from pathlib import Path

import pytest
from running import run

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def matches(shown, printed):
    """`...` stands for any text. Spacing and line breaks do not count."""
    parts = [" ".join(part.split()) for part in shown.split("...")]
    at = 0
    for part in parts:
        if (at := printed.find(part, at)) < 0:
            return False
        at += len(part)
    return printed.startswith(parts[0])


def examples(page):
    blocks = FENCE.findall(page.read_text("utf-8"))
    return [block for block in blocks if block[1] or block[0] in ("console", "python")]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, title, text in examples(page):
        if title:
            Path(title).parent.mkdir(exist_ok=True)
            Path(title).write_text(text, "utf-8")
        elif language == "python":
            exec(text, names)
        else:
            for example in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, _, shown = example.partition("\n")
                ran = run(*shlex.split(command, comments=True)[1:])
                assert (ran.status == 2) == shown.startswith("Error"), (command, ran.err)
                assert matches(shown, ran.said), (command, ran.out, ran.err)


def test_a_wrong_figure_would_be_noticed():
    assert matches("9 of\n... need ...", "9 of 70 need action")
    assert not matches("8 of ...", "18 of 70")
    assert not matches("... need ... 70", "9 of 70 need action")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    text = FENCE.sub("", page.read_text("utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
