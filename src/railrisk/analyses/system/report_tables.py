"""The tables of one diagram or tree, and how its events and lengths of service are written."""

import math
from collections.abc import Sequence

import numpy as np

from railrisk.analyses.system.basic_events import BasicEvent
from railrisk.analyses.system.solving import StructureResult
from railrisk.model.formatting import count, number, percent
from railrisk.model.quantities import Basis, Measure, Profile, Span
from railrisk.model.rates import USUAL_UNITS
from railrisk.report.document import Column, Marked, Table, Value, filled_table

_ENDLESS = "without end"
_UNIT_NAMES = {Basis.HOUR: "h", Basis.YEAR: "years", Basis.CYCLE: "cycles"}


def unit_of(basis: Basis, profile: Profile) -> Measure:
    return profile.distance if basis is Basis.KM else Measure(_UNIT_NAMES[basis], basis, 1.0)


def service(amount: float, basis: Basis, profile: Profile, digits: int = 4) -> str:
    """Such as "5,000 h"."""
    if amount == math.inf:
        return _ENDLESS
    unit = unit_of(basis, profile)
    text = number(amount / unit.size, digits)
    return f"{text} {unit.symbol.removesuffix('s') if text == '1' else unit.symbol}"


def bases(result: StructureResult, profile: Profile) -> list[Basis]:
    """The result's own, then distance and hours where the profile gives them."""
    wanted = dict.fromkeys([result.basis, Basis.KM, Basis.HOUR])
    return [basis for basis in wanted if profile.converts(basis, result.basis)]


def in_every_unit(amount: float, result: StructureResult, profile: Profile) -> str:
    if amount == math.inf:
        return _ENDLESS
    first, *others = (
        service(Span(amount, result.basis).to(basis, profile), basis, profile)
        for basis in bases(result, profile)
    )
    return f"{first} ({', '.join(others)})" if others else first


def figure_of(event: BasicEvent, profile: Profile) -> str:
    """What a block or event was given, for one piece in service."""
    if event.spares:
        switch = f", changeover {percent(event.switch)}" if event.switch < 1 else ""
        return f"cold standby{switch}"
    if event.probability is not None:
        return f"Q = {number(event.probability)}"
    if (life := event.life) is None:
        return "no rate"
    if (life.distribution, life.shape) == ("weibull", 1):
        size, unit = USUAL_UNITS[life.basis]
        return f"{number(event.share * size / life.scale)} {unit}"
    kind = "Weibull" if life.distribution == "weibull" else "lognormal"
    text = f"{kind} {number(life.shape, 3)}, {service(life.scale, life.basis, profile)}"
    return text if event.share == 1 else f"{percent(event.share)} of {text}"


def event_title(event: BasicEvent) -> str:
    """A mode is known by its ID, and an item by its name."""
    by_name = (
        event.id == event.name or event.spares or (event.subject and event.subject.mode is None)
    )
    return event.name if by_name else f"{event.id} {event.name}"


def ranked(result: StructureResult) -> list[int]:
    """The events, the one that contributes most first."""
    if result.importance is None:
        return list(range(len(result.events)))
    # Rounded, so that like pieces keep their order whatever floating point does.
    shares = np.nan_to_num(result.importance.fussell_vesely).astype(np.float32)
    return list(np.argsort(-shares, kind="stable").tolist())


def _alike(result: StructureResult) -> dict[int, int]:
    """In ranked order, the first of each set of pieces that have the same figures, and how many."""
    found = result.importance
    sets: dict[object, list[int]] = {}
    singles = set(result.single_points)
    for at in ranked(result):
        event = result.events[at]
        key = (
            event.subject,
            event.pieces,
            at in singles,
            f"{found.birnbaum[at]:.9g}" if found else "",
        )
        sets.setdefault(key if event.subject else at, []).append(at)
    return {first: len(others) + 1 for first, *others in sets.values()}


def _and_others(text: str, alike: int) -> str:
    return f"{text} and {alike - 1:,} alike, each" if alike > 1 else text


