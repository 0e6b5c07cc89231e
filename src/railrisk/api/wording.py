"""Settings as a Python caller gives them."""

import inspect
import json
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar, get_args

from railrisk.model.advice import (
    RunCommand,
    SetColumns,
    SetKey,
    SetOption,
    Setting,
    Wording,
    offering,
    plain_words,
    worded,
)
from railrisk.model.errors import RailriskError

P = ParamSpec("P")
T = TypeVar("T")

_METHODS = {"json": "to_dict()", "report": "write_report()"}
_SWITCHES = ("importance", "optimize", "stability")
_FUNCTIONS = {"fleet": "analyze_fleet", "system": "analyze_system"}
_FUNCTIONS |= {name: name for name in ("analyze", "check", "explain", "fit", "predict")}


def in_python(setting: Setting) -> str | None:
    """
    >>> in_python(SetOption("scale", "10")), in_python(SetColumns({"cause": "none"}))
    ('scale="10"', 'columns={"cause": "none"}')
    """
    match setting:
        case SetOption(name) if name in _METHODS:
            return _METHODS[name]
        case SetOption(name, "") if name in _SWITCHES:
            return f"{name}=True"
        case SetOption("day_first", "true" | "false" as value):
            return f"day_first={value.capitalize()}"
        case SetOption(name, ""):
            return f"the argument {name}"
        case SetOption(name, value):
            return f"{name}={json.dumps(value, ensure_ascii=False)}"
        case SetKey() | SetColumns(in_study=True):
            return plain_words(setting)
        case SetColumns(choices):
            columns = {field: column or "HEADER" for field, column in choices}
            return f"columns={json.dumps(columns, ensure_ascii=False)}"
        case RunCommand(name, arguments) if name in _FUNCTIONS and "--" not in arguments:
            return f"railrisk.{_FUNCTIONS[name]}()"
    return None


class Worded:
    """A result that gives advice."""

    _wording: Wording


def wording_of(function: Callable[..., object]) -> Wording:
    """With only the arguments that the function has."""
    names = set(_METHODS)
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            names |= get_args(parameter.annotation)[0].__optional_keys__
        else:
            names.add(name)
    return offering(in_python, names)


def python_advice(function: Callable[P, T]) -> Callable[P, T]:
    """The function's errors, and the fixes in its result, name its own arguments."""

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        wording = wording_of(function)
        try:
            result = function(*arguments, **keywords)
        except RailriskError as error:
            error.args = (worded(error.text, wording),)
            raise
        if isinstance(result, Worded):
            result._wording = wording
        return result

    return call
