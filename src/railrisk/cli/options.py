"""The options that mean the same in every command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.model.errors import InputError

_READING, _RANKING, _OUTPUT = "Reading", "Ranking", "Output"

Source = Annotated[Path, Argument(metavar="SOURCE", help="A worksheet or a study folder.")]
StudyPath = Annotated[Path, Argument(metavar="STUDY", help="A study folder.")]

Json = Annotated[bool, Option("--json", help="Print everything as JSON.", rich_help_panel=_OUTPUT)]
Report = Annotated[
    Path | None,
    Option(metavar="FILE", help="Write a report: .html, .xlsx or .pdf.", rich_help_panel=_OUTPUT),
]
Ignore = Annotated[
    list[str] | None,
    Option(
        metavar="RULE", help="Leave out a rule's findings. Repeatable.", rich_help_panel=_OUTPUT
    ),
]
Sheet = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The sheet to read; for worksheets also 'all'.",
        rich_help_panel=_READING,
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="FIELD=HEADER",
        help="A field's column, by header or letter, as in severity=F (@D is always the letter). "
        "Repeatable.",
        rich_help_panel=_READING,
    ),
]
Scale = Annotated[
    str | None,
    Option(
        "--scale",
        metavar="SCALE",
        help="The rating scales: 5, or S=10,O=10,D=3, or O=A..E from least to worst, or a name.",
        rich_help_panel=_READING,
    ),
]
RateUnit = Annotated[
    str | None,
    Option(
        metavar="UNIT",
        help="The unit of rates that state none, such as FPMH.",
        rich_help_panel=_READING,
    ),
]
RateMeaning = Annotated[
    str | None,
    Option(
        metavar="KIND",
        help="What the rate beside α is: the item's (item), the mode's with α for its causes "
        "(mode), or already times α (product). It is recognised unless given.",
        rich_help_panel=_READING,
    ),
]
Index = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="The score: rpn, irpn, erpn, urpn, lrpn, so, fuzzy-rules, fuzzy-geometric or "
        "fuzzy-topsis. Parameters follow a colon, as in erpn:x=2.",
        rich_help_panel=_RANKING,
    ),
]
Threshold = Annotated[
    str | None,
    Option(
        metavar="METHOD",
        help="auto, finite-difference, scree, regression, pareto, boxplot, consensus, or a number.",
        rich_help_panel=_RANKING,
    ),
]
Matrix = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="A risk matrix: en-50126, en-50126-1999, iec-60812, mil-1629a, dinmohammadi-2016 "
        "or a .toml file.",
        rich_help_panel=_RANKING,
    ),
]
Seed = Annotated[
    int | None,
    Option(
        min=0,
        metavar="N",
        help="The seed of random draws; 0 unless given.",
        rich_help_panel=_RANKING,
    ),
]


def column_choices(typed: list[str] | None) -> dict[str, str]:
    """The values of --column, by field.

    >>> column_choices(["severity=F", "cause = Root cause"])
    {'severity': 'F', 'cause': 'Root cause'}
    """
    choices: dict[str, str] = {}
    for text in typed or ():
        field, _, column = (part.strip() for part in text.partition("="))
        if not (field and column):
            raise InputError(f"--column {text}: give a field and its column, as in severity=F.")
        if choices.setdefault(field, column) != column:
            raise InputError(f"--column {field} is given twice. Keep one.")
    return choices
