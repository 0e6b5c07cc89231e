"""Where the experts agree."""

from collections.abc import Sequence

import numpy as np

from railrisk.analyses.fmeca.report_summary import mode_label, mode_name
from railrisk.analyses.panel.compute import Panel
from railrisk.analyses.panel.rounds import SETTLED_IQR, PanelMode, Round, Tally
from railrisk.model.findings import Finding
from railrisk.model.formatting import count, number, percent
from railrisk.model.scales import Factor
from railrisk.report.charts import Axis, Chart, Dots, Intervals, Mark
from railrisk.report.document import (
    Block,
    Column,
    Facts,
    Marked,
    Paragraph,
    Section,
    Table,
    Value,
    filled_table,
)
from railrisk.report.render.text import cut
from railrisk.report.view import Json, View
from railrisk.risk.panel import Concordance

_IN_SUMMARY, _DRAWN = 10, 8
_METHOD = (
    "Each agreed rating is the weighted median of the answers, rounded towards the worse. "
    "Disagreement is the weighted interquartile range (IQR); a mode's is the sum over its ratings. "
    "Kendall's W, corrected for ties, runs from 0 to 1, where all experts put the modes in the "
    "same order; it takes no weights. With answers missing, each pair of experts is compared on "
    "the modes that both rated. The p-value is the chance of such a W from random orders, by the "
    "χ² approximation, which is rough under eight modes. This report names the experts: send "
    "them the feedback sheet instead."
)


def panel_view(panel: Panel, notes: Sequence[Finding] = ()) -> View:
    """`notes` are the findings of the worksheets that were written from it."""
    return View(
        title="Expert panel",
        summary=lambda: _summary(panel),
        sections=lambda: _sections(panel),
        data=lambda: _data(panel),
        findings=[*panel.findings, *notes],
        files=panel.files,
    )


def _score_title(round_: Round) -> str:
    return "RPN" if round_.scales.detection else "S×O"


def _conclusion(panel: Panel) -> list[Block]:
    now = panel.round
    iqrs = now.iqrs()
    settled = sum(iqr <= SETTLED_IQR for iqr in iqrs)
    lead = f"{count(len(now.experts), 'expert')} rated {count(len(now.modes), 'failure mode')}. "
    if iqrs:
        lead += (
            f"On {settled:,} of {count(len(iqrs), 'rating')} the middle half of them are within "
            "one step."
        )
    else:
        lead += "No rating has two answers, so nothing is agreed between them."
    if now.concordance:
        text = f"Kendall's W is {now.concordance.w:.2f} for their orders by {_score_title(now)}"
        text += ", where 1 is full agreement."
        if (p := now.concordance.p_value) is not None and p > 0.05:
            text += f" That could be chance (p = {number(p, 2)})."
    else:
        text = "Kendall's W does not apply: no two experts have scores that order the same modes."
    return [Paragraph(lead, lead=True), Paragraph(text), *_change(panel)]


def _from_to(name: str, old: float | None, new: float | None) -> list[str]:
    if old is None or new is None:
        return []
    if f"{old:.2f}" == f"{new:.2f}":
        return [f"{name} stayed at {new:.2f}"]
    return [f"{name} {'rose' if new > old else 'fell'} from {old:.2f} to {new:.2f}"]


def _w(concordance: Concordance | None) -> float | None:
    return concordance.w if concordance else None


def _change(panel: Panel) -> list[Block]:
    now, then = panel.round, panel.previous
    if then is None:
        return []
    parts = [
        *_from_to("W", _w(then.concordance), _w(now.concordance)),
        *_from_to("the mean IQR", then.mean_iqr(), now.mean_iqr()),
        f"{count(len(panel.moved), 'agreed rating')} changed",
    ]
    return [Paragraph(f"Since the previous round: {'; '.join(parts)}.")]


def _rating_text(tally: Tally | None) -> Value:
    if tally is None:
        return None
    opinion = tally.opinion
    if opinion.lowest == opinion.highest:
        return str(opinion.agreed)
    text = f"{opinion.agreed} ({opinion.lowest}–{opinion.highest})"
    return Marked(text, "warning") if opinion.iqr > SETTLED_IQR else text


