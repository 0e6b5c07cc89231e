"""Scheme files: rating scales with a risk matrix. The built-in ones have the users' format."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from railrisk.model.errors import StudyError, suggest
from railrisk.model.rates import Rate
from railrisk.model.scales import FACTORS, MAX_TOP, Factor, Grade, RiskClass, RiskMatrix, Scale
from railrisk.tables.toml import RateText, Section, parse_toml, read_toml_text, validate


class GradeSpec(Section):
    label: str = ""
    description: str = ""
    aliases: list[str] = []
    up_to: RateText | None = None


def rising_rates(rates: list[Rate]) -> list[Rate]:
    if any(a.basis is not b.basis or a.value >= b.value for a, b in pairwise(rates)):
        raise ValueError("the limits must rise from the first band to the last, in one unit")
    return rates


def _banded_or_not(grades: list[GradeSpec]) -> list[GradeSpec]:
    limits = rising_rates([grade.up_to for grade in grades if grade.up_to])
    if limits and not all(grade.up_to for grade in grades[:-1]):
        raise ValueError("give up_to for every step (the last may go without), or for none")
    return grades


Grades = Annotated[
    list[
        Annotated[GradeSpec, BeforeValidator(lambda v: {"label": v} if isinstance(v, str) else v)]
    ],
    Field(min_length=2, max_length=MAX_TOP),
    AfterValidator(_banded_or_not),
]


class ClassSpec(Section):
    name: str = Field(min_length=1)
    needs_action: bool | None = None
    advice: str = ""


class MatrixSpec(Section):
    severities: Grades | None = None
    frequencies: Grades | None = None
    frequency_from: Literal["rating", "rate", "probability"] | None = None
    classes: list[
        Annotated[ClassSpec, BeforeValidator(lambda v: {"name": v} if isinstance(v, str) else v)]
    ] = []
    cells: list[list[str] | str] = []
    severity_bands: list[int] = []
    occurrence_bands: list[int] = []


class SchemeFile(Section):
    source: str = ""
    confirmation: str = ""
    severity: Grades | None = None
    occurrence: Grades | None = None
    detection: Grades | None = None
    matrix: MatrixSpec | None = None


def scale_of(
    grades: Sequence[GradeSpec], name: str, source: str = "", confirmed: str = ""
) -> Scale:
    steps = tuple(Grade(g.label, g.description, tuple(g.aliases), g.up_to) for g in grades)
    return Scale(name, steps, source, confirmed)


def _read(path: Path) -> tuple[SchemeFile, str, dict[Factor, Scale]]:
    scheme = validate(SchemeFile, parse_toml(read_toml_text(path), path.name), path.name)
    name = path.stem if path.parent == Path(__file__).parent / "schemes" else path.name
    scales = {
        factor: scale_of(grades, name, scheme.source, scheme.confirmation)
        for factor in FACTORS
        if (grades := getattr(scheme, factor))
    }
    return scheme, name, scales


def read_scales(path: Path) -> dict[Factor, Scale]:
    if scales := _read(path)[2]:
        return scales
    raise StudyError(f"{path.name} has no scale. Add severity = [...] or occurrence = [...].")


def read_matrix(path: Path) -> RiskMatrix:
    scheme, name, scales = _read(path)
    if scheme.matrix is None:
        raise StudyError(f"{name} has rating scales but no [matrix]. Choose another, or add one.")
    matrix = build_matrix(scheme.matrix, name, scales, path.name)
    return replace(matrix, source=scheme.source, confirmation=scheme.confirmation)


def build_matrix(
    spec: MatrixSpec, name: str, scales: Mapping[Factor, Scale], file: str
) -> RiskMatrix:
    """An axis that the matrix does not list is the rating scale beside it."""
    where = f"{file}, key matrix"
    severities = scale_of(spec.severities, name) if spec.severities else scales.get("severity")
    frequencies = scale_of(spec.frequencies, name) if spec.frequencies else scales.get("occurrence")
    if not (severities and frequencies and spec.classes and spec.cells):
        raise StudyError(f"{where}: a matrix needs severities, frequencies, classes and cells.")
    classes = tuple(_risk_class(c) for c in spec.classes)
    undeclared = all(c.needs_action is None for c in spec.classes)
    if undeclared and not any(c.needs_action for c in classes):
        raise StudyError(
            f"{where}.classes: say which classes need action, as in "
            f'{{ name = "{classes[-1].name}", needs_action = true }}.'
        )
    rows = [row.split() if isinstance(row, str) else row for row in spec.cells]
    if len(rows) != frequencies.top or any(len(row) != severities.top for row in rows):
        raise StudyError(
            f"{where}.cells: give {frequencies.top} rows, the most frequent first, each with "
            f"{severities.top} classes, the least severe first."
        )
    cells = tuple(tuple(_position(c, classes, where) for c in row) for row in reversed(rows))
    matrix = RiskMatrix(name, frequencies, severities, classes, cells)
    if frequencies.grades[0].up_to:
        matrix = replace(matrix, frequency_from="rate")
    return adapted(matrix, spec, file)


def adapted(matrix: RiskMatrix, spec: MatrixSpec, file: str) -> RiskMatrix:
    """The matrix, with the way in which modes are placed on it."""
    where = f"{file}, key matrix"
    for key, bands, axis in [
        ("severity_bands", spec.severity_bands, matrix.severities),
        ("occurrence_bands", spec.occurrence_bands, matrix.frequencies),
    ]:
        if bands and (len(bands) != axis.top or any(a > b for a, b in pairwise([0, *bands]))):
            raise StudyError(
                f"{where}.{key}: give {axis.top} rising numbers, the highest rating of each step."
            )
    source = spec.frequency_from or matrix.frequency_from
    if source == "rate" and not matrix.frequencies.grades[0].up_to:
        raise StudyError(f"{where}.frequency_from: 'rate' needs an up_to on each frequency.")
    if source == "probability" and matrix.frequencies.top != 5:
        raise StudyError(f"{where}.frequency_from: 'probability' needs five frequencies, E to A.")
    return replace(
        matrix,
        frequency_from=source,
        severity_bands=tuple(spec.severity_bands) or matrix.severity_bands,
        occurrence_bands=tuple(spec.occurrence_bands) or matrix.occurrence_bands,
    )


def _risk_class(spec: ClassSpec) -> RiskClass:
    usual = spec.name.casefold() in ("undesirable", "intolerable")
    needs_action = usual if spec.needs_action is None else spec.needs_action
    return RiskClass(spec.name, needs_action, spec.advice)


def _position(typed: str, classes: Sequence[RiskClass], where: str) -> int:
    """A cell names its class in full, or by the initials of its words."""
    names = [risk_class.name.casefold() for risk_class in classes]
    for forms in (names, ["".join(word[0] for word in name.split()) for name in names]):
        if forms.count(typed.casefold()) == 1:
            return forms.index(typed.casefold())
    advice = suggest(typed, [risk_class.name for risk_class in classes])
    raise StudyError(f"{where}.cells: '{typed}' does not name one class. {advice}")
