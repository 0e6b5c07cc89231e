"""`railrisk maintenance`: judge and compare a study's programmes, and find the best one."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.maintenance import checks
from railrisk.analyses.maintenance.evidence import gather
from railrisk.analyses.maintenance.inputs import (
    NO_TASKS,
    OPTIMISED,
    CoveredModes,
    Programme,
    load_programmes,
    load_stated,
)
from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.analyses.maintenance.optimum import Optimum, depot_grid, optimise
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.sensitivity import Case, cases, cheapest
from railrisk.analyses.run import StudyRun, once
from railrisk.model.errors import StudyError, suggest
from railrisk.model.findings import Finding
from railrisk.model.tasks import Interval
from railrisk.study.schema.maintenance import MaintenanceSection
from railrisk.study.study import Study, at_key


@dataclass(frozen=True, eq=False)
class MaintenanceResult:
    setting: MaintenanceModel
    programmes: tuple[
        ProgrammeResult, ...
    ]  # those that were given, then the optimised one if there is one
    no_tasks: ProgrammeResult
    optimum: Optimum | None
    cases: tuple[Case, ...]
    findings: tuple[Finding, ...]
    files: tuple[Path, ...]  # of programmes that the study does not name

    @property
    def study(self) -> Study:
        return self.setting.study

    @property
    def baseline(self) -> ProgrammeResult:
        """What savings are counted from: the current programme, else the first."""
        current = (each for each in self.programmes if each.programme is self.setting.current)
        return next(current, self.programmes[0])

    @property
    def cheapest(self) -> ProgrammeResult | None:
        """Of the programmes that meet every limit."""
        costs = [each.totals.cost for each in self.programmes]
        number = cheapest(costs, [each.over_limit for each in self.programmes])
        return None if number is None else self.programmes[number]


@once
def programmes_of(run: StudyRun) -> MaintenanceResult:
    """The study's own programmes, with no search and no sensitivity."""
    return plan_maintenance(run, vary=False)


def maintenance_findings(run: StudyRun) -> tuple[Finding, ...]:
    return programmes_of(run).findings


def plan_maintenance(
    run: StudyRun,
    optimize: bool = False,
    *,
    programmes: Sequence[Path] = (),
    intervals: Mapping[tuple[str, str], Interval] | None = None,
    vary: bool = True,
    progress: Callable[[str], None] = lambda text: None,
) -> MaintenanceResult:
    """`programmes` are files to compare with the study's own; `vary` adds the sensitivity.

    `intervals`, by programme name and task ID, adds a what-if copy of each programme it changes.
    """
    study = run.study
    section = _section(study, programmes)
    analysis = fmeca_of(run)
    names = CoveredModes(study, analysis.rates)
    given, findings = load_programmes(study, section, names, programmes)
    stated = load_stated(study, section, names)
    own = given[: len(section.programmes)]
    if (section.current or "").casefold() == "none" or not (own or section.current):
        current = Programme(NO_TASKS)
    else:
        current = _named(own, section.current, "current") or own[0]
    setting = MaintenanceModel(analysis, section, stated, gather(run, section), current)
    if not setting.positions:
        raise StudyError(
            "No failure mode has a rate, so no task can be judged. Give the worksheet a failure "
            "rate, or the items a `rate` and the modes their share α."
        )
    checks.refuse_uncheckable_limits(setting)
    judged = [
        ProgrammeResult(setting, programme)
        for programme in (*given, *_what_ifs(given, intervals or {}))
    ]
    findings += [*stated.findings, *names.findings, *checks.input_findings(setting)]
    findings += _current_findings(setting)
    for each in judged:
        progress(f"Judging '{each.name}'")
        findings += [*checks.limit_findings(each), *checks.task_findings(each)]
        if each.programme is not current:
            findings += checks.lost_mandates(ProgrammeResult(setting, current), each)

    optimum = None
    if optimize:
        source = _named(given, section.candidates, "candidates") or (own or given)[-1]
        candidates = next(each for each in judged if each.programme is source)
        if any(each.name == OPTIMISED for each in judged):
            raise StudyError(
                f"{at_key('maintenance.programmes')}: the optimiser calls its own programme "
                f"'{OPTIMISED}'. Give yours another `name`."
            )
        grid, assumed = depot_grid(setting, candidates)
        progress(f"Optimising {len(source.tasks):,} tasks on {len(grid)} intervals")
        optimum = optimise(candidates, grid)
        findings += assumed
        if optimum.best:
            judged.append(optimum.best)
            findings += checks.limit_findings(optimum.best)
    # With one programme and no limit, there is no answer that other inputs could change.
    at_stake = len(judged) > 1 or any(map(setting.has_limit, setting.positions))
    varied = cases(setting, judged, optimum, progress) if vary and at_stake else []
    no_tasks = ProgrammeResult(setting, Programme(NO_TASKS))
    findings = [*_rate_findings(analysis), *setting.evidence.findings, *findings]
    return MaintenanceResult(
        setting, tuple(judged), no_tasks, optimum, tuple(varied), tuple(findings), tuple(programmes)
    )


def _section(study: Study, further: Sequence[Path]) -> MaintenanceSection:
    if study.file is None:
        raise StudyError(
            "Maintenance is planned in a study, which holds the programmes and what failures cost. "
            "Start one with: railrisk init DIR --from FILE. To see one: railrisk example doors DIR"
        )
    section = study.file.maintenance or MaintenanceSection()
    if not (section.programmes or further):
        raise StudyError(
            f"{at_key('maintenance.programmes')}: the study has no programme. Add "
            '[[maintenance.programmes]] with file = "programme.csv": a table with the columns '
            "Task ID, Kind, Interval, Cost and Modes. To see one: railrisk example doors DIR"
        )
    return section


def _what_ifs(
    programmes: Sequence[Programme], intervals: Mapping[tuple[str, str], Interval]
) -> Iterator[Programme]:
    for each in programmes:
        tasks = tuple(
            replace(task, interval=intervals.get((each.name, task.id), task.interval))
            for task in each.tasks
        )
        if tasks != each.tasks:
            yield replace(each, name=f"{each.name} (what-if)", tasks=tasks)


def _named(programmes: Sequence[Programme], name: str | None, key: str) -> Programme | None:
    by_name = {programme.name: programme for programme in programmes}
    if name is not None and name not in by_name:
        place = at_key(f"maintenance.{key}")
        raise StudyError(f"{place}: no programme is called '{name}'. {suggest(name, by_name)}")
    return None if name is None else by_name[name]


def _current_findings(setting: MaintenanceModel) -> Iterator[Finding]:
    matters = (
        setting.observed(p) or setting.inputs(p).limit == "current" for p in setting.positions
    )
    if setting.section.current is None and any(matters):
        yield Finding(
            "current-programme-assumed",
            "warning",
            f"'{setting.current.name}' is taken as the programme in force, under which the "
            "observed failures arose.",
            'Name it with current = "NAME", or write current = "none".',
            at_key("maintenance.current"),
        )


def _rate_findings(analysis: FmecaResult) -> list[Finding]:
    """Of the FMECA's findings, those that bear on the rates. A missing rate has its own here."""
    return [finding for finding in analysis.rates.findings if finding.rule != "rate-missing"]
