"""railrisk system"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from railrisk.cli import options as o
from railrisk.system.limits import MEGABYTES, SECONDS, Limits

_ANALYSIS, _LIMITS = "Analysis", "Limits"


def system(
    source: Annotated[
        Path, Argument(metavar="SOURCE", help="A study folder, or an Open-PSA fault tree (.xml).")
    ],
    top: Annotated[
        str | None,
        Option(metavar="NAME", help="Only this diagram, tree or gate.", rich_help_panel=_ANALYSIS),
    ] = None,
    mission: Annotated[
        str | None,
        Option(
            metavar="AMOUNT", help='Such as "5000 h" or "200000 km".', rich_help_panel=_ANALYSIS
        ),
    ] = None,
    cut_sets: Annotated[
        int | None,
        Option(
            min=1,
            metavar="ORDER",
            help="List the minimal cut sets of up to this many events.",
            rich_help_panel=_ANALYSIS,
        ),
    ] = None,
    importance: Annotated[
        bool,
        Option(
            "--importance",
            help="Birnbaum and Fussell-Vesely importance of a tree's events.",
            rich_help_panel=_ANALYSIS,
        ),
    ] = False,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="Give up after this long.", rich_help_panel=_LIMITS)
    ] = SECONDS,
    memory_limit: Annotated[
        float, Option(metavar="MB", help="Give up at this much memory.", rich_help_panel=_LIMITS)
    ] = MEGABYTES,
    export: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the tree as Open-PSA .xml.", rich_help_panel="Output"),
    ] = None,
    report: o.Report = None,
    as_json: o.Json = False,
    ignore: o.Ignore = None,
) -> None:
    """Work out how reliable the whole is, from block diagrams and fault trees."""
    from dataclasses import replace

    from railrisk.analyses.system.compute import analyze_source
    from railrisk.analyses.system.report import system_view
    from railrisk.analyses.system.solving import SystemOptions, parse_mission
    from railrisk.analyses.system.write_openpsa import openpsa_export
    from railrisk.cli.output import say, show
    from railrisk.model.files import write_whole
    from railrisk.report.render.files import check_output_path, check_report_path

    if report:
        check_report_path(report, [source])
    if export:
        check_output_path(export, [source], [".xml"])
    limits = Limits(time_limit, memory_limit)
    options = SystemOptions(top, parse_mission(mission), cut_sets, importance, limits)
    result = analyze_source(source, options)
    view = system_view(result)
    findings = list(view.findings)
    if export:
        check_output_path(export, view.inputs, [".xml"])
        content, notes = openpsa_export(result)
        write_whole(export, content)
        findings += notes
    show(replace(view, findings=findings), as_json, report, ignore)
    if export:
        say(f"Wrote {export}")
