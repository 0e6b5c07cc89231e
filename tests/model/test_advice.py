"""A fix is data, and each front words it in its own terms."""

import ast
import pickle
import re
from pathlib import Path

import pytest
from running import refusal, write_csv, write_study
from typer.main import get_command

import railrisk
from railrisk.api.wording import in_python, python_advice
from railrisk.cli.main import build_app
from railrisk.cli.wording import on_command_line
from railrisk.model.advice import (
    Advice,
    AnyOf,
    Hint,
    RunCommand,
    SetColumns,
    SetKey,
    SetOption,
    worded,
)
from railrisk.model.errors import InputError


@pytest.mark.parametrize(
    ("setting", "typed", "python", "document"),
    [
        (SetOption("scale", "O=A..E"), "--scale O=A..E", 'scale="O=A..E"', "the scale O=A..E"),
        (SetOption("sheet"), "--sheet NAME", "the argument sheet", "the sheet"),
        (
            SetOption("mission", "5000 h"),
            '--mission "5000 h"',
            'mission="5000 h"',
            "the mission 5000 h",
        ),
        (SetOption("day_first", "false"), "--month-first", "day_first=False", "the month first"),
        (
            SetColumns({"id": "none", "cause": "@D"}),
            "--column id=none --column cause=@D",
            'columns={"id": "none", "cause": "@D"}',
            "no column for 'id', column D for 'cause'",
        ),
        (SetKey("fleet.update", "false"), *["update = false under [fleet]"] * 3),
        (
            RunCommand("fleet", "FILE"),
            "railrisk fleet FILE",
            "railrisk.analyze_fleet()",
            "railrisk's command 'fleet'",
        ),
    ],
)
def test_each_front_has_its_own_words(setting, typed, python, document):
    fix = Advice("Give ", setting, ".")
    assert worded(fix, on_command_line) == f"Give {typed}."
    assert worded(fix, in_python) == f"Give {python}."
    assert str(fix) == f"Give {document}."


def test_a_hint_is_left_out_where_it_cannot_be_followed():
    fix = Advice("Choose a model.", Hint(" See ", RunCommand("predict", "--models"), "."))
    assert worded(fix, on_command_line) == "Choose a model. See railrisk predict --models."
    assert worded(fix, in_python) == str(fix) == "Choose a model."


def test_a_front_names_the_ways_that_it_has():
    ways = AnyOf(SetOption("report"), RunCommand("init", "DIR"))
    assert worded(ways, on_command_line) == "--report FILE or railrisk init DIR"
    assert worded(ways, in_python) == "write_report()"
    assert str(ways) == "the report"


def test_users_text_is_never_taken_for_a_setting():
    fix = Advice("Rename '--scale {0}', or give ", SetOption("scale"), ".")
    assert worded(fix, in_python) == "Rename '--scale {0}', or give the argument scale."


def test_an_error_keeps_its_settings_when_it_is_passed_on():
    @python_advice
    def fail(sheet=None):
        inner = InputError("Give ", SetOption("sheet", "B"), ".")
        raise InputError("a.xlsx: ", inner.text)

    with pytest.raises(InputError) as caught:
        fail()
    assert str(pickle.loads(pickle.dumps(caught.value))) == 'a.xlsx: Give sheet="B".'
    assert worded(caught.value.text, on_command_line) == "a.xlsx: Give --sheet B."


def source_nodes():
    """Of everything but the command line."""
    package = Path(railrisk.__file__).parent
    for file in package.rglob("*.py"):
        if file.relative_to(package).parts[0] != "cli":
            yield from ((file.name, node) for node in ast.walk(ast.parse(file.read_bytes())))


def calls(name):
    return [
        node
        for _, node in source_nodes()
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == name
    ]


def test_no_text_outside_the_command_line_holds_a_flag():
    statements = [node.value for _, node in source_nodes() if isinstance(node, ast.Expr)]
    docstrings = [node for node in statements if isinstance(node, ast.Constant)]
    allowed = {
        (inner.lineno, inner.value)
        for node in (*calls("RunCommand"), *docstrings)
        for inner in ast.walk(node)
        if isinstance(inner, ast.Constant)
    }
    with_flags = [
        (file, node.lineno)
        for file, node in source_nodes()
        if isinstance(node, ast.Constant)
        and re.search(r"(^|\s)--[a-z]", str(node.value))
        and (node.lineno, node.value) not in allowed
    ]
    assert with_flags == []


def test_every_option_that_advice_names_is_a_flag():
    commands = get_command(build_app()).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    named = {c.args[0].value for c in calls("SetOption") if isinstance(c.args[0], ast.Constant)}
    assert len(named) > 10
    assert {on_command_line(SetOption(name)).split()[0] for name in named} <= flags


def test_advice_on_a_table_of_a_study_can_be_followed_there(tmp_path):
    write_csv(tmp_path / "items.csv", "Zq,Failure rate (FPMH)", "pump,5")
    said = refusal("check", write_study(tmp_path, '[[item_tables]]\nfile = "items.csv"\n'))
    assert "--column" not in said
    columns = re.search(r"columns = \{.*?\}", said)[0].replace("HEADER", "Zq")
    write_study(tmp_path, f'[[item_tables]]\nfile = "items.csv"\n{columns}\n')
    assert [item["id"] for item in railrisk.analyze(tmp_path).to_dict()["items"]] == ["pump"]


def test_a_command_or_function_without_the_option_names_the_key(tmp_path):
    rows = (
        "Failure mode,Severity,Severity,Occurrence,Failure rate (FPMH)",
        "Leak,3,5,2,1",
        "Jam,4,2,6,1",
    )
    study = write_study(tmp_path, "", *rows)
    assert "--column severity=" in refusal("analyze", study)
    said = refusal("system", study)
    assert "--" not in said
    assert "columns = { severity = 'B' } beside its file" in said
    with pytest.raises(InputError, match=re.escape('columns={"severity": "B"}')):
        railrisk.analyze(study)
    with pytest.raises(InputError, match="beside its file"):
        railrisk.analyze_system(study)
