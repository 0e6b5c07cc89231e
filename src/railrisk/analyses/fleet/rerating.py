"""The FMECA before and after the fleet's update, and by the fleet's count alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from railrisk.analyses.fleet.experience import fleet_experience
from railrisk.analyses.fleet.update import Update, update_modes, updated_rates
from railrisk.analyses.fmeca.compute import FmecaResult, analyze_study
from railrisk.analyses.run import StudyRun, once
from railrisk.model.findings import Finding
from railrisk.model.worksheets import Position, with_positions
from railrisk.study.rates import ModeRate, with_updates
from railrisk.study.study import Study


@dataclass(frozen=True, eq=False)
class Rerating:
    """Lists hold positions. The threshold is drawn anew, so a mode may cross it unchanged."""

    update: Update
    before: FmecaResult
    after: FmecaResult

    @cached_property
    def critical(self) -> tuple[set[Position], set[Position]]:
        """Before and after."""
        return _critical(self.before), _critical(self.after)

    @cached_property
    def rerated(self) -> list[Position]:
        pairs = with_positions(zip(self.before.modes, self.after.modes, strict=True))
        return self._ranked({p for p, (old, new) in pairs if old.occurrence != new.occurrence})

    @property
    def became_critical(self) -> list[Position]:
        return self._ranked(self.critical[1] - self.critical[0])

    @property
    def ceased_critical(self) -> list[Position]:
        """A mode that fails more often than the FMECA says has not become safe."""
        return self._ranked(self.critical[0] - self.critical[1] - set(self.understated))

    @property
    def changed(self) -> list[Position]:
        return self._ranked({*self.rerated, *self.critical[0] ^ self.critical[1]})

    def threshold_rose(self, position: Position) -> bool:
        """Whether a mode that ceased to be critical did so only because the threshold rose."""
        return (self.after.score(position) or 0) >= (self.before.score(position) or 0)

    def _ranked(self, positions: set[Position]) -> list[Position]:
        return sorted(positions, key=lambda p: (-(self.after.score(p) or 0), p))

    @cached_property
    def understated(self) -> list[Position]:
        """Each row of the modes that fail more often than the FMECA allows, the severest first."""
        counted, rates, modes = self.update.understated, self.after.rates, self.after.modes
        rows = [row for row in self.after.study.positions if rates.carrier(row) in counted]
        return sorted(rows, key=lambda row: (-(modes[row].severity or 0), row))

    def rating_by_count(self, position: Position) -> int | None:
        check = self.update.occurrences.get(self.after.rates.carrier(position))
        return check.rating if check and check.rating else None

    @cached_property
    def action_by_count(self) -> dict[Position, str]:
        """Why each needs action at the rate that was counted, where the update shows no such need.

        The threshold stays that after the update, or the worst modes would raise it for the rest.
        """
        return self._reasons_by_count(self.after, self.after)

    @cached_property
    def action_without_update(self) -> dict[Position, str]:
        """The same where the update is not in use. A count above either threshold is a reason."""
        by_later = self._reasons_by_count(self.before, self.after)
        later = {p: f"{reason} after the update" for p, reason in by_later.items()}
        return later | self._reasons_by_count(self.before, self.before)

    @cached_property
    def _counted(self) -> FmecaResult:
        """With the understated modes at the rates that were counted."""
        after, counted = self.after, self.update.understated
        study, known = after.study, after.rates.modes
        rates = with_updates(study, after.rates, {p: r for p, r in counted.items() if p in known})
        new = {
            p: ModeRate("updated", rate, 1.0, rate, study.pieces(p))
            for p, rate in counted.items()
            if p not in known or not known[p].in_service.value
        }
        return analyze_study(study, replace(rates, modes={**rates.modes, **new}))

    def _reasons_by_count(self, shown: FmecaResult, line: FmecaResult) -> dict[Position, str]:
        """Of the modes that do not stand out in `shown`, against the threshold of `line`."""
        rows = [p for p in self.understated if all(r.kind == "severity" for r in shown.reasons(p))]
        if not rows:
            return {}
        by_count = self._counted
        if (threshold := line.ranking.threshold.value) is not None:
            by_count = replace(by_count, ranking=replace(by_count.ranking, asked=float(threshold)))
        reasons = {p: [r.text for r in by_count.reasons(p) if r.kind != "severity"] for p in rows}
        return {
            p: f"by the fleet's count alone, {texts[0]}" for p, texts in reasons.items() if texts
        }


def _critical(fmeca: FmecaResult) -> set[Position]:
    flags = fmeca.ranking.critical.tolist()
    return {position for position, flag in zip(fmeca.rated, flags, strict=True) if flag}


@once
def rerate(run: StudyRun) -> Rerating:
    study, design = run.study, run.design_rates
    updated = with_updates(study, design, updated_rates(run), run.facts.is_hidden)
    after = analyze_study(study, updated)
    return Rerating(update_modes(run), analyze_study(study, design), after)


def is_updating(study: Study) -> bool:
    return bool(study.file and study.file.fleet and study.file.fleet.update)


def action_by_count(run: StudyRun) -> Mapping[Position, str]:
    """Why each mode needs action by its count, although the FMECA in force does not show it."""
    if not (fleet_experience(run).is_comparable and update_modes(run).understated):
        return {}
    rerating = rerate(run)
    return rerating.action_by_count if is_updating(run.study) else rerating.action_without_update


def count_findings(run: StudyRun) -> list[Finding]:
    fix = "Raise its rate or its occurrence rating, or check the mapping and the exposure."
    modes, name = run.study.modes, "updated FMECA" if is_updating(run.study) else "FMECA"
    return [
        Finding(
            "count-needs-action",
            "warning",
            f"{modes[position].id} fails more often than the {name} says: {reason}.",
            fix,
            modes[position].place(),
        )
        for position, reason in action_by_count(run).items()
    ]
