"""The tables of one diagram or tree."""

from collections.abc import Sequence

import numpy as np

from railrisk.analyses.system.basic_events import Leaf
from railrisk.analyses.system.report_wording import bases, figure_of, service, titled, unit_of
from railrisk.analyses.system.results import Outcome
from railrisk.model.formatting import count
from railrisk.model.quantities import Profile
from railrisk.report.document import Column, Marked, Table, Value, filled_table


def ranked(outcome: Outcome) -> list[int]:
    """The events, the one that contributes most first."""
    if outcome.importance is None:
        return list(range(len(outcome.leaves)))
    # Rounded, so that like pieces keep their order whatever floating point does.
    shares = np.nan_to_num(outcome.importance.fussell_vesely).astype(np.float32)
    return list(np.argsort(-shares, kind="stable").tolist())


def _alike(outcome: Outcome) -> dict[int, int]:
    """In ranked order, the first of each set of pieces that have the same figures, and how many."""
    found = outcome.importance
    sets: dict[object, list[int]] = {}
    singles = set(outcome.single_points)
    for at in ranked(outcome):
        leaf = outcome.leaves[at]
        key = leaf.subject, leaf.pieces, at in singles, f"{found.birnbaum[at]:.9g}" if found else ""
        sets.setdefault(key if leaf.subject else at, []).append(at)
    return {first: len(others) + 1 for first, *others in sets.values()}


def _and_others(text: str, alike: int) -> str:
    return f"{text} and {alike - 1:,} alike, each" if alike > 1 else text


def _figures(outcome: Outcome, order: Sequence[int]) -> list[tuple[Column, Sequence[Value]]]:
    found = outcome.importance
    columns = [
        (
            Column("Probability", "number"),
            found.probability if found else outcome.event_probabilities,
        ),
        (Column("Birnbaum", "number"), found.birnbaum if found else None),
        (Column("Fussell-Vesely", "percent"), found.fussell_vesely if found else None),
    ]
    return [
        (column, [None if outcome.leaves[at].unrated else float(values[at]) for at in order])
        for column, values in columns
        if values is not None
    ]


def importance_table(outcome: Outcome, most: int) -> Table:
    alike = _alike(outcome)
    order = list(alike)[:most]
    names = [_and_others(titled(outcome.leaves[at]), alike[at]) for at in order]
    noun = "Event" if outcome.is_tree else "Block"
    title = f"{noun}s that matter most" + (
        f" ({most} of {len(alike):,})" if len(alike) > most else ""
    )
    return filled_table(title, [(Column(noun), names), *_figures(outcome, order)])


def events_table(outcome: Outcome, profile: Profile) -> Table:
    alike, singles = _alike(outcome), set(outcome.single_points)
    order = list(alike)
    leaves = [outcome.leaves[at] for at in order]
    caption = "A rate or life is of one piece, in service; the probability is that any piece fails."
    if found := outcome.importance:
        if found.age and not outcome.mission:
            caption += (
                f" Figures are at the B10 life, {service(found.age, outcome.basis, profile)}."
            )
        caption += (
            " Birnbaum: how much likelier failure is with this one failed than with it working. "
            "Fussell-Vesely: the share of the probability that would go if it never failed."
        )
    return filled_table(
        f"{'Basic events' if outcome.is_tree else 'Blocks'} of {outcome.name}",
        [
            (Column("ID"), [_and_others(outcome.leaves[at].id, alike[at]) for at in order]),
            (Column("Name"), [leaf.name if leaf.name != leaf.id else "" for leaf in leaves]),
            (
                Column("Pieces", "number"),
                [leaf.pieces if leaf.subject else None for leaf in leaves],
            ),
            (Column("Given"), [_given(leaf, profile) for leaf in leaves]),
            (Column("Source"), [leaf.source for leaf in leaves]),
            (
                Column("Repair (h)", "number"),
                [leaf.repair_hours if outcome.steady else None for leaf in leaves],
            ),
            *_figures(outcome, order),
            (
                Column("Single point", "label"),
                [Marked("yes", "danger") if at in singles else "" for at in order],
            ),
        ],
        caption,
    )


def _given(leaf: Leaf, profile: Profile) -> Value:
    text = figure_of(leaf, profile)
    if leaf.spares:
        units = (" + ".join(figure_of(part, profile) for part in unit) for unit in leaf.spares)
        text += f": {'; '.join(units)}"
    if leaf.too_low:
        return Marked(f"{text}, too low", "warning")
    return Marked(text, "warning") if leaf.unrated else text


def cut_set_table(outcome: Outcome, most: int | None = None) -> Table:
    sets, total = outcome.cut_sets[:most], len(outcome.cut_sets)
    names = [titled(leaf) if most is None else leaf.id for leaf in outcome.leaves]
    title = f"{count(total, 'minimal cut set')} up to order {outcome.cut_set_order}"
    return filled_table(
        title + (f", the {len(sets)} likeliest" if len(sets) < total else ""),
        [
            (
                Column("Events that together cause it"),
                [" + ".join(names[at] for at in s.events) or "(none is needed)" for s in sets],
            ),
            (Column("Order", "number"), [len(s.events) for s in sets]),
            (Column("Probability", "number"), [s.probability for s in sets]),
        ],
        "" if most else "Cut sets overlap, so their probabilities do not add up to the total.",
    )


def curve_table(outcome: Outcome, profile: Profile) -> Table:
    assert outcome.curve
    ages, failed, working = (values[10::10] for values in outcome.curve)
    columns: list[tuple[Column, Sequence[Value]]] = []
    for basis in bases(outcome, profile):
        name, size = unit_of(basis, profile)
        amounts = ages * profile.ratio(basis, outcome.basis) / size
        columns.append((Column(f"Service ({name})", "number"), amounts.tolist()))
    columns.append((Column("Reliability", "number"), working.tolist()))
    columns.append((Column("Probability of failure", "number"), failed.tolist()))
    return filled_table(f"Reliability of {outcome.name}", columns)
