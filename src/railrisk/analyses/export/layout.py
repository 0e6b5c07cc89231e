"""The standards' layouts (data files in layouts/), and an FMECA arranged in one of them."""

import datetime
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import PurePath

from railrisk.analyses.export.columns import Field, alike
from railrisk.analyses.export.formulas import EFFECT_KEY, EFFECT_RATE
from railrisk.analyses.export.inputs import extra_fields, input_fields
from railrisk.analyses.export.results import add_results
from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.fmeca.criticality import per_train
from railrisk.model.errors import InputError, suggest
from railrisk.model.scales import FACTORS
from railrisk.model.version import VERSION
from railrisk.model.worksheets import RateMeaning, Stated, with_positions
from railrisk.report.render.text import list_lines
from railrisk.study.service import Facts
from railrisk.tables.values import parse_number
from railrisk.worksheet import FIELDS
from railrisk.worksheet.exports import CALCULATED_OCCURRENCE, stated_lines

_FOLDER = files("railrisk.analyses.export") / "layouts"
LAYOUTS = tuple(sorted(file.name.removesuffix(".toml") for file in _FOLDER.iterdir()))
FURTHER = "Further fields"
OTHER = "Other columns"  # the worksheet reader takes nothing under this header for a field
_RENEWED = (EFFECT_KEY, EFFECT_RATE, CALCULATED_OCCURRENCE)  # an earlier export's are out of date
CELL_NAME = re.compile(r"\[([a-z_]+)(:?)\]")


@dataclass(frozen=True)
class Slot:
    group: str
    field: str
    title: str  # empty for the field's own


@dataclass(frozen=True)
class Layout:
    name: str
    title: str
    basis: str
    optional: frozenset[str]
    sheets: Mapping[str, Sequence[Slot]]  # the first holds everything; the others are views of it


@dataclass(frozen=True)
class Export:
    title: str
    title_block: Sequence[tuple[str, str]]
    fields: dict[str, Field]
    sheets: dict[str, list[Slot]]  # with their final headers; the first holds everything


def load_layout(name: str) -> Layout:
    if name.casefold() not in LAYOUTS:
        raise InputError(f"There is no layout '{name}'. {suggest(name, LAYOUTS)}")
    name = name.casefold()
    data = tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    sheets = {
        sheet["name"]: [
            Slot(group, column, "") if isinstance(column, str) else Slot(group, *column)
            for group, columns in sheet["groups"].items()
            for column in columns
        ]
        for sheet in data["sheets"]
    }
    return Layout(name, data["title"], data["basis"], frozenset(data["optional"]), sheets)


def arrange(fmeca: FmecaResult, facts: Facts, layout: Layout) -> Export:
    fields = input_fields(fmeca, facts)
    add_results(fmeca, fields)
    stated = _stated(fmeca, fields)
    extras = [field for field in extra_fields(fmeca) if not field.title.startswith(_RENEWED)]
    extras += _calculated_occurrence(fmeca, stated)
    slots = [slot for sheet in layout.sheets.values() for slot in sheet]
    for slot in slots:
        if slot.field not in fields:
            own = [extra for extra in extras if extra.title.casefold() == slot.title.casefold()]
            fields[slot.field] = own[0] if own else Field(slot.title, [None] * len(fmeca.modes))
            extras = [extra for extra in extras if extra is not fields[slot.field]]
    sheets = {
        name: [s for s in sheet if s.field not in layout.optional or fields[s.field].filled]
        for name, sheet in layout.sheets.items()
    }
    first = next(iter(sheets.values()))
    first += _appended(fmeca, fields, slots, {slot.field for slot in first})
    # An earlier export's calculated columns come back as unknown ones; once is enough.
    calculated = [fields[slot.field] for slot in first if slot.field not in FIELDS]
    extras = [extra for extra in extras if not any(_repeats(extra, f) for f in calculated)]
    for at, other in enumerate([*_as_stated(fields), *extras]):
        fields[f"other {at}"] = other
        first.append(Slot(OTHER, f"other {at}", ""))
    sheets = {name: [_headed(s, fields[s.field]) for s in own] for name, own in sheets.items()}
    size = max(len(field.values) for field in fields.values())
    for field in fields.values():
        field.values += [None] * (size - len(field.values))
        field.formulas += [""] * (size - len(field.formulas))
    return Export(layout.title, _title_block(fmeca, layout, stated), fields, sheets)


