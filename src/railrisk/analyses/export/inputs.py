"""The typed columns of an export: what the analysis used, in a form that needs no study."""

from collections.abc import Sequence
from operator import attrgetter
from pathlib import Path

from railrisk.analyses.export.columns import Field
from railrisk.analyses.export.rates import RowRates, add_rates
from railrisk.analyses.export.tree import add_tree, listed_items
from railrisk.analyses.fmeca.actions import declared_actions, worksheet_actions
from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.model.errors import InputError
from railrisk.model.scales import FACTORS, Scale
from railrisk.model.worksheets import Action, FailureMode, Position, Source, with_positions
from railrisk.study.joining import extra_columns
from railrisk.study.service import Facts
from railrisk.tables.books import open_book
from railrisk.tables.sheets import Sheet
from railrisk.tables.values import cell_text, is_missing
from railrisk.worksheet import FIELDS
from railrisk.worksheet.fields import AMOUNTS, FLAGS, WITH_UNIT, written
from railrisk.worksheet.flags import is_blank
from railrisk.worksheet.rating_cells import read_rating

REVISED = tuple(f"revised_{factor}" for factor in FACTORS)


def input_fields(fmeca: FmecaResult, facts: Facts) -> dict[str, Field]:
    study, cells = fmeca.study, _SourceCells()
    fields = {
        name: Field(title, [None if v == "" else v for v in map(attrgetter(name), study.modes)])
        for name, title in FIELDS.items()
    }
    for name in {*WITH_UNIT, *FLAGS} - {"failure_rate", "time"}:
        fields[name].values = [v if v is None else written(name, v) for v in fields[name].values]
    rates = RowRates(fmeca)
    listed = listed_items(rates)
    add_rates(rates, fields, list(listed.values()))
    tops = (*fmeca.scales.tops, 10)
    scales: dict[str, Scale] = {
        f: Scale.numeric(top) for f, top in zip(FACTORS, tops, strict=False)
    }
    for position, mode in with_positions(fmeca.modes):
        fields["stated_id"].replace(position, mode.id)
        fields["occurrence"].replace(position, mode.occurrence)
        _keep_unread(fields, position, mode, cells, scales)
        if not fmeca.scales.detection:
            # Some of the worksheets have no detection rating, so none was used.
            fields["detection"].replace(position, None)
            fields["revised_detection"].replace(position, None)
    add_tree(study, fields, listed)
    _add_facts(fmeca, facts, fields)
    _add_actions(fmeca, fields)
    return fields


def extra_fields(fmeca: FmecaResult) -> list[Field]:
    return [Field(*column) for column in extra_columns(fmeca.study, "Column {}".format)]


class _SourceCells:
    """A mode keeps only the values that could be read; the others are fetched from its file."""

    def __init__(self) -> None:
        self._sheets: dict[Source, Sheet] = {}

    def text(self, mode: FailureMode, name: str) -> str:
        source = mode.source
        if name not in source.columns:
            return ""
        if source not in self._sheets:
            book = open_book(Path(source.file))
            if book.sha256 != source.sha256:
                raise InputError(f"{source.file} has changed since it was read. Try again.")
            self._sheets[source] = book.sheet(source.sheet)
        row = mode.place(name).row or mode.row
        return cell_text(self._sheets[source].cell(row, source.columns[name]))


def _keep_unread(
    fields: dict[str, Field],
    position: Position,
    mode: FailureMode,
    cells: _SourceCells,
    scales: dict[str, Scale],
) -> None:
    """A bad rating stays in its cell, as text, so that no formula multiplies it.

    A bad amount is set aside: under another header it could be read as a good one.
    """
    for name in (*FACTORS, *REVISED):
        text = cells.text(mode, name) if getattr(mode, name) is None else ""
        if text:
            # What was refused on its own scale, or in a misshapen row, must not pass here.
            passes = read_rating(text, scales[name.removeprefix("revised_")]).value is not None
            fields[name].values[position] = text
            fields[name].replace(position, "not read" if passes else text)
    for name, spread in (mode.spreads or {}).items():
        numbers = [f"{number:g}" for number in spread]
        # With a hyphen, Excel would make a date of the range.
        typed = "–".join(numbers) if len(spread) == 2 else f"({'; '.join(numbers)})"
        fields[name].values[position] = typed
    for name in FLAGS:
        # Under the export's header, an unclear "Y" would pass; as a blank it would go unnoticed.
        if getattr(mode, name) is None and not is_blank(text := cells.text(mode, name)):
            fields[name].values[position] = text
            fields[name].replace(position, "not read")
    for name in AMOUNTS:
        if getattr(mode, name) is not None or mode.place(name).row != mode.row:
            continue
        text = cells.text(mode, name)
        if text and not is_missing(text):
            fields[name].stated[position] = text


def _add_facts(fmeca: FmecaResult, facts: Facts, fields: dict[str, Field]) -> None:
    """Whether each mode is hidden, and its test, wherever in the study that is said."""
    for position in fmeca.study.positions:
        carrier = fmeca.rates.carrier(position)
        if carrier in facts.hidden or facts.hidden_by_default:
            fields["hidden"].replace(position, written("hidden", facts.is_hidden(carrier)))
        if test := facts.test_of(carrier):
            fields["test_interval"].replace(position, written("test_interval", test.value))


def _add_actions(fmeca: FmecaResult, fields: dict[str, Field]) -> None:
    """A study's actions join their modes' rows. An action's cost stands once, on its first."""
    declared = declared_actions(fmeca.study)
    if not declared and not fields["action_cost"].filled:
        return
    by_mode: dict[Position, list[Action]] = {}
    for action in (*worksheet_actions(fmeca.study), *declared):
        for position in action.revised:
            by_mode.setdefault(position, []).append(action)
    added = {position for action in declared for position in action.revised}
    for position, every in by_mode.items():
        actions = [action for action in every if action.progress != "cancelled"] or every
        # The row is open if any of its actions is, and then only those remain to be paid for.
        unpaid = [action for action in actions if action.progress == "open"] or actions
        costs = [a.cost for a in unpaid if a.cost is not None and min(a.revised) == position]
        fields["action_cost"].replace(position, sum(costs) if costs else None)
        if position not in added:
            continue
        for name, texts in [
            ("action", [a.title for a in actions]),
            ("action_kind", [a.kind for a in actions]),
            ("owner", [a.owner for a in actions]),
            ("due", [a.due for a in actions]),
            ("status", [a.status for a in actions]),
        ]:
            fields[name].replace(position, _joined(texts))
        for at, name in enumerate(REVISED):
            if ratings := list(filter(None, (a.revised[position][at] for a in actions))):
                fields[name].replace(position, min(ratings))


def _joined(texts: Sequence[str]) -> str | None:
    return "; ".join(dict.fromkeys(filter(None, texts))) or None
