"""The working behind a mode's or an item's numbers."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from railrisk.analyses.fmeca.explain import Explanation
from railrisk.model.formatting import number
from railrisk.model.places import Place, Step
from railrisk.report.document import Block, Column, Paragraph, Section, Table
from railrisk.report.view import View
from railrisk.study.study import Study


def explain_view(explanation: Explanation, study: Study) -> View:
    flat = list(_flattened(explanation.steps, 0))
    sheets = {(s.place.file, s.place.sheet) for _, s in flat if s.place and not s.place.key}
    only = Place(*next(iter(sheets))) if len(sheets) == 1 else None
    table = Table(
        "",
        [Column("Quantity"), Column("Value"), Column("From")],
        [(step.name, _value(step), _origin(step, only)) for _, step in flat],
        f"Cells are in {only}." if only else "",
        [depth for depth, _ in flat],
    )
    blocks: list[Block] = [
        Paragraph(f"{explanation.id}: {explanation.name}", lead=True),
        Paragraph(explanation.verdict),
        table,
    ]
    return View(
        title=f"The numbers of {explanation.id}",
        summary=lambda: blocks,
        sections=lambda: [Section("Working", blocks)],
        data=lambda: {
            "kind": explanation.kind,
            "id": explanation.id,
            "name": explanation.name,
            "verdict": explanation.verdict,
            "steps": [_data(step) for step in explanation.steps],
        },
        files=study.inputs,
    )


def _flattened(steps: Sequence[Step], depth: int) -> Iterator[tuple[int, Step]]:
    for step in steps:
        yield depth, step
        yield from _flattened(step.inputs, depth + 1)


def _value(step: Step) -> str:
    value = step.value if isinstance(step.value, str) else number(step.value, 6)
    return f"{value} {step.unit}".strip()


def _origin(step: Step, only: Place | None) -> str:
    place = step.place
    if place is None:
        where = ""
    elif place.key:
        where = f"{PurePath(place.file).name} {place.key}"
    elif only:
        where = f"cell {place.short}" if place.cell else place.short
    else:
        where = str(place)
    return "; ".join(filter(None, [step.formula, where, step.note]))


def _data(step: Step) -> dict[str, object]:
    place = step.place
    return {
        "name": step.name,
        "value": step.value,
        "unit": step.unit or None,
        "formula": step.formula or None,
        "note": step.note or None,
        "source": place
        and {
            "file": place.file,
            "sheet": place.sheet,
            "row": place.row,
            "cell": place.cell,
            "key": place.key,
        },
        "inputs": [_data(inner) for inner in step.inputs],
    }
