"""The values of study.toml that a what-if can change."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from railrisk.analyses.registry import ANALYSES, WhatIf, input_tables
from railrisk.model.errors import InputError
from railrisk.study.study import STUDY_FILE
from railrisk.tables.toml import parse_toml
from railrisk.workbench.editing.snapshot import Files
from railrisk.workbench.editing.study_text import (
    Key,
    key_text,
    typed_value,
    value_text,
    with_values,
)

# These give names or structure, and are not values to try.
_STRUCTURE = frozenset(
    "id ids name note parent level code model file sheet columns top map mode "
    "series parallel standby network of and or xor not".split()
)
_PROFILE_EXAMPLES = {
    "profile.distance_per_year": "200000 km",
    "profile.hours_per_year": "5000 h",
    "profile.fleet_size": "40",
    "profile.mission_time": "5000 h",
}


def study_what_ifs(files: Files) -> list[WhatIf]:
    """The values that the study has, and the usual ones that it does not have yet."""
    data, examples = parse_toml(files.text, STUDY_FILE), _examples()
    tables = [*(analysis.name for analysis in ANALYSES), "profile", "items"]
    values = {key: value for name in tables for key, value in _values((name,), data.get(name, {}))}
    values |= {key: None for key in examples if key not in values}
    return [
        WhatIf(key_text(key), *_names(data, key), value_text(value), examples.get(key, ""), key)
        for key, value in sorted(values.items(), key=lambda pair: tables.index(str(pair[0][0])))
    ]


def _examples() -> dict[Key, str]:
    declared = [*(analysis.what_if_examples for analysis in ANALYSES), _PROFILE_EXAMPLES]
    return {tuple(key.split(".")): text for each in declared for key, text in each.items()}


def _values(key: Key, value: object) -> Iterator[tuple[Key, object]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            if name not in _STRUCTURE and not _names_a_table((*key, name)):
                yield from _values((*key, name), inner)
    elif isinstance(value, list) and any(isinstance(inner, dict) for inner in value):
        for number, inner in enumerate(value):
            yield from _values((*key, number), inner)
    else:
        yield key, value


def _names_a_table(key: Key) -> bool:
    return len(key) == 2 and any(t.columns and t.key == key_text(key) for t in input_tables())


def _names(data: Any, key: Key) -> tuple[str, str]:
    """The nearest table that has a name, and what the key is within it."""
    group, start = "Operating profile" if key[0] == "profile" else str(key[0]).capitalize(), 1
    for depth, step in enumerate(key[:-1], 1):
        data = data[step] if isinstance(step, int) else data.get(step, {})
        if isinstance(data, dict) and (depth == 3 or isinstance(step, int)):
            name = data.get("name") or data.get("id") or data.get("mode")
            name = name or ", ".join(data.get("ids", ()))
            if name or key[0] == "system":
                group, start = name or str(step), depth
    words = {"defaults": "default", "rates": "rate from"}
    label = " ".join(words.get(str(step), str(step)) for step in key[start:] if step != "inputs")
    # A handbook's symbol, such as c_sf, stays as it is.
    return group, label if re.match(r"[a-z]_", label) else label.replace("_", " ").capitalize()


def with_what_ifs(files: Files, typed: Mapping[str, str]) -> Files:
    """`typed` is by name. A blank leaves the key out."""
    keys = {what_if.name: what_if.key for what_if in study_what_ifs(files)}
    if unknown := typed.keys() - keys.keys():
        raise InputError(f"{STUDY_FILE} has no input {min(unknown)}.")
    values = {keys[name]: typed_value(text) for name, text in typed.items()}
    return files.with_text(with_values(files.text, values)) if values else files
