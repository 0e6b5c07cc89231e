"""The values of study.toml that a what-if can change."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from railrisk.analyses.registry import ANALYSES
from railrisk.model.errors import InputError
from railrisk.study.study import STUDY_FILE
from railrisk.tables.toml import parse_toml
from railrisk.workbench.editing.settings import Key, key_text, typed_value, value_text, with_values
from railrisk.workbench.editing.snapshot import Files

# These say how things hang together or what they are called, and are no figures to play with.
_STRUCTURE = frozenset(
    "id ids name note parent level code model file sheet columns top log units map programmes "
    "mode mode_tables series parallel standby network of and or xor not".split()
)
# Offered though the study does not have them yet, each with an example.
_USUAL: Mapping[Key, str] = {
    ("fleet", "exposure"): "2000000 km",
    ("fleet", "delay_penalty"): "50",
    ("fleet", "day_first"): "true",
    ("fleet", "only"): "corrective",
    ("fleet", "confidence"): "90 %",
    ("fleet", "prior_weight"): "2",
    ("fleet", "update"): "false",
    ("maintenance", "delay_cost"): "50",
    ("maintenance", "downtime_cost"): "100",
    ("maintenance", "defaults", "failure_cost"): "1000",
    ("maintenance", "defaults", "delay_time"): "20000 km",
    ("system", "mission"): "1 year",
    ("profile", "distance_per_year"): "200000 km",
    ("profile", "hours_per_year"): "5000 h",
    ("profile", "fleet_size"): "40",
    ("profile", "mission_time"): "5000 h",
}


class Input(NamedTuple):
    name: str  # the key, as in items[3].rate
    group: str
    label: str
    value: str
    example: str = ""
    key: Key = ()


def study_inputs(files: Files) -> list[Input]:
    data = parse_toml(files.text, STUDY_FILE)
    tables = [*(analysis.name for analysis in ANALYSES), "profile", "items"]
    values = {key: value for name in tables for key, value in _leaves((name,), data.get(name, {}))}
    values |= {key: None for key in _USUAL if key not in values}
    return [
        Input(key_text(key), *_names(data, key), value_text(value), _USUAL.get(key, ""), key)
        for key, value in sorted(values.items(), key=lambda pair: tables.index(str(pair[0][0])))
    ]


def _leaves(key: Key, value: object) -> Iterator[tuple[Key, object]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            if name not in _STRUCTURE:
                yield from _leaves((*key, name), inner)
    elif isinstance(value, list) and any(isinstance(inner, dict) for inner in value):
        for number, inner in enumerate(value):
            yield from _leaves((*key, number), inner)
    else:
        yield key, value


def _names(data: Any, key: Key) -> tuple[str, str]:
    """The nearest table that has a name, and what the key is within it."""
    group, start = "Operating profile" if key[0] == "profile" else str(key[0]).capitalize(), 1
    for depth, step in enumerate(key[:-1], 1):
        data = data[step] if isinstance(step, int) else data.get(step, {})
        if isinstance(data, dict) and (depth == 3 or isinstance(step, int)):
            name = data.get("name") or data.get("id") or ", ".join(data.get("ids", ()))
            if name or key[0] == "system":
                group, start = name or str(step), depth
    words = {"defaults": "default", "rates": "rate from"}
    label = " ".join(words.get(str(step), str(step)) for step in key[start:] if step != "inputs")
    # A handbook's symbol, such as c_sf, stays as it is.
    return group, label if re.match(r"[a-z]_", label) else label.replace("_", " ").capitalize()


def with_inputs(files: Files, typed: Mapping[str, str]) -> Files:
    """`typed` is by name. A blank leaves the key out."""
    keys = {entry.name: entry.key for entry in study_inputs(files)}
    if unknown := typed.keys() - keys.keys():
        raise InputError(f"{STUDY_FILE} has no input {min(unknown)}.")
    values = {keys[name]: typed_value(text) for name, text in typed.items()}
    return files.with_text(with_values(files.text, values)) if values else files
