"""How sure an FMECA is when its ratings move: by one step, in a range, or as a panel's did."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.ranking import Slot
from railrisk.analyses.run import StudyRun, once
from railrisk.model.arrays import Floats
from railrisk.model.findings import Finding
from railrisk.model.scales import FACTORS
from railrisk.model.text import plain
from railrisk.model.worksheets import Source
from railrisk.risk.stability import (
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
_QUICK_DRAWS, _FEWEST_DRAWS = 200, 20
_QUICK_SCORES = 1_000_000  # keeps the quick draws short on a whole train

Verdict = Literal["surely critical", "borderline", "surely not critical"]
VERDICTS: tuple[Verdict, ...] = ("surely critical", "borderline", "surely not critical")
# In text, "borderline" is kept for the group of the action list.
VERDICT_WORDS = dict(zip(VERDICTS, (VERDICTS[0], "uncertain", VERDICTS[2]), strict=True))
SECOND_LOOKS = 15  # how many of them a report and the JSON list
SPREAD_HEADER, W_HEADER = "Panel spread", "Panel W"
_VOTE = re.compile(r"\s*(\d{1,3})\s*\(\s*(\d+(?:\.\d+)?(?:e-\d+)?)\s*%\s*\)\s*")


class NoiseSources(NamedTuple):
    """How many ratings move in each way."""

    steps: int
    ranges: int
    panel: int


@dataclass(frozen=True, eq=False)
class Stability:
    """Lists and arrays have one value for each rated mode, by slot."""

    fmeca: FmecaResult
    noise: Noise
    sources: NoiseSources
    draws: int
    seed: int
    simulation: Simulation
    findings: tuple[Finding, ...]

    @property
    def threshold(self) -> float:
        return self.fmeca.ranking.threshold.value or 0.0

    @cached_property
    def swing(self) -> Swing:
        """Of the threshold in force."""
        return Swing.of(self.noise.scores, self.threshold, self.simulation.thresholds)

    @cached_property
    def consensus_swing(self) -> Swing | None:
        ranking = self.fmeca.ranking
        if ranking.asked == "consensus":
            return self.swing
        return swing(self.noise, finder("consensus", ranking.index), self.draws, self.seed)

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Sure means that the present verdict holds in all but `TAIL` of the draws."""
        critical, chance = self.fmeca.ranking.critical, self.simulation.chance
        sure = np.where(critical, 1 - chance, chance) <= TAIL + 1e-12
        return [VERDICTS[at] for at in np.where(sure, np.where(critical, 0, 2), 1).tolist()]

    def slots(self, verdict: Verdict) -> list[Slot]:
        """From the likeliest to be critical down."""
        order = self.fmeca.ranking.order
        order = order[np.argsort(-self.simulation.chance[order], kind="stable")]
        return [slot for slot in order.tolist() if self.verdicts[slot] == verdict]

    @cached_property
    def _steps(self) -> dict[int, list[DecidingStep]]:
        ranking = self.fmeca.ranking
        return deciding_steps(self.noise, finder(ranking.asked, ranking.index), self.threshold)

    def steps(self, slot: Slot) -> list[DecidingStep]:
        """The single steps of one mode's ratings that change any verdict."""
        return self._steps.get(int(self.noise.kinds[slot]), [])

    @cached_property
    def second_looks(self) -> list[tuple[Slot, DecidingStep]]:
        """The most important step of each mode that has one, by how many verdicts it changes.

        Among equals, a mode that needs action for its severity anyway comes last, and before
        that the more severe come first.
        """
        fmeca, severe_from = self.fmeca, self.fmeca.scales.severity.severe_from
        severities, scores = fmeca.ranking.ratings.severity.tolist(), self.noise.scores.tolist()

        def weight(look: tuple[Slot, DecidingStep]) -> tuple[object, ...]:
            slot, step = look
            severity, name = severities[slot], fmeca.rated_mode(slot).id
            last = severity >= severe_from
            return -step.changed, not step.flips_own, last, -severity, -scores[slot], step, name

        kinds = zip(fmeca.slots.values(), self.noise.kinds.tolist(), strict=True)
        return sorted(((s, self._steps[k][0]) for s, k in kinds if k in self._steps), key=weight)


@once
def stability_of(run: StudyRun) -> Stability | None:
    """None where no mode is rated."""
    fmeca = fmeca_of(run)
    if not fmeca.rated:
        return None
    ranking, study = fmeca.ranking, fmeca.study
    draws, seed = _draws(fmeca), study.options.seed or 0
    noise, sources, findings = _noise(fmeca)
    find = finder(ranking.asked, ranking.index)
    simulation = simulate(noise, find, ranking.threshold.value or 0, draws, seed)
    return Stability(fmeca, noise, sources, draws, seed, simulation, findings)


