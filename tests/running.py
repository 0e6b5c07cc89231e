"""Running the command line in the test's own process, and writing small inputs."""

import csv
import json
from typing import NamedTuple

from typer.testing import CliRunner

from railrisk.cli.main import build_app


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def said(self):
        """All output on one line, since the terminal wraps sentences."""
        return " ".join(f"{self.out} {self.err}".split())


def run(*arguments):
    words = [str(argument) for argument in arguments]
    result = CliRunner().invoke(build_app(*words[:1]), words, catch_exceptions=False)
    return Ran(result.exit_code, result.stdout, result.stderr)


def data(*arguments):
    """The JSON of a command that gives an answer."""
    ran = run(*arguments, "--json")
    assert ran.status in (0, 1), ran.err
    return json.loads(ran.out)


def refusal(*arguments):
    """The message of a command that refuses its input."""
    ran = run(*arguments)
    assert (ran.status, ran.out) == (2, ""), ran
    return ran.said


def write_csv(path, *rows):
    """A row is a list of cells, or a line of text."""
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(row.split(",") if isinstance(row, str) else row for row in rows)
    return path


def write_study(folder, text, *rows):
    """A study with the given keys, and with a worksheet if there are rows."""
    folder.mkdir(exist_ok=True)
    if rows:
        write_csv(folder / "sheet.csv", *rows)
        text += '\n[[worksheets]]\nfile = "sheet.csv"\n'
    (folder / "study.toml").write_text(f"format = 1\n{text}", encoding="utf-8")
    return folder


def by_id(records):
    return {record["id"]: record for record in records}


def found(result, rule):
    """The cells, else the rows, of one rule's findings."""
    return [f["cell"] or f["row"] for f in result["findings"] if f["rule"] == rule]


def fired(result, rule):
    """The level of each finding of one rule, with its key, else its cell, else its row."""
    findings = (f for f in result["findings"] if f["rule"] == rule)
    return [(f["level"], f["key"] or f["cell"] or f["row"]) for f in findings]
