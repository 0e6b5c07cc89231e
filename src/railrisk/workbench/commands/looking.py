"""Commands that change nothing."""

from railrisk.analyses.explain import explain_view
from railrisk.analyses.fmeca.explain import explain
from railrisk.workbench import forms, grid, pages, side
from railrisk.workbench.commands.registry import Reply, command
from railrisk.workbench.queries import matching_rows
from railrisk.workbench.requests import Ask, Form, Query, Side, Window
from railrisk.workbench.templating import render
from railrisk.workbench.verdicts import crossings, headline
from railrisk.workbench.workbench import Workbench


@command
def pulse(bench: Workbench, ask: Ask) -> None:
    if bench.desk:
        bench.desk.notice()


@command
def page(bench: Workbench, ask: Form) -> Reply:
    revision = bench.desk.revision if bench.desk else 0
    return {"html": pages.page(bench, ask), "revision": revision}


@command
def order(bench: Workbench, ask: Query) -> Reply:
    revision, opened = bench.open_desk.revision, bench.settled
    number = ask.table if 0 <= ask.table < len(opened.tables) else 0
    table, found = (
        opened.table(number),
        matching_rows(opened, ask, crossings(bench.open_desk, opened)),
    )
    return {
        "revision": revision,
        "number": number,
        "table": grid.describe_table(opened, table),
        "order": found[number],
        "tables": [(t.name, len(rows)) for t, rows in zip(opened.tables, found, strict=True)],
    }


@command
def rows(bench: Workbench, ask: Window) -> Reply:
    revision, opened = bench.open_desk.revision, bench.opened
    crossed = crossings(bench.open_desk, opened)
    described = grid.describe_rows(opened, opened.table(ask.table), ask.rows, crossed)
    return {"revision": revision, "rows": described, "headline": headline(opened)}


@command
def beside(bench: Workbench, ask: Side) -> Reply:
    revision, opened = bench.open_desk.revision, bench.settled
    panel = side.panel(bench.open_desk, opened)
    return {"revision": revision, "panel": panel, "tree": side.tree(opened, ask)}


@command
def explanation(bench: Workbench, ask: Form) -> Reply:
    run = bench.settled.run
    view = explain_view(explain(run, ask.fields.get("id", "")), run.study)
    return {"dialog": render("explanation", blocks=view.summary())}


@command
def action_form(bench: Workbench, ask: Form) -> Reply:
    return {"dialog": forms.action_form(bench.settled, ask)}


@command
def item_form(bench: Workbench, ask: Form) -> Reply:
    return {"dialog": forms.item_form(bench.settled, ask)}


@command
def columns_form(bench: Workbench, ask: Form) -> Reply:
    return {"dialog": forms.columns_form(bench.settled, ask)}


@command
def link_form(bench: Workbench, ask: Form) -> Reply:
    return {"dialog": forms.link_form(bench.settled)}


@command
def diagram_form(bench: Workbench, ask: Form) -> Reply:
    return {"dialog": forms.diagram_form(bench.settled)}
