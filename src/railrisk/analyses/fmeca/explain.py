"""Each number of a mode or an item, with its formula, its inputs and their cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from railrisk.analyses.fmeca.action_list import OPEN_GROUPS, ActionList, action_list_of
from railrisk.analyses.fmeca.actions import actions_of
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.criticality import exposure, rated_rate
from railrisk.analyses.fmeca.explain_rates import item_rate_step, mode_rate_step, rate_step
from railrisk.analyses.fmeca.rollup import ItemTotal, item_totals, severity_class
from railrisk.analyses.fmeca.stability import VERDICT_WORDS, Stability, stability_of
from railrisk.analyses.run import StudyRun
from railrisk.model.formatting import percent, sentences
from railrisk.model.places import Step
from railrisk.model.scales import FACTORS
from railrisk.model.text import plain
from railrisk.model.worksheets import Position, with_positions
from railrisk.study.names import Subject, ambiguous
from railrisk.study.study import at_key


@dataclass(frozen=True)
class Explanation:
    kind: str  # "mode" or "item"
    id: str
    name: str
    verdict: str
    steps: tuple[Step, ...]


def explain(run: StudyRun, name: str) -> Explanation:
    """`name` is as in a study, or a mode's row, such as "R7"."""
    names = run.study.names
    found = names.candidates(name) or [
        Subject(mode=position)
        for position, mode in with_positions(run.study.modes)
        if plain(name) == f"r{mode.row}"
    ]
    if len(found) > 1 and not names.by_id(name):
        raise ambiguous(name, None, map(names.spelled, found))
    subject = found[0] if found else names.find(name, None)
    if subject.mode is None:
        return _item(run, subject.item or "")
    explanation = _mode(run, subject.mode)
    if len(found) == 1:
        return explanation
    # Nothing is calculated from this choice, so the mode is shown and the item is named.
    other = f"An item has the same ID. To see it, ask for {names.spelled(found[1])}."
    return replace(explanation, verdict=f"{explanation.verdict} {other}")


def _mode(run: StudyRun, position: Position) -> Explanation:
    fmeca = fmeca_of(run)
    mode, verdict = fmeca.modes[position], _verdict(action_list_of(run), position)
    steps = (
        *(
            _score_steps(run, position)
            if position in fmeca.slots
            else _rating_steps(fmeca, position)
        ),
        *_criticality_steps(fmeca, position),
        *_matrix_steps(fmeca, position),
        *_service_steps(run, position),
        *_stability_steps(stability_of(run), position),
        *run.mode_steps(position),
    )
    name = " / ".join(filter(None, [*mode.item_path, mode.failure_mode, mode.cause]))
    return Explanation("mode", mode.id, name, verdict, steps)


def _verdict(listing: ActionList, position: Position) -> str:
    group, void = listing.group_of.get(position), listing.acceptances.void.get(position)
    why = "; ".join(reason.text for reason in listing.why(position))
    if group in OPEN_GROUPS:
        verdict = f"It needs action: {why}."
    elif group == "borderline":
        verdict = f"No rule flags it for action, but it is borderline: {why}."
    elif group:
        otherwise = f"Otherwise it would need action: {why}." if why else ""
        verdict = sentences(listing.decision(position), otherwise)
    elif position in listing.fmeca.slots:
        verdict = "It needs no action: it is not above the threshold, and no other rule applies."
    else:
        verdict = "It is not ranked, because a rating is missing or cannot be used."
    return sentences(verdict, void.message if void else "")


def _rating_steps(fmeca: FmecaResult, position: Position) -> tuple[Step, ...]:
    mode, steps = fmeca.modes[position], []
    for factor, scale in zip(FACTORS, fmeca.scales, strict=True):
        if scale is None:
            continue
        rating, place = getattr(mode, factor), mode.place(factor)
        step = Step(f"{factor[0].upper()}, {factor}", rating, f"of {scale.top}", place=place)
        if rating is None:
            found = (f.message for f in fmeca.findings if f.place == place)
            step = replace(step, unit="", note=next(found, "missing"))
        elif factor == "occurrence" and position in fmeca.occurrences.used:
            step = _derived_occurrence(fmeca, position, replace(step, place=None))
        elif spread := (mode.spreads or {}).get(factor):
            step = replace(step, note=f"the middle of ({', '.join(f'{v:g}' for v in spread)})")
        else:
            step = replace(step, note=scale.grades[rating - 1].label)
        steps.append(step)
    return tuple(steps)


def _derived_occurrence(fmeca: FmecaResult, position: Position, step: Step) -> Step:
    limits, rating = fmeca.occurrences.limits, fmeca.occurrences.derived[position]
    if not limits:
        return replace(step, formula="the probability class, from E as 1 to A as 5")
    rate = fmeca.rates.modes[fmeca.rates.carrier(position)]
    held = rated_rate(fmeca.study, rate).to(limits[0].basis, fmeca.study.profile)
    inputs = [rate_step("Rate", held)]
    if rating > 1:
        inputs.append(rate_step("Above", limits[rating - 2]))
    if rating < fmeca.scales.occurrence.top:
        inputs.append(rate_step("Up to", limits[rating - 1]))
    return replace(step, formula="the band that holds the mode's rate", inputs=tuple(inputs))


