"""Shared causes, and the actions with the risk before and after them."""

import math

from railrisk.analyses.fmeca.action_list import ActionList, action_list_of
from railrisk.analyses.fmeca.actions import Residual, actions_of
from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.fmeca.report_summary import budget_sentences, mode_ids, mode_label, mode_name
from railrisk.analyses.fmeca.rollup import Cause, causes_of
from railrisk.analyses.run import StudyRun
from railrisk.model.formatting import agree, count, number, percent
from railrisk.model.worksheets import Position
from railrisk.report.charts import Axis, Chart, Diagram, Dots, Intervals, Rule, Shape, Text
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
from railrisk.report.render.text import cut, wrap

_DRAWN = 20


def causes_section(run: StudyRun) -> Section:
    fmeca, title = fmeca_of(run), fmeca_of(run).ranking.index.title
    shared = [cause for cause in causes_of(run) if len(cause.modes) > 1]
    blocks: list[Block] = []
    if shared:
        first = shared[0]
        text = f"Of the causes that several modes share, '{first.name}' carries most risk: "
        text += f"{count(len(first.modes), 'mode')} on {count(first.items, 'item')}"
        text += f", with {percent(first.share)} of the total {title}." if first.score else "."
        table = filled_table(
            "Shared causes",
            [
                (Column("Cause"), [cause.name for cause in shared]),
                (Column("Modes", "number"), [len(cause.modes) for cause in shared]),
                (Column("Items", "number"), [cause.items for cause in shared]),
                (Column("Need action", "number"), [cause.to_act_on for cause in shared]),
                (Column(f"Total {title}", "number"), [cause.score for cause in shared]),
                (Column("Share", "percent", 2), [cause.share for cause in shared]),
                (Column("IDs"), [mode_ids(fmeca, cause.modes) for cause in shared]),
            ],
            "Causes count as one where their wording is the same, apart from case and spacing.",
        )
        blocks += [Paragraph(text), table]
    return Section("Causes", [*blocks, *(_whys(cause) for cause in causes_of(run) if cause.whys)])


def _whys(cause: Cause) -> Diagram:
    """A staircase of boxes, from the cause down to its root."""
    step, width, gap, characters = min(28.0, 150 / len(cause.whys)), 360.0, 18.0, 80
    shapes: list[Shape | Text] = []
    top = 2.0
    for depth, text in enumerate([cause.name, *cause.whys]):
        root = depth == len(cause.whys)
        words = f"Root cause: {text}" if root else text
        lines = len(wrap(words, characters))
        left, bottom = 2 + depth * step, top + 12 + 10 * lines
        box = [(left, top), (left + width, top), (left + width, bottom), (left, bottom)]
        shapes.append(Shape(box, "warning" if root else "neutral", text))
        shapes.append(
            Text(left + 8, (top + bottom) / 2, words, "left", characters, lines, not depth)
        )
        if not root:
            x, end = left + step + 14, bottom + gap
            arrow = [(x, bottom), (x, end), (x - 3, end - 5), (x, end), (x + 3, end - 5)]
            shapes.append(Shape(arrow))
            shapes.append(Text(x + 8, bottom + gap / 2, "Why?", "left"))
        top = bottom + gap
    return Diagram(f"Five whys: {cut(cause.name, 70)}", 540, top - gap + 2, shapes)


def actions_section(run: StudyRun) -> Section:
    fmeca, plan = fmeca_of(run), actions_of(run)
    if not plan.actions:
        return Section("Actions", [])
    waiting = sum(action.progress == "open" for action in plan.actions)
    total = count(len(plan.actions), "action")
    text = f"Of {total}, {waiting:,} {agree(waiting, 'is', 'are')} open."
    if plan.residuals:
        listing = action_list_of(run)
        solved = {p for p, one in plan.residuals.items() if not listing.needs_action_after(p, one)}
        acting = listing.to_act_on
        left = set(acting) - solved
        removed = math.fsum((fmeca.score(p) or 0) - r.score for p, r in plan.residuals.items())
        text += (
            f" By the revised ratings, they lower the total {fmeca.ranking.index.title} by "
            f"{number(removed)}. With the original threshold, {len(left):,} of the "
            f"{count(len(acting), 'mode')} that need action would still need it."
        )
    blocks: list[Block] = [Paragraph(text)]
    if plan.without_action:
        text = f"These need action and have none: {mode_ids(fmeca, plan.without_action, 20)}."
        blocks.append(Paragraph(text, "warning"))
    blocks += budget_sentences(run)
    if plan.residuals:
        blocks += [_before_and_after_chart(run), _before_and_after(run)]
    return Section("Actions", [*blocks, _actions(run)])