def _figures(result: StructureResult, order: Sequence[int]) -> list[tuple[Column, Sequence[Value]]]:
    found = result.importance
    probabilities = found.probability if found else result.event_probabilities
    columns = [
        (Column("Probability", "number"), probabilities),
        (Column("Birnbaum", "number"), found.birnbaum if found else None),
        (Column("Fussell-Vesely", "percent"), found.fussell_vesely if found else None),
    ]
    return [
        (column, [None if result.events[at].unrated else float(values[at]) for at in order])
        for column, values in columns
        if values is not None
    ]


def importance_table(result: StructureResult, most: int) -> Table:
    alike = _alike(result)
    order = list(alike)[:most]
    names = [_and_others(event_title(result.events[at]), alike[at]) for at in order]
    noun = "Event" if result.is_tree else "Block"
    title = f"{noun}s that matter most"
    if len(alike) > most:
        title += f" ({most} of {len(alike):,})"
    return filled_table(title, [(Column(noun), names), *_figures(result, order)])


def events_table(result: StructureResult, profile: Profile) -> Table:
    alike, singles = _alike(result), set(result.single_points)
    order = list(alike)
    events = [result.events[at] for at in order]
    repairs = [event.repair_hours if result.steady else None for event in events]
    marks = [Marked("yes", "danger") if at in singles else "" for at in order]
    caption = "A rate or life is of one piece, in service; the probability is that any piece fails."
    if found := result.importance:
        if found.age and not result.mission:
            caption += f" Figures are at the B10 life, {service(found.age, result.basis, profile)}."
        caption += (
            " Birnbaum: how much likelier failure is with this one failed than with it working. "
            "Fussell-Vesely: the share of the probability that would be removed if it never failed."
        )
    return filled_table(
        f"{'Basic events' if result.is_tree else 'Blocks'} of {result.name}",
        [
            (Column("ID"), [_and_others(result.events[at].id, alike[at]) for at in order]),
            (Column("Name"), [event.name if event.name != event.id else "" for event in events]),
            (Column("Pieces", "number"), [one.pieces if one.subject else None for one in events]),
            (Column("Given"), [_given(event, profile) for event in events]),
            (Column("Source"), [event.source for event in events]),
            (Column("Repair (h)", "number"), repairs),
            *_figures(result, order),
            (Column("Single point", "label"), marks),
        ],
        caption,
    )


def _given(event: BasicEvent, profile: Profile) -> Value:
    text = figure_of(event, profile)
    if event.spares:
        units = (" + ".join(figure_of(part, profile) for part in unit) for unit in event.spares)
        text += f": {'; '.join(units)}"
    if event.too_low:
        return Marked(f"{text}, too low", "warning")
    return Marked(text, "warning") if event.unrated else text


def cut_set_table(result: StructureResult, most: int | None = None) -> Table:
    sets, total = result.cut_sets[:most], len(result.cut_sets)
    names = [event_title(event) if most is None else event.id for event in result.events]
    causes = [" + ".join(names[at] for at in s.events) or "(none is needed)" for s in sets]
    title = f"{count(total, 'minimal cut set')} up to order {result.cut_set_order}"
    return filled_table(
        title + (f", the {len(sets)} likeliest" if len(sets) < total else ""),
        [
            (Column("Events that together cause it"), causes),
            (Column("Order", "number"), [len(s.events) for s in sets]),
            (Column("Probability", "number"), [s.probability for s in sets]),
        ],
        "" if most else "Cut sets overlap, so their probabilities do not add up to the total.",
    )


def curve_table(result: StructureResult, profile: Profile) -> Table:
    assert result.curve
    ages, failed, working = (values[10::10] for values in result.curve)
    columns: list[tuple[Column, Sequence[Value]]] = []
    for basis in bases(result, profile):
        unit = unit_of(basis, profile)
        amounts = ages * profile.ratio(basis, result.basis) / unit.size
        columns.append((Column(f"Service ({unit.symbol})", "number"), amounts.tolist()))
    columns.append((Column("Reliability", "number"), working.tolist()))
    columns.append((Column("Probability of failure", "number"), failed.tolist()))
    return filled_table(f"Reliability of {result.name}", columns)