def _score_steps(run: StudyRun, position: Position) -> Iterator[Step]:
    fmeca, ranking = fmeca_of(run), fmeca_of(run).ranking
    slot, index, threshold = fmeca.slots[position], ranking.index, ranking.threshold
    ratings = _rating_steps(fmeca, position)
    inputs = (*ratings, *index.working(ranking.ratings, slot))
    yield Step(index.title, fmeca.score(position), formula=index.formula, inputs=inputs)
    rank, total = fmeca.ranks[position], len(fmeca.rated)
    yield Step("Rank", rank, f"of {total:,}", "1 + the number of modes with a higher score")
    yield Step("Threshold", threshold.value, formula=threshold.method, note=threshold.reason)
    for name, scores in ranking.scores.items():
        if name != index.name:
            other, note = ranking.indices[name], f"rank {ranking.ranks[name][slot]}"
            yield Step(other.title, float(scores[slot]), formula=other.formula, note=note)
    yield Step("SOD rank", int(ranking.sod_ranks[slot]), formula="by S, then O, then D")
    if ranking.relative_rpn is not None:
        formula = f"RPN / {ranking.scores['rpn'].max():g}, the highest"
        yield Step("Relative RPN", float(ranking.relative_rpn[slot]), formula=formula)
    if ranking.so_classes:
        yield Step("S×O class", ranking.so_classes[slot], formula="Dinmohammadi and others (2016)")
    if ranking.priorities:
        yield Step("Action priority", ranking.priorities[slot], formula="the AIAG-VDA table")
    if residual := actions_of(run).residuals.get(position):
        actions = []
        for action in actions_of(run).by_mode[position]:
            revised = "·".join(str(rating or "–") for rating in action.revised[position])
            actions.append(Step(action.title or action.id, revised, place=action.place))
        formula = f"{index.formula} with ratings {'·'.join(map(str, residual.ratings))}"
        yield Step(f"{index.title} after actions", residual.score, "", formula, tuple(actions))


def _criticality_steps(fmeca: FmecaResult, position: Position) -> Iterator[Step]:
    study, mode = fmeca.study, fmeca.modes[position]
    carrier = fmeca.rates.carrier(position)
    if carrier not in fmeca.rates.modes:
        return
    shared = f"counted once, with this mode's first row, {study.modes[carrier].id}"
    step = mode_rate_step(study, fmeca.rates, carrier)
    rate = fmeca.rates.of_row(position)
    yield step if carrier == position else replace(step, note=shared)
    result = fmeca.criticality.get(position)
    exposed = exposure(study, mode, rate) if result else None
    if not (result and exposed):
        return
    on_basis, time = exposed
    note = ""
    if on_basis.basis is not rate.in_service.basis:
        note = "converted by the operating profile"
    elif on_basis != rate.in_service:
        note = "without the duty cycle, since t is the item's own running time"
    beta = Step("β", mode.beta, place=mode.place("beta"))
    time_place = mode.place("time") if mode.time else at_key("profile.mission_time")
    part = "" if mode.time or rate.time_share == 1 else "the phase's share of the mission"
    inputs = (
        Step("λ·α", on_basis.value, f"per {time.basis}", note=note),
        Step("β", 1.0, note="assumed") if mode.beta is None else beta,
        Step("t", time.amount, time.basis.plural, place=time_place, note=part),
    )
    yield Step("Cm", result.cm, formula="λ·α·β·t", inputs=inputs)
    yield Step("P", result.probability, formula="1 − exp(−Cm)")
    limits = "E below 0.001, D below 0.01, C below 0.1, B below 0.2, else A"
    yield Step("Probability class", result.probability_class, formula=limits)


def _matrix_steps(fmeca: FmecaResult, position: Position) -> Iterator[Step]:
    matrix, placement = fmeca.study.matrix, fmeca.placements.get(position)
    if not (matrix and placement):
        return
    mode = fmeca.modes[position]
    origin = "occurrence rating" if placement.by_rating else matrix.frequency_from
    classed = "severity_class" if matrix.severities.rating_of(mode.severity_class) else "severity"
    frequency = matrix.frequencies.label(placement.frequency)
    working = _effect_steps(fmeca, position)
    inputs = (
        Step("Frequency", frequency, formula=f"from the mode's {origin}", inputs=working),
        Step("Severity", matrix.severities.label(placement.severity), place=mode.place(classed)),
    )
    yield Step("Risk class", placement.risk_class.name, "", f"the matrix {matrix.name}", inputs)


