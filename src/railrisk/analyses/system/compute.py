"""The diagrams and trees of a study."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from railrisk.analyses.lives.compute import life_findings
from railrisk.analyses.run import StudyRun, once
from railrisk.analyses.system.basic_events import Catalogue
from railrisk.analyses.system.building import Builder
from railrisk.analyses.system.checks import cautions, logic_cautions, mission_cautions
from railrisk.analyses.system.names import NodeDefinition, NodeNames
from railrisk.analyses.system.options import SystemOptions
from railrisk.analyses.system.results import SystemAnalysis
from railrisk.analyses.system.solving import Question, solve
from railrisk.model.errors import InputError, LimitError, StudyError, suggest
from railrisk.model.findings import Finding, Level
from railrisk.study.names import Subject
from railrisk.study.schema.system import SystemSection
from railrisk.study.study import Study, at_key
from railrisk.system.limits import Budget
from railrisk.system.single_points import single_events

DEFAULT_NAME = "All items in series"


def analyze_system(run: StudyRun, options: SystemOptions | None = None) -> SystemAnalysis:
    """Without a diagram of the user's, the item tree in series stands in for one."""
    options = options or SystemOptions()
    study, names = run.study, names_of(run)
    questions, findings = _questions(names, options)
    budget, outcomes = Budget(options.limits), []
    for question in questions:
        outcomes.append(outcome := solve(question, study.profile, budget))
        findings += [*cautions(question, outcome, names.catalogue), *logic_cautions(outcome)]
    # Which missing rates matter depends on the structure, and its cautions have said so.
    of_rates = [one for one in names.catalogue.rates.findings if one.rule != "rate-missing"]
    findings += [*mission_cautions(options, outcomes), *of_rates, *life_findings(run)]
    if study.file and study.file.fleet and study.file.fleet.update:
        from railrisk.analyses.fleet.update import update_findings

        findings += update_findings(run)
    return SystemAnalysis(outcomes, tuple(dict.fromkeys(findings)), study)


@once
def system_of(run: StudyRun) -> SystemAnalysis | Finding:
    """A finding where it is too hard, or where a study without [system] lacks what it needs."""
    asked = bool(run.study.file and run.study.file.system)
    message = "The reliability of the system was not worked out."
    try:
        result = analyze_system(run)
    except InputError as error:
        if asked and not isinstance(error, LimitError):
            raise
        level: Level = "warning" if asked else "info"
        return Finding("system-left-out", level, message, str(error))
    # Nobody asked for this figure, and with items left out it would be too good.
    if not asked and any(finding.rule == "block-unrated" for finding in result.findings):
        return Finding("system-left-out", "info", message, "Give every item a rate.")
    return result


def system_findings(run: StudyRun) -> tuple[Finding, ...]:
    result = system_of(run)
    return (result,) if isinstance(result, Finding) else result.findings


def fmeca_findings(run: StudyRun) -> Iterator[Finding]:
    for position, names in run.single_points.items():
        mode = run.study.modes[position]
        yield Finding(
            "single-point-of-failure",
            "warning",
            f"{mode.id} is a single point of failure of {', '.join(map(repr, names))}.",
            "Add redundancy, or record why one failure may have this effect.",
            mode.place("failure_mode"),
        )


def single_points(run: StudyRun) -> Mapping[int, tuple[str, ...]]:
    """By a mode's position, the user's diagrams and trees that it fails alone, rates or not."""
    section = _section(run.study)
    if not (section.diagrams or section.trees):
        return {}
    names = names_of(run)
    found: dict[int, tuple[str, ...]] = {}
    for name, subjects in single_subjects(names):
        for position in {at for subject in subjects for at in names.catalogue.modes_in(subject)}:
            found[position] = (*found.get(position, ()), name)
    return dict(sorted(found.items()))


def single_subjects(names: NodeNames) -> Iterator[tuple[str, set[Subject]]]:
    for top in [*names.diagrams, *names.trees]:
        draft = Builder(names).written(top)
        subjects = [draft.leaves[at].subject for at in single_events(draft.logic)]
        yield top.name, {subject for subject in subjects if subject is not None}


