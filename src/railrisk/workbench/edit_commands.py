"""The commands that edit a worksheet or study.toml. Each is one step that can be undone."""

from collections.abc import Callable, Mapping

from railrisk.model.errors import InputError
from railrisk.model.formatting import count
from railrisk.model.places import column_letter
from railrisk.model.scales import FACTORS
from railrisk.workbench import analysis_pages, forms, grid, pages
from railrisk.workbench.commands import Reply, command, rows
from railrisk.workbench.editing import cells
from railrisk.workbench.editing.acceptances import with_acceptance, without_acceptance
from railrisk.workbench.editing.copying import editable_copy
from railrisk.workbench.editing.drafts import with_column
from railrisk.workbench.editing.entries import (
    DIAGRAM,
    LIFE,
    LINK,
    attach,
    find_entry,
    with_entry,
    with_item,
    with_reading,
    without_entry,
)
from railrisk.workbench.editing.snapshot import Files, Opened, Snapshot, Table
from railrisk.workbench.editing.study_text import Key, typed_value, with_values
from railrisk.workbench.requests import Ask, CellEdit, Form, RowEdit
from railrisk.workbench.workbench import Workbench

# Edits of a worksheet


def _edit(
    workbench: Workbench, ask: Ask, table: int, label: str, edit: Callable[[Opened, Table], Files]
) -> None:
    workbench.open_session.change(
        ask.author, label, lambda s: edit(s.opened(), s.opened().table(table))
    )


@command
def set_cells(workbench: Workbench, ask: CellEdit) -> Reply:
    texts = {(row, column): text for row, column, text in ask.cells}
    row, column, _ = ask.cells[0]
    what = count(len(texts), "cell") if len(texts) > 1 else f"{column_letter(max(column, 0))}{row}"
    _edit(
        workbench,
        ask,
        ask.table,
        f"the change of {what}",
        lambda opened, table: cells.set_cells(opened, table, texts, ask.new_rows),
    )
    return rows(workbench, ask)


@command
def insert_rows(workbench: Workbench, ask: RowEdit) -> None:
    before, many = min(ask.rows), len(ask.rows)
    label = f"adding {count(many, 'row')}"
    _edit(workbench, ask, ask.table, label, lambda o, t: cells.insert_rows(o, t, before, many))


@command
def remove_rows(workbench: Workbench, ask: RowEdit) -> None:
    label = f"removing {count(len(ask.rows), 'row')}"
    _edit(workbench, ask, ask.table, label, lambda o, t: cells.remove_rows(o, t, ask.rows))


@command
def join_cells(workbench: Workbench, ask: Form) -> None:
    address = ask.number("row"), ask.number("column")
    label = "joining two cells"
    _edit(workbench, ask, ask.number("table"), label, lambda o, t: cells.join_cells(o, t, *address))


@command
def add_column(workbench: Workbench, ask: Form) -> None:
    label = "adding a column"
    _edit(
        workbench,
        ask,
        ask.number("table"),
        label,
        lambda o, t: cells.add_fields(o, t, [ask["field"]]),
    )


@command
def make_editable(workbench: Workbench, ask: Form) -> None:
    _edit(workbench, ask, ask.number("table"), "using the editable copy", editable_copy)


@command
def save_action(workbench: Workbench, ask: Form) -> None:
    typed = {name: ask[name] for name in (*grid.ACTION_FIELDS, *grid.REVISED) if name in ask.fields}
    workbench.open_session.change(
        ask.author, "the action", lambda s: cells.record_action(s, ask.fields.get("id", ""), typed)
    )


# Changes of the settings in study.toml


def _set(workbench: Workbench, ask: Ask, label: str, values: Mapping[Key, object]) -> None:
    workbench.open_session.change(
        ask.author, label, lambda s: s.files.with_text(with_values(s.files.text, values))
    )


@command
def choose(workbench: Workbench, ask: Form) -> None:
    """The index, the threshold or the budget."""
    names = [name for name in ("index", "threshold", "budget") if name in ask.fields]
    values: dict[Key, object] = {("analysis", name): typed_value(ask[name]) for name in names}
    _set(workbench, ask, f"the change of {' and '.join(names)}", values)


@command
def set_scales(workbench: Workbench, ask: Form) -> None:
    values: dict[Key, object] = {
        ("scales", factor): typed_value(ask[factor]) for factor in FACTORS if factor in ask.fields
    }
    if "matrix" in ask.fields and not ask["matrix"]:
        values["matrix",] = None
    elif "matrix" in ask.fields:
        values["matrix", "name"] = ask["matrix"]
        for bands in ("severity_bands", "occurrence_bands"):
            values["matrix", bands] = typed_value(f"[{ask[bands].strip('[]')}]") or None
    _set(workbench, ask, "the change of scales or matrix", values)


@command
def set_column(workbench: Workbench, ask: Form) -> None:
    table = workbench.opened.table(ask.number("table"))
    if not ask.number("column"):
        raise InputError("Choose a column.")
    chosen = with_column(
        table.options.columns, table.layout.columns, ask.number("column"), ask["field"]
    )
    _set(workbench, ask, "the choice of a column", {("worksheets", table.entry, "columns"): chosen})


