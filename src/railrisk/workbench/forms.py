"""The forms that open over a page, each as a piece of HTML."""

import datetime
import tomllib
from collections.abc import Mapping
from typing import Any, NamedTuple

from railrisk.analyses.fmeca.acceptance import baseline
from railrisk.analyses.fmeca.report_summary import mode_label
from railrisk.model.formatting import joined
from railrisk.model.places import Place, column_letter
from railrisk.model.scales import FACTORS
from railrisk.study.study import STUDY_FILE
from railrisk.tables.books import open_book
from railrisk.tables.values import cell_texts
from railrisk.workbench.editing.acceptances import acceptable_mode
from railrisk.workbench.editing.cells import scale_of
from railrisk.workbench.editing.entries import find_entry, item_values
from railrisk.workbench.editing.snapshot import Opened
from railrisk.workbench.editing.study_text import value_text
from railrisk.workbench.grid import ACTION_FIELDS, REVISED, grades
from railrisk.workbench.requests import Form
from railrisk.workbench.templating import render
from railrisk.worksheet import FIELDS

ITEM_FIELDS = {
    "quantity": ("Quantity in its parent", "2"),
    "duty_cycle": ("Duty cycle", "30 %"),
    "rate": ("Failure rate, if it is known", "2.5 FPMH"),
    "repair_time": ("Repair time", "4 h"),
}


class Field(NamedTuple):
    name: str
    label: str
    value: str = ""
    hint: str = ""
    options: Mapping[str, str] = {}  # value -> its words


def action_form(opened: Opened, ask: Form) -> str:
    position = opened.study.names.mode(ask.fields.get("id", ""), Place(STUDY_FILE))
    (number, row), mode = opened.locate(position), opened.fmeca.modes[position]
    table = opened.table(number)
    cells = opened.cells(table, row)
    typed = {name: cells[column - 1] for name, column in table.layout.columns.items()}
    factors = FACTORS[: len(opened.fmeca.scales.tops)]
    ratings = []
    for name, factor in zip(REVISED, factors, strict=False):
        if scale := scale_of(opened, table, name):
            listing = grades(opened, table, name, scale)
            ratings.append((name, factor, getattr(mode, factor), typed.get(name, ""), listing))
    return render(
        "action",
        id=mode.id,
        label=mode_label(mode),
        texts=[(name, FIELDS[name], typed.get(name, "")) for name in ACTION_FIELDS],
        ratings=ratings,
    )


def acceptance_form(opened: Opened, ask: Form) -> str:
    position = acceptable_mode(opened, ask.fields.get("id", ""))
    mode, values = opened.fmeca.modes[position], baseline(opened.fmeca, position)
    fields = [
        Field("who", "Accepted by", hint="name and role"),
        Field("when", "Date", datetime.date.today().isoformat()),
    ]
    recorded = joined(
        key if value is True else f"{key.replace('_', ' ')} {value}"
        for key, value in values.items()
    )
    return render(
        "acceptance", id=mode.id, label=mode_label(mode), fields=fields, baseline=recorded
    )


def _items(opened: Opened) -> dict[str, str]:
    tree = opened.study.items
    return {item: " › ".join(step.name for step in tree.path(item)) for item in tree}


def item_form(opened: Opened, ask: Form) -> str:
    from railrisk.prediction.catalogue import MODELS

    saved, items = item_values(opened.files, ask["item"]), _items(opened)
    typed = {name: value_text(value) for name, value in saved.items() if name != "inputs"}
    if ask["changed"] == "model":
        typed |= ask.fields
    model = typed.get("model", "")
    fields = []
    if ask["item"] not in items:
        parents = {"": "The train", **items}
        fields.append(Field("name", "Name", typed.get("name", "")))
        fields.append(Field("parent", "Part of", typed.get("parent", ""), options=parents))
    for name, (label, example) in ITEM_FIELDS.items():
        fields.append(Field(name, label, typed.get(name, ""), f"e.g. {example}"))
    use = typed.get("use", "")
    sources = ["predicted", "worksheet", "given", "parts", *saved.get("rates", ()), use]
    choices = {name: name for name in sources} | {"": "The only one, or the study's choice"}
    fields.append(Field("use", "Rate that the analysis uses", use, options=choices))
    models = {name: each.title for name, each in MODELS.items()}
    inputs, terms = _model_fields(model, saved.get("inputs", {}) if model else {})
    return render(
        "item",
        item=Field("item", "Item", ask["item"], options={"": "A new item", **items}),
        fields=fields,
        model=Field("model", "Handbook model", model, options={model: model, "": "None", **models}),
        inputs=inputs,
        terms=terms,
    )


