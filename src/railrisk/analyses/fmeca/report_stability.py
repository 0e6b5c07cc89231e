"""Which conclusions hold when the ratings move, and the working of the consensus threshold."""

import math
from collections.abc import Sequence

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.fmeca.ranking import Slot
from railrisk.analyses.fmeca.report_summary import mode_ids, mode_label, mode_name, needs_log_axis
from railrisk.analyses.fmeca.stability import (
    SECOND_LOOKS,
    VERDICT_WORDS,
    VERDICTS,
    Stability,
    Verdict,
)
from railrisk.model.advice import Advice, Hint, SetOption, Text
from railrisk.model.formatting import agree, count, number, percent
from railrisk.model.scales import FACTORS
from railrisk.report.charts import Axis, Bars, Chart, Dots, Intervals, Mark, Rule, Tone
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Facts,
    Heading,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
)
from railrisk.report.render.text import cut
from railrisk.risk.stability import STABLE_FROM, TAIL, DecidingStep, Swing
from railrisk.risk.thresholds import Votes, spacing_of

_TONES: dict[Verdict, Tone] = dict(zip(VERDICTS, ("danger", "warning", "neutral"), strict=True))
_INTERVAL, _SURE = percent(1 - 2 * TAIL), percent(1 - TAIL)
_LOOKS_IN_SUMMARY, _RANKS_DRAWN, _MOST_TICKS = 5, 25, 7


def _consensus_sentence(fmeca: FmecaResult, swing: Swing | None = None) -> Text:
    """It follows another sentence, and so starts with a space."""
    ranking = fmeca.ranking
    consensus = ranking.thresholds["consensus"]
    if consensus.value is None or ranking.asked == "consensus":
        return ""
    modes = count(consensus.critical or 0, "mode")
    same = "the same " if consensus.critical == ranking.threshold.critical else ""
    overlap = f" and an overlap of {_overlap(swing)}" if swing else ""
    return Advice(
        f" The consensus threshold is {ranking.index.title} {number(consensus.value, 6)}, with "
        f"{same}{modes} above it{overlap}.",
        Hint(" To use it, give ", SetOption("threshold", "consensus"), "."),
    )


def _overlap(swing: Swing) -> str:
    """Rounded down, so that an unstable threshold never shows the figure of a stable one."""
    return f"{int(swing.overlap * 100 + 1e-9) / 100:.2f}"


def _range(low: float, high: float) -> str:
    return number(low, 6) if low == high else f"{number(low, 6)} to {number(high, 6)}"


def _swing_paragraph(stability: Stability) -> Paragraph:
    swing, ranking = stability.swing, stability.fmeca.ranking
    if ranking.threshold.method == "fixed":
        return Paragraph("The threshold was set, so it stays where it is in every draw.")
    text = (
        f"The threshold is {'stable' if swing.stable else 'unstable'}: its overlap is "
        f"{_overlap(swing)}, and a stable one has at least {STABLE_FROM}. In {_INTERVAL} of the "
        f"draws it is {ranking.index.title} {_range(swing.low, swing.high)}, with "
        f"{_range(swing.fewest, swing.most)} of the modes above it."
    )
    if swing.unanswered:
        text += f" In {percent(swing.unanswered, 2)} of all draws the method does not apply."
    if swing.stable:
        return Paragraph(text)
    consensus = _consensus_sentence(stability.fmeca, stability.consensus_swing)
    return Paragraph(Advice(text, consensus), "warning")


def _noise_sentence(stability: Stability) -> str:
    sources, chance = stability.sources, percent(stability.noise.step_chance)
    ways = [
        (sources.steps, f"one step up or down, with a chance of {chance} each"),
        (sources.ranges, "within the typed range"),
        (sources.panel, "as the panel's answers differ"),
    ]
    moves = "; ".join(
        f"{count(n, 'rating')} {agree(n, 'moves', 'move')} {how}" for n, how in ways if n
    )
    return f"In each of {stability.draws:,} draws (seed {stability.seed}), {moves}."


