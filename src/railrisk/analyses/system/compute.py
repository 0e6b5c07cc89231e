"""Analysing the diagrams and trees of a study, or the fault trees of an Open-PSA file.

An Open-PSA file needs neither pydantic nor the study reader, so they load only for a study.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from railrisk.analyses.lives.compute import life_findings
from railrisk.analyses.run import StudyRun, once
from railrisk.analyses.system.basic_events import FailureLogic
from railrisk.analyses.system.checks import logic_checks, mission_checks, structure_checks
from railrisk.analyses.system.failure_data import FailureData, LogicOnly
from railrisk.analyses.system.names import NodeDefinition, NodeNames
from railrisk.analyses.system.read import LogicReader
from railrisk.analyses.system.read_openpsa import read_openpsa
from railrisk.analyses.system.solving import StructureModel, SystemOptions, SystemResult, solve
from railrisk.model.advice import Advice, SetOption
from railrisk.model.errors import InputError, LimitError, StudyError, suggest
from railrisk.model.findings import Finding, Level
from railrisk.model.formatting import joined, number
from railrisk.model.places import Place
from railrisk.model.quantities import HOURS_PER_YEAR, Basis, Profile, Span
from railrisk.model.worksheets import Position, with_positions
from railrisk.study.names import Subject
from railrisk.study.service import require_phase_times
from railrisk.study.study import at_key
from railrisk.system.cut_sets import single_events
from railrisk.system.limits import Budget

DEFAULT_NAME = "All items in series"
_GIVE_A_RATE = {
    "item": "Give the item a rate, a life or a prediction model.",
    "mode": "Give its item a rate λ and the mode a ratio α, or a life under [[lives]].",
}
_OPENPSA_SUFFIXES = (".xml", ".opsa", ".mef")


def analyze_source(path: Path, options: SystemOptions | None = None) -> SystemResult:
    """`path` is a study, a worksheet with rates, or an Open-PSA file."""
    if path.suffix.casefold() in _OPENPSA_SUFFIXES and not path.is_dir():
        return analyze_openpsa(path, options)
    from railrisk.study.load import open_study

    return analyze_system(StudyRun(open_study(path)), options)


def analyze_openpsa(path: Path, options: SystemOptions | None = None) -> SystemResult:
    """Every top gate, or the gate that the options name."""
    options = options or SystemOptions()
    budget = Budget(options.limits)
    try:
        hours = options.mission.clock_hours if options.mission else HOURS_PER_YEAR
    except InputError as error:
        context = Advice("Check ", SetOption("mission"), ": an Open-PSA file has rates per hour")
        raise InputError(context, ", and ", error.text) from None
    file, mission = read_openpsa(path), Span(hours, Basis.HOUR)
    structures, findings = [], list(file.findings)
    for top in [options.top] if options.top else file.tops:
        logic = FailureLogic.read(file.tree(top))
        model = StructureModel(
            top, logic, True, mission, cut_sets=options.cut_sets, importance=options.importance
        )
        structures.append(solve(model, Profile(), budget))
        findings += logic_checks(structures[-1])
    findings += mission_checks(options, structures)
    if not options.mission and any(result.mission for result in structures):
        message = f"The file gives no mission time, so a year of {number(hours)} h is assumed."
        fix = Advice("Give your own, such as ", SetOption("mission", "5000 h"), ".")
        findings.append(Finding("mission-assumed", "warning", message, fix, Place(str(path))))
    return SystemResult(structures, tuple(findings), file=path)


def analyze_system(run: StudyRun, options: SystemOptions | None = None) -> SystemResult:
    """Without a diagram of the user's, the item tree in series is used."""
    require_phase_times(run.rates)
    options = options or SystemOptions()
    study, names = run.study, node_names(run)
    models, findings = _models(names, options)
    budget, structures = Budget(options.limits), []
    for model in models:
        result = solve(model, study.profile, budget)
        structures.append(result)
        findings += [*structure_checks(model, result, names.data), *logic_checks(result)]
    # Which missing rates matter depends on the structure, and its checks have said so.
    of_rates = [one for one in names.data.rates.findings if one.rule != "rate-missing"]
    findings += [*mission_checks(options, structures), *of_rates, *life_findings(run)]
    if study.file and study.file.fleet and study.file.fleet.update:
        from railrisk.analyses.fleet.update import update_findings

        findings += update_findings(run)
    return SystemResult(structures, tuple(dict.fromkeys(findings)), study)


@once
def system_of(run: StudyRun) -> SystemResult | Finding:
    """A finding where it is too hard, or where a study without [system] lacks what it needs."""
    asked = bool(run.study.file and run.study.file.system)
    message = "The reliability of the system was not calculated."
    try:
        system = analyze_system(run)
    except InputError as error:
        if asked and not isinstance(error, LimitError):
            raise
        level: Level = "warning" if asked else "info"
        return Finding("system-left-out", level, message, error.text)
    # Nobody asked for this figure, and with items left out it would be optimistic.
    if not asked and any(finding.rule == "block-unrated" for finding in system.findings):
        return Finding("system-left-out", "info", message, "Give every item a rate.")
    return system


def system_findings(run: StudyRun) -> tuple[Finding, ...]:
    system = system_of(run)
    return (system,) if isinstance(system, Finding) else system.findings


