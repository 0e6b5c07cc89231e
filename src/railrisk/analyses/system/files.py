"""Analysing what a path holds: a study, or the fault trees of an Open-PSA file."""

from pathlib import Path

from railrisk.analyses.system.checks import logic_cautions, mission_cautions
from railrisk.analyses.system.drafts import Draft
from railrisk.analyses.system.options import SystemOptions
from railrisk.analyses.system.read import read_openpsa
from railrisk.analyses.system.results import SystemAnalysis
from railrisk.analyses.system.solving import Question, solve
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import HOURS_PER_YEAR, Basis, Profile, Span
from railrisk.system.limits import Budget

_SUFFIXES = (".xml", ".opsa", ".mef")


def analyze_source(path: Path, options: SystemOptions | None = None) -> SystemAnalysis:
    """`path` is a study, a worksheet with rates, or an Open-PSA file."""
    if path.suffix.casefold() in _SUFFIXES and not path.is_dir():
        return analyze_openpsa(path, options)
    from railrisk.analyses.run import StudyRun
    from railrisk.analyses.system.compute import analyze_system
    from railrisk.study.load import open_study

    return analyze_system(StudyRun(open_study(path)), options)


def analyze_openpsa(path: Path, options: SystemOptions | None = None) -> SystemAnalysis:
    """Every top gate, or the gate that the options name."""
    options = options or SystemOptions()
    budget = Budget(options.limits)
    try:
        hours = options.mission.clock_hours if options.mission else HOURS_PER_YEAR
    except InputError as error:
        raise InputError(f"--mission: an Open-PSA file has rates per hour, and {error}") from None
    model = read_openpsa(path)
    outcomes, findings = [], list(model.findings)
    for top in [options.top] if options.top else model.tops:
        draft = Draft.read(model.tree(top))
        question = Question(
            top, draft, True, Span(hours, Basis.HOUR), True, options.cut_sets, options.importance
        )
        outcomes.append(solve(question, Profile(), budget))
        findings += logic_cautions(outcomes[-1])
    findings += mission_cautions(options, outcomes)
    if not options.mission and any(outcome.mission for outcome in outcomes):
        message = f"The file leaves the mission time open, so a year of {hours:,.0f} h is taken."
        fix = 'Give yours, as in --mission "5000 h".'
        findings.append(Finding("mission-assumed", "warning", message, fix, Place(str(path))))
    return SystemAnalysis(outcomes, tuple(findings), file=path)
