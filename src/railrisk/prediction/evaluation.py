"""Running a model on the inputs that a user typed, and keeping the working."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from railrisk.model.advice import Advice, Hint, RunCommand, Text
from railrisk.model.errors import InputError, StudyError, suggest
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.model.places import Place, Step
from railrisk.prediction.models import POSITIVE, Doubtful, Input, Model, Range, Term, TypedValue
from railrisk.prediction.units import convert, label, metric, read_amount


class Factor(NamedTuple):
    """A base rate or a factor of a model, or a line of a parts list."""

    key: str
    meaning: str
    value: float
    unit: str
    given: bool


@dataclass(frozen=True)
class Working:
    """What a model gives for one item, without the items under it."""

    fpmh: float
    step: Step
    factors: tuple[Factor, ...]
    findings: tuple[Finding, ...]
    readings: tuple[str, ...] = ()


def evaluate(model: Model, inputs: Mapping[str, object], name: str, place: Place) -> Working:
    """`place` is that of the table of inputs, and `name` that of the item."""
    run = _Evaluation(model, name, place)
    for key, typed in inputs.items():
        run.read(key, typed)
    step = run.work_out(model.result)
    if step is None:
        raise run.missing_inputs_error()
    factors = tuple(run.factors())
    run.check()
    step = replace(step, name=f"{model.name} model", note=model.source)
    return Working(run.rate, step, factors, tuple(run.findings), tuple(run.readings))


def at(place: Place, key: str) -> Place:
    return place._replace(key=f"{place.key}.{key}")


def option_of(typed: object, options: Mapping[str, object] | list[str]) -> str:
    """The option meant, whatever its case, spaces and hyphens.

    >>> option_of("Light Shock", ["steady", "light-shock"])
    'light-shock'
    """
    text = re.sub(r"[\s_-]+", "-", str(typed).strip()).casefold()
    for option in options:
        if option.casefold() == text:
            return option
    raise InputError(f"'{typed}' is not one of the choices. {suggest(text, options)}")


def amount_text(value: float, unit: str) -> str:
    return f"{value:.6g} {label(unit)}".rstrip()


def range_text(limits: Range, unit: str, shown_in: str) -> str:
    """
    >>> range_text(Range(0.5, 10), "in", "mm"), range_text(Range(high=1.4), "", "")
    ('12.7 to 254 mm', 'up to 1.4')
    """
    low, high = (f"{convert(v, unit, shown_in):.6g}" if math.isfinite(v) else "" for v in limits)
    if limits.low == POSITIVE.low:
        text = f"above 0 and up to {high}" if high else "above 0"
    else:
        text = f"{low} to {high}" if low and high else f"from {low}" if low else f"up to {high}"
    return f"{text} {label(shown_in)}".rstrip() if low or high else ""


class _Evaluation:
    def __init__(self, model: Model, name: str, place: Place) -> None:
        self.model, self.name, self.place = model, name, place
        self.typed: dict[str, TypedValue] = {}  # in the units that the functions take
        self.amounts: dict[str, list[tuple[float, str]]] = {}  # as they were typed
        self.values: dict[str, TypedValue] = {}  # only those that were needed
        self.steps: dict[str, Step] = {}
        self.missing: dict[str, str] = {}  # key -> the term that needs it
        self.assumed: list[str] = []
        self.findings: list[Finding] = []
        self.readings: list[str] = []
        self.rate = math.nan

    def read(self, key: str, typed: object) -> None:
        try:
            if key not in self.model.by_key:
                raise InputError(
                    f"the {self.model.name} model has no such input. "
                    f"{suggest(key, self.model.by_key)}"
                )
            entry = self.model.by_key[key][0]
            if entry.many and not (isinstance(typed, list) and typed):
                raise InputError('give a list of one or more values, as in ["a", "b"].')
            each = typed if entry.many and isinstance(typed, list) else [typed]
            if entry.options:
                options = tuple(option_of(one, list(entry.options)) for one in each)
                self.typed[key] = options if entry.many else options[0]
            else:
                self.amounts[key] = [read_amount(one, entry.unit) for one in each]
                numbers = tuple(_possible(entry, *amount) for amount in self.amounts[key])
                self.typed[key] = numbers if entry.many else numbers[0]
        except InputError as error:
            raise StudyError(f"{at(self.place, key)} ('{self.name}'): ", error.text) from None

    def step(self, key: str, needed_by: str) -> Step | None:
        """None where an input is missing; the run goes on, so that all of them are named."""
        if key in self.steps:
            return self.steps[key]
        entries = self.model.by_key[key]
        step: Step | None = None
        if key in self.typed:
            step = self.given(entries[0])
        elif isinstance(entries[0], Term):
            step = self.choose([entry for entry in entries if isinstance(entry, Term)])
        elif entries[0].default is not None:
            default = entries[0].default
            self.values[key] = default if isinstance(default, str) else float(default)
            step = Step(key, default, label(entries[0].unit), note="assumed")
            self.assumed.append(f"{key} = {default_text(entries[0])}")
        else:
            self.missing.setdefault(key, needed_by)
        if step:
            self.steps[key] = step
        return step

    def choose(self, terms: list[Term]) -> Step | None:
        """An option that decides between formulas is one of the inputs of the result."""
        deciding = next((c.partition("=")[0] for t in terms for c in t.when if "=" in c), "")
        chosen = next((term for term in terms if term.applies(self.typed)), None)
        if chosen is None:
            return self.step(deciding, terms[0].key)
        step = self.work_out(chosen)
        option = self.step(deciding, chosen.key) if step and deciding in self.typed else None
        return replace(step, inputs=(*step.inputs, option)) if step and option else step

    def given(self, entry: Input) -> Step:
        value = self.values[entry.key] = self.typed[entry.key]
        place, amounts = at(self.place, entry.key), self.amounts.get(entry.key, [])
        for number, unit in amounts:
            self.check_range(entry, convert(number, unit, entry.unit), unit, place)
        factor = isinstance(entry, Term) or entry.key.startswith("c_")
        note = f"{entry.meaning.partition(';')[0]}, given" if factor else ""
        if isinstance(value, float):
            number, unit = amounts[0]
            if unit != entry.unit:
                note = f"{note}; {amount_text(value, entry.unit)} in the formula".lstrip("; ")
            return Step(entry.key, number, label(unit), place=place, note=note)
        texts = [amount_text(*amount) for amount in amounts] or value
        text = texts if isinstance(texts, str) else ", ".join(map(str, texts))
        return Step(entry.key, text, place=place, note=note)

    def work_out(self, term: Term) -> Step | None:
        inputs = [self.step(key, term.key) for key in term.needs]
        steps = tuple(step for step in inputs if step)
        if len(steps) < len(inputs):
            return None
        value = self.call(term)
        if term is self.model.result:
            self.rate = float(value)
        else:
            self.values[term.key] = float(value)
        if isinstance(value, Doubtful):
            self.warn(f"{term.key} is doubtful: {value.reason}", self.place)
        self.check_range(term, value, metric(term.unit), self.place)
        notes = [term.reading] if term.reading else []
        self.readings += notes
        unit = metric(term.unit)
        if unit != term.unit:
            notes.append(f"{amount_text(value, term.unit)} in the formula")
        shown = float(convert(value, term.unit, unit))
        formula = term.formula if term is self.model.result else f"{term.meaning}: {term.formula}"
        return Step(term.key, shown, label(unit), formula, steps, note="; ".join(notes))

    def call(self, term: Term) -> float:
        problem: Text = "the formula gives no number."
        try:
            value = term.function(*(self.values[key] for key in term.needs))
        except InputError as error:
            problem = error.text
        except (ArithmeticError, ValueError):
            pass
        else:
            if not isinstance(value, complex) and math.isfinite(value):
                if term.possible.holds(value):
                    return value
                problem = f"the result is {amount_text(value, term.unit)}, which is impossible."
        direct = "" if term is self.model.result else f", or give {term.key} directly"
        raise StudyError(
            f"{self.place} ('{self.name}'): {term.key} cannot be calculated: ",
            problem,
            f" Check {', '.join(term.needs)}{direct}.",
        )

    def check_range(self, entry: Input, value: float, shown_in: str, place: Place) -> None:
        # Rounded, so that a value that lies on a limit is not taken to be past it.
        if not (entry.within.holds(value) or entry.within.holds(float(f"{value:.10g}"))):
            amount = amount_text(convert(value, entry.unit, shown_in), shown_in)
            limits = range_text(entry.within, entry.unit, shown_in)
            self.warn(f"{entry.key} is {amount}; the handbook's range is {limits}.", place)

    def warn(self, text: str, place: Place) -> None:
        fix = "Check the input and its unit. If it is right, take the rate from tests or the field."
        self.findings.append(
            Finding("input-out-of-range", "warning", f"'{self.name}': {text}", fix, place)
        )

    def factors(self) -> Iterator[Factor]:
        """The base rates, the factors, and the other terms that feed the rate directly."""
        for key in self.steps:
            entry, value = self.model.by_key[key][0], self.values[key]
            direct = key in self.model.result.needs and isinstance(entry, Term)
            if isinstance(value, float) and (direct or key.startswith(("c_", "base_"))):
                yield Factor(key, entry.meaning, value, entry.unit, key in self.typed)

    def check(self) -> None:
        for key in self.model.checks:
            entry = self.model.by_key[key][0]
            ready = isinstance(entry, Term) and all(need in self.steps for need in entry.needs)
            if ready or key in self.typed:
                self.step(key, "")
        if unused := [key for key in self.typed if key not in self.steps]:
            message = (
                f"'{self.name}': the rate does not depend on {joined(unused, 'or')}, because the "
                "value that would use it is given directly or comes from other inputs."
            )
            advice = Advice("Remove the input that should not count.", self.inputs_hint(" See "))
            place = at(self.place, unused[0])
            self.findings.append(Finding("input-unused", "warning", message, advice, place))
        if self.assumed:
            message = f"'{self.name}': the prediction assumes {', '.join(self.assumed)}."
            fix = "State it among the item's inputs."
            self.findings.append(Finding("input-assumed", "info", message, fix, self.place))

    def missing_inputs_error(self) -> StudyError:
        groups: dict[str, list[str]] = {}
        for key, needed_by in self.missing.items():
            groups.setdefault(needed_by, []).append(key)
        wanted = [
            joined(keys) + (f" (or {term} itself)" if term in self.model.by_key else "")
            for term, keys in groups.items()
        ]
        return StudyError(
            f"{self.place} ('{self.name}'): the {self.model.name} model also needs "
            f"{'; '.join(wanted)}.",
            self.inputs_hint(" For what they mean: "),
        )

    def inputs_hint(self, opening: str) -> Hint:
        return Hint(opening, RunCommand("predict", f"--model {self.model.name}"))


def default_text(entry: Input) -> str:
    if entry.default is None or isinstance(entry.default, str):
        return entry.default or ""
    unit = metric(entry.unit)
    return amount_text(convert(entry.default, entry.unit, unit), unit)


def _possible(entry: Input, number: float, unit: str) -> float:
    value = float(convert(number, unit, entry.unit))
    if not (math.isfinite(value) and entry.possible.holds(value)):
        limits = range_text(entry.possible, entry.unit, unit) or "smaller"
        raise InputError(f"{amount_text(number, unit)} is impossible. It must be {limits}.")
    if entry.whole and not value.is_integer():
        raise InputError(f"{number:g} is impossible. It must be a whole number.")
    return value