def _modes_table(panel: Panel, title: str, positions: Sequence[int], width: int = 200) -> Table:
    modes = [panel.round.modes[at] for at in positions]
    before = [panel.before.get(at) for at in positions]
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("ID", "label"), [each.mode.id for each in modes]),
        (Column("Failure mode"), [cut(mode_name(each.mode), width) for each in modes]),
        *(
            (Column(factor[0].upper(), "label"), [_rating_text(each.tallies[at]) for each in modes])
            for at, factor in enumerate(panel.round.factors)
        ),
        (Column("IQR sum", "number"), [each.disagreement for each in modes]),
        (Column("Before", "number"), [old.disagreement if old else None for old in before]),
    ]
    return filled_table(title, columns, "Agreed ratings, with the lowest and highest answers.")


def _disputed(panel: Panel, width: int = 200) -> Block:
    if not (disputed := panel.round.disputed):
        return Paragraph("No two experts differ on any rating.")
    return _modes_table(panel, "Where they differ most", disputed[:_IN_SUMMARY], width)


def _summary(panel: Panel) -> list[Block]:
    experts = panel.round.experts
    weighted = len(set(experts.values())) > 1
    names = ", ".join(
        f"{name} (weight {number(weight)})" if weighted else name
        for name, weight in experts.items()
    )
    return [*_conclusion(panel), _disputed(panel, 60), Paragraph(f"Experts: {names}.", "muted")]


def _agreement_table(panel: Panel) -> Table:
    now, then = panel.round, panel.previous
    factors: list[Factor | None] = [None, *now.factors]

    def concordances(round_: Round) -> list[Concordance | None]:
        return [round_.by_factor.get(f) if f else round_.concordance for f in factors]

    columns: list[tuple[Column, Sequence[Value]]] = [
        (
            Column("Rating"),
            [f.capitalize() if f else f"All ({_score_title(now)})" for f in factors],
        ),
        (Column("Kendall's W", "number", 3), [_w(c) for c in concordances(now)]),
        (Column("p", "number", 2), [c.p_value if c else None for c in concordances(now)]),
        (Column("Mean IQR", "number", 3), [now.mean_iqr(f) for f in factors]),
        (Column("IQR of 1 or less", "percent"), [now.settled(f) for f in factors]),
    ]
    if then:
        columns += [
            (Column("W before", "number", 3), [_w(c) for c in concordances(then)]),
            (Column("Mean IQR before", "number", 3), [then.mean_iqr(f) for f in factors]),
        ]
    return filled_table("Agreement", columns)


def _dispute_chart(round_: Round) -> list[Block]:
    shown = [
        (f"{cut(mode_label(each.mode), 34)} · {factor[0].upper()}", tally.opinion)
        for each in (round_.modes[at] for at in round_.disputed[:_DRAWN])
        for factor, tally in zip(round_.factors, each.tallies, strict=True)
        if tally
    ]
    if not shown:
        return []
    labels, opinions = [label for label, _ in shown], [opinion for _, opinion in shown]
    at, (lowest, lower, _, upper, highest) = np.arange(len(shown)), np.array(opinions).T
    marks: list[Mark] = [
        Intervals(at, lowest, highest, "All answers", "muted", horizontal=True),
        Intervals(at, lower, upper, "Middle half", "danger", horizontal=True),
        Dots([opinion.agreed for opinion in opinions], at, "Agreed", "neutral", labels),
    ]
    x = Axis("Rating", whole=True, limits=(0.5, max(round_.scales.tops) + 0.5))
    y = Axis(ticks=dict(enumerate(labels)), limits=(len(shown) - 0.4, -0.6))
    return [Chart("The most disputed modes", x, y, marks, height=1.2 + 0.17 * len(shown))]


def _offsets(round_: Round, expert: int) -> list[int]:
    """Each of an expert's answers less the agreed rating."""
    return [
        answer - getattr(each.mode, factor)
        for each in round_.modes
        if (row := each.rows.get(expert))
        for factor in round_.factors
        if (answer := getattr(row, factor))
    ]


