"""The calculated columns of an export: each cell's formula, and the value that it comes to."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from railrisk.analyses.export.columns import Field, Typed
from railrisk.analyses.export.formulas import amount, array, class_level, frequencies, row_rate
from railrisk.analyses.export.inputs import REVISED
from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.model.places import column_letter
from railrisk.model.rates import USUAL_UNITS
from railrisk.model.scales import FACTORS, RiskMatrix
from railrisk.model.worksheets import Position, with_positions
from railrisk.risk.criticality import CLASSES

MATRIX_SHEET = "Risk matrix"
MATRIX_TOP = 4  # the row of its severity labels; the most frequent row is next
_LONGEST_NAME = 80  # of a severity class in a formula
_LEVEL = class_level("[probability]")
_Result = tuple[Typed, str]  # a value, and its formula if it has one
_NOTHING: _Result = (None, "")


def add_results(fmeca: FmecaResult, fields: dict[str, Field]) -> None:
    """Where the source states another result, that is kept among the column's `stated` values."""
    size = len(fmeca.modes)
    for name, title in [
        ("probability", "P = 1 − exp(−Cm)"),
        ("matrix_cell", "Matrix cell"),
        ("rate_source", "Source of data"),
        ("cr", "Cr (sum for item and class)"),
        ("item_key", "Key for Cr"),
    ]:
        fields[name] = Field(title, [None] * size)
    for position, rate in fmeca.rates.modes.items():
        fields["rate_source"].values[position] = rate.source
    live = frequencies(fmeca, fields)
    rows = [_Row(fmeca, fields, live, position) for position in fmeca.study.positions]
    _set(fields["stated_rpn"], (row.rpn() for row in rows))
    _set(fields["stated_revised_rpn"], (row.revised_rpn() for row in rows))
    if not fmeca.scales.detection:
        fields["stated_rpn"].unit = fields["stated_revised_rpn"].unit = "S × O"
    _set(fields["stated_cm"], (row.cm() for row in rows))
    _set(fields["probability"], (row.probability() for row in rows))
    _set(fields["stated_probability_class"], (row.probability_class() for row in rows))
    if not fmeca.occurrences.limits:
        used = fmeca.occurrences.used & fmeca.criticality.keys()
        fields["occurrence"].formulas = [_LEVEL if at in used else "" for at in range(size)]
    if matrix := fmeca.study.matrix:
        _set(fields["matrix_cell"], (row.matrix_cell(matrix) for row in rows))
        _set(fields["stated_class"], (row.risk_class(matrix) for row in rows))
    classes = [row.severity_class() for row in rows]
    fields["severity_class"].values = [value for value, _ in classes]
    fields["severity_class"].formulas = [formula for _, formula in classes]
    _set(fields["cr"], _item_criticalities(fmeca, fields))


def _set(field: Field, results: Iterable[_Result]) -> None:
    """A column of which nothing can be worked out stays as it was typed."""
    found = list(results)
    if field.filled and all(value is None for value, _ in found):
        return
    field.formulas = [formula for _, formula in found]
    for position, (value, _) in with_positions(found):
        # A spreadsheet has 15 digits; the rest is noise, which a csv file would show.
        field.replace(position, float(f"{value:.15g}") if isinstance(value, float) else value)


def _item_criticalities(fmeca: FmecaResult, fields: dict[str, Field]) -> Iterator[_Result]:
    """Cr sums Cm over an item's rows of one severity class, or else of one severity rating."""
    if not fmeca.criticality:
        return
    keys, numbers = fields["item_key"].values, dict[str, int]()
    sums: Counter[tuple[Typed, str, str]] = Counter()
    for position, item in with_positions(fmeca.study.links.item_of):
        keys[position] = None if item is None else numbers.setdefault(item, len(numbers) + 1)
    for position, result in fmeca.criticality.items():
        for by in ("severity_class", "severity"):
            sums.update({(keys[position], by, str(fields[by].values[position]).lower()): result.cm})
    for position, key in with_positions(keys):
        by = "severity_class" if fields["severity_class"].values[position] else "severity"
        grade = fields[by].values[position]
        if key and grade and position in fmeca.criticality:
            formula = f"SUMIFS([stated_cm:],[item_key:],[item_key],[{by}:],[{by}])"
            yield sums[key, by, str(grade).lower()], formula
        else:
            yield _NOTHING


def _cells(names: Iterable[str], between: str) -> str:
    return between.join(f"[{name}]" for name in names)


def _matrix_range(columns: tuple[int, int], rows: tuple[int, int]) -> str:
    corners = (f"${column_letter(c)}${MATRIX_TOP + r}" for c, r in zip(columns, rows, strict=True))
    return f"'{MATRIX_SHEET}'!{':'.join(corners)}"


