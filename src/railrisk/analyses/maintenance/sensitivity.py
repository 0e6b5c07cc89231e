"""How the answer moves when one kind of uncertain input is lower or higher throughout."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, get_args

from railrisk.analyses.maintenance.model import MaintenanceModel, Uncertain, Variation
from railrisk.analyses.maintenance.optimum import Optimum
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.maintenance.effects import Problem
from railrisk.maintenance.evaluation import evaluate
from railrisk.maintenance.planning import Plan, best_plan

_SECONDS = 1.0  # of integer programming, in each case


class Case(NamedTuple):
    variation: Variation
    costs: tuple[float, ...]  # of each programme, unchanged
    over_limit: tuple[tuple[int, ...], ...]  # for each programme, positions
    plan: Plan | None = None  # optimised anew
    least_cost: float | None = None

    @property
    def cheapest(self) -> int | None:
        return cheapest(self.costs, self.over_limit)


def cheapest(costs: Sequence[float], over_limit: Sequence[Sequence[int]]) -> int | None:
    """Of the programmes that meet every limit; the first, if several cost the same."""
    within = [number for number, broken in enumerate(over_limit) if not broken]
    return min(within, key=lambda number: float(f"{costs[number]:.10g}"), default=None)


def cases(
    setting: MaintenanceModel,
    programmes: Sequence[ProgrammeResult],
    optimum: Optimum | None,
    progress: Callable[[str], None],
) -> list[Case]:
    """With an optimum, the optimised programme is the last of `programmes`."""
    factor = setting.section.uncertainty
    names = [name for name in get_args(Uncertain) if factor > 1 and _matters(name, programmes)]
    variations = [Variation(name, times) for name in names for times in (1 / factor, factor)]
    found = []
    for number, variation in enumerate(variations, 1):
        progress(f"Varying the {variation.input} ({number} of {len(variations)})")
        modes = setting.varied(variation)
        problems = [Problem(modes, setting.jobs(each.programme, variation)) for each in programmes]
        results = [
            evaluate(problem, each.programme.intervals)
            for problem, each in zip(problems, programmes, strict=True)
        ]
        over = tuple(tuple(setting.positions[m] for m in result.over_limit) for result in results)
        case = Case(variation, tuple(result.cost for result in results), over)
        if optimum and optimum.best:
            plan = best_plan(problems[-1], optimum.years, _SECONDS)
            least = None if plan.blockers else evaluate(problems[-1], plan.intervals).cost
            # A search that was cut short can miss the programme that is already in hand.
            if not over[-1] and (least is None or case.costs[-1] <= least):
                plan, least = Plan(optimum.plan.intervals, plan.gap), case.costs[-1]
            case = case._replace(plan=plan, least_cost=least)
        found.append(case)
    return found


def _matters(name: Uncertain, programmes: Sequence[ProgrammeResult]) -> bool:
    if name == "delay times":
        return any(mode.delay_time for mode in programmes[0].setting.modes)
    if name == "odds of detection":
        return any(0 < job.detection < 1 for each in programmes for job in each.problem.jobs)
    return True
