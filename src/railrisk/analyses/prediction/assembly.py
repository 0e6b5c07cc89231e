"""Assemblies from their parts: an item's own model or rows, plus its children × quantity × duty."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import isfinite

from railrisk.analyses.run import StudyRun, once
from railrisk.model.advice import Advice, SetKey
from railrisk.model.errors import StudyError, suggest
from railrisk.model.findings import Finding
from railrisk.model.items import Item
from railrisk.model.places import Place, Step
from railrisk.model.quantities import Basis
from railrisk.model.rates import USUAL_UNITS, Rate
from railrisk.prediction.catalogue import MODELS, PARTS_LIST_INPUTS, model_name
from railrisk.prediction.evaluation import Working, at, evaluate, option_of
from railrisk.prediction.mil217 import parts_count
from railrisk.prediction.units import FPMH
from railrisk.study.rates import PredictedRate, adds_own_rows, in_service, worksheet_rate
from railrisk.study.study import Study, naming, table_findings

_GIVE_A_RATE = "Give it a model or a `rate`."


@dataclass(frozen=True)
class Node:
    """An item that takes part in a prediction. Its rates are per hour, for one piece."""

    item: Item
    source: str  # predicted; parts, if none of them has a model; or the name of a typed rate
    duty: float  # its share of the train's operating hours
    running: float
    in_service: float
    in_parent: float  # what all its pieces add to the parent's running rate
    complete: bool  # false where something under it has no rate
    own: Working | None
    parts: tuple["Node", ...]
    step: Step
    own_rows: float | None = None  # what an assembly's rows in the worksheet add, while it runs


@dataclass(frozen=True)
class Assemblies:
    nodes: Mapping[str, Node]  # each parent before its children
    findings: tuple[Finding, ...]


@once
def assemblies(run: StudyRun) -> Assemblies:
    return _AssemblyBuilder(run.study).build()


def predicted_rates(run: StudyRun) -> Mapping[str, PredictedRate]:
    """The running rate of one piece, for the items with a model and the assemblies above them."""
    return {
        key: PredictedRate(Rate(node.running, Basis.HOUR), node.complete, node.step)
        for key, node in assemblies(run).nodes.items()
        if node.source == "predicted"
    }


def fmeca_findings(run: StudyRun) -> tuple[Finding, ...]:
    return assemblies(run).findings


def item_steps(run: StudyRun, item_id: str) -> Iterator[Step]:
    """The working of a prediction, unless it is the rate in force and so is shown already."""
    node, in_force = assemblies(run).nodes.get(item_id), run.rates.items.get(item_id)
    if node and node.source == "predicted" and not (in_force and in_force.source == "predicted"):
        yield node.step


def typed_rates(study: Study, item: Item) -> Mapping[str, Rate]:
    """The item's rates in the study and in its worksheet, by source."""
    rate = worksheet_rate(study, item)
    return {**item.rates, "worksheet": rate} if rate else item.rates


