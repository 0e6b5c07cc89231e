"""Changing values in the text of study.toml. Its comments, order and line ends stay."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import tomlkit

from railrisk.model.errors import StudyError
from railrisk.study.study import STUDY_FILE
from railrisk.tables.toml import parse_toml

Key = tuple[str | int, ...]  # such as ("items", 2, "rate"); a list counts from 0


def with_values(text: str, values: Mapping[Key, object]) -> str:
    """None removes a key. A position just past the end of a list of tables adds one.

    >>> print(with_values('[analysis]\\nindex = "rpn"  # agreed', {("analysis", "index"): "so"}))
    [analysis]
    index = "so"  # agreed
    """
    parse_toml(text, STUDY_FILE)
    for inline in (False, True):  # no [header] can stand under a dotted key, or within { }
        document = tomlkit.parse(text.replace("\r\n", "\n"))
        for key, value in values.items():
            try:
                _put(document, key, value, inline)
            except (LookupError, TypeError, ValueError, AttributeError):
                raise StudyError(f"{STUDY_FILE} has no place for {key_text(key)}.") from None
        changed = tomlkit.dumps(document)
        with suppress(tomllib.TOMLDecodeError):
            if tomllib.loads(changed) == document.unwrap():
                return changed.replace("\n", "\r\n") if "\r\n" in text else changed
    raise StudyError(f"{STUDY_FILE} is laid out so that this cannot be added. Type it there.")


def _put(node: Any, key: Key, value: object, inline: bool) -> None:
    *parents, last = key
    for step, following in zip(parents, key[1:], strict=True):
        if step == len(node) if isinstance(step, int) else step not in node:
            if value is None:
                return
            _add_container(node, step, following, inline)
        node = node[step]
    if value is None and isinstance(last, int):
        del node[last]
    elif value is None:
        node.pop(last, None)
    elif isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        node[last] = table
    else:
        node[last] = value


def _add_container(node: Any, step: str | int, following: str | int, inline: bool) -> None:
    if isinstance(step, int):
        node.append({})
    elif inline:
        node[step] = [] if isinstance(following, int) else tomlkit.inline_table()
    elif isinstance(following, int):
        node[step] = tomlkit.aot()
    else:
        node[step] = {}


def value_at(data: Any, key: Key) -> Any:
    """None where a table on the way lacks the key."""
    for step in key:
        if data is not None:
            data = data[step] if isinstance(step, int) else data.get(step)
    return data


def key_text(key: Key) -> str:
    """As messages name it.

    >>> key_text(("items", 2, "rate"))
    'items[3].rate'
    """
    return "".join(f"[{s + 1}]" if isinstance(s, int) else f".{s}" for s in key).lstrip(".")


def typed_value(typed: str) -> object:
    """What a form's field means in TOML: text needs no quotes, and a blank is no value.

    >>> [typed_value(text) for text in ("0.3", "2.5 FPMH", "true", '["1 h", "2 h"]', " ")]
    [0.3, '2.5 FPMH', True, ['1 h', '2 h'], None]
    """
    text = typed.strip()
    if re.search(r"[\r\n]", text) or ("#" in text and not text.startswith(("[", '"'))):
        return text
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text or None


def value_text(value: object) -> str:
    """The inverse of `typed_value`."""
    if isinstance(value, str) and typed_value(value) == value:
        return value
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update(value)
        value = table
    return "" if value is None else str(tomlkit.item(value).as_string())
