"""A study's predicted rates, beside its other rates, with what drives them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from railrisk.analyses.prediction.assembly import Node, assemblies, typed_rates
from railrisk.analyses.run import StudyRun
from railrisk.model.advice import Advice, Hint, RunCommand, SetKey
from railrisk.model.errors import AmbiguousInputError, StudyError
from railrisk.model.findings import Finding
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate
from railrisk.prediction.catalogue import LIST_MODELS, MODELS
from railrisk.prediction.evaluation import Factor
from railrisk.prediction.mil217 import parts_count
from railrisk.prediction.nswc.common import NOTICE
from railrisk.study.rates import in_service
from railrisk.study.study import Study, naming

_NOTABLE_FACTOR = 1.05


@dataclass(frozen=True)
class OtherRate:
    """A rate from another source, in service, for one piece."""

    rate: Rate
    summed: bool = False  # from its parts' rates, and the prediction where they have none


@dataclass(frozen=True)
class ItemPrediction:
    node: Node
    depth: int
    pieces: float  # on one train
    share: float | None  # of its parent's rate
    others: Mapping[str, OtherRate]
    feeds: str | None  # the source of the rate that the FMECA uses

    @property
    def in_service(self) -> Rate:
        return Rate(self.node.in_service, Basis.HOUR)

    @property
    def own_per_train(self) -> float:
        """Failures per operating hour that are the item's own, and not its parts'."""
        node = self.node
        if not (node.own or node.parts):
            return node.in_service * self.pieces
        running = node.own.fpmh / 1e6 if node.own else node.own_rows or 0
        return running * node.duty * self.pieces

    @property
    def main_factors(self) -> list[Factor]:
        """The factors that raise its model's base rate, or a parts list's lines; largest first."""
        factors = self.node.own.factors if self.node.own else ()
        if self.node.item.model == parts_count.NAME:
            found = [line for line in factors if line.value]
        else:
            found = [f for f in factors if f.key.startswith("c_") and f.value > _NOTABLE_FACTOR]
        return sorted(found, key=lambda factor: -factor.value)


def widest_gap(one: float, other: float) -> tuple[float, float] | None:
    """Where exp(−other·x) − exp(−one·x) is furthest from zero, and its value there.

    The peak is at x = ln(one/other) / (one − other). There is none for equal rates or a zero one.

    >>> [round(value, 4) for value in widest_gap(2.0, 1.0)]
    [0.6931, 0.25]
    """
    if min(one, other) <= 0 or math.isclose(one, other, rel_tol=1e-9):
        return None
    at = (math.log(one) - math.log(other)) / (one - other)
    return at, math.exp(-other * at) - math.exp(-one * at)


@dataclass(frozen=True)
class Comparison:
    """The rates are per one unit of the prediction's `basis`."""

    item: ItemPrediction
    source: str
    predicted: float
    other: float

    @property
    def peak(self) -> tuple[float, float] | None:
        """Where the other reliability less the predicted one is widest, and how wide."""
        return widest_gap(self.predicted, self.other)


@dataclass(frozen=True, eq=False)
class Prediction:
    study: Study
    items: Sequence[ItemPrediction]  # each parent before its children
    basis: Basis  # km where the profile allows it, else hours
    ages: Sequence[float]  # at which the study asks for reliability
    findings: Sequence[Finding]

    @property
    def tops(self) -> list[ItemPrediction]:
        return [item for item in self.items if item.depth == 0]

    @cached_property
    def total(self) -> Rate:
        """Of all the predicted items of one train, in service."""
        return Rate(sum(item.own_per_train for item in self.items), Basis.HOUR)

    @property
    def notice(self) -> str | None:
        """What NSWC-11 asks of any product that is built on it."""
        used = (MODELS.get(item.node.item.model or "") for item in self.items)
        return NOTICE if any(model and model.source.startswith("NSWC") for model in used) else None

    def reliability(self, item: ItemPrediction, age: float) -> float:
        return math.exp(-item.in_service.to(self.basis, self.study.profile).value * age)

    @cached_property
    def sources(self) -> list[str]:
        return list(dict.fromkeys(source for item in self.items for source in item.others))

    @cached_property
    def comparisons(self) -> list[Comparison]:
        profile = self.study.profile
        return [
            Comparison(item, source, item.in_service.to(self.basis, profile).value, rate)
            for item in self.items
            if item.node.source == "predicted"
            for source, other in item.others.items()
            if (rate := other.rate.per(self.basis, profile)) is not None
        ]

    @cached_property
    def drivers(self) -> list[tuple[ItemPrediction, float]]:
        """The items with a rate of their own, each with its share of the total, largest first."""
        total = self.total.value
        shares = [(item, item.own_per_train / total) for item in self.items if item.own_per_train]
        return sorted(shares, key=lambda pair: -pair[1])


