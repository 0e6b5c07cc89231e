"""What a mapped log gives the FMECA: its contradictions, and its rates if the study asks."""

from collections.abc import Mapping

from railrisk.analyses.fleet.experience import fleet_experience
from railrisk.analyses.fleet.rerating import action_by_count, count_findings, is_updating, rerate
from railrisk.analyses.fleet.update import update_findings, update_modes, updated_rates
from railrisk.analyses.run import StudyRun, once
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.formatting import listed
from railrisk.model.rates import Rate
from railrisk.model.worksheets import Position
from railrisk.study.study import at_key

_MOST_NAMED = 20


def rates_in_force(run: StudyRun) -> Mapping[Position, Rate]:
    return updated_rates(run) if is_updating(run.study) else {}


@once
def unusable_log(run: StudyRun) -> Finding | None:
    """Where no rate rests on a mapped log, the FMECA can do without it."""
    fleet = run.study.file.fleet if run.study.file else None
    if fleet is None or fleet.update or not fleet.map:
        return None
    try:
        action_by_count(run)
    except InputError as error:
        message = "The fleet's log cannot be used, so the FMECA is not checked against it."
        return Finding("log-unused", "warning", message, error.text, at_key("fleet"))
    return None


def contradicted_modes(run: StudyRun) -> dict[Position, str]:
    """The severest first."""
    if unusable_log(run) or not fleet_experience(run).is_comparable:
        return {}
    positions = rerate(run).understated if update_modes(run).understated else []
    reasons = action_by_count(run)
    return {position: reasons.get(position, "") for position in positions}


def fmeca_findings(run: StudyRun) -> list[Finding]:
    if finding := unusable_log(run):
        return [finding]
    findings = update_findings(run) if is_updating(run.study) else []
    if positions := list(contradicted_modes(run)):
        names = listed(run.study.ids(positions), _MOST_NAMED)
        message = f"The fleet's records show more failures than the FMECA expects for: {names}."
        fix = "Raise their rates or occurrence ratings, or check the mapping and the exposure."
        findings.append(Finding("fleet-contradicts", "warning", message, fix, at_key("fleet.map")))
    return [*findings, *count_findings(run)]
