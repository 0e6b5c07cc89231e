"""What the fleet's records say about the FMECA."""

from collections.abc import Iterator, Sequence

from railrisk.analyses.fleet.compute import FleetResult
from railrisk.analyses.fleet.rerating import Rerating
from railrisk.analyses.fmeca.report_criticality import rate_column
from railrisk.analyses.fmeca.report_summary import mode_ids, mode_name
from railrisk.model.advice import Advice, SetKey, Text
from railrisk.model.formatting import count, listed, number, percent, sentences
from railrisk.model.worksheets import Position
from railrisk.report.charts import Axis, Chart, Dots, Intervals, Rule
from railrisk.report.document import (
    Block,
    Column,
    Marked,
    Paragraph,
    Table,
    Value,
    filled_table,
    money_column,
)
from railrisk.report.render.text import cut
from railrisk.study.study import Study

_MOST_DRAWN = 30
_MOST_NAMED = 4
Columns = list[tuple[Column, Sequence[Value]]]


def contradiction(result: FleetResult) -> list[Paragraph]:
    """The modes that fail more often than the FMECA says. This comes before any good news."""
    rerating = result.rerating
    if not (rerating and rerating.understated):
        return []
    positions, unlisted = rerating.understated, list(rerating.action_by_count)
    names = [_with_ratings(rerating, position) for position in positions[:_MOST_NAMED]]
    fail = count(len(positions), "mode fails", "modes fail")
    text = (
        f"The fleet's records contradict the FMECA: {fail} more often than the FMECA expects. By "
        f"severity: {listed(names, _MOST_NAMED, len(positions))}."
    )
    if unlisted:
        text += (
            " By their count alone, these need action although their updated ratings do not show "
            f"it: {mode_ids(rerating.after, unlisted)}."
        )
    return [Paragraph(text, "danger")]


def _with_ratings(rerating: Rerating, position: Position) -> str:
    mode, counted = rerating.before.modes[position], rerating.rating_by_count(position)
    facts = [f"S {mode.severity}"] if mode.severity else []
    if counted and mode.occurrence and counted > mode.occurrence:
        facts.append(f"O {counted} by the count against {mode.occurrence}")
    return f"{mode.id} ({'; '.join(facts)})" if facts else mode.id


def update_summary(result: FleetResult) -> list[Paragraph]:
    rerating = result.rerating
    paragraphs: list[Text] = []
    if rerating:
        changes = sentences(*_critical_sentences(rerating), *_threshold_sentences(rerating))
        paragraphs += [_updated_sentence(rerating, changes), _contradicted_sentence(rerating)]
    if result.unmapped:
        names = [f"{cut(t.name, 40)} ({t.events:,})" for t in result.unmapped[:5]]
        causes = listed(names, 5, len(result.unmapped))
        paragraphs.append(f"Mapped to no mode, so the FMECA may lack them: {causes}.")
    return [Paragraph(text) for text in paragraphs if text]


def _updated_sentence(rerating: Rerating, changes: str) -> Text:
    if not rerating.update.pools:
        return changes
    text = f"The fleet's records update the rates of {count(len(rerating.update.pools), 'mode')}"
    if rerating.after.occurrences.derived:
        text += f", and change the occurrence of {len(rerating.rerated):,}."
        return sentences(text, changes)
    bands = SetKey("occurrence.bands")
    return Advice(text, ". To re-rate occurrence, give ", bands, ". ", changes)


def _critical_sentences(rerating: Rerating) -> Iterator[str]:
    if rerating.became_critical:
        yield f"Now critical: {mode_ids(rerating.after, rerating.became_critical)}."
    left = rerating.critical[0] - rerating.critical[1]
    if not_safer := [position for position in rerating.understated if position in left]:
        yield (
            "Below the threshold only by ratings that the records contradict: "
            f"{mode_ids(rerating.after, not_safer)}."
        )
    if rerating.ceased_critical:
        yield f"No longer critical: {mode_ids(rerating.after, rerating.ceased_critical)}."
    if rerating.rerated and rerating.critical[0] == rerating.critical[1]:
        yield "The same modes are critical as before."


def _threshold_sentences(rerating: Rerating) -> Iterator[str]:
    old, new = rerating.before.ranking.threshold, rerating.after.ranking.threshold
    if old.value == new.value:
        return
    method = "" if old.method == new.method else f", now by the {new.method} method"
    yield f"The threshold moves from {number(old.value)} to {number(new.value)}{method}."
    no_safer = [p for p in rerating.ceased_critical if rerating.threshold_rose(p)]
    if no_safer and no_safer == rerating.ceased_critical:
        yield "The risk of those no longer critical has not fallen."
    elif no_safer:
        yield f"The risk of {mode_ids(rerating.after, no_safer)} has not fallen."


def _contradicted_sentence(rerating: Rerating) -> str:
    checks, parts = rerating.update.occurrences, []
    for verdict, word in (("more", "low"), ("fewer", "high")):
        if positions := [p for p, check in checks.items() if check.verdict == verdict]:
            parts.append(f"too {word} for {mode_ids(rerating.after, positions, 6)}")
    verdicts = "; ".join(parts)
    return verdicts and f"The fleet data contradict the occurrence rating, which is {verdicts}."


