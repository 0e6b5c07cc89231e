"""What no programme may make worse than the current one, unless the study allows it by name."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from railrisk.analyses.maintenance.benefit import NO_COST, why_no_benefit
from railrisk.analyses.maintenance.classes import SAME, Bands, MatrixRow, could_get_worse, is_worse
from railrisk.analyses.maintenance.inputs import Programme
from railrisk.analyses.maintenance.model import AS_GIVEN, MaintenanceModel, Variation
from railrisk.maintenance.evaluation import (
    TOLERANCE,
    Member,
    Mode,
    Outcome,
    Problem,
    SharedLimit,
    evaluate,
)
from railrisk.model.formatting import number
from railrisk.model.scales import RiskClass
from railrisk.model.tasks import Task
from railrisk.model.text import plain
from railrisk.model.worksheets import Position

Rule = Literal["matrix", "severity", "task"]
Waiver = Literal["limit", "opt-out"]
# For each member: its failures in service or, if it is hidden, its unavailability.
Levels = Sequence[float]
_SLIGHTLY = 1.01


class Guard(NamedTuple):
    """A limit on a weighted sum of levels, for the sake of one mode."""

    mode: Position
    ground: Rule
    weights: Mapping[Member, float]
    limit: float
    row: MatrixRow | None = None

    def figure(self, levels: Levels) -> float:
        return sum(weight * levels[member] for member, weight in self.weights.items())

    def broken(self, levels: Levels) -> bool:
        return self.figure(levels) > self.limit


class Breach(NamedTuple):
    mode: Position
    ground: Rule
    waiver: Waiver | None
    text: str


def task_key(task: Task) -> str:
    """Programmes number their tasks in their own ways, so a task is known by its name."""
    return plain(task.name or task.id)


def twins(programme: Programme, task: Task, mode: Position) -> list[int]:
    """The tasks of a programme that do for a mode what `task` does, at whatever interval."""
    return [
        at
        for at, (other, covers) in enumerate(zip(programme.tasks, programme.covers, strict=True))
        if other.kind is task.kind and mode in covers and task_key(other) == task_key(task)
        if task.kind.renews or _detection(other) >= _detection(task)
    ]


def _detection(task: Task) -> float:
    return 1.0 if task.detection is None else task.detection


@dataclass(frozen=True, eq=False)
class Protection:
    model: MaintenanceModel
    rows: Sequence[MatrixRow]
    variation: Variation = AS_GIVEN

    @cached_property
    def modes(self) -> list[Mode]:
        model = self.model
        return model.modes if self.variation is AS_GIVEN else model.varied(self.variation)

    def plain_problem(self, programme: Programme) -> Problem:
        return Problem(self.modes, self.model.jobs(programme, self.variation))

    def levels(self, outcome: Outcome) -> Levels:
        hidden = [mode.hidden for mode in self.modes]
        return list(np.where(hidden, outcome.unavailability, outcome.failures).tolist())

    @cached_property
    def _now(self) -> Levels:
        """Under the current programme. Only those of the modes that may be protected hold."""
        model, problem = self.model, self.plain_problem(self.model.current)
        if not self.rows:
            problem = problem.only(model.members[p] for p in model.severe if p in model.members)
        return self.levels(evaluate(problem, model.current.intervals).modes)

    @cached_property
    def _untended(self) -> Levels:
        return self.levels(evaluate(Problem(self.modes, []), []).modes)

    def _weight(self, bands: Bands, position: Position) -> float:
        """What one unit of a mode's level adds to a row's figure."""
        member = self.model.members[position]
        hidden = self.modes[member].hidden
        unit = self._now[member] if hidden else self.model.yearly_rate(position)
        return bands.terms[position] / unit if unit else 0.0

    def _figure(self, bands: Bands, levels: Levels) -> float:
        """A hidden mode has its rate in the FMECA, which grows with any longer time down."""
        total = 0.0
        for position, term in bands.terms.items():
            member = self.model.members[position]
            own = self._weight(bands, position) * levels[member]
            total += max(own, term) if self.modes[member].hidden else own
        return total

    def risk_class(self, row: MatrixRow, levels: Levels) -> RiskClass | None:
        if row.placement is None:
            return None
        if row.bands is None:
            members = (self.model.members[p] for p in row.modes if p in self.model.members)
            rises = any(levels[m] > self._now[m] * (1 + SAME) for m in members)
            return None if rises else row.placement.risk_class
        figure, now = self._figure(row.bands, levels), self._figure(row.bands, self._now)
        figure = now if math.isclose(figure, now, rel_tol=SAME) else figure
        if math.isclose(figure, sum(row.bands.terms.values()), rel_tol=SAME):
            return row.placement.risk_class
        return row.bands.classes[row.bands.band(figure)]

    @cached_property
    def classes_now(self) -> dict[Position, RiskClass | None]:
        return {row.row: self.risk_class(row, self._now) for row in self.rows}

    def _held(self, mode: Position, ground: Rule, member: Member, row: MatrixRow | None) -> Guard:
        return Guard(mode, ground, {member: 1.0}, self._now[member] * (1 + SAME), row)

    def _class_guards(self, row: MatrixRow) -> Iterator[Guard]:
        matrix, of = self.model.study.matrix, self.model.members
        assert matrix
        bands, now = row.bands, self.classes_now[row.row]
        if bands is None or now is None:
            if could_get_worse(matrix, row.placement):
                members = (of[position] for position in row.modes if position in of)
                yield from (self._held(row.mode, "matrix", member, row) for member in members)
            return
        figure, cap = self._figure(bands, self._now), math.inf
        for band in range(max(bands.band(figure * (1 - SAME)), 1), len(bands.classes)):
            if is_worse(matrix, bands.classes[band], now):
                cap = max(bands.uppers[band - 1] * (1 - SAME / 10), figure * (1 + SAME / 2))
                break
        weights = {of[position]: self._weight(bands, position) for position in bands.terms}
        # How often a hidden failure has its effect is known only roughly, so little room is given.
        if now.needs_action or (len(weights) > 1 and cap < math.inf):
            for member in [member for member in weights if self.modes[member].hidden]:
                if cap < math.inf or self.modes[member].demands:
                    yield self._held(row.mode, "matrix", member, row)
                cap -= weights.pop(member) * self._now[member]
        weights = {member: weight for member, weight in weights.items() if weight}
        if weights and cap < math.inf:
            yield Guard(row.mode, "matrix", weights, cap, row)

    @cached_property
    def guards(self) -> list[Guard]:
        """All that some programme could break. Renewing a part that is young can do harm too."""
        members = self.model.members
        severe = sorted(position for position in self.model.severe if position in members)
        guards = [guard for row in self.rows for guard in self._class_guards(row)]
        guards += [self._held(position, "severity", members[position], None) for position in severe]
        return [
            guard
            for guard in guards
            if guard.broken(self._untended) or any(self.modes[m].wear for m in guard.weights)
        ]

    def waiver(self, position: Position) -> Waiver | None:
        if position in self.model.opted_out:
            return "opt-out"
        checked = position in self.model.members and self.model.has_own_limit(position)
        return "limit" if checked else None

    @cached_property
    def enforced(self) -> list[Guard]:
        return [guard for guard in self.guards if self.waiver(guard.mode) is None]

    @cached_property
    def guarded(self) -> set[Member]:
        return {member for guard in self.enforced for member in guard.weights}

    def _like(self, other: "Protection") -> Iterator[Guard]:
        """The guards that hold with other inputs, each allowing the same rise from now."""
        for guard in other.enforced:
            if before := guard.figure(other._now):
                yield guard._replace(limit=guard.limit * guard.figure(self._now) / before)

    def problem(self, programme: Programme, as_given: "Protection | None" = None) -> Problem:
        """With the guards as further limits. A varied input frees no mode from those `as_given`."""
        modes, shared = list(self.modes), {}
        for guard in (*self.enforced, *(self._like(as_given) if as_given else ())):
            if len(guard.weights) > 1:
                key = (*guard.weights.items(), guard.limit)
                shared[key] = SharedLimit(guard.weights, guard.limit)
                continue
            ((member, weight),) = guard.weights.items()
            mode, limit = modes[member], guard.limit / weight
            if mode.hidden:
                limit = min(limit, mode.unavailability_limit)
                modes[member] = mode._replace(unavailability_limit=limit)
            else:
                modes[member] = mode._replace(limit=min(limit, mode.limit))
        return Problem(modes, self.model.jobs(programme, self.variation), list(shared.values()))

    def unmet(self, outcome: Outcome) -> list[Guard]:
        levels = self.levels(outcome)
        return [guard for guard in self.enforced if guard.broken(levels)]

    def needed(self, programme: Programme) -> list[bool]:
        """For each task, whether a guard would be broken without it, or is and has its help."""
        if not self.enforced:
            return [False] * len(programme.tasks)
        problem = self.problem(programme).only(self.guarded)
        result = evaluate(problem, programme.intervals)
        over = self.guarded.intersection(result.over_limit)
        return [
            needed or any(m in over and job.acts_on(self.modes[m]) for m in job.modes)
            for needed, job in zip(result.needed.tolist(), problem.jobs, strict=True)
        ]

    @cached_property
    def _at_risk(self) -> set[Position]:
        """The safety modes, and those that could move to a class that calls for action."""
        matrix = self.model.study.matrix
        rows = (row for row in self.rows if matrix and could_get_worse(matrix, row.placement))
        return self.model.safety.union(*(row.modes for row in rows))

    def unmodelled(self, programme: Programme) -> Iterator[tuple[int, Position]]:
        """Each task that is done for a mode at risk, with a benefit that cannot be worked out."""
        model = self.model
        for at, job in enumerate(model.jobs(programme)):
            for position in programme.covers[at] if programme.tasks[at].done else ():
                why = why_no_benefit(model, job, position) if position in self._at_risk else None
                if why and why.unknown and why is not NO_COST:
                    yield at, position

    @cached_property
    def kept_tasks(self) -> list[tuple[int, Position]]:
        return list(self.unmodelled(self.model.current))

    def protected(self, candidates: Programme) -> dict[Rule, list[Position]]:
        """By rule, the modes that would be worse off with no tasks."""
        pairs = [(g.ground, g.mode) for g in self.enforced if g.broken(self._untended)]
        kept = {position for _, position in (*self.kept_tasks, *self.unmodelled(candidates))}
        pairs += [("task", position) for position in kept - self.model.opted_out]
        found: dict[Rule, list[Position]] = {}
        for rule, position in sorted(set(pairs)):
            found.setdefault(rule, []).append(position)
        return found

    @cached_property
    def held_by_limit(self) -> list[Position]:
        """The modes for which the study sets a limit of their own."""
        return sorted(filter(self.model.has_own_limit, self.model.members))

    def breaches(self, programme: Programme, outcome: Outcome) -> list[Breach]:
        """A mode's own limit takes the place of its present level, but a worse class is told."""
        model, levels, found = self.model, self.levels(outcome), []
        for guard in self.guards:
            waiver = self.waiver(guard.mode)
            told = waiver != "limit" or (guard.row and guard.row.bands)
            if told and guard.broken(levels):
                found.append(Breach(guard.mode, guard.ground, waiver, self._text(guard, levels)))
        for at, position in self.kept_tasks:
            task = model.current.tasks[at]
            others = (programme.tasks[n].interval.years for n in twins(programme, task, position))
            shortest = min(others, default=math.inf)
            if shortest > task.interval.years * TOLERANCE:
                change = "is done less often" if shortest < math.inf else "is not done"
                text = (
                    f"task {task.id} of '{model.current.name}' {change} for "
                    f"{model.study.modes[position].id}, and the effect of that is not known"
                )
                waiver = "opt-out" if position in model.opted_out else None
                found.append(Breach(position, "task", waiver, text))
        return list(dict.fromkeys(found))

    def _text(self, guard: Guard, levels: Levels) -> str:
        model, row = self.model, guard.row
        if row:
            old, new = self.classes_now[row.row], self.risk_class(row, levels)
            if old and new and old != new:
                return f"{model.study.modes[row.row].id} moves from {old.name} to {new.name}"
        member = max(guard.weights, key=lambda m: guard.weights[m] * (levels[m] - self._now[m]))
        times = levels[member] / self._now[member] if self._now[member] else math.inf
        verb, rise, scaled = ("fails", "more often", "as often")
        if self.modes[member].hidden:
            verb, rise, scaled = ("is down", "for longer", "as long")
        if _SLIGHTLY < times < math.inf:
            rise = f"{number(times, 3)} times {scaled}"
        name = model.study.modes[model.positions[member]].id
        if row:
            return f"{name} {verb} {rise}, which may give a worse class that calls for action"
        return f"the top-severity mode {name} {verb} {rise}"