def fmeca_findings(run: StudyRun) -> Iterator[Finding]:
    for position, names in run.single_points.items():
        mode = run.study.modes[position]
        message = f"{mode.id} is a single point of failure of {joined(map(repr, names))}."
        fix = "Add redundancy, or record why one failure may have this effect."
        place = mode.place("failure_mode")
        yield Finding("single-point-of-failure", "warning", message, fix, place)


def single_points(run: StudyRun) -> Mapping[Position, tuple[str, ...]]:
    """By a mode's position, the user's diagrams and trees that it fails alone, rates or not."""
    section = run.study.file.system if run.study.file else None
    if not section or not (section.diagrams or section.trees):
        return {}
    data = LogicOnly(run)
    found: dict[Position, tuple[str, ...]] = {}
    for name, subjects in single_subjects(run):
        for position in {at for subject in subjects for at in data.modes_in(subject)}:
            found[position] = (*found.get(position, ()), name)
    return dict(sorted(found.items()))


def single_subjects(run: StudyRun) -> Iterator[tuple[str, set[Subject]]]:
    names = node_names(run, LogicOnly)
    for top in [*names.diagrams, *names.trees]:
        logic = LogicReader(names).read(top)
        subjects = [logic.events[at].subject for at in single_events(logic.topology)]
        yield top.name, {subject for subject in subjects if subject is not None}


def node_names(run: StudyRun, data: type[FailureData] = FailureData) -> NodeNames:
    from railrisk.study.schema.system import SystemSection

    section = run.study.file.system if run.study.file else None
    return NodeNames(section or SystemSection(), data(run))


def _models(names: NodeNames, options: SystemOptions) -> tuple[list[StructureModel], list[Finding]]:
    """What is to be solved, and a finding for each named part that none of it uses."""
    tops, models = [*names.diagrams, *names.trees], []
    if options.top == DEFAULT_NAME:
        tops, models = [], _item_tree(names, required=True)
    elif options.top:
        tops = [_named_top(options.top, names)]
    elif not names.diagrams:
        models = _item_tree(names, required=names.section.target is not None or not tops)
    used: set[str] = set()
    for top in tops:
        reader = LogicReader(names)
        models.append(_user_model(top, reader, names))
        used.update(reader.definitions)
    unused = [] if options.top else [_unused(one) for one in names.parts if one.key not in used]
    return [_with_settings(model, names, options) for model in models], unused


def _named_top(name: str, names: NodeNames) -> NodeDefinition:
    if name not in names.definitions:
        raise StudyError(
            Advice("Check ", SetOption("top"), f": '{name}' is not a diagram, tree or gate. "),
            suggest(name, [*names.definitions, DEFAULT_NAME]),
        )
    return names.definitions[name]


def _unused(part: NodeDefinition) -> Finding:
    message, fix = f"'{part.name}' is in no diagram or tree.", "Name it in one, or remove it."
    return Finding("part-unused", "warning", message, fix, at_key(part.key))


def _with_settings(
    model: StructureModel, names: NodeNames, options: SystemOptions
) -> StructureModel:
    """The options come first, then the model's own keys, then [system] and the profile."""
    study, section = names.data.study, names.section
    main = names.diagrams[0].name if names.diagrams else DEFAULT_NAME
    if section.target and model.name == main:
        place = at_key("system.target")
        if model.target:
            raise StudyError(f"{place}: '{main}' has its own target too. Keep one.")
        model = replace(model, target=section.target, target_place=place)
    return replace(
        model,
        mission=options.mission or model.mission or section.mission or study.profile.mission_time,
        cut_sets=options.cut_sets or model.cut_sets,
        importance=options.importance or model.importance,
    )


def _item_tree(names: NodeNames, required: bool) -> list[StructureModel]:
    study = names.data.study
    further = names.data.rates.further_rows
    unlinked = [at for at, item_id in with_positions(study.links.item_of) if item_id is None]
    subjects = [Subject(item=item.id) for item in study.items.children(None)]
    subjects += [Subject(mode=at) for at in unlinked if at not in further]
    logic = LogicReader(names).series(subjects, DEFAULT_NAME)
    if not all(event.unrated for event in logic.events):
        return [StructureModel(DEFAULT_NAME, logic, False, None, user_defined=False)]
    if required:
        raise StudyError(
            f"No item of '{study.title}' has a failure rate, so there is no system to analyse. "
            'In study.toml, give the items rate = "2.5 FPMH", a life or a prediction model; or '
            'add a column "Failure rate (FPMH)" to the worksheet.'
        )
    return []


def _user_model(top: NodeDefinition, reader: LogicReader, names: NodeNames) -> StructureModel:
    logic = reader.read(top)
    for piece, key in reader.named.items():
        if not reader.rated(piece):
            name, fix = names.data.label(piece.subject)[0], _GIVE_A_RATE[piece.subject.kind]
            raise StudyError(f"{at_key(key)}: '{name}' has no failure rate. {fix}")
    target, place = top.spec.given("target"), at_key(f"{top.key}.target")
    if top.in_tree and target and (target.b10 or target.mean_life or target.availability):
        raise StudyError(
            f"{place}: a fault tree has no life or availability. Give a probability or a rate."
        )
    return StructureModel(
        name=top.name,
        logic=logic,
        is_tree=top.in_tree,
        mission=top.spec.given("mission"),
        cut_sets=top.spec.given("cut_sets"),
        importance=bool(top.spec.given("importance")),
        target=target,
        target_place=place,
    )
