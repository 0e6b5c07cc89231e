"""Opening a study, saving it, and going back and forth in its history."""

from dataclasses import replace
from typing import Any

from railrisk.workbench.commands.registry import command
from railrisk.workbench.editing.attaching import attach
from railrisk.workbench.editing.drafts import with_column
from railrisk.workbench.requests import Ask, Form
from railrisk.workbench.workbench import Workbench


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
