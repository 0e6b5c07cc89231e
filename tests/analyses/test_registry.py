"""An analysis that is declared once reaches every front."""

import sys
import tomllib
import types
from dataclasses import replace
from pathlib import Path

import pytest
from pydantic import create_model
from running import data, run, write_csv

import railrisk
from railrisk.analyses import registry
from railrisk.analyses.registry import ANALYSES, Analysis, InputTable, WhatIf
from railrisk.analyses.run import StudyRun, once
from railrisk.analyses.start import write_example
from railrisk.analyses.whole import study_view
from railrisk.cli.main import build_app
from railrisk.model.findings import Finding
from railrisk.model.places import Step
from railrisk.report.document import Paragraph, Section
from railrisk.report.view import View
from railrisk.study.load import open_study
from railrisk.study.options import Options
from railrisk.study.schema.root import StudyFile
from railrisk.workbench import edit_commands, pages
from railrisk.workbench.requests import Form
from railrisk.workbench.workbench import Workbench

each_analysis = pytest.mark.parametrize("analysis", ANALYSES, ids=lambda analysis: analysis.name)
HOOKS = (
    "view mode_steps item_steps chapters findings "
    "predicted_rates updated_rates single_points fmeca_findings what_ifs what_if_view what_if_file"
).split()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The HVAC example with a fitted life and an unrated part, so that each has a finding."""
    folder = tmp_path_factory.mktemp("all")
    write_example("hvac", folder)
    write_csv(folder / "ages.csv", "Age (km)", "310000", "420000", "505000", "640000")
    with (folder / "study.toml").open("a", encoding="utf-8") as file:
        file.write('\n[[lives]]\nmode = "FM10"\nfile = "ages.csv"\n')
        file.write('[[items]]\nid = "guard"\nparent = "blower"\n')
    return folder


@pytest.fixture(scope="module")
def whole(study):
    return StudyRun(open_study(study))


@pytest.fixture(scope="module")
def report(whole):
    return study_view(whole).document()


def page(study, name):
    return pages.page(Workbench(study, Options()), Form(fields={"page": name}))


def test_every_folder_is_declared():
    folders = {file.parent.name for file in Path(registry.__file__).parent.glob("*/__init__.py")}
    # The FMECA is what the others build on. A panel and an export ask nothing of a study.
    assert folders - {"fmeca", "panel", "export"} == {analysis.name for analysis in ANALYSES}


@each_analysis
def test_its_functions_and_its_command_exist(analysis):
    paths = filter(None, (getattr(analysis, hook) for hook in HOOKS))
    assert all(callable(analysis.function(path)) for path in paths)
    assert run(analysis.command, "--help").status == 0


@each_analysis
def test_it_reaches_check_and_the_report(analysis, study, whole, report):
    assert analysis in whole.analyses
    chapters = whole.chapters(analysis)
    assert chapters
    assert {view.title for view in chapters} <= {section.title for section in report.sections}
    rules = {finding.rule for finding in whole.view(analysis).findings}
    assert rules
    assert rules <= {finding["rule"] for finding in data("check", study)["findings"]}


@each_analysis
def test_it_reaches_explain(analysis, study, whole):
    if analysis.item_steps:
        names, hook = list(whole.study.items), analysis.function(analysis.item_steps)
        steps = {f"item:{name}": list(hook(whole, name)) for name in names}
    else:
        hook = analysis.function(analysis.mode_steps)
        steps = {mode.id: list(hook(whole, at)) for at, mode in enumerate(whole.study.modes)}
    name, (step, *_) = next(pair for pair in steps.items() if pair[1])
    assert step.name in [shown["name"] for shown in data("explain", study, name)["steps"]]


@each_analysis
def test_it_reaches_python_and_the_workbench(analysis, study, whole):
    assert len(railrisk.run_analysis(study, analysis.name).to_pandas()) > 0
    shown = page(study, analysis.name)
    assert whole.view(analysis).sections()[0].title in shown
    assert 'role="alert"' not in shown


@each_analysis
def test_without_data_it_says_what_it_needs(analysis, cases):
    with pytest.raises(railrisk.StudyError, match=analysis.needs[:30]):
        railrisk.run_analysis(cases / "doors.csv", analysis.name)


@pytest.fixture
def trial(monkeypatch):
    """An analysis with nothing but its declaration and one module."""
    runs = []

    @once
    def view(run):
        runs.append(run)
        blocks = [Paragraph("Seven spares are needed.", lead=True)]
        return View(
            title="Spare parts",
            summary=lambda: blocks,
            sections=lambda: [Section("Stock", blocks)],
            data=lambda: {"spares": [{"count": 7}]},
            findings=[Finding("stock-low", "warning", "The stock is low.")],
            study=run.study,
        )

    def tried(run, typed):
        blocks = [Paragraph(f"With {typed['depots']} depots, nine are needed.")]
        return replace(view(run), sections=lambda: [Section("Stock", blocks)])

    module = types.SimpleNamespace(
        view=view,
        steps=lambda run, at: [Step("Spares", 7)],
        what_ifs=lambda run: [WhatIf("depots", "Spares", "Number of depots", "1")],
        tried=tried,
        kept=lambda run, typed: (
            "stock",
            "depots.csv",
            f"Part,Depots\nSeal,{typed['depots']}\n".encode(),
        ),
    )
    # Its table of study.toml, which a real analysis adds to the schema.
    schema = create_model("WithSpares", __base__=StudyFile, spares=(dict, {}))
    monkeypatch.setattr("railrisk.study.schema.root.StudyFile", schema)
    monkeypatch.setitem(sys.modules, "railrisk.analyses.spares.report", module)
    command = types.SimpleNamespace(spares=lambda: None)
    monkeypatch.setitem(sys.modules, "railrisk.cli.commands.spares", command)
    ANALYSES.append(
        Analysis(
            *("spares", "spares", "Spares", "How many?", "Add a stock."),
            applies=lambda study: True,
            view="report:view",
            table="spares",
            mode_steps="report:steps",
            input_tables=(
                InputTable("stock", "Add a stock list", "", "spares.stock", "part shelf"),
            ),
            what_if_keys="spares",
            what_if_examples={"spares.lead_time": "6 weeks"},
            what_ifs="report:what_ifs",
            what_if_view="report:tried",
            what_if_file="report:kept",
        )
    )
    yield runs
    ANALYSES.pop()


def test_a_new_analysis_needs_only_its_declaration(trial, tmp_path):
    write_example("brake", tmp_path)
    assert "stock-low" in [finding["rule"] for finding in data("check", tmp_path)["findings"]]
    assert "Spares" in [step["name"] for step in data("explain", tmp_path, "R3")["steps"]]
    assert railrisk.run_analysis(tmp_path, "spares").to_pandas()["count"].tolist() == [7]
    assert "Seven spares" in page(tmp_path, "spares")
    assert "spares" in [command.name for command in build_app().registered_commands]
    trial.clear()
    document = study_view(StudyRun(open_study(tmp_path))).document()
    assert "Spare parts" in [section.title for section in document.sections]
    assert "stock-low" in repr(document.sections[-2])
    assert len(trial) == 1


def test_a_new_analysis_brings_its_input_table_and_what_ifs_to_the_workbench(trial, tmp_path):
    write_example("brake", tmp_path)
    workbench = Workbench(tmp_path, Options())

    def ask(**fields):
        return Form(fields=fields, revision=workbench.session.revision)

    def saved():
        return tomllib.loads((tmp_path / "study.toml").read_text(encoding="utf-8"))["spares"]

    shown = pages.page(workbench, ask(page="spares"))
    assert all(words in shown for words in ("Add a stock list", "e.g. 6 weeks", "Number of depots"))
    edit_commands.take_upload(workbench, ask(slot="stock", name="stock.csv"), b"Part,Bin\nSeal,4\n")
    edit_commands.save_columns(workbench, ask(entry="spares.stock[1]", **{"column:shelf": "@B"}))
    typed = {"input:spares.lead_time": "2 weeks", "input:depots": "3"}
    assert "With 3 depots" in pages.page(workbench, ask(page="spares", **typed))
    edit_commands.keep_inputs(workbench, ask(**typed))
    stock = [{"file": "stock.csv", "columns": {"shelf": "@B"}}, {"file": "depots.csv"}]
    assert saved() == {"lead_time": "2 weeks", "stock": stock}
    edit_commands.remove_entry(workbench, ask(entry="spares.stock[1]"))
    assert saved()["stock"] == stock[1:]


def test_two_runs_of_one_study_share_nothing(study):
    opened = open_study(study)
    first, second = StudyRun(opened), StudyRun(opened)
    assert first.rates is first.rates
    assert first.rates is not second.rates
    assert first.rates.modes == second.rates.modes
