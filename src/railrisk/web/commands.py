"""What the page can ask for. Each command takes a request and gives what to show."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar, get_type_hints

from railrisk.model.errors import InputError
from railrisk.model.places import column_letter
from railrisk.model.scales import FACTORS
from railrisk.report.explain import explain_view
from railrisk.report.render.numbers import count
from railrisk.study.editing import cells
from railrisk.study.editing.actions import record_action
from railrisk.study.editing.attaching import attach
from railrisk.study.editing.copying import editable_copy
from railrisk.study.editing.drafts import with_column
from railrisk.study.editing.inputs import with_inputs
from railrisk.study.editing.settings import Key, typed_value, with_values
from railrisk.study.editing.snapshot import Files, Opened, Table
from railrisk.study.explain import explain
from railrisk.web import grid, pages, side, topics
from railrisk.web.queries import matching_rows
from railrisk.web.requests import Ask, CellEdit, Form, Query, RowEdit, Side, Window
from railrisk.web.templating import render
from railrisk.web.verdicts import crossings, headline
from railrisk.web.workbench import Workbench

Reply = Mapping[str, object]
Command = TypeVar("Command", bound=Callable[[Workbench, Any], Reply | None])
COMMANDS: dict[str, tuple[type[Ask], Callable[[Workbench, Any], Reply | None]]] = {}


def command(function: Command) -> Command:
    """Offer a function under its name. The type of its `ask` says what the page has to send."""
    COMMANDS[function.__name__] = (get_type_hints(function)["ask"], function)
    return function


# Looking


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
    review = bench.settled.review
    view = explain_view(explain(review, ask.fields.get("id", "")), review.study)
    return {"dialog": render("explanation", blocks=view.summary())}


@command
def action_form(bench: Workbench, ask: Form) -> Reply:
    return {"dialog": pages.action_form(bench.settled, ask)}


# Starting


@command
def example(bench: Workbench, ask: Form) -> None:
    bench.example(ask["name"])


@command
def reopen(bench: Workbench, ask: Form) -> None:
    bench.reopen(ask["name"])


@command
def reread(bench: Workbench, ask: Form) -> None:
    draft = bench.open_draft
    typed: dict[str, Any] = {k: ask[k] or None for k in ("sheet", "scale", "rate_unit")}
    options = replace(draft.options, **{k: v for k, v in typed.items() if k in ask.fields})
    if "scale" in ask.fields:
        options = replace(options, confined=True)  # the page may not name a file of scales
    if options.sheet != draft.options.sheet:
        options = replace(options, columns={})
    if column := ask.number("column"):
        found = layout.columns if (layout := draft.shown[1]) else {}
        options = replace(
            options, columns=with_column(options.columns, found, column, ask["field"])
        )
    bench.reread(options)


@command
def accept(bench: Workbench, ask: Ask) -> None:
    bench.accept()


@command
def give_up(bench: Workbench, ask: Ask) -> None:
    bench.give_up()


def take_upload(bench: Workbench, ask: Form, content: bytes) -> None:
    if ask["slot"]:
        attach(bench.open_desk, ask.author, ask["slot"], ask["name"], content)
    else:
        bench.upload(ask["name"], content)


# Editing a worksheet


def _edit(
    bench: Workbench, ask: Ask, table: int, label: str, edit: Callable[[Opened, Table], Files]
) -> None:
    bench.open_desk.change(ask.author, label, lambda s: edit(s.opened(), s.opened().table(table)))


@command
def set_cells(bench: Workbench, ask: CellEdit) -> Reply:
    texts = {(row, column): text for row, column, text in ask.cells}
    row, column, _ = ask.cells[0]
    what = count(len(texts), "cell") if len(texts) > 1 else f"{column_letter(max(column, 0))}{row}"
    _edit(
        bench,
        ask,
        ask.table,
        f"the change of {what}",
        lambda opened, table: cells.set_cells(opened, table, texts, ask.new_rows),
    )
    return rows(bench, ask)


@command
def insert_rows(bench: Workbench, ask: RowEdit) -> None:
    before, many = min(ask.rows), len(ask.rows)
    label = f"adding {count(many, 'row')}"
    _edit(bench, ask, ask.table, label, lambda o, t: cells.insert_rows(o, t, before, many))


@command
def remove_rows(bench: Workbench, ask: RowEdit) -> None:
    label = f"removing {count(len(ask.rows), 'row')}"
    _edit(bench, ask, ask.table, label, lambda o, t: cells.remove_rows(o, t, ask.rows))


@command
def join_cells(bench: Workbench, ask: Form) -> None:
    address = ask.number("row"), ask.number("column")
    label = "joining two cells"
    _edit(bench, ask, ask.number("table"), label, lambda o, t: cells.join_cells(o, t, *address))


@command
def add_column(bench: Workbench, ask: Form) -> None:
    label = "adding a column"
    _edit(
        bench, ask, ask.number("table"), label, lambda o, t: cells.add_fields(o, t, [ask["field"]])
    )


@command
def make_editable(bench: Workbench, ask: Form) -> None:
    _edit(bench, ask, ask.number("table"), "using the editable copy", editable_copy)


@command
def save_action(bench: Workbench, ask: Form) -> None:
    typed = {name: ask[name] for name in (*grid.ACTION_FIELDS, *grid.REVISED) if name in ask.fields}
    bench.open_desk.change(
        ask.author, "the action", lambda s: record_action(s, ask.fields.get("id", ""), typed)
    )


# Editing study.toml


def _set(bench: Workbench, ask: Ask, label: str, values: Mapping[Key, object]) -> None:
    bench.open_desk.change(
        ask.author, label, lambda s: s.files.with_text(with_values(s.files.text, values))
    )


@command
def choose(bench: Workbench, ask: Form) -> None:
    """The index, the threshold or the budget."""
    names = [name for name in ("index", "threshold", "budget") if name in ask.fields]
    values: dict[Key, object] = {("analysis", name): typed_value(ask[name]) for name in names}
    _set(bench, ask, f"the change of {' and '.join(names)}", values)


@command
def set_scales(bench: Workbench, ask: Form) -> None:
    values: dict[Key, object] = {
        ("scales", factor): typed_value(ask[factor]) for factor in FACTORS if factor in ask.fields
    }
    if "matrix" in ask.fields and not ask["matrix"]:
        values["matrix",] = None
    elif "matrix" in ask.fields:
        values["matrix", "name"] = ask["matrix"]
        for bands in ("severity_bands", "occurrence_bands"):
            values["matrix", bands] = typed_value(f"[{ask[bands].strip('[]')}]") or None
    _set(bench, ask, "the change of scales or matrix", values)


@command
def set_column(bench: Workbench, ask: Form) -> None:
    table = bench.opened.table(ask.number("table"))
    if not ask.number("column"):
        raise InputError("Choose a column.")
    chosen = with_column(
        table.options.columns, table.layout.columns, ask.number("column"), ask["field"]
    )
    _set(bench, ask, "the choice of a column", {("worksheets", table.entry, "columns"): chosen})


@command
def keep_inputs(bench: Workbench, ask: Form) -> None:
    bench.open_desk.change(
        ask.author, "keeping the what-if", lambda s: with_inputs(s.files, topics.typed_inputs(ask))
    )


@command
def set_text(bench: Workbench, ask: Form) -> None:
    text = ask.fields.get("text", "").replace("\r\n", "\n")
    bench.open_desk.change(
        ask.author,
        "the change of study.toml",
        lambda s: s.files.with_text(text.replace("\n", "\r\n") if "\r\n" in s.files.text else text),
    )


# Saving


@command
def undo(bench: Workbench, ask: Ask) -> None:
    bench.open_desk.undo(ask.author)


@command
def redo(bench: Workbench, ask: Ask) -> None:
    bench.open_desk.redo(ask.author)


@command
def save(bench: Workbench, ask: Ask) -> None:
    bench.open_desk.save()


@command
def reload(bench: Workbench, ask: Ask) -> None:
    bench.open_desk.reload()
