"""The rate that an item's own model gives."""

from collections.abc import Mapping
from dataclasses import replace

from railrisk.model.errors import InputError, StudyError, suggest
from railrisk.model.items import Item
from railrisk.model.places import Place
from railrisk.prediction.catalogue import MODELS
from railrisk.prediction.evaluation import Working, at, evaluate, option_of
from railrisk.prediction.mil217 import parts_count
from railrisk.study.folder import naming
from railrisk.study.study import Study

MODEL_NAMES = (*MODELS, parts_count.NAME)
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
        raise InputError(
            f"there is no model '{typed}'. {advice} To list them: railrisk predict --models"
        )
    return typed


class OwnRates:
    """A parts list that many items share is read once."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._lists: dict[str, Working] = {}

    def of(self, item: Item) -> Working | None:
        if item.model is None:
            return None
        with naming(f"{item.place.key}.model"):
            name = model_name(item.model)
        place = at(item.place, "inputs")
        if name in MODELS:
            return evaluate(MODELS[name], item.inputs, item.name, place)
        if (key := repr(item.inputs)) not in self._lists:
            self._lists[key] = self._count(item.inputs, place)
        return self._lists[key]

    def _count(self, inputs: Mapping[str, object], place: Place) -> Working:
        from railrisk.analyses.prediction.read import read_parts

        texts, columns = _list_inputs(inputs, place)
        spelt = {title.replace(" ", "-"): key for key, title in parts_count.ENVIRONMENTS.items()}
        with naming(f"{place.key}.environment"):
            typed = option_of(texts["environment"], [*parts_count.ENVIRONMENTS, *spelt])
        path = self._study.locate(texts["file"], f"{place.key}.file")
        with naming(str(place.key)):
            parts, findings = read_parts(path, texts.get("sheet"), columns)
            working = parts_count.parts_count(parts, spelt.get(typed, typed), texts.get("quality"))
        return replace(working, findings=(*findings, *working.findings))


def _list_inputs(
    inputs: Mapping[str, object], place: Place
) -> tuple[dict[str, str], dict[str, str]]:
    texts: dict[str, str] = {}
    columns: dict[str, str] = {}
    for key, value in inputs.items():
        if key not in PARTS_LIST_INPUTS:
            advice = suggest(key, PARTS_LIST_INPUTS)
            raise StudyError(f"{at(place, key)}: a parts count has no such input. {advice}")
        if key != "columns" and isinstance(value, str):
            texts[key] = value
        elif key == "columns" and isinstance(value, dict):
            columns = {field: str(header) for field, header in value.items()}
        else:
            raise StudyError(
                f"{at(place, key)}: give {PARTS_LIST_INPUTS[key]}. Text goes in quotes."
            )
    for key in ("file", "environment"):
        if key not in texts:
            raise StudyError(f"{place}: a parts count also needs {key}: {PARTS_LIST_INPUTS[key]}.")
    return texts, columns
