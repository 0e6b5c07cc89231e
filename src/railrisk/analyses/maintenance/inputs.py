"""What planning takes from a study: its programmes, the inputs of each mode, and the evidence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from railrisk.analyses.lives.compute import life_findings
from railrisk.analyses.maintenance.read import ModeRow, read_mode_table, read_programme
from railrisk.analyses.run import StudyRun, once
from railrisk.model.advice import SetKey
from railrisk.model.errors import InputError, StudyError, suggest
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import Basis, Span
from railrisk.model.rates import Rate
from railrisk.model.tasks import ModeInputs, Task, TaskKind
from railrisk.model.worksheets import Position, with_positions
from railrisk.study.schema.maintenance import MaintenanceSection
from railrisk.study.service import CoveredModes, Fact, Facts, ModeLife
from railrisk.study.study import Study, at_key, naming, table_findings

NO_TASKS, OPTIMISED = "No tasks", "Optimised"
_LEAST_RATE = 1e-100  # per year, so that a part that never runs still has a finite life


@dataclass(frozen=True)
class Programme:
    name: str
    tasks: tuple[Task, ...] = ()
    covers: tuple[tuple[Position, ...], ...] = ()  # for each task, the positions of its modes

    @property
    def intervals(self) -> list[float]:
        return [task.interval.years for task in self.tasks]


def section_of(study: Study) -> MaintenanceSection:
    return (study.file and study.file.maintenance) or MaintenanceSection()


def _programme(
    run: StudyRun, name: str, read: tuple[list[Task], list[Finding]]
) -> tuple[Programme, list[Finding]]:
    names = CoveredModes(run.study, run.design_rates)
    covers = tuple(tuple(sorted(names.positions(t.covers, t.place))) for t in read[0])
    return Programme(name, tuple(read[0]), covers), [*table_findings(read[1]), *names.findings]


@once
def own_programmes(run: StudyRun) -> tuple[list[Programme], list[Finding]]:
    study, programmes, findings = run.study, list[Programme](), list[Finding]()
    for number, spec in enumerate(section_of(study).programmes, 1):
        key = f"maintenance.programmes[{number}]"
        path = study.locate(spec.file, f"{key}.file")
        name = spec.name or spec.sheet or path.stem
        if name in (NO_TASKS, *(programme.name for programme in programmes)):
            raise StudyError(f"{at_key(key)}: the name '{name}' is taken. Give it another `name`.")
        with naming(key):
            read = read_programme(path, study.profile, spec.sheet, spec.columns)
            programme, notes = _programme(run, name, read)
        programmes.append(programme)
        findings += notes
    return programmes, findings


def all_programmes(run: StudyRun, further: Sequence[Path]) -> tuple[list[Programme], list[Finding]]:
    """The study's programmes, then those of the `further` files."""
    own, own_findings = own_programmes(run)
    programmes, findings = list(own), list(own_findings)
    for path in further:
        taken = any(programme.name == path.name for programme in programmes)
        read = read_programme(path, run.study.profile)
        programme, notes = _programme(run, str(path) if taken else path.name, read)
        programmes.append(programme)
        findings += notes
    return programmes, findings


@dataclass(frozen=True)
class ModeInputTable:
    """For each position, what the closest statement says: its own, its item's, or the default."""

    inputs: Sequence[ModeInputs]
    rows: Sequence[Sequence[ModeRow]]  # the closest first
    findings: tuple[Finding, ...]

    def place(self, position: Position, field: str) -> Place | None:
        given = (row for row in self.rows[position] if getattr(row.inputs, field) is not None)
        return next((row.place(field) for row in given), None)


def _mode_rows(study: Study, section: MaintenanceSection) -> tuple[list[ModeRow], list[Finding]]:
    """Those of study.toml, then those of the tables that it names."""
    rows = [
        ModeRow(tuple(spec.ids), spec.inputs, partial(_key, f"maintenance.modes[{number}]"))
        for number, spec in enumerate(section.modes, 1)
    ]
    findings: list[Finding] = []
    for number, table in enumerate(section.mode_tables, 1):
        key = f"maintenance.mode_tables[{number}]"
        with naming(key):
            read = read_mode_table(
                study.locate(table.file, f"{key}.file"), table.sheet, table.columns
            )
        rows += read[0]
        findings += table_findings(read[1])
    return rows, findings


@once
def mode_inputs(run: StudyRun) -> ModeInputTable:
    study, section = run.study, section_of(run.study)
    names = CoveredModes(study, run.design_rates)
    rows, findings = _mode_rows(study, section)
    default = ModeRow((), section.defaults.inputs, partial(_key, "maintenance.defaults"))
    ranked: list[list[tuple[float, ModeRow]]] = [[] for _ in study.modes]
    for row in rows:
        for position, rank in names.positions(row.covers, row.place("modes")).items():
            ranked[position].append((rank, row))
    inputs, closest_first = [], []
    for mode, own in zip(study.modes, ranked, strict=True):
        if len(own) > 1:
            own.sort(key=lambda pair: -pair[0])
            _refuse_contradictions(mode.id, own)
        order = [*(row for _, row in own), default]
        merged = order[0].inputs
        for row in order[1:]:
            pairs = zip(merged, row.inputs, strict=True)
            merged = ModeInputs._make([wider if v is None else v for v, wider in pairs])
        inputs.append(merged)
        closest_first.append(order)
    return ModeInputTable(inputs, closest_first, (*findings, *names.findings))


