"""Edits of a worksheet."""

from collections.abc import Callable

from railrisk.model.formatting import count
from railrisk.model.places import column_letter
from railrisk.workbench import grid
from railrisk.workbench.commands.looking import rows
from railrisk.workbench.commands.registry import Reply, command
from railrisk.workbench.editing import cells
from railrisk.workbench.editing.actions import record_action
from railrisk.workbench.editing.copying import editable_copy
from railrisk.workbench.editing.snapshot import Files, Opened, Table
from railrisk.workbench.requests import Ask, CellEdit, Form, RowEdit
from railrisk.workbench.workbench import Workbench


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