def mode_blocks(result: FleetResult) -> list[Block]:
    study, rerating = result.study, result.rerating
    assert study and study.file and study.file.fleet
    blocks: list[Block] = [*contradiction(result), *update_summary(result)]
    if rerating and rerating.update.pools:
        in_use = study.file.fleet.update
        state = "are used in every other analysis" if in_use else "are shown here only"
        key = SetKey("fleet.update", str(in_use).lower())
        blocks.append(Paragraph(Advice("With ", key, f", the updated rates {state}."), "muted"))
    if rerating and rerating.changed:
        blocks.append(_changes(rerating))
    if rerating and rerating.update.pools:
        blocks += [_rate_chart(result, rerating), _rates(result, rerating)]
    if result.experience and result.experience.counted:
        blocks.append(_counts(result))
    return blocks


def _identity(study: Study, positions: Sequence[Position]) -> Columns:
    modes = [study.modes[position] for position in positions]
    return [
        (Column("ID", "label"), [mode.id for mode in modes]),
        (Column("Failure mode"), [mode_name(mode) for mode in modes]),
    ]


def _changes(rerating: Rerating) -> Table:
    before, after, positions = rerating.before, rerating.after, rerating.changed
    index = after.ranking.index.title

    def change(position: Position) -> Value:
        was, now = (position in critical for critical in rerating.critical)
        if was == now:
            return "still critical" if now else None
        if now:
            return Marked("now critical", "danger")
        if position in rerating.understated:
            return Marked("rated too low", "danger")
        if rerating.threshold_rose(position):
            return Marked("not above the new threshold", "warning")
        return Marked("no longer critical", "good")

    columns: Columns = [
        *_identity(after.study, positions),
        (Column("S", "number"), [after.modes[p].severity for p in positions]),
        (Column("O before", "number"), [before.modes[p].occurrence for p in positions]),
        (Column("O after", "number"), [after.modes[p].occurrence for p in positions]),
        (Column("O observed", "number"), [rerating.rating_by_count(p) for p in positions]),
        (Column(f"{index} before", "number"), [before.score(p) for p in positions]),
        (Column(f"{index} after", "number"), [after.score(p) for p in positions]),
        (Column("Change"), [change(p) for p in positions]),
    ]
    return filled_table("Ratings before and after the update", columns)


def _rates(result: FleetResult, rerating: Rerating) -> Table:
    positions, profile = sorted(rerating.update.pools), rerating.after.study.profile
    level = percent(result.confidence)
    pairs = [(rerating.update.priors[p], rerating.update.pools[p]) for p in positions]
    rates = {
        "Prior": [prior for prior, _ in pairs],
        "Observed": [prior * pool.observed.value for prior, pool in pairs],
        "Updated": [prior * pool.factor.value for prior, pool in pairs],
        f"{level} lower": [prior * pool.factor.low for prior, pool in pairs],
        f"{level} upper": [prior * pool.factor.high for prior, pool in pairs],
    }
    verdicts = [Marked("contradicted", "warning") if p.contradicted else None for _, p in pairs]
    columns: Columns = [
        *_identity(rerating.after.study, positions),
        *(rate_column(title, values, profile) for title, values in rates.items()),
        (Column("Prior is"), verdicts),
    ]
    caption = "Of one piece, in service. The interval is that of the updated rate."
    return filled_table("Updated failure rates", columns, caption)


def _rate_chart(result: FleetResult, rerating: Rerating) -> Chart:
    pools = sorted(set(rerating.update.pools.values()), key=lambda p: (p.p_value, p.positions))
    pools = pools[:_MOST_DRAWN]
    rows = list(range(len(pools)))
    labels = [cut(mode_ids(rerating.after, pool.positions, 3), 34) for pool in pools]
    seen = [row for row in rows if pools[row].events]
    low, high = [p.factor.low for p in pools], [p.factor.high for p in pools]
    return Chart(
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
        "move together. Those that agree least with their prior come first.",
        height=1.5 + 0.22 * len(pools),
    )  # fmt: skip


def _counts(result: FleetResult) -> Table:
    assert result.study and result.experience
    seen = result.experience.counted
    positions = sorted(seen, key=lambda position: -seen[position].events)
    checks = result.rerating.update.occurrences if result.rerating else {}
    verdicts: dict[str | None, Value] = {
        "more": Marked("too low", "danger"),
        "fewer": Marked("too high", "good"),
    }
    found = [checks.get(position) for position in positions]
    columns: Columns = [
        *_identity(result.study, positions),
        (Column("Records"), ["; ".join(rule.label for rule in seen[p].rules) for p in positions]),
        (Column("Failures", "number", 3), [seen[p].events for p in positions]),
        (Column("Delay (min)", "number"), [seen[p].delay_minutes for p in positions]),
        (money_column("Cost", result.currency), [seen[p].cost for p in positions]),
        (Column("O typed", "number"), [result.study.modes[p].occurrence for p in positions]),
        (Column("O observed", "number"), [(c and c.rating) or None for c in found]),
        (Column("Typed O is"), [verdicts.get(c.verdict) if c else None for c in found]),
    ]
    caption = (
        "Modes that share records get a fraction of them each, and are compared together. "
        "O observed is the band of the count alone, without any prior."
    )
    return filled_table("Failures by mode", columns, caption)
