"""The typed columns of an export: what the analysis used, in a form that needs no study."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path

from railrisk.analyses.fmeca.actions import declared_actions, worksheet_actions
from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.fmeca.criticality import exposure
from railrisk.model.errors import InputError
from railrisk.model.quantities import Basis, Span
from railrisk.model.rates import USUAL_UNITS, Rate
from railrisk.model.scales import FACTORS, Scale
from railrisk.model.worksheets import Action, FailureMode, Position, Source, with_positions
from railrisk.study.joining import extra_columns
from railrisk.study.rates import in_service
from railrisk.tables.books import open_book
from railrisk.tables.sheets import Sheet
from railrisk.tables.values import cell_text, is_missing
from railrisk.worksheet import FIELDS
from railrisk.worksheet.fields import AMOUNTS, FLAGS, WITH_UNIT, written
from railrisk.worksheet.flags import is_blank
from railrisk.worksheet.rating_cells import read_rating

Typed = str | float | None
REVISED = tuple(f"revised_{factor}" for factor in FACTORS)
_TIME_UNITS = {Basis.HOUR: "h", Basis.KM: "km", Basis.YEAR: "years", Basis.CYCLE: "cycles"}


@dataclass
class Field:
    """One column, with a value for each mode.

    In a formula, [name] is that field's cell in the same row and [name:] its whole column.
    `stated` keeps, by position, whatever the source held that is not in `values`.
    """

    title: str
    values: list[Typed]
    unit: str = ""
    formulas: list[str] = field(default_factory=list)
    stated: dict[Position, Typed] = field(default_factory=dict)

    @property
    def filled(self) -> bool:
        return any(value is not None for value in self.values)

    def replace(self, position: Position, value: Typed) -> None:
        old = self.values[position]
        if old is not None and not alike(old, value):
            self.stated.setdefault(position, old)
        self.values[position] = value


def alike(one: Typed, other: Typed) -> bool:
    if isinstance(one, float | int) and isinstance(other, float | int):
        return math.isclose(one, other, rel_tol=1e-9)
    return one == other


def input_fields(fmeca: FmecaResult) -> dict[str, Field]:
    study, cells = fmeca.study, _SourceCells()
    fields = {
        name: Field(title, [None if v == "" else v for v in map(attrgetter(name), study.modes)])
        for name, title in FIELDS.items()
    }
    for name in {*WITH_UNIT, *FLAGS} - {"failure_rate", "time"}:
        fields[name].values = [v if v is None else written(name, v) for v in fields[name].values]
    fields["failure_rate"], fields["time"] = _exposure_fields(fmeca, fields["alpha"])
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
    if study.declared_items:
        _add_tree(fmeca, fields)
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


def _exposure_fields(fmeca: FmecaResult, alphas: Field) -> tuple[Field, Field]:
    """λ in service and t on one basis, so that Cm is their plain product with α and β."""
    study, known = fmeca.study, fmeca.rates.modes
    # Without any α, each row's rate is the mode's own, and the export leaves it so.
    shared = alphas.filled or any(rate.source != "worksheet" for rate in known.values())
    rates: list[Rate | None] = []
    times: list[Span | None] = []
    for position, mode in with_positions(study.modes):
        # A further effect of a mode has a Cm too, so it repeats the mode's λ and α.
        counted = position in fmeca.criticality
        rate, time = known.get(fmeca.rates.carrier(position) if counted else position), mode.time
        if rate and shared:
            alphas.replace(position, rate.alpha)
        serving = rate and in_service(study, study.links.item_of[position], rate.item_rate)
        exposed = exposure(study, mode, rate) if rate and serving and counted else None
        if rate and serving and exposed:
            failures, basis = exposed[0].value * exposed[1].amount, serving.basis
            if rate.in_service.value:
                time = Span(failures / rate.in_service.value, basis)
            else:
                convertible = study.profile.converts(basis, exposed[1].basis)
                time = Span(exposed[1].to(basis, study.profile) if convertible else 0, basis)
        rates.append(serving or (mode.failure_rate if shared else None))
        times.append(time)
    rate_field = _with_units(
        "failure_rate", map(_rate, rates), (_rate(m.failure_rate) for m in study.modes)
    )
    time_field = _with_units("time", map(_time, times), (_time(m.time) for m in study.modes))
    return rate_field, time_field


_Amount = tuple[float, str] | None


def _rate(rate: Rate | None) -> _Amount:
    if rate is None:
        return None
    size, unit = USUAL_UNITS[rate.basis]
    return float(f"{rate.value * size:.15g}"), unit


def _time(time: Span | None) -> _Amount:
    return None if time is None else (float(f"{time.amount:.14g}"), _TIME_UNITS[time.basis])


def _with_units(name: str, used: Iterable[_Amount], typed: Iterable[_Amount]) -> Field:
    """One unit goes in the header; where the rows differ, each cell has its own."""
    amounts = list(used)
    units = {amount[1] for amount in amounts if amount}
    result = Field(FIELDS[name], [], min(units) if len(units) == 1 else "")
    for position, (amount, old) in with_positions(zip(amounts, typed, strict=True)):
        result.values.append(amount and (amount[0] if result.unit else _worded(amount)))
        if old and not (amount and old[1] == amount[1] and alike(old[0], amount[0])):
            result.stated[position] = _worded(old)
    return result


def _worded(amount: tuple[float, str]) -> str:
    return f"{amount[0]:.15g} {amount[1]}"


def _add_tree(fmeca: FmecaResult, fields: dict[str, Field]) -> None:
    """Name the levels that only the study knows, so that items of one name stay apart."""
    study = fmeca.study
    for position, mode, item_id in study.linked_modes():
        if item_id is None:
            continue
        path = study.items.path(item_id)
        if not mode.item_path:
            fields["item"].values[position] = path[-1].name
        above = [item.name for item in path[: -max(len(mode.item_path), 1)]]
        fields["system"].values[position] = " / ".join(filter(None, [*above, mode.system])) or None
        if path[-1].quantity != 1 and mode.quantity is None:
            fields["quantity"].values[position] = path[-1].quantity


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
