"""What the fleet's records say about the FMECA."""

from collections.abc import Sequence

from railrisk.analyses.fleet.compute import FleetResult
from railrisk.analyses.fleet.report_tables import cause_table, money_column
from railrisk.analyses.fleet.update import Rerating
from railrisk.analyses.fmeca.report_criticality import rate_column
from railrisk.analyses.fmeca.report_summary import mode_ids, mode_name
from railrisk.model.formatting import count, number, percent
from railrisk.model.rates import Rate
from railrisk.report.charts import Axis, Chart, Dots, Intervals, Rule
from railrisk.report.document import (
    Block,
    Column,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
    filled_table,
)
from railrisk.report.render.text import cut

_MOST_DRAWN = 30
Columns = list[tuple[Column, Sequence[Value]]]


def loop_summary(result: FleetResult) -> list[Paragraph]:
    sentences = [*(_rerating_sentences(result.rerating) if result.rerating else ())]
    if result.unmapped:
        listed = ", ".join(f"{cut(t.name, 40)} ({t.events:,})" for t in result.unmapped[:5])
        more = f" and {len(result.unmapped) - 5:,} more" if len(result.unmapped) > 5 else ""
        sentences.append(f"Mapped to no mode, so the FMECA may lack them: {listed}{more}.")
    return [Paragraph(sentence) for sentence in sentences]


def _rerating_sentences(rerating: Rerating) -> list[str]:
    before, after, sentences = rerating.before, rerating.after, []
    if updated := len(rerating.update.pools):
        text = f"The fleet's records update the rates of {count(updated, 'mode')}"
        if after.occurrences.derived:
            sentences.append(f"{text}, and change the occurrence of {len(rerating.rerated):,}.")
        else:
            sentences.append(f"{text}. To re-rate occurrence, give bands under [occurrence].")
    if rerating.became_critical:
        sentences.append(f"Now critical: {mode_ids(after, rerating.became_critical)}.")
    if rerating.ceased_critical:
        sentences.append(f"No longer critical: {mode_ids(after, rerating.ceased_critical)}.")
    if rerating.rerated and rerating.critical[0] == rerating.critical[1]:
        sentences.append("The same modes are critical as before.")
    old, new = before.ranking.threshold, after.ranking.threshold
    if old.value != new.value:
        method = "" if old.method == new.method else f", now by the {new.method} method"
        sentences.append(
            f"The threshold moves from {number(old.value)} to {number(new.value)}{method}."
        )
        if overtaken := [p for p in rerating.ceased_critical if rerating.overtaken(p)]:
            everyone = len(overtaken) == len(rerating.ceased_critical)
            who = "those no longer critical" if everyone else mode_ids(after, overtaken)
            sentences.append(f"The risk of {who} has not fallen.")
    lines = [" ".join(sentences)] if sentences else []
    if contradicted := rerating.contradicted:
        verdicts = [rerating.update.occurrences[position].verdict for position in contradicted]
        parts = [
            f"too {word} for {mode_ids(after, positions, 6)}"
            for verdict, word in (("more", "low"), ("fewer", "high"))
            if (
                positions := [
                    p for p, v in zip(contradicted, verdicts, strict=True) if v == verdict
                ]
            )
        ]
        lines.append(f"The fleet contradicts the typed occurrence, which is {'; '.join(parts)}.")
    return lines


def modes_section(result: FleetResult) -> Section:
    study, rerating = result.study, result.rerating
    assert study and study.file and study.file.fleet
    blocks: list[Block] = [*loop_summary(result)]
    if rerating and rerating.update.pools:
        state = "feed every other analysis" if study.file.fleet.update else "are shown here only"
        switch = str(study.file.fleet.update).lower()
        blocks.append(
            Paragraph(f"The updated rates {state}: [fleet] has update = {switch}.", "muted")
        )
    if rerating and rerating.changed:
        blocks.append(_changes(rerating))
    if rerating and rerating.update.pools:
        blocks += [*_rate_chart(result, rerating), _rates(result, rerating)]
    if result.experience and result.experience.modes:
        blocks.append(_counts(result))
    if result.unmapped:
        blocks.append(cause_table(result, result.unmapped, "Records mapped to no mode"))
    return Section("The FMECA against the fleet", blocks)


def _identity(result: FleetResult | Rerating, positions: Sequence[int]) -> Columns:
    study = result.study if isinstance(result, FleetResult) else result.after.study
    assert study
    modes = [study.modes[position] for position in positions]
    return [
        (Column("ID", "label"), [mode.id for mode in modes]),
        (Column("Failure mode"), [mode_name(mode) for mode in modes]),
    ]


