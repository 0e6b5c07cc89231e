"""The JSON of an FMECA, of a comparison of two, and of the statistics of an index."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from railrisk.analyses.fmeca.action_list import OPEN_GROUPS, ActionList, action_list_of
from railrisk.analyses.fmeca.actions import actions_of
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.rollup import Cause, causes_of, item_totals
from railrisk.analyses.fmeca.stability import SECOND_LOOKS, VERDICTS, Stability, stability_of
from railrisk.analyses.run import StudyRun
from railrisk.model.places import column_letter
from railrisk.model.quantities import Basis, Profile
from railrisk.model.rates import Rate
from railrisk.model.scales import FACTORS
from railrisk.model.worksheets import Action, Position, Worksheet
from railrisk.report.view import Json
from railrisk.risk.indices import IndexStatistics
from railrisk.risk.stability import DecidingStep, Swing

if TYPE_CHECKING:
    from railrisk.analyses.fmeca.diff import Change, Diff, Standing


def fmeca_data(run: StudyRun) -> Json:
    fmeca, ranking = fmeca_of(run), fmeca_of(run).ranking
    modes, stability = modes_data(run), {}
    if run.study.options.stability:
        stability["stability"] = stability_data(stability_of(run))
        for mode, own in zip(modes, mode_stability_data(stability_of(run)), strict=True):
            mode["stability"] = own
    return {
        **sources_data(fmeca),
        "scales": {f: s.top if s else None for f, s in zip(FACTORS, fmeca.scales, strict=True)},
        "index": ranking.index.name,
        "formula": ranking.index.formula,
        "left_out": ranking.left_out,
        "needs_action": len(action_list_of(run).to_act_on),
        "groups": {
            group: fmeca.study.ids(own) for group, own in action_list_of(run).groups.items()
        },
        "threshold": asdict(ranking.threshold),
        "thresholds": {
            name: {"value": found.value, "critical": found.critical, "reason": found.reason}
            for name, found in ranking.thresholds.items()
        },
        "matrix": fmeca.study.matrix.name if fmeca.study.matrix else None,
        **stability,
        "rank_correlation": ranking.correlations,
        "agreed": fmeca.study.ids(fmeca.rated[slot] for slot in ranking.agreed),
        "modes": modes,
        "unrated": [_mode(run, position) for position in fmeca.unrated],
        "items": _items(run),
        "causes": [_cause(fmeca, cause) for cause in causes_of(run)],
        "actions": [_action(fmeca, action) for action in actions_of(run).actions],
        "budget": _budget(run),
    }


def sources_data(fmeca: FmecaResult) -> Json:
    """`source` is the first worksheet, and `sources` all of them."""
    sources = [_source(sheet) for sheet in fmeca.study.worksheets]
    return {"source": sources[0] if sources else None, "sources": sources}


def _source(sheet: Worksheet) -> Json:
    source = sheet.source
    letters = {name: column_letter(column) for name, column in source.columns.items()}
    return {
        "file": source.file,
        "sheet": source.sheet,
        "sha256": source.sha256,
        "columns": letters,
        "rate_meaning": sheet.rate_meaning,
    }


def modes_data(run: StudyRun) -> list[Json]:
    """The rated modes, in the order of their rows."""
    ranking = fmeca_of(run).ranking
    blank = [None] * len(ranking.ratings)
    scores = {
        n: ranking.scores[n].tolist() if n in ranking.scores else blank for n in ranking.indices
    }
    ranks = {n: ranking.ranks[n].tolist() if n in ranking.ranks else blank for n in ranking.indices}
    relative = blank if ranking.relative_rpn is None else ranking.relative_rpn.tolist()
    sod, critical = ranking.sod_ranks.tolist(), ranking.critical.tolist()
    so_classes, priorities = ranking.so_classes or blank, ranking.priorities or blank
    modes, residuals = [], actions_of(run).residuals
    for position, slot in fmeca_of(run).slots.items():
        residual = residuals.get(position)
        after = residual and {
            **{str(f): r for f, r in zip(FACTORS, (*residual.ratings, None), strict=False)},
            "score": residual.score,
            "critical": residual.critical,
            "needs_action": action_list_of(run).needs_action_after(position, residual),
        }
        modes.append(
            {
                **_mode(run, position),
                "scores": {name: _int_if_whole(values[slot]) for name, values in scores.items()},
                "ranks": {name: values[slot] for name, values in ranks.items()},
                "sod_rank": sod[slot],
                "relative_rpn": relative[slot],
                "so_class": so_classes[slot],
                "action_priority": priorities[slot],
                "critical": critical[slot],
                "revised": after,
            }
        )
    return modes


def _int_if_whole(score: float | None) -> float | None:
    return int(score) if score is not None and score.is_integer() else score


def _mode(run: StudyRun, position: Position) -> Json:
    fmeca, listing = fmeca_of(run), action_list_of(run)
    mode, reasons = fmeca.modes[position], listing.reasons(position)
    group, accepted = listing.group_of.get(position), listing.accepted.get(position)
    data: Json = {
        "id": mode.id,
        "file": mode.source.file,
        "sheet": mode.source.sheet,
        "row": mode.row,
        "item": mode.item or mode.item_name or None,
        "item_path": list(mode.item_path),
        "failure_mode": mode.failure_mode or None,
        "cause": mode.cause or None,
        "end_effect": mode.end_effect or None,
        "severity": mode.severity,
        "occurrence": mode.occurrence,
        "detection": mode.detection,
        "needs_action": group in OPEN_GROUPS,
        "reasons": [reason.text for reason in reasons],
        "group": group,
        "borderline": group == "borderline",
        "accepted": accepted and {"who": accepted.who, "when": accepted.when, "why": accepted.why},
        "treated": group == "treated",
    }
    if fmeca.rates.modes:
        rate, result = fmeca.rates.modes.get(position), fmeca.criticality.get(position)
        data["rate"] = rate and {
            "source": rate.source,
            **rate_data(rate.in_service, fmeca.study.profile),
        }
        data["criticality"] = result and {
            "cm": result.cm,
            "probability": result.probability,
            "class": result.probability_class,
        }
    if fmeca.study.file or fmeca.study.states_mode_facts:
        data["hidden"] = run.facts.is_hidden(fmeca.rates.carrier(position))
    if fmeca.study.file and fmeca.study.file.system:
        data["single_point_of"] = list(run.single_points.get(position, ()))
    if rules := fmeca.matrix_rules:
        placement = fmeca.placements.get(position)
        effect = rules.effect_rate(position) if rules.matrix.frequency_from == "rate" else None
        data["matrix"] = placement and {
            "frequency": placement.frequency,
            "severity": placement.severity,
            "class": placement.risk_class.name,
            "per": "train" if rules.per_train else "piece",
            "by_rating": placement.by_rating,
            "effect_rate": effect and rate_data(effect, fmeca.study.profile),
        }
    return data


def rate_data(rate: Rate, profile: Profile) -> Json:
    """In each unit that the profile can convert it to."""
    per_km = rate.per(Basis.KM, profile)
    return {
        "per_hour": rate.per(Basis.HOUR, profile),
        "per_year": rate.per(Basis.YEAR, profile),
        "per_cycle": rate.per(Basis.CYCLE, profile),
        "fpmk": None if per_km is None else per_km * 1e6,
    }


def _items(run: StudyRun) -> list[Json]:
    profile = run.study.profile
    return [
        {
            "id": total.item.id,
            "name": total.item.name,
            "parent": total.item.parent,
            "quantity": total.item.quantity,
            "duty_cycle": total.item.duty_cycle,
            "level": total.item.level or None,
            "code": total.item.code or None,
            "modes": total.modes,
            "needs_action": total.to_act_on,
            "highest_score": total.highest_score,
            "rate": total.rate
            and {
                "source": total.rate.source,
                "complete": total.rate.complete,
                "updated": total.rate.updated,
                **rate_data(total.rate.in_service, profile),
            },
            "cr": dict(total.cr),
            "modes_without_cm": total.without_cm,
        }
        for total in item_totals(run)
    ]


def _cause(fmeca: FmecaResult, cause: Cause) -> Json:
    return {
        "name": cause.name,
        "modes": fmeca.study.ids(cause.modes),
        "score": cause.score,
        "share": cause.share,
        "cm": cause.cm,
        "whys": list(cause.whys),
    }


def _action(fmeca: FmecaResult, action: Action) -> Json:
    return {
        "id": action.id,
        "title": action.title or None,
        "modes": fmeca.study.ids(action.revised),
        "kind": action.kind or None,
        "owner": action.owner or None,
        "due": action.due or None,
        "status": action.progress,
        "cost": action.cost,
    }


def _budget(run: StudyRun) -> Json | None:
    if (plan := actions_of(run).budget) is None:
        return None
    return {
        "budget": plan.budget,
        "cost": plan.cost,
        "removed": plan.removed,
        "proven": plan.proven,
        "chosen": [action.id for action in plan.chosen],
        "untreated": run.study.ids(plan.untreated),
        "still_need_action": run.study.ids(plan.still_need_action),
    }


def _step_data(step: DecidingStep) -> Json:
    return {
        "factor": FACTORS[step.factor],
        "to": step.rating,
        "score": step.score,
        "threshold": step.threshold,
        "changes_own_verdict": step.flips_own,
        "verdicts_changed": step.changed,
    }


def _swing_data(swing: Swing) -> Json:
    return {
        "stable": swing.stable,
        "overlap": swing.overlap,
        "interval": [swing.low, swing.high],
        "critical_interval": [swing.fewest, swing.most],
        "unanswered": swing.unanswered,
    }


def stability_data(stability: Stability | None) -> Json | None:
    """The top-level key `stability`."""
    if stability is None:
        return None
    fmeca, consensus = stability.fmeca, stability.consensus_swing
    looks = []
    for slot, step in stability.second_looks[:SECOND_LOOKS]:
        mode = fmeca.rated_mode(slot)
        cell = mode.place(FACTORS[step.factor]).cell
        looks.append({"id": mode.id, "row": mode.row, "cell": cell, **_step_data(step)})
    return {
        "draws": stability.draws,
        "seed": stability.seed,
        "step_chance": stability.noise.step_chance,
        "ratings_moved_by": stability.sources._asdict(),
        "threshold": _swing_data(stability.swing),
        "consensus": _swing_data(consensus) if consensus else None,
        **{v.replace(" ", "_"): stability.verdicts.count(v) for v in VERDICTS},
        "second_look": looks,
    }


def mode_stability_data(stability: Stability | None) -> list[Json]:
    """The key `stability` of each rated mode, by slot. Modes of one kind share one object."""
    if stability is None:
        return []
    simulation = stability.simulation
    by_kind: list[Json] = [
        {
            "verdict": stability.verdicts[slot],
            "chance": float(simulation.chance[slot]),
            "rank_interval": [int(simulation.best_rank[slot]), int(simulation.worst_rank[slot])],
            "deciding_steps": [_step_data(step) for step in stability.steps(slot)],
        }
        for slot in stability.noise.examples.tolist()
    ]
    return [by_kind[kind] for kind in stability.noise.kinds.tolist()]


def diff_data(diff: "Diff") -> Json:
    def side(fmeca: FmecaResult) -> Json:
        found, listing = fmeca.ranking.threshold, ActionList(fmeca)
        threshold = {"method": found.method, "value": found.value, "critical": found.critical}
        return {
            **sources_data(fmeca),
            "threshold": threshold,
            "needs_action": len(listing.to_act_on),
            "unrated_needs_action": len(listing.unrated_to_act_on),
        }

    def changes(some: Sequence["Change"]) -> list[Json]:
        return [
            {
                "id": change.new.mode.id,
                "old": _standing(change.old, diff.old),
                "new": _standing(change.new, diff.new),
                "changes": {one.name: one.trend for one in (*change.differences, *change.edits)},
            }
            for change in some
        ]

    return {
        "old": side(diff.old),
        "new": side(diff.new),
        "index": diff.new.ranking.index.name,
        "same_scale": diff.same_scale,
        "rank_correlation": diff.rank_correlation,
        "added": [_standing(standing, diff.new) for standing in diff.added],
        "removed": [_standing(standing, diff.old) for standing in diff.removed],
        "rerated": changes(diff.rerated),
        "reworded": changes(diff.reworded),
        "crossed": changes(diff.crossed),
        "reflagged": changes(diff.reflagged),
        "reclassed": changes(diff.reclassed),
        "refigured": changes(diff.refigured),
        "edited": changes(diff.edited),
        "matched": changes(diff.matched),
    }


def _standing(standing: "Standing", fmeca: FmecaResult) -> Json:
    mode, figures, profile = standing.mode, standing.figures, fmeca.study.profile
    interval = figures.test_interval
    return {
        "id": mode.id,
        "row": mode.row,
        "item": mode.item or mode.item_name or None,
        "failure_mode": mode.failure_mode or None,
        "cause": mode.cause or None,
        "severity": mode.severity,
        "occurrence": mode.occurrence,
        "detection": mode.detection,
        "score": standing.score,
        "rank": standing.rank,
        "relative": standing.relative,
        "critical": standing.critical,
        "needs_action": standing.needs_action,
        "closed_as": standing.closed_as or None,
        "matrix_class": figures.matrix_class and figures.matrix_class.name,
        "rate": figures.rate and rate_data(figures.rate, profile),
        "rate_per_train": figures.rate_per_train and rate_data(figures.rate_per_train, profile),
        "quantity": figures.quantity,
        "beta": figures.beta,
        "cm": figures.cm,
        "hidden": figures.hidden,
        "test_interval": interval and interval.as_period,
    }


def index_statistics_data(one: IndexStatistics) -> Json:
    return {
        "formula": one.index.formula,
        "min": float(one.values[0]),
        "max": float(one.values[-1]),
        "mean": one.mean,
        "median": one.median,
        "distinct": len(one.values),
        "most_repeats": int(one.counts.max()),
        "largest_gap": one.largest_gap,
        "unused": one.unused,
    }
