"""Actions, the risk before and after them, and what a budget can buy."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from railrisk.analyses.fmeca.acceptance import judge_acceptances
from railrisk.analyses.fmeca.compute import FmecaResult, Reason, fmeca_of
from railrisk.analyses.fmeca.matrix import Placement
from railrisk.analyses.run import StudyRun, once
from railrisk.model.errors import LimitError, StudyError
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.model.places import Place
from railrisk.model.scales import FACTORS, RiskClass
from railrisk.model.text import plain
from railrisk.model.worksheets import Action, FailureMode, Position, Progress, with_positions
from railrisk.risk.budget import choose_actions
from railrisk.risk.indices import high_priority
from railrisk.study.study import Study, at_key

MAX_ACTIONS_ON_A_MODE = 10
_NOTHING = re.compile(
    r"[-–—/?x ]*|n\.?/?a|nil|tb[acd]|to be \w+|not (applicable|yet)"
    r"|(no|none|not)( (further|recommended|corrective))?( actions?)?( (is|are))?"
    r"( (needed|required|necessary|planned|taken|yet|at this time))?"
    r"|keine( massnahmen?)?|aucune?( action)?|nessuna|ninguna|nenhuma|brak|нет|无|無|なし|없음"
)
# A status that is not listed counts as open, which is the safe side.
_PROGRESS: dict[str, Progress] = {
    **dict.fromkeys(
        "done|closed|complete|completed|implemented|finished|erledigt|abgeschlossen|umgesetzt"
        "|fait|terminé|clos|soldé|completato|chiuso|cerrado|completado|concluído|zakończone"
        "|выполнено|完成|已完成|完了|완료".split("|"),
        "done",
    ),
    **dict.fromkeys(
        "cancelled|canceled|rejected|discarded|withdrawn|not implemented|verworfen|annulé"
        "|annullato|cancelado|anulowane|отменено|取消|中止|취소".split("|"),
        "cancelled",
    ),
}


def action_text(mode: FailureMode) -> str:
    """The row's action, unless it only says that there is none."""
    return _unless_nothing(mode.action) or _unless_nothing(mode.action_taken)


@lru_cache(maxsize=4096)
def _unless_nothing(text: str) -> str:
    return "" if _NOTHING.fullmatch(plain(text)) else text


@lru_cache(maxsize=256)
def _progress(status: str) -> Progress:
    return _PROGRESS.get(plain(status), "open")


def is_cancelled(mode: FailureMode) -> bool:
    return _progress(mode.status) == "cancelled"


def worksheet_actions(study: Study, only_done: bool = False) -> list[Action]:
    """One for each row with an action or revised ratings. A merged cost is paid once."""
    actions: dict[Place | Position, Action] = {}
    for position, mode in with_positions(study.modes):
        revised = (mode.revised_severity, mode.revised_occurrence, mode.revised_detection)
        if only_done and not (any(revised) and _progress(mode.status) == "done"):
            continue
        title = action_text(mode)
        if title or any(revised):
            key = position if mode.action_cost is None else mode.place("action_cost")
            first = actions.get(key) or Action(
                id=mode.id,
                title=title,
                revised={},
                place=mode.place("action"),
                kind=mode.action_kind,
                owner=mode.owner,
                due=mode.due,
                status=mode.status,
                progress=_progress(mode.status),
                cost=mode.action_cost,
            )
            actions[key] = replace(first, revised={**first.revised, position: revised})
    return list(actions.values())


