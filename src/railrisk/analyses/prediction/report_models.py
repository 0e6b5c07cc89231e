"""The handbook models in words: their list, their inputs, and their working in a study."""

from collections.abc import Iterator

from railrisk.analyses.prediction.compute import Prediction
from railrisk.analyses.prediction.json import model_data
from railrisk.model.advice import Hint, RunCommand
from railrisk.model.places import Step
from railrisk.prediction.catalogue import MODEL_NAMES, MODELS, PARTS_LIST_INPUTS, model_facts
from railrisk.prediction.evaluation import default_text, range_text
from railrisk.prediction.mil217 import parts_count
from railrisk.prediction.mil217.parts_count import ENVIRONMENTS, PART_TYPES
from railrisk.prediction.models import Input, Model, Term
from railrisk.prediction.nswc.common import NOTICE
from railrisk.prediction.units import label, metric
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Facts,
    Heading,
    Paragraph,
    Section,
    Table,
    Value,
)
from railrisk.report.view import View


def models_view() -> View:
    facts = [model_facts(name) for name in MODEL_NAMES]
    rows = [(f.name, f.title, f.source.partition(",")[0].replace("chapter", "ch.")) for f in facts]
    blocks: list[Block] = [
        Table("", [Column("Model", "label"), Column("For"), Column("Source")], rows),
        Paragraph(Hint("For the inputs of one: ", RunCommand("predict", "--model NAME"))),
        Paragraph(NOTICE, "muted"),
    ]
    return View(
        "Models", lambda: blocks, list, lambda: {"models": list(map(model_data, MODEL_NAMES))}
    )


def model_view(name: str) -> View:
    return View("Model", lambda: _described(name), list, lambda: {"models": [model_data(name)]})


def _described(name: str) -> list[Block]:
    facts, model = model_facts(name), MODELS.get(name)
    pairs = [("Source", facts.source), ("FPMH", facts.formula), ("Confirmed by", facts.confirmed)]
    if model and model.parts:
        pairs.append(("Items under it", model.parts))
    return [
        Paragraph(f"{name}: {facts.title}", lead=True),
        Facts(pairs),
        *(_entries(model) if model else _parts_list()),
        Heading("Example, with illustrative values"),
    ]


def _entries(model: Model) -> list[Block]:
    inputs = [(e.key, _input_text(e)) for e in model.entries if not isinstance(e, Term)]
    terms = [(e.key, _term_text(e)) for e in model.entries if isinstance(e, Term)]
    readings = [e.reading for e in model.entries if isinstance(e, Term) and e.reading]
    heading = Heading("Inputs, in any SI or US unit; the formulas use the one in brackets")
    blocks: list[Block] = [heading, Facts(inputs)] if inputs else []
    blocks.append(Heading("Calculated values. If you give one, its inputs are not needed"))
    blocks.append(Facts(terms))
    if readings:
        blocks += [Heading("Where the handbook is unclear"), Bullets(readings)]
    return blocks


def _limits(entry: Input) -> str:
    limits = range_text(entry.within, entry.unit, metric(entry.unit))
    if limits and metric(entry.unit) != entry.unit:
        limits += f" ({range_text(entry.within, entry.unit, entry.unit)})"
    return f"range {limits}" if limits else ""


def _input_text(entry: Input) -> str:
    meaning = f"a list; {entry.meaning}" if entry.many else entry.meaning
    if entry.options:
        meaning += f": {', '.join(entry.options)}"
    elif entry.unit:
        meaning += f" [{label(entry.unit)}]"
    default = f"{default_text(entry)} unless given" if entry.default is not None else ""
    return "; ".join(filter(None, [meaning, _limits(entry), default]))


def _term_text(entry: Term) -> str:
    unit = f" [{label(entry.unit)}]" if entry.unit else ""
    when = f"with {' or '.join(entry.when).replace('=', ' = ')}" if entry.when else ""
    return "; ".join(
        filter(None, [f"{entry.meaning}{unit}: {entry.formula}", when, _limits(entry)])
    )


