"""The panel as JSON."""

from railrisk.analyses.panel.compute import MOST_DISPUTED, Panel, PanelMode, Round
from railrisk.model.scales import Factor
from railrisk.report.view import Json


def panel_data(panel: Panel) -> Json:
    now, then = panel.round, panel.previous
    keys = ("name", "weight", "answers", "mean_offset")
    return {
        "experts": [dict(zip(keys, expert, strict=True)) for expert in now.expert_rows()],
        "scales": {f: s.top if s else None for f, s in now.scales._asdict().items()},
        "agreement": _agreement_data(now),
        "previous": _agreement_data(then) if then else None,
        "change": then
        and {
            "kendall_w": _difference(then.w(), now.w()),
            "mean_iqr": _difference(then.mean_iqr(), now.mean_iqr()),
            "ratings_changed": len(panel.moved),
        },
        "most_disputed": [now.modes[at].mode.id for at in now.disputed[:MOST_DISPUTED]],
        "modes": [_mode_data(panel, at) for at in range(len(now.modes))],
    }


def _agreement_data(round_: Round, factor: Factor | None = None) -> Json:
    concordance = round_.concordance_of(factor)
    data: Json = {
        "kendall_w": round_.w(factor),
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
