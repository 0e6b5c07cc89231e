"""The sentences and units that the summary, the report and the drawings share."""

import math
from typing import NamedTuple

from railrisk.analyses.system.basic_events import Leaf
from railrisk.analyses.system.results import Check, Outcome
from railrisk.model.formatting import count, number, percent
from railrisk.model.quantities import KM_PER_MILE, Basis, Profile, Span
from railrisk.model.rates import USUAL_UNITS
from railrisk.report.document import Paragraph

_ENDLESS = "without end"
_SHORT = {Basis.HOUR: "h", Basis.YEAR: "years", Basis.KM: "km", Basis.CYCLE: "cycles"}


class Unit(NamedTuple):
    name: str
    size: float  # in its basis


def unit_of(basis: Basis, profile: Profile) -> Unit:
    miles = basis is Basis.KM and profile.distance_unit == "mi"
    return Unit("mi", KM_PER_MILE) if miles else Unit(_SHORT[basis], 1.0)


def service(amount: float, basis: Basis, profile: Profile, digits: int = 4) -> str:
    """Such as "5,000 h"."""
    if amount == math.inf:
        return _ENDLESS
    name, size = unit_of(basis, profile)
    text = number(amount / size, digits)
    return f"{text} {name.removesuffix('s') if text == '1' else name}"


def bases(outcome: Outcome, profile: Profile) -> list[Basis]:
    """The outcome's own, then distance and hours where the profile gives them."""
    wanted = dict.fromkeys([outcome.basis, Basis.KM, Basis.HOUR])
    return [basis for basis in wanted if profile.converts(basis, outcome.basis)]


def in_every_unit(amount: float, outcome: Outcome, profile: Profile) -> str:
    if amount == math.inf:
        return _ENDLESS
    first, *others = (
        service(Span(amount, outcome.basis).to(basis, profile), basis, profile)
        for basis in bases(outcome, profile)
    )
    return f"{first} ({', '.join(others)})" if others else first


def figure_of(leaf: Leaf, profile: Profile) -> str:
    """What a block or event was given, for one piece in service."""
    if leaf.spares:
        switch = f", changeover {percent(leaf.switch)}" if leaf.switch < 1 else ""
        return f"cold standby{switch}"
    if leaf.probability is not None:
        return f"Q = {number(leaf.probability)}"
    if (life := leaf.life) is None:
        return "no rate"
    if (life.distribution, life.shape) == ("weibull", 1):
        size, unit = USUAL_UNITS[life.basis]
        return f"{number(size / life.scale)} {unit}"
    kind = "Weibull" if life.distribution == "weibull" else "lognormal"
    return f"{kind} {number(life.shape, 3)}, {service(life.scale, life.basis, profile)}"


def titled(leaf: Leaf) -> str:
    """A mode is known by its ID, and an item by its name."""
    by_name = leaf.id == leaf.name or leaf.spares or (leaf.subject and leaf.subject.mode is None)
    return leaf.name if by_name else f"{leaf.id} {leaf.name}"


def headline(outcome: Outcome, profile: Profile) -> str:
    mission = outcome.mission
    within = f" within {service(mission.amount, mission.basis, profile)}" if mission else ""
    if outcome.is_tree:
        text = f"the top event has a probability of {number(outcome.probability, 6)}{within}"
    elif outcome.reliability is not None:
        text = f"reliability is {number(outcome.reliability)}{within.replace('within', 'over')}"
    else:
        text = f"the mean life is {in_every_unit(outcome.mean_life or 0, outcome, profile)}"
    if unrated := outcome.unrated:
        text += f", leaving out {count(len(unrated), 'block')} without a rate"
    if too_low := outcome.too_low:
        text += f", with too low a rate for {count(len(too_low), 'block')}"
    return f"{outcome.name}: {text}."


def verdict(check: Check, outcome: Outcome, profile: Profile) -> Paragraph:
    def shown(value: float) -> str:
        # Two figures on either side of the line must not look the same.
        near = check.value and 0 < abs(check.value - check.required) < 1e-3 * check.required
        if check.basis:
            return service(value, check.basis, profile, 7 if near else 4)
        return number(value, 9 if near else 4)

    name = {"b10": "B10 life", "mean_life": "mean life"}.get(check.measure, check.measure)
    if check.measure == "mean_between_failures":
        name = {Basis.KM: "MDBF", Basis.CYCLE: "MCBF"}.get(check.basis or Basis.HOUR, "MTBF")
    bound = f"at {'most' if check.measure == 'probability' else 'least'} {shown(check.required)}"
    if check.value is None:
        return Paragraph(f"Target not checked: {name} of {bound}.", "warning")
    how = ""
    redundant = len(outcome.single_points) < len(outcome.leaves)
    if check.measure == "mean_between_failures" and redundant and not outcome.is_tree:
        how = " with repair" if outcome.steady else " without repair of redundant blocks"
    figures = f"{name} {shown(check.value)}{how}, against {bound}"
    if check.met is None:
        return Paragraph(f"Target not shown to be met, as rates are missing: {figures}.", "warning")
    text = f"Target {'met' if check.met else 'missed'}: {figures}."
    return Paragraph(text, "good" if check.met else "danger")


def facts(outcome: Outcome, profile: Profile) -> list[tuple[str, str]]:
    pairs = []
    if not outcome.is_tree and outcome.probability is not None:
        pairs.append(("Probability of failure", number(outcome.probability)))
    lengths = [("Mean life", outcome.mean_life), ("B10 life", outcome.b10)]
    if steady := outcome.steady:
        lengths.append(("Between failures, with repair", steady.mean_up))
    between = outcome.mean_between_failures
    if between and not any(x and math.isclose(x, between, rel_tol=1e-6) for _, x in lengths):
        lengths.append(("Between failures, with renewal", between))
    pairs += [(name, in_every_unit(x, outcome, profile)) for name, x in lengths if x is not None]
    if steady:
        down = number(steady.down, 3)
        pairs.append(("Availability", f"{number(steady.up)} (unavailability {down})"))
    if outcome.is_tree:
        structure = outcome.structure
        size = (
            f"{count(len(structure.events), 'basic event')}, {count(len(structure.gates), 'gate')}"
        )
        pairs.append(("Size", size))
    return pairs