def _effect_steps(fmeca: FmecaResult, position: Position) -> tuple[Step, ...]:
    rules = fmeca.matrix_rules
    if not (rules and rules.matrix.frequency_from == "rate" and position in rules.effects):
        return ()
    terms = []
    for row, share in rules.effects[position].shares.items():
        name = fmeca.modes[row].id
        terms.append(rate_step(f"Rate of {name}", rated_rate(fmeca.study, fmeca.rates.modes[row])))
        terms.append(Step(f"β of {name} for this effect", share))
    rate, basis = rules.effect_rate(position), "train" if rules.per_train else "piece"
    assert rate
    return (rate_step(f"Rate of the effect, per {basis}", rate, "Σ rate × β", *terms),)


def _service_steps(run: StudyRun, position: Position) -> Iterator[Step]:
    facts, position = run.facts, run.rates.carrier(position)
    if said := facts.hidden.get(position, facts.hidden_by_default):
        yield Step("Hidden", "yes" if said.value else "no", place=said.place)
    if facts.is_hidden(position):
        test = facts.test_of(position)
        if test is None:
            yield Step("Test interval", "none", note="so a failure stays until a demand")
        else:
            yield Step(
                "Test interval", test.value.amount, test.value.basis.plural, place=test.place
            )


def _stability_steps(stability: Stability | None, position: Position) -> Iterator[Step]:
    if stability is None or position not in stability.fmeca.slots:
        return
    fmeca, simulation = stability.fmeca, stability.simulation
    slot, mode, title = fmeca.slots[position], fmeca.modes[position], fmeca.ranking.index.title
    inputs = [
        Step(
            f"{name.capitalize()} in the draws",
            ", ".join(f"{rating} ({percent(chance)})" for rating, chance in chances),
            place=mode.place(name),
        )
        for name, chances in zip(FACTORS, stability.noise.chances(slot), strict=False)
    ]
    thresholds = f"{stability.swing.low:.6g} to {stability.swing.high:.6g}"
    ranks = f"{simulation.best_rank[slot]} to {simulation.worst_rank[slot]}"
    inputs.append(Step("Threshold in 95% of the draws", thresholds))
    inputs.append(Step("Rank in 95% of the draws", ranks))
    inputs += [
        Step(
            f"Verdicts that change if {FACTORS[step.factor]} is {step.rating}",
            step.changed,
            note=f"{title} {step.score:.6g} against a threshold of {step.threshold:.6g}",
        )
        for step in stability.steps(slot)
    ]
    yield Step(
        "Chance of being critical",
        round(float(simulation.chance[slot]) * 100, 1),
        "%",
        f"the share of {stability.draws:,} draws (seed {stability.seed}) in which its moved "
        f"{title} is above that draw's threshold",
        tuple(inputs),
        note=VERDICT_WORDS[stability.verdicts[slot]],
    )


def _item(run: StudyRun, item_id: str) -> Explanation:
    fmeca, study = fmeca_of(run), run.study
    totals = {total.item.id: total for total in item_totals(run)}
    total, path = totals[item_id], study.items.path(item_id)
    own = study.links.modes_of.get(item_id, ())
    parts = [totals[part.id] for part in study.items.children(item_id)]
    quantities = tuple(Step(f"Quantity of {i.name}", i.quantity, place=i.place) for i in path)
    formula = "the product of the quantities"
    steps = [Step("Pieces on a train", total.pieces, formula=formula, inputs=quantities)]
    if total.rate:
        steps.append(item_rate_step(study, fmeca.rates, item_id))
    if total.highest_score is not None:
        scores = (
            *(Step(study.modes[p].id, fmeca.score(p), place=study.modes[p].place()) for p in own),
            *(Step(part.item.name, part.highest_score) for part in parts),
        )
        title, formula = f"Highest {fmeca.ranking.index.title}", "of its modes and parts"
        steps.append(Step(title, total.highest_score, formula=formula, inputs=scores))
    note = f"modes without a Cm, and so left out: {total.without_cm:,}" if total.without_cm else ""
    for name, cr in total.cr.items():
        terms = tuple(_cr_terms(fmeca, name, own, parts))
        steps.append(Step(f"Cr, severity {name}", cr, "", "the sum of", terms, note=note))
    verdict = f"Modes in or under it: {total.modes:,}. Needing action: {total.to_act_on:,}."
    name = " / ".join(item.name for item in path)
    return Explanation("item", item_id, name, verdict, (*steps, *run.item_steps(item_id)))


def _cr_terms(
    fmeca: FmecaResult, severity: str, positions: Sequence[Position], parts: Sequence[ItemTotal]
) -> Iterator[Step]:
    for position in positions:
        if position in fmeca.criticality and severity_class(fmeca, position) == severity:
            mode = fmeca.modes[position]
            yield Step(f"Cm of {mode.id}", fmeca.criticality[position].cm, place=mode.place())
    for part in parts:
        if severity in part.cr:
            quantity, cr = part.item.quantity, part.cr[severity]
            yield Step(part.item.name, quantity * cr, formula=f"{quantity:g} × its Cr of {cr:.6g}")
