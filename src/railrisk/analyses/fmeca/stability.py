"""How sure an analysis is, given that its ratings are opinions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.spreads import SPREAD_HEADER, extra_position, parse_spread
from railrisk.analyses.run import StudyRun, once
from railrisk.model.findings import Finding
from railrisk.model.places import Step
from railrisk.model.scales import FACTORS
from railrisk.risk.stability import (
    STABLE_FROM,
    STEP_CHANCE,
    TAIL,
    Chances,
    DecidingStep,
    Noise,
    Simulation,
    Swing,
    deciding_steps,
    finder,
    simulate,
    spread_chances,
    swing,
)

DRAWS = 1000
_QUICK_DRAWS, _QUICK_SCORES = 100, 1_000_000  # the second keeps the check short on a whole train
_NEAR = 0.06  # over two standard errors of the overlap in the quick draws

Verdict = Literal["surely critical", "borderline", "surely not critical"]
VERDICTS: tuple[Verdict, ...] = ("surely critical", "borderline", "surely not critical")


class NoiseSources(NamedTuple):
    """How many ratings move in each way."""

    steps: int
    ranges: int
    panel: int


@dataclass(frozen=True, eq=False)
class Stability:
    """Lists and arrays have one value for each rated mode, by slot."""

    analysis: FmecaResult
    noise: Noise
    sources: NoiseSources
    draws: int
    seed: int
    simulation: Simulation
    findings: tuple[Finding, ...]

    @property
    def threshold(self) -> float:
        return self.analysis.ranking.threshold.value or 0.0

    @cached_property
    def swing(self) -> Swing:
        """Of the threshold in force."""
        return Swing.of(self.noise.scores, self.threshold, self.simulation.thresholds)

    @cached_property
    def consensus_swing(self) -> Swing | None:
        ranking = self.analysis.ranking
        if ranking.asked == "consensus":
            return self.swing
        return swing(self.noise, finder("consensus", ranking.index), self.draws, self.seed)

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Sure means that the present verdict holds in all but `TAIL` of the draws."""
        critical, chance = self.analysis.ranking.critical, self.simulation.chance
        sure = np.where(critical, 1 - chance, chance) <= TAIL + 1e-12
        return [VERDICTS[at] for at in np.where(sure, np.where(critical, 0, 2), 1).tolist()]

    def slots(self, verdict: Verdict) -> list[int]:
        """From the likeliest to be critical down."""
        order = self.analysis.ranking.order
        order = order[np.argsort(-self.simulation.chance[order], kind="stable")]
        return [slot for slot in order.tolist() if self.verdicts[slot] == verdict]

    @cached_property
    def _steps(self) -> dict[int, list[DecidingStep]]:
        ranking = self.analysis.ranking
        return deciding_steps(self.noise, finder(ranking.asked, ranking.index), self.threshold)

    def steps(self, slot: int) -> list[DecidingStep]:
        """The single steps of one mode's ratings that change any verdict."""
        return self._steps.get(int(self.noise.kinds[slot]), [])

    @cached_property
    def second_looks(self) -> list[tuple[int, DecidingStep]]:
        """The weightiest step of each mode that has one, by how many verdicts it changes.

        Among equals, a mode that needs action for its severity anyway comes last, and before
        that the more severe come first.
        """
        analysis, severe_from = self.analysis, self.analysis.scales.severity.severe_from
        severities, scores = analysis.ranking.ratings.severity.tolist(), self.noise.scores.tolist()

        def weight(look: tuple[int, DecidingStep]) -> tuple[object, ...]:
            slot, step = look
            severity, name = severities[slot], analysis.modes[analysis.rated[slot]].id
            last = severity >= severe_from
            return -step.changed, not step.flips_own, last, -severity, -scores[slot], step, name

        kinds = enumerate(self.noise.kinds.tolist())
        return sorted(((s, self._steps[k][0]) for s, k in kinds if k in self._steps), key=weight)


@once
def stability_of(run: StudyRun) -> Stability | None:
    """None where no mode is rated."""
    analysis = fmeca_of(run)
    if not analysis.rated:
        return None
    ranking, study = analysis.ranking, analysis.study
    draws, seed = _draws(analysis), study.options.seed or 0
    noise, sources, findings = _noise(analysis)
    find = finder(ranking.asked, ranking.index)
    simulation = simulate(noise, find, ranking.threshold.value or 0, draws, seed)
    return Stability(analysis, noise, sources, draws, seed, simulation, findings)


