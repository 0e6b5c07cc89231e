"""What an export cannot hold. To find that, it is read back and compared with its source."""

import math
from collections.abc import Iterator, Mapping, Sequence

from railrisk.analyses.export.columns import Field, Typed
from railrisk.analyses.export.tree import item_names
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.run import StudyRun
from railrisk.model.advice import Advice, RunCommand, SetOption, Text
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.formatting import listed
from railrisk.model.rates import Rate
from railrisk.model.text import plain
from railrisk.model.worksheets import Worksheet
from railrisk.study.load import bare_study
from railrisk.study.options import Options
from railrisk.study.study import Study
from railrisk.tables.sheets import Cell, Sheet
from railrisk.worksheet import ReadOptions
from railrisk.worksheet.reading import read_sheet
from railrisk.worksheet.scales import built_in_names

_MOST_NAMED = 6


def settings_left_out(study: Study) -> list[SetOption]:
    """The options that an export needs, to give the same results as its source."""
    options = study.options
    given = {
        "index": options.index,
        "threshold": None if options.threshold == "auto" else options.threshold,
        "matrix": _matrix_option(study),
        "criticality_from": options.criticality_from,
    }
    return [SetOption(name, str(value)) for name, value in given.items() if value is not None]


def _matrix_option(study: Study) -> str | None:
    spec = study.file.matrix if study.file else None
    if study.options.matrix or not (spec and spec.name) or spec.cells:
        return study.options.matrix
    if spec.name.casefold() in built_in_names():
        return spec.name
    return str(study.locate(spec.name, "matrix.name"))


def stored_values(fmeca: FmecaResult, fields: Mapping[str, Field]) -> Iterator[Finding]:
    for name, what in [("stated_cm", "Cm"), ("stated_class", "risk class")]:
        results = fmeca.criticality if name == "stated_cm" else fmeca.placements
        if rows := [row for row in sorted(results) if not fields[name].formulas[row]]:
            ids = listed(fmeca.study.ids(rows), _MOST_NAMED)
            message = f"No formula gives the {what} of {ids}, so the workbook stores the value."
            fix = "After changing such a row, analyse or export the workbook again."
            yield Finding("exported-value", "warning", message, fix)


def differences(fmeca: FmecaResult, rows: Sequence[Sequence[Typed]]) -> Iterator[Finding]:
    study = fmeca.study
    if not (fmeca.rates.items or fmeca.rates.modes or fmeca.placements):
        return
    cells: list[list[Cell]] = [[_cell(value) for value in row] for row in rows]
    try:
        sheets = [r.worksheet for r in read_sheet(Sheet("export", None, cells), ReadOptions())]
        back = _analysed(sheets, study)
    except InputError as error:
        yield Finding("export-differs", "warning", "The export cannot be read back.", error.text)
        return
    if names := list(_other_rates(fmeca, back)):
        message = f"Read back, the export gives another rate or Cm to {listed(names, _MOST_NAMED)}."
        fix = "Correct the findings of the source, or take these figures from the source."
        yield Finding("export-differs", "warning", message, fix)
    classes = {row: placement.risk_class.name for row, placement in back.placements.items()}
    if moved := [r for r, old in fmeca.placements.items() if classes.get(r) != old.risk_class.name]:
        ids = listed(study.ids(moved), _MOST_NAMED)
        message = f"The export shows the risk class of {ids}, but a worksheet alone cannot give it."
        yield Finding("export-differs", "warning", message, _matrix_fix(study))


def _cell(value: Typed) -> Cell:
    if value is None:
        return ""
    return value if isinstance(value, str) else float(value)


def _analysed(sheets: Sequence[Worksheet], source: Study) -> FmecaResult:
    """With no matrix, if the one that an option can give places no mode."""
    try:
        options = Options(matrix=_matrix_option(source))
        return fmeca_of(StudyRun(bare_study(sheets, options, None)))
    except InputError:
        return fmeca_of(StudyRun(bare_study(sheets, Options(), None)))


def _matrix_fix(study: Study) -> Text:
    if study.file is None:
        return "Take these classes from the source."
    start = RunCommand("init", "DIR --from FILE")
    tables = "[scales] and [matrix]"
    return Advice("Start a study from the export with ", start, f", and give it the same {tables}.")


def _other_rates(fmeca: FmecaResult, back: FmecaResult) -> Iterator[str]:
    study = fmeca.study

    def same(old: Rate | None, new: Rate | None) -> bool:
        if old is None or new is None:
            return old is new
        value = new.per(old.basis, study.profile)
        return value is not None and math.isclose(old.value, value)

    for row in study.positions:
        old, new = (result.rates.modes.get(row) for result in (fmeca, back))
        cm, new_cm = (result.criticality.get(row) for result in (fmeca, back))
        same_cm = cm is None or (new_cm is not None and math.isclose(cm.cm, new_cm.cm))
        if not (same_cm and same(old and old.per_train, new and new.per_train)):
            yield study.modes[row].id
    totals = _totals(back)
    for path, (name, rate) in _totals(fmeca).items():
        if not same(rate, totals[path][1] if path in totals else None):
            yield f"'{name}'"


def _totals(fmeca: FmecaResult) -> dict[tuple[str, ...], tuple[str, Rate]]:
    """Each item's name and rate on one train, by the names of its levels."""
    tree = fmeca.study.items
    names = item_names(tree)
    return {
        tuple(plain(names[item.id]) for item in tree.path(key)): (
            names[key],
            rate.in_service * tree.pieces(key),
        )
        for key, rate in fmeca.rates.items.items()
    }