class _Row:
    def __init__(
        self,
        fmeca: FmecaResult,
        fields: dict[str, Field],
        frequencies: Mapping[Position, str],
        position: Position,
    ) -> None:
        self.frequencies = frequencies
        self.fmeca, self.fields, self.position = fmeca, fields, position
        self.mode = fmeca.modes[position]
        self.criticality = fmeca.criticality.get(position)
        self.placement = fmeca.placements.get(position)
        self.factors = FACTORS[: len(fmeca.scales.tops)]

    def value(self, name: str) -> Typed:
        return self.fields[name].values[self.position]

    def numeric(self, names: Iterable[str]) -> bool:
        return all(isinstance(self.value(name), int | float) for name in names)

    def rpn(self) -> _Result:
        names = self.factors
        formula = f'IF(COUNT({_cells(names, ",")})={len(names)},{_cells(names, "*")},"")'
        if self.position not in self.fmeca.slots:
            return None, "" if self.numeric(names) else formula
        rpn = math.prod(getattr(self.mode, name) for name in names)
        return rpn, formula if self.numeric(names) else ""

    def revised_rpn(self) -> _Result:
        """A rating that is not revised stays as it was."""
        pairs = list(zip(self.factors, REVISED, strict=False))
        if self.position not in self.fmeca.slots:
            return _NOTHING
        terms = "*".join(f"IF(ISNUMBER([{new}]),[{new}],[{old}])" for old, new in pairs)
        formula = f'IF(COUNT({_cells((new for _, new in pairs), ",")})=0,"",{terms})'
        if not self.numeric(self.factors):
            formula = ""
        after = [(getattr(self.mode, old), self.value(new)) for old, new in pairs]
        if not any(isinstance(new, int) for _, new in after):
            return None, formula
        return math.prod(new if isinstance(new, int) else old for old, new in after), formula

    def cm(self) -> _Result:
        if self.criticality is None:
            return _NOTHING
        rate = row_rate(self.fmeca, self.fields, self.position)
        if rate is None or self.value("time") is None:
            return self.criticality.cm, ""
        size, _ = USUAL_UNITS[rate.basis]
        beta = "[beta]" if self.numeric(["beta"]) else "PRODUCT([beta],1)"
        product = f"{rate.formula}*{beta}*{amount('[time]', self.value('time'))}"
        return self.criticality.cm, product + (f"/{size:.0f}" if size != 1 else "")

    def probability(self) -> _Result:
        result = self.criticality
        # For a tiny Cm, 1 - EXP would lose most of the digits.
        formula = "IF([stated_cm]<1E-6,[stated_cm]-[stated_cm]^2/2,1-EXP(-[stated_cm]))"
        return (result.probability, formula) if result else _NOTHING

    def probability_class(self) -> _Result:
        result = self.criticality
        return (result.probability_class, f'MID("{CLASSES}",{_LEVEL},1)') if result else _NOTHING

    def severity_class(self) -> _Result:
        """As typed; else the matrix's class, or the rating's own name if it has one."""
        mode, matrix = self.mode, self.fmeca.study.matrix
        if mode.severity_class:
            return mode.severity_class, ""
        if matrix and self.placement:
            labels = _matrix_range((2, matrix.severities.top + 1), (0, 0))
            formula = f"INDEX({labels},{self.severity_step(matrix)})"
            return matrix.severities.label(self.placement.severity), formula
        grades = self.fmeca.scales.severity.grades
        if not (mode.severity and grades[mode.severity - 1].label):
            return _NOTHING
        # Excel allows 255 characters in a formula's text, and square brackets here name cells.
        names = [grade.label.replace('"', '""') for grade in grades]
        fit = all(len(name) < _LONGEST_NAME and "[" not in name for name in names)
        live = fit and self.numeric(["severity"])
        choices = ",".join(f'"{name}"' for name in names)
        return grades[mode.severity - 1].label, f"CHOOSE([severity],{choices})" if live else ""

    def matrix_cell(self, matrix: RiskMatrix) -> _Result:
        if self.placement is None:
            return _NOTHING
        row = self.matrix_row(matrix)
        down = _matrix_range((1, 1), (1, matrix.frequencies.top))
        across = _matrix_range((2, matrix.severities.top + 1), (0, 0))
        return (
            f"{matrix.frequencies.label(self.placement.frequency)} / "
            f"{matrix.severities.label(self.placement.severity)}",
            row and f'INDEX({down},{row})&" / "&INDEX({across},{self.severity_step(matrix)})',
        )

    def risk_class(self, matrix: RiskMatrix) -> _Result:
        if self.placement is None:
            return _NOTHING
        grid = _matrix_range((2, matrix.severities.top + 1), (1, matrix.frequencies.top))
        row = self.matrix_row(matrix)
        formula = row and f"INDEX({grid},{row},{self.severity_step(matrix)})"
        return self.placement.risk_class.name, formula

    def severity_step(self, matrix: RiskMatrix) -> str:
        step, typed = self.fmeca.placements[self.position].severity, self.mode.severity_class
        if matrix.severities.rating_of(typed) != step:
            return self.banded("severity", matrix.severity_bands, step)
        if typed.lower() != matrix.severities.label(step).lower():
            return str(step)  # typed under another of its names
        labels = _matrix_range((2, matrix.severities.top + 1), (0, 0))
        return f"MATCH([severity_class],{labels},0)"

    def matrix_row(self, matrix: RiskMatrix) -> str:
        """Empty where no formula gives the frequency."""
        rules, position, top = self.fmeca.matrix_rules, self.position, matrix.frequencies.top
        assert rules
        calculated = rules.calculated(position)
        typed = rules.typed(position, self.mode, calculated)
        steps = []
        if typed and not (calculated and rules.decided_by == "rate"):
            if calculated and rules.rating_is_band:
                return ""
            steps.append(self.banded("occurrence", matrix.occurrence_bands, typed))
        if calculated and not (typed and rules.decided_by == "typed"):
            if not self.frequencies.get(position):
                return ""
            steps.append(self.frequencies[position])
        return f"{top + 1}-" + (steps[0] if len(steps) == 1 else f"MAX({','.join(steps)})")

    def banded(self, factor: str, bands: Sequence[int], step: int) -> str:
        if not self.numeric([factor]):
            return str(step)
        starts = array([1, *(band + 1 for band in bands[:-1])])
        return f"MATCH([{factor}],{starts})" if bands else f"[{factor}]"