def _appended(
    fmeca: FmecaResult, fields: dict[str, Field], slots: Sequence[Slot], placed: set[str]
) -> list[Slot]:
    """Every field that the source has, that another sheet shows, or that a formula needs."""
    wanted = {slot.field for slot in slots if fields[slot.field].filled}
    wanted |= {name for sheet in fmeca.study.worksheets for name in sheet.source.columns}
    wanted |= {name for name in FIELDS if fields[name].filled}
    waiting = list(wanted | placed)
    while waiting:
        formulas = set(fields[waiting.pop()].formulas)
        needed = {match[1] for formula in formulas for match in CELL_NAME.finditer(formula)}
        waiting += needed - wanted
        wanted |= needed
    names = [name for name in fields if name in wanted - placed]
    return [Slot(FURTHER if name in FIELDS else OTHER, name, "") for name in names]


def _calculated_occurrence(fmeca: FmecaResult, stated: Stated) -> list[Field]:
    """Where a typed rating can decide on the matrix, a calculated one must not be taken for one."""
    rules, used = fmeca.matrix_rules, fmeca.occurrences.used
    if not (rules and used and stated.bands) or rules.rating_is_band or stated.decided_by == "rate":
        return []
    ratings = with_positions(mode.occurrence for mode in fmeca.modes)
    return [Field(CALCULATED_OCCURRENCE, [own if at in used else None for at, own in ratings])]


def _as_stated(fields: dict[str, Field]) -> list[Field]:
    return [
        Field(f"{own.title} as stated", [own.stated.get(p) for p, _ in with_positions(own.values)])
        for own in fields.values()
        if own.stated
    ]


def _repeats(extra: Field, field: Field) -> bool:
    return extra.title == field.title and all(
        alike(old, new)
        or (isinstance(old, str) and new is not None and alike(parse_number(old), new))
        for old, new in zip(extra.values, field.values, strict=False)
    )


def _headed(slot: Slot, field: Field) -> Slot:
    title = slot.title or field.title
    return replace(slot, title=f"{title} ({field.unit})" if field.unit else title)


def _title_block(fmeca: FmecaResult, layout: Layout, stated: Stated) -> list[tuple[str, str]]:
    study, scales = fmeca.study, fmeca.scales
    typed = study.file.document.model_dump() if study.file else {}
    sources = [
        PurePath(s.file).name + (f", sheet {s.sheet}" if s.sheet else "")
        for s in (sheet.source for sheet in study.worksheets)
    ]
    tops = (f"{letter}={top}" for letter, top in zip("SOD", scales.tops, strict=False))
    pairs = [
        ("Study", study.title if study.file else ""),
        ("Taken from", "; ".join(list_lines(sources, 3))),
        ("Document", typed.get("number", "")),
        ("Revision", typed.get("revision", "")),
        ("Date", typed.get("date") or str(datetime.date.today())),
        ("Rating scales", ",".join(tops)),
        *_scale_keys(fmeca),
        ("Risk matrix", study.matrix.name if study.matrix else ""),
        *((label.removesuffix(":"), value) for label, value in stated_lines(stated)),
        ("Made with", f"railrisk {VERSION}, layout {layout.name}"),
        ("Basis", layout.basis),
    ]
    # These stay even when empty, to be signed.
    signed = [
        ("Prepared by", typed.get("author", "")),
        ("Checked by", typed.get("checked_by", "")),
        ("Approved by", typed.get("approved_by", "")),
    ]
    return [(f"{label}:", value) for label, value in [*(p for p in pairs if p[1]), *signed]]


def _scale_keys(fmeca: FmecaResult) -> Iterator[tuple[str, str]]:
    """Ratings are exported as numbers, so their words are kept here."""
    for factor, scale in zip(FACTORS, fmeca.scales, strict=True):
        if scale and any(grade.label for grade in scale.grades):
            words = (f"{n} = {grade.label}" for n, grade in enumerate(scale.grades, 1))
            yield f"Key to {factor[0].upper()}", ", ".join(words)


def _stated(fmeca: FmecaResult, fields: dict[str, Field]) -> Stated:
    study, rules = fmeca.study, fmeca.matrix_rules
    decided_by = rules.decided_by if rules else study.stated.decided_by
    if rules and decided_by == "worse" and fmeca.occurrences.used and not rules.rating_is_band:
        # A rating that follows from the rate would be read as a second opinion.
        rated = (row for row, placement in fmeca.placements.items() if placement.by_rating)
        if not any(map(rules.calculated, rated)):
            decided_by = "rate"
    if not fields["failure_rate"].filled:
        return Stated()
    meaning: RateMeaning | None = "item" if fields["alpha"].filled else None
    rates, bands = fmeca.rates, fmeca.occurrences.limits
    without = any(rates.carrier(position) not in rates.modes for position in study.positions)
    optional = without and all(finding.rule != "rate-missing" for finding in rates.findings)
    return Stated(study.profile, meaning, per_train(study), decided_by, bands, optional)