def _model_fields(name: str, saved: Mapping[str, Any]) -> tuple[list[Field], list[Field]]:
    """What a model has to be told, and what it works out unless it is told."""
    from railrisk.prediction.catalogue import MODELS
    from railrisk.prediction.evaluation import default_text
    from railrisk.prediction.models import Term
    from railrisk.prediction.units import label, metric

    if name not in MODELS:  # a parts list
        return [Field(f"input:{k}", k.capitalize(), value_text(v)) for k, v in saved.items()], []
    inputs, terms = list[Field](), list[Field]()
    example = tomllib.loads(MODELS[name].example)
    for key, (entry, *_) in MODELS[name].by_key.items():
        hint = f"in {label(metric(entry.unit))}" if entry.unit else ""
        hint = f"e.g. {value_text(example[key])}" if key in example else hint
        hint = f"{default_text(entry)} unless given" if entry.default is not None else hint
        value = value_text(saved.get(key))
        options = {} if entry.many or not entry.options else {value: value, "": hint}
        options |= {option: option for option in entry.options if options}
        words = f"{key}: {entry.meaning}"  # messages call an input by its key
        field = Field(f"input:{key}", words, value, hint, options)
        (terms if isinstance(entry, Term) else inputs).append(field)
    return inputs, terms


def columns_form(opened: Opened, ask: Form) -> str:
    entry = find_entry(opened.files, ask["entry"])
    book = open_book(opened.study.locate(entry.values.get("file", ""), entry.name))
    sheet = ask.fields.get("sheet", entry.values.get("sheet", ""))
    top = book.sheet(book.name_of(sheet) if sheet else book.names[0], 60).rows[:60]
    headers = max(map(cell_texts, top), key=lambda texts: sum(map(bool, texts)), default=[])
    options = {"": "Found by its header", "none": "No column"}
    for letter, header in ((column_letter(at), text) for at, text in enumerate(headers, 1)):
        options[f"@{letter}"] = f"{letter}: {header}"
    chosen = entry.values.get("columns", {})
    fields = []
    for name in entry.kind.columns.split():
        value = chosen.get(name, "")
        label = name.replace("_", " ").capitalize()
        choices = {**options, value: options.get(value, value)}
        fields.append(Field(f"column:{name}", label, value, "", choices))
    sheets = {"": "The likeliest", **{name: name for name in book.names if name}}
    return render(
        "columns",
        entry=entry,
        sheet=Field("sheet", "Sheet", sheet, "", {**sheets, sheet: sheets.get(sheet, sheet)}),
        fields=fields,
    )


def link_form(opened: Opened, ask: Form) -> str:
    fields = [
        Field("codes", "Records with these causes", hint="as in the log, with ; between them"),
        Field("words", "or with these words", hint="e.g. leak; seal"),
        Field("modes", "are failures of these modes", hint="their IDs, with ; between them"),
        Field("item", "or of this item", options={"": "", **_items(opened)}),
    ]
    return render(
        "form",
        command="save_link",
        title="Link records to failure modes",
        fields=fields,
        note="The fleet's counts are then compared with the FMECA's rates.",
    )


def diagram_form(opened: Opened, ask: Form) -> str:
    tree = opened.study.items
    pieces = [(item, words, tree.pieces(item)) for item, words in _items(opened).items()]
    fields = [
        Field("name", "Name", hint="e.g. Air supply"),
        Field("at_least", "How many must work", "1"),
        Field("mission", "Mission", hint="e.g. 5000 h; else the study's"),
    ]
    return render("diagram", fields=fields, pieces=pieces)


def life_form(opened: Opened, ask: Form) -> str:
    distributions = {"weibull": "Weibull", "lognormal": "Lognormal"}
    fields = [
        Field("mode", "Failure mode", hint="its ID"),
        Field("distribution", "Distribution", options=distributions),
        Field("shape", "Shape", hint="e.g. 2.5; for a lognormal, sigma"),
        Field("scale", "Scale", hint="e.g. 800000 km; for a lognormal, the median"),
    ]
    note = "This is the life of one piece."
    return render("form", command="save_life", title="Give a mode a life", fields=fields, note=note)


FORMS = (action_form, acceptance_form, item_form, columns_form, link_form, diagram_form, life_form)