def _parts_list() -> list[Block]:
    columns = [Column("Part type", "label"), *(Column(key, "number") for key in ENVIRONMENTS)]
    rows = [(name, *kind.rates, kind.title) for name, kind in PART_TYPES.items()]
    families = {kind.family: kind.qualities for kind in PART_TYPES.values() if kind.qualities}
    qualities = [
        (
            family.replace("contact", "switch, connector, board"),
            ", ".join(f"{level} {value:g}" for level, value in levels.items()),
        )
        for family, levels in families.items()
    ]
    return [
        Heading("Inputs"),
        Facts(list(PARTS_LIST_INPUTS.items())),
        Paragraph(
            "The list's columns are Part type and Quantity and, where wanted, Reference, Quality, "
            "Years in production, Base rate (FPMH), Quality factor and Failure rate (FPMH)."
        ),
        Table("Generic rates λ_g in FPMH", [*columns, Column("For")], rows),
        Heading("Quality factors π_Q"),
        Facts(qualities),
    ]


def working_section(prediction: Prediction) -> Section:
    rows: list[tuple[Value, ...]] = []
    indents = []
    for item in prediction.items:
        if item.node.own is None:
            continue
        for depth, step in _outline(item.node.own.step, 0, set()):
            name = step.name if depth else f"{item.node.item.name}: {step.name}"
            where = step.place.short if step.place and step.place.row else ""
            note = "; ".join(filter(None, [step.note, where]))
            rows.append((name, step.value, step.unit, step.formula, note))
            indents.append(depth)
    columns = [
        Column("Item, factor or input"),
        Column("Value", "number", 6),
        Column("Unit", "label"),
        Column("Formula"),
        Column("Note"),
    ]
    caption = (
        "The rate of each item's own model while it runs. A value marked as given was typed in "
        "place of the handbook's. An input that feeds several factors is listed once."
    )
    return Section("Inputs and factors", [Table("Working", columns, rows, caption, indents)])


def _outline(step: Step, depth: int, seen: set[int]) -> Iterator[tuple[int, Step]]:
    yield depth, step
    for inner in step.inputs:
        if id(inner) not in seen:
            seen.add(id(inner))
            yield from _outline(inner, depth + 1, seen)


def method_section(prediction: Prediction) -> Section:
    study = prediction.study
    names = dict.fromkeys(model for item in prediction.items if (model := item.node.item.model))
    blocks: list[Block] = [
        Paragraph(
            "An item's rate is that of its own model, plus the rate of each item under it times "
            "its quantity and duty cycle. Handbook rates are estimates for comparing designs, and "
            "can differ from service by a large factor."
        )
    ]
    hours, distance = study.profile.hours_per_year, study.profile.distance_per_year
    if hours and distance:
        text = f"FPMK = FPMH × duty cycle × {hours:,.10g} h a year / {distance:,.10g} km a year."
        blocks.append(Paragraph(text))
    columns = [
        Column("Model", "label"),
        Column("Source"),
        Column("Equation"),
        Column("Confirmed by"),
    ]
    rows = [(f.name, f.source, f.formula, f.confirmed) for f in map(model_facts, names)]
    caption = "The handbooks were not read in the original, but in other people's transcriptions."
    blocks.append(Table("Models in use", columns, rows, caption))
    readings = dict.fromkeys(
        f"{item.node.item.model}: {reading}"
        for item in prediction.items
        for reading in (item.node.own.readings if item.node.own else ())
    )
    if readings:
        blocks += [Heading("Where the handbook is unclear"), Bullets(list(readings))]
    if parts_count.NAME in names:
        text = "MIL-HDBK-217F dates from 1995, and has no rates for newer kinds of part."
        blocks.append(Paragraph(text))
    if prediction.notice:
        blocks.append(Paragraph(prediction.notice, "neutral"))
    return Section("Method of prediction", blocks)
