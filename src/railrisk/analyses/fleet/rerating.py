"""The FMECA before and after the fleet's update."""

from dataclasses import dataclass
from functools import cached_property

from railrisk.analyses.fleet.update import Update, update_modes
from railrisk.analyses.fmeca.compute import FmecaResult, analyze_study
from railrisk.analyses.run import StudyRun
from railrisk.study.rates import with_updates


@dataclass(frozen=True, eq=False)
class Rerating:
    """Lists hold positions. The threshold is drawn anew, so a mode may cross it unchanged."""

    update: Update
    before: FmecaResult
    after: FmecaResult

    @cached_property
    def critical(self) -> tuple[set[int], set[int]]:
        """Before and after."""
        return _critical(self.before), _critical(self.after)

    @cached_property
    def rerated(self) -> list[int]:
        pairs = enumerate(zip(self.before.modes, self.after.modes, strict=True))
        return self._ranked({p for p, (old, new) in pairs if old.occurrence != new.occurrence})

    @property
    def became_critical(self) -> list[int]:
        return self._ranked(self.critical[1] - self.critical[0])

    @property
    def ceased_critical(self) -> list[int]:
        return self._ranked(self.critical[0] - self.critical[1])

    @property
    def changed(self) -> list[int]:
        return self._ranked({*self.rerated, *self.critical[0] ^ self.critical[1]})

    @property
    def contradicted(self) -> list[int]:
        """The modes whose typed occurrence the fleet contradicts."""
        return [position for position, check in self.update.occurrences.items() if check.verdict]

    def overtaken(self, position: int) -> bool:
        """Whether a mode that ceased to be critical did so only because the threshold rose."""
        return (self.after.score(position) or 0) >= (self.before.score(position) or 0)

    def _ranked(self, positions: set[int]) -> list[int]:
        return sorted(positions, key=lambda p: (-(self.after.score(p) or 0), p))


def _critical(analysis: FmecaResult) -> set[int]:
    flags = analysis.ranking.critical.tolist()
    return {position for position, flag in zip(analysis.rated, flags, strict=True) if flag}


def rerate(run: StudyRun) -> Rerating:
    study, design, update = run.study, run.design_rates, update_modes(run)
    after = analyze_study(study, with_updates(study, design, update.rates))
    return Rerating(update, analyze_study(study, design), after)