def _key(table: str, field: str) -> Place:
    return at_key(f"{table}.{'ids' if field == 'modes' else field}")


def _refuse_contradictions(mode_id: str, ranked: list[tuple[float, ModeRow]]) -> None:
    seen: dict[tuple[float, str], tuple[object, ModeRow]] = {}
    for rank, row in ranked:
        for field, value in row.inputs._asdict().items():
            if value is not None:
                earlier, other = seen.setdefault((rank, field), (value, row))
                if earlier != value:
                    raise StudyError(
                        f"{row.place(field)}: {mode_id} has another {field} at "
                        f"{other.place(field)}. Keep one of them."
                    )


def programme_named(
    programmes: Sequence[Programme], name: str | None, key: str
) -> Programme | None:
    by_name = {programme.name: programme for programme in programmes}
    if name is not None and name not in by_name:
        place = at_key(f"maintenance.{key}")
        raise StudyError(f"{place}: no programme is called '{name}'. {suggest(name, by_name)}")
    return None if name is None else by_name[name]


def current_programme(section: MaintenanceSection, own: Sequence[Programme]) -> Programme:
    """The one that the study names, else its first."""
    if (section.current or "").casefold() == "none" or not (own or section.current):
        return Programme(NO_TASKS)
    return programme_named(own, section.current, "current") or own[0]


def mode_facts(run: StudyRun) -> Facts:
    """What [maintenance] and its tables say of the modes, for every analysis."""
    section, facts = section_of(run.study), Facts()
    try:
        table = mode_inputs(run)
        for position, rows in with_positions(table.rows):
            for row in reversed(rows[:-1]):  # the last holds the defaults
                if row.inputs.hidden is not None:
                    facts.hidden[position] = Fact(row.inputs.hidden, row.place("hidden"))
                if row.inputs.repair_time is not None:
                    repair = Fact(row.inputs.repair_time, row.place("repair_time"))
                    facts.repair_hours[position] = repair
        if section.defaults.hidden:
            facts.hidden_by_default = Fact(True, at_key("maintenance.defaults.hidden"))
        current = current_programme(section, own_programmes(run)[0])
    except InputError as error:
        # Maintenance itself refuses the study. Another analysis may not need these facts.
        message = "What the maintenance tables say of hidden modes and their tests is not used."
        facts.findings.append(Finding("mode-facts-unread", "warning", message, error.text))
        return facts
    tasks = sorted(zip(current.tasks, current.covers, strict=True), key=lambda t: t[0].interval)
    for task, covers in reversed(tasks):
        if task.kind is TaskKind.TEST and task.done:
            interval = Fact(Span(task.interval.years, Basis.YEAR), task.place)
            facts.programme_test |= dict.fromkeys(covers, interval)
            detection = 1.0 if task.detection is None else task.detection
            facts.test_detection |= dict.fromkeys(covers, detection)
    return facts


@dataclass(frozen=True)
class Evidence:
    """Lives, and the counts and delays of the fleet's log. Each is by position."""

    lives: Mapping[Position, ModeLife]  # in years
    counted: Mapping[Position, float]  # failures per train-year
    delay_minutes: Mapping[Position, float]
    delay_cost: float | None
    findings: tuple[Finding, ...]
    unmapped_failures: int = (
        0  # the log's failures that are of no mode, as where no fault was found
    )


def gather_evidence(run: StudyRun, section: MaintenanceSection) -> Evidence:
    study = run.study
    fleet = study.file.fleet if study.file else None
    price = fleet.delay_penalty if fleet and section.delay_cost is None else section.delay_cost
    lives = {position: _in_years(study, one) for position, one in run.in_service.lives.items()}
    evidence = Evidence(lives, {}, {}, price, tuple(life_findings(run)))
    if section.counted_rates and not (fleet and fleet.map):
        raise StudyError(
            f"{at_key('maintenance.counted_rates')}: no log is mapped to the modes. Add ",
            SetKey("fleet"),
            " and ",
            SetKey("fleet.map"),
            ", or remove this key.",
        )
    if not (fleet and (fleet.update or section.counted_rates)):
        return evidence
    from railrisk.analyses.fleet.experience import fleet_experience

    experience, counted = fleet_experience(run), {}
    if section.counted_rates:
        with naming("maintenance.counted_rates"):
            years = experience.exposure(Basis.YEAR)
        counted = {p: mode.events / years for p, mode in experience.modes.items() if mode.events}
    delays = {p: mean for p in experience.modes if (mean := experience.mean_delay(p)) is not None}
    findings, log = [*evidence.findings, *experience.findings], experience.service.log
    unmapped = log.events - round(sum(mode.events for mode in experience.modes.values()))
    if unmapped:
        message = (
            f"Of the log's {log.events:,} failures, {unmapped:,} had no fault found or are mapped "
            "to no mode, so their cost and delay are in no total."
        )
        fix = "To count them, add a mode for them to the FMECA and map their codes to it."
        findings.append(Finding("failures-not-counted", "warning", message, fix, log.place()))
    return Evidence(evidence.lives, counted, delays, price, tuple(findings), unmapped)


def _in_years(study: Study, given: ModeLife) -> ModeLife:
    life = given.life
    with naming(given.place.key or "items"):
        yearly = Rate(1 / life.scale, life.basis).to(Basis.YEAR, study.profile).value
    return given._replace(life=replace(life, scale=1 / max(yearly, _LEAST_RATE), basis=Basis.YEAR))