def declared_actions(study: Study) -> list[Action]:
    actions, taken = [], set()
    for number, spec in enumerate(study.file.actions if study.file else (), 1):
        key = f"actions[{number}]"
        revised = (spec.revised.severity, spec.revised.occurrence, spec.revised.detection)
        for factor, rating, scale in zip(FACTORS, revised, study.scales, strict=True):
            if rating and not (scale and rating <= scale.top):
                fix = f"Give 1 to {scale.top}." if scale else "Remove it."
                where = at_key(f"{key}.revised.{factor}")
                raise StudyError(f"{where}: {rating} is not on the study's {factor} scale. {fix}")
        name = spec.id or f"A{number}"
        if name in taken:
            raise StudyError(
                f"{at_key(key)}: two actions have the ID '{name}'. Give each its own `id`."
            )
        taken.add(name)
        modes = (study.names.mode(mode, at_key(f"{key}.modes")) for mode in spec.modes)
        actions.append(
            Action(
                id=name,
                title=spec.title,
                revised=dict.fromkeys(modes, revised),
                place=at_key(key),
                kind=spec.kind or "",
                owner=spec.owner,
                due=spec.due,
                status=spec.status,
                progress=_PROGRESS.get(spec.status, "open"),
                cost=spec.cost,
            )
        )
    return actions


class Residual(NamedTuple):
    """A mode after its actions, judged against the original threshold."""

    ratings: tuple[int, ...]
    score: float
    critical: bool
    high_priority: bool
    needs_action: bool
    placement: Placement | None


class Treatment(NamedTuple):
    """The done actions that took a mode off the open list, and its matrix class after them."""

    actions: tuple[Action, ...]
    risk_class: RiskClass


@dataclass(frozen=True)
class BudgetPlan:
    budget: float
    chosen: tuple[Action, ...]
    cost: float
    proven: bool  # whether no other choice removes more
    removed: float  # the fall in the sum of the scores
    untreated: tuple[Position, ...]  # need action, and no chosen or done action lowers them
    still_need_action: tuple[Position, ...]  # lowered, but not far enough
    made_worse: tuple[Position, ...]  # by the chosen actions
    unpriced: tuple[Action, ...]  # open actions that lack a cost or revised ratings


@dataclass(frozen=True)
class ActionPlan:
    actions: tuple[Action, ...]
    by_mode: Mapping[Position, Sequence[Action]]  # without the cancelled ones
    residuals: Mapping[Position, Residual]  # of the rated modes that have revised ratings
    without_action: tuple[Position, ...]  # modes that need action and have none
    budget: BudgetPlan | None
    findings: tuple[Finding, ...]


@once
def actions_of(run: StudyRun) -> ActionPlan:
    fmeca = fmeca_of(run)
    actions = (*worksheet_actions(fmeca.study), *declared_actions(fmeca.study))
    by_mode: dict[Position, list[Action]] = {}
    for action in actions:
        for position in action.revised if action.progress != "cancelled" else ():
            by_mode.setdefault(position, []).append(action)
    revised = {
        position: own
        for position, own in by_mode.items()
        if position in fmeca.slots and any(any(a.revised[position]) for a in own)
    }
    residuals = dict(zip(revised, _residuals(fmeca, list(revised.items())), strict=True))
    worse = worsened(fmeca)
    closed = {*judge_acceptances(fmeca, worse).holding, *treatments(fmeca, worse)}
    acting = [p for p in dict.fromkeys([*fmeca.all_flagged, *worse]) if p not in closed]
    without = [p for p in acting if not any(a.title for a in by_mode.get(p, ()))]
    budget = fmeca.study.options.budget
    plan = None if budget is None else _budget_plan(fmeca, actions, revised, acting, budget)
    findings = tuple(map(_not_priced, plan.unpriced)) if plan else ()
    if plan and not plan.proven:
        findings += (_not_proven(),)
    if plan:
        findings += tuple(_made_worse(fmeca, plan, position) for position in plan.made_worse)
    return ActionPlan(actions, by_mode, residuals, tuple(without), plan, findings)


def _not_proven() -> Finding:
    message = (
        "The chosen actions fit the budget, but the search ended before it could prove that no "
        "other choice removes more risk."
    )
    fix = "Cancel or merge some of the actions that share modes, and run it again."
    return Finding("budget-not-proven", "warning", message, fix)