def quick_swing(analysis: FmecaResult) -> Swing | None:
    """How far `auto` swings, from a few draws. None where the user chose the threshold."""
    ranking = analysis.ranking
    if ranking.asked != "auto" or ranking.thresholds["consensus"].value is None:
        return None
    draws = min(max(_QUICK_SCORES // len(analysis.rated), 20), _QUICK_DRAWS)
    seed = analysis.study.options.seed or 0
    noise, find = _noise(analysis)[0], finder("auto", ranking.index)
    quick = swing(noise, find, draws, seed)
    # Near the limit, a few draws could contradict the report: then make all of them.
    near = quick is not None and abs(quick.overlap - STABLE_FROM) < _NEAR
    if near and _draws(analysis) * len(analysis.rated) <= _QUICK_SCORES:
        return swing(noise, find, _draws(analysis), seed)
    return quick


def _draws(analysis: FmecaResult) -> int:
    file = analysis.study.file
    return (file.stability.draws if file and file.stability else None) or DRAWS


def _noise(analysis: FmecaResult) -> tuple[Noise, NoiseSources, tuple[Finding, ...]]:
    """A typed range comes first, then the panel's answers, then the single step."""
    ranking, study = analysis.ranking, analysis.study
    ratings, chances_of = ranking.ratings, cache(spread_chances)
    derived = {analysis.slots.get(position) for position in analysis.occurrences.used}
    findings: list[Finding] = []
    panel = dict(_panel_chances(analysis, findings))
    ranges = {
        (factor, slot): chances_of(spreads[name])
        for slot, spreads in ratings.spreads.items()
        for factor, name in enumerate(FACTORS[: len(ratings.values)])
        if name in spreads
    }
    # An occurrence that comes from a rate is not the one that was typed or voted on.
    given = {
        (factor, slot): chances
        for (factor, slot), chances in (panel | ranges).items()
        if not (FACTORS[factor] == "occurrence" and slot in derived)
    }
    section = study.file.stability if study.file else None
    step_chance = (section and section.step_chance) or STEP_CHANCE
    typed = len(given.keys() & ranges.keys())
    sources = NoiseSources(ratings.values.size - len(given), typed, len(given) - typed)
    noise = Noise(ratings, ranking.index, ranking.score, step_chance, given)
    return noise, sources, tuple(findings)


def _panel_chances(
    analysis: FmecaResult, findings: list[Finding]
) -> Iterator[tuple[tuple[int, int], Chances]]:
    columns = {
        sheet.source: at
        for sheet in analysis.study.worksheets
        if (at := extra_position(sheet.source, SPREAD_HEADER)) is not None
    }
    tops = analysis.scales.tops
    for slot, position in enumerate(analysis.rated if columns else ()):
        mode = analysis.modes[position]
        if (at := columns.get(mode.source)) is None or mode.extra[at] is None:
            continue
        spread = parse_spread(str(mode.extra[at]))
        problems = [] if spread else ["it is not of the form 'S 4 (25%), 5 (75%); O 3 (100%)'"]
        for factor, (top, chances) in enumerate(zip(tops, spread or (), strict=False)):
            name, votes = FACTORS[factor], [rating for rating, _ in chances]
            if votes and 1 <= votes[0] <= getattr(mode, name) <= votes[-1] <= top:
                yield (factor, slot), chances
            elif votes and not (name == "occurrence" and position in analysis.occurrences.used):
                problems.append(f"it does not fit the {name} of {getattr(mode, name)} out of {top}")
        if problems:
            place = mode.place()._replace(column=mode.source.extra_columns[at])
            message = f"The panel's spread in {place.cell} gave way to single steps: {problems[0]}."
            fix = (
                "Clear the cell if the rating was changed after the panel, or run the panel again."
            )
            findings.append(Finding("panel-spread-unused", "warning", message, fix, place))


def stability_step(stability: Stability, position: int) -> Step | None:
    """For `explain`. None for a mode that is not ranked."""
    analysis, simulation = stability.analysis, stability.simulation
    if (slot := analysis.slots.get(position)) is None:
        return None
    mode, title = analysis.modes[position], analysis.ranking.index.title
    inputs = [
        Step(
            f"{name.capitalize()} in the draws",
            ", ".join(f"{rating} ({chance * 100:.3g}%)" for rating, chance in chances),
            place=mode.place(name),
        )
        for name, chances in zip(FACTORS, stability.noise.chances(slot), strict=False)
    ]
    lines = f"{stability.swing.low:.6g} to {stability.swing.high:.6g}"
    ranks = f"{simulation.best_rank[slot]} to {simulation.worst_rank[slot]}"
    inputs += [
        Step("Threshold in 95% of the draws", lines),
        Step("Rank in 95% of the draws", ranks),
    ]
    inputs += [
        Step(
            f"Verdicts that change if {FACTORS[step.factor]} is {step.rating}",
            step.changed,
            note=f"{title} {step.score:.6g} against a threshold of {step.threshold:.6g}",
        )
        for step in stability.steps(slot)
    ]
    return Step(
        "Chance of being critical",
        round(float(simulation.chance[slot]) * 100, 1),
        "%",
        f"the share of {stability.draws:,} draws (seed {stability.seed}) in which its moved "
        f"{title} is above that draw's threshold",
        tuple(inputs),
        note=stability.verdicts[slot],
    )