def predict(run: StudyRun) -> Prediction:
    study, built = run.study, assemblies(run)
    if not built.nodes:
        raise StudyError(
            f"'{study.title}' has no item with a `model`, so there is nothing to predict.",
            Hint(LIST_MODELS, ". For a worked study: ", RunCommand("example", "hvac DIR")),
        )
    findings = list(built.findings)
    feeds = _sources_in_use(run, findings)
    others = _other_rates(study, built.nodes, findings)
    items: dict[str | None, ItemPrediction] = {}
    for key, node in built.nodes.items():
        parent = items.get(node.item.parent)
        whole = parent.node.running if parent else 0
        items[key] = ItemPrediction(
            node,
            depth=parent.depth + 1 if parent else 0,
            pieces=(parent.pieces if parent else 1) * node.item.quantity,
            share=node.in_parent / whole if whole else None,
            others=others[key],
            feeds=feeds.get(key),
        )
    basis = Basis.KM if study.profile.converts(Basis.HOUR, Basis.KM) else Basis.HOUR
    asked = study.file.prediction.reliability_at if study.file and study.file.prediction else []
    with naming("prediction.reliability_at"):
        ages = sorted({span.to(basis, study.profile) for span in asked})
    return Prediction(study, list(items.values()), basis, ages, findings)


def _sources_in_use(run: StudyRun, findings: list[Finding]) -> dict[str, str]:
    """One must be able to see the rates side by side before choosing among them."""
    try:
        return {key: rate.source for key, rate in run.design_rates.items.items()}
    except AmbiguousInputError as error:
        message = "It is not settled which rates the other analyses use."
        findings.append(Finding("rate-not-chosen", "warning", message, error.text))
    return {}


def _other_rates(
    study: Study, nodes: Mapping[str, Node], findings: list[Finding]
) -> dict[str, dict[str, OtherRate]]:
    others: dict[str, dict[str, OtherRate]] = {}
    hourly: dict[str, dict[str, float]] = {}
    for key, node in reversed(list(nodes.items())):
        others[key], hourly[key] = {}, {}
        for part in node.parts:
            for source, value in hourly[part.item.id].items():
                change = (value - part.in_service) * part.item.quantity
                hourly[key][source] = max(hourly[key].get(source, node.in_service) + change, 0)
        for source, value in hourly[key].items():
            others[key][source] = OtherRate(Rate(value, Basis.HOUR), summed=True)
        for source, rate in typed_rates(study, node.item).items():
            is_a_term = source == "worksheet" and node.own_rows is not None
            if source == node.source == "given" or is_a_term:
                continue
            others[key][source] = OtherRate(in_service(study, key, rate))
            hourly[key].pop(source, None)
            per_hour = _in_service_per_hour(study, node, rate)
            if per_hour is not None:
                hourly[key][source] = per_hour
            else:
                message = f"The {source} rate of '{node.item.name}', {rate}, is not compared."
                fix = Advice(
                    "Give the yearly hours, distance or cycles under ", SetKey("profile"), "."
                )
                findings.append(
                    Finding("rate-not-compared", "warning", message, fix, node.item.place)
                )
    return others


def _in_service_per_hour(study: Study, node: Node, rate: Rate) -> float | None:
    """A typed rate per operating hour of the train; None where the profile cannot convert it."""
    if rate.basis is Basis.HOUR:
        return rate.value * node.duty
    return in_service(study, node.item.id, rate).per(Basis.HOUR, study.profile)