def names_of(run: StudyRun) -> NodeNames:
    return NodeNames(_section(run.study), Catalogue(run))


def _section(study: Study) -> SystemSection:
    return (study.file.system if study.file else None) or SystemSection()


def _questions(names: NodeNames, options: SystemOptions) -> tuple[list[Question], list[Finding]]:
    study, section = names.catalogue.study, _section(names.catalogue.study)
    tops, questions = [*names.diagrams, *names.trees], []
    if options.top and options.top != DEFAULT_NAME:
        if options.top not in names.written:
            advice = suggest(options.top, [*names.written, DEFAULT_NAME])
            raise StudyError(f"--top: '{options.top}' is not a diagram, tree or gate. {advice}")
        tops = [names.written[options.top]]
    elif options.top or not names.diagrams:
        tops = [] if options.top else tops
        questions += _item_tree(names, required=not tops or section.target is not None)
    used: set[str] = set()
    for top in tops:
        builder = Builder(names)
        questions.append(_written(top, builder, names))
        used |= builder.keys
    main = names.diagrams[0].name if names.diagrams else DEFAULT_NAME
    for at, question in enumerate(questions):
        if section.target and question.name == main:
            if question.target:
                raise StudyError(f"{at_key('system.target')}: '{main}' has its own too. Keep one.")
            question = replace(
                question, target=section.target, target_place=at_key("system.target")
            )
        questions[at] = replace(
            question,
            mission=options.mission
            or question.mission
            or section.mission
            or study.profile.mission_time,
            cut_sets=options.cut_sets or question.cut_sets,
            importance=options.importance or question.importance,
        )
    unused = [] if options.top else [one for one in names.parts if one.key not in used]
    fix = "Name it in one, or remove it."
    return questions, [
        Finding(
            "part-unused", "warning", f"'{o.name}' is in no diagram or tree.", fix, at_key(o.key)
        )
        for o in unused
    ]


def _item_tree(names: NodeNames, required: bool) -> list[Question]:
    study = names.catalogue.study
    further = names.catalogue.rates.further_rows
    subjects = [Subject(item=item.id) for item in study.items.children(None)] + [
        Subject(mode=at)
        for at, item_id in enumerate(study.links.item_of)
        if item_id is None and at not in further
    ]
    draft = Builder(names).series(subjects, DEFAULT_NAME)
    if not all(leaf.unrated for leaf in draft.leaves):
        return [Question(DEFAULT_NAME, draft, False, None, written=False)]
    if required:
        raise StudyError(
            f"No item of '{study.title}' has a failure rate, so there is no system to work out. "
            'In study.toml, give the items rate = "2.5 FPMH", a life or a prediction model; or '
            'add a column "Failure rate (FPMH)" to the worksheet.'
        )
    return []


def _written(top: NodeDefinition, builder: Builder, names: NodeNames) -> Question:
    draft = builder.written(top)
    for piece, key in builder.named.items():
        if not builder.rated(piece):
            raise StudyError(
                f"{at_key(key)}: '{names.catalogue.label(piece.subject)[0]}' has no failure rate. "
                + (
                    "Give the item a rate, a life or a prediction model."
                    if piece.subject.mode is None
                    else "Give its item a rate λ and the mode a ratio α, or a life under [[lives]]."
                )
            )
    target, place = top.spec.given("target"), at_key(f"{top.key}.target")
    if top.in_tree and target and (target.b10 or target.mean_life or target.availability):
        raise StudyError(
            f"{place}: a fault tree has no life or availability. Give a probability or a rate."
        )
    return Question(
        name=top.name,
        draft=draft,
        is_tree=top.in_tree,
        mission=top.spec.given("mission"),
        cut_sets=top.spec.given("cut_sets"),
        importance=bool(top.spec.given("importance")),
        target=target,
        target_place=place,
    )