def _made_worse(fmeca: FmecaResult, plan: BudgetPlan, position: Position) -> Finding:
    own = [action for action in plan.chosen if position in action.revised]
    message = (
        f"The budget buys {joined(action.id for action in own)}, whose revised ratings make "
        f"{fmeca.modes[position].id} worse."
    )
    fix = "Check the revised ratings. They apply to every mode that the action names."
    return Finding("budget-makes-worse", "warning", message, fix, own[0].place)


def _done_actions(fmeca: FmecaResult) -> dict[Position, list[Action]]:
    """Those with revised ratings, by rated mode."""
    study = fmeca.study
    # Building an action for every row would take a quarter of the main job's time.
    revised_columns = {f"revised_{factor}" for factor in FACTORS}
    columns = [sheet.source.columns.keys() for sheet in study.worksheets]
    revises = any("status" in names and names & revised_columns for names in columns)
    in_rows = worksheet_actions(study, only_done=True) if revises else []
    done: dict[Position, list[Action]] = {}
    for action in (*in_rows, *declared_actions(study)):
        for position, revised in action.revised.items():
            if action.progress == "done" and any(revised) and position in fmeca.slots:
                done.setdefault(position, []).append(action)
    return done


def worsened(fmeca: FmecaResult) -> dict[Position, Reason]:
    """The modes that are worse after their done actions than their own ratings say."""
    done, found = _done_actions(fmeca), {}
    before = _residuals(fmeca, [(position, ()) for position in done])
    for position, old, new in zip(done, before, _residuals(fmeca, list(done.items())), strict=True):
        if _is_worse(fmeca, old, new):
            was, now = ("·".join(map(str, one.ratings)) for one in (old, new))
            text = f"an action that is done made its ratings worse, from {was} to {now}"
            found[position] = Reason("worsened", "worse after a done action", text)
    return found


def _is_worse(fmeca: FmecaResult, old: Residual, new: Residual) -> bool:
    """A lower score does not make up for a worse class, priority H or a top-band severity."""

    def measures(one: Residual) -> tuple[float, ...]:
        matrix, cell = fmeca.study.matrix, one.placement
        rank = matrix.classes.index(cell.risk_class) if matrix and cell else 0
        severe = one.ratings[0] >= fmeca.scales.severity.severe_from
        return one.score, rank, one.high_priority, severe

    return any(now > was for was, now in zip(measures(old), measures(new), strict=True))


def treatments(fmeca: FmecaResult, worse: Container[Position]) -> dict[Position, Treatment]:
    """The flagged modes that only their severity still flags after the actions that are done.

    Only a matrix can say that a severe risk is tolerable, so without one nothing is treated.
    """
    if fmeca.study.matrix is None:
        return {}
    named = {p: [a for a in own if a.title] for p, own in _done_actions(fmeca).items()}
    cases = [
        (p, named[p])
        for p in fmeca.flagged
        if named.get(p) and p not in worse and not _fleet_disagrees(fmeca, p)
    ]
    treated = {}
    for (position, actions), after in zip(cases, _residuals(fmeca, cases), strict=True):
        cell = after.placement
        if cell and not (cell.risk_class.needs_action or after.critical or after.high_priority):
            treated[position] = Treatment(tuple(actions), cell.risk_class)
    return treated


def _fleet_disagrees(fmeca: FmecaResult, position: Position) -> bool:
    """A revised rating is a promise. Failures that the fleet has counted weigh more."""
    rate = fmeca.rates.modes.get(fmeca.rates.carrier(position))
    if position in fmeca.contradicted:
        return True
    reasons = {reason.kind for reason in fmeca.reasons(position)}
    return rate is not None and rate.source == "updated" and reasons != {"severity"}


def _not_priced(action: Action) -> Finding:
    missing = "cost" if action.cost is None else "revised ratings"
    message = f"The action {action.id} has no {missing}, so it cannot be chosen for the budget."
    fix = "Give it a cost and the ratings expected after it."
    return Finding("action-not-priced", "warning", message, fix, action.place)


