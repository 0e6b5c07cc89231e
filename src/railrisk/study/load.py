"""Opening a worksheet or a study folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from railrisk.model.advice import RunCommand
from railrisk.model.errors import InputError
from railrisk.model.scales import Factor, Scale
from railrisk.model.worksheets import Worksheet
from railrisk.study.joining import join_worksheets
from railrisk.study.options import Options, given_matrix, given_scales, read_options
from railrisk.study.study import STUDY_FILE, Study, stated_by
from railrisk.worksheet import read_worksheets


def is_study(path: Path) -> bool:
    return path.is_dir() or path.suffix.casefold() == ".toml"


def open_study(path: Path, options: Options | None = None) -> Study:
    """`path` is a worksheet, a study folder or that folder's study.toml."""
    options = options or Options()
    if is_study(path):
        from railrisk.study.folder import load_folder

        if path.is_dir() and not (path / STUDY_FILE).is_file():
            raise InputError(
                f"{path} has no {STUDY_FILE}. Name a worksheet in it, or start a study there with ",
                RunCommand("init", f"{path} --from FILE"),
            )
        return load_folder(path / STUDY_FILE if path.is_dir() else path, options)
    reading = read_options(options)
    worksheets = read_worksheets(path, reading)
    unread = not any(mode.severity for sheet in worksheets for mode in sheet.modes)
    matrix = given_matrix(options) if unread and "severity" not in reading.scales else None
    if matrix:
        # Severities such as II or Critical are those of the matrix that was asked for.
        scales: dict[Factor, Scale] = {**reading.scales, "severity": matrix.severities}
        worksheets = read_worksheets(path, replace(reading, scales=scales))
    return bare_study(worksheets, options, path)


def bare_study(worksheets: Sequence[Worksheet], options: Options, path: Path | None) -> Study:
    modes, scales, findings = join_worksheets(worksheets, given_scales(options))
    return Study(
        title=path.name if path else worksheets[0].source.file,
        worksheets=tuple(worksheets),
        modes=modes,
        scales=scales,
        options=options,
        inputs=(path,) if path else (),
        findings=findings,
        matrix=given_matrix(options),
        profile=stated_by(worksheets).profile,
    )
