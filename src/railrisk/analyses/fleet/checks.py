"""Findings about a log's missing data, its mapping to modes and the update of their rates."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from railrisk.analyses.fleet.read import Log
from railrisk.analyses.fleet.service import Service
from railrisk.model.advice import Advice, Hint, RunCommand, SetColumns, SetKey
from railrisk.model.arrays import Bools
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.formatting import listed, number, percent
from railrisk.model.places import Place
from railrisk.model.quantities import Basis, Span
from railrisk.model.rates import Rate
from railrisk.model.worksheets import Position
from railrisk.study.study import Study


def missing_data(service: Service, equal_service: bool) -> Iterator[Finding]:
    """`equal_service`: a unit was found to fail too often, without knowing its own service."""
    log, settings = service.log, service.settings
    if not service.exposures:
        message = "The fleet's service is not given, so there are no failure rates."
        yield Finding("exposure-missing", "warning", message, settings.ask_for_exposure)
    if equal_service:
        message = "Units are compared as if all had the same service."
        fix = Advice("Give the service of each unit with ", settings.option("units"), ".")
        yield Finding("service-assumed", "warning", message, fix, log.place("unit"))
    yield from _blanks("delay-blank", log, "delay")
    yield from _blanks("cost-blank", log, "cost")
    if settings.options.delay_penalty is not None and service.delay_minutes is None:
        message = "There is a penalty for delay, but no column of delays was found in the log."
        fix = Advice("Give ", SetColumns({"delay": ""}), ".")
        yield Finding("delay-missing", "warning", message, fix, log.place())


def _blanks(rule: str, log: Log, field: str) -> Iterator[Finding]:
    blank = np.isnan(log.values.get(field, 0.0)) & (log.count > 0)
    if blank.any():
        message = f"Records with no {field} ({blank.sum():,}) add nothing to its total."
        yield Finding(rule, "info", message, "", log.place(field, int(blank.argmax())))


def no_fault_finding(log: Log, record: int, column: int) -> Finding:
    causes = log.names["cause"]
    message = (
        "This text says that no fault was found, but its cause "
        f"'{causes.names[causes.codes[record]][:40]}' does not, so such records count as faults."
    )
    codes, no_cause = SetKey("fleet.no_fault_found"), SetColumns({"cause": "none"})
    fix = Advice("Add the code to ", codes, ", or give ", no_cause, ".")
    place = log.table.sheet.place(int(log.rows[record]), column)
    return Finding("no-fault-in-text", "warning", message, fix, place)


def map_rule_findings(
    label: str, place: Place, unreliable: str, failures: int, overlap: int
) -> Iterator[Finding]:
    """`unreliable` says why the rule may miss its records. Other rules take `overlap` matches."""
    fix = "Compare its spelling with the log."
    if unreliable:
        message = f"'{label}' matches no record, and {unreliable}. Its modes are not updated."
        yield Finding("map-doubtful", "warning", message, fix, place)
    elif not failures:
        message = f"'{label}' matches no record, which is taken as service without failure."
        yield Finding("map-unmatched", "warning", message, fix, place)
    elif overlap:
        message = f"{overlap:,} more failures match '{label}', but go to another rule."
        fix = "Codes come before words, and an earlier rule before a later one."
        yield Finding("map-overlaps", "info", message, fix, place)


def unmapped_findings(log: Log, unmapped: Bools) -> Iterator[Finding]:
    if failures := int(log.count[unmapped].sum()):
        message = (
            f"Failures mapped to no mode: {failures:,} ({percent(failures / log.events)}). The "
            "FMECA may lack their modes. If they belong to mapped modes, those rates are too low."
        )
        hint = Hint(" To list them, use ", RunCommand("fleet"), ".")
        fix = Advice("Link them to modes with ", SetKey("fleet.map"), ".", hint)
        place = log.place("cause" if "cause" in log.names else "text", int(unmapped.argmax()))
        yield Finding("records-unmapped", "warning", message, fix, place)


def ids(study: Study, positions: Sequence[Position]) -> str:
    return listed((study.modes[position].id for position in positions), 6)


def no_prior(
    study: Study, failed: list[Position], priors: Mapping[Position, Rate]
) -> Iterator[Finding]:
    for mode in (study.modes[p] for p in failed if p in priors and not priors[p].value):
        message = f"{mode.id} has failed, but its rate is zero and so cannot be updated."
        fix = "Give it a rate above zero."
        yield Finding("prior-contradicted", "warning", message, fix, mode.place())
    if missing := [p for p in failed if p not in priors]:
        message = (
            f"These modes have no rate to update, so they are not re-rated: {ids(study, missing)}."
        )
        fix = "Give their items a rate, and each mode its ratio α."
        yield Finding("prior-missing", "info", message, fix, study.modes[missing[0]].place())


def convertible(service: Service, basis: Basis, findings: list[Finding]) -> bool:
    """Whether the exposure can be had on the basis of the occurrence bands."""
    try:
        service.amount(basis)
    except StudyError as error:
        message = "The occurrence rating was not compared with the fleet data."
        findings.append(Finding("occurrence-unchecked", "warning", message, error.text))
        return False
    return True


def occurrence_contradicted(
    study: Study, positions: Sequence[Position], failures: float, limit: float
) -> Finding:
    """`limit` is the end of the ratings' range that the count lies beyond."""
    bound, change = ("at most", "Raise") if failures > limit else ("over", "Lower")
    message = (
        f"{ids(study, positions)}: the fleet had {number(failures, 3)} where the occurrence "
        f"rating expects {bound} {number(limit, 3)} failures."
    )
    fix = f"{change} the rating, or check the mapping."
    place = study.modes[positions[0]].place("occurrence")
    return Finding("occurrence-contradicted", "warning", message, fix, place)


def converted_exposures(service: Service, bases: set[Basis]) -> Iterator[Finding]:
    for basis in sorted(bases - service.exposures.keys()) if service.exposures else ():
        source = service.source_of(basis)
        if not service.settings.profile.converts(source, basis):
            continue
        stated = service.exposures[source]
        amount = str(Span(stated.total, source))
        if source is Basis.KM:
            amount = f"{number(stated.total / service.distance.size)} {service.distance.name}"
        message = (
            f"The exposure of {amount} is taken as {number(service.amount(basis), 3)} "
            f"{basis.plural} of one train, by the operating profile."
        )
        advice = f"If the fleet was used differently, add its {basis.plural} to "
        fix = Advice(advice, SetKey("fleet.exposure"), ".")
        yield Finding("exposure-converted", "info", message, fix, stated.place)
