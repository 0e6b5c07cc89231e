"""What the figures of a diagram or tree assume or leave out."""

from collections.abc import Iterator, Sequence

from railrisk.analyses.system.basic_events import Catalogue, Leaf, service_per_hour
from railrisk.analyses.system.options import SystemOptions
from railrisk.analyses.system.results import Outcome
from railrisk.analyses.system.solving import Question
from railrisk.model.findings import Finding, Level
from railrisk.model.items import Item
from railrisk.system.availability import is_exact
from railrisk.system.laws import Standby


def cautions(question: Question, outcome: Outcome, catalogue: Catalogue) -> Iterator[Finding]:
    yield from question.draft.findings
    yield from _repeated_names(question)
    for leaf in {part.subject or part.id: part for part in question.draft.parts}.values():
        yield from _of_leaf(leaf, outcome.name, catalogue)
    if not outcome.is_tree:
        yield from _of_repairs(question, outcome, catalogue)
    for check in outcome.checks:
        if check.value is None:
            measure = check.measure.replace("_", " ")
            message = f"The target for the {measure} of '{outcome.name}' could not be checked."
            fix = (
                "Give every block a rate and a repair time."
                if check.measure == "availability"
                else "Give a mission, and the blocks or events a rate or a life."
            )
            yield Finding("target-unchecked", "warning", message, fix, question.target_place)


def mission_cautions(options: SystemOptions, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    if options.mission and not any(outcome.mission for outcome in outcomes):
        message = "--mission changes nothing: every event has a fixed probability or its own time."
        fix = "To follow the mission, an event needs a rate; in Open-PSA, <system-mission-time/>."
        yield Finding("mission-unused", "warning", message, fix)


def logic_cautions(outcome: Outcome) -> Iterator[Finding]:
    if outcome.cut_set_order and not outcome.structure.coherent:
        yield Finding(
            "tree-not-coherent",
            "info",
            f"'{outcome.name}' has not or xor gates. Its probability is exact, but a cut set "
            "lists only what must occur, and not what must not.",
        )


def _of_leaf(leaf: Leaf, owner: str, catalogue: Catalogue) -> Iterator[Finding]:
    if leaf.subject is None:
        return
    study, (item_id, position) = catalogue.study, leaf.subject
    id_, name = catalogue.label(leaf.subject)
    if leaf.unrated:
        message = (
            f"'{name}' has no rate, so the figures of '{owner}' leave it out and are too good."
        )
        fix = 'Give it a rate or a life; rate = "0 FPMH" says that it does not fail.'
        yield Finding("block-unrated", "warning", message, fix, leaf.place)
    blank_rows = catalogue.blank_rows(item_id) if item_id is not None else []
    if leaf.too_low and not blank_rows:
        message = (
            f"The prediction for '{name}' lacks some of its parts, so the figures of '{owner}' "
            "are too good."
        )
        fix = "railrisk predict says which. Give each a model or a rate."
        yield Finding("block-unrated", "warning", message, fix, leaf.place)
    if position is not None and (beta := study.modes[position].beta) is not None and beta < 1:
        message = f"{id_} has β = {beta:g}, which is not applied: the logic says what follows."
        fix = "If only a share of its failures count, put it under 'and' with that probability."
        yield Finding("beta-unused", "info", message, fix, study.modes[position].place("beta"))
    if item_id is None:
        return
    rate = catalogue.rates.items.get(item_id)
    if leaf.source == "life" and rate:
        message = f"'{name}' has both a life and a rate ({rate.running}). The life is used here."
        yield Finding("life-used", "warning" if rate.updated else "info", message, "", leaf.place)
    elif any(at in catalogue.lives for at in study.links.modes_of.get(item_id, ())):
        message = f"A mode of '{name}' has a life of its own, but the item's block uses its rate."
        fix = "To use the life, name the item's modes as blocks in series."
        yield Finding("life-unused", "info", message, fix, leaf.place)
    for mode in blank_rows if leaf.too_low else ():
        message = f"{mode.id} has no rate, so the rate of '{mode.item_name}' is too low."
        fix = "Give the mode its rate."
        yield Finding("rate-missing", "warning", message, fix, mode.place("failure_rate"))
    if not leaf.unrated:
        yield from _of_parts(leaf, item_id, catalogue)


def _of_parts(leaf: Leaf, item_id: str, catalogue: Catalogue) -> Iterator[Finding]:
    """The figures of an assembly's parts that its own figure hides."""
    items, rates = catalogue.study.items, catalogue.rates.items
    name = items[item_id].name
    if leaf.source == "predicted":
        for part in _outside_prediction(item_id, catalogue):
            own = "life" if part.life else f"{rates[part.id].source} rate"
            message = f"'{name}' counts with its prediction, not with the {own} of '{part.name}'."
            fix = f"To use it, name '{part.id}' and the other parts as blocks."
            yield Finding("parts-covered", "warning", message, fix, part.place)
    elif any(part.life or part.id in rates for part in items.children(item_id)):
        message = f"'{name}' has its own figure, which is taken to cover its parts."
        fix = 'To add up its parts instead, set use = "parts" on it.'
        level: Level = "warning" if leaf.source == "worksheet" else "info"
        yield Finding("parts-covered", level, message, fix, leaf.place)


def _outside_prediction(item_id: str, catalogue: Catalogue) -> Iterator[Item]:
    """The parts under a predicted item that count elsewhere with another figure."""
    from railrisk.analyses.prediction.assembly import assemblies

    waiting = list(assemblies(catalogue.run).nodes[item_id].parts)
    while waiting:
        node = waiting.pop()
        rate = catalogue.rates.items.get(node.item.id)
        if node.item.life or (rate and rate.source not in (node.source, "parts")):
            yield node.item
        else:
            waiting += node.parts


def _repeated_names(question: Question) -> Iterator[Finding]:
    """Items and modes are one thing by construction. Events from files or inline need not be."""
    first: dict[str, Leaf] = {}
    for leaf in question.draft.parts:
        other = first.setdefault(leaf.id, leaf)
        if other is not leaf and None in (leaf.subject, other.subject):
            message = (
                f"In '{question.name}', '{leaf.id}' is defined here and at {other.place}. The two "
                "count as independent events."
            )
            fix = "If they are one event, define it once. If not, rename one."
            yield Finding("name-repeated", "warning", message, fix, leaf.place)


def _of_repairs(question: Question, outcome: Outcome, catalogue: Catalogue) -> Iterator[Finding]:
    timed = [part for part in question.draft.parts if part.life]
    if outcome.steady:
        for event in outcome.structure.events:
            if isinstance(event.law, Standby) and not is_exact(event.law):
                message = (
                    f"For availability, the spares of '{event.name}' are taken to age as if they "
                    "ran, which errs on the safe side."
                )
                yield Finding("standby-bounded", "info", message, "", event.place)
    elif any(part.repair_hours is not None for part in timed):
        lacking = [part for part in timed if part.repair_hours is None]
        if service_per_hour(outcome.basis, catalogue.study.profile) is None:
            message = (
                f"'{outcome.name}' has no availability: hours cannot be set against its rates."
            )
            fix = f"Under [profile], give hours_per_year and the {outcome.basis.plural} in a year."
            yield Finding("repair-time-missing", "warning", message, fix)
        elif lacking:
            others = f" and {len(lacking) - 1:,} more have" if lacking[1:] else " has"
            message = (
                f"'{outcome.name}' has no availability: '{lacking[0].name}'{others} no repair time."
            )
            fix = 'Give repair_time = "4 h" on each, or on an assembly above them.'
            yield Finding("repair-time-missing", "warning", message, fix, lacking[0].place)