def _groups(stability: Stability) -> Bullets:
    fmeca, lines = stability.fmeca, []
    for verdict in VERDICTS:
        positions = [fmeca.rated[slot] for slot in stability.slots(verdict)]
        names = f": {mode_ids(fmeca, positions)}" if positions and verdict != VERDICTS[-1] else ""
        lines.append(f"{len(positions):,} {VERDICT_WORDS[verdict]}{names}")
    return Bullets(lines)


def _consequence(stability: Stability, slot: Slot, step: DecidingStep) -> str:
    critical = stability.fmeca.ranking.critical[slot]
    changes = []
    if step.flips_own:
        changes.append("it is no longer critical" if critical else "it is critical")
    if others := step.changed - step.flips_own:
        side = "critical" if step.threshold < stability.threshold else "not critical"
        moved = f"the threshold goes to {number(step.threshold, 6)}"
        changes.append(f"{moved}, making {count(others, 'other')} {side}")
    return "; ".join(changes)


def _second_looks(stability: Stability, most: int) -> list[Block]:
    fmeca, looks = stability.fmeca, stability.second_looks
    if not looks:
        return [Paragraph("No single step of any rating changes a verdict.")]
    rows: list[Sequence[Value]] = []
    for slot, step in looks[:most]:
        mode, name = fmeca.rated_mode(slot), FACTORS[step.factor]
        change = f"{name[0].upper()} {getattr(mode, name)} to {step.rating}"
        rows.append((mode.id, mode.place(name).short, change, _consequence(stability, slot, step)))
    columns = [*(Column(title, "label") for title in ("ID", "Cell", "If")), Column("Then")]
    rest = len(looks) - most
    caption = f"Such a step exists for {count(rest, 'more mode')}." if rest > 0 else ""
    return [Table("Ratings worth a second look", columns, rows, caption)]


def stability_summary(stability: Stability | None) -> list[Block]:
    """For the summary of `analyze --stability`."""
    if stability is None:
        return []
    method = f"{_noise_sentence(stability)} A verdict is sure if it holds in {_SURE} of them."
    compared = " · ".join(
        f"{name} {'n/a' if t.value is None else f'{number(t.value)} ({t.critical:,})'}"
        for name, t in stability.fmeca.ranking.thresholds.items()
    )
    return [
        Heading("Stability"),
        _swing_paragraph(stability),
        _groups(stability),
        *_second_looks(stability, _LOOKS_IN_SUMMARY),
        Paragraph(method, "muted"),
        Paragraph(f"Thresholds (modes above): {compared}", "muted"),
    ]


def stability_section(stability: Stability | None) -> Section:
    if stability is None:
        return Section("Stability", [])
    tiles = [(VERDICT_WORDS[v].capitalize(), number(stability.verdicts.count(v))) for v in VERDICTS]
    method = (
        f"Ratings are opinions. {_noise_sentence(stability)} The threshold is then found again. "
        f"A verdict is sure if it holds in {_SURE} of the draws. The overlap compares the modes, "
        "as they are rated, above the present threshold and above each draw's: the number above "
        "both over the number above either, averaged over the draws. A mode that needs action "
        "for its severity, its action priority or its matrix cell needs it wherever the line is."
    )
    blocks: list[Block] = [
        Facts([*tiles, ("Overlap", _overlap(stability.swing))], tiles=True),
        _swing_paragraph(stability),
        Paragraph(method),
        *_second_looks(stability, SECOND_LOOKS),
        _chance_chart(stability),
        _rank_chart(stability),
        _modes_table(stability),
        *_consensus_working(stability.fmeca),
    ]
    return Section("Stability", blocks)


def _label(stability: Stability, slot: Slot) -> str:
    return mode_label(stability.fmeca.rated_mode(slot))


def _chance_chart(stability: Stability) -> Chart:
    ranking, chance = stability.fmeca.ranking, stability.simulation.chance
    marks: list[Mark] = []
    for verdict, tone in _TONES.items():
        if slots := stability.slots(verdict):
            scores, names = ranking.score[slots], [_label(stability, slot) for slot in slots]
            marks.append(
                Dots(scores, chance[slots], VERDICT_WORDS[verdict].capitalize(), tone, names)
            )
    label = f"Threshold {number(stability.threshold, 6)}"
    return Chart(
        "Chance of being critical",
        Axis(ranking.index.title, log=needs_log_axis(ranking.score)),
        Axis("Chance", percent=True, limits=(-0.04, 1.04)),
        [*marks, Rule(stability.threshold, label, "danger", vertical=True)],
        "The steeper the rise at the threshold, the surer the verdicts.",
    )


