"""Adding items, links and diagrams to a study, and taking them out."""

from collections.abc import Callable

from railrisk.model.errors import InputError
from railrisk.workbench import forms, topics
from railrisk.workbench.commands.registry import command
from railrisk.workbench.editing.entries import (
    COLUMNS,
    find_entry,
    with_entry,
    with_reading,
    without_entry,
)
from railrisk.workbench.editing.items import with_item
from railrisk.workbench.editing.settings import typed_value
from railrisk.workbench.editing.snapshot import Files, Opened, Snapshot
from railrisk.workbench.requests import Ask, Form
from railrisk.workbench.workbench import Workbench


def _add(
    bench: Workbench, ask: Ask, label: str, page: str, edit: Callable[[Opened], Files]
) -> None:
    """A mistake is refused while its form is still open, unless the page had no answer anyway."""

    def checked(snapshot: Snapshot) -> Files:
        files = edit(snapshot.settled())
        problem = topics.problem(snapshot.following(files), page)
        if problem and not topics.problem(snapshot, page):
            raise InputError(problem)
        return files

    bench.open_desk.change(ask.author, label, checked)


@command
def save_item(bench: Workbench, ask: Form) -> None:
    values = {name: typed_value(ask[name]) for name in (*forms.ITEM_FIELDS, "use", "model")}
    inputs = {name: typed_value(text) for name, text in ask.having("input:").items()}
    if not (item := ask["item"]):
        if not (item := ask["name"]) or item in bench.settled.study.items:
            raise InputError("Give the new item a name of its own, or choose it under Item.")
        values["parent"] = ask["parent"] or None
    bench.open_desk.change(
        ask.author, f"describing {item}", lambda s: with_item(s.settled(), item, values, inputs)
    )


@command
def save_link(bench: Workbench, ask: Form) -> None:
    link = {
        name: [part.strip() for part in ask[name].split(";") if part.strip()]
        for name in ("codes", "words", "modes")
    }
    link["items"] = [ask["item"]] if ask["item"] else []
    if not ((link["codes"] or link["words"]) and (link["modes"] or link["items"])):
        raise InputError("Give causes or words, and the modes or the item that they stand for.")
    _add(bench, ask, "the link", "fleet", lambda o: with_entry(o.files, "link", link))


@command
def save_diagram(bench: Workbench, ask: Form) -> None:
    if not (items := list(ask.having("item:"))) or not ask["name"] or not ask.number("at_least"):
        raise InputError("Give a name, say how many must work, and tick the items.")
    diagram = {
        "name": ask["name"],
        "at_least": ask.number("at_least"),
        "of": items if len(items) > 1 else items[0],
        "mission": ask["mission"],
    }
    _add(bench, ask, "the diagram", "system", lambda o: with_entry(o.files, "diagram", diagram))


@command
def save_columns(bench: Workbench, ask: Form) -> None:
    def edit(snapshot: Snapshot) -> Files:
        entry = find_entry(snapshot.files, ask["entry"])
        columns = {name: ask[name] for name in COLUMNS.get(entry.kind, ()) if name in ask.fields}
        return with_reading(snapshot.files, entry, ask.fields.get("sheet", ""), columns)

    bench.open_desk.change(ask.author, "the choice of columns", edit)


@command
def remove_entry(bench: Workbench, ask: Form) -> None:
    bench.open_desk.change(
        ask.author,
        "the removal",
        lambda s: without_entry(s.files, find_entry(s.files, ask["entry"])),
    )
