"""The fields that a worksheet's columns can hold, and the options for reading one."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from railrisk.model.errors import InputError, suggest
from railrisk.model.scales import Factor, Scale

FIELDS: Mapping[str, str] = {
    "stated_id": "ID",
    "system": "System",
    "subsystem": "Subsystem",
    "item": "Item",
    "part": "Part",
    "function": "Function",
    "phase": "Operating phase",
    "failure_mode": "Failure mode",
    "cause": "Cause",
    "local_effect": "Local effect",
    "next_effect": "Next-level effect",
    "end_effect": "End effect",
    "interfaces": "Interfaces",
    "severity": "Severity",
    "occurrence": "Occurrence",
    "detection": "Detection",
    "expert": "Expert",
    "severity_class": "Severity class",
    "quantity": "Quantity",
    "failure_rate": "Failure rate",
    "alpha": "Failure mode ratio",
    "beta": "Failure effect probability",
    "time": "Operating time",
    "prevention": "Prevention controls",
    "detection_method": "Detection method",
    "failure_indicator": "Failure indicator",
    "compensating_provision": "Compensating provision",
    "maintenance_action": "Maintenance action",
    "remarks": "Remarks",
    "action": "Recommended action",
    "action_kind": "Action kind",
    "owner": "Owner",
    "due": "Due date",
    "status": "Status",
    "action_cost": "Action cost",
    "action_taken": "Action taken",
    "revised_severity": "Revised severity",
    "revised_occurrence": "Revised occurrence",
    "revised_detection": "Revised detection",
    "stated_rpn": "RPN",
    "stated_revised_rpn": "Revised RPN",
    "stated_priority": "Action priority",
    "stated_class": "Risk class",
    "stated_cm": "Mode criticality",
    "stated_probability_class": "Probability class",
}
_ALIASES = {
    "s": "severity",
    "o": "occurrence",
    "d": "detection",
    "id": "stated_id",
    "mode": "failure_mode",
    "effect": "end_effect",
    "rpn": "stated_rpn",
}


@dataclass(frozen=True)
class ReadOptions:
    """What the user settles. Whatever is left out is found from the worksheet."""

    sheet: str | None = None  # "all" takes every FMECA sheet
    columns: Mapping[str, str] = field(default_factory=dict)  # field -> header, letter or "none"
    scales: Mapping[Factor, Scale] = field(default_factory=dict)
    rate_unit: str | None = None  # for a failure-rate column that gives none, such as "FPMH"


def field_name(typed: str) -> str:
    """The field that a user means.

    >>> field_name("S"), field_name("Failure mode")
    ('severity', 'failure_mode')
    """
    name = "_".join(typed.casefold().replace("-", " ").split())
    name = _ALIASES.get(name, name)
    if name not in FIELDS:
        raise InputError(f"--column {typed}: there is no such field. {suggest(name, FIELDS)}")
    return name
