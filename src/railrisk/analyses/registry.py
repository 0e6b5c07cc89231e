"""The analyses that build on a study's FMECA, each declared once.

`check`, the report, `explain`, the commands, the Python API and the workbench all follow from
`ANALYSES`. Functions are named as text, so that an analysis loads its libraries only when it runs.
"""

from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from railrisk.model.errors import InputError, suggest

if TYPE_CHECKING:
    from railrisk.study.study import Study
    from railrisk.tables.columns import TableType


class InputTable(NamedTuple):
    """A file that the workbench can add to a study for an analysis."""

    name: str
    title: str
    note: str  # ends the hint
    key: str  # where study.toml names it, such as "fleet.log"
    columns: str = ""  # the fields whose column can be chosen; none if the file is not a table
    single: bool = False  # the key holds one file, and not a list of them
    essential: bool = False  # the analysis's settings are removed with its last such file
    entry: Callable[[Path], Mapping[str, object]] = lambda path: {"file": path.name}  # in a list
    declared: str = ""  # its TableType, as "module:name" under railrisk

    @property
    def table_type(self) -> "TableType":
        module, _, name = self.declared.partition(":")
        found: TableType = getattr(import_module(f"railrisk.{module}"), name)
        return found

    @property
    def hint(self) -> str:
        return f"{self.table_type.hint} {self.note}".strip() if self.declared else self.note


class WhatIf(NamedTuple):
    """A value that the workbench lets the user try."""

    name: str  # of a key of study.toml, as in items[3].rate
    group: str
    label: str
    value: str
    example: str = ""
    key: tuple[str | int, ...] = ()  # empty if it is not a key of study.toml
    can_keep: bool = True


class Analysis(NamedTuple):
    """Each function is named as "module:function" in the folder `name`, and takes the run first."""

    name: str
    command: str  # its module in cli/commands, and the function there
    title: str
    question: str
    needs: str  # what a study must be given before the analysis applies
    applies: Callable[["Study"], bool]

    view: str  # -> View: runs it, and shows the answer
    table: str  # the main list of records in its JSON
    mode_steps: str = ""  # (position) -> the steps that `explain` adds for a mode
    item_steps: str = ""  # (item ID) -> the same for an item
    chapters: str = ""  # -> the views that a report holds, if they are not just `view`
    findings: str = ""  # -> those that `check` gives, if they are not just those of `view`

    # What it knows of the modes in service
    mode_facts: str = ""  # -> Facts
    mode_lives: str = ""  # -> ModeLife by position

    # The workbench
    input_tables: tuple[InputTable, ...] = ()
    forms: tuple[tuple[str, str], ...] = ()  # what each adds, and the words on its button
    what_if_keys: str = "profile"  # a pattern for the keys of study.toml that it depends on
    what_if_examples: Mapping[str, str] = {}  # keys that are offered even where they are not set
    what_ifs: str = ""  # -> each WhatIf that is not a key
    what_if_view: str = ""  # (what was typed for those, by name) -> View
    what_if_file: str = ""  # (the same) -> to keep them: (input table, file name, bytes), or None

    # Where `feeds_fmeca` holds, the main job calls these too.
    feeds_fmeca: Callable[["Study"], bool] = lambda study: False
    predicted_rates: str = ""  # -> PredictedRate by item
    updated_rates: str = ""  # -> the new in-service rate by position
    single_points: str = ""  # -> by position, the structures that a mode fails alone
    # -> the modes that fail more often than the FMECA says, by position. Each has the reason why
    # it needs action at its counted rate, or "" if that adds nothing.
    contradicted_modes: str = ""
    fmeca_findings: str = ""  # -> the findings that bear on the FMECA's own numbers

    def function(self, path: str) -> Callable[..., Any]:
        module, _, name = path.partition(":")
        found: Callable[..., Any] = getattr(import_module(f"{self.package}.{module}"), name)
        return found

    @property
    def package(self) -> str:
        return f"railrisk.analyses.{self.name}"


def _has_models(study: "Study") -> bool:
    return any(item.model for item in study.declared_items)


def _has_system(study: "Study") -> bool:
    """With no diagram or tree, the items of a study count as in series."""
    if study.file is None:
        return False
    return bool(
        (study.file.system and (study.file.system.diagrams or study.file.system.trees))
        or any(item.rates or item.model or item.life for item in study.declared_items)
        or any(mode.failure_rate for mode in study.modes)
    )


def _uses_log(study: "Study") -> bool:
    fleet = study.file.fleet if study.file else None
    return bool(fleet and (fleet.update or fleet.map))


_DESCRIBE_ITEM = ("item", "Describe an item")

