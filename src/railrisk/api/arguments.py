"""Python arguments, as the command line would have given them."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from railrisk.model.errors import InputError


def path_of(source: object) -> Path:
    """Absolute, since a result outlives a change of directory and must still know its inputs."""
    if not isinstance(source, str | PathLike):
        raise InputError(f"Give the path of a file or study, not a {type(source).__name__}.")
    return Path(source).absolute()


def text_of(value: object) -> str | None:
    return None if value is None else str(value)


def columns_of(columns: Mapping[str, str] | None) -> dict[str, str]:
    return {str(field): str(column) for field, column in dict(columns or {}).items()}