def _residuals(
    fmeca: FmecaResult, cases: Sequence[tuple[Position, Sequence[Action]]]
) -> list[Residual]:
    ranking = fmeca.ranking
    if not cases:
        return []
    slots = [fmeca.slots[position] for position, _ in cases]
    before = ranking.ratings.values.T[slots].tolist()
    rows = [_best_ratings(own, *case) for own, case in zip(before, cases, strict=True)]
    after = ranking.ratings.revised(slots, np.array(rows).T)
    scores, highs = ranking.index.score(after).tolist(), high_priority(after).tolist()
    threshold = ranking.threshold.value or 0
    residuals = []
    for (position, _), row, score, high in zip(cases, rows, scores, highs, strict=True):
        critical = score > threshold
        placement = fmeca.placements.get(position)
        if placement and fmeca.matrix_rules:
            placement = fmeca.matrix_rules.revised(position, placement, row)
        severe = row[0] >= fmeca.scales.severity.severe_from
        by_matrix = bool(placement and placement.risk_class.needs_action)
        needs_action = critical or high or severe or by_matrix
        residuals.append(Residual(row, score, critical, high, needs_action, placement))
    return residuals


def _best_ratings(
    before: list[int], position: Position, actions: Sequence[Action]
) -> tuple[int, ...]:
    """Of several actions on one mode, each rating takes the best that any of them promises."""
    return tuple(
        min(filter(None, (action.revised[position][factor] for action in actions)), default=rating)
        for factor, rating in enumerate(before)
    )


def _budget_plan(
    fmeca: FmecaResult,
    actions: Sequence[Action],
    revised: Mapping[Position, Sequence[Action]],
    acting: Sequence[Position],
    budget: float,
) -> BudgetPlan:
    waiting = [action for action in actions if action.progress == "open"]
    offered = [a for a in waiting if a.cost is not None and any(map(any, a.revised.values()))]
    numbers = {id(action): number for number, action in enumerate(offered)}
    keys: list[tuple[Position, tuple[int, ...]]] = []
    cases = []
    for position, own in revised.items():
        done = [action for action in own if action.progress == "done"]
        open_ones = [numbers[id(action)] for action in own if id(action) in numbers]
        if len(open_ones) > MAX_ACTIONS_ON_A_MODE:
            raise LimitError(
                f"{fmeca.modes[position].id} has {len(open_ones)} open actions, and a budget "
                f"can compare at most {MAX_ACTIONS_ON_A_MODE} on one mode. Merge or cancel some."
            )
        for size in range(len(open_ones) + 1):
            for some in combinations(open_ones, size):
                keys.append((position, some))
                cases.append((position, [*done, *(offered[number] for number in some)]))
    after: dict[Position, dict[tuple[int, ...], Residual]] = {}
    for (position, some), residual in zip(keys, _residuals(fmeca, cases), strict=True):
        after.setdefault(position, {})[some] = residual
    gains = [
        {some: own[()].score - residual.score for some, residual in own.items() if some}
        for own in after.values()
    ]
    choice = choose_actions([action.cost or 0 for action in offered], gains, budget)
    chosen = set(choice.actions)
    final = {p: own[tuple(n for n in max(own, key=len) if n in chosen)] for p, own in after.items()}
    lowered = {p for p, residual in final.items() if residual.score < (fmeca.score(p) or 0)}
    return BudgetPlan(
        budget=budget,
        chosen=tuple(offered[number] for number in sorted(chosen)),
        cost=choice.cost,
        proven=choice.proven,
        removed=sum(after[p][()].score - residual.score for p, residual in final.items()),
        untreated=tuple(p for p in acting if p not in lowered),
        still_need_action=tuple(p for p in acting if p in lowered and final[p].needs_action),
        made_worse=tuple(p for p, last in final.items() if _is_worse(fmeca, after[p][()], last)),
        unpriced=tuple(action for action in waiting if id(action) not in numbers),
    )