class _AssemblyBuilder:
    def __init__(self, study: Study) -> None:
        self.study, self.tree = study, study.items
        self.nodes: dict[str, Node] = {}
        self.findings: list[Finding] = []
        self.duties: dict[str | None, float] = {None: 1.0}
        self.predicted: set[str | None] = set()

    def build(self) -> Assemblies:
        items = list(self.tree.values())
        for item in reversed(items):
            if item.model is not None or item.id in self.predicted:
                self.predicted |= {item.id, item.parent} - {None}
        counted = list(self.counted(items))
        own_rates = _OwnRates(self.study)
        workings = {item.id: own_rates.of(item) for item in counted}
        for item in reversed(counted):
            if node := self.node(item, workings[item.id]):
                self.nodes[item.id] = node
        nodes = {item.id: self.nodes[item.id] for item in counted if item.id in self.nodes}
        findings = [*_own_findings(nodes), *reversed(self.findings)]
        return Assemblies(nodes, tuple(dict.fromkeys(findings)))

    def counted(self, items: list[Item]) -> Iterator[Item]:
        """A typed rate stands for all that is under it, so those items are not counted again."""
        summed: set[str | None] = set()
        for item in items:
            if item.id in self.predicted or item.parent in summed:
                self.duties[item.id] = self.duties[item.parent] * item.duty_cycle
                if self.typed_source(item) is None:
                    summed.add(item.id)
                yield item

    def typed_source(self, item: Item) -> str | None:
        if item.id in self.predicted or item.use == "parts":
            return None
        rates = typed_rates(self.study, item)
        only = next(iter(rates)) if len(rates) == 1 else None
        preferred = self.study.file.analysis.rate_source if self.study.file else None
        source = next((s for s in ("given", item.use, preferred, only) if s in rates), None)
        if source == "worksheet" and item.use is None:
            parts = (part for part in self.tree.under(item.id) if part.id != item.id)
            return None if any(typed_rates(self.study, part) for part in parts) else source
        return source

    def own_rows(self, item: Item) -> Node | None:
        """The rows of an assembly are its own failures, unless they are one of several rates."""
        adds = item.id not in self.predicted or adds_own_rows(self.study, item)
        if adds and worksheet_rate(self.study, item):
            return self.typed(item, "worksheet")
        return None

    def node(self, item: Item, own: Working | None) -> Node | None:
        if source := self.typed_source(item):
            node = self.typed(item, source)
            if source != "given":
                message = f"'{item.name}' has no model, so the prediction counts its {source} rate."
                place = self.place_of(item, source)
                self.findings.append(
                    Finding("part-rate-assumed", "info", message, _GIVE_A_RATE, place)
                )
            return node
        children = self.tree.children(item.id)
        parts = tuple(self.nodes[child.id] for child in children if child.id in self.nodes)
        if not (own or parts):
            return None
        unrated = [child for child in children if child.id not in self.nodes]
        self.findings += [_no_rate_finding(item, child) for child in reversed(unrated)]
        lacks_parts = item.model in MODELS and MODELS[item.model].parts and not children
        if lacks_parts:
            self.findings.append(_no_parts_finding(item))
        rows = self.own_rows(item)
        running = (own.fpmh / 1e6 if own else 0) + sum(part.in_parent for part in parts)
        running += rows.running if rows else 0
        if not isfinite(running * 1e12):
            raise StudyError(f"{item.place}: the rate of '{item.name}' is too large. Check it.")
        complete = not (unrated or lacks_parts) and all(part.complete for part in parts)
        terms = ["its model"] if own else []
        if rows:
            terms.append("its own modes")
        if parts:
            terms.append("Σ part·quantity·duty cycle")
        inputs = (*(one.step for one in (own, rows) if one), *map(_share_step, parts))
        note = "while running" + ("" if complete else "; too low, since some parts have no rate")
        step = Step(item.name, running * 1e6, FPMH, " + ".join(terms), inputs, note=note)
        source, duty = "predicted" if item.id in self.predicted else "parts", self.duties[item.id]
        in_parent = running * item.quantity * item.duty_cycle
        node = Node(
            item, source, duty, running, running * duty, in_parent, complete, own, parts, step
        )
        return replace(node, own_rows=rows.running) if rows else node

    def place_of(self, item: Item, source: str) -> Place:
        if source != "worksheet":
            return _place(item, "rate" if source == "given" else f"rates.{source}")
        modes = (self.study.modes[position] for position in self.study.links.modes_of[item.id])
        return next(mode.place("failure_rate") for mode in modes if mode.failure_rate)

    def typed(self, item: Item, source: str) -> Node:
        rate, duty = typed_rates(self.study, item)[source], self.duties[item.id]
        place, (size, unit) = self.place_of(item, source), USUAL_UNITS[rate.basis]
        step = Step(item.name, rate.value * size, unit, place=place, note=source)
        if rate.basis is Basis.HOUR:
            running, serving = rate.value, rate.value * duty
        else:
            try:
                hourly = in_service(self.study, item.id, rate).to(Basis.HOUR, self.study.profile)
                serving = hourly.value
                # Such a rate already counts the idle time, which the assembly applies once more.
                running = serving / duty if serving else 0.0
            except StudyError as error:
                raise StudyError(
                    f"{place}: {rate} is added to rates per hour. ", error.text
                ) from None
            except ZeroDivisionError:
                raise StudyError(
                    f"{place}: '{item.name}' never runs, so {rate} cannot be added to rates per "
                    "running hour. Give it a duty cycle above zero, or a rate per hour."
                ) from None
            formula = "the rate per operating hour of the train / the share of them that it runs"
            step = Step(item.name, running * 1e6, FPMH, formula, (step, Step("share", duty)))
        in_parent = running * item.quantity * item.duty_cycle
        return Node(item, source, duty, running, serving, in_parent, True, None, (), step)


