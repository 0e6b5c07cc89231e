"""The JSON of `railrisk system`."""

import math

from railrisk.analyses.system.results import Outcome, SystemAnalysis


def system_data(result: SystemAnalysis) -> dict[str, object]:
    trees = result.trees
    return {
        "probability": trees[0].probability if len(trees) == 1 else None,
        "structures": [_structure(outcome) for outcome in result.outcomes],
    }


def _finite(value: float | None) -> float | None:
    return None if value is None or not math.isfinite(value) else float(value)


def _structure(outcome: Outcome) -> dict[str, object]:
    steady, curve, ids = outcome.steady, outcome.curve, [leaf.id for leaf in outcome.leaves]
    mission = outcome.mission
    timed = mission is not None or outcome.mean_life is not None
    return {
        "name": outcome.name,
        "kind": "tree" if outcome.is_tree else "diagram",
        "unit": str(outcome.basis) if timed else None,
        "mission": mission.amount if mission else None,
        "probability": outcome.probability,
        "reliability": outcome.reliability,
        "mean_life": _finite(outcome.mean_life),
        "b10_life": _finite(outcome.b10),
        "availability": steady.up if steady else None,
        "unavailability": steady.down if steady else None,
        "mean_between_failures_with_repair": _finite(steady.mean_up) if steady else None,
        "targets": [
            {
                "measure": check.measure,
                "unit": str(check.basis) if check.basis else None,
                "required": _finite(check.required),
                "value": _finite(check.value),
                "met": check.met,
            }
            for check in outcome.checks
        ],
        "unrated": [leaf.id for leaf in (*outcome.unrated, *outcome.too_low)],
        "single_points": [ids[at] for at in outcome.single_points],
        "events": _events(outcome),
        "cut_set_order": outcome.cut_set_order,
        "cut_sets": [
            {"events": [ids[at] for at in events], "probability": probability}
            for events, probability in outcome.cut_sets
        ]
        if outcome.cut_set_order
        else None,
        "curve": {"at": curve.ages.tolist(), "reliability": curve.working.tolist()}
        if curve
        else None,
    }


def _events(outcome: Outcome) -> list[dict[str, object]]:
    found = outcome.importance
    figures = {
        "probability": found.probability if found else outcome.event_probabilities,
        "birnbaum": found.birnbaum if found else None,
        "fussell_vesely": found.fussell_vesely if found else None,
    }
    return [
        {"id": leaf.id, "name": leaf.name, "pieces": leaf.pieces, "source": leaf.source or None}
        | {
            key: None if values is None or leaf.unrated else _finite(values[at])
            for key, values in figures.items()
        }
        for at, leaf in enumerate(outcome.leaves)
    ]