def quick_chances(fmeca: FmecaResult) -> Floats:
    """Each rated mode's chance of being critical, from few enough draws for every run."""
    ranking, seed = fmeca.ranking, fmeca.study.options.seed or 0
    draws = min(max(_QUICK_SCORES // len(fmeca.rated), _FEWEST_DRAWS), _QUICK_DRAWS)
    find = finder(ranking.asked, ranking.index)
    return simulate(_noise(fmeca)[0], find, ranking.threshold.value or 0, draws, seed).chance


def _draws(fmeca: FmecaResult) -> int:
    file = fmeca.study.file
    return (file.stability.draws if file and file.stability else None) or DRAWS


def _noise(fmeca: FmecaResult) -> tuple[Noise, NoiseSources, tuple[Finding, ...]]:
    """A typed range comes first, then the panel's answers, then the single step."""
    ranking, study = fmeca.ranking, fmeca.study
    ratings, chances_of = ranking.ratings, cache(spread_chances)
    derived = {fmeca.slots.get(position) for position in fmeca.occurrences.used}
    findings: list[Finding] = []
    panel = dict(_panel_chances(fmeca, findings))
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
    fmeca: FmecaResult, findings: list[Finding]
) -> Iterator[tuple[tuple[int, Slot], Chances]]:
    sources = (sheet.source for sheet in fmeca.study.worksheets)
    columns = {source: extra_position(source, SPREAD_HEADER) for source in sources}
    if all(at is None for at in columns.values()):
        return
    tops = fmeca.scales.tops
    for position, slot in fmeca.slots.items():
        mode = fmeca.modes[position]
        at = columns.get(mode.source)
        if at is None or mode.extra[at] is None:
            continue
        spread = parse_spread(str(mode.extra[at]))
        problems = [] if spread else ["it is not of the form 'S 4 (25%), 5 (75%); O 3 (100%)'"]
        for factor, (top, chances) in enumerate(zip(tops, spread or (), strict=False)):
            name, votes = FACTORS[factor], [rating for rating, _ in chances]
            if votes and 1 <= votes[0] <= getattr(mode, name) <= votes[-1] <= top:
                yield (factor, slot), chances
            elif votes and not (name == "occurrence" and position in fmeca.occurrences.used):
                problems.append(f"it does not fit the {name} of {getattr(mode, name)} out of {top}")
        if problems:
            place = mode.place()._replace(column=mode.source.extra_columns[at])
            message = (
                f"The panel's spread in {place.cell} is not used, because {problems[0]}. "
                "Single steps are used instead."
            )
            fix = "If the rating was changed after the panel, clear the cell or repeat the panel."
            findings.append(Finding("panel-spread-unused", "warning", message, fix, place))


def format_spread(by_factor: Sequence[Chances]) -> str:
    """The share of the panel behind each rating. A factor without chances is left out.

    >>> format_spread([((4, 0.25), (5, 0.75)), (), ((3, 1.0),)])
    'S 4 (25%), 5 (75%); D 3 (100%)'
    """
    return "; ".join(
        f"{letter} {', '.join(f'{rating} ({share * 100:.4g}%)' for rating, share in chances)}"
        for letter, chances in zip("SOD", by_factor, strict=False)
        if chances
    )


@lru_cache(maxsize=4096)
def parse_spread(text: str) -> tuple[Chances, ...] | None:
    """The inverse of `format_spread`, for S, O and D; None if the text is not of that form.

    >>> parse_spread("S 4 (25%), 5 (75%); D 3 (100%)")
    (((4, 0.25), (5, 0.75)), (), ((3, 1.0),))
    """
    found: dict[str, Chances] = {}
    for part in map(str.strip, text.split(";")):
        letter, votes = part[:1].upper(), [_VOTE.fullmatch(vote) for vote in part[1:].split(",")]
        shares = {int(vote[1]): float(vote[2]) for vote in votes if vote}
        total = sum(shares.values())
        unknown = letter not in ("S", "O", "D") or letter in found
        if unknown or len(shares) < len(votes) or abs(total - 100) > 2:
            return None
        found[letter] = tuple((rating, shares[rating] / total) for rating in sorted(shares))
    return tuple(found.get(letter, ()) for letter in "SOD")


def extra_position(source: Source, header: str) -> int | None:
    """Where the column with this header is in `FailureMode.extra`."""
    headers = [plain(source.headers.get(column, "")) for column in source.extra_columns]
    return headers.index(plain(header)) if plain(header) in headers else None