def _changes(rerating: Rerating) -> Table:
    before, after, positions = rerating.before, rerating.after, rerating.changed
    index = after.ranking.index.title

    def change(position: int) -> Value:
        was, now = (position in critical for critical in rerating.critical)
        if was == now:
            return "still critical" if now else None
        if now:
            return Marked("now critical", "danger")
        if rerating.overtaken(position):
            return Marked("below the new threshold", "warning")
        return Marked("no longer critical", "good")

    columns: Columns = [
        *_identity(rerating, positions),
        (Column("S", "number"), [after.modes[p].severity for p in positions]),
        (Column("O before", "number"), [before.modes[p].occurrence for p in positions]),
        (Column("O after", "number"), [after.modes[p].occurrence for p in positions]),
        (Column(f"{index} before", "number"), [before.score(p) for p in positions]),
        (Column(f"{index} after", "number"), [after.score(p) for p in positions]),
        (Column("Change"), [change(p) for p in positions]),
    ]
    return filled_table("Ratings before and after the update", columns)


def _scaled(rerating: Rerating, positions: Sequence[int], factors: Sequence[float]) -> list[Rate]:
    return [rerating.update.priors[p] * f for p, f in zip(positions, factors, strict=True)]


def _rates(result: FleetResult, rerating: Rerating) -> Table:
    positions, profile = sorted(rerating.update.pools), rerating.after.study.profile
    pools, level = [rerating.update.pools[p] for p in positions], percent(result.confidence)
    factors = {
        "Prior": [1.0] * len(pools),
        "Observed": [pool.observed.value for pool in pools],
        "Updated": [pool.factor.value for pool in pools],
        f"{level} lower": [pool.factor.low for pool in pools],
        f"{level} upper": [pool.factor.high for pool in pools],
    }
    verdicts = [Marked("contradicted", "warning") if p.contradicted else None for p in pools]
    columns: Columns = [
        *_identity(result, positions),
        *(rate_column(t, _scaled(rerating, positions, f), profile) for t, f in factors.items()),
        (Column("Prior is"), verdicts),
    ]
    caption = "Of one piece, in service. The interval is that of the updated rate."
    return filled_table("Updated failure rates", columns, caption)


def _rate_chart(result: FleetResult, rerating: Rerating) -> list[Chart]:
    pools = sorted(set(rerating.update.pools.values()), key=lambda p: (p.p_value, p.positions))
    pools = pools[:_MOST_DRAWN]
    rows = list(range(len(pools)))
    labels = [cut(mode_ids(rerating.after, pool.positions, 3), 34) for pool in pools]
    seen = [row for row in rows if pools[row].events]
    low, high = [p.factor.low for p in pools], [p.factor.high for p in pools]
    chart = Chart(
        "Rates against their priors",
        Axis("Rate as a multiple of the prior", log=True),
        Axis(ticks=dict(zip(rows, labels, strict=True)), limits=(len(pools) - 0.4, -0.6)),
        [
            Rule(1.0, "Prior", "muted", vertical=True),
            Intervals(rows, low, high, tone="neutral", horizontal=True),
            Dots([p.factor.value for p in pools], rows, "Updated", "neutral", labels),
            Dots([pools[row].observed.value for row in seen], seen, "Observed", "danger",
                 [labels[row] for row in seen]),
        ],
        f"Whiskers are {percent(result.confidence)} intervals. Modes that share their records "
        "move together. The greatest surprises come first.",
        height=1.5 + 0.22 * len(pools),
    )  # fmt: skip
    return [chart]


def _counts(result: FleetResult) -> Table:
    assert result.study and result.experience
    seen = result.experience.modes
    positions = sorted(seen, key=lambda position: -seen[position].events)
    checks = result.rerating.update.occurrences if result.rerating else {}
    verdicts: dict[str | None, Value] = {
        "more": Marked("too low", "danger"),
        "fewer": Marked("too high", "good"),
    }
    found = [checks.get(position) for position in positions]
    columns: Columns = [
        *_identity(result, positions),
        (Column("Records"), ["; ".join(rule.label for rule in seen[p].rules) for p in positions]),
        (Column("Failures", "number", 3), [seen[p].events for p in positions]),
        (Column("Delay (min)", "number"), [seen[p].delay_minutes for p in positions]),
        (money_column("Cost", result.currency), [seen[p].cost for p in positions]),
        (Column("O typed", "number"), [result.study.modes[p].occurrence for p in positions]),
        (Column("O observed", "number"), [(c and c.rating) or None for c in found]),
        (Column("Typed O is"), [verdicts.get(c.verdict) if c else None for c in found]),
    ]
    caption = (
        "Modes that share records get a fraction of them each, and are judged together. O observed "
        "is the band of the count alone, without any prior."
    )
    return filled_table("Failures by mode", columns, caption)