# In the order of a report's chapters.
ANALYSES = [
    Analysis(
        name="prediction",
        command="predict",
        title="Prediction",
        question="Which failure rates do the handbooks predict?",
        needs="No item has a handbook model yet. Add a parts list for MIL-HDBK-217F, or give an "
        "item an NSWC-11 model with its physical inputs.",
        applies=_has_models,
        view="report:view",
        table="items",
        item_steps="assembly:item_steps",
        input_tables=(
            InputTable(
                "parts",
                "Add an electronic parts list",
                "It starts in the ground mobile environment (GM).",
                declared="analyses.prediction.read:PARTS",
                key="items",
                columns="type name quantity quality base_rate quality_factor years rate",
                entry=lambda path: {
                    "id": path.stem,
                    "model": "parts-count",
                    "inputs": {"file": path.name, "environment": "GM"},
                },
            ),
        ),
        forms=(_DESCRIBE_ITEM,),
        what_if_keys=r"profile|prediction|items(?!.*\.(repair_time|life))",
        feeds_fmeca=_has_models,
        predicted_rates="assembly:predicted_rates",
        fmeca_findings="assembly:fmeca_findings",
    ),
    Analysis(
        name="system",
        command="system",
        title="System",
        question="How reliable is the whole?",
        needs="The study has no failure rates and no fault tree yet. With rates, its items count "
        "as in series until you describe the redundancy.",
        applies=_has_system,
        view="report:view",
        table="structures",
        mode_steps="explain:mode_steps",
        item_steps="explain:item_steps",
        chapters="report:chapters",
        findings="compute:system_findings",
        input_tables=(
            InputTable(
                "items",
                "Add a table of items",
                "",
                declared="study.item_table:ITEMS",
                key="item_tables",
                columns="id name parent quantity duty_cycle rate supplier_rate field_rate "
                "repair_time",
            ),
            InputTable(
                "tree",
                "Add a fault tree",
                "An Open-PSA XML file.",
                key="system.trees",
                entry=lambda path: {"name": path.stem, "file": path.name},
            ),
        ),
        forms=(_DESCRIBE_ITEM, ("diagram", "Add a block diagram")),
        what_if_keys=r"profile|system|items(?!.*\.inputs)",
        what_if_examples={"system.mission": "1 year"},
        feeds_fmeca=lambda study: bool(study.file and study.file.system),
        single_points="compute:single_points",
        fmeca_findings="compute:fmeca_findings",
    ),
    Analysis(
        name="fleet",
        command="fleet",
        title="Fleet",
        question="What does service experience say?",
        needs="The study has no failure log yet. Add one as your maintenance system exports it. "
        "Then give the distance or time that the fleet has run, to get rates.",
        applies=lambda study: bool(study.file and study.file.fleet),
        view="report:view",
        table="causes",
        mode_steps="update:mode_steps",
        chapters="report:chapters",
        input_tables=(
            InputTable(
                "log",
                "Add a failure log",
                "",
                declared="analyses.fleet.read_layout:LOG",
                key="fleet.log",
                columns="date unit cause text count distance age delay cost kind",
                single=True,
                essential=True,
            ),
            InputTable(
                "units",
                "Add a table of units",
                "",
                declared="analyses.fleet.read_units:UNITS",
                key="fleet.units",
                columns="unit start end distance odometer_start odometer_end hours cycles",
                single=True,
            ),
        ),
        forms=(("link", "Link records to modes"),),
        what_if_keys=r"profile|fleet",
        what_if_examples={
            "fleet.exposure": "2000000 km",
            "fleet.delay_penalty": "50",
            "fleet.day_first": "true",
            "fleet.only": "corrective",
            "fleet.confidence": "90 %",
            "fleet.prior_weight": "2",
            "fleet.update": "false",
        },
        feeds_fmeca=_uses_log,
        updated_rates="feed:rates_in_force",
        fmeca_findings="feed:fmeca_findings",
        contradicted_modes="feed:contradicted_modes",
    ),
    Analysis(
        name="lives",
        command="fit",
        title="Lives",
        question="Which failure modes wear out, and how fast?",
        needs="No failure mode has a life distribution yet. In study.toml, add a [[lives]] table "
        "with its shape and scale, or with a table of ages to fit.",
        applies=lambda study: bool(study.file and study.file.lives),
        view="report:view",
        table="lives",
        mode_steps="explain:mode_steps",
        chapters="report:chapters",
        findings="compute:life_findings",
        mode_lives="compute:given_lives",
        forms=(("life", "Give a mode a life"),),
        what_if_keys=r"lives",
    ),
    Analysis(
        name="maintenance",
        command="maintenance",
        title="Maintenance",
        question="Which maintenance is worth doing, and how often?",
        needs="The study has no maintenance programme yet. Add one, or several to compare. The "
        "modes that its tasks cover need failure rates.",
        applies=lambda study: bool(study.file and study.file.maintenance),
        view="report:view",
        table="programmes",
        mode_steps="explain:mode_steps",
        chapters="report:chapters",
        findings="checks:maintenance_findings",
        mode_facts="inputs:mode_facts",
        input_tables=(
            InputTable(
                "programme",
                "Add a programme",
                "",
                declared="analyses.maintenance.read:PROGRAMME",
                key="maintenance.programmes",
                columns="id name kind interval unit cost downtime modes detection mandated longest",
                essential=True,
            ),
            InputTable(
                "costs",
                "Add a table of failure costs",
                "",
                declared="analyses.maintenance.read:MODE_TABLE",
                key="maintenance.mode_tables",
                columns="modes failure_cost delay_minutes repair_time defect_cost delay_time "
                "hidden limit",
            ),
        ),
        what_if_keys=r"profile|maintenance",
        what_if_examples={
            "maintenance.delay_cost": "50",
            "maintenance.downtime_cost": "100",
            "maintenance.defaults.failure_cost": "1000",
            "maintenance.defaults.delay_time": "20000 km",
        },
        what_ifs="what_ifs:what_ifs",
        what_if_view="what_ifs:view",
        what_if_file="what_ifs:best_programme",
    ),
]


def analysis_named(name: str) -> Analysis:
    known = {analysis.name: analysis for analysis in ANALYSES}
    if name not in known:
        raise InputError(f"There is no analysis '{name}'. {suggest(name, known)}")
    return known[name]


def input_tables() -> list[InputTable]:
    return [table for analysis in ANALYSES for table in analysis.input_tables]
