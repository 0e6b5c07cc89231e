"""Every input and factor of each model, and what the models rest on."""

from collections.abc import Iterator

from railrisk.analyses.prediction.compute import Prediction
from railrisk.analyses.prediction.report_models import model_facts
from railrisk.model.places import Step
from railrisk.prediction.catalogue import MODELS
from railrisk.prediction.mil217 import parts_count
from railrisk.prediction.nswc.common import NOTICE
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Heading,
    Paragraph,
    Section,
    Table,
    Value,
)


def working_section(prediction: Prediction) -> Section:
    rows: list[tuple[Value, ...]] = []
    indents = []
    for item in prediction.items:
        if (own := item.node.own) is None:
            continue
        for depth, step in _outline(own.step, 0, set()):
            name = step.name if depth else f"{item.node.item.name}: {step.name}"
            where = step.place.short if step.place and step.place.row else ""
            note = "; ".join(filter(None, [step.note, where]))
            rows.append((name, step.value, step.unit, step.formula, note))
            indents.append(depth)
    columns = [
        Column("Item, factor or input"),
        Column("Value", "number", 6),
        Column("Unit", "label"),
    ]
    caption = (
        "The rate of each item's own model while it runs. A value marked as given was typed in "
        "place of the handbook's. An input that feeds several factors is listed once."
    )
    table = Table("Working", [*columns, Column("Formula"), Column("Note")], rows, caption, indents)
    return Section("Inputs and factors", [table])


def _outline(step: Step, depth: int, listed: set[int]) -> Iterator[tuple[int, Step]]:
    yield depth, step
    for inner in step.inputs:
        if id(inner) not in listed:
            listed.add(id(inner))
            yield from _outline(inner, depth + 1, listed)


def notice(prediction: Prediction) -> str | None:
    """What NSWC-11 asks of any product that is built on it."""
    used = (MODELS.get(item.node.item.model or "") for item in prediction.items)
    return NOTICE if any(model and model.source.startswith("NSWC") for model in used) else None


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
    rows = [(name, f.source, f.formula, f.confirmed) for name in names if (f := model_facts(name))]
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
    if text_of_notice := notice(prediction):
        blocks.append(Paragraph(text_of_notice, "neutral"))
    return Section("Method of prediction", blocks)
