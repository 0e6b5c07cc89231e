"""What the page can ask for, apart from edits. A command takes a request, and gives a reply."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, get_type_hints

from railrisk.analyses.explain import explain_view
from railrisk.analyses.fmeca.explain import explain
from railrisk.workbench import forms, grid, pages, results
from railrisk.workbench.editing.drafts import with_column
from railrisk.workbench.editing.snapshot import Opened
from railrisk.workbench.requests import Ask, Form, Query, Side, Window
from railrisk.workbench.results import crossings, headline
from railrisk.workbench.templating import render
from railrisk.workbench.workbench import Workbench

Reply = Mapping[str, object]
Command = TypeVar("Command", bound=Callable[[Workbench, Any], Reply | None])
COMMANDS: dict[str, tuple[type[Ask], Callable[[Workbench, Any], Reply | None]]] = {}


def command(function: Command) -> Command:
    """Offer a function under its name. The type of its `ask` says what the page has to send."""
    COMMANDS[function.__name__] = (get_type_hints(function)["ask"], function)
    return function


# Opening a study, saving it, and its history


@command
def example(workbench: Workbench, ask: Form) -> None:
    workbench.example(ask["name"])


@command
def reopen(workbench: Workbench, ask: Form) -> None:
    workbench.reopen(ask["name"])


@command
def reread(workbench: Workbench, ask: Form) -> None:
    draft = workbench.open_draft
    typed: dict[str, Any] = {k: ask[k] or None for k in ("sheet", "scale", "rate_unit")}
    options = replace(draft.options, **{k: v for k, v in typed.items() if k in ask.fields})
    if "scale" in ask.fields:
        options = replace(options, confined=True)  # the page may not name a file of scales
    if options.sheet != draft.options.sheet:
        options = replace(options, columns={})
    if column := ask.number("column"):
        _, layout = draft.shown
        found = layout.columns if layout else {}
        options = replace(
            options, columns=with_column(options.columns, found, column, ask["field"])
        )
    workbench.reread(options)


@command
def accept(workbench: Workbench, ask: Ask) -> None:
    workbench.accept()


@command
def give_up(workbench: Workbench, ask: Ask) -> None:
    workbench.give_up()


@command
def undo(workbench: Workbench, ask: Ask) -> None:
    workbench.open_session.undo(ask.author)


@command
def redo(workbench: Workbench, ask: Ask) -> None:
    workbench.open_session.redo(ask.author)


@command
def save(workbench: Workbench, ask: Ask) -> None:
    workbench.open_session.save()


@command
def reload(workbench: Workbench, ask: Ask) -> None:
    workbench.open_session.reload()


# Commands that change nothing


@command
def pulse(workbench: Workbench, ask: Ask) -> None:
    if workbench.session:
        workbench.session.notice()


@command
def page(workbench: Workbench, ask: Form) -> Reply:
    revision = workbench.session.revision if workbench.session else 0
    return {"html": pages.page(workbench, ask), "revision": revision}


@command
def order(workbench: Workbench, ask: Query) -> Reply:
    revision, opened = workbench.open_session.revision, workbench.settled
    number = ask.table if 0 <= ask.table < len(opened.tables) else 0
    table = opened.table(number)
    found = grid.matching_rows(opened, ask, crossings(workbench.open_session, opened))
    return {
        "revision": revision,
        "number": number,
        "table": grid.describe_table(opened, table),
        "order": found[number],
        "tables": [(t.name, len(rows)) for t, rows in zip(opened.tables, found, strict=True)],
    }


@command
def rows(workbench: Workbench, ask: Window) -> Reply:
    revision, opened = workbench.open_session.revision, workbench.opened
    crossed = crossings(workbench.open_session, opened)
    described = grid.describe_rows(opened, opened.table(ask.table), ask.rows, crossed)
    return {"revision": revision, "rows": described, "headline": headline(opened)}


@command
def beside(workbench: Workbench, ask: Side) -> Reply:
    revision, opened = workbench.open_session.revision, workbench.settled
    panel = results.panel(workbench.open_session, opened)
    return {"revision": revision, "panel": panel, "tree": results.tree(opened, ask)}


@command
def explanation(workbench: Workbench, ask: Form) -> Reply:
    run = workbench.settled.run
    view = explain_view(explain(run, ask.fields.get("id", "")), run.study)
    return {"dialog": render("explanation", blocks=view.summary())}


def _dialog(form: Callable[[Opened, Form], str], workbench: Workbench, ask: Form) -> Reply:
    return {"dialog": form(workbench.settled, ask)}


for _form in forms.FORMS:
    COMMANDS[_form.__name__] = (Form, partial(_dialog, _form))
