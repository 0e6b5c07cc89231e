"""railrisk indices"""

from pathlib import Path
from typing import Annotated

from typer import Option

from railrisk.cli import options as o


def command(
    scale: o.Scale = None,
    index: Annotated[
        list[str] | None,
        Option(
            metavar="NAME:PARAMETERS",
            help="Set an index's parameters, as in lrpn:base=5. Repeatable.",
            rich_help_panel="Ranking",
        ),
    ] = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Show how each risk index behaves over a scale: its range, gaps and duplicates."""
    from railrisk.analyses.fmeca.report_indices import indices_view
    from railrisk.cli.output import show
    from railrisk.model.scales import Scales
    from railrisk.risk.indices import INDICES, parse_index
    from railrisk.worksheet.scales import parse_scales

    given = parse_scales(scale, Path) if scale else {}
    scales = Scales.numeric(10)._replace(**{str(factor): one for factor, one in given.items()})
    indices = {one.name: one for one in map(parse_index, [*INDICES, *(index or ())])}
    show(indices_view(list(indices.values()), scales), as_json, report)
