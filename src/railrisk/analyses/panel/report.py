"""The panel's report: where the experts agree, and where they differ."""

from collections.abc import Sequence

import numpy as np

from railrisk.analyses.fmeca.report_summary import mode_label, mode_name
from railrisk.analyses.panel.compute import MOST_DISPUTED, SETTLED_IQR, Panel, Round, Tally
from railrisk.analyses.panel.json import panel_data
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
from railrisk.report.view import View

_DRAWN = 8  # modes in the chart
_SIGNIFICANT = 0.05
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
        data=lambda: panel_data(panel),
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
        p = now.concordance.p_value
        if p is not None and p > _SIGNIFICANT:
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


def _change(panel: Panel) -> list[Block]:
    now, then = panel.round, panel.previous
    if then is None:
        return []
    parts = [
        *_from_to("W", then.w(), now.w()),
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
    disputed = panel.round.disputed
    if not disputed:
        return Paragraph("No two experts differ on any rating.")
    return _modes_table(panel, "Where they differ most", disputed[:MOST_DISPUTED], width)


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
    names = [f.capitalize() if f else f"All ({_score_title(now)})" for f in factors]
    concordances = [now.concordance_of(f) for f in factors]
    columns: list[tuple[Column, Sequence[Value]]] = [
        (Column("Rating"), names),
        (Column("Kendall's W", "number", 3), [now.w(f) for f in factors]),
        (Column("p", "number", 2), [c.p_value if c else None for c in concordances]),
        (Column("Mean IQR", "number", 3), [now.mean_iqr(f) for f in factors]),
        (Column("IQR of 1 or less", "percent"), [now.settled(f) for f in factors]),
    ]
    if then:
        columns += [
            (Column("W before", "number", 3), [then.w(f) for f in factors]),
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


def _sections(panel: Panel) -> list[Section]:
    now = panel.round
    tiles = [
        ("Experts", number(len(now.experts))),
        ("Failure modes", number(len(now.modes))),
        ("Kendall's W", number(now.w(), 2)),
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
    caption = "An offset above 0 means that the expert gives higher ratings than the panel."
    return [
        Section("Conclusion", [*opening, *_dispute_chart(now)]),
        Section("Agreed ratings", agreed),
        Section(
            "Experts and method",
            [Table("Experts", columns, list(now.expert_rows()), caption), Paragraph(_METHOD)],
        ),
    ]
