"""The ranking after a few cells are retyped, without reading the whole worksheet again."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import compress, count, islice
from operator import is_not

from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.run import StudyRun
from railrisk.model.errors import RailriskError
from railrisk.model.scales import FACTORS
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position
from railrisk.risk.ratings import Ratings
from railrisk.study.study import Study
from railrisk.tables.values import parse_number
from railrisk.workbench.editing.csvfile import CsvFile
from railrisk.workbench.editing.snapshot import Files, Opened, Table
from railrisk.worksheet.fields import TEXTS, lexicon
from railrisk.worksheet.rows import LEVELS

_MOST_ROWS = 200
_SHORT_SCALE = 5  # the top of the scale that is assumed where no rating is higher
# These name a mode or hang it on an item, which changes more than its own row.
_IDENTITY = (*LEVELS, "stated_id")
_FROM_IDENTITY = ("links", "names")  # what a study works out from those alone, and keeps
_OWN = {*FACTORS, *(f"revised_{f}" for f in FACTORS), "stated_rpn", "stated_revised_rpn"}
_OWN |= TEXTS - {*_IDENTITY}


class _NotLocalError(Exception):
    """The change may bear on other rows, so only a full reading will do."""


def retyped(old: Opened, files: Files) -> Opened | None:
    """None wherever the short cut could rank otherwise than a full reading."""
    if files.text != old.files.text:
        return None
    modes, positions = list(old.study.modes), []
    try:
        for table in old.tables:
            before, after = old.files.csvs.get(table.path), files.csvs.get(table.path)
            if before and after and before is not after:
                for row in _changed_rows(old, table, before, after):
                    position = table.positions[row]
                    positions.append(position)
                    modes[position] = _mode(old, table, modes[position], before, after)
        if not _scale_stays(old, modes):
            return None
        study = replace(old.study, modes=tuple(modes))
        vars(study).update({k: v for k, v in vars(old.study).items() if k in _FROM_IDENTITY})
        run = StudyRun(study)
        if study.file and study.file.fleet and study.file.fleet.map:
            fmeca_of(run)  # any rating can change what the fleet's count says of the other modes
        else:
            run.provide(fmeca_of, _rerated(old.fmeca, study, positions))
    except (_NotLocalError, RailriskError):
        return None
    return Opened(files, run, old.tables, provisional=True)


def _changed_rows(old: Opened, table: Table, before: CsvFile, after: CsvFile) -> list[int]:
    rows = list(compress(count(1), map(is_not, before.records, after.records)))
    alone = sum(other.path == table.path for other in old.tables) == 1
    if not alone or len(before.records) != len(after.records) or len(rows) > _MOST_ROWS:
        raise _NotLocalError
    if not all(row in table.positions and row not in table.shifted for row in rows):
        raise _NotLocalError
    return rows


def _mode(
    old: Opened, table: Table, mode: FailureMode, before: CsvFile, after: CsvFile
) -> FailureMode:
    changes = dict(_changes(table, mode, before.cells(mode.row), after.cells(mode.row)))
    # A mode's wording ties its causes to its rate, and a cause's to the study's five whys.
    file = old.study.file
    if ("failure_mode" in changes and old.fmeca.rates.modes) or (
        "cause" in changes and file and file.causes
    ):
        raise _NotLocalError
    changed, findings = table.reading.reread(mode, changes)
    if findings:
        raise _NotLocalError
    return changed


def _changes(
    table: Table, mode: FailureMode, before: list[str], after: list[str]
) -> Iterator[tuple[str, str]]:
    if len(before) != len(after):
        raise _NotLocalError
    for column, (old, new) in enumerate(zip(before, after, strict=True), 1):
        if old == new:
            continue
        # What a column holds can decide which field it is taken for, so every column matters.
        name = table.fields.get(column, "")
        # The reader takes a number among the words for a sign that the row is shifted.
        if name in TEXTS and any(parse_number(text) is not None for text in (old, new)):
            raise _NotLocalError
        usable = name in _OWN and name in mode.source.columns
        if not usable or (name, mode.row) in table.shared or new.casefold() in lexicon().dittos:
            raise _NotLocalError
        if not new.strip() and name in ("failure_mode", "cause", "severity_class"):
            raise _NotLocalError
        yield name, new


def _scale_stays(old: Opened, modes: list[FailureMode]) -> bool:
    """A scale that nobody has stated follows from the highest rating, and is 1-5 without a 6."""
    for table in old.tables:
        sheet = table.reading.worksheet
        scales = zip(FACTORS, sheet.scales, strict=True)
        unstated = [
            f for f, s in scales if s and s.top > _SHORT_SCALE and f not in table.options.scales
        ]
        own = islice(modes, table.offset, table.offset + len(sheet.modes))
        ratings = (getattr(mode, factor) or 0 for mode in own for factor in unstated)
        if unstated and not any(rating > _SHORT_SCALE for rating in ratings):
            return False
    return True


def _rerated(old: FmecaResult, study: Study, positions: Collection[Position]) -> FmecaResult:
    """The FMECA, worked out again only for the modes at `positions`. Its findings stay the same.

    `study` differs from the old one only there, and in nothing that a rate rests on.
    """
    if not _is_local(old, study, positions):
        return old.for_study(study)
    modes, placements = list(old.modes), dict(old.placements)
    values = old.ranking.ratings.values.copy()
    for position in positions:
        mode = study.modes[position]
        if position in old.occurrences.used:
            mode = mode._replace(occurrence=old.modes[position].occurrence)
        modes[position] = mode
        values[:, [old.slots[position]]] = Ratings.of([mode], old.scales).values
        placements.pop(position, None)
        if placement := old.matrix_rules and old.matrix_rules.place(position, mode, []):
            placements[position] = placement
    ranking = replace(old.ranking, ratings=replace(old.ranking.ratings, values=values))
    _ = ranking.threshold  # a method that no longer applies has to say so now
    occurrences = replace(old.occurrences, modes=tuple(modes))
    return replace(
        old, study=study, occurrences=occurrences, placements=placements, ranking=ranking
    )


def _is_local(old: FmecaResult, study: Study, positions: Collection[Position]) -> bool:
    """Whether the modes stay rated as crisply, and by the same route, as they were."""
    if old.fuzzy or study.options.criticality_from is not None:
        return False
    # Which rows of one mode have a Cm depends on their effects and severities.
    if {*old.rates.further_rows, *old.rates.further_rows.values()}.intersection(positions):
        return False
    for position in positions:
        # The rows of one mode go on the matrix together if their effects are alike.
        others = study.links.modes_of.get(study.links.item_of[position] or "", ())
        names = [plain(study.modes[row].failure_mode) for row in others if old.rates.modes]
        if names.count(plain(study.modes[position].failure_mode)) > 1:
            return False
        before, after = old.study.modes[position], study.modes[position]
        kept = position not in old.occurrences.used or before.occurrence == after.occurrence
        if position not in old.slots or before.spreads or after.spreads or not kept:
            return False
    return True
