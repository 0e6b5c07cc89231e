"""Changes of the settings in study.toml."""

from collections.abc import Mapping

from railrisk.model.errors import InputError
from railrisk.model.scales import FACTORS
from railrisk.workbench import analyses, pages
from railrisk.workbench.commands.registry import command
from railrisk.workbench.editing.attaching import attach
from railrisk.workbench.editing.drafts import with_column
from railrisk.workbench.editing.inputs import with_inputs
from railrisk.workbench.editing.settings import Key, typed_value, with_values
from railrisk.workbench.requests import Ask, Form
from railrisk.workbench.workbench import Workbench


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
    """A programme that the optimiser has found is kept as a file beside the others."""
    desk, typed = bench.open_desk, ask.having("input:")
    best = b""
    if typed.pop("optimize", "") == "true":
        snapshot = desk.snapshot
        tried = snapshot.following(with_inputs(snapshot.files, typed))
        best = analyses.best_programme(tried.settled())
    desk.change(ask.author, "keeping the what-if", lambda s: with_inputs(s.files, typed))
    if best:
        attach(desk, ask.author, "programme", "best-programme.csv", best)


@command
def set_details(bench: Workbench, ask: Form) -> None:
    values: dict[Key, object] = {key: ask[name] or None for name, key in pages.DETAILS.items()}
    _set(bench, ask, "the change of the title block", values)


@command
def set_rate_unit(bench: Workbench, ask: Form) -> None:
    key = ("worksheets", bench.opened.table(ask.number("table")).entry, "rate_unit")
    _set(bench, ask, "the unit of rates", {key: ask["rate_unit"] or None})


@command
def set_text(bench: Workbench, ask: Form) -> None:
    text = ask.fields.get("text", "").replace("\r\n", "\n")
    bench.open_desk.change(
        ask.author,
        "the change of study.toml",
        lambda s: s.files.with_text(text.replace("\n", "\r\n") if "\r\n" in s.files.text else text),
    )
