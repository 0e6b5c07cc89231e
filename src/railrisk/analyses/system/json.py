"""The JSON of the system analysis."""

from railrisk.analyses.system.solving import StructureResult, SystemResult
from railrisk.model.formatting import finite


def system_data(system: SystemResult) -> dict[str, object]:
    trees = system.trees
    return {
        "probability": trees[0].probability if len(trees) == 1 else None,
        "structures": [_structure(result) for result in system.structures],
    }


def _structure(result: StructureResult) -> dict[str, object]:
    steady, curve, ids = result.steady, result.curve, [event.id for event in result.events]
    mission = result.mission
    timed = mission is not None or result.mean_life is not None
    cut_sets = [
        {"events": [ids[at] for at in events], "probability": probability}
        for events, probability in result.cut_sets
    ]
    return {
        "name": result.name,
        "kind": "tree" if result.is_tree else "diagram",
        "unit": str(result.basis) if timed else None,
        "mission": mission.amount if mission else None,
        "probability": result.probability,
        "reliability": result.reliability,
        "mean_life": finite(result.mean_life),
        "b10_life": finite(result.b10),
        "availability": result.availability.up if result.availability else None,
        "unavailability": result.availability.down if result.availability else None,
        "mean_between_failures_with_repair": finite(steady.mean_up) if steady else None,
        "targets": [
            {
                "measure": check.measure,
                "unit": str(check.basis) if check.basis else None,
                "required": finite(check.required),
                "value": finite(check.value),
                "met": check.met,
            }
            for check in result.targets
        ],
        "unrated": [event.id for event in (*result.unrated, *result.too_low)],
        "single_points": [ids[at] for at in result.single_points],
        "events": _events(result),
        "cut_set_order": result.cut_set_order,
        "cut_sets": cut_sets if result.cut_set_order else None,
        "curve": curve and {"at": curve.ages.tolist(), "reliability": curve.working.tolist()},
    }


def _events(result: StructureResult) -> list[dict[str, object]]:
    found = result.importance
    figures = {
        "probability": found.probability if found else result.event_probabilities,
        "birnbaum": found.birnbaum if found else None,
        "fussell_vesely": found.fussell_vesely if found else None,
    }
    return [
        {"id": event.id, "name": event.name, "pieces": event.pieces, "source": event.source or None}
        | {
            key: None if values is None or event.unrated else finite(values[at])
            for key, values in figures.items()
        }
        for at, event in enumerate(result.events)
    ]