def _place(item: Item, key: str) -> Place:
    return at(item.place, key) if item.place.key else item.place


def _share_step(part: Node) -> Step:
    item = part.item
    factors = [("quantity", item.quantity), ("duty_cycle", item.duty_cycle)]
    steps = [Step(key, value, place=_place(item, key)) for key, value in factors if value != 1]
    if not steps:
        return part.step
    formula = "·".join(["rate", *(step.name for step in steps)])
    name = f"{item.name}, in its assembly"
    return Step(name, part.in_parent * 1e6, FPMH, formula, (part.step, *steps))


def _no_rate_finding(item: Item, child: Item) -> Finding:
    lacks = "several rates and none is chosen" if child.rates else "no model and no rate"
    message = f"'{child.name}' has {lacks}, so the prediction for '{item.name}' is too low."
    remedy = Advice("Choose one with ", SetKey("items.use"), ".") if child.rates else _GIVE_A_RATE
    fix = Advice(remedy, ' If another item\'s rate includes it, write rate = "0 FPMH".')
    return Finding("prediction-incomplete", "warning", message, fix, child.place)


def _no_parts_finding(item: Item) -> Finding:
    return Finding(
        "prediction-incomplete",
        "warning",
        f"'{item.name}' has no parts, so its prediction is too low: the handbook adds its "
        f"{MODELS[item.model or ''].parts}.",
        "List those that it has as items, with this one as their `parent`.",
        item.place,
    )


def _own_findings(nodes: Mapping[str, Node]) -> Iterator[Finding]:
    seen: set[str] = set()
    for node in nodes.values():
        if node.own:
            yield from node.own.findings
            for reading in node.own.readings:
                if reading not in seen:
                    seen.add(reading)
                    message = f"{node.item.model} model: {reading}"
                    fix = "To use another interpretation, give that factor directly."
                    yield Finding("handbook-reading", "info", message, fix, node.item.place)


class _OwnRates:
    """The rate that each item's own model gives. A parts list that many share is read once."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._lists: dict[str, Working] = {}

    def of(self, item: Item) -> Working | None:
        if item.model is None:
            return None
        with naming(f"{item.place.key}.model"):
            name = model_name(item.model)
        place = at(item.place, "inputs")
        if name in MODELS:
            return evaluate(MODELS[name], item.inputs, item.name, place)
        key = repr(item.inputs)
        if key not in self._lists:
            self._lists[key] = self._count(item.inputs, place)
        return self._lists[key]

    def _count(self, inputs: Mapping[str, object], place: Place) -> Working:
        from railrisk.analyses.prediction.read import read_parts

        texts, columns = _list_inputs(inputs, place)
        spelt = {title.replace(" ", "-"): key for key, title in parts_count.ENVIRONMENTS.items()}
        with naming(f"{place.key}.environment"):
            typed = option_of(texts["environment"], [*parts_count.ENVIRONMENTS, *spelt])
        path = self._study.locate(texts["file"], f"{place.key}.file")
        with naming(str(place.key)):
            parts, findings = read_parts(path, texts.get("sheet"), columns)
            working = parts_count.parts_count(parts, spelt.get(typed, typed), texts.get("quality"))
        return replace(working, findings=(*table_findings(findings), *working.findings))


def _list_inputs(
    inputs: Mapping[str, object], place: Place
) -> tuple[dict[str, str], dict[str, str]]:
    texts: dict[str, str] = {}
    columns: dict[str, str] = {}
    for key, value in inputs.items():
        if key not in PARTS_LIST_INPUTS:
            advice = suggest(key, PARTS_LIST_INPUTS)
            raise StudyError(f"{at(place, key)}: a parts count has no such input. {advice}")
        if key != "columns" and isinstance(value, str):
            texts[key] = value
        elif key == "columns" and isinstance(value, dict):
            columns = {field: str(header) for field, header in value.items()}
        else:
            raise StudyError(
                f"{at(place, key)}: give {PARTS_LIST_INPUTS[key]}. Text goes in quotes."
            )
    for key in ("file", "environment"):
        if key not in texts:
            raise StudyError(f"{place}: a parts count also needs {key}: {PARTS_LIST_INPUTS[key]}.")
    return texts, columns
