"""TOML files checked against a schema. A mistake names the file, the key and the likely fix."""

import codecs
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from railrisk.model.errors import InputError, LimitError, StudyError, suggest
from railrisk.model.quantities import Span, split_quantity
from railrisk.model.rates import Rate

MAX_BYTES = 50_000_000
T = TypeVar("T")


class Section(BaseModel):
    """A table of a TOML file. Unknown keys are errors, and no value changes its type."""

    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        known = [info.alias or name for name, info in cls.model_fields.items()]
        for key in data if isinstance(data, dict) else ():
            if key not in known:
                context = {"key": key, "advice": suggest(key, known)}
                raise PydanticCustomError("unknown_key", "unknown key. {advice}", context)
        return data


S = TypeVar("S", bound=Section)


def from_text(parse: Callable[[str], T], example: str) -> PlainValidator:
    """A validator for a value that is typed as text with its unit."""

    def validate(value: object) -> T:
        if not isinstance(value, str):
            raise ValueError(f'give the value with its unit, in quotes, as in "{example}"')
        try:
            return parse(value)
        except InputError as error:
            raise ValueError(str(error)) from None

    return PlainValidator(validate)


def parse_share(value: object) -> float:
    """A number from 0 to 1, or a percentage.

    >>> parse_share("30 %"), parse_share(0.3)
    (0.3, 0.3)
    """
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            number, unit = split_quantity(value)
        except InputError as error:
            raise ValueError(str(error)) from None
        value = number / 100 if unit == "%" else None
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        raise ValueError('give a share from 0 to 1, or a percentage in quotes, as in "30 %"')
    return float(value)


RateText = Annotated[Rate, from_text(Rate.parse, "2.5 FPMH")]
SpanText = Annotated[Span, from_text(Span.parse, "5000 h")]
Share = Annotated[float, PlainValidator(parse_share)]


def read_toml_text(path: Path) -> str:
    try:
        if not path.is_file():
            raise StudyError(f"{path} is not a file. Check its name.")
        if path.stat().st_size > MAX_BYTES:
            raise LimitError(f"{path} is over {MAX_BYTES // 10**6} MB. Move its items to a table.")
        content = path.read_bytes()
        wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return content.decode("utf-16" if wide else "utf-8-sig")
    except OSError as error:
        raise StudyError(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise StudyError(f"{path}, line {line}: not UTF-8. Save the file as UTF-8.") from None


def parse_toml(text: str, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise StudyError(
            f"{file} is not valid TOML: {error}. Text and values with a unit go in straight "
            'quotes, as in rate = "2.5 FPMH"; paths use /; a key may stand only once in a table.'
        ) from None


def validate(schema: type[S], data: dict[str, Any], file: str) -> S:
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        problems: dict[str, str] = {}
        # The branches of a union each complain; the one that got furthest knows most.
        for details in sorted(error.errors(), key=lambda d: d["type"].endswith("_type")):
            key = _key(details, data)
            if not any(
                other == key or other.startswith((f"{key}.", f"{key}[")) for other in problems
            ):
                problems[key] = _problem(details)
            if len(problems) == 10:
                break
        lines = [f"{file}{f', key {key}' if key else ''}: {text}" for key, text in problems.items()]
        raise StudyError("\n".join(lines)) from None


def _key(details: ErrorDetails, data: Any) -> str:
    """The key as typed, such as items[3].rate, without the names of union branches."""
    key = ""
    for step in details["loc"]:
        if isinstance(data, list) and isinstance(step, int):
            key, data = f"{key}[{step + 1}]", data[step]
        elif isinstance(data, dict) and step in data:
            key, data = f"{key}.{step}", data[step]
    if details["type"] == "missing":
        key += f".{details['loc'][-1]}"
    elif details["type"] == "unknown_key":
        key += f".{details['ctx']['key']}"
    return key.lstrip(".")


_KINDS = {
    "missing": "this key is required. Add it",
    "model_type": "a table is expected here, as in [name] or { key = value }",
    "dict_type": "a table is expected here, as in [name] or { key = value }",
    "list_type": "a list is expected here: [a, b], or a table in double brackets, [[name]]",
    "string_type": "text is expected here. Put it in quotes",
    "int_type": "a whole number is expected here, without quotes",
    "float_type": "a number is expected here, without quotes",
    "bool_type": "true or false is expected here, without quotes",
    "date_type": "a date is expected here, without quotes, as in 2025-03-31",
}


def _problem(details: ErrorDetails) -> str:
    text = _KINDS.get(details["type"]) or details["msg"].removeprefix("Value error, ")
    text = text.replace("Input should", "it must")
    return text if text.endswith((".", "?")) else f"{text}."