def _rank_chart(stability: Stability) -> Chart:
    fmeca, simulation = stability.fmeca, stability.simulation
    slots = fmeca.ranking.slots[:_RANKS_DRAWN]
    ranks, at = fmeca.ranking.ranks[fmeca.ranking.index.name][slots], np.arange(len(slots))
    labels = [_label(stability, slot) for slot in slots]
    best, worst = simulation.best_rank[slots], simulation.worst_rank[slots]
    marks: list[Mark] = [Intervals(at, best, worst, "", "muted", horizontal=True)]
    for verdict, tone in _TONES.items():
        if own := [i for i, slot in enumerate(slots) if stability.verdicts[slot] == verdict]:
            names = [labels[i] for i in own]
            marks.append(
                Dots(ranks[own], at[own], VERDICT_WORDS[verdict].capitalize(), tone, names)
            )
    ticks = {float(i): cut(label, 36) for i, label in enumerate(labels)}
    return Chart(
        "Ranks of the top modes",
        Axis("Rank", whole=True),
        Axis(ticks=ticks, limits=(len(slots) - 0.4, -0.6)),
        marks,
        f"Each line covers the mode's rank in {_INTERVAL} of the draws.",
        height=1.2 + 0.17 * len(slots),
    )


def _modes_table(stability: Stability) -> Table:
    fmeca, simulation = stability.fmeca, stability.simulation
    ranking = fmeca.ranking
    verdicts = {
        v: v if tone == "neutral" else Marked(VERDICT_WORDS[v], tone) for v, tone in _TONES.items()
    }
    arrays = (
        ranking.score,
        simulation.chance.round(3),
        ranking.ranks[ranking.index.name],
        simulation.best_rank,
        simulation.worst_rank,
    )
    rows: list[Sequence[Value]] = []
    for slot, *figures in zip(
        ranking.slots, *(a[ranking.order].tolist() for a in arrays), strict=True
    ):
        mode = fmeca.rated_mode(slot)
        rows.append((mode.id, mode_name(mode), verdicts[stability.verdicts[slot]], *figures))
    columns = [Column("ID", "label"), Column("Failure mode"), Column("Verdict", "label")]
    columns += [Column(ranking.index.title, "number"), Column("Chance", "percent")]
    columns += [Column(title, "number") for title in ("Rank", "Best rank", "Worst rank")]
    return Table("Stability of each mode", columns, rows)


def _consensus_working(fmeca: FmecaResult) -> list[Block]:
    ranking, spacing = fmeca.ranking, spacing_of(fmeca.ranking.index)
    if (votes := Votes.of(np.sort(ranking.score), spacing)) is None:
        return []
    gaps = [
        f"{number(low)} to {number(high)}"
        for low, high in zip(votes.below.tolist(), votes.above.tolist(), strict=True)
    ]
    at, value = np.arange(len(gaps)), ranking.thresholds["consensus"].value or 0
    chosen = float(np.searchsorted(votes.above, value, side="right"))
    text = (
        "Every line above the mean score splits the modes into two groups. Each line votes with a "
        "weight of one over the square of the variance left within its groups, so clean splits "
        "count most. The threshold is the weighted mean of all those lines. Means and variances "
        f"are taken of {spacing.name}."
    )
    ticks = {float(i): gaps[i] for i in range(0, len(gaps), math.ceil(len(gaps) / _MOST_TICKS))}
    chart = Chart(
        "Votes for the consensus threshold",
        Axis(f"Gaps between values of {ranking.index.title}, in order", ticks=ticks),
        Axis("Share of the votes", percent=True),
        [
            Bars(at, votes.weights, "", "neutral", gaps),
            Rule(chosen, f"Consensus {number(value, 6)}", "danger", vertical=True),
        ],
        "A wide gap holds many lines, and so gets many votes.",
        height=2.4,
    )
    return [Heading("The consensus working"), Paragraph(text), chart]
