"""Every handbook model by name, with its source and an example."""

from typing import NamedTuple

from railrisk.model.advice import Hint, RunCommand
from railrisk.model.errors import InputError, suggest
from railrisk.prediction.mil217 import motors as small_motors
from railrisk.prediction.mil217 import parts_count
from railrisk.prediction.models import Model
from railrisk.prediction.nswc import (
    actuators,
    bearings,
    brakes,
    compressors,
    conductors,
    filters,
    gears,
    motors,
    pumps,
    seals,
    shafts,
    small_parts,
    solenoids,
    springs,
    valves,
)

_CHAPTERS = (
    bearings, motors, seals, springs, solenoids, valves, conductors, gears, shafts, compressors,
    pumps, filters, brakes, actuators, small_parts, small_motors,
)  # fmt: skip
MODELS: dict[str, Model] = {
    model.name: model
    for chapter in _CHAPTERS
    for model in vars(chapter).values()
    if isinstance(model, Model)
}
# The parts count works from a list, so it is not among MODELS.
MODEL_NAMES = (*MODELS, parts_count.NAME)
LIST_MODELS = Hint(" To list the models: ", RunCommand("predict", "--models"))
PARTS_LIST_INPUTS = {
    "file": "the parts list: a spreadsheet or csv file in the study's folder",
    "environment": "GB (ground benign), GF (ground fixed) or GM (ground mobile)",
    "quality": "of the parts that state none; commercial unless given",
    "sheet": "its sheet, if there are several",
    "columns": 'headers or letters of columns that are not found, as in { type = "C" }',
}


def model_name(typed: str) -> str:
    if typed not in MODEL_NAMES:
        alike = [name for name in MODEL_NAMES if typed.casefold() in name.split("-")]
        advice = suggest(typed if len(alike) < 2 else "", alike or MODEL_NAMES)
        raise InputError(f"there is no model '{typed}'. {advice}", LIST_MODELS)
    return typed


class ModelFacts(NamedTuple):
    name: str
    title: str
    source: str
    formula: str
    confirmed: str


def model_facts(name: str) -> ModelFacts:
    if model := MODELS.get(name):
        return ModelFacts(name, model.title, model.source, model.result.formula, model.confirmed)
    p = parts_count
    return ModelFacts(name, p.TITLE, p.SOURCE, p.FORMULA, p.CONFIRMED)


def example_text(name: str) -> str:
    """An item that uses the model, as it stands in study.toml."""
    inputs = MODELS[name].example if name in MODELS else 'file = "parts.csv"\nenvironment = "GM"'
    lines = [line.strip() for line in inputs.strip().splitlines()]
    table = ["", "[items.inputs]", *lines] if lines else []
    return "\n".join(["[[items]]", f'id = "{name}"', f'model = "{name}"', *table])