def _revised(run: StudyRun) -> list[tuple[Position, Residual]]:
    residuals, score = actions_of(run).residuals, fmeca_of(run).score
    return sorted(residuals.items(), key=lambda pair: -(score(pair[0]) or 0))


def _before_and_after_chart(run: StudyRun) -> Chart:
    fmeca, shown = fmeca_of(run), _revised(run)[:_DRAWN]
    names = [mode_label(fmeca.modes[position]) for position, _ in shown]
    before = [fmeca.score(position) or 0 for position, _ in shown]
    after, rows = [residual.score for _, residual in shown], range(len(shown))
    lower, higher = list(map(min, before, after)), list(map(max, before, after))
    threshold = fmeca.ranking.threshold.value or 0
    return Chart(
        "Risk before and after the actions",
        Axis(fmeca.ranking.index.title, limits=(0, 1.05 * max(*before, *after, threshold, 1))),
        Axis(ticks=dict(enumerate(names)), limits=(len(shown) - 0.5, -0.5)),
        [
            Intervals(rows, lower, higher, "", "muted", horizontal=True),
            Dots(before, rows, "Before", "danger", names),
            Dots(after, rows, "After", "good", names),
            Rule(threshold, f"Original threshold, {number(threshold)}", "danger", vertical=True),
        ],
        f"The {_DRAWN} highest scores." if len(actions_of(run).residuals) > _DRAWN else "",
        height=1.2 + 0.26 * len(shown),
    )


def _before_and_after(run: StudyRun) -> Table:
    fmeca, title = fmeca_of(run), fmeca_of(run).ranking.index.title
    letters = ", ".join("SOD"[: len(fmeca.scales.tops)])
    columns = [Column("ID", "label"), Column("Failure mode"), Column(f"{letters} before", "label")]
    columns += [Column(f"{title} before", "number"), Column(f"{letters} after", "label")]
    columns += [Column(f"{title} after", "number"), Column("Afterwards")]
    rows = [
        (
            fmeca.modes[position].id,
            mode_name(fmeca.modes[position]),
            ", ".join(map(str, fmeca.ranking.ratings.values[:, fmeca.slots[position]])),
            fmeca.score(position),
            ", ".join(map(str, residual.ratings)),
            residual.score,
            _verdict(residual, action_list_of(run), position),
        )
        for position, residual in _revised(run)
    ]
    caption = "With every action that is not cancelled. Of several, each rating takes the best."
    return Table("Modes before and after", columns, rows, caption)


def _verdict(residual: Residual, listing: ActionList, position: Position) -> Value:
    group = listing.group_of.get(position)
    if position in listing.worsened:
        return Marked("worse after a done action", "danger")
    if position in listing.unconfirmed:
        return Marked("treated, but only by its revised rating", "warning")
    if group in ("accepted", "treated"):
        return Marked(group, "good")
    if residual.critical:
        return Marked("still above the threshold", "danger")
    if residual.needs_action:
        return Marked("needs action by priority, severity or the matrix", "warning")
    if position in listing.fmeca.contradicted:
        return Marked("the fleet's records contradict its ratings", "warning")
    return Marked("no further action", "good")


def _actions(run: StudyRun) -> Table:
    plan, currency = actions_of(run), run.study.currency
    actions = sorted(plan.actions, key=lambda action: action.progress != "open")
    chosen = {id(action) for action in plan.budget.chosen} if plan.budget else set()
    treated = [mode_ids(fmeca_of(run), list(action.revised)) for action in actions]
    own_ids = treated != [action.id for action in actions]
    if not own_ids:
        treated = [mode_name(fmeca_of(run).modes[next(iter(a.revised))]) for a in actions]
    cost_title = f"Cost ({currency})" if currency else "Cost"
    in_budget = [Marked("chosen", "good") if id(action) in chosen else "" for action in actions]
    return filled_table(
        "Actions, the open ones first",
        [
            (Column("ID", "label"), [action.id for action in actions]),
            (Column("Action"), [a.title or Marked("not stated", "warning") for a in actions]),
            (Column("Modes" if own_ids else "Failure mode"), treated),
            (Column("Kind"), [action.kind for action in actions]),
            (Column("Owner"), [action.owner for action in actions]),
            (Column("Due", "label"), [action.due for action in actions]),
            (Column("Status"), [action.status for action in actions]),
            (Column(cost_title, "money"), [action.cost for action in actions]),
            (Column("Budget", "label"), in_budget),
        ],
    )