@command
def keep_inputs(workbench: Workbench, ask: Form) -> None:
    analysis_pages.keep(workbench.open_session, ask.author, ask.having("input:"))


@command
def set_details(workbench: Workbench, ask: Form) -> None:
    values: dict[Key, object] = {key: ask[name] or None for name, key in pages.DETAILS.items()}
    _set(workbench, ask, "the change of the title block", values)


@command
def set_rate_unit(workbench: Workbench, ask: Form) -> None:
    key = ("worksheets", workbench.opened.table(ask.number("table")).entry, "rate_unit")
    _set(workbench, ask, "the unit of rates", {key: ask["rate_unit"] or None})


@command
def set_text(workbench: Workbench, ask: Form) -> None:
    text = ask.fields.get("text", "").replace("\r\n", "\n")
    workbench.open_session.change(
        ask.author,
        "the change of study.toml",
        lambda s: s.files.with_text(text.replace("\n", "\r\n") if "\r\n" in s.files.text else text),
    )


# Adding to a study, and removing from it


def take_upload(workbench: Workbench, ask: Form, content: bytes) -> None:
    if ask["slot"]:
        attach(workbench.open_session, ask.author, ask["slot"], ask["name"], content)
    else:
        workbench.upload(ask["name"], content)


def _add(
    workbench: Workbench, ask: Ask, label: str, page: str, edit: Callable[[Opened], Files]
) -> None:
    """A mistake is refused while its form is still open, unless the page had no answer anyway."""

    def checked(snapshot: Snapshot) -> Files:
        files = edit(snapshot.settled())
        problem = analysis_pages.problem(snapshot.following(files), page)
        if problem and not analysis_pages.problem(snapshot, page):
            raise InputError(problem)
        return files

    workbench.open_session.change(ask.author, label, checked)


@command
def save_item(workbench: Workbench, ask: Form) -> None:
    values = {name: typed_value(ask[name]) for name in (*forms.ITEM_FIELDS, "use", "model")}
    inputs = {name: typed_value(text) for name, text in ask.having("input:").items()}
    item = ask["item"] or ask["name"]
    if not ask["item"]:
        if not item or item in workbench.settled.study.items:
            raise InputError("Give the new item a name of its own, or choose it under Item.")
        values["parent"] = ask["parent"] or None
    workbench.open_session.change(
        ask.author, f"describing {item}", lambda s: with_item(s.settled(), item, values, inputs)
    )


@command
def save_link(workbench: Workbench, ask: Form) -> None:
    link = {
        name: [part.strip() for part in ask[name].split(";") if part.strip()]
        for name in ("codes", "words", "modes")
    }
    link["items"] = [ask["item"]] if ask["item"] else []
    if not ((link["codes"] or link["words"]) and (link["modes"] or link["items"])):
        raise InputError("Give causes or words, and the modes or the item that they stand for.")
    _add(workbench, ask, "the link", "fleet", lambda o: with_entry(o.files, LINK, link))


@command
def save_diagram(workbench: Workbench, ask: Form) -> None:
    items = list(ask.having("item:"))
    if not (items and ask["name"] and ask.number("at_least")):
        raise InputError("Give a name, say how many must work, and tick the items.")
    diagram = {
        "name": ask["name"],
        "at_least": ask.number("at_least"),
        "of": items if len(items) > 1 else items[0],
        "mission": ask["mission"],
    }
    _add(workbench, ask, "the diagram", "system", lambda o: with_entry(o.files, DIAGRAM, diagram))


@command
def save_life(workbench: Workbench, ask: Form) -> None:
    life = {name: ask[name] for name in ("mode", "distribution", "scale")}
    values = {**life, "shape": typed_value(ask["shape"])}
    _add(workbench, ask, "the life", "lives", lambda o: with_entry(o.files, LIFE, values))


@command
def save_acceptance(workbench: Workbench, ask: Form) -> None:
    name, decision = ask.fields.get("id", ""), {key: ask[key] for key in ("who", "when", "why")}
    workbench.open_session.change(
        ask.author, f"accepting {name}", lambda s: with_acceptance(s.settled(), name, decision)
    )


@command
def withdraw_acceptance(workbench: Workbench, ask: Form) -> None:
    name = ask.fields.get("id", "")
    workbench.open_session.change(
        ask.author, "withdrawing the acceptance", lambda s: without_acceptance(s.settled(), name)
    )


@command
def save_columns(workbench: Workbench, ask: Form) -> None:
    def edit(snapshot: Snapshot) -> Files:
        entry = find_entry(snapshot.files, ask["entry"])
        typed, fields = ask.having("column:"), entry.kind.columns.split()
        columns = {name: typed[name].strip() for name in fields if name in typed}
        return with_reading(snapshot.files, entry, ask.fields.get("sheet", ""), columns)

    workbench.open_session.change(ask.author, "the choice of columns", edit)


@command
def remove_entry(workbench: Workbench, ask: Form) -> None:
    workbench.open_session.change(
        ask.author,
        "the removal",
        lambda s: without_entry(s.files, find_entry(s.files, ask["entry"])),
    )