def _experts_data(round_: Round) -> list[tuple[str, float, int, float]]:
    return [
        (name, weight, len(offsets := _offsets(round_, at)), sum(offsets) / len(offsets))
        for at, (name, weight) in enumerate(round_.experts.items())
    ]


def _sections(panel: Panel) -> list[Section]:
    now = panel.round
    tiles = [
        ("Experts", number(len(now.experts))),
        ("Failure modes", number(len(now.modes))),
        ("Kendall's W", number(_w(now.concordance), 2)),
        ("IQR of 1 or less", percent(now.settled())),
    ]
    lead, *rest = _conclusion(panel)
    opening = [lead, Facts(tiles, tiles=True), *rest, _agreement_table(panel), _disputed(panel)]
    agreed: list[Block] = [_modes_table(panel, "All modes", range(len(now.modes)))]
    if panel.moved:
        columns = [Column("Failure mode"), Column("Rating", "label")]
        columns += [Column("Before", "number"), Column("Now", "number")]
        rows = [(mode_label(now.modes[at].mode), *change) for at, *change in panel.moved]
        agreed.append(Table("Agreed ratings that changed", columns, rows))
    columns = [Column("Expert"), Column("Weight", "number"), Column("Answers", "number")]
    columns.append(Column("Mean offset", "number", 2))
    caption = "An offset above 0 means that the expert rates worse than the panel."
    return [
        Section("Conclusion", [*opening, *_dispute_chart(now)]),
        Section("Agreed ratings", agreed),
        Section(
            "Experts and method",
            [Table("Experts", columns, _experts_data(now), caption), Paragraph(_METHOD)],
        ),
    ]


def _agreement_data(round_: Round, factor: Factor | None = None) -> Json:
    concordance = round_.by_factor.get(factor) if factor else round_.concordance
    data: Json = {
        "kendall_w": _w(concordance),
        "p_value": concordance.p_value if concordance else None,
        "mean_iqr": round_.mean_iqr(factor),
        "settled": round_.settled(factor),
    }
    return data if factor else data | {f: _agreement_data(round_, f) for f in round_.factors}


def _ratings_data(each: PanelMode) -> Json:
    mode = each.mode
    return {
        "severity": mode.severity,
        "occurrence": mode.occurrence,
        "detection": mode.detection,
        "disagreement": each.disagreement,
    }


def _mode_data(panel: Panel, at: int) -> Json:
    each, before = panel.round.modes[at], panel.before.get(at)
    return {
        "id": each.mode.id,
        "item": each.mode.item or each.mode.item_name or None,
        "failure_mode": each.mode.failure_mode or None,
        "cause": each.mode.cause or None,
        **_ratings_data(each),
        "spread": {
            factor: tally
            and {"answers": tally.answers, **tally.opinion._asdict(), "iqr": tally.opinion.iqr}
            for factor, tally in zip(panel.round.factors, each.tallies, strict=True)
        },
        "previous": _ratings_data(before) if before else None,
    }


def _difference(old: float | None, new: float | None) -> float | None:
    return None if old is None or new is None else new - old


def _data(panel: Panel) -> Json:
    now, then = panel.round, panel.previous
    keys = ("name", "weight", "answers", "mean_offset")
    return {
        "experts": [dict(zip(keys, expert, strict=True)) for expert in _experts_data(now)],
        "scales": {f: s.top if s else None for f, s in now.scales._asdict().items()},
        "agreement": _agreement_data(now),
        "previous": _agreement_data(then) if then else None,
        "change": then
        and {
            "kendall_w": _difference(_w(then.concordance), _w(now.concordance)),
            "mean_iqr": _difference(then.mean_iqr(), now.mean_iqr()),
            "ratings_changed": len(panel.moved),
        },
        "most_disputed": [now.modes[at].mode.id for at in now.disputed[:_IN_SUMMARY]],
        "modes": [_mode_data(panel, at) for at in range(len(now.modes))],
    }
